//! Typed indices. Names exist only in readers and reports.

use std::ops::{Index, IndexMut};

macro_rules! id {
    ($(#[$doc:meta])* $name:ident($integer:ty)) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[derive(serde::Serialize, serde::Deserialize)]
        #[serde(transparent)]
        pub struct $name($integer);

        impl $name {
            /// Callers bound their counts first, by the limits on input and on states.
            #[inline]
            pub fn new(index: usize) -> Self {
                $name(<$integer>::try_from(index).expect("counts are limited"))
            }

            #[inline]
            pub fn index(self) -> usize {
                self.0 as usize
            }

            pub fn range(count: usize) -> impl DoubleEndedIterator<Item = Self> + Clone {
                (0..Self::new(count).0).map($name)
            }
        }

        impl std::fmt::Display for $name {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                self.0.fmt(f)
            }
        }

        id!(@index $name, [T]);
        id!(@index $name, Vec<T>);
    };
    (@index $name:ident, $container:ty) => {
        impl<T> Index<$name> for $container {
            type Output = T;
            #[inline]
            fn index(&self, id: $name) -> &T {
                &self[id.0 as usize]
            }
        }

        impl<T> IndexMut<$name> for $container {
            #[inline]
            fn index_mut(&mut self, id: $name) -> &mut T {
                &mut self[id.0 as usize]
            }
        }
    };
}

id!(StateId(u32));
id!(EventId(u16));
id!(AgentId(u16));
id!(
    /// An agent, or a signal that belongs to none. Agents come first.
    MemberId(u32)
);
id!(
    /// A node of a network. Diagrams have nodes too, so the code calls these PLCs.
    PlcId(u32)
);
id!(
    /// An input or an output of a PLC.
    PinId(u32)
);
id!(
    /// A lock between two nodes.
    LockId(u32)
);
id!(
    /// A plant or a spec.
    ComponentId(u16)
);
id!(
    /// One part of a state: a component's location, or a variable. Components come first.
    SlotId(u32)
);
id!(
    /// A cell of a cover.
    CellId(u32)
);
id!(
    /// A class of states with the same control data.
    ClassId(u32)
);

impl From<ComponentId> for SlotId {
    fn from(component: ComponentId) -> SlotId {
        SlotId(component.0.into())
    }
}

impl StateId {
    pub const INITIAL: StateId = StateId(0);
    /// Fills tables where an `Option` would double their size.
    pub const NONE: StateId = StateId(u32::MAX);
    /// A second value that no state has.
    pub const RESERVED: StateId = StateId(u32::MAX - 1);

    #[inline]
    pub fn get(self) -> Option<StateId> {
        (self != StateId::NONE).then_some(self)
    }
}
