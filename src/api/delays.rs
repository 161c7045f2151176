use serde_json::{Value, json};

use super::certify::Certification;
use super::given::Given;
use super::localize::Localization;
use super::model::Model;
use super::options::Options;
use super::outcome::{Answer, Details, HOW_TO_ASK, Outcome};
use super::synthesize::Supervisor;
use crate::base::automaton::{AgentId, EventId};
use crate::base::diagnostic::{Diagnostics, Error, Problem, Result, ticked};
use crate::base::limits::Limits;
use crate::engine::delays::check::{
    Aim, DelayContext, DelayVerdict, LinkFinding, Receiver, examine,
};
use crate::engine::localize::DEFAULT_SEARCH_TIME;
use crate::engine::supervisor::Job;
use crate::model::Control;
use crate::output::delays::{Assessment, delays_json, delays_page, link_names};
use crate::output::detail::Detail;
use crate::output::json::{self, merged};
use crate::output::page::Page;
use crate::output::supervisor::supervisor_json;

/// Which events may reach the controllers late. Its answer is whether every link is tolerant.
pub struct Delays<'m> {
    supervisor: Supervisor<'m>,
    depth: usize,
    can_search: bool,
    pub(super) receivers: Vec<Receiver>,
    /// Set if the controllers are wrong even with nothing late. Then no link has a verdict.
    refutation: Option<Box<Certification<'m>>>,
}

/// The verdict on one link, or on several links of one agent that are late together.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct LinkVerdict<'m> {
    /// The agent that hears late.
    pub agent: &'m str,
    /// The late events. For a link there is one.
    pub events: Vec<&'m str>,
    /// Whether they may be late.
    pub verdict: DelayVerdict,
    /// For a critical or inherent verdict, a run that the simulator takes. Its last step is the fault.
    pub witness: Option<Vec<String>>,
}

impl Model {
    /// Judges each link of `controllers`, which are certified first, or else of those that
    /// `localize` finds.
    pub fn delays<'m>(
        &'m self,
        controllers: Option<&Given<'m>>,
        options: &Options,
    ) -> Result<Delays<'m>> {
        let (depth, limits) = (options.checked_depth()?, options.limits());
        let Some(given) = controllers else {
            let mut settings = options.settings(&self.inner)?;
            let supervisor = self.supervisor(options, settings.limits)?;
            // The search for smaller controllers would take all the time that it is given.
            settings.limits = settings.limits.first_half();
            let found = supervisor.localized(&settings)?.found()?;
            let controls = found.result.controls(supervisor.model);
            return supervisor.delays(&controls, Aim::ShortestWitnesses, options, limits);
        };
        let adopted = self.supervised(options, limits)?.adopted(&given.inner);
        let controls = adopted.controls();
        if controls.is_empty() {
            let problem = Problem::error("there are no controllers in these files");
            return Err(problem.help("name none, to judge those that `localize` finds").into());
        }
        let certification = given.without_covers().certify(options)?;
        let supervisor = certification.supervisor.clone();
        supervisor.sup.require_states(supervisor.model)?;
        match certification.answer() {
            Answer::Yes => supervisor.delays(&controls, Aim::ShortestWitnesses, options, limits),
            _ => {
                let refutation = Some(Box::new(certification));
                Ok(Delays {
                    supervisor,
                    depth,
                    can_search: false,
                    receivers: Vec::new(),
                    refutation,
                })
            }
        }
    }
}

impl<'m> Localization<'m> {
    /// Judges each link of these controllers.
    pub fn delays(&self, options: &Options) -> Result<Delays<'m>> {
        let controls = self.result.controls(self.supervisor.model);
        self.supervisor.delays(&controls, Aim::ShortestWitnesses, options, options.limits())
    }
}

impl<'m> Supervisor<'m> {
    /// `controls` must be known to be control equivalent to it.
    fn delays(
        &self,
        controls: &[Control],
        aim: Aim,
        options: &Options,
        limits: Limits,
    ) -> Result<Delays<'m>> {
        let depth = options.checked_depth()?;
        let context = DelayContext::new(self.model, &self.sup, depth, limits)?;
        let receivers = examine(&context, controls, aim, options.time_limit.is_some())?;
        let can_search = self.sup.lists_for(Job::Tolerance, self.model, limits);
        Ok(Delays { supervisor: self.clone(), depth, can_search, receivers, refutation: None })
    }

    /// For a job that shows the verdicts beside its own result, and does without if time is short.
    pub(super) fn delays_to_show(
        &self,
        controls: &[Control],
        options: &Options,
        limits: Limits,
    ) -> Result<Option<Delays<'m>>> {
        match self.delays(
            controls,
            Aim::Verdicts,
            options,
            limits.first_half().within(DEFAULT_SEARCH_TIME),
        ) {
            Err(Error::Limit(_)) => Ok(None),
            other => other.map(Some),
        }
    }
}

