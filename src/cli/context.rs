//! What every command starts and ends with.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Instant;

use itertools::Itertools;
use serde_json::{Value, json};

use super::console::{Console, Reply, Status};
use super::flags::{Global, ModelArgs};
use crate::api::{Answer, Details, Error, Files, Given, Input, Model, Options, Outcome, Saved};

pub struct Context {
    pub json: bool,
    pub console: Console,
    options: Options,
    started: Instant,
    is_prompting: Arc<AtomicBool>,
}

impl Context {
    pub fn new(global: &Global) -> Context {
        let options = global.options();
        let console = Console::new(options.progress.clone(), global.verbose);
        Context {
            json: global.json,
            console,
            options,
            started: Instant::now(),
            is_prompting: Arc::default(),
        }
    }

    /// Ctrl-C stops the work as a time limit does. A second one ends the program.
    pub fn catch_interrupts(&self) {
        let (cancel, is_prompting) = (self.options.cancel.clone(), self.is_prompting.clone());
        let _ = ctrlc::set_handler(move || {
            if cancel.is_cancelled() || is_prompting.load(Relaxed) {
                std::process::exit(130);
            }
            cancel.cancel();
        });
    }

    /// At a prompt there is no work to stop, so from now on Ctrl-C ends the program.
    pub fn start_prompting(&self) {
        self.console.end_progress();
        self.is_prompting.store(true, Relaxed);
    }

    /// For the next call. The time limit is for the whole command, so it gets what is left.
    pub fn options(&self) -> Options {
        let mut options = self.options.clone();
        options.time_limit =
            options.time_limit.map(|all| all.saturating_sub(self.started.elapsed()));
        options
    }

    pub fn load(&self, args: &ModelArgs) -> Result<Model, Error> {
        self.open(&args.input())
    }

    pub fn open(&self, input: &Input) -> Result<Model, Error> {
        Model::open(input).inspect(|model| self.console.diagnose(model.warnings()))
    }

    /// `None` if there are no files.
    pub fn load_given<'m>(
        &self,
        model: &'m Model,
        files: &[PathBuf],
    ) -> Result<Option<Given<'m>>, Error> {
        let given = (!files.is_empty()).then(|| model.load_given(files)).transpose()?;
        Ok(given.inspect(|given| self.console.diagnose(given.warnings())))
    }

    /// The same, for a job that has no use for covers.
    pub fn load_controllers<'m>(
        &self,
        model: &'m Model,
        files: &[PathBuf],
    ) -> Result<Option<Given<'m>>, Error> {
        let given = (!files.is_empty()).then(|| model.load_given(files)).transpose()?;
        Ok(given.map(Given::for_running).inspect(|given| self.console.diagnose(given.warnings())))
    }

    pub fn write(&self, files: Files) -> Result<Saved, Error> {
        self.console.hiding_progress(|| files.write()).inspect(|saved| self.console.saved(saved))
    }

    pub fn present(&self, outcome: &impl Outcome) -> Reply {
        self.present_with(outcome, None)
    }

    pub fn present_with(&self, outcome: &impl Outcome, details: Option<Details>) -> Reply {
        self.console.diagnose(&outcome.diagnostics());
        Reply {
            status: match outcome.answer() {
                Answer::Yes => Status::Done,
                Answer::No => Status::No,
                Answer::Undecided => Status::Undecided,
            },
            text: match details {
                _ if self.json => outcome.to_json(),
                Some(details) => outcome.to_detailed_text(self.console.width(), &details),
                None => outcome.to_text(self.console.width()),
            },
        }
    }

    /// For what no job's result says.
    pub fn reply(&self, status: Status, text: impl Into<String>, fields: Value) -> Reply {
        let mut object = json!({"format": 1});
        fields
            .as_object()
            .into_iter()
            .flatten()
            .for_each(|(key, value)| object[key] = value.clone());
        Reply { status, text: if self.json { format!("{object}\n") } else { text.into() } }
    }
}

pub fn paths_json(saved: &Saved) -> Value {
    json!(saved.paths.iter().map(|path| path.display().to_string()).collect_vec())
}
