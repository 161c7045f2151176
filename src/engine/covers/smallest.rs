//! Definition 2 as a search: a cover with the fewest cells under the user's constraints.
//!
//! Whether any cover exists is decided by plain code, since the finest cover that holds a given
//! pair is unique. Merging gives a small one, a clique bounds it from below, and SAT closes the gap.

use itertools::Itertools;

use crate::base::automaton::{CellId, EventSet, StateId};
use crate::base::diagnostic::{Error, Problem, Result};
use crate::base::limits::{Budget, Limit, Limits};
use crate::base::options::OptionName::{Cells, NoEcc};
use crate::engine::reduction::{Apartness, MergeStrategy, Merger, close_cells, largest_clique};
use crate::engine::sat::{Decision, Effort, Solver};
use crate::trusted::definitions::{Cover, Ecc, Machine, Setting};
use crate::trusted::encodings::{CellFormula, CellRules, Cnf, Lit, TooLarge};
use crate::trusted::verify::check_states;

/// What a cover must be like.
pub struct Constraints {
    /// Whether (10) is required.
    pub needs_pair: bool,
    pub max_cells: Option<usize>,
    /// The controller must not change state on these.
    pub unheard: EventSet,
    /// Those of `unheard` that it must not disable either.
    pub ignored: EventSet,
    /// Each of these sets must lie within one cell.
    pub together: Vec<Vec<StateId>>,
    /// How many distinct covers to look for.
    pub wanted: usize,
}

/// What the search for a cover comes to.
pub enum CoverOutcome {
    Found(FoundCovers),
    /// Why there is no such cover.
    Impossible(String),
    Undecided(Limit),
}

impl CoverOutcome {
    pub fn covers(&self) -> &[Cover] {
        if let CoverOutcome::Found(found) = self { &found.covers } else { &[] }
    }
}

/// Whether any cover meets the constraints, however large.
enum Existence {
    Cells(Vec<Vec<StateId>>),
    /// Why none does.
    None(String),
}

/// The smallest covers that were found, with a lower bound.
pub struct FoundCovers {
    pub covers: Vec<Cover>,
    pub cells_lower_bound: usize,
    /// Whether there is no other cover of that size.
    pub is_every_cover: bool,
    /// What kept the search from finishing.
    pub stopped: Option<Limit>,
}

/// The search for one agent's smallest cover.
pub struct CoverFinder<'a> {
    setting: &'a Setting<'a>,
    constraints: &'a Constraints,
    solver: Solver,
    limits: Limits<'a>,
    /// Among the first states of SUP.
    apartness: Option<Apartness>,
    clique: Vec<StateId>,
}

impl<'a> CoverFinder<'a> {
    pub fn new(
        setting: &'a Setting<'a>,
        constraints: &'a Constraints,
        solver: Solver,
        limits: Limits<'a>,
    ) -> Self {
        CoverFinder { setting, constraints, solver, limits, apartness: None, clique: Vec::new() }
    }

    fn machine(&self) -> &'a Machine<'a> {
        &self.setting.ecc.machine
    }

    pub fn search(&mut self) -> Result<CoverOutcome> {
        self.solver.check_available()?;
        let cells = match self.some_cover() {
            Ok(Existence::Cells(cells)) => cells,
            Ok(Existence::None(reason)) => return Ok(CoverOutcome::Impossible(reason)),
            Err(limit) => return Ok(CoverOutcome::Undecided(limit)),
        };
        let mut found = FoundCovers {
            covers: vec![self.recheck(cells)?],
            cells_lower_bound: 1,
            is_every_cover: false,
            stopped: None,
        };
        match self.shrink(&mut found).and_then(|()| self.list(&mut found)) {
            Err(Error::Limit(limit)) => found.stopped = Some(limit),
            other => other?,
        }
        Ok(match (self.constraints.max_cells, found.stopped) {
            (Some(most), _) if found.cells_lower_bound > most => CoverOutcome::Impossible(format!(
                "every such cover has at least {} cells",
                found.cells_lower_bound
            )),
            (Some(most), Some(limit)) if found.covers[0].cells().len() > most => {
                CoverOutcome::Undecided(limit)
            }
            _ => CoverOutcome::Found(found),
        })
    }

