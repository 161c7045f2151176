//! State-based rules as ordinary specs, for formats that have nothing else.

use fixedbitset::FixedBitSet;
use itertools::Itertools;

use crate::base::automaton::{Automaton, ComponentId, EventSet, Graph, RowSet, StateId};
use crate::base::limits::{Limit, Limits};
use crate::model::{Expr, Model, Requirement, Side, Stipulation};

/// In a plain model, one named spec for each `forbid` and `require` line, and if `with_forbidden_states`, for each
/// component that has some. With these in place of the rules, SUP has the same languages.
pub fn rules_as_specs(
    model: &Model,
    with_forbidden_states: bool,
    limits: Limits,
) -> Result<Vec<(String, Automaton)>, Limit> {
    let mut specs = Vec::new();
    for (index, requirement) in model.requirements.iter().enumerate() {
        specs.push((format!("requirement_{}", index + 1), guard(model, requirement, limits)?));
    }
    for (id, component) in ComponentId::range(model.components.len()).zip(&model.components) {
        if with_forbidden_states && !component.forbidden.is_clear() {
            let condition = Expr::Any(
                component.forbidden.ones().map(|state| Expr::Is(id.into(), state)).collect(),
            );
            let rule = Requirement {
                side: Side::Spec,
                stipulation: Stipulation::Excludes,
                condition,
                span: component.span.clone(),
            };
            specs.push((format!("{}_forbidden", component.name), guard(model, &rule, limits)?));
        }
    }
    Ok(specs)
}

/// The product of the components that the rule mentions, less the transitions that break it.
fn guard(model: &Model, rule: &Requirement, limits: Limits) -> Result<Automaton, Limit> {
    let layout = &model.layout;
    let watched =
        rule.condition.slots().into_iter().map(|slot| ComponentId::new(slot.index())).collect_vec();
    let forbids =
        |tuple: &[u64]| rule.guarded_events().is_none() && model.holds(&rule.condition, tuple);
    let blocks = |tuple: &[u64], event| {
        rule.guarded_events().is_some_and(|events| events.contains(event))
            && !model.holds(&rule.condition, tuple)
    };
    let mut alphabet: EventSet = rule.guarded_events().cloned().unwrap_or_default();
    alphabet.extend(
        watched.iter().flat_map(|&component| model.components[component].automaton.alphabet.iter()),
    );
    if forbids(&layout.initial()) {
        return Ok(Automaton::empty(alphabet));
    }
    let (mut states, mut graph) = (RowSet::new(layout.width), Graph::default());
    states.insert(&layout.initial());
    while graph.state_count() < states.len() {
        limits.poll_states(graph.state_count(), states.len())?;
        let tuple = states.rows.get(graph.state_count()).to_vec();
        graph.push_state(alphabet.iter().filter(|&event| !blocks(&tuple, event)).filter_map(
            |event| {
                let mut next = tuple.clone();
                for &component in &watched {
                    let target = model.components[component]
                        .automaton
                        .follow(model.state_of(component, &tuple), event)?;
                    layout.fields[component].set(&mut next, target);
                }
                (!forbids(&next)).then(|| (event, StateId::new(states.insert(&next))))
            },
        ));
    }
    let mut marked = FixedBitSet::with_capacity(graph.state_count());
    marked.insert_range(..);
    Ok(Automaton { graph, marked, alphabet })
}
