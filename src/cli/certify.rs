use std::path::{Path, PathBuf};

use itertools::Itertools;
use serde_json::{Value, json};

use super::console::{Reply, Status};
use super::files::{Outputs, check_folder, check_writable};
use super::options::{Context, ModelArgs};
use crate::automaton::EventSet;
use crate::certificate::CoverClaim;
use crate::certify::{Certification, Obligations, certificate, certify, cover_data, trespass};
use crate::claims::given_cover;
use crate::cover::{Baseline, Flaw, Setting};
use crate::diagnostic::{Diagnostics, Error, MOST_ALIKE, Problem, Result, Span, not_shown};
use crate::limits::Limit;
use crate::model::{
    EccReading, Given, GivenController, GivenCover, Kind, Marking, Model, Reading, Supervisor,
    Written, shown,
};
use crate::report::witness::{Annotated, explain, trespass_warning};
use crate::report::{count, merged, supervisor_json, supervisor_line};
use crate::solver::{self, export};
use crate::synthesis::{Synthesis, synthesize};

/// Decide whether controllers from anywhere are control equivalent to SUP
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  suploc certify specs/transfer_line.slm specs/controllers/transfer_line.slm -o certificate.json"
)]
pub struct Args {
    #[command(flatten)]
    model: ModelArgs,
    /// Controllers, a reduced supervisor or covers [default: those in the model's own file]
    controllers: Vec<PathBuf>,
    /// Write a certificate, if everything holds
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Write the invariant's obligations here, as DIMACS with LRAT and as SMT-LIB
    #[arg(long, value_name = "DIR")]
    obligations: Option<PathBuf>,
    /// For covers: do not require (10)
    #[arg(long)]
    no_ecc: bool,
    /// For covers: the reading of part (ii) of Definition 1
    #[arg(long, value_enum, default_value_t, value_name = "READING")]
    ecc: EccReading,
    /// For covers: with `monitor`, they need not meet (8)
    #[arg(long, value_enum, default_value_t)]
    marking: Marking,
}

/// What one part of the check adds to the reply.
#[derive(Default)]
struct Section {
    fails: bool,
    text: String,
    json: Value,
}

pub fn run(mut args: Args, context: &Context) -> Result<Reply> {
    args.model.release_files(&mut args.controllers);
    if args.controllers.is_empty() && args.model.model.is_none() {
        args.controllers.extend(args.model.take_last_file());
        args.controllers.iter().for_each(|file| {
            context.console.note(&format!(
                "note: the last file, {}, is taken as the controller",
                file.display()
            ))
        });
    }
    let mut model = context.load(&args.model)?;
    let given = given(&mut model, &args, context)?;
    let model = &model;
    check_writable(&args.output, &model.inputs)?;
    args.obligations.iter().try_for_each(|folder| check_folder(folder))?;
    let synthesis = if given.covers.is_empty() {
        synthesize(model, context.limits)?
    } else {
        context.supervise(model)?
    };

    let written = given.controllers.iter().map(Written::given).collect_vec();
    let (mut sections, mut outputs, mut invariant) = (Vec::new(), Outputs::default(), Vec::new());
    if !written.is_empty() {
        let automata = written.iter().map(|written| &*written.automaton).collect_vec();
        let certification =
            certify(model, &synthesis.supervisor, &automata, context.solver, context.limits)?;
        sections.push(equivalence(model, &synthesis, &given.controllers, &certification, context));
        if let Some(folder) = &args.obligations {
            let obligations =
                Obligations::new(&synthesis.supervisor, &automata, &certification.invariant)
                    .ok_or(Limit::Work)?;
            add_obligations(
                &obligations,
                folder,
                certification.witness.is_none(),
                &mut outputs,
                context,
            )?;
        }
        invariant = certification.invariant;
    }
    let covers: Vec<_> = given
        .covers
        .iter()
        .map(|cover| check_cover(model, &synthesis.supervisor, cover, &args, context))
        .try_collect()?;
    let (claims, cover_sections): (Vec<_>, Vec<Section>) = covers.into_iter().unzip();
    let covers_json = (!claims.is_empty()).then(
        || json!({"covers": cover_sections.iter().map(|section| &section.json).collect_vec()}),
    );
    let json = sections
        .iter()
        .map(|section| section.json.clone())
        .chain(covers_json)
        .fold(json!({"supervisor": supervisor_json(&synthesis.supervisor)}), merged);
    sections.extend(cover_sections);

    let fails = sections.iter().any(|section| section.fails);
    if let Some(path) = args.output.as_ref().filter(|_| !fails) {
        let mut certificate = certificate(model, &synthesis, &written, invariant);
        certificate.covers = claims.into_iter().flatten().collect();
        outputs.add_certificate(path, &certificate);
    }
    outputs.write(&model.inputs, context)?;
    let text = || {
        format!(
            "{}\n{}",
            supervisor_line(&synthesis.supervisor),
            sections.iter().map(|section| &section.text).join("")
        )
    };
    Ok(context.reply(if fails { Status::No } else { Status::Done }, text, || json))
}

