//! What an error means to a front end: a definite no, or a question left undecided.

use serde_json::{Value, json};

use super::outcome::{Answer, Outcome};
use crate::base::diagnostic::Error;
use crate::base::limits::Limit;
use crate::base::progress::Progress;
use crate::output::json;
use crate::output::table::wrapped;

/// A definite no that ended a job before it had its usual result.
pub struct Denial {
    text: String,
    fields: Value,
}

impl Error {
    /// The error as a result, if it is a definite no.
    pub fn denial(&self) -> Option<Denial> {
        let (text, fields) = match self {
            Error::EmptySupervisor(reason) => (
                format!("The supervisor is empty: {reason}.\n"),
                json!({"supervisor": {"states": 0, "transitions": 0}, "reason": reason}),
            ),
            Error::CannotHear(reason) | Error::Unplaceable(reason) => {
                (format!("{reason}.\n"), json!({"reason": reason}))
            }
            Error::InvalidCertificate(reason) => {
                (format!("Invalid: {reason}.\n"), json!({"valid": false, "reason": reason}))
            }
            _ => return None,
        };
        Some(Denial { text, fields })
    }

    /// For a job that is left undecided: what stopped it, and how far it had come.
    pub fn reason(&self, progress: &Progress) -> String {
        match self {
            Error::Limit(_) | Error::Internal(_) => format!("{self} while {progress}"),
            _ => self.to_string(),
        }
    }

    /// What to do about that, as the end of the same sentence. It may be empty.
    pub fn advice(&self) -> &'static str {
        match self {
            Error::Limit(Limit::States(_)) | Error::NotListed(_) => "; --max-states raises it",
            Error::Limit(Limit::Time) => "; --time-limit raises it",
            Error::Internal(_) => "; this is a fault in suploc, so please report it with the model",
            _ => "",
        }
    }
}

impl Outcome for Denial {
    fn answer(&self) -> Answer {
        Answer::No
    }

    fn to_text(&self, width: usize) -> String {
        wrapped(self.text.trim_end(), width)
    }

    fn to_json(&self) -> String {
        json::text(self.fields.clone())
    }
}
