//! Verdicts on a SUP that is not listed. A cover is then a partition that forgets some slots, and a
//! verdict on all covers needs a reason that holds at any size.

mod evidence;
mod search;
mod sets;

use itertools::Itertools;
use search::PartitionSearch;
pub use search::SlotPartition;
use sets::{SupSets, Traits};

use super::{AgentFindings, Judgement};
use crate::base::automaton::{AgentId, EventId, EventSet};
use crate::base::diagnostic::{Error, Result};
use crate::base::limits::{Limit, Limits};
use crate::base::progress::Phase;
use crate::engine::localize::DEFAULT_SEARCH_TIME;
use crate::engine::localize::needed_events::{Needs, ignorable, needs_certificate};
use crate::engine::localize::symbolic::Reason;
use crate::engine::mdd::with_stack;
use crate::engine::reduction::Dispute;
use crate::engine::supervisor::Sup;
use crate::model::{Claim, Marking, Model, Quantifier, Reading, Verdict};
use crate::trusted::certificate::EXTENDED_FORMAT;
use crate::trusted::certificate::symbolic::{RootedConfusion, SymbolicCertificate};
use crate::trusted::definitions::Baseline;
use crate::trusted::verify::check_symbolic;

/// What a verdict rests on. All but `NoDispute` need a cover too, which shows that it is not vacuous.
#[derive(Clone)]
pub enum Ground {
    /// SUP never both enables and disables an event of another agent, so there is no ECC pair.
    NoDispute,
    /// The cover itself.
    Cover,
    /// No cover can leave a cell on this event of another agent.
    Idle(EventId),
    /// No cell can hold a state that SUP marks and one that only the plant marks.
    MarksAgree,
    /// One for each controllable event of the other agents.
    Confusions(Vec<(Dispute, RootedConfusion)>),
}

/// One claim for one agent, and what is known of it.
pub struct Case {
    pub agent: AgentId,
    pub claim: Claim,
    pub covers: Quantifier,
    pub ground: Option<Ground>,
    /// A position in the run's partitions.
    pub cover: Option<usize>,
}

/// All that one run of `claims` has found without a list.
pub struct UnlistedRun {
    pub reading: Reading,
    pub findings: Vec<AgentFindings>,
    /// One for each of the judgements, in their order.
    pub cases: Vec<Case>,
    pub partitions: Vec<SlotPartition>,
    /// What each agent can ignore, if that was asked and there was time.
    pub needs: Vec<Needs>,
    /// What ended the run before that was known, if it was asked.
    pub needs_limit: Option<Limit>,
    /// `verify`'s code has accepted it.
    pub certificate: SymbolicCertificate,
}

/// Judges the claims on one SUP that is not listed.
pub struct UnlistedJudge<'a> {
    pub model: &'a Model,
    pub sup: &'a Sup,
    pub reading: Reading,
    pub limits: Limits<'a>,
}

/// The work in progress.
struct Docket<'a> {
    judge: &'a UnlistedJudge<'a>,
    cases: Vec<Case>,
    partitions: Vec<SlotPartition>,
    /// By agent, a partition that meets (10)-(12).
    some_cover: Vec<Option<usize>>,
}

impl Case {
    /// The claim, and the value that a cover must give it to decide the case.
    fn aim(&self) -> (Claim, bool) {
        (self.claim, self.covers == Quantifier::Some)
    }

    fn verdict(&self) -> Verdict {
        match (&self.ground, self.cover, self.covers) {
            (Some(Ground::NoDispute), ..) => Verdict::Vacuous,
            (None, ..) | (_, None, _) => Verdict::Undecided,
            (Some(Ground::Cover), _, Quantifier::Every) | (Some(Ground::Confusions(_)), ..) => {
                Verdict::Refuted
            }
            _ => Verdict::Holds,
        }
    }

    /// Whether a partition may yet decide it.
    fn is_open(&self) -> bool {
        let needs_list = self.claim.needs_baseline() || self.aim() == (Claim::Lemma1, false);
        !needs_list && self.verdict() == Verdict::Undecided
    }

