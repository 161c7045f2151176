//! How a caller watches long work, and stops it.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

#[derive(Clone, Copy)]
pub enum Phase {
    #[expect(dead_code, reason = "a new `Progress` starts here")]
    Reading,
    Exploring,
    Pruning,
    Saturating,
    Listing,
    Tracking,
    Narrowing,
    Merging,
    Searching,
    Checking,
    Judging,
    Hunting,
    Delaying,
    Conflicts,
    Placing,
    Responding,
    Blaming,
    Observing,
    Sensors,
}

/// What each `Phase` does, and what it counts.
const PHASES: [(&str, &str); 19] = [
    ("reading the input", "files"),
    ("exploring the product", "states"),
    ("removing bad states", "states"),
    ("synthesizing on decision diagrams", "nodes"),
    ("listing the supervisor", "states"),
    ("building controllers", "nodes"),
    ("searching for controllers that hear less", "nodes"),
    ("building controllers", "states"),
    ("searching for smaller controllers", "states"),
    ("checking the result", "states"),
    ("judging the claims", "verdicts"),
    ("hunting", "models"),
    ("trying late events", "states"),
    ("finding conflicts", "events"),
    ("placing agents on nodes", "tries"),
    ("checking the commands that start by themselves", "steps"),
    ("looking for the rules to blame", "syntheses"),
    ("following what can be observed", "states"),
    ("choosing sensors", "tries"),
];

/// How far a call has come. Keep a clone, and display it from another thread: that neither
/// allocates nor locks.
#[derive(Clone, Debug, Default)]
pub struct Progress(Arc<Position>);

#[derive(Debug, Default)]
struct Position {
    phase: AtomicUsize,
    count: AtomicUsize,
    advice: Mutex<String>,
}

impl Progress {
    pub(crate) fn enter(&self, phase: Phase, count: usize) {
        if self.0.phase.swap(phase as usize, Relaxed) != phase as usize {
            log::info!("{}", PHASES[phase as usize].0);
        }
        self.advance(count);
    }

    pub(crate) fn explain(&self, advice: String) {
        if let Ok(mut known) = self.0.advice.lock() {
            *known = advice;
        }
    }

    /// Gives `say` what is known of why the work is hard, if anything is. It neither allocates nor waits.
    pub fn with_advice(&self, say: impl FnOnce(&str)) {
        if let Some(advice) = self.0.advice.try_lock().ok().filter(|it| !it.is_empty()) {
            say(&advice);
        }
    }

    pub(crate) fn advance(&self, count: usize) {
        self.0.count.store(count, Relaxed);
    }
}

impl std::fmt::Display for Progress {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let (activity, unit) = PHASES[self.0.phase.load(Relaxed)];
        match self.0.count.load(Relaxed) {
            0 => f.write_str(activity),
            count => write!(f, "{activity}, at {count} {unit}"),
        }
    }
}

/// Stops the calls that were given it, or a clone of it.
#[derive(Clone, Debug, Default)]
pub struct Cancel(Arc<AtomicBool>);

impl Cancel {
    /// Asks them to stop. A search still checks and returns its best result so far.
    pub fn cancel(&self) {
        self.0.store(true, Relaxed);
    }

    /// Whether that has been asked.
    pub fn is_cancelled(&self) -> bool {
        self.0.load(Relaxed)
    }
}
