//! Seeded random systems with variables.

use std::ops::RangeInclusive;

use fastrand::Rng;
use itertools::Itertools;

use super::{Automaton, Edge, Event, Formula, Rule, Says, Sort, Sup, System, Variable};

/// Four in five have a nonempty SUP that disables something, and the rest are as they come.
pub fn sample(seed: u64) -> (System, Sup) {
    let random = &mut Rng::with_seed(seed);
    if seed % 5 == 4 {
        let system = system(random);
        let sup = system.synthesize();
        return (system, sup);
    }
    controlled(random, 3..=400)
}

/// A system whose SUP has so many states, and disables something.
pub fn controlled(random: &mut Rng, states: RangeInclusive<usize>) -> (System, Sup) {
    loop {
        let system = system(random);
        let sup = system.synthesize();
        if states.contains(&sup.states.len()) && sup.disables_something() {
            return (system, sup);
        }
    }
}

fn system(random: &mut Rng) -> System {
    let mut maker = Maker { random, system: System::default(), sorts: vec![], sees_specs: false };
    maker.add_parts();
    for _ in 0..maker.random.usize(0..=2) {
        let sort = maker.sort();
        let definition = maker.formula(sort, 2);
        maker.system.definitions.push(definition);
        maker.sorts.push(sort);
    }
    (0..maker.system.automata.len()).for_each(|automaton| maker.add_edges(automaton));
    (0..maker.random.usize(1..=3)).for_each(|_| maker.add_rule());
    maker.system
}

fn binary(operator: &'static str, left: Formula, right: Formula) -> Formula {
    Formula::Binary(operator, Box::new([left, right]))
}

struct Maker<'a> {
    random: &'a mut Rng,
    system: System,
    /// Of the definitions.
    sorts: Vec<Sort>,
    /// Whether the formula at hand may read the specs.
    sees_specs: bool,
}

