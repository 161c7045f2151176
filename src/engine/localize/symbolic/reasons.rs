//! Why a controller cannot do without a signal, in whole strings of SUP.

use rayon::prelude::*;

use super::cache::Company;
use super::confusions::Rooted;
use super::control_sets::Scene;
use super::observability::{Effort, Finding, Observing, Trial};
use super::search::{Forms, Inquiry};
use crate::base::automaton::{EventId, EventSet};
use crate::base::limits::{Limit, Limits};
use crate::engine::mdd::{Node, with_stack};
use crate::engine::reduction::Dispute;
use crate::engine::supervisor::symbolic::{Diagram, Guide};
use crate::model::Model;
use crate::trusted::certificate::symbolic::RootedConfusion;
use crate::trusted::definitions::Role;

/// Rounds of search for one signal, at most.
const ROUNDS: u32 = 6;

#[derive(Clone)]
pub enum Reason {
    /// Some controller does without it.
    Spare,
    /// It must be disabled after this string.
    Disabled(Vec<EventId>),
    /// With the evidence as a certificate has it, if SUP is not listed.
    Confused(Dispute, Option<RootedConfusion>),
    Undecided,
}

/// Whether a controller for `role` that may hear `heard` can do without each of `signals`.
pub struct Question {
    pub role: Role,
    pub heard: EventSet,
    pub signals: Vec<EventId>,
}

impl Scene<'_> {
    pub fn guide(&self) -> Guide {
        Guide::new(self.stage.start, self.stage.script.events.clone(), self.stage.states)
    }

    fn string_into(&mut self, guide: &mut Guide, set: Node) -> Result<Vec<EventId>, Limit> {
        Ok(guide.string_into(&mut self.stage.space, set, &self.stage.home)?.0)
    }

    pub fn dispute(&mut self, guide: &mut Guide, rooted: &Rooted) -> Result<Dispute, Limit> {
        let root = self.stage.space.point_of(&rooted.root);
        let root = self.forest().point(&root);
        let prefix = self.string_into(guide, root)?;
        let strings = rooted.confusion.strings.each_ref().map(|rest| [&prefix[..], rest].concat());
        Ok(Dispute { strings, event: rooted.event, cut: rooted.confusion.cut.clone() })
    }
}

fn answer<'a>(
    mut inquiry: Inquiry<'a>,
    question: &Question,
    search: Limits<'a>,
    limits: Limits<'a>,
) -> Result<Vec<Reason>, Limit> {
    let (role, scene) = (inquiry.role, &mut inquiry.scene(limits)?);
    let (model, guide) = (scene.stage.space.model, &mut scene.guide());
    inquiry.start(limits)?;
    let mut reasons = vec![Reason::Undecided; question.signals.len()];
    for effort in (0..ROUNDS).map(Effort) {
        for (&signal, reason) in question
            .signals
            .iter()
            .zip(&mut reasons)
            .filter(|(_, reason)| matches!(reason, Reason::Undecided))
        {
            let heard = &question.heard.minus(&role.whole(&EventSet::default().with(signal)));
            let known = inquiry.rooted.iter().find(|known| known.confusion.cut.is_disjoint(heard));
            if let Some(decision) =
                scene.decisions.iter().find(|decision| decision.event == Some(signal))
            {
                *reason = Reason::Disabled(scene.string_into(guide, decision.sets[1])?);
                continue;
            }
            let finding = match known {
                Some(rooted) => Finding::Confused(rooted.clone()),
                None if inquiry.moves_within(heard) => Finding::Enough,
                None => {
                    scene.forest().allow(usize::MAX, search);
                    let trial = Trial {
                        heard,
                        focus: Some(signal),
                        forgettable: inquiry.classes.as_ref(),
                        quotient: None,
                        observer: Observing::Briefly,
                        effort,
                    };
                    let finding = search
                        .check()
                        .and_then(|()| scene.try_hearing(&trial))
                        .unwrap_or(Finding::Unknown);
                    scene.forest().allow(usize::MAX, limits);
                    finding
                }
            };
            *reason = match finding {
                Finding::Confused(rooted) => {
                    Reason::Confused(scene.dispute(guide, &rooted)?, Some(rooted.data(model)))
                }
                Finding::Unknown => Reason::Undecided,
                Finding::Congruence(_)
                | Finding::Observer(_)
                | Finding::OfQuotient(_)
                | Finding::Enough => Reason::Spare,
            };
        }
    }
    Ok(reasons)
}

/// The search for what is hard to decide keeps to `search`, and the rest to `limits`.
pub fn reasons(
    model: &Model,
    diagram: &Diagram,
    questions: &[Question],
    search: Limits,
    limits: Limits,
) -> Result<Vec<Vec<Reason>>, Limit> {
    let parts: Vec<_> = questions.iter().map(|question| (&question.role, None)).collect();
    let company = Company::new(model, diagram, &parts, limits)?;
    let each = |(position, question): (usize, &Question)| {
        let inquiry = Inquiry::new(company.stage(position), &question.role, None, Forms::Factored);
        with_stack(model.slots.len(), || answer(inquiry, question, search, limits))
    };
    questions.par_iter().enumerate().with_max_len(1).map(each).collect()
}
