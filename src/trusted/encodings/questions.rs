//! "Some cover that meets (10)-(12) gives this claim this truth value."
//!
//! Each formula is satisfiable whenever such a cover exists, so a refutation proves that there is
//! none. The converse can fail only with overlap: for `lemma1`, `prop1`, and `prop2` without (8).

use itertools::Itertools;

use super::pairs::Together;
use super::{Assignment, CellFormula, CellRules, Cnf, Lit, TooLarge};
use crate::base::automaton::{EventId, EventSet, RowSet, StateId};
use crate::model::Claim;
use crate::trusted::definitions::{Machine, Role, Setting};

/// The claim and the truth value sought, or `None` to ask only for (10)-(12).
pub type Question = Option<(Claim, bool)>;

pub struct ClaimFormula {
    pub cnf: Cnf,
    pub together: Option<Together>,
    pub cells: Option<CellFormula>,
    /// For each event, a literal that implies that the controller ignores it.
    pub ignores: Vec<Lit>,
    /// For each state, whether it is in the cell that the question is about.
    pub chosen: Vec<Lit>,
}

struct Builder<'a> {
    setting: &'a Setting<'a>,
    machine: &'a Machine<'a>,
    cnf: Cnf,
    together: Together,
    pairs: Vec<[StateId; 2]>,
    /// For each event, its transitions.
    edges: Vec<Vec<(StateId, StateId)>>,
    ignores: Vec<Lit>,
    chosen: Vec<Lit>,
}

impl ClaimFormula {
    pub fn new(setting: &Setting, question: Question) -> Result<ClaimFormula, TooLarge> {
        let machine = &setting.ecc.machine;
        let bare = |cnf| ClaimFormula {
            cnf,
            together: None,
            cells: None,
            ignores: Vec::new(),
            chosen: Vec::new(),
        };
        if question == Some((Claim::Prop2, false)) && setting.role.marks {
            return some_cell_errs(setting).map(bare);
        } else if question == Some((Claim::FewerStates, true)) {
            let ignored = &EventSet::default();
            let rules = CellRules {
                cells: setting.baseline.states.saturating_sub(1),
                pinned: &[],
                are_apart: &|_, _| false,
                ignored,
            };
            let mut cells = CellFormula::new(machine, &rules)?;
            cells.cnf.reserve(machine.state_count().pow(2))?;
            cells.require_one_of(&setting.ecc.pairs().collect_vec());
            if !setting.reading.overlap {
                cells.require_partition();
            }
            let cnf = std::mem::take(&mut cells.cnf);
            return Ok(ClaimFormula { cells: Some(cells), ..bare(cnf) });
        }
        let mut cnf = Cnf::default();
        let together = Together::new(&mut cnf, machine, !setting.reading.overlap)?;
        let pairs = setting.ecc.pairs().collect_vec();
        cnf.add(pairs.iter().map(|&[x, y]| together.get(x, y)));
        let mut edges = vec![Vec::new(); setting.ecc.model.events.len()];
        machine
            .graph
            .transitions()
            .for_each(|(source, event, target)| edges[event].push((source, target)));
        let mut builder = Builder {
            setting,
            machine,
            cnf,
            together,
            pairs,
            edges,
            ignores: Vec::new(),
            chosen: Vec::new(),
        };
        if let Some((claim, truth)) = question {
            builder.cnf.reserve(8 * machine.state_count() * machine.graph.transition_count())?;
            let goal = builder.goal(claim, truth);
            builder.cnf.add([goal]);
        }
        let Builder { cnf, together, ignores, chosen, .. } = builder;
        Ok(ClaimFormula { cnf, together: Some(together), cells: None, ignores, chosen })
    }

    pub fn ignored(&self, assignment: &Assignment) -> EventSet {
        EventId::range(self.ignores.len())
            .filter(|&event| assignment.holds(self.ignores[event]))
            .collect()
    }
}

