//! Channels: one sender and one receiver take part, with all that have the event in their alphabet.
//!
//! The edges on each side are sorted into *lanes*, of which at most one edge is enabled at a time.
//! Each pair of lanes is an ordinary event.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::automata::edges;
use super::instances::ScopeId;
use super::reader::{EventKey, Reader};
use super::rules::rule;
use super::scalar::Scalar;
use super::value::Value;
use crate::base::diagnostic::{Diagnostics, Error, Problem, ticked};
use crate::io::cif::spelling::variant_name;
use crate::io::cif::syntax::{Action, Edge, Event, Reference};
use crate::model::build::draft::{AutomatonDraft, Draft, RequirementDraft, VariableDraft};
use crate::model::{Expr, Kind, Model, Named, Side, Slot, Stipulation, can_hold};

/// On one side of one channel. Each pair of them is compared.
const MAX_ENDS: usize = 200;
const MAX_CHOICES: usize = 1_000;

/// An edge that sends or receives.
struct End<'a> {
    scope: ScopeId,
    source: &'a Named,
    edge: &'a Edge,
    channel: &'a Reference,
    guard: Scalar,
    /// The guard, and being in the source.
    enabled: Scalar,
    value: Option<Value>,
}

/// The senders and the receivers.
type Sides<'a> = [Vec<End<'a>>; 2];
type Lane<'e, 'a> = Vec<&'e End<'a>>;
pub type Automata = BTreeMap<ScopeId, AutomatonDraft>;

impl<'a> Reader<'a> {
    /// Adds the edges that send or receive, and returns the rules that join them.
    pub fn add_channels(
        &mut self,
        automata: &mut Automata,
        inputs: &[VariableDraft],
    ) -> Result<Vec<RequirementDraft>, Problem> {
        let channels = self.collect_ends(automata)?;
        let ends = channels.values().flatten().flatten().collect_vec();
        let (conditions, slots) = match channels.values().flatten().any(|side| side.len() > 1) {
            true => self.resolve_conditions(&ends, automata, inputs)?,
            false => (vec![Expr::TRUE; ends.len()], Vec::new()),
        };
        let (mut conditions, mut rules) = (conditions.into_iter(), Vec::new());
        for (&key, sides) in &channels {
            let (home, channel) = self.events[key].declared.expect("a channel is declared");
            let [sent, received] =
                sides.each_ref().map(|side| conditions.by_ref().take(side.len()).collect_vec());
            let senders = lanes(channel, &sides[0], &sent, &received, &slots)?;
            let receivers = lanes(channel, &sides[1], &received, &sent, &slots)?;
            if senders.len() * receivers.len() > MAX_CHOICES {
                let message = format!(
                    "a channel has more than the limit of {MAX_CHOICES} choices of sender and receiver"
                );
                return Err(Problem::error(message).at(&channel.name.span, "declared here"));
            }
            let name = std::mem::take(&mut self.events[key].names).into_iter().next();
            let name = name.unwrap_or_else(|| self.scopes.all[home].absolute(&channel.name.text));
            for (choice, pair) in senders.iter().cartesian_product(&receivers).enumerate() {
                let event = Named::new(variant_name(&name, choice), channel.name.span.clone());
                self.events[key].names.push(event.text.clone());
                rules.extend(self.join(event, pair.into(), automata)?);
            }
        }
        Ok(rules)
    }

