use std::hash::{Hash, Hasher};

use fixedbitset::FixedBitSet;

use super::EventId;

/// A bit set that grows as needed. Equality ignores its capacity.
#[derive(Clone, Debug, Default, Eq)]
pub struct EventSet(FixedBitSet);

impl EventSet {
    #[inline]
    pub fn contains(&self, event: EventId) -> bool {
        self.0.contains(event.index())
    }

    pub fn insert(&mut self, event: EventId) {
        self.0.grow_and_insert(event.index());
    }

    pub fn remove(&mut self, event: EventId) {
        if self.contains(event) {
            self.0.remove(event.index());
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = EventId> + '_ {
        self.0.ones().map(EventId::new)
    }

    pub fn len(&self) -> usize {
        self.0.count_ones(..)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_clear()
    }

    pub fn is_subset(&self, other: &EventSet) -> bool {
        self.0.is_subset(&other.0)
    }

    pub fn is_disjoint(&self, other: &EventSet) -> bool {
        self.0.is_disjoint(&other.0)
    }

    pub fn union(&self, other: &EventSet) -> EventSet {
        EventSet(&self.0 | &other.0)
    }

    pub fn intersection(&self, other: &EventSet) -> EventSet {
        EventSet(&self.0 & &other.0)
    }

    pub fn minus(&self, other: &EventSet) -> EventSet {
        let mut rest = self.0.clone();
        rest.difference_with(&other.0);
        EventSet(rest)
    }

    pub fn with(&self, event: EventId) -> EventSet {
        let mut more = self.clone();
        more.insert(event);
        more
    }

    pub fn without(&self, event: EventId) -> EventSet {
        let mut fewer = self.clone();
        fewer.remove(event);
        fewer
    }

    /// The natural projection of `string` onto these events.
    pub fn project<'a>(&'a self, string: &'a [EventId]) -> impl Iterator<Item = EventId> + 'a {
        string.iter().copied().filter(|&event| self.contains(event))
    }
}

impl PartialEq for EventSet {
    fn eq(&self, other: &EventSet) -> bool {
        self.is_subset(other) && other.is_subset(self)
    }
}

impl Hash for EventSet {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.iter().for_each(|event| event.hash(hasher));
    }
}

impl Extend<EventId> for EventSet {
    fn extend<I: IntoIterator<Item = EventId>>(&mut self, events: I) {
        events.into_iter().for_each(|event| self.insert(event));
    }
}

impl FromIterator<EventId> for EventSet {
    fn from_iter<I: IntoIterator<Item = EventId>>(events: I) -> Self {
        let mut set = EventSet::default();
        set.extend(events);
        set
    }
}
