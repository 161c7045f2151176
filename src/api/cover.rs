use itertools::Itertools;
use serde_json::json;

use super::model::Model;
use super::options::Options;
use super::outcome::{Answer, Outcome, texts_from_page};
use super::synthesize::Supervisor;
use crate::base::automaton::AgentId;
use crate::base::diagnostic::Result;
use crate::base::limits::Limit;
use crate::base::progress::Phase;
use crate::engine::covers::smallest::{Constraints, CoverFinder, CoverOutcome};
use crate::engine::localize::DEFAULT_SEARCH_TIME;
use crate::engine::sat::export;
use crate::io::language::print_cover;
use crate::model::Reading;
use crate::output::covers::{found_json, found_page};
use crate::output::detail::Detail;
use crate::output::json;
use crate::output::page::{Block, Page};
use crate::trusted::definitions::{Baseline, Cover, Setting};
use crate::trusted::encodings::Cnf;

/// Which cover to look for. `Options` has the reading of Definition 2.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct CoverQuery {
    /// The agent whose cover is sought.
    pub agent: String,
    /// Accept any cover with at most this many cells, not only the smallest.
    pub cells: Option<usize>,
    /// The controller must ignore these events.
    pub ignore: Vec<String>,
    /// Sets of states of SUP, each of which must share a cell.
    pub together: Vec<Vec<usize>>,
    /// List up to this many distinct covers.
    pub list: Option<usize>,
    /// Keep the problem as a formula, for `cells` or else for the size found.
    pub with_formula: bool,
}

/// The covers that were found, or why there is none.
pub struct CoverSearch<'m> {
    supervisor: Supervisor<'m>,
    agent: AgentId,
    reading: Reading,
    searched: CoverOutcome,
    is_list: bool,
    /// With the comment that explains its variables.
    formula: Option<(Cnf, String)>,
}

impl Model {
    /// Searches for a control cover of the paper's Definition 2, or proves that there is none.
    pub fn find_cover(&self, query: &CoverQuery, options: &Options) -> Result<CoverSearch<'_>> {
        let (model, limits, reading) = (&self.inner, options.limits(), options.reading());
        let (agent, ignored) =
            (model.agent_named(&query.agent)?, model.events_named(&query.ignore)?);
        let supervisor = self.listed_supervisor(options, limits)?;
        let (model, count) = (supervisor.model, supervisor.listed().state_count());
        let setting =
            &Setting::new(model, supervisor.listed(), agent, reading, Baseline::default());
        let constraints = &Constraints {
            needs_pair: !options.without_ecc,
            max_cells: query.cells,
            unheard: ignored.union(&setting.role.never_hears),
            ignored,
            together: supervisor.state_sets(&query.together)?,
            wanted: query.list.unwrap_or(1).max(1),
        };
        limits.enter(Phase::Searching, 0);
        let limits = limits.or_within(DEFAULT_SEARCH_TIME);
        let mut finder = CoverFinder::new(setting, constraints, options.solver, limits);
        let searched = finder.search()?;
        let found = searched.covers().first().map(|cover| cover.cells().len());
        let cells = query.cells.or(found).unwrap_or(count);
        let formula = query.with_formula.then(|| finder.explained_formula(cells)).transpose()?;
        let (supervisor, is_list) = (supervisor.clone(), query.list.is_some());
        Ok(CoverSearch { supervisor, agent, reading, searched, is_list, formula })
    }
}

impl CoverSearch<'_> {
    /// The covers, the smallest first. Each cell lists states of SUP.
    pub fn covers(&self) -> Vec<Vec<Vec<usize>>> {
        self.searched.covers().iter().map(Cover::numbers).collect()
    }

    /// The limit that ended the search before it knew whether there is a cover.
    pub fn undecided(&self) -> Option<Limit> {
        if let CoverOutcome::Undecided(limit) = self.searched { Some(limit) } else { None }
    }

    /// The covers in the model language, if there are any.
    pub fn to_slm(&self) -> Option<String> {
        let name = &self.supervisor.model.agents[self.agent].name;
        let print = |(cover, number): (&Cover, usize)| {
            print_cover(&format!("{name}_{number}"), name, cover.cells())
        };
        let covers = self.searched.covers();
        (!covers.is_empty()).then(|| covers.iter().zip(1..).map(print).join("\n"))
    }

    /// The problem as DIMACS, if the query asked for a formula.
    pub fn to_dimacs(&self) -> Option<String> {
        self.formula.as_ref().map(|(cnf, comment)| export::dimacs(cnf, comment))
    }

    /// The problem as SMT-LIB, if the query asked for a formula.
    pub fn to_smtlib(&self) -> Option<String> {
        self.formula.as_ref().map(|(cnf, comment)| export::smtlib(cnf, comment))
    }

    fn page(&self, detail: &Detail) -> Page {
        let sentence = match &self.searched {
            CoverOutcome::Found(found) => {
                return found_page(&self.setting(), found, detail).offering("Add --details.");
            }
            CoverOutcome::Impossible(reason) => format!("There is no such cover: {reason}."),
            CoverOutcome::Undecided(limit) => format!("The search did not finish: {limit}."),
        };
        Page(vec![Block::Paragraph(sentence)])
    }

    fn setting(&self) -> Setting<'_> {
        let (model, supervisor) = (self.supervisor.model, self.supervisor.listed());
        Setting::new(model, supervisor, self.agent, self.reading, Baseline::default())
    }
}

impl Outcome for CoverSearch<'_> {
    fn answer(&self) -> Answer {
        match &self.searched {
            CoverOutcome::Found(found) if found.stopped.is_none() => Answer::Yes,
            CoverOutcome::Impossible(_) => Answer::No,
            _ => Answer::Undecided,
        }
    }

    texts_from_page!();

    fn to_json(&self) -> String {
        json::text(match &self.searched {
            CoverOutcome::Found(found) => found_json(&self.setting(), found, self.is_list),
            CoverOutcome::Impossible(reason) => json!({"found": false, "reason": reason}),
            CoverOutcome::Undecided(limit) => {
                json!({"undecided": true, "reason": limit.to_string()})
            }
        })
    }
}
