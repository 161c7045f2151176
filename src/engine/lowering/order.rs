//! Which of a unit's signals do not commute, so that it matters which came first.
//!
//! Unless SUP is small enough to ask, every value of the variables counts, reachable or not. So a
//! group may be harmless, but outside the groups the order never matters.

use std::collections::BTreeSet;

use itertools::Itertools;

use super::bursts::misleading;
use super::logic::{EventRules, Logic};
use crate::base::automaton::EventId;
use crate::base::union_find::UnionFind;
use crate::model::{Model, Supervisor};

/// Past this much work on one unit, signals that share a variable are taken not to commute.
const MOST_STEPS: usize = 2_000_000;

/// For all units together.
const MOST_STEPS_ON_SUP: usize = 10_000_000;

struct Access {
    touched: BTreeSet<usize>,
    written: BTreeSet<usize>,
    terms: usize,
}

impl Access {
    fn of(rules: &EventRules, events: &[EventId]) -> Access {
        let rules = || events.iter().filter_map(|event| rules.get(event));
        let terms = || rules().flat_map(|rule| rule.terms());
        let written: BTreeSet<_> = rules().flat_map(|rule| &rule.updates).map(|it| it.0).collect();
        Access {
            touched: terms().flat_map(|term| term.variables()).chain(written.clone()).collect(),
            written,
            terms: terms().map(|term| term.parts().len()).sum(),
        }
    }
}

/// Groups of positions in `signals`, each of two or more. A signal is a set of uncontrollable events,
/// and they are in the order that the unit takes them.
pub fn order_sensitive(
    model: &Model,
    supervisor: Option<&Supervisor>,
    logic: &Logic,
    signals: &[Vec<EventId>],
) -> Vec<Vec<usize>> {
    let groups = not_commuting(logic, &logic.rules, signals);
    let steps = MOST_STEPS_ON_SUP / model.agents.len().max(1);
    let exact = |supervisor| misleading(model, supervisor, logic, signals, steps);
    supervisor.filter(|_| !groups.is_empty()).and_then(exact).unwrap_or(groups)
}

/// Such groups for `rules`, whatever the values of the variables.
pub fn not_commuting(
    logic: &Logic,
    rules: &EventRules,
    signals: &[Vec<EventId>],
) -> Vec<Vec<usize>> {
    let prints = signals.iter().map(|events| Access::of(rules, events)).collect_vec();
    let mut users = vec![Vec::new(); logic.variables.len()];
    for (signal, print) in prints.iter().enumerate() {
        print.touched.iter().for_each(|&variable| users[variable].push(signal));
    }
    let (mut groups, mut steps) = (UnionFind::new(signals.len()), MOST_STEPS);
    for (variable, users) in users.iter().enumerate() {
        for &a in users.iter().filter(|&&a| prints[a].written.contains(&variable)) {
            let was_exhausted = steps == 0;
            for &b in users {
                steps = steps.saturating_sub(1);

                let pair = [a, b].map(|signal| (&signals[signal][..], &prints[signal]));
                if !groups.are_joined(a, b) && !commute(logic, rules, pair, &mut steps) {
                    groups.join(a, b);
                }
            }
            // All the users are in one group by now.
            if was_exhausted {
                break;
            }
        }
    }
    groups.into_lists()
}

fn commute(
    logic: &Logic,
    rules: &EventRules,
    [a, b]: [(&[EventId], &Access); 2],
    steps: &mut usize,
) -> bool {
    let touched = a.1.touched.union(&b.1.touched).copied().collect_vec();
    let sizes = touched.iter().map(|&variable| logic.variables[variable].domain.size());
    let each = a.1.terms * b.0.len() + b.1.terms * a.0.len() + logic.variables.len() / 8;
    let Some(left) = steps.checked_sub(sizes.fold(each, usize::saturating_mul)) else {
        return false;
    };
    *steps = left;
    let mut values = logic.variables.iter().map(|variable| variable.range().0).collect_vec();
    let ranges = touched.iter().map(|&variable| logic.variables[variable].range());
    ranges.map(|(least, most)| least..=most).multi_cartesian_product().all(|chosen| {
        touched.iter().zip(chosen).for_each(|(&variable, value)| values[variable] = value);
        let both = |first, second| logic.after(rules, &logic.after(rules, &values, first)?, second);
        a.0.iter().cartesian_product(b.0).all(|(&x, &y)| both(x, y) == both(y, x))
    })
}