impl Maker<'_> {
    fn chance(&mut self, chance: f64) -> bool {
        self.random.f64() < chance
    }

    fn one_of<T: Copy>(&mut self, items: &[T]) -> T {
        items[self.random.usize(0..items.len())]
    }

    /// `sure`, and each of the others by chance.
    fn some_of(&mut self, items: &[i64], sure: i64, chance: f64) -> Vec<i64> {
        items.iter().copied().filter(|&item| item == sure || self.chance(chance)).collect()
    }

    fn sort(&mut self) -> Sort {
        self.one_of(&[Sort::Truth, Sort::Truth, Sort::Number, Sort::Number, Sort::Colour])
    }

    fn add_parts(&mut self) {
        let plants = if self.chance(0.25) { 3 } else { 2 };
        for owner in 0..plants {
            for _ in 0..self.random.usize(1..=2) {
                let name = format!("e{}", self.system.events.len());
                let controllable = self.chance(0.6);
                self.system.events.push(Event { name, controllable, owner });
            }
        }
        for index in 0..plants + self.random.usize(0..=1) {
            let (is_plant, locations) = (index < plants, self.one_of(&[1, 1, 2, 2, 3]));
            let all = (0..locations).collect_vec();
            let mut automaton = Automaton {
                name: format!("{}{index}", if is_plant { "P" } else { "S" }),
                initial: self.some_of(&all, 0, 0.15),
                marked: self.some_of(&all, 0, 0.6),
                forbidden: all.iter().copied().filter(|&at| at > 0 && self.chance(0.05)).collect(),
                is_plant,
                locations,
                ..Automaton::default()
            };
            for (event, Event { owner, controllable, .. }) in
                self.system.events.clone().into_iter().enumerate()
            {
                if owner == index || self.chance(if is_plant { 0.15 } else { 0.5 }) {
                    automaton.alphabet.insert(event);
                    automaton
                        .follows
                        .extend((owner != index && self.chance(0.45)).then_some(event));
                    let branches = !controllable && self.chance(if is_plant { 0.6 } else { 0.15 });
                    automaton.outcomes.extend(branches.then_some(event));
                }
            }
            self.system.automata.push(automaton);
            if index == 0 || self.chance(0.55) {
                self.add_variable(Some(index), false);
            }
            if is_plant && self.chance(0.1) {
                let is_input = self.chance(0.5);
                self.add_variable(Some(index), is_input);
            }
        }
        if self.chance(0.3) {
            self.add_variable(None, true);
        }
    }

    /// The first is a number, so that there is always one to compute with.
    fn add_variable(&mut self, owner: Option<usize>, is_input: bool) {
        let index = self.system.variables.len();
        let sort = if index == 0 { Sort::Number } else { self.sort() };
        let least = self.random.i64(-2..=1);
        let values = match sort {
            Sort::Truth => vec![0, 1],
            Sort::Number => (least..=least + self.random.i64(1..=3)).collect(),
            Sort::Colour => self.one_of(&[[0, 1, 2], [2, 0, 1], [1, 0, 2]]).to_vec(),
        };
        let start = self.one_of(&values);
        let (starts, marks) = (self.one_of(&[0.0, 0.0, 0.5]), self.one_of(&[1.0, 1.0, 0.3]));
        let (initial, marked) =
            (self.some_of(&values, start, starts), self.some_of(&values, start, marks));
        let name = format!("{}{index}", if is_input { "i" } else { "x" });
        self.system.variables.push(Variable {
            name,
            owner,
            is_input,
            sort,
            values,
            initial,
            marked,
        });
    }

    fn can_see(&self, automaton: Option<usize>) -> bool {
        self.sees_specs || automaton.is_none_or(|index| self.system.automata[index].is_plant)
    }

    /// A variable, a definition or a location, so never a constant that the reader would fold.
    fn changing(&mut self, sort: Sort) -> Option<Formula> {
        let variables = self.system.variables.iter();
        let variables = variables.positions(|it| it.sort == sort && self.can_see(it.owner));
        let mut all = variables.map(Formula::Variable).collect_vec();
        all.extend(self.sorts.iter().positions(|&it| it == sort).map(Formula::Defined));
        for (index, automaton) in self.system.automata.iter().enumerate() {
            if sort == Sort::Truth && automaton.locations > 1 && self.can_see(Some(index)) {
                all.push(Formula::At(index, self.random.i64(0..automaton.locations)));
            }
        }
        self.random.choice(all)
    }

    fn constant(&mut self, sort: Sort) -> Formula {
        let values = match sort {
            Sort::Truth => 0..=1,
            Sort::Number => -2..=3,
            Sort::Colour => 0..=2,
        };
        Formula::Constant(sort, self.random.i64(values))
    }

    fn operand(&mut self, sort: Sort, depth: usize) -> Formula {
        if self.chance(0.55) { self.constant(sort) } else { self.formula(sort, depth) }
    }

    fn formula(&mut self, sort: Sort, depth: usize) -> Formula {
        let (roll, less) = (self.random.f64(), depth.saturating_sub(1));
        match (sort, self.changing(sort)) {
            (_, Some(leaf)) if depth == 0 || roll < 0.35 => leaf,
            (Sort::Colour, None) if depth == 0 => self.constant(sort),
            _ if depth > 0 && (roll > 0.9 || sort == Sort::Colour) => {
                let condition = self.formula(Sort::Truth, less);
                Formula::If(Box::new([
                    condition,
                    self.operand(sort, less),
                    self.operand(sort, less),
                ]))
            }
            (Sort::Number, _) => {
                let operator = self.one_of(&["+", "-", "*", "/", "%"]);
                let (left, right) = (self.formula(sort, less), self.operand(sort, less));
                match right == Formula::Constant(sort, 0) || self.chance(0.4) {
                    true => binary(operator, right, left),
                    false => binary(operator, left, right),
                }
            }
            _ if depth > 0 && roll > 0.8 => Formula::Not(Box::new(self.formula(sort, less))),
            _ if depth > 0 && roll > 0.65 => {
                let operator = self.one_of(&["and", "or"]);
                binary(operator, self.formula(sort, less), self.formula(sort, less))
            }
            _ => {
                let sort = if depth == 0 { Sort::Number } else { self.sort() };
                let operators = ["==", "!=", "<", "<=", ">", ">="];
                let operator = self.one_of(&operators[..if sort == Sort::Number { 6 } else { 2 }]);
                let (left, right) = (self.formula(sort, less), self.operand(sort, less));
                let right = if left == right { self.constant(sort) } else { right };
                binary(operator, left, right)
            }
        }
    }

    fn updates(&mut self, automaton: usize, event: usize) -> Vec<(usize, Formula)> {
        let mut updates = Vec::new();
        for (index, variable) in self.system.variables.clone().into_iter().enumerate() {
            if variable.owner != Some(automaton) || variable.is_input || self.chance(0.3) {
                continue;
            }
            // An uncontrollable overflow loses the state, so most of those updates are tame.
            let tame = if self.system.events[event].controllable { 0.2 } else { 0.6 };
            let value = if self.chance(tame) {
                Formula::Constant(variable.sort, self.one_of(&variable.values))
            } else if variable.sort == Sort::Number && self.chance(0.6) {
                let one = Formula::Constant(Sort::Number, 1);
                binary(self.one_of(&["+", "-"]), Formula::Variable(index), one)
            } else {
                self.formula(variable.sort, 2)
            };
            updates.push((index, value));
        }
        updates
    }

    fn add_edges(&mut self, index: usize) {
        let Automaton { is_plant, locations, alphabet, outcomes, .. } =
            self.system.automata[index].clone();
        self.sees_specs = !is_plant || self.chance(0.1);
        for event in alphabet {
            let everywhere = self.chance(if locations == 1 { 0.7 } else { 0.15 });
            for source in 0..if everywhere { 1 } else { locations } {
                let guard = self.chance(0.4).then(|| self.formula(Sort::Truth, 2));
                let guards = match guard {
                    _ if locations > 1 && self.chance(0.15) => vec![],
                    _ if outcomes.contains(&event) && self.chance(0.7) => {
                        let third = self.chance(0.2).then(|| Some(self.formula(Sort::Truth, 1)));
                        [guard, None].into_iter().chain(third).collect()
                    }
                    Some(guard) if self.chance(0.4) => {
                        vec![Some(guard.clone()), Some(Formula::Not(Box::new(guard)))]
                    }
                    guard => vec![guard],
                };
                let mut shapes = Vec::new();
                for guard in guards {
                    let ends = (!everywhere).then(|| (source, self.random.i64(0..locations)));
                    let updates = self.updates(index, event);
                    // Outcomes differ visibly, so that their number needs no theorem prover.
                    let constant = |value: &Formula| match *value {
                        Formula::Constant(_, value) => Some(value),
                        _ => None,
                    };
                    let values = updates.iter().map(|(it, value)| (*it, constant(value)));
                    let shape = (ends, values.collect_vec());
                    if !outcomes.contains(&event) || !shapes.contains(&shape) {
                        self.system.automata[index].edges.push(Edge {
                            ends,
                            event,
                            guard,
                            updates,
                        });
                        shapes.push(shape);
                    }
                }
            }
        }
    }

    fn add_rule(&mut self) {
        let event = self.random.usize(0..self.system.events.len());
        let says = self.one_of(&[
            Says::Assume,
            Says::AssumeNeeds(event),
            Says::Require,
            Says::RequireNeeds(event),
            Says::RequireNeeds(event),
            Says::Forbid,
            Says::MarkedWhen,
            Says::InitialWhen,
        ]);
        let home = self.chance(0.3).then(|| self.random.usize(0..self.system.automata.len()));
        self.sees_specs = match says {
            Says::Assume | Says::AssumeNeeds(_) => false,
            Says::MarkedWhen => home.is_some_and(|home| !self.system.automata[home].is_plant),
            _ => true,
        };
        let mut condition = self.formula(Sort::Truth, 2);
        // A rule about all states is kept weak, or little would be left.
        if matches!(says, Says::Assume | Says::Require | Says::Forbid) {
            let operator = if says == Says::Forbid { "and" } else { "or" };
            condition = binary(operator, condition, self.formula(Sort::Truth, 1));
        }
        self.system.rules.push(Rule { says, condition, home });
    }
}
