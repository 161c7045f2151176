//! Where a draft names each of its automata, events, states and variables. It is for editors.

use std::collections::HashSet;

use super::draft::{AutomatonDraft, Draft, RequirementDraft};
use super::mention::{Mention, SymbolKind};
use super::term::{Term, TermForm};
use crate::base::diagnostic::Span;
use crate::model::{Name, Named, Stipulation};

struct Collector {
    /// In full.
    variables: HashSet<Name>,
    found: Vec<Mention>,
}

fn member(owner: &str, name: &str) -> Name {
    format!("{owner}.{name}").into()
}

impl Collector {
    fn add<'n>(
        &mut self,
        kind: SymbolKind,
        owner: Option<&str>,
        names: impl IntoIterator<Item = &'n Named>,
        declares: bool,
    ) {
        self.found.extend(names.into_iter().map(|Named { text, span }| Mention {
            kind,
            name: owner.map_or_else(|| text.clone(), |it| member(it, text)),
            span: span.clone(),
            declares,
        }));
    }

    fn term(&mut self, home: Option<&str>, term: &Term) {
        let mut add = |kind, name, span: &Span| {
            self.found.push(Mention { kind, name, span: span.clone(), declares: false })
        };
        term.clone().for_each_leaf(&mut |leaf| match &leaf.form {
            TermForm::Word(word) => match home
                .map(|it| member(it, word))
                .into_iter()
                .chain([word.clone()])
                .find(|it| self.variables.contains(it))
            {
                Some(name) => add(SymbolKind::Variable, name, &leaf.span),
                None if word.parse::<bool>().is_ok() => {}
                None => add(SymbolKind::Value, word.clone(), &leaf.span),
            },
            TermForm::Member(names) => {
                let [(owner, first), (name, second)] = &**names;
                let name = member(owner, name);
                add(SymbolKind::Automaton, owner.clone(), first);
                add(
                    if self.variables.contains(&name) {
                        SymbolKind::Variable
                    } else {
                        SymbolKind::State
                    },
                    name,
                    second,
                );
            }
            _ => {}
        });
    }

    fn rule(&mut self, home: Option<&str>, rule: &RequirementDraft) {
        if let Stipulation::Guards(events) = &rule.stipulation {
            self.add(SymbolKind::Event, None, events, false);
        }
        self.term(home, &rule.condition);
    }

    fn automaton(&mut self, it: &AutomatonDraft) {
        let home = Some(&*it.name.text);
        self.add(SymbolKind::Automaton, None, [&it.name], true);
        self.add(SymbolKind::Event, None, it.declared.iter().map(|it| &it.0), true);
        self.add(
            SymbolKind::Event,
            None,
            it.alphabet.iter().chain(&it.follows).chain(it.transitions.iter().map(|it| &it.event)),
            false,
        );
        self.add(SymbolKind::Variable, home, it.variables.iter().map(|it| &it.name), true);
        let ends = it.transitions.iter().flat_map(|it| [&it.source, &it.target]);
        let states = it
            .states
            .iter()
            .chain(&it.initial)
            .chain(&it.also_initial)
            .chain(ends)
            .chain(&it.marked)
            .chain(&it.forbidden);
        self.add(SymbolKind::State, home, states, true);
        for effect in it.transitions.iter().flat_map(|it| &it.effect) {
            self.add(SymbolKind::Variable, home, effect.updates.iter().map(|it| &it.0), false);
            effect.terms().for_each(|it| self.term(home, it));
        }
        it.variables.iter().flat_map(|it| &it.initial).for_each(|it| self.term(home, it));
        it.rules.iter().for_each(|it| self.rule(home, it));
    }
}

impl Draft {
    pub fn mentions(&self) -> Vec<Mention> {
        let globals = || {
            self.input_variables
                .iter()
                .map(|it| &it.name)
                .chain(self.definitions.iter().map(|it| &it.0))
        };
        let own = self.automata.iter().flat_map(|owner| {
            owner.variables.iter().map(|it| member(&owner.name.text, &it.name.text))
        });
        let mut all = Collector {
            variables: own.chain(globals().map(|it| it.text.clone())).collect(),
            found: Vec::new(),
        };
        all.add(SymbolKind::Variable, None, globals(), true);
        self.automata.iter().for_each(|it| all.automaton(it));
        all.add(SymbolKind::Automaton, None, self.agents.iter().map(|it| &it.0), true);
        all.add(SymbolKind::Automaton, None, self.agents.iter().flat_map(|it| &it.1), false);
        self.definitions.iter().for_each(|it| all.term(None, &it.1));
        self.requirements.iter().for_each(|it| all.rule(None, it));
        let (inputs, events): (Vec<_>, Vec<_>) =
            self.unobservable.iter().partition(|it| all.variables.contains(&it.text));
        all.add(SymbolKind::Event, None, events, false);
        // Of `M.x`, only a part is the variable's word.
        let is_global = |it: &&Named| globals().any(|known| known.text == it.text);
        all.add(SymbolKind::Variable, None, inputs.into_iter().filter(is_global), false);
        all.found
    }
}
