//! Which of a unit's signals do not commute, so that it matters which came first.
//!
//! Every value of the variables counts, whether SUP reaches it or not. So a group may be harmless,
//! but outside the groups the order never matters.

use std::collections::BTreeSet;

use itertools::Itertools;

use super::logic::Logic;
use crate::base::automaton::EventId;

/// Past this much work on one unit, signals that share a variable are taken not to commute.
const MOST_STEPS: usize = 2_000_000;

struct Footprint {
    touched: BTreeSet<usize>,
    written: BTreeSet<usize>,
    terms: usize,
}

impl Footprint {
    fn of(logic: &Logic, events: &[EventId]) -> Footprint {
        let rules = || events.iter().filter_map(|event| logic.rules.get(event));
        let terms = || rules().flat_map(|rule| rule.terms());
        let written: BTreeSet<_> = rules().flat_map(|rule| &rule.updates).map(|it| it.0).collect();
        Footprint {
            touched: terms().flat_map(|term| term.variables()).chain(written.clone()).collect(),
            written,
            terms: terms().map(|term| term.parts().len()).sum(),
        }
    }
}

/// Groups of positions in `signals`, each of two or more. A signal is a set of events.
pub fn order_sensitive(logic: &Logic, signals: &[Vec<EventId>]) -> Vec<Vec<usize>> {
    let prints = signals.iter().map(|events| Footprint::of(logic, events)).collect_vec();
    let mut users = vec![Vec::new(); logic.variables.len()];
    for (signal, print) in prints.iter().enumerate() {
        print.touched.iter().for_each(|&variable| users[variable].push(signal));
    }
    let (mut parents, mut steps) = ((0..signals.len()).collect_vec(), MOST_STEPS);
    for (variable, users) in users.iter().enumerate() {
        for &a in users.iter().filter(|&&a| prints[a].written.contains(&variable)) {
            let was_exhausted = steps == 0;
            for &b in users {
                steps = steps.saturating_sub(1);
                let roots = [a, b].map(|signal| root(&mut parents, signal));
                let pair = [a, b].map(|signal| (&signals[signal][..], &prints[signal]));
                if roots[0] != roots[1] && !commute(logic, pair, &mut steps) {
                    parents[roots[0].max(roots[1])] = roots[0].min(roots[1]);
                }
            }
            // All the users are in one group by now.
            if was_exhausted {
                break;
            }
        }
    }
    let groups = (0..signals.len()).into_group_map_by(|&signal| root(&mut parents, signal));
    groups.into_values().filter(|group| group.len() > 1).sorted().collect()
}

fn root(parents: &mut [usize], mut signal: usize) -> usize {
    while parents[signal] != signal {
        parents[signal] = parents[parents[signal]];
        signal = parents[signal];
    }
    signal
}

fn commute(logic: &Logic, [a, b]: [(&[EventId], &Footprint); 2], steps: &mut usize) -> bool {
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
        let both = |first, second| logic.after(&logic.after(&values, first)?, second);
        a.0.iter().cartesian_product(b.0).all(|(&x, &y)| both(x, y) == both(y, x))
    })
}