    /// (10)-(12) and the constraints, by plain code.
    fn recheck(&self, cells: Vec<Vec<StateId>>) -> Result<Cover> {
        let Constraints { needs_pair, unheard, ignored, together, .. } = self.constraints;
        let meets_all = |cover: &Cover| {
            let is_within_a_cell = |group: &Vec<StateId>| {
                cover.cells().iter().any(|cell| group.iter().all(|state| cell.contains(state)))
            };
            (self.setting.reading.overlap || cover.is_partition(self.machine().state_count()))
                && (!needs_pair || self.setting.pair_in(cover).is_some())
                && cover.controller(&self.setting.role).alphabet.is_disjoint(ignored)
                && cover.moves().moving_events().is_disjoint(unheard)
                && together.iter().all(is_within_a_cell)
        };
        let cover =
            Cover::of_cells(self.machine(), cells.into_iter().filter(|cell| !cell.is_empty()))
                .ok()
                .filter(meets_all);
        cover.ok_or_else(|| {
            Error::Internal("a cover that was found does not meet its conditions".into())
        })
    }

    fn some_cover(&self) -> Result<Existence, Limit> {
        if let Some(event) =
            self.setting.disabled_events().intersection(&self.constraints.ignored).iter().next()
        {
            return Ok(Existence::None(format!(
                "the agent must disable {}, so it cannot ignore it",
                self.setting.ecc.model.show_event(event)
            )));
        }
        let budget = &mut Budget::new(usize::MAX, self.limits);
        match self.some_partition(budget)? {
            Existence::None(_) if self.setting.reading.overlap => {
                self.some_overlapping_cover(budget)
            }
            partition => Ok(partition),
        }
    }

    fn why_no_pair(&self) -> String {
        match self.setting.ecc.pair_among(self.machine().graph.states()) {
            Some(_) => "no ECC pair can share a cell without breaking (11) or (12)".into(),
            None => {
                format!(
                    "the agent has no ECC pair, so nothing meets (10); {NoEcc} drops that condition"
                )
            }
        }
    }

    fn some_partition(&self, budget: &mut Budget) -> Result<Existence, Limit> {
        let Constraints { needs_pair, unheard, together, .. } = self.constraints;
        let mut finest = Merger::new(self.machine());
        let joined = together.iter().flat_map(|group| group.iter().copied().tuple_windows());
        if !finest.erase(unheard, budget)? || !finest.join(joined, budget)? {
            return Ok(Existence::None(CONSTRAINTS_CLASH.into()));
        }
        let has_pair = |merger: &Merger| {
            let states = self.machine().graph.states();
            let members = states.map(|state| (state, CellId::new(merger.root(state).index())));
            !needs_pair || self.setting.ecc.first_pair(members).is_some()
        };
        let mut best = self.merge_well(&finest, has_pair);
        if best.is_none() {
            if self.setting.ecc.pair_among(self.machine().graph.states()).is_none()
                || !self.join_a_pair(&mut finest, budget)?
            {
                return Ok(Existence::None(self.why_no_pair()));
            }
            best = self.merge_well(&finest, |_| true);
        }
        Ok(Existence::Cells(best.unwrap_or(finest).cells()))
    }

