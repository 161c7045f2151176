//! Shows through codespan-reporting where controllers go wrong, in their file and in the model's.

use std::collections::BTreeSet;
use std::sync::Arc;

use codespan_reporting::diagnostic::{Diagnostic, Label, LabelStyle, Severity};
use codespan_reporting::files::SimpleFiles;
use codespan_reporting::term;
use itertools::Itertools;

use crate::base::automaton::{EventId, SlotId, StateId};
use crate::base::diagnostic::{Problem, Source, Span, printable};
use crate::engine::equivalence::{Fault, Trespass, Witness};
use crate::engine::supervisor::Sup;
use crate::io::language::Speller;
use crate::model::{
    Clause, Component, Control, Expr, Factored, Given, GivenController, Kind, Model, Rule,
    StartRule, shown,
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
            let known = sources.iter().position(|known| known.path == span.source.path);
            let file = known.unwrap_or_else(|| {
                sources.push(&span.source);
                files.add(span.source.name(), span.source.harmless_text())
            });
            let label = Label::new(*style, file, span.first_line().range());
            diagnostic.labels.push(label.with_message(printable(text)));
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
    sup: &Sup,
    given: &Given,
    witness: &Witness,
) -> (Vec<usize>, Annotated) {
    if let Fault::RefusesStart(rule) = witness.fault {
        return refused_start(model, given, &given.starts[rule], &witness.prefix);
    }
    let (controls, mut tuple) = (given.controls(), model.initial_tuple());
    let mut states = controls.iter().map(Control::initial).collect_vec();
    for &event in &witness.prefix {
        for (control, state) in controls.iter().zip(&mut states) {
            *state = state.as_ref().and_then(|state| control.follow(model, &tuple, state, event));
        }
        tuple = model.after(&tuple, event);
    }
    let culprits = culprits(model, &controls, (&tuple, &states), witness.fault);
    let factored = |index: usize| given.factored.get(index.checked_sub(given.controllers.len())?);
    let clauses = |index: usize| match (factored(index), &states[index]) {
        (Some(controller), Some(state)) => {
            clauses_at_fault(model, controller, (&tuple, state), witness.fault)
        }
        _ => Vec::new(),
    };
    // The automata of a CIF file are joined under a name that the file does not have.
    let names = culprits.iter().flat_map(|&index| match clauses(index) {
        clauses if clauses.is_empty() || controls[index].kind() != Kind::Supervisor => {
            vec![shown(controls[index].name())]
        }
        clauses => clauses.iter().map(|clause| shown(&clause.stated_by)).collect(),
    });
    let names = names.unique().collect_vec();
    let (subject, s) = match names.len() {
        0 => ("the controllers".into(), ""),
        count => (names.join(", "), if count == 1 { "s" } else { "" }),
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
            sup.explain_empty(model).describe(model)
        ),
        Fault::NeverStarts | Fault::RefusesStart(_) => {
            format!("{subject} allow{s} nothing, not even the empty string, but SUP is not empty")
        }
    });
    for &index in &culprits {
        let Some(GivenController { component, .. }) = given.controllers.get(index) else {
            let controller = &given.factored[index - given.controllers.len()];
            let state = states[index].as_deref().unwrap_or_default();
            blame_factored(model, controller, &clauses(index), witness.fault, &mut report);
            report.notes.extend(state_note(model, controller, &clauses(index), state));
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
                None => {
                    let event = model.show_event(event);
                    let text = format!("{event} is not in its alphabet, so it never disables it");
                    report.blame(&component.span, text)
                }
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
        cite_model(model, sup, &tuple, witness.fault, &mut report);
    }
    (culprits, report)
}

fn refused_start(
    model: &Model,
    given: &Given,
    rule: &StartRule,
    string: &[EventId],
) -> (Vec<usize>, Annotated) {
    let name = shown(&rule.stated_by);
    let mut report = Annotated::error(match string {
        [] => format!("{name} cannot start, but SUP is not empty"),
        _ => format!("{name} wrongly refuses to start with {}", model.show_string(string)),
    });
    report.blame(&rule.span, "this rules out an initial state of SUP".into());
    let states_it = |control: &Control| match control {
        Control::Factored(factored) => factored.name == rule.stated_by,
        Control::Plain(_) => false,
    };
    (given.controls().iter().positions(states_it).collect(), report)
}

