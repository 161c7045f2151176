//! Which links of a unit may all be late at once.

use crate::base::automaton::{AgentId, EventSet};
use crate::base::diagnostic::Result;
use crate::engine::delays::check::{Aim, Effort, Finding, Hearing, Inquiry, Scene, examine};
use crate::model::{Control, Lateness};

/// For each agent with links, events that are proved tolerant together. Where its tolerant links
/// do not go together, those that were `asked` for have the first claim.
pub fn tolerated(
    scene: &Scene,
    controls: &[Control],
    asked: &Lateness,
    is_patient: bool,
) -> Result<Vec<(AgentId, EventSet)>> {
    let of_agent = |hearing: Hearing| -> Result<_> {
        let links = match hearing.together {
            None | Some(Finding::Tolerant) => hearing.tolerant().collect(),
            Some(_) => compatible(scene, controls, &hearing, asked)?,
        };
        Ok((hearing.agent, scene.model.whole_signals(&links)))
    };
    examine(scene, controls, Aim::Verdicts, is_patient)?.into_iter().map(of_agent).collect()
}

fn compatible(
    scene: &Scene,
    controls: &[Control],
    hearing: &Hearing,
    asked: &Lateness,
) -> Result<EventSet> {
    let (team, wanted) =
        (scene.team(hearing.agent, controls), asked.wanted(scene.model, hearing.agent));
    let (mut inquiry, mut kept) = (Inquiry::new(scene, &team, Effort::USUAL), EventSet::default());
    inquiry.without_delay()?;
    let (first, others): (Vec<_>, Vec<_>) = hearing.tolerant().partition(|&it| wanted.contains(it));
    for link in first.into_iter().chain(others) {
        if kept.is_empty() || matches!(inquiry.trial(&kept.with(link))?, Finding::Tolerant) {
            kept.insert(link);
        }
    }
    Ok(kept)
}