    fn join_a_pair(&self, merger: &mut Merger, budget: &mut Budget) -> Result<bool, Limit> {
        for y in self.machine().graph.states() {
            budget.spend(y.index())?;
            for x in StateId::range(y.index()).filter(|&x| self.setting.ecc.is_pair(x, y)) {
                if merger.join([(x, y)], budget)? {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    /// The smallest acceptable result of a few greedy merges, with and without erasing events first.
    fn merge_well(
        &self,
        start: &Merger,
        is_acceptable: impl Fn(&Merger) -> bool,
    ) -> Option<Merger> {
        let steps = 2_000 * self.machine().graph.transition_count() + 1_000_000;
        let budget = &mut Budget::new(steps, self.limits);
        let (role, mut erased) = (&self.setting.role, start.clone());
        let mut foreign = role.signals().filter(|&event| !role.local.contains(event));
        let _ = foreign
            .try_for_each(|event| erased.erase(&EventSet::default().with(event), budget).map(drop));
        let merge = |(start, strategy): (&Merger, usize)| {
            let mut merger = start.clone();
            let _ = merger.merge_greedily(MergeStrategy::number(strategy), budget);
            merger
        };
        let attempts = [&erased, start].into_iter().cartesian_product(0..6);
        attempts.map(merge).filter(is_acceptable).min_by_key(Merger::cell_count)
    }

    fn some_overlapping_cover(&self, budget: &mut Budget) -> Result<Existence, Limit> {
        let Constraints { needs_pair, unheard, together, .. } = self.constraints;
        let seeds = together.iter().cloned().chain([vec![StateId::INITIAL]]);
        let Some(mut cells) = close_cells(self.machine(), seeds, unheard, budget)? else {
            return Ok(Existence::None(CONSTRAINTS_CLASH.into()));
        };
        if *needs_pair {
            let ecc = &self.setting.ecc;
            let any_pair = ecc.pair_among(self.machine().graph.states());
            let mut pairs = any_pair.into_iter().flat_map(|_| ecc.pairs());
            match pairs.find_map(|pair| {
                close_cells(self.machine(), [pair.to_vec()], unheard, budget).transpose()
            }) {
                Some(more) => cells.extend(more?),
                None => return Ok(Existence::None(self.why_no_pair())),
            }
        }
        // Cells merge as the states of their generator do.
        let Ok(cover) = Cover::of_cells(self.machine(), cells.clone()) else {
            return Ok(Existence::Cells(cells));
        };
        let mut merger = Merger::new(cover.quotient());
        let _ = merger.merge_greedily(MergeStrategy::number(0), budget);
        let united = |group: Vec<StateId>| {
            group.into_iter().flat_map(|cell| cover.cells()[cell].iter().copied()).collect()
        };
        Ok(Existence::Cells(merger.cells().into_iter().map(united).collect()))
    }

    fn find_clique(&mut self, enough: usize) -> Result<()> {
        let Ecc { model, supervisor, machine, .. } = &self.setting.ecc;
        let beginning = machine.beginning(Apartness::MAX_STATES);
        let apartness = Apartness::new(&beginning, self.limits)?;
        let budget = &mut Budget::new(2_000 * (apartness.state_count() + 16), self.limits);
        let clique = largest_clique(&apartness, enough, 0, budget);
        let proof = apartness.pinning_proof(&beginning, &clique, &model.all_events());
        check_states(model, supervisor, machine, &proof, self.limits)
            .map_err(Error::into_internal)?;
        self.clique = clique;
        self.apartness = Some(apartness);
        Ok(())
    }

    /// `formula`, with a comment for a reader who takes it to another solver.
    pub fn explained_formula(&self, cells: usize) -> Result<(Cnf, String), Problem> {
        let formula = self.formula(cells).map_err(|TooLarge| {
            Problem::error(format!(
                "the formula for {cells} cells would have more than the limit of {} clauses",
                Cnf::MAX_CLAUSES
            ))
            .help(format!("ask for fewer with {Cells}"))
        })?;
        let mut comment = format!(
            "Satisfiable exactly if a cover with at most {cells} cells meets the constraints.\n"
        );
        for (state, homes) in formula.holds.iter().enumerate() {
            let homes = homes.iter().map(|(cell, inside)| format!("{cell}:{}", inside.0)).join(" ");
            comment += &format!("state {state}, cell:variable {homes}\n");
        }
        Ok((formula.cnf, comment))
    }

    /// "Some cover with at most `cells` cells meets the constraints."
    fn formula(&self, cells: usize) -> Result<CellFormula, TooLarge> {
        let known = self.apartness.as_ref();
        let are_apart = &|x: StateId, y: StateId| {
            known.is_some_and(|table| {
                x.max(y).index() < table.state_count() && table.are_apart(x, y)
            })
        };
        let rules = CellRules {
            cells,
            pinned: &self.clique,
            are_apart,
            ignored: &self.constraints.unheard,
        };
        let mut formula = CellFormula::new(self.machine(), &rules)?;
        if !self.setting.disabled_events().is_disjoint(&self.constraints.ignored) {
            formula.cnf.add([]);
        }
        if !self.setting.reading.overlap {
            formula.require_partition();
        }
        if self.constraints.needs_pair {
            formula.cnf.reserve(self.machine().state_count().pow(2) / 2)?;
            formula.require_one_of(&self.setting.ecc.pairs().collect_vec());
        }
        for group in &self.constraints.together {
            let within =
                |cell| group.iter().map(|&state| formula.inside(state, cell)).collect_vec();
            let ways = CellId::range(cells).map(within).collect_vec();
            let ways = ways.into_iter().map(|lits| formula.cnf.all(lits)).collect_vec();
            formula.cnf.add(ways);
        }
        Ok(formula)
    }

    fn solve(&self, formula: &CellFormula) -> Result<Option<Cover>> {
        match self.solver.decide(&formula.cnf, Effort::UNLIMITED, self.limits)? {
            Decision::Satisfiable(assignment) => {
                self.recheck(formula.cell_lists(&assignment)).map(Some)
            }
            Decision::Refuted(_) => Ok(None),
            Decision::Unknown => Err(self.limits.check().err().unwrap_or(Limit::Work).into()),
        }
    }

    fn shrink(&mut self, found: &mut FoundCovers) -> Result<()> {
        let size = |found: &FoundCovers| found.covers[0].cells().len();
        if self.constraints.wanted == 1
            && self.constraints.max_cells.is_some_and(|most| size(found) <= most)
        {
            return Ok(());
        }
        self.find_clique(size(found))?;
        found.cells_lower_bound = self.clique.len();
        loop {
            let cells = self.constraints.max_cells.unwrap_or(size(found) - 1);
            if size(found) <= cells || found.cells_lower_bound > cells {
                return Ok(());
            }
            match self.solve(&self.formula(cells).map_err(|TooLarge| Limit::Work)?)? {
                Some(cover) => found.covers[0] = cover,
                None => found.cells_lower_bound = cells + 1,
            }
        }
    }

    fn list(&self, found: &mut FoundCovers) -> Result<()> {
        let cells = self.constraints.max_cells.unwrap_or(found.covers[0].cells().len());
        if self.constraints.wanted == 1 || found.covers[0].cells().len() > cells {
            return Ok(());
        }
        let cells = if self.setting.reading.overlap {
            cells
        } else {
            cells.min(self.machine().state_count())
        };
        let mut formula = self.formula(cells).map_err(|TooLarge| Limit::Work)?;
        while found.covers.len() < self.constraints.wanted && !found.is_every_cover {
            exclude(&mut formula, found.covers.last().expect("one was found"))
                .map_err(|TooLarge| Limit::Work)?;
            match self.solve(&formula)? {
                Some(cover) => found.covers.push(cover),
                None => found.is_every_cover = true,
            }
        }
        Ok(())
    }
}

const CONSTRAINTS_CLASH: &str = "the events to ignore or never to hear, or the states to keep together, force two states that break (11) into one cell";

/// Rules out `cover` in every order of its cells: one of them is missing, or there is another.
fn exclude(formula: &mut CellFormula, cover: &Cover) -> Result<(), TooLarge> {
    let (states, cells) = (StateId::range(formula.holds.len()), CellId::range(formula.cells));
    formula.cnf.reserve(formula.cells * (cover.cells().len() + 1) * formula.holds.len())?;
    let mut equals = |cell: CellId, set: &[StateId]| {
        let agreements = states
            .clone()
            .map(|state| formula.inside(state, cell).is(set.binary_search(&state).is_ok()))
            .collect_vec();
        formula.cnf.all(agreements)
    };
    let sets = cover.cells().iter().map(Vec::as_slice).chain([&[][..]]);
    let matches: Vec<Vec<Lit>> =
        cells.map(|cell| sets.clone().map(|set| equals(cell, set)).collect()).collect();
    let cnf = &mut formula.cnf;
    let mut differences = matches.iter().map(|row| !cnf.any(row.iter().copied())).collect_vec();
    differences
        .extend((0..cover.cells().len()).map(|set| !cnf.any(matches.iter().map(|row| row[set]))));
    cnf.add(differences);
    Ok(())
}