    fn collect_ends(
        &mut self,
        automata: &Automata,
    ) -> Result<BTreeMap<EventKey, Sides<'a>>, Problem> {
        let (mut channels, mut roles) = (BTreeMap::<_, Sides>::new(), BTreeMap::new());
        // One that is only in alphabets has no ends, and so never occurs.
        for (key, entry) in self.events.iter().enumerate() {
            if entry.declared.is_some_and(|(_, event)| event.is_channel) {
                channels.insert(key, Sides::default());
            }
        }
        if channels.is_empty() && !self.any_edge_communicates() {
            return Ok(channels);
        }
        let plants = automata.iter().filter(|(_, draft)| draft.kind == Kind::Plant);
        for (&scope, _) in plants {
            for (source, edge) in self.scopes.all[scope].automaton().into_iter().flat_map(edges) {
                for (channel, action) in &edge.actions {
                    let key = self.event(scope, channel)?;
                    let is_channel =
                        self.events[key].declared.is_some_and(|(_, own)| own.is_channel);
                    let refuse = |why: &str| {
                        Problem::error(format!("{} {why}", ticked(&channel.path)))
                            .at(&channel.span, "used here")
                    };
                    let role = std::mem::discriminant(action);
                    if is_channel && *roles.entry((scope, key)).or_insert(role) != role {
                        return Err(refuse("is used in two ways by one automaton"));
                    }
                    let (side, value) = match action {
                        Action::Synchronize => continue,
                        _ if !is_channel => return Err(refuse("is no channel, as it has no type")),
                        Action::Send(value) => (0, value.as_ref()),
                        Action::Receive => (1, None),
                    };
                    let value = value.map(|value| self.value(scope, value)).transpose()?;
                    let guard = self.conjunction(scope, &edge.guards, &edge.span)?;
                    let here = self.at(scope, source, &edge.span)?;
                    let enabled = Scalar::all([here, guard.clone()], &edge.span);
                    let ends = &mut channels.entry(key).or_default()[side];
                    ends.push(End { scope, source, edge, channel, guard, enabled, value });
                    if ends.len() > MAX_ENDS {
                        return Err(refuse(&format!(
                            "has more than the limit of {MAX_ENDS} edges on one side"
                        )));
                    }
                }
            }
        }
        Ok(channels)
    }

    fn any_edge_communicates(&self) -> bool {
        let all = self.scopes.all.iter().filter_map(|scope| scope.automaton()).flat_map(edges);
        all.flat_map(|(_, edge)| &edge.actions).any(|(_, one)| !matches!(one, Action::Synchronize))
    }

    /// Where each end is enabled, over the slots of a model that has no events yet.
    fn resolve_conditions(
        &self,
        ends: &[&End],
        automata: &Automata,
        inputs: &[VariableDraft],
    ) -> Result<(Vec<Expr>, Vec<Slot>), Problem> {
        let question = |end: &&End| RequirementDraft {
            side: Side::Spec,
            stipulation: Stipulation::Guards(Vec::new()),
            condition: end.enabled.term.clone(),
            span: end.edge.span.clone(),
        };
        let draft = Draft {
            automata: automata.values().cloned().collect(),
            input_variables: inputs.to_vec(),
            definitions: self.definitions.clone(),
            requirements: ends.iter().map(question).collect(),
            ..Draft::default()
        };
        match Model::resolve(draft, Diagnostics::default()) {
            Ok(model) => {
                let answers = model.requirements.into_iter().tail(ends.len());
                Ok((answers.map(|rule| rule.condition).collect(), model.slots))
            }
            Err(Error::Input(ref problems)) if let Some(first) = problems.first_error() => {
                Err(first.clone())
            }
            Err(other) => Err(Problem::error(other.to_string())),
        }
    }

    /// Makes one event of a lane of senders and a lane of receivers.
    fn join(
        &mut self,
        event: Named,
        lanes: [&Lane<'_, 'a>; 2],
        automata: &mut Automata,
    ) -> Result<Option<RequirementDraft>, Problem> {
        let copies = lanes
            .into_iter()
            .flatten()
            .map(|end| 3 * end.enabled.weight.parts + end.value.as_ref().map_or(0, Value::parts));
        self.spend(copies.sum(), &event.span)?;
        let sent = lanes[0].iter().map(|end| Some((end.enabled.clone(), end.value.clone()?)));
        let mut sent = sent.collect::<Option<Vec<_>>>().unwrap_or_default();
        let value = sent.pop().map(|(_, last)| self.choice(sent, last, &event.span)).transpose()?;
        let mut needed = Vec::new();
        for (lane, received) in lanes.into_iter().zip([None, value]) {
            // One automaton can block the event by itself. Of several, any one will do.
            let is_alone = lane.iter().map(|end| end.scope).all_equal_value().is_ok();
            if !is_alone {
                needed.push(Scalar::any(lane.iter().map(|end| end.enabled.clone()), &event.span));
            }
            self.received = received;
            for end in lane {
                let draft = automata.get_mut(&end.scope).expect("the end was found in it");
                let mention = Named::new(event.text.clone(), end.channel.span.clone());
                draft.alphabet.push(mention.clone());
                draft.follows.extend((!is_alone).then(|| mention.clone()));
                if !lanes[0].is_empty() {
                    let (line, guard) = ((end.source, end.edge), end.guard.clone());
                    self.add_transitions(end.scope, line, guard, vec![mention], draft)?;
                }
            }
        }
        self.received = None;
        let (condition, span) = (Scalar::all(needed, &event.span), event.span.clone());
        Ok(rule(None, Stipulation::Guards(vec![event]), condition, &span))
    }
}

/// `own` says where each of `ends` is enabled, and `partners` where each end on the other side is.
/// There is always a lane, if only an empty one.
fn lanes<'e, 'a>(
    channel: &Event,
    ends: &'e [End<'a>],
    own: &[Expr],
    partners: &[Expr],
    slots: &[Slot],
) -> Result<Vec<Lane<'e, 'a>>, Problem> {
    let has_partner = Expr::any(partners.iter().cloned());
    let mut lanes = vec![Vec::<usize>::new()];
    for (index, end) in ends.iter().enumerate() {
        let is_rival = |&&other: &&usize| {
            let partner = (ends[other].scope != end.scope).then(|| has_partner.clone());
            let both =
                Expr::all([own[other].clone(), own[index].clone()].into_iter().chain(partner));
            can_hold(&both, slots) != Some(false)
        };
        match lanes.iter().position(|lane| !lane.iter().any(|other| is_rival(&other))) {
            Some(free) => lanes[free].push(index),
            None if channel.controllable == Some(false) => lanes.push(vec![index]),
            None => {
                let rival = lanes[0].iter().find(is_rival).expect("the lane was not free");
                let name = ticked(&end.channel.path);
                return Err(Problem::error(format!(
                    "the controllable channel {name} has overlapping guards"
                ))
                .at(&ends[*rival].edge.span, "this edge")
                .at(&end.edge.span, "and this one can be enabled together")
                .help("only an uncontrollable channel may have a choice of sender or receiver"));
            }
        }
    }
    Ok(lanes.iter().map(|lane| lane.iter().map(|&index| &ends[index]).collect()).collect())
}
