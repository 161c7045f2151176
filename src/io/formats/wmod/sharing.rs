//! In a module any automaton may write a variable, and in a model only its own does. So a variable
//! goes to its only writer, or else to a holder that follows the writers' events.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

use itertools::Itertools;

use super::Variable;
use super::holder::Holder;
use crate::base::diagnostic::{Diagnostics, Problem, Span, ticked};
use crate::model::build::draft::{AutomatonDraft, Draft, TransitionDraft};
use crate::model::build::term::{Term, TermForm};
use crate::model::{Kind, Name, Named, Side, Stipulation};

struct Home {
    /// `None` for the holder.
    writer: Option<usize>,
    automaton: Name,
    short_name: Name,
}

fn takes_part(automaton: &AutomatonDraft) -> bool {
    matches!(automaton.kind, Kind::Plant | Kind::Spec)
}

fn assigned(line: &TransitionDraft) -> impl Iterator<Item = &Name> {
    line.effect.iter().flat_map(|effect| &effect.updates).map(|(variable, _)| &variable.text)
}

fn for_each_name(automaton: &mut AutomatonDraft, visit: &mut impl FnMut(&mut Term)) {
    for effect in automaton.transitions.iter_mut().flat_map(|line| &mut line.effect) {
        let values = effect.updates.iter_mut().map(|(_, value)| value);
        effect.guard.iter_mut().chain(values).for_each(|term| term.for_each_leaf(visit));
    }
}

/// Adds the automata to `draft`, with the variables that they use, or with `keeps_unused` all.
pub fn share_variables(
    mut automata: Vec<AutomatonDraft>,
    mut variables: Vec<Variable>,
    keeps_unused: bool,
    draft: &mut Draft,
    warnings: &mut Diagnostics,
) {
    let read = note_what_is_read(&mut automata);
    let mut writers: HashMap<Name, BTreeSet<usize>> = HashMap::new();
    for (index, automaton) in automata.iter().enumerate().filter(|(_, it)| takes_part(it)) {
        for variable in automaton.transitions.iter().flat_map(assigned) {
            writers.entry(variable.clone()).or_default().insert(index);
        }
    }
    variables.retain(|Variable { draft, .. }| {
        keeps_unused || read.contains(&draft.name.text) || writers.contains_key(&draft.name.text)
    });
    let Some(span) = variables.first().map(|first| first.draft.name.span.clone()) else {
        return draft.automata.extend(automata);
    };
    warn_of_unassigned(&automata, warnings);
    let mut names = (1..).map(|number| format!("shared{}", "_".repeat(number - 1)));
    let is_free = |name: &String| {
        automata.iter().chain(&draft.automata).all(|automaton| *automaton.name.text != **name)
    };
    let mut holder = Holder::new(Named::new(names.find(is_free).expect("they never end"), span));
    let homes = find_homes(&automata, &variables, &writers, &holder.automaton.name.text);
    let member = |home: &Home, span: &Span| {
        Term::member(home.automaton.clone(), home.short_name.clone(), span)
    };
    let mut locate = |term: &mut Term| {
        if let TermForm::Global(name) = &term.form
            && let Some(home) = homes.get(name)
        {
            *term = member(home, &term.span);
        }
    };
    automata.iter_mut().for_each(|automaton| for_each_name(automaton, &mut locate));
    // Plants come first, so that a spec that disagrees with one is the spec's fault.
    for automaton in
        automata.iter_mut().filter(|it| takes_part(it)).sorted_by_key(|it| it.kind != Kind::Plant)
    {
        holder.take_updates(automaton, |variable| homes[variable].writer.is_none());
        let effects = automaton.transitions.iter_mut().flat_map(|line| &mut line.effect);
        for (variable, _) in effects.flat_map(|effect| &mut effect.updates) {
            variable.text = homes[&variable.text].short_name.clone();
        }
    }
    for Variable { draft: mut variable, rules } in variables {
        let home = &homes[&variable.name.text];
        // So that a saved supervisor, or a file that imports the module, can read it by its name.
        draft.definitions.push((variable.name.clone(), member(home, &variable.name.span)));
        variable.name.text = home.short_name.clone();
        let owner = home.writer.map_or(&mut holder.automaton, |index| &mut automata[index]);
        owner.variables.push(variable);
        for mut rule in rules {
            rule.condition.for_each_leaf(&mut locate);
            if owner.kind == Kind::Spec && matches!(rule.stipulation, Stipulation::Marks) {
                rule.side = Side::Spec;
            }
            owner.rules.push(rule);
        }
    }
    draft.automata.extend(automata);
    holder.add_to(draft);
}

