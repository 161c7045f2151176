//! Shows through codespan-reporting where controllers go wrong, in their file and in the model's.

use crate::io::language::Speller;
use std::sync::Arc;

use codespan_reporting::diagnostic::{Diagnostic, Label, LabelStyle, Severity};
use codespan_reporting::files::SimpleFiles;
use codespan_reporting::term;
use itertools::Itertools;

use crate::base::automaton::{EventId, StateId};
use crate::base::diagnostic::{Problem, Source, Span, printable};
use crate::engine::conformance::{Fault, Trespass, Witness};
use crate::engine::solved::Solved;
use crate::model::{
    Component, Control, Expr, Factored, Given, GivenController, Model, Rule, shown,
};

pub struct Annotated {
    severity: Severity,
    pub message: String,
    labels: Vec<(LabelStyle, Span, String)>,
    notes: Vec<String>,
}

impl Annotated {
    pub fn error(message: String) -> Annotated {
        Annotated { severity: Severity::Error, message, labels: Vec::new(), notes: Vec::new() }
    }

    pub fn blame(&mut self, span: &Span, text: String) {
        self.labels.push((LabelStyle::Primary, span.clone(), text));
    }

    fn cite(&mut self, span: &Span, text: String) {
        self.labels.push((LabelStyle::Secondary, span.clone(), text));
    }

    pub fn problem(&self) -> Problem {
        let problem = match self.severity {
            Severity::Error => Problem::error(&self.message),
            _ => Problem::warning(&self.message),
        };
        problem.shown_as(self.render())
    }

    pub fn render(&self) -> String {
        let mut files = SimpleFiles::new();
        let mut sources: Vec<&Arc<Source>> = Vec::new();
        let mut diagnostic = Diagnostic::new(self.severity).with_message(printable(&self.message));
        for (style, span, text) in &self.labels {
            if !span.is_quotable() {
                diagnostic.notes.push(format!("{}: {}", span.place(), printable(text)));
                continue;
            }
            let file = sources
                .iter()
                .position(|known| known.path == span.source.path)
                .unwrap_or_else(|| {
                    sources.push(&span.source);
                    files.add(span.source.name(), span.source.harmless_text())
                });
            diagnostic.labels.push(
                Label::new(*style, file, span.first_line().range()).with_message(printable(text)),
            );
        }
        diagnostic.notes.extend(self.notes.iter().map(|note| printable(note)));
        term::emit_into_string(&term::Config::default(), &files, &diagnostic)
            .unwrap_or_else(|_| printable(&self.message) + "\n")
    }
}

fn state_name(component: &Component, state: StateId) -> String {
    shown(&component.states[state].text)
}

/// The controllers at fault, and the report.
pub fn explain(
    model: &Model,
    solved: &Solved,
    given: &Given,
    witness: &Witness,
) -> (Vec<usize>, Annotated) {
    let (controls, mut tuple) = (given.controls(), model.initial_tuple());
    let mut states = controls.iter().map(Control::initial).collect_vec();
    for &event in &witness.prefix {
        for (control, state) in controls.iter().zip(&mut states) {
            *state = state.as_ref().and_then(|state| control.follow(model, &tuple, state, event));
        }
        tuple = model.after(&tuple, event);
    }
    let culprits = culprits(model, &controls, (&tuple, &states), witness.fault);
    let names = culprits.iter().map(|&index| shown(controls[index].name())).join(", ");
    let (subject, s) = match culprits.len() {
        0 => ("the controllers".into(), ""),
        count => (names, if count == 1 { "s" } else { "" }),
    };
    let prefix = model.show_string(&witness.prefix);
    let mut report = Annotated::error(match witness.fault {
        Fault::Allows(event) => {
            format!("{subject} wrongly allow{s} {} after {prefix}", model.show_event(event))
        }
        Fault::Disables(event) => {
            format!("{subject} wrongly disable{s} {} after {prefix}", model.show_event(event))
        }
        Fault::Marks => format!("{subject} wrongly mark{s} {prefix}"),
        Fault::Unmarks => format!("{subject} wrongly leave{s} {prefix} unmarked"),
        Fault::Starts => format!(
            "the controllers let the plant start, but SUP is empty: {}",
            solved.explain_empty(model).describe(model)
        ),
        Fault::NeverStarts => {
            format!("{subject} allow{s} nothing, not even the empty string, but SUP is not empty")
        }
    });
    for &index in &culprits {
        let Some(GivenController { component, .. }) = given.controllers.get(index) else {
            let state = controls[index].state_name(states[index].as_deref().unwrap_or_default());
            blame_factored(
                model,
                &given.factored[index - given.controllers.len()],
                &state,
                witness.fault,
                &mut report,
            );
            continue;
        };
        let state = states[index].as_ref().map(|state| StateId::new(state[0]));
        let Some(state) = state else {
            report.blame(&component.span, "it has no states".into());
            continue;
        };
        let at = format!("{} is in state {}", shown(&component.name), state_name(component, state));
        match witness.fault {
            Fault::Allows(event) => match component.transition_span(state, event) {
                Some(span) => {
                    report.blame(span, format!("{at}, and allows {} here", model.show_event(event)))
                }
                None => report.blame(
                    &component.span,
                    format!(
                        "{} is not in its alphabet, so it never disables it",
                        model.show_event(event)
                    ),
                ),
            },
            Fault::Disables(event) => report.blame(
                component.state_span(state),
                format!("{at}, which has no transition on {}", model.show_event(event)),
            ),
            Fault::Marks => report.blame(&component.marking_span, format!("{at}, which is marked")),
            _ => report.blame(&component.marking_span, format!("{at}, which is not marked")),
        }
    }
    if !matches!(witness.fault, Fault::Starts | Fault::NeverStarts) {
        cite_model(model, solved, &tuple, witness.fault, &mut report);
    }
    (culprits, report)
}

