//! The copies on the way to one agent. Each link keeps its order, and links overtake each other.

use std::rc::Rc;

use hashbrown::HashMap;
use itertools::Itertools;

use crate::base::automaton::{EventId, EventSet};
use crate::model::Model;

/// The number of one combination of copies on the way.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ChannelState(pub u32);

impl ChannelState {
    pub const IDLE: ChannelState = ChannelState(0);
}

type Arrivals = Rc<[(EventId, ChannelState)]>;

/// Numbers the combinations as they are met.
pub struct Channels<'a> {
    model: &'a Model,
    late: EventSet,
    depth: usize,
    /// By signal, and then oldest first.
    contents: Vec<Vec<EventId>>,
    numbers: HashMap<Vec<EventId>, ChannelState>,
    sent: HashMap<(ChannelState, EventId), Option<ChannelState>>,
    arrivals: Vec<Option<Arrivals>>,
}

impl<'a> Channels<'a> {
    pub fn new(model: &'a Model, links: &EventSet, depth: usize) -> Channels<'a> {
        let mut channels = Channels {
            model,
            late: model.whole_signals(links),
            depth,
            contents: Vec::new(),
            numbers: HashMap::new(),
            sent: HashMap::new(),
            arrivals: Vec::new(),
        };
        channels.number(Vec::new());
        channels
    }

    fn number(&mut self, copies: Vec<EventId>) -> ChannelState {
        *self.numbers.entry(copies).or_insert_with_key(|copies| {
            self.contents.push(copies.clone());
            self.arrivals.push(None);
            ChannelState(self.contents.len() as u32 - 1)
        })
    }

    fn signal(&self, event: EventId) -> EventId {
        self.model.events[event].signal
    }

    fn ahead_of(&self, state: ChannelState, event: EventId) -> usize {
        let copies = self.contents[state.0 as usize].iter();
        copies.filter(|&&copy| self.signal(copy) == self.signal(event)).count()
    }

    /// Whether `event` can be heard at once, with no copy to overtake.
    #[inline]
    pub fn is_clear(&self, state: ChannelState, event: EventId) -> bool {
        !self.late.contains(event) || self.ahead_of(state, event) == 0
    }

    /// With one more copy of `event`, if its link is late and has room.
    #[inline]
    pub fn send(&mut self, state: ChannelState, event: EventId) -> Option<ChannelState> {
        if !self.late.contains(event) {
            return None;
        } else if let Some(&known) = self.sent.get(&(state, event)) {
            return known;
        }
        let next = (self.ahead_of(state, event) < self.depth).then(|| {
            let mut copies = self.contents[state.0 as usize].clone();
            copies.push(event);
            copies.sort_by_key(|&copy| self.signal(copy));
            self.number(copies)
        });
        self.sent.insert((state, event), next);
        next
    }

    /// The oldest copy of each link, with what is left once it has arrived.
    pub fn arrivals(&mut self, state: ChannelState) -> Arrivals {
        let index = state.0 as usize;
        if let Some(known) = &self.arrivals[index] {
            return known.clone();
        }
        let copies = self.contents[index].clone();
        let heads = (0..copies.len()).unique_by(|&place| self.signal(copies[place])).collect_vec();
        let arrive = |place: usize| {
            (copies[place], self.number([&copies[..place], &copies[place + 1..]].concat()))
        };
        let arrivals: Arrivals = heads.into_iter().map(arrive).collect();
        self.arrivals[index].insert(arrivals).clone()
    }
}
