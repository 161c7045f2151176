use std::path::Path;

use itertools::Itertools;
use serde_json::json;

use super::controller::Controller;
use super::files::{Automata, Files};
use super::model::Model;
use super::options::Options;
use super::outcome::{Answer, HOW_TO_ASK, Outcome, delegated_outcome, texts_from_page};
use super::synthesize::Supervisor;
use crate::api::Diagnostics;
use crate::base::automaton::{AgentId, EventSet};
use crate::base::diagnostic::{Error, Problem, Result, shown};
use crate::base::limits::Limits;
use crate::engine::certificate::localization_certificate;
use crate::engine::delays::tolerant::{self, Intolerable, Tolerance};
use crate::engine::localize::needed_events::{Needs, why_heard};
use crate::engine::localize::{self, Failure, Impossible, Settings};
use crate::io::formats::Format;
use crate::model::Control;
use crate::output::controllers::{localization_json, localization_page};
use crate::output::detail::Detail;
use crate::output::json::strings_json;
use crate::output::needs::{needs_json, why_blocks};
use crate::output::page::Page;
use crate::output::supervisor::supervisor_json;
use crate::output::table::wrapped;
use crate::output::tolerance::{
    refusal_json, refusal_reason, tolerance_blocks, tolerance_json, tolerance_totals,
};

/// What localizing comes to.
#[non_exhaustive]
#[expect(clippy::large_enum_variant, reason = "there is one for each call")]
pub enum Localized<'m> {
    /// Every agent has its controller.
    Found(Localization<'m>),
    /// One has none.
    Refused(Refusal<'m>),
}

/// Local controllers that together behave exactly as the supervisor does.
pub struct Localization<'m> {
    pub(super) supervisor: Supervisor<'m>,
    pub(super) result: localize::Localization,
    tolerances: Vec<Tolerance>,
    /// The copies on the way that `tolerances` allow for.
    depth: usize,
    why: Vec<Needs>,
}

/// Strings which show that an agent may not hear enough, or soon enough, for any controller to do
/// its job.
pub struct Refusal<'m> {
    supervisor: Supervisor<'m>,
    ground: Ground,
}

enum Ground {
    Unheard(Box<Impossible>),
    Late(Intolerable),
}

impl Model {
    /// Synthesizes SUP and splits it into controllers, which are checked against (3) and (4).
    pub fn localize(&self, options: &Options) -> Result<Localized<'_>> {
        let settings = options.settings(&self.inner)?;
        let asked = |(agent, events): &(String, Vec<String>)| {
            Ok((self.inner.agent_named(agent)?, self.inner.events_named(events)?))
        };
        let asked: Vec<_> = options.why.iter().map(asked).collect::<Result<_>>()?;
        let mut localized =
            self.closed_supervisor(options, settings.limits)?.localized(&settings)?;
        if let Localized::Found(localization) = &mut localized {
            localization.explain(&asked, options.limits())?;
        }
        Ok(localized)
    }
}

impl<'m> Supervisor<'m> {
    /// One controller for each agent, checked to be control equivalent to this supervisor.
    pub fn localize(&self, options: &Options) -> Result<Localization<'m>> {
        self.localized(&options.settings(self.model)?)?.found()
    }

    pub(super) fn localized(&self, settings: &Settings) -> Result<Localized<'m>> {
        let supervisor = self.clone();
        let depth = settings.late.depth;
        match tolerant::localize(self.model, &self.sup, settings) {
            Ok(Ok((result, tolerances))) => Ok(Localized::Found(Localization {
                supervisor,
                result,
                tolerances,
                depth,
                why: Vec::new(),
            })),
            Ok(Err(why)) => {
                Ok(Localized::Refused(Refusal { supervisor, ground: Ground::Late(why) }))
            }
            Err(Failure::CannotHear(why)) => {
                Ok(Localized::Refused(Refusal { supervisor, ground: Ground::Unheard(why) }))
            }
            Err(Failure::Other(error)) => Err(error),
        }
    }
}

impl<'m> Localized<'m> {
    /// The controllers, or else `Error::CannotHear`.
    pub fn found(self) -> Result<Localization<'m>> {
        match self {
            Localized::Found(localization) => Ok(localization),
            Localized::Refused(refusal) => Err(Error::CannotHear(refusal.reason())),
        }
    }

    fn outcome(&self) -> &dyn Outcome {
        match self {
            Localized::Found(localization) => localization,
            Localized::Refused(refusal) => refusal,
        }
    }
}

