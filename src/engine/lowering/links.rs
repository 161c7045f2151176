//! Which links of a unit may all be late at once.

use crate::base::automaton::{AgentId, EventSet};
use crate::base::diagnostic::Result;
use crate::engine::delays::check::{
    AgentCheck, Aim, DelayContext, LinkFinding, Pass, Receiver, examine,
};
use crate::model::{Control, Lateness};

/// For each agent with links, events that are proved tolerant together. Where its tolerant links
/// do not go together, those that were `asked` for have the first claim.
pub fn tolerated(
    context: &DelayContext,
    controls: &[Control],
    asked: &Lateness,
    is_patient: bool,
) -> Result<Vec<(AgentId, EventSet)>> {
    let of_agent = |receiver: Receiver| -> Result<_> {
        let links = match receiver.together {
            None | Some(LinkFinding::Tolerant) => receiver.tolerant().collect(),
            Some(_) => compatible(context, controls, &receiver, asked)?,
        };
        Ok((receiver.agent, context.model.whole_signals(&links)))
    };
    examine(context, controls, Aim::Verdicts, is_patient)?.into_iter().map(of_agent).collect()
}

fn compatible(
    context: &DelayContext,
    controls: &[Control],
    receiver: &Receiver,
    asked: &Lateness,
) -> Result<EventSet> {
    let (team, wanted) =
        (context.team(receiver.agent, controls), asked.wanted(context.model, receiver.agent));
    let (mut check, mut kept) = (AgentCheck::new(context, &team, Pass::USUAL), EventSet::default());
    check.without_delay()?;
    let (first, others): (Vec<_>, Vec<_>) =
        receiver.tolerant().partition(|&it| wanted.contains(it));
    for link in first.into_iter().chain(others) {
        if kept.is_empty() || matches!(check.with_late(&kept.with(link))?, LinkFinding::Tolerant) {
            kept.insert(link);
        }
    }
    Ok(kept)
}
