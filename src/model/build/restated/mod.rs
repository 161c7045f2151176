//! Shows that what a file of controllers repeats of its model is the model's own, and unchanged.
//!
//! Conditions are compared by meaning, since other tools write them back in their own way.

mod automata;
mod rules;
mod settings;

use super::draft::{Draft, EventHint, VariableDraft};
use super::typing::Typer;
use super::variables::resolve_initial;
use crate::base::automaton::SlotId;
use crate::base::diagnostic::{Diagnostics, Problem, Span, ticked};
use crate::model::Model;
use crate::model::system::slot::SlotKind;
use rules::Demands;

/// One file's copy of parts of the model, on its way through the comparison.
struct Restatement<'a> {
    model: &'a Model,
    /// It reads the copy's terms as if they stood in the model.
    typer: Typer<'a>,
    /// What the copy's rules and initial values demand.
    demands: Demands,
    /// The slots that the copy declares.
    declared: Vec<SlotId>,
    /// Each automaton that is written out a second time, with the place of that.
    rewritten: Vec<(SlotId, Span)>,
}

/// `ours` is in the file of controllers, and `theirs` in the model.
#[track_caller]
fn differs(what: &str, (ours, how): (&Span, &str), (theirs, but): (&Span, &str)) -> Problem {
    Problem::error(format!("{what} is not as in the model"))
        .at(ours, how)
        .at(theirs, but)
        .help("were these controllers made for another version of the model?")
}

#[track_caller]
fn unknown(what: &str, span: &Span) -> Problem {
    Problem::error(format!("the model has no {what}"))
        .at(span, "and a file of controllers cannot add it")
        .help("were these controllers made for another version of the model?")
}

impl Model {
    /// Reports whatever `copy` says otherwise than the model. `events` are its declarations that
    /// belong to no plant. It may leave out any plant, spec or rule for the specs.
    pub fn check_restated(&self, copy: &Draft, events: &[EventHint], problems: &mut Diagnostics) {
        // No `..`, so that a new kind of statement cannot be passed over.
        let Draft {
            automata,
            input_variables,
            requirements,
            agents,
            costs,
            never_hears,
            late,
            unobservable,
            wishes,
            expectations,
            // They mean something only where they are used.
            definitions: _,
            literals: _,
            // The caller has taken them, as they act.
            covers: _,
            // These are the flags that the model was read with.
            controllable,
            owners: _,
            group_depth: _,
            observation: _,
            is_prefix_closed: _,
            read_mentions: _,
            inputs: _,
        } = copy;
        let (errors, typer) = (problems.errors(), Typer::new(self.scope_with(copy)));
        let (demands, declared, rewritten) = Default::default();
        let mut comparison = Restatement { model: self, typer, demands, declared, rewritten };
        let declarations = automata.iter().flat_map(|automaton| &automaton.declared);
        let flags = (declarations.map(|(event, controllable)| (event, *controllable)))
            .chain(events.iter().filter_map(|hint| Some((&hint.event, hint.controllable?))));
        for (name, flag) in flags.filter(|_| controllable.is_none()) {
            let word = |flag| if flag { "controllable" } else { "uncontrollable" };
            if let Some(event) = self.find_event(&name.text).map(|event| &self.events[event])
                && event.controllable != flag
            {
                problems.push(differs(
                    &format!("the event {}", ticked(&name.text)),
                    (&name.span, &format!("here it is {}", word(flag))),
                    (&event.span, &format!("and here {}", word(!flag))),
                ));
            }
        }
        automata.iter().for_each(|automaton| comparison.automaton(automaton, problems));
        comparison.typer.scope.home = None;
        for input in input_variables {
            let is_it = |&slot: &SlotId| self.slots[slot].name == input.name.text;
            problems.keep(comparison.variable(self.slot_ids().find(is_it), input));
        }
        requirements.iter().for_each(|rule| _ = problems.keep(comparison.rule(rule)));
        if problems.errors() == errors {
            comparison.compare_rules(problems);
        }
        self.check_agents(agents, problems);
        self.check_costs(costs, problems);
        self.check_never_and_late(never_hears, late, problems);
        self.check_unobservable(unobservable, problems);
        self.check_wishes(wishes, problems);
        self.check_expectations(expectations, problems);
    }
}

impl Restatement<'_> {
    /// `slot` is the model's of that name.
    fn variable(&mut self, slot: Option<SlotId>, copy: &VariableDraft) -> Result<(), Problem> {
        let VariableDraft { name, domain, is_input, initial: _ } = copy;
        let what = format!("variable {}", ticked(&name.text));
        let slot = slot.ok_or_else(|| unknown(&what, &name.span))?;
        let own = &self.model.slots[slot];
        let describe = |is_input, domain| {
            format!("{} of {domain}", if is_input { "an input" } else { "a variable" })
        };
        let is_own_input = own.kind == SlotKind::Input;
        if own.kind == SlotKind::Location || (*is_input, domain) != (is_own_input, &own.domain) {
            return Err(differs(
                &format!("the {what}"),
                (&name.span, &format!("here it is {}", describe(*is_input, domain))),
                (&own.span, &format!("and here {}", describe(is_own_input, &own.domain))),
            ));
        }
        self.typer.scope.slots[slot].initial = (0..domain.size()).collect();
        let rule = resolve_initial(slot, copy, &mut self.typer)?;
        rule.into_iter().for_each(|rule| self.demands.add_rule(self.model, &rule, &name.span));
        let initial = &self.typer.scope.slots[slot].initial;
        self.demands.add_initial(self.model, slot, initial, &name.span);
        self.declared.push(slot);
        Ok(())
    }
}
