//! Puts diagrams, and controllers with their invariants, into the certificate's format.

use hashbrown::HashMap;
use indexmap::IndexSet;
use itertools::Itertools;

use super::Diagram;
use crate::base::automaton::SlotId;
use crate::engine::mdd::{Forest, Level, Node};
use crate::model::{Control, Model};
use crate::trusted::certificate::symbolic::{
    BodyData, DiagramClaim, Hints, NodeId, SymbolicCertificate, SymbolicController, Team,
};
use crate::trusted::certificate::{
    AutomatonData, DIAGRAM_FORMAT, EXTENDED_FORMAT, FactoredData, fingerprint,
};

/// A table of nodes, each there once.
#[derive(Default)]
pub struct NodeTable {
    rows: IndexSet<(SlotId, Vec<NodeId>)>,
}

impl NodeTable {
    pub fn node(&mut self, slot: SlotId, children: Vec<NodeId>) -> NodeId {
        if let Ok(&only) = children.iter().all_equal_value() {
            return only;
        }
        self.rows.insert_full((slot, children)).0 + 2
    }

    /// `slots` has the slot at each level.
    pub fn add(&mut self, forest: &Forest, slots: &[SlotId], sets: &[Node]) -> Vec<NodeId> {
        self.add_renamed(forest, sets, |level, children| (slots[level], children))
    }

    pub fn add_renamed(
        &mut self,
        forest: &Forest,
        sets: &[Node],
        rename: impl Fn(Level, Vec<NodeId>) -> (SlotId, Vec<NodeId>),
    ) -> Vec<NodeId> {
        let mut ids = HashMap::<_, _>::from([(Node::EMPTY, 0), (Node::FULL, 1)]);
        for node in forest
            .nodes_below(sets.iter().copied())
            .into_iter()
            .filter(|&node| forest.level(node) > 0)
        {
            let (slot, children) = rename(
                forest.level(node),
                forest.children(node).map(|child| ids[&child]).collect(),
            );
            let id = self.node(slot, children);
            ids.insert(node, id);
        }
        sets.iter().map(|set| ids[set]).collect()
    }

    /// Some sets of another table, with its slots renamed.
    pub fn absorb(
        &mut self,
        other: &NodeTable,
        sets: &[NodeId],
        rename: impl Fn(SlotId) -> SlotId,
    ) -> Vec<NodeId> {
        let mut ids = vec![0, 1];
        for (slot, children) in &other.rows {
            ids.push(self.node(rename(*slot), children.iter().map(|&child| ids[child]).collect()));
        }
        sets.iter().map(|&set| ids[set]).collect()
    }
}

impl Diagram {
    /// What lets `verify` go the way that was quickest here. Each tracker goes just above its anchor.
    pub fn hints(&self, model: &Model, anchors: &[SlotId]) -> Hints {
        let slots = |is_wanted: fn(bool) -> bool| {
            let subsystems = self
                .subsystems
                .iter()
                .filter(move |subsystem| is_wanted(subsystem.is_forward_first));
            subsystems.flat_map(|subsystem| subsystem.order()).map(|(slot, _)| slot)
        };
        let trackers = anchors
            .iter()
            .zip(model.slots.len()..)
            .map(|(&anchor, tracker)| (anchor, SlotId::new(tracker)))
            .into_group_map();
        let order = slots(|_| true)
            .flat_map(|slot| trackers.get(&slot).into_iter().flatten().copied().chain([slot]));
        Hints {
            order: order.collect(),
            peeled: self.subsystems.iter().flat_map(|it| it.peeled.clone()).collect(),
            loose: slots(|is_forward_first| !is_forward_first).collect(),
        }
    }

    /// A certificate for SUP and for the equivalence of `controllers`, to which more can be added.
    pub fn certificate(
        &self,
        model: &Model,
        controllers: &[Control],
        (mut nodes, invariant): (NodeTable, Vec<Team>),
        anchors: &[SlotId],
    ) -> SymbolicCertificate {
        let sets = self
            .subsystems
            .iter()
            .flat_map(|subsystem| {
                nodes.add(&subsystem.forest, &subsystem.slots, &[subsystem.states])
            })
            .collect();
        let claim = |control: &Control| SymbolicController {
            name: control.name().into(),
            agent: control.agent().map(|agent| model.agents[agent].name.to_string()),
            own_events_only: control.disables_own_events_only(model),
            body: match control {
                Control::Plain(written) => {
                    BodyData::Automaton(AutomatonData::of(model, &written.automaton))
                }
                Control::Factored(factored) => BodyData::Factored(FactoredData::of(factored)),
            },
        };
        let (hints, is_counted) = (self.hints(model, anchors), self.size.is_counted);
        SymbolicCertificate {
            format: if self.is_reduced() { EXTENDED_FORMAT } else { DIAGRAM_FORMAT },
            model: fingerprint(model),
            starts: None,
            events: model.owned_names(model.event_ids()),
            hints,
            supervisor: DiagramClaim {
                states: is_counted.then(|| self.size.states.to_string()),
                walks: None,
                transitions: is_counted.then(|| self.size.transitions.to_string()),
                sets,
            },
            nodes: nodes.rows.into_iter().collect(),
            controllers: controllers.iter().map(claim).collect(),
            invariant,
            bounds: Vec::new(),
            needed: Vec::new(),
            claims: None,
            network: None,
            listed_parts: model.listed_parts(!controllers.is_empty()),
            sensors: None,
        }
    }
}
