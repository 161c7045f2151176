//! Runs a call on threads of its own, while Python's thread waits without the GIL, shows progress,
//! and watches for Ctrl-C and for a lack of memory.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;
use std::sync::mpsc::{self, Receiver};
use std::time::{Duration, Instant};

use pyo3::prelude::*;
use suploc::binary::{MemoryWatch, STACK_BYTES};
use suploc::{Diagnostics, Error, Files, Options};

use crate::errors;
use crate::keywords::Keywords;

const TICK: Duration = Duration::from_millis(50);
/// A cancelled search still checks its best result. After this long, it ends unobserved.
const GRACE: Duration = Duration::from_millis(500);

/// What the work of a call gets.
pub struct Call {
    options: Options,
    started: Instant,
    warnings: Vec<String>,
}

impl Call {
    /// The time limit is for the whole call, so each step gets what is left.
    pub fn options(&self) -> Options {
        let mut options = self.options.clone();
        options.time_limit =
            options.time_limit.map(|all| all.saturating_sub(self.started.elapsed()));
        options
    }

    pub fn warn(&mut self, warnings: &Diagnostics) {
        self.warnings.extend(Some(warnings.to_string()).filter(|text| !text.is_empty()));
    }

    /// Passes on what their formats lost, and returns their paths.
    pub fn write(&mut self, files: Files) -> Result<Vec<PathBuf>, Error> {
        let saved = files.write()?;
        self.warn(&saved.warnings);
        Ok(saved.paths)
    }
}

/// The work must own its data, because it may outlive the call.
pub fn run<T: Send + 'static>(
    keywords: &Keywords,
    work: impl FnOnce(&mut Call) -> Result<T, Error> + Send + 'static,
) -> PyResult<T> {
    let (py, options) = (keywords.py(), keywords.options()?);
    let threads = keywords.number("threads", 1..=1024)?.unwrap_or(0);
    let memory = MemoryWatch::start(keywords.get("max_memory")?);
    let choice = keywords.get::<Py<PyAny>>("progress")?;
    let meter = py.import("suploc._progress")?.call_method1("Meter", (choice,))?;
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).stack_size(STACK_BYTES).build();
    let pool = pool.map_err(|cause| errors::undecided(py, format!("no thread starts: {cause}")))?;

    let (sender, mut receiver) = mpsc::channel();
    let mut call = Call { options: options.clone(), started: Instant::now(), warnings: Vec::new() };
    pool.spawn(move || {
        let checked = AssertUnwindSafe(|| call.options.check().and_then(|()| work(&mut call)));
        let result = catch_unwind(checked).unwrap_or_else(|panic| Err(errors::of_panic(&*panic)));
        let _ = sender.send((result, call.warnings));
    });

    let look_around = || {
        py.check_signals()?;
        if memory.is_exceeded() {
            return Err(errors::undecided(py, format!("out of memory while {}", options.progress)));
        }
        meter.call_method1("show", (options.progress.to_string(),))
    };
    let ending = loop {
        if let Some(ending) = wait(py, &mut receiver, TICK) {
            break Ok(ending);
        } else if let Err(exception) = look_around() {
            options.cancel.cancel();
            wait(py, &mut receiver, GRACE);
            break Err(exception);
        }
    };
    meter.call_method0("close")?;
    let (result, warnings) = ending?;
    warnings.iter().try_for_each(|text| errors::warn(py, text))?;
    result.map_err(|error| errors::exception(py, &error, &options.progress))
}

/// For work that takes no options, such as showing a result.
pub fn run_plain<T: Send + 'static>(
    py: Python<'_>,
    work: impl FnOnce(&mut Call) -> Result<T, Error> + Send + 'static,
) -> PyResult<T> {
    run(&Keywords::silent(py)?, work)
}

fn wait<T: Send>(py: Python<'_>, receiver: &mut Receiver<T>, time: Duration) -> Option<T> {
    py.detach(move || receiver.recv_timeout(time).ok())
}
