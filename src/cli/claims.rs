use std::path::{Path, PathBuf};

use clap::ValueEnum;
use itertools::Itertools;
use serde_json::{Value, json};

use super::console::{Reply, Status};
use super::files::{Outputs, check_writable};
use super::observe::{breach_json, describe_breach};
use super::options::{Context, ModelArgs, ReadingArgs};
use crate::automaton::AgentId;
use crate::certify::certificate;
use crate::claims::{
    AgentFindings, COMPARISON_ROUNDS, Judgement, Survey, cover_of_controller, given_cover,
    reduced_supervisor,
};
use crate::cover::{Cover, Flaw};
use crate::diagnostic::{Problem, Result};
use crate::localize::{DEFAULT_SEARCH_TIME, Local, Settings, localize};
use crate::model::{Claim, GivenCover, Model, Quantifier, Supervisor, Verdict, split_names};
use crate::report::controllers::{reduced_json, reduced_line};
use crate::report::{
    Table, claims as describe, count, merged, or_dash, supervisor_json, supervisor_line,
};

/// Past this many states, ECC pairs are too many to list.
const MAX_STATES_FOR_PAIRS: usize = 1_000;

/// Judge the paper's claims for each agent, with evidence
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  suploc claims specs/transfer_line.slm --claim theorem1 --agent M1"
)]
pub struct Args {
    #[command(flatten)]
    model: ModelArgs,
    /// Judge only these claims
    #[arg(long, value_name = "ID", value_delimiter = ',')]
    claim: Vec<Claim>,
    /// Judge only for these agents
    #[arg(long)]
    agent: Vec<String>,
    /// Judge only over every cover, or only over some
    #[arg(long, conflicts_with_all = ["cover", "localized"])]
    covers: Option<Quantifier>,
    #[command(flatten)]
    reading: ReadingArgs,
    /// Judge this cover of the model, or the covers in this file
    #[arg(long, value_name = "NAME|FILE", conflicts_with = "localized")]
    cover: Option<String>,
    /// Judge the covers of the controllers that `localize` finds
    #[arg(long)]
    localized: bool,
    /// List the ECC pairs, with the strings and plant states behind (9), and judge nothing
    #[arg(long, conflicts_with_all = ["cover", "localized", "claim", "covers", "expect", "output"])]
    pairs: bool,
    /// Print the verdicts as `expect` lines
    #[arg(long, conflicts_with = "localized")]
    expect: bool,
    /// Write the evidence as a certificate
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

/// A cover of the model by its name, or else those of a file.
pub fn named_covers(
    model: &mut Model,
    name: &str,
    args: &ModelArgs,
    context: &Context,
) -> Result<Vec<GivenCover>> {
    match model.cover_named(name) {
        Ok(index) => Ok(vec![model.given.covers[index].clone()]),
        Err(_) if Path::new(name).is_file() => {
            let covers = context.load_given(model, args, &[name.into()])?.covers;
            if covers.is_empty() {
                Err(Problem::error(format!("{name} holds no cover")).into())
            } else {
                Ok(covers)
            }
        }
        Err(problem) => Err(problem.into()),
    }
}

pub fn run(args: &Args, context: &Context) -> Result<Reply> {
    let mut model = context.load(&args.model)?;
    let given = args
        .cover
        .as_ref()
        .map(|name| named_covers(&mut model, name, &args.model, context))
        .transpose()?;
    let model = &model;
    check_writable(&args.output, &model.inputs)?;
    let named: Vec<_> = split_names(&args.agent, |name| model.agent_named(name).is_ok())
        .into_iter()
        .map(|name| model.agent_named(name))
        .try_collect()?;
    let agents =
        model.agent_ids().filter(|agent| named.is_empty() || named.contains(agent)).collect_vec();
    let claims = Claim::value_variants()
        .iter()
        .copied()
        .filter(|claim| args.claim.is_empty() || args.claim.contains(claim))
        .collect_vec();
    let synthesis = context.supervise(model)?;
    let (supervisor, mut reading) = (&synthesis.supervisor, args.reading.reading());
    let mut survey = Survey {
        model,
        supervisor,
        reading,
        reduced: None,
        solver: context.solver,
        limits: context.limits,
    };
    if args.pairs {
        return pairs(&survey, &agents, context);
    }

    // The true statement is part of the full picture, not of a narrowed question.
    let is_full = args.claim.is_empty() && given.is_none() && !args.expect;
    let reduced = claims
        .iter()
        .any(|claim| claim.needs_baseline())
        .then(|| reduced_supervisor(model, supervisor, context.solver, context.limits))
        .transpose()?;
    let locals = if is_full || args.localized {
        local_controllers(model, supervisor, args, context)?
    } else {
        Vec::new()
    };
    survey.reduced = reduced.as_ref().map(|local| &local.automaton);
    survey.limits = context.limits.or_within(DEFAULT_SEARCH_TIME);
    let normality = agents
        .iter()
        .filter_map(|&agent| locals.get(agent.index()))
        .map(|local| normality(&survey, local))
        .collect_vec();
    let given = given.map(|covers| {
        covers.into_iter().filter(|cover| agents.contains(&cover.agent)).collect_vec()
    });
    let findings = match (&given, args.localized) {
        (None, false) => survey.judge(
            &agents,
            &claims,
            args.covers.as_ref().map_or(Quantifier::value_variants(), std::slice::from_ref),
            is_full,
        )?,
        _ => {
            let covers = single_covers(&survey, given.as_deref(), &agents, &locals)?;
            reading.overlap |=
                covers.iter().any(|(_, cover)| !cover.is_partition(supervisor.state_count()));
            survey.reading = reading;
            let judge = |(agent, cover): &(AgentId, Cover)| {
                let setting = survey.setting(*agent);
                let judgements = claims
                    .iter()
                    .map(|&claim| Judgement::of_cover(&setting, claim, cover, context.limits))
                    .try_collect()?;
                Ok(AgentFindings { setting, judgements, needs: Vec::new() })
            };
            covers.iter().map(judge).collect::<Result<_>>()?
        }
    };
    let checked = survey.checked(&findings)?;
    if let Some(path) = &args.output {
        let mut certificate = certificate(model, &synthesis, &[], Vec::new());
        certificate.claims = Some(checked);
        let mut outputs = Outputs::default();
        outputs.add_certificate(path, &certificate);
        outputs.write(&model.inputs, context)?;
    }

    let judged = || {
        findings.iter().enumerate().flat_map(|(index, findings)| {
            findings.judgements.iter().map(move |judgement| (index, &findings.setting, judgement))
        })
    };
    let text = || {
        if args.expect {
            let cover = |index: usize| given.as_ref().map(|covers| &*covers[index].name);
            return judged()
                .filter_map(|(index, _, judgement)| {
                    describe::expect_line(model, judgement, reading, cover(index))
                })
                .map(|line| line + "\n")
                .join("");
        }
        let compared = reduced
            .iter()
            .map(|reduced| {
                format!("Compared with a reduced supervisor of {}.\n", reduced_line(reduced))
            })
            .join("");
        let mut blocks = vec![
            format!("{}\nCovers: {reading}.\n{compared}", supervisor_line(supervisor)),
            describe::verdict_table(model, &findings).render(context.console.width()),
        ];
        let evidence = judged().map(|(_, setting, judgement)| {
            format!(
                "{}\n  {}\n",
                describe::headline(model, judgement),
                describe::evidence(setting, judgement).join("\n  ")
            )
        });
        blocks.push(evidence.collect());
        for AgentFindings { setting, needs, .. } in
            findings.iter().filter(|findings| !findings.needs.is_empty())
        {
            blocks.push(format!(
                "What a controller for {} can ignore, one event at a time:\n{}",
                setting.role.describe(model),
                describe::needs_table(setting, needs).render(context.console.width())
            ));
        }
        blocks.extend(
            (!normality.is_empty()).then(|| normality.iter().map(|(line, _)| line).join("")),
        );
        blocks.join("\n")
    };
    let json = || {
        let needs = findings.iter().flat_map(|findings| {
            model
                .event_ids()
                .zip(&findings.needs)
                .map(|(event, need)| describe::need_json(&findings.setting, event, need))
        });
        json!({
            "supervisor": supervisor_json(supervisor),
            "reading": reading,
            "reduced": reduced.as_ref().map(|reduced| reduced_json(model, reduced)),
            "claims": judged().map(|(_, setting, judgement)| describe::judgement_json(setting, judgement)).collect_vec(),
            "events": needs.collect_vec(),
            "normality": normality.iter().map(|(_, fields)| fields).collect_vec(),
        })
    };
    let answers = judged().map(|(.., judgement)| {
        (judgement.verdict != Verdict::Undecided).then_some(judgement.verdict != Verdict::Refuted)
    });
    Ok(context.reply(Status::of_answers(answers), text, json))
}

/// Normality depends only on their events, which the first round settles.
fn local_controllers(
    model: &Model,
    supervisor: &Supervisor,
    args: &Args,
    context: &Context,
) -> Result<Vec<Local>> {
    let rounds = (!args.localized).then_some(if supervisor.state_count() > 1_000 {
        0
    } else {
        COMPARISON_ROUNDS
    });
    let settings =
        Settings { rounds, marking: args.reading.reading().marking, ..context.settings() };
    match localize(model, supervisor, &settings)? {
        Ok(localization) => Ok(localization.controllers),
        Err(impossible) if args.localized => Err(impossible.into_error(model, supervisor)),
        Err(_) => Ok(Vec::new()),
    }
}

fn single_covers(
    survey: &Survey,
    given: Option<&[GivenCover]>,
    agents: &[AgentId],
    locals: &[Local],
) -> Result<Vec<(AgentId, Cover)>> {
    let Some(given) = given else {
        let limits = survey.limits.to_the_end();
        return agents
            .iter()
            .map(|&agent| {
                Ok((
                    agent,
                    cover_of_controller(&survey.setting(agent), &locals[agent].automaton, limits)?,
                ))
            })
            .collect();
    };
    if given.is_empty() {
        return Err(Problem::error(
            "no cover given with --cover is for an agent given with --agent",
        )
        .into());
    }
    let checked = |given: &GivenCover| {
        let setting = survey.setting(given.agent);
        let flawed = |flaw: Flaw| {
            Problem::error(format!(
                "`{}` is no control cover, so the claims say nothing of it",
                given.name
            ))
            .at(&given.span, flaw.describe(survey.model, &setting.ecc.machine, &setting.role))
        };
        Ok((given.agent, given_cover(&setting, given)?.map_err(flawed)?))
    };
    given.iter().map(checked).collect()
}

fn normality(survey: &Survey, local: &Local) -> (String, Value) {
    let (model, events) = (survey.model, &local.automaton.alphabet);
    let breach = survey.normality(events);
    let verdict = match &breach {
        Ok(None) => "normal".into(),
        Ok(Some(breach)) => format!("not normal: {}", describe_breach(model, breach)),
        Err(_) => "of undecided normality".into(),
    };
    let line = format!(
        "For the events of {}'s controller ({}), SUP is {verdict}.\n",
        local.role.describe(model),
        or_dash(model.show_events(events.iter()))
    );
    let fields = json!({"agent": local.role.agent.map(|agent| &*model.agents[agent].name), "events": model.event_names(events.iter())});
    (line, merged(fields, breach_json(model, &breach)))
}

fn pairs(survey: &Survey, agents: &[AgentId], context: &Context) -> Result<Reply> {
    if survey.supervisor.state_count() > MAX_STATES_FOR_PAIRS {
        let message = format!(
            "SUP has more than {MAX_STATES_FOR_PAIRS} states, so its ECC pairs are too many to list"
        );
        return Err(Problem::error(message)
            .help("`localize` and `cover` each name one pair")
            .into());
    }
    let (mut blocks, mut fields) = (Vec::new(), Vec::new());
    for setting in agents.iter().map(|&agent| survey.setting(agent)) {
        context.limits.check()?;
        let (rows, more): (Vec<_>, Vec<_>) =
            setting.ecc.pairs().sorted().map(|pair| describe::pair_row(&setting, pair)).unzip();
        let heading = format!(
            "{} has {}, in the reading `{}`.\n",
            setting.role.describe(survey.model),
            count(rows.len(), "ECC pair"),
            survey.reading.ecc
        );
        let table = Table {
            rows,
            ..Table::new([
                "pair",
                "event",
                "enabled in, after",
                "takes the plant to",
                "disabled in, after",
                "would take it to",
            ])
        };
        blocks.push(if table.rows.is_empty() {
            heading
        } else {
            heading + &table.render(context.console.width())
        });
        fields.extend(more);
    }
    Ok(context.reply(Status::Done, || blocks.join("\n"), || json!({"pairs": fields})))
}
