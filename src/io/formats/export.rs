//! Adapts automata to what a foreign format can hold, without changing what they mean.

use std::path::{Path, PathBuf};

use itertools::Itertools;

use super::format::{Format, is_file_name};
use super::names::fit_names;
use super::prepared::Prepared;
use super::renaming::{Renaming, tct_numbers};
use super::{ads, faudes, fsm, ides, pitct, wmod};
use crate::base::automaton::{Automaton, StateId};
use crate::base::diagnostic::Problem;
use crate::base::options::OptionName::To;
use crate::model::{Kind, Model, Written};

/// The file at `path`, and the renaming beside it if names had to change.
/// Only Supremica's format holds several automata, or forbidden states.
pub fn export(
    model: &Model,
    automata: &[Written],
    target: Format,
    path: &Path,
) -> Result<Vec<(PathBuf, Vec<u8>)>, Problem> {
    let own_names = model.events.iter().map(|event| &*event.name);
    let event_names = match target.is_tct() {
        true => tct_numbers(model)?,
        false => fit_names(own_names.clone(), |name| target.can_spell(name), str::to_owned),
    };
    let mut renaming = Renaming::default();
    renaming.events.extend(event_names.iter().cloned().zip(own_names.map(str::to_owned)));
    let can_name = |name: &str| {
        if target == Format::Wmod { target.can_spell(name) } else { is_file_name(name) }
    };
    let names = fit_names(automata.iter().map(|written| &*written.name), can_name, str::to_owned);
    let prepare = |(written, name): (&Written, String)| {
        let automaton = adapt(model, written, target);
        let own_names =
            automaton.graph.states().map(|state| written.state_name(state)).collect_vec();
        let state_names = match target.is_tct() {
            true => automaton.graph.states().map(|state| state.to_string()).collect(),
            false => fit_names(
                own_names.iter().map(String::as_str),
                |name| target.can_spell(name),
                str::to_owned,
            ),
        };
        if state_names != own_names {
            renaming.states.insert(
                name.clone(),
                state_names
                    .iter()
                    .cloned()
                    .zip(own_names)
                    .take(written.automaton.state_count())
                    .collect(),
            );
        }
        let forbidden = written.forbidden.clone();
        Prepared {
            name,
            kind: written.kind,
            automaton,
            forbidden,
            state_names,
            event_names: &event_names,
        }
    };
    let prepared = automata.iter().zip(names).map(prepare).collect_vec();
    let bytes = match (target, &prepared[..]) {
        (Format::Wmod, all) => {
            let stem = path.file_stem().unwrap_or_default().to_string_lossy();
            wmod::write(model, if target.can_spell(&stem) { &stem } else { "module" }, all)
                .into_bytes()
        }
        (Format::Ads, [one]) => ads::write(one).into_bytes(),
        (Format::Des, [one]) => pitct::write(one),
        (Format::Gen, [one]) => faudes::write(model, one).into_bytes(),
        (Format::Xmd, [one]) => ides::write(model, one).into_bytes(),
        (Format::Fsm, [one]) => fsm::write(model, one).into_bytes(),
        _ => {
            return Err(Problem::error(format!(
                "a .{} file holds one automaton, and there are {}",
                target.extension(),
                prepared.len()
            ))
            .help(format!(
                "write them to a folder, with `{To} {} -o FOLDER`",
                target.extension().to_lowercase()
            )));
        }
    };
    let mut files = vec![(path.to_owned(), bytes)];
    let renaming_path = Renaming::path_beside(path);
    // An older renaming must not outlive the file that it described.
    if renaming.is_needed() || renaming_path.exists() {
        files.push((renaming_path, renaming.into_json().into_bytes()));
    }
    Ok(files)
}

/// TCT and UMDES read an alphabet off the transitions, and may take an omitted event as free or
/// as forbidden. Free events get self-loops, and blocked ones a self-loop at an unreachable state,
/// so both readings agree.
fn adapt(model: &Model, written: &Written, target: Format) -> Automaton {
    let mut automaton = written.automaton.clone().into_owned();
    if (target.is_tct() || target == Format::Fsm) && automaton.state_count() > 0 {
        if written.kind != Kind::Plant {
            automaton = automaton
                .rewired(model.all_events(), |state, event| automaton.follow(state, event));
        }
        let blocked = automaton.blocked_events();
        if !blocked.is_empty() {
            let extra = StateId::new(automaton.state_count());
            automaton.graph.push_state(blocked.iter().map(|event| (event, extra)));
            automaton.marked.grow(automaton.state_count());
        }
    }
    automaton
}
