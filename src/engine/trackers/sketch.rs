//! Machines whose states are sets of SUP's states: quotients and observers. A controller for one
//! is a controller for SUP. They may have more strings than SUP, so they give no lower bound.

use super::stage::Stage;
use hashbrown::HashMap;
use itertools::Itertools;

use super::coarsening::{class_count, class_of, heard_events, is_dropped};
use super::confusions::Trail;
use super::scene::Scene;
use crate::base::automaton::{EventId, EventSet, Graph, StateId};
use crate::base::limits::Limit;
use crate::engine::diagrams::{Classes, Forest, Level, Node};
use crate::engine::symbolic::Direction;
use crate::trusted::definitions::Machine;

pub struct Sketch {
    pub machine: Machine<'static>,
    /// It has the levels of the scene.
    pub forest: Forest<'static>,
    members: Members,
}

/// The states of SUP that each state of a sketch stands for.
enum Members {
    Sets(Vec<Node>),
    /// The levels that are kept, the classes, and for each state its class at each of those levels.
    Classes(Vec<Level>, Classes, Vec<Vec<usize>>),
}

/// The set of `tuples`, which give a class for each of `levels`.
fn set_of_tuples(
    forest: &mut Forest,
    levels: &[Level],
    classes: &Classes,
    tuples: &mut [&Vec<usize>],
) -> Node {
    let Some((&level, below)) = levels.split_last() else { return Node::FULL };
    let (place, mut children) = (below.len(), vec![Node::EMPTY; forest.size(level)]);
    tuples.sort_unstable_by_key(|tuple| tuple[place]);
    for alike in tuples.chunk_by_mut(|a, b| a[place] == b[place]) {
        let class = alike[0][place];
        children[class] = set_of_tuples(forest, below, classes, alike);
    }
    forest.build(level, |_, value| children[class_of(classes, level, value)])
}

impl Sketch {
    /// All that `states` stand for.
    pub fn union(&mut self, states: &[StateId]) -> Node {
        match &self.members {
            Members::Sets(sets) => {
                self.forest.any(states.iter().map(|&state| sets[state]).collect())
            }
            Members::Classes(..) if states.is_empty() => Node::EMPTY,
            Members::Classes(levels, classes, tuples) => set_of_tuples(
                &mut self.forest,
                levels,
                classes,
                &mut states.iter().map(|&state| &tuples[state]).collect_vec(),
            ),
        }
    }
}

pub enum Observed {
    Sufficient(Box<Sketch>),
    Clash(Trail),
}

/// For each level that an event changes, its place among the kept ones, and each new class with
/// the states from which it can come.
type Changes = Vec<(usize, Vec<(usize, Node)>)>;

/// What some events do, up to some classes.
pub struct Rules {
    /// The levels that have more than one class.
    pub kept: Vec<Level>,
    events: Vec<(EventId, Node, Changes)>,
}

impl Rules {
    pub fn new(stage: &mut Stage, classes: &Classes, events: &[EventId]) -> Result<Rules, Limit> {
        let kept = stage.space.levels().filter(|&level| !is_dropped(classes, level)).collect_vec();
        let (script, forest) = (&stage.script, &mut stage.space.forest);
        let blur = forest.blurring(classes);
        let mut rule = |&event: &EventId| {
            let mut changes = Vec::new();
            for (effect, place) in script.effects[event]
                .iter()
                .filter_map(|effect| Some((effect, kept.binary_search(&effect.level).ok()?)))
            {
                let source = |&(to, set): &(usize, Node)| {
                    (class_of(classes, effect.level, to), forest.blurred(set, &blur))
                };
                changes.push((place, effect.sources.iter().map(source).collect()));
            }
            (event, forest.blurred(script.enabled[event], &blur), changes)
        };
        let events = events.iter().map(&mut rule).collect();
        forest.check().map(|()| Rules { kept, events })
    }

    /// Each event that can occur at `point`, with the values that it can give to the kept levels.
    pub fn successors(&self, stage: &Stage, point: &[usize]) -> Vec<(EventId, Vec<Vec<usize>>)> {
        let is_in = |set: Node| stage.space.contains(set, point);
        let outcomes = |(event, _, changes): &(EventId, Node, Changes)| {
            let mut all = vec![self.kept.iter().map(|&level| point[level]).collect_vec()];
            for (place, sources) in changes {
                let values = sources
                    .iter()
                    .filter(|&&(_, set)| is_in(set))
                    .map(|&(value, _)| value)
                    .unique();
                all = values
                    .cartesian_product(all)
                    .map(|(value, mut next)| {
                        next[*place] = value;
                        next
                    })
                    .collect();
            }
            (*event, all)
        };
        self.events.iter().filter(|&&(_, enabled, _)| is_in(enabled)).map(outcomes).collect()
    }
}

/// Numbers what it meets, breadth first.
pub struct Numbering<T> {
    pub items: Vec<T>,
    numbers: HashMap<T, StateId>,
}

impl<T: Clone + Eq + std::hash::Hash> Numbering<T> {
    pub fn new(first: T) -> Self {
        Numbering { items: vec![first.clone()], numbers: [(first, StateId::INITIAL)].into() }
    }

