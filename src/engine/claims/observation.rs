//! The paper's section 2: natural projection, observability, relative observability and normality,
//! of K = L_m(SUP).

use fixedbitset::FixedBitSet;

use crate::base::automaton::{Automaton, EventId, EventSet, Graph, Rows, StateId, Walk};
use crate::base::limits::{Budget, Limit, Limits};
use crate::base::words::words;
use crate::engine::reduction::{Sufficiency, find_confusion, minimize, observe, twin_search};
use crate::model::{Model, Supervisor};
use crate::trusted::definitions::{Demand, Machine, Role};

words!(
    /// The language C of relative observability.
    #[derive(Default)]
    #[non_exhaustive]
    Ambient {
        /// The marked strings of the plant that keep to the specs.
        #[default]
        Specs = "specs",
        /// All marked strings of the plant.
        Plant = "plant",
    }
);

/// Whether SUP has a property.
pub enum PropertyVerdict {
    Holds,
    Fails(Breach),
    Undecided(Limit),
}

impl PropertyVerdict {
    fn of(searched: Result<Option<Breach>, Limit>) -> PropertyVerdict {
        searched.map_or_else(PropertyVerdict::Undecided, |breach| {
            breach.map_or(PropertyVerdict::Holds, PropertyVerdict::Fails)
        })
    }

    pub fn holds(&self) -> Option<bool> {
        match self {
            PropertyVerdict::Holds => Some(true),
            PropertyVerdict::Fails(_) => Some(false),
            PropertyVerdict::Undecided(_) => None,
        }
    }
}

/// Two strings that look alike. SUP has `inside`, and the plant has `outside` though SUP does not.
pub struct Breach {
    pub inside: Vec<EventId>,
    pub outside: Vec<EventId>,
    /// Whether "has" means "marks".
    pub is_of_marking: bool,
}

/// The checks of SUP under one natural projection.
pub struct ObservationCheck<'a> {
    pub model: &'a Model,
    pub supervisor: &'a Supervisor,
    pub observed: &'a EventSet,
    pub limits: Limits<'a>,
}

fn breach([inside, outside]: [&[EventId]; 2], event: Option<EventId>) -> Breach {
    let extended = |string: &[EventId]| string.iter().copied().chain(event).collect();
    Breach { inside: extended(inside), outside: extended(outside), is_of_marking: event.is_none() }
}

