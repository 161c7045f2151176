//! SUP with its control data: E, D, M and T of the paper's section 3.

use itertools::Itertools;

use crate::base::automaton::{
    Automaton, ClassId, EventId, Graph, RowSet, Rows, StateId, bit, ones, set_bit,
};
use crate::model::system::rule::Side;
use crate::model::{Cause, Model, ObservationKind};

/// States are numbered breadth first, and each is one state of plant × specs.
///
/// Few combinations of control data occur, so each state holds only the number of its class.
/// A class is a row of bits: M and T, then the enabled controllable events, then D.
#[derive(Clone, Debug)]
pub struct Supervisor {
    pub graph: Graph,
    pub class: Vec<ClassId>,
    pub size: Size,
    tuples: Rows,
    classes: Rows,
    event_count: usize,
}

/// SUP as a user counts it. The graph has more where initial values are open, or events have outcomes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Size<Count = usize> {
    pub states: Count,
    /// Pairs of a state and an event that SUP enables there. Changes of inputs are not counted.
    pub transitions: Count,
    pub initial: Count,
    /// If not, `states` is only an upper bound, and `transitions` means nothing.
    pub is_counted: bool,
    /// Whether the marking was ignored.
    pub may_block: bool,
    /// If some events are unobservable.
    pub observation: Option<ObservationKind>,
}

impl<Count> Size<Count> {
    pub fn new(model: &Model, [states, transitions, initial]: [Count; 3]) -> Self {
        let (may_block, observation) =
            (model.is_prefix_closed, model.hides_events().then_some(model.unobservable.kind));
        Size { states, transitions, initial, is_counted: true, may_block, observation }
    }
}

impl Size {
    pub fn map<Count>(self, convert: impl Fn(usize) -> Count) -> Size<Count> {
        Size {
            states: convert(self.states),
            transitions: convert(self.transitions),
            initial: convert(self.initial),
            is_counted: self.is_counted,
            may_block: self.may_block,
            observation: self.observation,
        }
    }

    fn of(model: &Model, graph: &Graph, tuples: &Rows) -> Size {
        if model.is_plain {
            let states = graph.state_count();
            return Size::new(model, [states, graph.transition_count(), states.min(1)]);
        }
        let countdown = |state: StateId| model.countdown(tuples.get(state.index()));
        let signals = |state| {
            let events = graph.from(state).map(|(event, _)| &model.events[event]);
            let of_automata = events.filter(|event| matches!(event.cause, Cause::Automata { .. }));
            of_automata.map(|event| event.signal).sorted().dedup().count()
        };
        let last_choices = graph
            .states()
            .filter(|&state| countdown(state) == 1)
            .map(|state| graph.from(state).len());
        Size::new(
            model,
            [
                graph.states().filter(|&state| countdown(state) == 0).count(),
                graph.states().map(signals).sum(),
                last_choices.sum::<usize>().max(graph.state_count().min(1)),
            ],
        )
    }
}

const MARKED: usize = 0;
const PLANT_MARKED: usize = 1;
const FLAGS: usize = 2;

impl Supervisor {
    pub fn state_count(&self) -> usize {
        self.graph.state_count()
    }

    pub fn is_empty(&self) -> bool {
        self.state_count() == 0
    }

    /// The states in which every open slot has just been given its initial value.
    pub fn initial_states(&self, model: &Model) -> Vec<StateId> {
        let first = Vec::from_iter(self.graph.states().next());
        model.open_slots.iter().fold(first, |states, _| {
            states.iter().flat_map(|&state| self.graph.from(state)).map(|(_, next)| next).collect()
        })
    }

    /// The packed states of the components.
    pub fn tuple(&self, state: StateId) -> &[u64] {
        self.tuples.get(state.index())
    }

