//! Verdicts on the paper's claims, each with evidence that `verify` accepts.
//!
//! Every verdict comes down to one question: does some cover that meets (10)-(12) make the claim
//! true, or false? A cover answers yes. Only a proof answers no.

mod candidates;
mod decode;
mod events;
mod examiner;
mod hearing;
mod judgement;
pub mod observation;
mod survey;

pub use events::Need;
pub use examiner::Examiner;
pub use hearing::{Agenda, Covers, Hearing, Normality, hold_hearing};
pub use judgement::{COMPARISON_ROUNDS, Judgement, checked_claims, reduced_supervisor};
pub use survey::{AgentFindings, Survey};
