//! The auxiliary plant that holds the variables which no one automaton writes.

use std::collections::{BTreeMap, HashSet};

use itertools::Itertools;

use crate::io::formats::new_draft;
use crate::model::build::draft::{
    AutomatonDraft, Draft, Effect, RequirementDraft, TransitionDraft,
};
use crate::model::build::term::{Term, TermForm};
use crate::model::{Comparison, Kind, Name, Named, Side, Stipulation};

/// What one automaton assigns to one variable on one event.
struct Writes {
    side: Side,
    /// Where each of its edges is enabled, and the value.
    cases: Vec<(Term, Term)>,
}

pub struct Holder {
    pub automaton: AutomatonDraft,
    /// By event, and then by variable.
    writes: BTreeMap<Name, BTreeMap<Name, Vec<Writes>>>,
}

impl Holder {
    pub fn new(name: Named) -> Holder {
        let automaton = AutomatonDraft { is_auxiliary: true, marks_all: true, ..new_draft(name) };
        Holder { automaton, writes: BTreeMap::new() }
    }

    /// Takes from `writer` its updates of the variables that are held.
    pub fn take_updates(&mut self, writer: &mut AutomatonDraft, is_held: impl Fn(&Name) -> bool) {
        let side = if writer.kind == Kind::Plant { Side::Plant } else { Side::Spec };
        let key = |line: &TransitionDraft| (line.source.text.clone(), line.event.text.clone());
        let ways = writer.transitions.iter().counts_by(key);
        let (mut taken, mut forks) = (BTreeMap::<_, Vec<_>>::new(), HashSet::new());
        for line in &mut writer.transitions {
            let is_fork = ways[&key(line)] > 1;
            let Some(Effect { guard, updates }) = line.effect.as_deref_mut() else { continue };
            for (variable, value) in updates.extract_if(.., |(variable, _)| is_held(&variable.text))
            {
                let at =
                    Term::member(writer.name.text.clone(), line.source.text.clone(), &line.span);
                let enabled = TermForm::All([at].into_iter().chain(guard.clone()).collect());
                let cases = taken.entry((line.event.text.clone(), variable.text)).or_default();
                cases.push((Term::new(enabled, &line.span), value));
                forks.extend(is_fork.then(|| line.event.text.clone()));
            }
        }
        for ((event, variable), cases) in taken {
            let writers = self.writes.entry(event).or_default().entry(variable).or_default();
            writers.push(Writes { side, cases });
        }
        // The holder could not tell which outcome came, so these edges must exclude each other.
        writer.exclusive.extend(forks);
    }

    pub fn add_to(self, draft: &mut Draft) {
        let Holder { mut automaton, writes } = self;
        let mut state = Named::new("always", automaton.name.span.clone());
        while automaton.variables.iter().any(|variable| variable.name.text == state.text) {
            state.text = format!("{}_", state.text).into();
        }
        for (event, variables) in writes {
            let mut updates = Vec::new();
            for (variable, writers) in variables {
                let span = writers[0].cases[0].0.span.clone();
                let old = Term::member(automaton.name.text.clone(), variable.clone(), &span);
                let cases = writers.iter().flat_map(|writer| writer.cases.clone()).collect();
                let mut value = Term::new(TermForm::If(cases, Box::new(old)), &span);
                if writers.len() > 1 {
                    let name = Named::new(format!("{variable} after {event}"), span.clone());
                    let by_name = Term::new(TermForm::Global(name.text.clone()), &span);
                    draft.definitions.push((name, std::mem::replace(&mut value, by_name)));
                }
                let later = writers.into_iter().skip(1);
                draft.requirements.extend(later.map(|writer| agreement(writer, &event, &value)));
                updates.push((Named::new(variable, span), value));
            }
            let span = updates[0].0.span.clone();
            let event = Named::new(event, span.clone());
            automaton.follows.push(event.clone());
            let (source, target) = (state.clone(), state.clone());
            let effect = Some(Box::new(Effect { guard: None, updates }));
            automaton.transitions.push(TransitionDraft { source, event, target, effect, span });
        }
        if !automaton.variables.is_empty() {
            draft.automata.push(AutomatonDraft { initial: Some(state), ..automaton });
        }
    }
}

/// The event needs `writer` to assign `value`, or nothing.
fn agreement(writer: Writes, event: &Name, value: &Term) -> RequirementDraft {
    let span = writer.cases[0].0.span.clone();
    let agrees = |(enabled, own)| (enabled, Term::compare(Comparison::Equal, own, value.clone()));
    let silent = Box::new(Term::new(TermForm::Truth(true), &span));
    let cases = writer.cases.into_iter().map(agrees).collect();
    let condition = Term::new(TermForm::If(cases, silent), &span);
    let stipulation = Stipulation::Guards(vec![Named::new(event.clone(), span.clone())]);
    RequirementDraft { side: writer.side, stipulation, condition, span }
}