    fn is_decided_by(&self, traits: &Traits, others: &EventSet) -> bool {
        match self.aim() {
            (Claim::Prop1, true) => traits.mixed.is_subset(&traits.ignored),
            (Claim::Prop1, false) => others.is_subset(&traits.restless),
            (Claim::Lemma1, true) => others.is_subset(&traits.ignored.union(&traits.restless)),
            (Claim::Theorem1, truth) => others.is_disjoint(&traits.ignored) != truth,
            (Claim::Prop2, truth) => traits.mixes_marks != truth,
            _ => false,
        }
    }
}

impl UnlistedJudge<'_> {
    pub fn judge(
        &self,
        agents: &[AgentId],
        claims: &[Claim],
        quantifiers: &[Quantifier],
        with_needs: bool,
    ) -> Result<UnlistedRun> {
        let (model, diagram) = (self.model, self.sup.diagram(self.model, self.limits)?);
        let case =
            |(&agent, &claim, &covers)| Case { agent, claim, covers, ground: None, cover: None };
        let mut docket = Docket {
            judge: self,
            cases: itertools::iproduct!(agents, claims, quantifiers).map(case).collect(),
            partitions: Vec::new(),
            some_cover: vec![None; model.agents.len()],
        };
        let mut needs = Vec::new();
        let ending = with_stack(model.slots.len(), || {
            self.limits.enter(Phase::Judging, 0);
            let (sets, space) = SupSets::new(model, diagram, self.limits.quiet())?;
            docket.reason(&sets);
            let search = &mut PartitionSearch::new(&sets, space, self.reading.ecc);
            let limits = self.limits.quiet().or_within(DEFAULT_SEARCH_TIME);
            // Whatever ends this part, the last part meets it again.
            let _ = docket.seek(search, limits.first_half());
            needs = match with_needs {
                true => docket.confuse(agents, self.limits)?,
                false => docket.confuse(&docket.might_need_all(), limits).map(|_| Vec::new())?,
            };
            Ok(docket.seek(search, limits)?)
        });
        let limit = match ending {
            Ok(()) => Limit::Work,
            Err(Error::Limit(limit)) => limit,
            Err(error) => return Err(error),
        };
        let Docket { cases, partitions, .. } = docket;
        let mut certificate = needs_certificate(model, diagram, &needs);
        certificate.format = EXTENDED_FORMAT;
        certificate.claims = Some(evidence::verdicts(model, self.reading, &cases, &partitions));
        check_symbolic(model, &certificate, self.limits.to_the_end())
            .map_err(Error::into_internal)?;
        let findings = self.findings(&cases, limit);
        let needs_limit = (with_needs && needs.is_empty()).then_some(limit);
        Ok(UnlistedRun {
            reading: self.reading,
            findings,
            cases,
            partitions,
            needs,
            needs_limit,
            certificate,
        })
    }

    /// `limit` is what ended the search for partitions.
    fn findings(&self, cases: &[Case], limit: Limit) -> Vec<AgentFindings> {
        let judgement = |case: &Case| {
            let bare = Judgement::bare(case.claim, case.agent, case.covers, case.verdict());
            let cause = if case.is_open() { limit } else { Limit::States(self.limits.max_states) };
            Judgement { limit: bare.limit.and(Some(cause)), ..bare }
        };
        let findings = |cases: &[Case]| AgentFindings {
            agent: cases[0].agent,
            reading: self.reading,
            baseline: Baseline::default(),
            cover_name: None,
            judgements: cases.iter().map(judgement).collect(),
            needs: Vec::new(),
        };
        cases.chunk_by(|a, b| a.agent == b.agent).map(findings).collect()
    }
}

fn others(model: &Model, agent: AgentId) -> EventSet {
    model.controllable_events().minus(&model.agents[agent].controls)
}

