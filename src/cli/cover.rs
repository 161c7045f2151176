use std::path::PathBuf;

use itertools::Itertools;
use serde_json::json;

use super::console::{Reply, Status};
use super::files::{Outputs, check_writable};
use super::options::{Context, ModelArgs, ReadingArgs};
use crate::automaton::StateId;
use crate::cover::{Baseline, Cover, Setting};
use crate::diagnostic::{Problem, Result};
use crate::find_cover::{Constraints, Finder, Found, Outcome};
use crate::formula::Cnf;
use crate::language::print_cover;
use crate::limits::{self, Phase};
use crate::localize::DEFAULT_SEARCH_TIME;
use crate::model::Supervisor;
use crate::report::{automaton_json, count, merged, or_dash};
use crate::solver::export;

/// Search for a control cover of the paper's Definition 2, or prove that there is none
#[derive(clap::Args)]
#[command(after_help = "Example:\n  suploc cover specs/transfer_line.slm --agent M1 --ignore 3")]
pub struct Args {
    #[command(flatten)]
    model: ModelArgs,
    /// The agent whose cover is sought
    #[arg(long)]
    agent: String,
    /// Accept any cover with at most this many cells, not only the smallest
    #[arg(long, value_name = "N")]
    cells: Option<usize>,
    #[command(flatten)]
    reading: ReadingArgs,
    /// Do not require an ECC pair in a cell, which is (10)
    #[arg(long)]
    no_ecc: bool,
    /// The controller must ignore these events
    #[arg(long, value_name = "E,F")]
    ignore: Vec<String>,
    /// These states of SUP must share a cell; may be repeated
    #[arg(long, value_name = "X,Y")]
    together: Vec<String>,
    /// List up to this many distinct covers
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    list: Option<u32>,
    /// Write the problem as DIMACS, for --cells or else for the size found
    #[arg(long, value_name = "FILE")]
    dimacs: Option<PathBuf>,
    /// Write it as SMT-LIB
    #[arg(long, value_name = "FILE")]
    smtlib: Option<PathBuf>,
    /// Write the covers as .slm, for `certify`, `claims` and `draw`
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

pub fn state_list(text: &str, supervisor: &Supervisor) -> Result<Vec<StateId>, Problem> {
    let state = |word: &str| {
        let number = word.trim().parse().ok().filter(|&number| number < supervisor.state_count());
        number.map(StateId::new).ok_or_else(|| {
            Problem::error(format!("SUP has no state `{word}`"))
                .help(format!("its states are 0 to {}", supervisor.state_count() - 1))
        })
    };
    text.split(',').map(state).collect()
}

pub fn run(args: &Args, context: &Context) -> Result<Reply> {
    let model = &context.load(&args.model)?;
    check_writable(
        [&args.output, &args.dimacs, &args.smtlib].into_iter().flatten(),
        &model.inputs,
    )?;
    let (agent, ignored) = (model.agent_named(&args.agent)?, model.events_named(&args.ignore)?);
    let supervisor = &context.supervise(model)?.supervisor;
    let setting =
        &Setting::new(model, supervisor, agent, args.reading.reading(), Baseline::default());
    let constraints = &Constraints {
        needs_pair: !args.no_ecc,
        max_cells: args.cells,
        unheard: ignored.union(&setting.role.never_hears),
        ignored,
        together: args.together.iter().map(|text| state_list(text, supervisor)).try_collect()?,
        wanted: args.list.unwrap_or(1) as usize,
    };
    limits::enter(Phase::Searching, 0);
    let mut finder = Finder::new(
        setting,
        constraints,
        context.solver,
        context.limits.or_within(DEFAULT_SEARCH_TIME),
    );
    let outcome = finder.search()?;

    let mut outputs = Outputs::default();
    let covers = if let Outcome::Found(found) = &outcome { &found.covers[..] } else { &[] };
    if args.dimacs.is_some() || args.smtlib.is_some() {
        let cells = args
            .cells
            .or(covers.first().map(|cover| cover.cells().len()))
            .unwrap_or(supervisor.state_count());
        let formula = finder.formula(cells).map_err(|_| {
            Problem::error(format!(
                "the formula for {cells} cells would have more than the limit of {} clauses",
                Cnf::MAX_CLAUSES
            ))
            .help("ask for fewer with --cells")
        })?;
        let mut comment = format!(
            "Satisfiable exactly if a cover with at most {cells} cells meets the constraints.\n"
        );
        for (state, homes) in formula.holds.iter().enumerate() {
            comment += &format!(
                "state {state}, cell:variable {}\n",
                homes.iter().map(|(cell, inside)| format!("{cell}:{}", inside.0)).join(" ")
            );
        }
        args.dimacs
            .iter()
            .for_each(|path| outputs.add(path, export::dimacs(&formula.cnf, &comment)));
        args.smtlib
            .iter()
            .for_each(|path| outputs.add(path, export::smtlib(&formula.cnf, &comment)));
    }
    if let Some(path) = args.output.as_ref().filter(|_| !covers.is_empty()) {
        let name = &model.agents[agent].name;
        outputs.add(
            path,
            covers
                .iter()
                .zip(1..)
                .map(|(cover, number)| {
                    print_cover(&format!("{name}_{number}"), name, cover.cells())
                })
                .join("\n"),
        );
    }
    outputs.write(&model.inputs, context)?;
    match outcome {
        Outcome::Undecided(limit) => Err(limit.into()),
        Outcome::Impossible(reason) => Ok(context.reply(
            Status::No,
            || format!("There is no such cover: {reason}.\n"),
            || json!({"found": false, "reason": reason}),
        )),
        Outcome::Found(found) => Ok(reply(setting, &found, args.list.is_some(), context)),
    }
}

fn reply(setting: &Setting, found: &Found, is_list: bool, context: &Context) -> Reply {
    let model = setting.ecc.model;
    let is_minimal = |cover: &Cover| cover.cells().len() == found.cells_lower_bound;
    let describe = |cover: &Cover| {
        let bound = match found.cells_lower_bound {
            _ if is_minimal(cover) => " (minimal under these constraints)".into(),
            1 => String::new(),
            bound => format!(" (at least {bound})"),
        };
        let pair = setting
            .pair_in(cover)
            .map_or("no ECC pair in a cell".into(), |[x, y]| format!("the ECC pair ({x}, {y})"));
        let cells =
            cover.cells().iter().map(|cell| format!("  {{{}}}\n", cell.iter().join(", "))).join("");
        let ignored = model.all_events().minus(&cover.controller(&setting.role).alphabet);
        format!(
            "{}{bound}, with {pair}:\n{cells}Its controller ignores: {}\n",
            count(cover.cells().len(), "cell"),
            or_dash(model.show_events(ignored.iter()))
        )
    };
    let text = || {
        let ending = match found.stopped {
            Some(limit) => format!("The search did not finish: {limit}.\n"),
            None if found.is_every_cover => "There is no other.\n".into(),
            None => String::new(),
        };
        found.covers.iter().map(describe).join("\n") + &ending
    };
    let fields = |cover: &Cover| json!({"cover": cover.cells(), "pair": setting.pair_in(cover), "controller": automaton_json(model, &cover.controller(&setting.role))});
    let json = || {
        let bounds = json!({"cells_lower_bound": found.cells_lower_bound, "minimal": is_minimal(&found.covers[0])});
        let list = if is_list {
            json!({"covers": found.covers.iter().map(fields).collect_vec(), "complete": found.is_every_cover})
        } else {
            json!({})
        };
        [fields(&found.covers[0]), bounds, list].into_iter().fold(json!({"found": true}), merged)
    };
    context.reply(
        if found.stopped.is_some() { Status::Undecided } else { Status::Done },
        text,
        json,
    )
}
