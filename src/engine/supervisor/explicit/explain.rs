//! Why synthesis removed a state: a string from it to the trouble.

use super::{RemovalCause, Synthesis};
use crate::base::automaton::{EventId, RowSet, SlotId, Walk};
use crate::model::{Model, Rule, Violation};

/// The way from a removed state to the trouble that it leads to.
pub struct Explanation {
    /// Events that the plant and the specs allow, from the state asked about.
    pub string: Vec<EventId>,
    /// Whether none of them can be disabled.
    forced: bool,
    trouble: Trouble,
    end: Vec<u64>,
    /// If known, a few slots that can never be marked again, whatever the others do.
    stuck: Vec<SlotId>,
}

enum Trouble {
    Violation(Violation),
    /// No marked state can be reached, even with nothing disabled.
    Blocking,
}

impl Synthesis {
    /// `start` must be a state that was removed, or that breaks a rule.
    pub fn explain(&self, model: &Model, start: &[u64]) -> Explanation {
        let mut ranks = RowSet::new(start.len());
        for index in 0..self.removed.len() {
            ranks.insert(self.removed.get(index));
        }
        let (mut string, mut end) = (Vec::new(), start.to_vec());
        while let Some(rank) = ranks.find(&end) {
            let round = self.rounds.partition_point(|&(_, round_end)| round_end <= rank);
            let is_blocking = self.rounds[round].0 == RemovalCause::Blocking;
            let round_start = round.checked_sub(1).map_or(0, |earlier| self.rounds[earlier].1);
            let is_worse = |tuple: &[u64]| match ranks.find(tuple) {
                Some(other) => other < if is_blocking { round_start } else { rank },
                None => model.violation(tuple).is_some(),
            };
            let may_take = |event: EventId| is_blocking || model.events[event].is_forced();
            match shortest_path(model, &end, may_take, is_worse) {
                Some((path, reached)) => {
                    string.extend(path);
                    end = reached;
                }
                None => {
                    let is_dead = |tuple: &[u64]| successors(model, tuple).next().is_none();
                    if let Some((path, reached)) = shortest_path(model, &end, |_| true, is_dead) {
                        string.extend(path);
                        end = reached;
                    }
                    break;
                }
            }
        }
        Explanation::new(model, string, end)
    }
}

fn successors<'a>(
    model: &'a Model,
    tuple: &'a [u64],
) -> impl Iterator<Item = (EventId, Vec<u64>)> + 'a {
    let allowed = |&event: &EventId| {
        model.plant_allows(tuple, event) && model.objection(tuple, event).is_none()
    };
    model.event_ids().filter(allowed).map(|event| (event, model.after(tuple, event)))
}

fn shortest_path(
    model: &Model,
    start: &[u64],
    may_take: impl Fn(EventId) -> bool,
    is_goal: impl Fn(&[u64]) -> bool,
) -> Option<(Vec<EventId>, Vec<u64>)> {
    let mut walk = Walk::new(start);
    while let Some((number, tuple)) = walk.visit() {
        if is_goal(&tuple) {
            return Some((walk.string_to(number), tuple));
        }
        for (event, target) in successors(model, &tuple).filter(|&(event, _)| may_take(event)) {
            walk.reach(event, &target);
        }
    }
    None
}

impl Explanation {
    /// `string` leads to `end`, which breaks a rule by itself or else is blocked.
    pub fn new(model: &Model, string: Vec<EventId>, end: Vec<u64>) -> Explanation {
        let forced = string.iter().all(|&event| !model.events[event].controllable);
        Explanation {
            string,
            forced,
            trouble: model.violation(&end).map_or(Trouble::Blocking, Trouble::Violation),
            end,
            stuck: Vec::new(),
        }
    }

    pub fn with_stuck(self, stuck: Vec<SlotId>) -> Explanation {
        Explanation { stuck, ..self }
    }

    pub fn of_no_start(model: &Model) -> Explanation {
        let trouble = Trouble::Violation(Violation { rule: Rule::Start, event: None });
        Explanation {
            string: Vec::new(),
            forced: true,
            trouble,
            end: model.initial_tuple(),
            stuck: Vec::new(),
        }
    }

    pub fn after(self, prefix: Vec<EventId>) -> Explanation {
        Explanation { string: [prefix, self.string].concat(), ..self }
    }

    /// The rule that is broken and the state that breaks it, if the trouble is not blocking.
    pub fn broken_rule(self) -> Option<(Rule, Vec<u64>)> {
        match self.trouble {
            Trouble::Violation(violation) => Some((violation.rule, self.end)),
            Trouble::Blocking => None,
        }
    }

    /// `string`, then the uncontrollable event that breaks the rule, if one does.
    pub fn full_string(&self) -> Vec<EventId> {
        let last =
            if let Trouble::Violation(violation) = self.trouble { violation.event } else { None };
        self.string.iter().copied().chain(last).collect()
    }

    /// A sentence without its full stop.
    pub fn describe(&self, model: &Model) -> String {
        let string = model.show_string(&self.string);
        let lead = match (self.string.is_empty(), self.forced, &self.trouble) {
            (true, ..) => "at once,".to_owned(),
            (_, true, _) => format!("after {string}, which cannot be disabled,"),
            (_, false, Trouble::Blocking) => {
                format!("no marked state can be reached; for one, after {string},")
            }
            (_, false, _) => {
                format!("no marked state can be reached safely; for one, after {string},")
            }
        };
        match self.trouble {
            Trouble::Violation(Violation { rule: rule @ Rule::Unobserved, .. }) => {
                let lost =
                    model.lost_string().map(|it| format!(". For one, {}", it.describe(model)));
                model.describe_objection(rule, &self.end) + &lost.unwrap_or_default()
            }
            Trouble::Violation(Violation { rule, event: Some(event) }) => format!(
                "{lead} the plant can do the uncontrollable event {}, which {}",
                model.show_event(event),
                model.describe_objection(rule, &self.end)
            ),
            Trouble::Violation(Violation { rule, event: None }) => {
                format!("{lead} {}", model.describe_objection(rule, &self.end))
            }
            Trouble::Blocking if !self.stuck.is_empty() => {
                let values = model.show_values(self.stuck.iter().copied(), &self.end);
                format!(
                    "{lead} the system is blocked: a few automata can never be marked together again, whatever the others do{values}"
                )
            }
            Trouble::Blocking => {
                let kind = if successors(model, &self.end).next().is_none() {
                    "there is a deadlock"
                } else {
                    "the system is blocked"
                };
                format!("{lead} {kind}{}", self.describe_blocking(model))
            }
        }
    }

    fn describe_blocking(&self, model: &Model) -> String {
        let mut text =
            model.describe_unmarked(&self.end).map_or_else(String::new, |it| format!(": {it}"));
        let offered = model.event_ids().filter(|&event| model.plant_allows(&self.end, event));
        if let Some((event, rule)) =
            offered.filter_map(|event| Some((event, model.objection(&self.end, event)?))).next()
        {
            text += &format!(
                "; the plant offers {}, which {}",
                model.show_event(event),
                model.describe_objection(rule, &self.end)
            );
        }
        text
    }
}
