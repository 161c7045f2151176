//! Adapts automata to what a foreign format can hold, without changing what they mean.

use std::path::{Path, PathBuf};

use itertools::Itertools;
use unicode_normalization::char::is_combining_mark;

use super::renaming::{Renaming, fit_names, tct_numbers};
use super::{ads, faudes, fsm, ides, pitct, wmod};
use crate::automaton::{Automaton, StateId};
use crate::diagnostic::{Problem, is_unprintable};
use crate::model::{Kind, Model, Written};

#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
pub enum Target {
    /// suploc's own language
    Slm,
    /// TCT text
    Ads,
    /// PiTCT
    Des,
    /// libFAUDES
    Gen,
    /// Supremica
    Wmod,
    /// UMDES and DESUMA
    Fsm,
    /// IDES and Nadzoru
    #[value(alias = "xml")]
    Xmd,
    /// The automata as JSON objects
    Json,
}

impl Target {
    pub fn of_path(path: &Path) -> Option<Target> {
        clap::ValueEnum::from_str(path.extension()?.to_str()?, true).ok()
    }

    pub fn extension(self) -> &'static str {
        match self {
            Target::Slm => "slm",
            Target::Ads => "ADS",
            Target::Des => "DES",
            Target::Gen => "gen",
            Target::Wmod => "wmod",
            Target::Fsm => "fsm",
            Target::Xmd => "xmd",
            Target::Json => "json",
        }
    }

    pub fn holds_many(self) -> bool {
        matches!(self, Target::Slm | Target::Wmod | Target::Json)
    }

    /// A file in `folder` for each name.
    pub fn paths<'a>(
        self,
        folder: &Path,
        names: impl Iterator<Item = &'a str> + Clone,
    ) -> Vec<PathBuf> {
        let file = |stem: String| folder.join(format!("{stem}.{}", self.extension()));
        fit_names(names, is_file_name, str::to_lowercase).into_iter().map(file).collect()
    }

    fn is_tct(self) -> bool {
        matches!(self, Target::Ads | Target::Des)
    }

    fn can_spell(self, name: &str) -> bool {
        !name.is_empty()
            && match self {
                Target::Gen => faudes::is_symbol(name),
                Target::Fsm => name.bytes().all(|byte| byte.is_ascii_graphic()),
                // Blanks around the text of an element are layout, and a mark would join its `>`.
                Target::Xmd if name.trim() != name || name.starts_with(is_combining_mark) => false,
                _ => {
                    !name.contains(is_unprintable)
                        && !name.starts_with(':')
                        && unicode_normalization::is_nfc(name)
                }
            }
    }
}

fn is_file_name(name: &str) -> bool {
    (1..=100).contains(&name.len())
        && name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_')
}

/// An automaton with names that its format can spell.
pub struct Prepared<'a> {
    pub name: String,
    pub kind: Kind,
    pub automaton: Automaton,
    pub forbidden: fixedbitset::FixedBitSet,
    pub state_names: Vec<String>,
    pub event_names: &'a [String],
}

/// The file at `path`, and the renaming beside it if names had to change.
/// Only Supremica's format holds several automata, or forbidden states.
pub fn export(
    model: &Model,
    automata: &[Written],
    target: Target,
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
        if target == Target::Wmod { target.can_spell(name) } else { is_file_name(name) }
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
        let forbidden = written.forbidden.cloned().unwrap_or_default();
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
        (Target::Wmod, all) => {
            let stem = path.file_stem().unwrap_or_default().to_string_lossy();
            wmod::write(model, if target.can_spell(&stem) { &stem } else { "module" }, all)
                .into_bytes()
        }
        (Target::Ads, [one]) => ads::write(one).into_bytes(),
        (Target::Des, [one]) => pitct::write(one),
        (Target::Gen, [one]) => faudes::write(model, one).into_bytes(),
        (Target::Xmd, [one]) => ides::write(model, one).into_bytes(),
        (Target::Fsm, [one]) => fsm::write(model, one).into_bytes(),
        _ => {
            return Err(Problem::error(format!(
                "a .{} file holds one automaton, and there are {}",
                target.extension(),
                prepared.len()
            ))
            .help(format!(
                "write them to a folder, with `--to {} -o FOLDER`",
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
fn adapt(model: &Model, written: &Written, target: Target) -> Automaton {
    let mut automaton = written.automaton.clone().into_owned();
    if (target.is_tct() || target == Target::Fsm) && automaton.state_count() > 0 {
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
