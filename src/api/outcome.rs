//! What every job's result can do.

use crate::base::diagnostic::Diagnostics;
use crate::output::detail::Detail;
use crate::output::page::{Block, Page};

/// The answer to the question that a job asks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Answer {
    /// What was asked holds, or was found.
    Yes,
    /// A definite no.
    No,
    /// A limit was reached first.
    Undecided,
}

impl Answer {
    /// A definite no outweighs what is undecided.
    pub(super) fn of_all(answers: impl IntoIterator<Item = Option<bool>>) -> Answer {
        answers.into_iter().fold(Answer::Yes, |all, answer| match answer {
            Some(false) => Answer::No,
            None if all == Answer::Yes => Answer::Undecided,
            _ => all,
        })
    }
}

/// Whose details a text is to show. `Model::details` makes one, and the default is everyone's.
#[derive(Clone, Debug)]
pub struct Details(pub(super) Detail);

impl Default for Details {
    fn default() -> Self {
        Details(Detail::All)
    }
}

/// Follows what a text has left out.
pub(super) const HOW_TO_ASK: &str = "Add --details, or --agent NAME for one agent.";

/// The result of a job, as the command of the same name presents it.
pub trait Outcome {
    /// The command's exit code follows from this.
    fn answer(&self) -> Answer {
        Answer::Yes
    }

    /// For people, wrapped to `width` columns: the verdict and totals, and then a row for each agent.
    fn to_text(&self, width: usize) -> String;

    /// The same with all that it leaves out, as `--details` and `--agent` print it.
    fn to_detailed_text(&self, width: usize, details: &Details) -> String {
        let _ = details;
        self.to_text(width)
    }

    /// The same for a notebook: a piece of HTML, with tables as tables.
    fn to_html(&self) -> String {
        Page(vec![Block::Lines(self.to_text(100))]).html()
    }

    /// One object, as `--json` prints it.
    fn to_json(&self) -> String;

    /// Places in the input that explain the result, or that are likely slips.
    fn diagnostics(&self) -> Diagnostics {
        Diagnostics::default()
    }
}

/// The texts of an `Outcome` whose type has a method `page`.
macro_rules! texts_from_page {
    () => {
        fn to_text(&self, width: usize) -> String {
            self.page(&Detail::Usual).text(width)
        }

        fn to_detailed_text(&self, width: usize, details: &super::Details) -> String {
            self.page(&details.0).text(width)
        }

        fn to_html(&self) -> String {
            self.page(&Detail::Usual).html()
        }
    };
}

/// Makes an enum the `Outcome` that its method `outcome` gives.
macro_rules! delegated_outcome {
    ($name:ty) => {
        impl Outcome for $name {
            fn answer(&self) -> Answer {
                self.outcome().answer()
            }

            fn to_text(&self, width: usize) -> String {
                self.outcome().to_text(width)
            }

            fn to_detailed_text(&self, width: usize, details: &super::Details) -> String {
                self.outcome().to_detailed_text(width, details)
            }

            fn to_html(&self) -> String {
                self.outcome().to_html()
            }

            fn to_json(&self) -> String {
                self.outcome().to_json()
            }

            fn diagnostics(&self) -> crate::base::diagnostic::Diagnostics {
                self.outcome().diagnostics()
            }
        }
    };
}
pub(super) use {delegated_outcome, texts_from_page};