delegated_outcome!(Localized<'_>);

impl<'m> Localization<'m> {
    fn explain(&mut self, asked: &[(AgentId, EventSet)], limits: Limits) -> Result<()> {
        let (Supervisor { model, sup, .. }, mut questions) = (&self.supervisor, Vec::new());
        for (agent, events) in asked {
            let locals =
                self.result.controllers.iter().filter(|local| local.role.agent() == Some(*agent));
            let unheard =
                locals.clone().fold(events.clone(), |left, local| left.minus(&local.foreign()));
            if !unheard.is_empty() {
                let (agent, events) =
                    (shown(&model.agents[*agent].name), model.show_events(unheard.iter()));
                return Err(Problem::error(format!(
                    "{events} is no foreign event of the controller for {agent}"
                ))
                .help(format!("--why {agent} explains all that are"))
                .into());
            }
            questions.extend(locals.map(|local| {
                (
                    local,
                    if events.is_empty() {
                        local.foreign()
                    } else {
                        events.intersection(&local.foreign())
                    },
                )
            }));
        }
        if !questions.is_empty() {
            self.why = why_heard(model, sup, &questions, limits)?;
        }
        Ok(())
    }

    /// The controllers, in the order of the agents.
    pub fn controllers(&self) -> Vec<Controller<'m>> {
        let controller = |local| Controller::of(self.supervisor.model, local);
        self.result.controllers.iter().map(controller).collect()
    }

    /// The controllers and any monitors, for writing them to files.
    pub fn automata(&self) -> Automata<'_> {
        self.supervisor.with_start_rule(self.result.controls(self.supervisor.model))
    }

    /// The controllers and any monitors, in the model language.
    pub fn to_slm(&self) -> String {
        self.automata().to_slm()
    }

    /// The text of a certificate for the supervisor, the controllers and their lower bounds.
    pub fn certificate(&self) -> Result<String> {
        let Supervisor { model, sup, .. } = &self.supervisor;
        if let Some(certificate) = &self.result.certificate {
            return Ok(self.supervisor.certificate_text(certificate));
        }
        let written =
            self.result.controls(model).into_iter().filter_map(Control::into_plain).collect_vec();
        let proofs = self.result.controllers.iter().map(|local| &local.proofs);
        let mut certificate =
            localization_certificate(model, sup, proofs, &written, self.supervisor.limits())?;
        certificate.reduced = self.result.reduced.as_ref().map(|reduced| reduced.claim(model));
        Ok(certificate.to_json())
    }

    /// Adds `controllers.slm`, the same in the format `also`, and `certificate.json` to `folder`.
    pub fn add_to(&self, files: &mut Files, folder: &Path, also: Option<Format>) -> Result<()> {
        for format in std::iter::once(Format::Slm).chain(also).dedup() {
            files.add_to_folder(&self.automata(), folder, "controllers", format)?;
        }
        files.add(folder.join("certificate.json"), self.certificate()?);
        Ok(())
    }

    fn page(&self, detail: &Detail) -> Page {
        let Supervisor { model, sup, .. } = &self.supervisor;
        let late = tolerance_totals(&self.tolerances, self.depth);
        let mut page = localization_page(model, &sup.size, &self.result, late, detail);
        page.0.extend(tolerance_blocks(model, &self.tolerances, detail));
        page.0.extend(self.why.iter().flat_map(|needs| why_blocks(model, needs)));
        self.supervisor.with_starts(page).offering(HOW_TO_ASK)
    }
}

impl Outcome for Localization<'_> {
    texts_from_page!();

    fn diagnostics(&self) -> Diagnostics {
        self.supervisor.warnings()
    }

    fn to_json(&self) -> String {
        let Supervisor { model, sup, .. } = &self.supervisor;
        let mut fields = localization_json(model, &sup.size, &self.result);
        if !self.tolerances.is_empty() {
            fields["late"] = tolerance_json(model, &self.tolerances, self.depth);
        }
        if !self.why.is_empty() {
            fields["why"] = needs_json(model, &self.why);
        }
        self.supervisor.json_with(fields)
    }
}

impl Refusal<'_> {
    fn reason(&self) -> String {
        match &self.ground {
            Ground::Unheard(why) => why.describe(self.supervisor.model),
            Ground::Late(why) => refusal_reason(self.supervisor.model, why),
        }
    }
}

impl Outcome for Refusal<'_> {
    fn answer(&self) -> Answer {
        Answer::No
    }

    fn to_text(&self, width: usize) -> String {
        wrapped(&format!("{}.", self.reason()), width)
    }

    fn to_json(&self) -> String {
        let Supervisor { model, sup, .. } = &self.supervisor;
        let mut fields = json!({"supervisor": supervisor_json(&sup.size), "reason": self.reason()});
        match &self.ground {
            Ground::Late(why) => fields["intolerable"] = refusal_json(model, why),
            Ground::Unheard(why) => {
                let Impossible { role, dispute } = &**why;
                fields["confusion"] = json!({
                    "agent": role.agent().map(|agent| &*model.agents[agent].name),
                    "strings": strings_json(model, &dispute.strings),
                    "event": dispute.event.map(|event| &*model.events[event].name),
                });
            }
        }
        self.supervisor.json_with(fields)
    }
}