/// By (13), a cell allows an event or is marked if one of its states is. So a controller errs only
/// if a cell meets (11) and still holds two states that SUP treats differently.
fn some_cell_errs(setting: &Setting) -> Result<Cnf, TooLarge> {
    let (supervisor, machine) = (setting.ecc.supervisor, &setting.ecc.machine);
    let Role { decides, .. } = &setting.role;
    let mut kinds = RowSet::new(machine.demands.width());
    let is_new_kind = |&state: &StateId| kinds.len() == kinds.insert(machine.demand(state));
    let states = supervisor.graph.states().filter(is_new_kind).collect_vec();
    let mut cnf = Cnf::default();
    cnf.reserve(states.len().pow(2))?;
    let inside = states.iter().map(|_| cnf.fresh()).collect_vec();
    let mut errors = Vec::new();
    for ((&x, &has_x), (&y, &has_y)) in
        states.iter().zip(&inside).cartesian_product(states.iter().zip(&inside))
    {
        if machine.clash(x, y) {
            cnf.add([!has_x, !has_y]);
        }
        let (x, y) = (supervisor.data(x), supervisor.data(y));
        if x.marked() && y.withholds_mark()
            || decides.iter().any(|&event| x.enables(event) && y.disables(event))
        {
            errors.push(cnf.all([has_x, has_y]));
        }
    }
    cnf.add(errors);
    Ok(cnf)
}