fn given(model: &mut Model, args: &Args, context: &Context) -> Result<Given> {
    if !args.controllers.is_empty() {
        return context.load_given(model, &args.model, &args.controllers);
    } else if !model.given.controllers.is_empty() || !model.given.covers.is_empty() {
        return Ok(model.given.clone());
    }
    let nothing = || {
        Problem::error("there is nothing to certify")
            .help("name a file of controllers after the model")
    };
    // A Supremica module may hold its saved supervisor, which is not part of the model.
    context.load_given(model, &args.model, &[args.model.model.clone().ok_or_else(nothing)?])
}

fn equivalence(
    model: &Model,
    synthesis: &Synthesis,
    controllers: &[GivenController],
    certification: &Certification,
    context: &Context,
) -> Section {
    let (mut trespasses, mut warnings) = (Vec::new(), Diagnostics::default());
    for controller in controllers.iter().filter(|given| given.component.automaton.state_count() > 0)
    {
        let own = match (controller.agent, controller.component.kind) {
            (Some(agent), _) => model.agents[agent].controls.clone(),
            (None, Kind::Monitor) => EventSet::default(),
            (None, _) => continue,
        };
        let heard = controller.component.automaton.graph.moving_events();
        if let Some(barred) = controller
            .agent
            .map(|agent| model.agents[agent].never_hears.intersection(&heard))
            .filter(|barred| !barred.is_empty())
        {
            let message = format!(
                "{} changes state on {}, which its agent may never hear",
                shown(&controller.component.name),
                model.show_events(barred.iter())
            );
            warnings
                .push(Problem::warning(message).at(&controller.component.span, "this controller"));
        }
        if let Some(trespass) =
            trespass(model, &controller.component.automaton, &own, context.limits)
        {
            if trespasses.len() < MOST_ALIKE {
                context.console.note(&trespass_warning(model, controller, &trespass).render());
            }
            trespasses.push(json!({"controller": &*controller.component.name, "disables": model.event_names(trespass.events.iter())}));
        }
    }
    if trespasses.len() > MOST_ALIKE {
        context.console.note(&not_shown(trespasses.len() - MOST_ALIKE, false));
    }
    context.console.diagnose(&warnings);
    let solver = context.solver.name();
    let mut json = json!({
        "equivalent": certification.witness.is_none(),
        "invariant": if certification.is_joint() { "joint" } else { "each" },
        "solver": {"name": solver, "proves": certification.solver_proves},
        "warnings": trespasses,
    });
    let Some(witness) = &certification.witness else {
        let equations = if matches!(controllers, [only] if only.agent.is_none() && only.component.kind != Kind::Monitor)
        {
            "(1) and (2)"
        } else {
            "(3) and (4)"
        };
        let invariant = if certification.is_joint() {
            "the controllers' joint invariant"
        } else {
            "an invariant for each controller"
        };
        let proof = match certification.solver_proves {
            _ if synthesis.supervisor.is_empty() => "Both are empty.".into(),
            Some(_) => format!("Proved from {invariant}, by {solver} and by plain code."),
            None => format!(
                "Proved from {invariant} by plain code; {solver} did not finish within the limits."
            ),
        };
        return Section {
            fails: false,
            text: format!(
                "Control equivalent: {equations} hold for {}.\n{proof}\n",
                count(controllers.len(), "controller")
            ),
            json,
        };
    };
    let (culprits, report) = explain(model, synthesis, controllers, witness);
    context.console.note(&report.render());
    json["witness"] =
        json!({"language": witness.language(), "events": model.event_names(witness.events())});
    json["at_fault"] = culprits.iter().map(|&index| &*controllers[index].component.name).collect();
    json["reason"] = json!(report.message);
    let text = format!(
        "Not equivalent: {}.\nShortest witness, in the {} language: {}\n",
        report.message,
        witness.language(),
        model.show_string(&witness.events())
    );
    Section { fails: true, text, json }
}

