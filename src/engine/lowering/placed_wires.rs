//! Which node has each wire, and each initial value.

use std::collections::{BTreeSet, HashMap};

use itertools::Itertools;

use crate::base::automaton::{EventSet, PlcId, SlotId};
use crate::base::diagnostic::{Diagnostics, Problem, Result, shown, ticked};
use crate::engine::localize::Body;
use crate::engine::network::Distribution;
use crate::model::Model;
use crate::model::wiring::{Wire, Wiring};

/// What each node can know of the model's slots.
pub struct WirePlacer<'a> {
    pub model: &'a Model,
    pub found: &'a Distribution,
}

impl WirePlacer<'_> {
    /// The position of the node's tracker that always has the slot's value.
    pub fn tracker(&self, plc: PlcId, slot: SlotId) -> Option<usize> {
        let Body::Factored(tracked) = &self.found.controllers[plc].body else { return None };
        tracked.copies.iter().position(|&it| it == Some(slot))
    }

    /// The signals of other nodes that it takes to follow `slots`. Without `only_unheard`, all of them.
    fn foreign(&self, plc: PlcId, slots: BTreeSet<SlotId>, only_unheard: bool) -> EventSet {
        let (known, network) = (self.model.dependencies(), &self.found.network);
        let slots = slots
            .into_iter()
            .filter(|&it| !only_unheard || self.tracker(plc, it).is_none())
            .collect();
        let writers = known.closure(slots).into_iter().flat_map(|slot| known.writers[slot].iter());
        let foreign = self.model.signals_in(
            &writers.collect::<EventSet>().minus(&self.found.controllers[plc].role.local),
        );
        if only_unheard { foreign.minus(&network.hears[plc]) } else { foreign }
    }

    /// The node that reads a slot's initial value.
    pub fn starter(&self, slot: SlotId) -> PlcId {
        let (model, placement) = (self.model, &self.found.network.placement);
        let has_owner = |&plc: &PlcId| {
            placement.agents(plc).any(|it| {
                model.slots[slot]
                    .owner
                    .is_some_and(|owner| model.agents[it].plants.contains(&owner))
            })
        };
        let writer =
            || model.dependencies().writers[slot].iter().find_map(|it| placement.taker(it));
        placement.ids().find(has_owner).or_else(writer).unwrap_or_default()
    }

    /// An output goes to the node that takes most of the events that change it, of those that hear the rest.
    fn host(&self, wire: &Wire) -> Result<PlcId, Problem> {
        let (model, placement) = (self.model, &self.found.network.placement);
        let taker = |event| placement.taker(event).expect("it gives no initial value");
        let (plc, when) = match wire {
            &Wire::Start { slot, .. } => return Ok(self.starter(slot)),
            &Wire::Pulse { event, .. } => return Ok(taker(event)),
            Wire::Level { events: [low, high], .. } if taker(*low) != taker(*high) => {
                return Err(Problem::error("the two events of this pin are on different nodes")
                    .help("pin their agents to one node"));
            }
            Wire::Level { events, when, .. } => (taker(events[0]), when),
            Wire::Output { when, .. } => {
                let lacks = |&plc: &PlcId| {
                    [true, false].map(|it| self.foreign(plc, when.slots(), it).len())
                };
                (placement.ids().min_by_key(lacks).expect("there is a node"), when)
            }
            other => return Ok(taker(other.events(model)[0])),
        };
        match self.foreign(plc, when.slots(), true) {
            none if none.is_empty() => Ok(plc),
            unheard => Err(Problem::error(format!(
                "no node can tell when this condition holds: {} does not hear {}",
                shown(&placement.plcs[plc].name),
                model.show_signals(&unheard)
            ))
            .help("pin the plants that it reads to one node")),
        }
    }

    /// By node, its wires.
    pub fn wires<'w>(&self, wiring: &'w Wiring) -> Result<Vec<Vec<&'w Wire>>> {
        let (mut all, mut problems) =
            (vec![Vec::new(); self.found.controllers.len()], Diagnostics::default());
        for (wire, span) in &wiring.wires {
            if let Some(plc) = problems.keep(self.host(wire).map_err(|it| it.at(span, "this row")))
            {
                all[plc].push(wire);
            }
        }
        for wires in &all {
            let pins =
                wires.iter().filter_map(|wire| wire.pin()).unique().map(|pin| &wiring.pins[pin]);
            let mut places = HashMap::new();
            for (pin, address) in pins.filter_map(|pin| Some((pin, pin.address.as_ref()?))) {
                if let Some(first) = places.insert(address, pin) {
                    let message = format!(
                        "the pins {} and {} of one node both have the address {address}",
                        ticked(&first.name),
                        ticked(&pin.name)
                    );
                    problems.push(
                        Problem::error(message)
                            .at(&pin.span, "again here")
                            .at(&first.span, "first here"),
                    );
                }
            }
        }
        problems.stop_on_error().map(|()| all)
    }
}