impl Builder<'_> {
    fn goal(&mut self, claim: Claim, truth: bool) -> Lit {
        let Setting { ecc, baseline, reading, .. } = self.setting;
        let events = ecc.model.event_ids();
        match (claim, truth, reading.overlap) {
            (Claim::Theorem1 | Claim::FewerEvents, true, _) => {
                self.ignores = events.map(|event| self.ignoring(event)).collect();
                match claim {
                    Claim::Theorem1 => {
                        self.cnf.any(ecc.others.iter().map(|&event| self.ignores[event]))
                    }
                    _ => self.cnf.at_least(self.ignores.len() + 1 - baseline.events, &self.ignores),
                }
            }
            (Claim::Theorem1, false, _) => {
                let used = ecc.others.iter().map(|&event| self.using(event)).collect_vec();
                self.cnf.all(used)
            }
            (Claim::FewerEvents, false, _) => {
                let used = events.map(|event| self.using(event)).collect_vec();
                self.cnf.at_least(baseline.events, &used)
            }
            (Claim::FewerStates, false, false) => {
                let mut is_first = |y: StateId| {
                    self.cnf.all(StateId::range(y.index()).map(|x| !self.together.get(x, y)))
                };
                let firsts = self.machine.graph.states().map(&mut is_first).collect_vec();
                self.cnf.at_least(baseline.states, &firsts)
            }
            (Claim::Prop2, false, _) | (Claim::Prop2, true, false) => {
                let states = || self.machine.graph.states();
                let marked = states().filter(|&x| ecc.supervisor.data(x).marked());
                let withheld = states().filter(|&y| ecc.supervisor.data(y).withholds_mark());
                self.cnf
                    .any(marked.cartesian_product(withheld).map(|(x, y)| self.together.get(x, y)))
                    .is(!truth)
            }
            (Claim::Prop1, _, false) => self.prop1_fails_in_partition().is(!truth),
            (Claim::Lemma1, _, false) => self.lemma1_fails_in_partition().is(!truth),
            (Claim::Prop1, false, true) => self.some_pair_can_move(),
            (Claim::Prop1, true, true) => self.some_pair_can_stay(),
            (Claim::Lemma1, false, true) => self.lemma1_can_fail(),
            (Claim::FewerStates | Claim::Prop2 | Claim::Lemma1, ..) => Lit::TRUE,
        }
    }

    fn is_ever_disabled(&self, event: EventId) -> bool {
        self.setting.disabled_events().contains(event)
    }

    fn ignoring(&mut self, event: EventId) -> Lit {
        if self.is_ever_disabled(event) {
            Lit::FALSE
        } else {
            self.together.ignoring(&mut self.cnf, self.machine, event)
        }
    }

    /// With overlap, a cell can be left for any other cell that holds the successors.
    fn using(&mut self, event: EventId) -> Lit {
        let mut ways = vec![Lit::constant(self.is_ever_disabled(event))];
        for &(x, after) in &self.edges[event] {
            if self.setting.reading.overlap {
                ways.extend(
                    self.together
                        .mates(x)
                        .map(|y| self.together.get(x, y))
                        .chain([Lit::constant(x != after)]),
                );
            } else {
                ways.push(!self.together.get(x, after));
            }
        }
        self.cnf.any(ways)
    }

    /// In a partition: `event` occurs in the cell of `x`, and stays in it or leaves it.
    fn occurs(&mut self, x: StateId, event: EventId, stays: bool) -> Lit {
        let Builder { cnf, together, edges, .. } = self;
        let ways = edges[event]
            .iter()
            .map(|&(y, after)| cnf.all([together.get(x, y), together.get(y, after).is(stays)]))
            .collect_vec();
        cnf.any(ways)
    }

    fn prop1_fails_in_partition(&mut self) -> Lit {
        let mut failures = Vec::new();
        for (y, pairs) in &self.pairs.clone().into_iter().chunk_by(|pair| pair[1]) {
            let holds_pair = self.cnf.any(pairs.map(|[x, y]| self.together.get(x, y)));
            let no_loops = self
                .setting
                .ecc
                .others
                .iter()
                .map(|&event| !self.occurs(y, event, true))
                .collect_vec();
            failures.push(self.cnf.all(no_loops.into_iter().chain([holds_pair])));
        }
        self.cnf.any(failures)
    }

    fn lemma1_fails_in_partition(&mut self) -> Lit {
        let ecc = &self.setting.ecc;
        let used = ecc.others.iter().map(|&event| (event, self.using(event))).collect_vec();
        let mut failures = Vec::new();
        for x in self.machine.graph.states() {
            let mut loops = Vec::new();
            for &(event, is_used) in
                used.iter().filter(|&&(event, _)| ecc.supervisor.plant_allows(x, event))
            {
                let stays = self.occurs(x, event, true);
                loops.push(self.cnf.all([stays, is_used]));
            }
            let impossible =
                ecc.model.event_ids().filter(|&event| !ecc.supervisor.plant_allows(x, event));
            let exits = impossible.map(|event| self.occurs(x, event, false)).collect_vec();
            let both = [self.cnf.any(loops), self.cnf.any(exits)];
            failures.push(self.cnf.all(both));
        }
        self.cnf.any(failures)
    }

    /// A pair as a cell of its own can leave on every event, except one that maps the pair onto
    /// itself while no larger cell holds it.
    fn some_pair_can_move(&mut self) -> Lit {
        let Builder { cnf, together, machine, setting, pairs, .. } = self;
        let mut ways = Vec::new();
        for &[x, y] in pairs.iter() {
            let image = |event| machine.graph.step(x, event).zip(machine.graph.step(y, event));
            let is_trapped = setting
                .ecc
                .others
                .iter()
                .any(|&event| [Some((x, y)), Some((y, x))].contains(&image(event)));
            let thirds = together.mates(x).filter(|&z| is_trapped && z != y);
            let escapes =
                thirds.map(|z| cnf.all([together.get(x, z), together.get(y, z)])).collect_vec();
            let escapes = cnf.any(escapes.into_iter().chain([Lit::constant(!is_trapped)]));
            ways.push(cnf.all([together.get(x, y), escapes]));
        }
        cnf.any(ways)
    }

    /// A literal that implies that `event` occurs in the chosen cell and stays in it.
    fn loops_in_chosen(&mut self, event: EventId) -> Lit {
        let loops = self.cnf.fresh();
        self.cnf.add(self.edges[event].iter().map(|&(x, _)| self.chosen[x]).chain([!loops]));
        self.edges[event]
            .iter()
            .for_each(|&(x, after)| self.cnf.add([!loops, !self.chosen[x], self.chosen[after]]));
        loops
    }

    fn some_pair_can_stay(&mut self) -> Lit {
        self.chosen = self.together.some_cell(&mut self.cnf);
        let pairs = self
            .pairs
            .iter()
            .map(|&[x, y]| self.cnf.all([self.chosen[x], self.chosen[y]]))
            .collect_vec();
        let loops =
            self.setting.ecc.others.iter().map(|&event| self.loops_in_chosen(event)).collect_vec();
        let both = [self.cnf.any(pairs), self.cnf.any(loops)];
        self.cnf.all(both)
    }

    fn lemma1_can_fail(&mut self) -> Lit {
        let ecc = &self.setting.ecc;
        self.chosen = self.together.some_cell(&mut self.cnf);
        let loops =
            ecc.others.iter().map(|&event| (event, self.loops_in_chosen(event))).collect_vec();
        let Builder { cnf, chosen, edges, .. } = self;
        let occurs =
            edges.iter().map(|edges| cnf.any(edges.iter().map(|&(x, _)| chosen[x]))).collect_vec();
        let mut failures = Vec::new();
        for x in ecc.supervisor.graph.states() {
            let is_possible = |event| ecc.supervisor.plant_allows(x, event);
            let looping = cnf.any(
                loops.iter().filter(|&&(event, _)| is_possible(event)).map(|&(_, loops)| loops),
            );
            let leaving = cnf.any(
                ecc.model
                    .event_ids()
                    .filter(|&event| !is_possible(event))
                    .map(|event| occurs[event]),
            );
            failures.push(cnf.all([chosen[x], looping, leaving]));
        }
        cnf.any(failures)
    }
}