    pub fn number(&mut self, item: T) -> StateId {
        *self.numbers.entry(item).or_insert_with_key(|item| {
            self.items.push(item.clone());
            StateId::new(self.items.len() - 1)
        })
    }
}

impl Scene<'_> {
    /// SUP up to `classes`, which must be a coarsening's, and put all its initial states together.
    fn quotient(&mut self, classes: &Classes) -> Result<Sketch, Limit> {
        let (events, forest) = (
            self.split_events(&heard_events(&self.stage, classes)).0,
            &mut self.stage.space.forest,
        );
        let decisions = self
            .decisions
            .iter()
            .map(|decision| forest.blur(&decision.sets, classes))
            .collect_vec();
        let rules = Rules::new(&mut self.stage, classes, &events)?;
        let (kept, mut point) = (&rules.kept, self.stage.home_point.clone());
        let mut states = Numbering::new(
            kept.iter().map(|&level| class_of(classes, level, point[level])).collect_vec(),
        );
        let (mut graph, mut demands) = (Graph::default(), self.demand_rows());
        while let Some(values) = states.items.get(graph.state_count()).cloned() {
            self.forest().limits().poll(graph.state_count())?;
            kept.iter().zip(&values).for_each(|(&level, &value)| point[level] = value);
            let is_in = |set: Node| self.stage.space.contains(set, &point);
            Scene::push_demand(self.role, &self.decisions, &mut demands, |decision, side| {
                is_in(decisions[decision][side])
            });
            let steps = rules
                .successors(&self.stage, &point)
                .into_iter()
                .filter_map(|(event, mut next)| Some((event, next.pop()?)));
            graph.push_state(steps.map(|(event, next)| (event, states.number(next))));
        }
        let (forest, members) = (
            self.stage.space.forest.extract(&[]).0,
            Members::Classes(rules.kept, classes.clone(), states.items),
        );
        Ok(Sketch { machine: Machine::new(graph, &demands), forest, members })
    }

    /// Like `quotient`, if that can be done and has no more than so many states.
    pub fn small_quotient(
        &mut self,
        classes: &Classes,
        most_states: usize,
    ) -> Result<Option<Sketch>, Limit> {
        let [states, starts] = [self.stage.states, self.stage.start]
            .map(|set| class_count(self.forest(), set, classes));
        self.forest().check()?;
        let is_plain = starts == 1_u8.into()
            && self.stage.space.model.is_of_automata(&heard_events(&self.stage, classes));
        (is_plain && states <= most_states.into()).then(|| self.quotient(classes)).transpose()
    }

    /// What can be known from hearing `heard`. With `classes`, it forgets what lies within them:
    /// that gives fewer states, and clashes that may not be real.
    pub fn observer(
        &mut self,
        heard: &EventSet,
        classes: Option<&Classes>,
        most_states: usize,
    ) -> Result<Observed, Limit> {
        let ((heard, unheard), all, mut demands) =
            (self.split_events(heard), self.stage.states, self.demand_rows());
        let (space, mut graph) = (&mut self.stage.space, Graph::default());
        let (schedule, blur) = (
            space.schedule(unheard, Direction::Forward),
            classes.map(|classes| space.forest.blurring(classes)),
        );
        let closure = |forest: &mut Forest, mut set: Node| loop {
            let closed = forest.saturate(set, &schedule, all);
            let wider = blur.as_ref().map_or(closed, |blur| forest.blurred(closed, blur));
            set = forest.and(wider, all);
            if set == closed || forest.check().is_err() {
                return set;
            }
        };
        let mut states = Numbering::new(closure(&mut space.forest, self.stage.start));
        let mut parents: Vec<(StateId, EventId)> = vec![Default::default()];
        while let Some(&set) = states.items.get(graph.state_count()) {
            let mut row = Vec::new();
            for &event in &heard {
                let image = space.after(set, event, all);
                if !image.is_empty() {
                    let next = if space.forest.covers(set, image) && blur.is_some() {
                        set
                    } else {
                        closure(&mut space.forest, image)
                    };
                    row.push((event, states.number(next)));
                    parents.resize(states.items.len(), (StateId::new(graph.state_count()), event));
                }
            }
            graph.push_state(row);
            while let Some(&set) = states.items.get(demands.len()) {
                let wants = self
                    .decisions
                    .iter()
                    .map(|decision| decision.sets.map(|side| space.forest.meet(set, side)))
                    .collect_vec();
                space.forest.check()?;
                if let Some(decision) = wants.iter().position(|&wants| wants == [true; 2]) {
                    let way = std::iter::successors(Some(demands.len()), |&state| {
                        Some(parents[state].0.index())
                    })
                    .take_while(|&state| state > 0);
                    let observed =
                        way.map(|state| parents[state].1).collect_vec().into_iter().rev().collect();
                    return Ok(Observed::Clash(Trail { decision, observed }));
                }
                Scene::push_demand(self.role, &self.decisions, &mut demands, |decision, side| {
                    wants[decision][side]
                });
            }
            space.forest.check().and(if states.items.len() > most_states {
                Err(Limit::Work)
            } else {
                Ok(())
            })?;
        }
        let (forest, sets) = self.stage.space.forest.extract(&states.items);
        Ok(Observed::Sufficient(Box::new(Sketch {
            machine: Machine::new(graph, &demands),
            forest,
            members: Members::Sets(sets),
        })))
    }
}