/// Returns the variables that are read. A state that is tested must exist, even with no edge.
fn note_what_is_read(automata: &mut [AutomatonDraft]) -> HashSet<Name> {
    let (mut read, mut tested) = (HashSet::new(), HashMap::<Name, Vec<Named>>::new());
    for automaton in automata.iter_mut().filter(|it| takes_part(it)) {
        for_each_name(automaton, &mut |term| match &term.form {
            TermForm::Global(name) => drop(read.insert(name.clone())),
            TermForm::Member(names) => {
                let [(automaton, _), (state, span)] = (**names).clone();
                tested.entry(automaton).or_default().push(Named::new(state, span));
            }
            _ => {}
        });
    }
    for automaton in automata {
        automaton.states.extend(tested.remove(&automaton.name.text).unwrap_or_default());
    }
    read
}

fn find_homes(
    automata: &[AutomatonDraft],
    variables: &[Variable],
    writers: &HashMap<Name, BTreeSet<usize>>,
    holder: &Name,
) -> HashMap<Name, Home> {
    let states = |automaton: &AutomatonDraft| -> HashSet<Name> {
        let ends = automaton.transitions.iter().flat_map(|line| [&line.source, &line.target]);
        let lists =
            [&automaton.also_initial, &automaton.marked, &automaton.forbidden, &automaton.states];
        let all = ends.chain(&automaton.initial).chain(lists.into_iter().flatten());
        all.map(|state| state.text.clone()).collect()
    };
    let mut taken: HashMap<usize, HashSet<Name>> = HashMap::new();
    let home = |variable: &Variable| {
        let name = &variable.draft.name.text;
        let only = writers.get(name).and_then(|all| all.iter().copied().exactly_one().ok());
        let with_writer = only.and_then(|index| {
            let automaton = automata[index].name.text.clone();
            let instance = automaton.rfind('.').map_or("", |dot| &automaton[..=dot]);
            let short_name: Name = name.strip_prefix(instance).unwrap_or(name).into();
            let taken = taken.entry(index).or_insert_with(|| states(&automata[index]));
            taken.insert(short_name.clone()).then_some(Home { writer: only, automaton, short_name })
        });
        let held = || Home { writer: None, automaton: holder.clone(), short_name: name.clone() };
        (name.clone(), with_writer.unwrap_or_else(held))
    };
    variables.iter().map(home).collect()
}

/// Supremica's versions differ on an event that assigns a variable on some of its edges only, unless
/// one automaton assigns it on all of its own.
fn warn_of_unassigned(automata: &[AutomatonDraft], warnings: &mut Diagnostics) {
    let (mut partly, mut wholly) = (BTreeMap::new(), HashSet::new());
    for automaton in automata.iter().filter(|it| takes_part(it)) {
        for (event, lines) in automaton.transitions.iter().into_group_map_by(|it| &it.event.text) {
            let pairs = lines.iter().flat_map(|&line| assigned(line).map(move |it| (it, line)));
            for (variable, writing) in pairs.into_group_map() {
                match lines.iter().find(|line| !assigned(line).contains(variable)) {
                    Some(&silent) => {
                        _ = partly.entry((variable, event)).or_insert([writing[0], silent])
                    }
                    None => _ = wholly.insert((variable, event)),
                }
            }
        }
    }
    let unsure = partly.into_iter().filter(|(key, _)| !wholly.contains(key));
    for ((variable, event), [writing, silent]) in unsure {
        let (variable, event) = (ticked(variable), ticked(event));
        warnings.push(
            Problem::warning(format!("{event} assigns {variable} on some of its edges only"))
                .at(&silent.span, "here it keeps its value")
                .at(&writing.span, "here it is assigned")
                .help("some versions of Supremica may let it take any value; assign it to itself to be sure"),
        );
    }
}