/// The transitions and rules that wrongly block the event, or those whose guards should have.
fn clauses_at_fault<'a>(
    model: &Model,
    controller: &'a Factored,
    (tuple, state): (&[u64], &[usize]),
    fault: Fault,
) -> Vec<&'a Clause> {
    let (Fault::Allows(event) | Fault::Disables(event)) = fault else { return Vec::new() };
    let holds = |condition: &Expr| controller.holds(condition, model, tuple, state);
    let about = || controller.clauses.iter().filter(|clause| clause.event == event);
    let passes = |clause: &&Clause| holds(&clause.applies) && holds(&clause.guard);
    if fault == Fault::Allows(event) {
        // A transition with no guard among several states only keeps track.
        let decides = |clause: &&Clause| clause.guard != Expr::TRUE || clause.applies == Expr::TRUE;
        return about().filter(passes).filter(decides).collect();
    }
    let (rules, steps): (Vec<_>, Vec<_>) = about().partition(|clause| clause.is_rule);
    let mut blocking = rules.into_iter().filter(|rule| !passes(rule)).collect_vec();
    for own in
        steps.chunk_by(|a, b| a.stated_by == b.stated_by).filter(|own| !own.iter().any(passes))
    {
        let here = own.iter().copied().filter(|step| holds(&step.applies)).collect_vec();
        blocking.extend(if here.is_empty() { vec![own[0]] } else { here });
    }
    blocking
}

fn blame_factored(
    model: &Model,
    controller: &Factored,
    clauses: &[&Clause],
    fault: Fault,
    report: &mut Annotated,
) {
    const MOST_PARTS: usize = 60;
    let (name, speller) =
        (shown(&controller.name), Speller::new(model, Some(&controller.trackers)));
    let when = |condition: &Expr| match condition.is_within(MOST_PARTS) {
        true => format!("when {}", speller.expr(condition)),
        false => "by a condition that is too long to show".into(),
    };
    let (Fault::Allows(event) | Fault::Disables(event)) = fault else {
        return report
            .blame(&controller.span, format!("{name} marks {}", when(&controller.marked)));
    };
    let shown_event = model.show_event(event);
    for clause in clauses {
        let name = shown(&clause.stated_by);
        let text = match fault {
            Fault::Allows(_) => format!("{name} allows {shown_event} here"),
            _ if clause.guard == Expr::FALSE => format!("{name} never allows {shown_event}"),
            _ => format!(
                "{name} allows {shown_event} only {}",
                when(&Expr::all([clause.applies.clone(), clause.guard.clone()]))
            ),
        };
        report.blame(&clause.span, text);
    }
    if clauses.is_empty() {
        let guard =
            controller.reactions.get(&event).map_or(&Expr::TRUE, |reaction| &reaction.guard);
        report.blame(&controller.span, format!("{name} allows {shown_event} {}", when(guard)));
    }
}

/// The trackers' values: those that `clauses` read, if there are any.
fn state_note(
    model: &Model,
    controller: &Factored,
    clauses: &[&Clause],
    state: &[usize],
) -> Option<String> {
    let conditions = clauses.iter().flat_map(|clause| [&clause.applies, &clause.guard]);
    let read: BTreeSet<SlotId> = conditions.flat_map(Expr::slots).collect();
    let trackers =
        controller.trackers.iter().zip(state).zip((model.slots.len()..).map(SlotId::new));
    let values = trackers
        .filter(|(_, slot)| clauses.is_empty() || read.contains(slot))
        .map(|((tracker, &index), _)| format!("{}={}", tracker.name, tracker.domain.name_of(index)))
        .join(", ");
    (!values.is_empty()).then(|| format!("there, {values}"))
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
        Fault::Starts | Fault::RefusesStart(_) => Vec::new(),
        Fault::NeverStarts => states.iter().positions(Option::is_none).collect(),
    }
}

fn cite_model(model: &Model, sup: &Sup, tuple: &[u64], fault: Fault, report: &mut Annotated) {
    let mut cite_plant = |event: EventId, text: &str| {
        let Some(owner) = model.events[event].owner else { return };
        let span = model.components[owner]
            .transition_span(model.state_of(owner, tuple), model.events[event].signal);
        let (name, action) = (shown(&model.components[owner].name), model.show_event(event));
        let span = span.unwrap_or(&model.events[event].span);
        report.cite(span, format!("{name} can do {action} here, {text}"));
    };
    match fault {
        Fault::Disables(event) => cite_plant(event, "and SUP allows it"),
        Fault::Allows(event) => {
            cite_plant(event, "but SUP disables it");
            let (reason, rule) = sup.why_disabled(model, tuple, event);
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
                    Rule::Start | Rule::Unobserved => return,
                    Rule::Requirement(index) => &model.requirements[index].span,
                };
                report.cite(span, "this is the rule that it protects".into());
            }
        }
        _ if let Some(rule) = model.unmarking_rule(tuple) => {
            let values = model.show_values(model.requirements[rule].condition.slots(), tuple);
            let text = format!("this does not mark the state{values}");
            report.cite(&model.requirements[rule].span, text);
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