    pub fn classes(&self) -> impl Iterator<Item = ControlData<'_>> {
        ClassId::range(self.classes.len()).map(|class| self.data_of_class(class))
    }

    #[inline]
    fn data_of_class(&self, class: ClassId) -> ControlData<'_> {
        ControlData { bits: self.classes.get(class.index()), event_count: self.event_count }
    }

    #[inline]
    pub fn data(&self, state: StateId) -> ControlData<'_> {
        self.data_of_class(self.class[state])
    }

    pub fn plant_allows(&self, state: StateId, event: EventId) -> bool {
        self.graph.step(state, event).is_some() || self.data(state).disables(event)
    }

    /// The states that it marks, and those that only the plant marks.
    pub fn marks(&self) -> [Vec<StateId>; 2] {
        [
            self.graph.states().filter(|&state| self.data(state).marked()).collect(),
            self.graph.states().filter(|&state| self.data(state).withholds_mark()).collect(),
        ]
    }

    pub fn to_automaton(&self, model: &Model) -> Automaton {
        let mut marked = fixedbitset::FixedBitSet::with_capacity(self.state_count());
        marked.extend(
            self.graph.states().filter(|&state| self.data(state).marked()).map(StateId::index),
        );
        Automaton { graph: self.graph.clone(), marked, alphabet: model.all_events() }
    }
}

/// What SUP enables, disables and marks in one state.
#[derive(Clone, Copy)]
pub struct ControlData<'a> {
    bits: &'a [u64],
    event_count: usize,
}

impl<'a> ControlData<'a> {
    /// M.
    pub fn marked(self) -> bool {
        bit(self.bits, MARKED)
    }

    /// T.
    pub fn plant_marked(self) -> bool {
        bit(self.bits, PLANT_MARKED)
    }

    /// Whether the plant is marked here and SUP is not.
    pub fn withholds_mark(self) -> bool {
        self.plant_marked() && !self.marked()
    }

    /// Whether `event` is controllable and in E.
    pub fn enables(self, event: EventId) -> bool {
        bit(self.bits, FLAGS + event.index())
    }

    /// Whether `event` is in D.
    pub fn disables(self, event: EventId) -> bool {
        bit(self.bits, FLAGS + self.event_count + event.index())
    }

    /// D.
    pub fn disabled(self) -> impl Iterator<Item = EventId> + 'a {
        ones(self.bits)
            .filter_map(move |index| index.checked_sub(FLAGS + self.event_count))
            .map(EventId::new)
    }
}

/// Collects the control data of one state after another.
pub struct SupervisorBuilder {
    class: Vec<ClassId>,
    classes: RowSet,
    row: Vec<u64>,
    event_count: usize,
}

impl SupervisorBuilder {
    pub fn new(model: &Model) -> SupervisorBuilder {
        let event_count = model.events.len();
        let width = (FLAGS + 2 * event_count).div_ceil(64);
        SupervisorBuilder {
            class: Vec::new(),
            classes: RowSet::new(width),
            row: vec![0; width],
            event_count,
        }
    }

    /// Records a controllable event that the plant allows in the current state.
    #[inline]
    pub fn decide(&mut self, event: EventId, enabled: bool) {
        set_bit(&mut self.row, FLAGS + event.index() + if enabled { 0 } else { self.event_count });
    }

    #[inline]
    pub fn end_state(&mut self, model: &Model, tuple: &[u64]) {
        let unmarking = model.unmarking_side(tuple);
        if unmarking.is_none() {
            set_bit(&mut self.row, MARKED);
        }
        if unmarking != Some(Side::Plant) {
            set_bit(&mut self.row, PLANT_MARKED);
        }
        self.class.push(ClassId::new(self.classes.insert(&self.row)));
        self.row.fill(0);
    }

    pub fn finish(self, model: &Model, graph: Graph, tuples: Rows) -> Supervisor {
        Supervisor {
            size: Size::of(model, &graph, &tuples),
            graph,
            tuples,
            class: self.class,
            classes: self.classes.rows,
            event_count: self.event_count,
        }
    }
}