fn blame_factored(
    model: &Model,
    controller: &Factored,
    state: &str,
    fault: Fault,
    report: &mut Annotated,
) {
    let (what, condition) = match fault {
        Fault::Allows(event) | Fault::Disables(event) => {
            let guard =
                controller.reactions.get(&event).map_or(&Expr::TRUE, |reaction| &reaction.guard);
            (format!("allows {}", model.show_event(event)), guard)
        }
        _ => ("marks".into(), &controller.marked),
    };
    let (name, condition) =
        (shown(&controller.name), Speller::new(model, Some(&controller.trackers)).expr(condition));
    report.blame(&controller.span, format!("{name} {what} when {condition}"));
    report.notes.push(format!("{name} is in state {state}"));
}

/// When nobody disables or unmarks, those whose job it was are at fault.
fn culprits(
    model: &Model,
    controls: &[Control],
    (tuple, states): (&[u64], &[Option<Vec<usize>>]),
    fault: Fault,
) -> Vec<usize> {
    let those = |is_culprit: &dyn Fn(&Control, &[usize]) -> bool| {
        let each = controls.iter().zip(states);
        each.positions(|(control, state)| {
            state.as_ref().is_some_and(|state| is_culprit(control, state))
        })
        .collect_vec()
    };
    let can_unmark = |control: &Control| match control {
        Control::Plain(written) => !written.automaton.marked.is_full(),
        Control::Factored(factored) => factored.marked != Expr::TRUE,
    };
    let watches = |control: &Control, event| match control {
        Control::Plain(written) => written.automaton.alphabet.contains(event),
        Control::Factored(factored) => factored.reactions.contains_key(&event),
    };
    match fault {
        Fault::Disables(event) => {
            those(&|control, state| control.follow(model, tuple, state, event).is_none())
        }
        Fault::Unmarks => those(&|control, state| !control.marks(model, tuple, state)),
        Fault::Marks => Some(those(&|control, _| can_unmark(control)))
            .filter(|some| !some.is_empty())
            .unwrap_or_else(|| those(&|_, _| true)),
        Fault::Allows(event) => {
            let owners = those(&|control, _| {
                control.agent().is_some() && control.agent() == model.owner(event)
            });
            let watching = those(&|control, _| watches(control, event));
            let both =
                owners.iter().copied().filter(|index| watching.contains(index)).collect_vec();
            [both, owners, watching].into_iter().find(|some| !some.is_empty()).unwrap_or_default()
        }
        Fault::Starts => Vec::new(),
        Fault::NeverStarts => states.iter().positions(Option::is_none).collect(),
    }
}

fn cite_model(model: &Model, solved: &Solved, tuple: &[u64], fault: Fault, report: &mut Annotated) {
    let mut cite_plant = |event: EventId, text: &str| {
        let Some(owner) = model.events[event].owner else { return };
        let span = model.components[owner]
            .transition_span(model.state_of(owner, tuple), model.events[event].signal);
        report.cite(
            span.unwrap_or(&model.events[event].span),
            format!(
                "{} can do {} here, {text}",
                shown(&model.components[owner].name),
                model.show_event(event)
            ),
        );
    };
    match fault {
        Fault::Disables(event) => cite_plant(event, "and SUP allows it"),
        Fault::Allows(event) => {
            cite_plant(event, "but SUP disables it");
            let (reason, rule) = solved.why_disabled(model, tuple, event);
            report.notes.push(format!("SUP disables {} because {reason}", model.show_event(event)));
            if let Some((rule, tuple)) = rule {
                let span = match rule {
                    Rule::Spec(component)
                    | Rule::ForbiddenState(component)
                    | Rule::HopelessState(component) => {
                        model.components[component].state_span(model.state_of(component, &tuple))
                    }
                    Rule::Range(component, event) => (model.edge(component, &tuple, event))
                        .map_or(&model.components[component].span, |edge| &edge.span),
                    Rule::Start => return,
                    Rule::Requirement(index) => &model.requirements[index].span,
                };
                report.cite(span, "this is the rule that it protects".into());
            }
        }
        _ if let Some(rule) = model.unmarking_rule(tuple) => {
            let values = model.show_values(model.requirements[rule].condition.slots(), tuple);
            report.cite(
                &model.requirements[rule].span,
                format!("this does not mark the state{values}"),
            );
        }
        _ => {
            let component = model.unmarked_component(tuple).unwrap_or_default();
            let marking = if fault == Fault::Marks {
                "which is not marked"
            } else {
                "and it and all the others are marked"
            };
            let text = format!(
                "{} is in state {}, {marking}",
                shown(&model.components[component].name),
                model.show_state(component, tuple)
            );
            report.cite(&model.components[component].marking_span, text);
        }
    }
}

pub fn trespass_warning(
    model: &Model,
    controller: &GivenController,
    trespass: &Trespass,
) -> Annotated {
    let component = &controller.component;
    let whose = controller.agent.map_or("a monitor should not".into(), |agent| {
        format!("{} does not control", shown(&model.agents[agent].name))
    });
    let message = format!(
        "{} disables {}, which {whose}",
        shown(&component.name),
        model.show_events(trespass.events.iter())
    );
    let mut report = Annotated { severity: Severity::Warning, ..Annotated::error(message) };
    let event = model.show_event(trespass.event);
    report.blame(
        component.state_span(trespass.state),
        format!("state {} has no transition on {event}", state_name(component, trespass.state)),
    );
    report.notes.push(format!(
        "with only this controller, the plant could do {event} after {}",
        model.show_string(&trespass.string)
    ));
    report
}