impl<'m> Delays<'m> {
    /// Whether the controllers are control equivalent to SUP while nothing is late. If they are not,
    /// no link has a verdict.
    pub fn is_equivalent(&self) -> bool {
        self.refutation.is_none()
    }

    /// Each foreign event of each agent's controllers, late by itself.
    pub fn links(&self) -> Vec<LinkVerdict<'m>> {
        let of_agent = |receiver: &Receiver| -> Vec<_> {
            let links = receiver.links.iter();
            links.map(|(link, finding)| self.verdict(receiver.agent, [*link], finding)).collect()
        };
        self.receivers.iter().flat_map(of_agent).collect()
    }

    /// For each agent with several tolerant links, those late all at once.
    pub fn together(&self) -> Vec<LinkVerdict<'m>> {
        let of_agent = |receiver: &Receiver| {
            Some(self.verdict(receiver.agent, receiver.tolerant(), receiver.together.as_ref()?))
        };
        self.receivers.iter().filter_map(of_agent).collect()
    }

    pub(super) fn assessment(&self) -> Assessment<'_> {
        Assessment { receivers: &self.receivers, depth: self.depth, can_search: self.can_search }
    }

    fn page(&self, detail: &Detail) -> Page {
        let Supervisor { model, sup, .. } = &self.supervisor;
        let page = delays_page(model, &sup.size, self.assessment(), detail);
        self.supervisor.with_starts(page).offering(HOW_TO_ASK)
    }

    fn verdict(
        &self,
        agent: AgentId,
        links: impl IntoIterator<Item = EventId>,
        finding: &LinkFinding,
    ) -> LinkVerdict<'m> {
        let model = self.supervisor.model;
        LinkVerdict {
            agent: &model.agents[agent].name,
            events: link_names(model, links),
            verdict: finding.verdict(),
            witness: finding.witness().map(|witness| model.happening_names(&witness.run)),
        }
    }
}

impl Outcome for Delays<'_> {
    fn answer(&self) -> Answer {
        let holds = |link: LinkVerdict| {
            (link.verdict != DelayVerdict::Undecided)
                .then(|| link.verdict == DelayVerdict::Tolerant)
        };
        let refuted = self.refutation.as_ref().map(|certification| certification.answer());
        refuted.unwrap_or_else(|| Answer::of_all(self.links().into_iter().map(holds)))
    }

    fn to_text(&self, width: usize) -> String {
        match &self.refutation {
            Some(refutation) => {
                refutation.to_text(width)
                    + "No link has a verdict: the controllers must first be right with nothing late.\n"
            }
            None => self.page(&Detail::Usual).text(width),
        }
    }

    fn to_detailed_text(&self, width: usize, details: &Details) -> String {
        if self.is_equivalent() { self.page(&details.0).text(width) } else { self.to_text(width) }
    }

    fn to_html(&self) -> String {
        match &self.refutation {
            Some(refutation) => refutation.to_html(),
            None => self.page(&Detail::Usual).html(),
        }
    }

    fn to_json(&self) -> String {
        let Supervisor { model, sup, .. } = &self.supervisor;
        json::text(match &self.refutation {
            Some(refutation) => {
                let fields: Value = serde_json::from_str(&refutation.to_json()).unwrap_or_default();
                let size = supervisor_json(&sup.size);
                merged(fields, json!({"supervisor": size, "links": [], "together": []}))
            }
            None => merged(
                delays_json(model, &sup.size, self.assessment()),
                self.supervisor.starts_json(),
            ),
        })
    }

    fn diagnostics(&self) -> Diagnostics {
        if let Some(refutation) = &self.refutation {
            return refutation.diagnostics();
        }
        // The exit code is about single links, so this must not pass unseen.
        let clashes = self.together().into_iter().filter(|it| it.verdict == DelayVerdict::Critical);
        let warn = |it: LinkVerdict| {
            let agent = ticked(it.agent);
            Problem::warning(format!("the tolerant links of {agent} must not be late together"))
        };
        clashes.map(warn).collect()
    }
}
