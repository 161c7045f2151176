//! Verdicts on the paper's claims, each with evidence that `verify` accepts.
//!
//! Every verdict comes down to one question: does some cover that meets (10)-(12) make the claim
//! true, or false? A cover answers yes. Only a proof answers no.

mod agents;
mod candidates;
mod decide;
mod decode;
mod events;
pub mod hunt;
mod judgement;
pub mod observation;
mod run;
mod sampling;
pub mod unlisted;

pub use agents::{AgentFindings, ClaimsJudge};
pub use decide::CoverDecider;
pub use events::Need;
pub use judgement::{COMPARISON_ROUNDS, Judgement, checked_claims, reduced_supervisor};
pub use run::{ClaimsRequest, ClaimsRun, Covers, Normality, judge_claims};
