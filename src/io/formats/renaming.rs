//! New names for what a format cannot spell, and the file that records them.

use std::collections::{BTreeMap, HashSet};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use crate::base::diagnostic::{Problem, ascii_json, decode, read_bytes, ticked};
use crate::model::build::draft::AutomatonDraft;
use crate::model::{Event, Model};

/// From the names in a written file to the model's own.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Renaming {
    format: u32,
    pub events: BTreeMap<String, String>,
    /// For each automaton whose states were renamed.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub states: BTreeMap<String, BTreeMap<String, String>>,
}

impl Renaming {
    const FORMAT: u32 = 1;

    pub fn path_beside(file: &Path) -> PathBuf {
        let mut path = file.as_os_str().to_owned();
        path.push(".names.json");
        path.into()
    }

    pub fn read_beside(file: &Path) -> Result<Option<Renaming>, Problem> {
        let path = Renaming::path_beside(file);
        if !path.is_file() {
            return Ok(None);
        }
        let refuse = |cause: String| {
            Problem::error(format!("{}: {cause}", path.display()))
                .help("remove the file to read the names as they stand")
        };
        let renaming: Renaming = serde_json::from_str(&decode(&path, &read_bytes(&path, 256)?)?)
            .map_err(|cause| refuse(cause.to_string()))?;
        if renaming.format != Renaming::FORMAT {
            return Err(refuse(format!("format {} is unknown", renaming.format)));
        } else if renaming.events.values().collect::<HashSet<_>>().len() < renaming.events.len() {
            return Err(refuse("two events get the same name".into()));
        }
        Ok(Some(renaming))
    }

    pub fn is_needed(&self) -> bool {
        self.events.iter().any(|(written, own)| written != own) || !self.states.is_empty()
    }

    pub fn into_json(mut self) -> String {
        self.format = Renaming::FORMAT;
        ascii_json(&serde_json::to_string_pretty(&self).expect("strings serialize"))
    }

    /// Gives the events of `automaton` their own names back.
    pub fn restore(&self, automaton: &mut AutomatonDraft) -> Result<(), Problem> {
        let hints = automaton.hints.iter_mut().map(|hint| &mut hint.event);
        for event in
            hints.chain(automaton.transitions.iter_mut().map(|transition| &mut transition.event))
        {
            let own = self.events.get(&*event.text).ok_or_else(|| {
                Problem::error(format!(
                    "the renaming beside this file has no event {}",
                    ticked(&event.text)
                ))
                .at(&event.span, "used here")
                .help("add it to the .names.json file, or remove that file")
            })?;
            event.text = own.as_str().into();
        }
        Ok(())
    }
}

/// Odd numbers for controllable events and even ones for the rest. Names that are such numbers stay.
pub fn tct_numbers(model: &Model) -> Result<Vec<String>, Problem> {
    // Above this, PiTCT's reduction and localization silently lose every transition.
    const LARGEST: u32 = 999;
    let own_number = |event: &Event| {
        let number =
            event.name.parse::<u32>().ok().filter(|number| number.to_string() == *event.name)?;
        (number <= LARGEST && (number % 2 == 1) == event.controllable).then_some(number)
    };
    let taken: HashSet<u32> = model.events.iter().filter_map(own_number).collect();
    let mut free = [(2, Some(0)), (1, None)].map(|(first, last_resort)| {
        (first..=LARGEST).step_by(2).chain(last_resort).filter(|number| !taken.contains(number))
    });
    let number = |event| own_number(event).or_else(|| free[usize::from(event.controllable)].next());
    let numbers: Option<Vec<String>> =
        model.events.iter().map(number).map(|number| Some(number?.to_string())).collect();
    numbers.ok_or_else(|| {
        Problem::error(format!(
            "the model has too many events for TCT, which numbers them up to {LARGEST}"
        ))
        .help("that is 500 controllable events, and 500 uncontrollable ones")
    })
}