fn add_obligations(
    obligations: &Obligations,
    folder: &Path,
    are_met: bool,
    outputs: &mut Outputs,
    context: &Context,
) -> Result<()> {
    for block in 0..obligations.block_count() {
        let (cnf, comment) = (obligations.formula(block), obligations.describe(block));
        let path =
            |extension: &str| folder.join(format!("obligation-{:04}.{extension}", block + 1));
        outputs.add(path("cnf"), export::dimacs(&cnf, &comment));
        outputs.add(path("smt2"), export::smtlib(&cnf, &comment));
        if are_met {
            let proof = solver::refute(&cnf, context.limits)?
                .ok_or_else(|| Error::from(context.limits.check().err().unwrap_or(Limit::Work)))?;
            outputs.add(path("lrat"), export::lrat(&cnf, &proof));
        }
    }
    Ok(())
}

fn check_cover(
    model: &Model,
    supervisor: &Supervisor,
    given: &GivenCover,
    args: &Args,
    context: &Context,
) -> Result<(Option<CoverClaim>, Section)> {
    let mut reading = Reading { ecc: args.ecc, overlap: true, marking: args.marking };
    let setting = Setting::new(model, supervisor, given.agent, reading, Baseline::default());
    let (name, agent) = (given.name.to_string(), model.agents[given.agent].name.to_string());
    let subject = format!("The cover {} for {}", shown(&name), shown(&agent));
    let fields = json!({"name": name, "agent": agent});
    let cover = match given_cover(&setting, given)? {
        Ok(cover) => cover,
        Err(flaw) => {
            let reason = flaw.describe(model, &setting.ecc.machine, &setting.role);
            let mut report = Annotated::error(format!("{subject} is no control cover"));
            report.blame(
                flawed_line(given, &flaw, supervisor).unwrap_or(&given.span),
                reason.clone(),
            );
            return Ok((
                None,
                Section {
                    fails: true,
                    text: report.render(),
                    json: merged(fields, json!({"valid": false, "reason": reason})),
                },
            ));
        }
    };
    reading.overlap = !cover.is_partition(supervisor.state_count());
    let barred = cover.moves().moving_events().intersection(&setting.role.never_hears);
    if !barred.is_empty() {
        let message = format!(
            "this cover changes cell on {}, which its agent may never hear",
            model.show_events(barred.iter())
        );
        context.console.report(Problem::warning(message).at(&given.span, "this cover"));
    }
    let pair = setting.pair_in(&cover);
    let text = match pair {
        Some([x, y]) => format!(
            "{subject} meets (10), (11) and (12), with {} and the ECC pair ({x}, {y}).\n",
            count(cover.cells().len(), "cell")
        ),
        None => format!("{subject} meets (11) and (12) but not (10): no cell holds an ECC pair.\n"),
    };
    let fails = pair.is_none() && !args.no_ecc;
    let json = merged(fields, json!({"valid": !fails, "cells": cover.cells().len(), "pair": pair}));
    Ok((
        Some(CoverClaim {
            name,
            agent,
            reading,
            cover: cover_data(&cover, supervisor.state_count()),
            pair,
        }),
        Section { fails, text, json },
    ))
}

fn flawed_line<'a>(
    given: &'a GivenCover,
    flaw: &Flaw,
    supervisor: &Supervisor,
) -> Option<&'a Span> {
    let is_flawed = |cell: &[_]| match flaw {
        Flaw::Inconsistent(pair) => pair.iter().all(|state| cell.contains(state)),
        Flaw::Scattered(event, image) => image.iter().all(|&target| {
            cell.iter().any(|&state| supervisor.graph.step(state, *event) == Some(target))
        }),
        Flaw::Malformed(_) => false,
    };
    given.cells.iter().find(|(cell, _)| is_flawed(cell)).map(|(_, span)| span)
}
