//! Results go to standard output; diagnostics and progress go to standard error.

use std::io::{IsTerminal, Write};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressState, ProgressStyle};

use crate::diagnostic::{Diagnostics, Problem};
use crate::limits::Progress;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Status {
    Done = 0,
    No = 1,
    BadInput = 2,
    Undecided = 3,
}

impl Status {
    /// A definite no outweighs what is undecided.
    pub fn of_answers(answers: impl IntoIterator<Item = Option<bool>>) -> Status {
        answers.into_iter().fold(Status::Done, |status, answer| match answer {
            Some(false) => Status::No,
            None if status == Status::Done => Status::Undecided,
            _ => status,
        })
    }
}

pub struct Reply {
    pub status: Status,
    pub text: String,
}

pub struct Console {
    spinner: ProgressBar,
}

impl Console {
    pub fn new() -> Console {
        if !std::io::stderr().is_terminal() {
            return Console { spinner: ProgressBar::hidden() };
        }
        let activity = |state: &ProgressState, line: &mut dyn std::fmt::Write| {
            if state.elapsed() > Duration::from_millis(400) {
                let _ = write!(line, "{Progress} ({} s; Ctrl-C stops)", state.elapsed().as_secs());
            }
        };
        let style = ProgressStyle::with_template("{activity}")
            .expect("the template is valid")
            .with_key("activity", activity);
        let spinner = ProgressBar::new_spinner().with_style(style);
        spinner.enable_steady_tick(Duration::from_millis(150));
        Console { spinner }
    }

    pub fn end_progress(&self) {
        self.spinner.finish_and_clear();
    }

    /// Nothing can be done if standard error is closed.
    pub fn note(&self, text: &str) {
        self.spinner.suspend(|| drop(writeln!(std::io::stderr(), "{}", text.trim_end())));
    }

    pub fn diagnose(&self, diagnostics: &Diagnostics) {
        if !diagnostics.0.is_empty() {
            self.note(
                &diagnostics.render(
                    std::io::stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none(),
                ),
            );
        }
    }

    pub fn report(&self, problem: Problem) {
        self.diagnose(&Diagnostics(vec![problem]));
    }

    /// A reader that has left, such as `head`, is no failure.
    pub fn print(&self, text: &str) -> Status {
        let mut output = std::io::stdout();
        match output.write_all(text.as_bytes()).and_then(|()| output.flush()) {
            Err(cause) if cause.kind() != std::io::ErrorKind::BrokenPipe => {
                self.note(&format!("error: cannot write the result: {cause}"));
                Status::BadInput
            }
            _ => Status::Done,
        }
    }

    pub fn finish(&self, reply: &Reply) -> Status {
        self.end_progress();
        if self.print(&reply.text) == Status::Done { reply.status } else { Status::BadInput }
    }
}
