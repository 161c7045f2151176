//! Results go to standard output; diagnostics and progress go to standard error.

use std::io::{IsTerminal, Write};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

use anstream::{AutoStream, ColorChoice};
use indicatif::{ProgressBar, ProgressState, ProgressStyle};

use crate::api::{Diagnostics, Error, Progress, Saved};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Status {
    Done = 0,
    No = 1,
    BadInput = 2,
    Undecided = 3,
}

pub struct Reply {
    pub status: Status,
    pub text: String,
}

pub struct Console {
    spinner: ProgressBar,
    /// Once a file has gone to standard output, nothing else may.
    has_printed_file: AtomicBool,
}

/// For output that goes to no terminal.
const DEFAULT_WIDTH: usize = 100;

impl Console {
    pub fn new(progress: Progress, is_verbose: bool) -> Console {
        let (has_printed_file, started) = (AtomicBool::new(false), Instant::now());
        if is_verbose {
            // A program that runs the command line inside itself may have a logger of its own.
            let _ = env_logger::Builder::new()
                .filter_module("suploc", log::LevelFilter::Info)
                .format(move |line, record| {
                    writeln!(line, "[{:7.3} s] {}", started.elapsed().as_secs_f64(), record.args())
                })
                .try_init();
        }
        if is_verbose
            || !std::io::stderr().is_terminal()
            || std::env::var_os("TERM").is_some_and(|term| term == "dumb")
        {
            return Console { spinner: ProgressBar::hidden(), has_printed_file };
        }
        let activity = move |state: &ProgressState, line: &mut dyn std::fmt::Write| {
            if state.elapsed() > Duration::from_millis(400) {
                let _ = write!(line, "{progress} ({} s; Ctrl-C stops)", state.elapsed().as_secs());
            }
        };
        let style = ProgressStyle::with_template("{activity}")
            .expect("the template is valid")
            .with_key("activity", activity);
        let spinner = ProgressBar::new_spinner().with_style(style);
        spinner.enable_steady_tick(Duration::from_millis(150));
        Console { spinner, has_printed_file }
    }

    /// The columns that a table may take.
    pub fn width(&self) -> usize {
        terminal_size::terminal_size_of(std::io::stdout())
            .map_or(DEFAULT_WIDTH, |(terminal_size::Width(columns), _)| columns.into())
    }

    pub fn end_progress(&self) {
        self.spinner.finish_and_clear();
    }

    pub fn hiding_progress<T>(&self, work: impl FnOnce() -> T) -> T {
        self.spinner.suspend(work)
    }

    /// Nothing can be done if standard error is closed.
    pub fn note(&self, text: &str) {
        self.spinner.suspend(|| drop(writeln!(std::io::stderr(), "{}", text.trim_end())));
    }

    pub fn diagnose(&self, diagnostics: &Diagnostics) {
        let text = diagnostics.render(AutoStream::choice(&std::io::stderr()) != ColorChoice::Never);
        if !text.is_empty() {
            self.note(&text);
        }
    }

    pub fn complain(&self, error: &Error) {
        match error {
            Error::Input(diagnostics) => self.diagnose(diagnostics),
            other => self.note(&other.to_string()),
        }
    }

    pub fn saved(&self, saved: &Saved) {
        self.has_printed_file.fetch_or(saved.used_standard_output, Relaxed);
        self.diagnose(&saved.warnings);
        Some(saved.to_string()).filter(|line| !line.is_empty()).inspect(|line| self.note(line));
    }

    pub fn print(&self, text: &str) -> Status {
        let mut output = std::io::stdout();
        match output.write_all(text.as_bytes()).and_then(|()| output.flush()) {
            // A reader that has left, such as `head`, is no failure.
            Err(cause) if cause.kind() != std::io::ErrorKind::BrokenPipe => {
                self.note(&format!("error: cannot write the result: {cause}"));
                Status::BadInput
            }
            _ => Status::Done,
        }
    }

    pub fn finish(&self, reply: &Reply) -> Status {
        self.end_progress();
        if self.has_printed_file.load(Relaxed) {
            let _ = std::io::stderr().write_all(reply.text.as_bytes());
        } else if self.print(&reply.text) != Status::Done {
            return Status::BadInput;
        }
        reply.status
    }
}