impl Docket<'_> {
    /// Gives the grounds that need no search.
    fn reason(&mut self, sets: &SupSets) {
        let UnlistedJudge { model, reading, .. } = *self.judge;
        let is_idle = |&event: &EventId| match reading.overlap {
            true => sets.sides(event)[0].is_empty(),
            false => sets.written(event).next().is_none(),
        };
        let marks_agree = reading.marking == Marking::Each || sets.marks[1].is_empty();
        for case in &mut self.cases {
            let others = others(model, case.agent);
            case.ground = match case.aim() {
                _ if !sets.disputed.iter().any(|&it| others.contains(it)) => {
                    Some(Ground::NoDispute)
                }
                (Claim::Theorem1, false) => others.iter().find(is_idle).map(Ground::Idle),
                (Claim::Prop2, false) => marks_agree.then_some(Ground::MarksAgree),
                _ => None,
            };
        }
    }

    /// Draws partitions for each open aim in turn, and tries each on every case.
    fn seek<'s>(
        &mut self,
        search: &mut PartitionSearch<'s>,
        limits: Limits<'s>,
    ) -> Result<(), Limit> {
        loop {
            let open = self.cases.iter().filter(|case| case.is_open());
            let aims = open.map(Case::aim).unique().collect_vec();
            if aims.is_empty() || search.is_exhausted() {
                return Ok(());
            }
            for aim in aims {
                if let Some(drawn) = search.draw(aim, limits)?
                    && self.is_served_by(&drawn.traits)
                {
                    self.partitions.push(search.with_witnesses(&drawn)?);
                    self.apply(&drawn.traits);
                }
            }
        }
    }

    /// (11).
    fn is_consistent(&self, traits: &Traits, agent: AgentId) -> bool {
        let UnlistedJudge { model, reading, .. } = self.judge;
        traits.mixed.is_disjoint(&model.agents[agent].controls)
            && !(reading.marking == Marking::Each && traits.mixes_marks)
    }

    fn is_served_by(&self, traits: &Traits) -> bool {
        let open = self.cases.iter().filter(|case| case.is_open());
        open.filter(|case| self.is_consistent(traits, case.agent)).any(|case| {
            self.some_cover[case.agent].is_none()
                || case.is_decided_by(traits, &others(self.judge.model, case.agent))
        })
    }

    /// `traits` are those of the last partition.
    fn apply(&mut self, traits: &Traits) {
        let last = self.partitions.len() - 1;
        for position in 0..self.cases.len() {
            let agent = self.cases[position].agent;
            if !self.cases[position].is_open() || !self.is_consistent(traits, agent) {
                continue;
            }
            self.some_cover[agent].get_or_insert(last);
            let case = &mut self.cases[position];
            if case.ground.is_none() && case.is_decided_by(traits, &others(self.judge.model, agent))
            {
                case.ground = Some(Ground::Cover);
            }
            case.cover = case.ground.as_ref().map(|_| last);
        }
    }

    /// The agents for which no partition has borne Theorem 1 out.
    fn might_need_all(&self) -> Vec<AgentId> {
        let open = self.cases.iter().filter(|case| case.is_open());
        open.filter(|case| case.claim == Claim::Theorem1 && case.ground.is_none())
            .map(|case| case.agent)
            .dedup()
            .collect()
    }

    /// Finds what `agents` can ignore, and refutes Theorem 1 for those that need every event.
    fn confuse(&mut self, agents: &[AgentId], limits: Limits) -> Result<Vec<Needs>> {
        let UnlistedJudge { model, sup, reading, .. } = *self.judge;
        if agents.is_empty() {
            return Ok(Vec::new());
        }
        let search = limits.first_half().or_within(DEFAULT_SEARCH_TIME);
        let all = ignorable(model, sup, agents, reading.marking, search, limits)?;
        for (&agent, needs) in agents.iter().zip(&all) {
            // Strings that differ in a signal of several outcomes do not show which is needed.
            let confusion = |event| match needs.signals.iter().find(|(signal, _)| *signal == event)
            {
                Some((_, Reason::Confused(dispute, Some(rooted)))) if rooted.cut == [event] => {
                    Some((dispute.clone(), rooted.clone()))
                }
                _ => None,
            };
            let confusions: Option<Vec<_>> = others(model, agent).iter().map(confusion).collect();
            let Some(confusions) = confusions else { continue };
            for case in self.cases.iter_mut().filter(|case| case.agent == agent) {
                if case.claim == Claim::Theorem1 && case.ground.is_none() {
                    case.ground = Some(Ground::Confusions(confusions.clone()));
                    case.cover = self.some_cover[agent];
                }
            }
        }
        Ok(all)
    }
}