impl ObservationCheck<'_> {
    /// The smallest generator of P(L(SUP)) and P(L_m(SUP)).
    pub fn projection(&self) -> Result<Automaton, Limit> {
        let mut demands = Rows::zeros(1, self.supervisor.classes().count());
        for (class, _) in self.supervisor.classes().enumerate().filter(|(_, data)| data.marked()) {
            Demand::set(demands.get_mut(class), 0, true);
        }
        let machine =
            Machine { demands, ..Machine::of(self.supervisor, &Role::of_supervisor(self.model)) };
        let budget = &mut Budget::new(usize::MAX, self.limits);
        let Sufficiency::Sufficient { observer, .. } = observe(&machine, self.observed, budget)?
        else {
            unreachable!("no state says no")
        };
        let smallest = minimize(&observer, budget)?;
        let mut marked = FixedBitSet::with_capacity(smallest.state_count());
        marked.extend(
            smallest
                .graph
                .states()
                .filter(|&state| Demand(smallest.demand(state)).wants(0, true))
                .map(StateId::index),
        );
        Ok(Automaton {
            graph: smallest.graph.into_owned(),
            marked,
            alphabet: self.observed.clone(),
        })
    }

    fn confusion(&self, marks: bool) -> Result<Option<Breach>, Limit> {
        let mut role = Role::of_supervisor(self.model);
        role.marks = marks;
        let machine = Machine::of(self.supervisor, &role);
        Ok(find_confusion(&machine, self.observed, self.limits)?.map(|confusion| {
            let (strings, event) = confusion.oriented(&machine, &role);
            breach(strings, event)
        }))
    }

    pub fn observability(&self) -> PropertyVerdict {
        PropertyVerdict::of(self.confusion(true))
    }

    /// A string that leaves SUP does so on a disabled event. It looks like a string of SUP if that
    /// event is not observed, or is enabled after a string that looks the same.
    pub fn normality(&self) -> PropertyVerdict {
        let unseen = |state| {
            Some((
                state,
                self.supervisor
                    .data(state)
                    .disabled()
                    .find(|&event| !self.observed.contains(event))?,
            ))
        };
        let Some((state, event)) = self.supervisor.graph.states().find_map(unseen) else {
            return PropertyVerdict::of(self.confusion(false));
        };
        let inside = self.supervisor.graph.string_to(state);
        PropertyVerdict::Fails(Breach {
            outside: inside.iter().copied().chain([event]).collect(),
            inside,
            is_of_marking: false,
        })
    }

    pub fn relative_observability(&self, ambient: Ambient) -> PropertyVerdict {
        PropertyVerdict::of(self.relative_breach(ambient))
    }

    fn relative_breach(&self, ambient: Ambient) -> Result<Option<Breach>, Limit> {
        let (model, supervisor) = (self.model, self.supervisor);
        let (graph, tuples) = self.ambient(ambient)?;
        let fault = |x: StateId, y: StateId| {
            let tuple = tuples.get(y.index());
            let twin = twin_state(tuple);
            let leaves = |&event: &EventId| {
                model.plant_allows(tuple, event)
                    && !model.events[event].is_start()
                    && twin.and_then(|twin| supervisor.graph.step(twin, event)).is_none()
            };
            let is_unmarked = supervisor.data(x).marked()
                && model.plant_is_marked(tuple)
                && twin.is_none_or(|twin| !supervisor.data(twin).marked());
            supervisor
                .graph
                .from(x)
                .map(|(event, _)| event)
                .find(leaves)
                .map(Some)
                .or(is_unmarked.then_some(None))
        };
        let budget = &mut Budget::new(usize::MAX, self.limits);
        let strings = twin_search(
            [&supervisor.graph, &graph],
            self.observed,
            |x, y| fault(x, y).is_some(),
            budget,
        )?;
        Ok(strings.and_then(|[left, right]| {
            Some(breach([&left, &right], fault(supervisor.graph.run(&left)?, graph.run(&right)?)?))
        }))
    }

    /// A trim generator of C. The last word of each tuple follows SUP for as long as the string is in it.
    fn ambient(&self, ambient: Ambient) -> Result<(Graph, Rows), Limit> {
        let (model, keeps_to_specs) = (self.model, ambient == Ambient::Specs);
        let mut walk = Walk::new(&[model.initial_tuple(), vec![0]].concat());
        let mut graph = Graph::default();
        while let Some((number, tuple)) = walk.visit() {
            self.limits.poll_states(number, walk.found())?;
            let offered = model.event_ids().filter(|&event| {
                model.plant_allows(&tuple, event)
                    && !(keeps_to_specs && model.objection(&tuple, event).is_some())
            });
            graph.push_state(offered.filter_map(|event| {
                let mut next = model.after(&tuple, event);
                let twin =
                    twin_state(&tuple).and_then(|twin| self.supervisor.graph.step(twin, event));
                next[model.layout.width] = twin.unwrap_or(StateId::NONE).index() as u64;
                if !keeps_to_specs {
                    model.forget_specs(&mut next);
                }
                (!keeps_to_specs || model.forbidden_by(&next).is_none())
                    .then(|| (event, StateId::new(walk.reach(event, &next).0)))
            }));
        }
        let is_marked = |state: &StateId| match keeps_to_specs {
            true => model.is_marked(walk.tuple(state.index())),
            false => model.plant_is_marked(walk.tuple(state.index())),
        };
        let useful = graph
            .predecessors(|_| true)
            .reaching(graph.states().filter(is_marked), &FixedBitSet::new());
        let (trim, originals) =
            graph.reachable_part(StateId::INITIAL, |state| useful.contains(state.index()));
        let mut tuples = Rows::new(model.layout.width + 1);
        originals.iter().for_each(|state| tuples.push(walk.tuple(state.index())));
        Ok((trim, tuples))
    }
}

fn twin_state(tuple: &[u64]) -> Option<StateId> {
    StateId::new(*tuple.last()? as usize).get()
}
