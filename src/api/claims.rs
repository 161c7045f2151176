use serde_json::{Value, json};

use super::given::Given;
use super::model::Model;
use super::options::Options;
use super::outcome::{Answer, HOW_TO_ASK, Outcome, texts_from_page};
use super::synthesize::Supervisor;
use crate::base::diagnostic::{Problem, Result};
use crate::engine::certificate::certificate;
use crate::engine::claims::unlisted::{UnlistedJudge, UnlistedRun};
use crate::engine::claims::{
    AgentFindings, ClaimsRequest, ClaimsRun, Covers, Judgement, judge_claims,
};
use crate::engine::localize::usual_marking;
use crate::engine::supervisor::Job;
use crate::model::{Claim, Quantifier, Reading, Verdict};
use crate::output::detail::Detail;
use crate::output::findings::{self, claims_json, claims_page, evidence, verdicts_json};
use crate::output::json;
use crate::output::page::{Block, Page};
use crate::output::pairs::AgentPairs;
use crate::output::supervisor::{supervisor_json, supervisor_line};
use crate::output::unlisted_findings::{explained, unlisted_blocks, unlisted_json};
use crate::trusted::definitions::{Baseline, Cover, Setting};

/// Past this many states, ECC pairs are too many to list.
const MAX_STATES_FOR_PAIRS: usize = 1_000;
const AS_IN_THE_PAPER: &str = "The claims are about all covers of this SUP, as in the paper: also those that change cell on an unobservable event.";

/// Which of the paper's claims to judge. `Options` has the reading of Definition 2.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ClaimsQuery<'a> {
    /// Only these claims, if there are any.
    pub claims: Vec<Claim>,
    /// Only for these agents, if there are any.
    pub agents: Vec<String>,
    /// The covers that they are judged on.
    pub covers: JudgedCovers<'a>,
    /// Leave out what each agent can ignore, and normality, which otherwise come with all claims.
    pub verdicts_only: bool,
}

/// The covers that a claim is judged on.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub enum JudgedCovers<'a> {
    /// Every cover, and some cover.
    #[default]
    EveryAndSome,
    /// Only one of those two.
    Only(Quantifier),
    /// Each of these covers.
    Given(&'a Given<'a>),
    /// Those of the controllers that `localize` finds.
    Localized,
}

/// Verdicts on the paper's claims, each with evidence that `verify`'s code has accepted.
pub struct Verdicts<'m>(Supervisor<'m>, Judged);

enum Judged {
    Listed(ClaimsRun),
    Unlisted(UnlistedRun),
}

/// One verdict.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Ruling {
    /// The claim judged.
    pub claim: Claim,
    /// The agent that it was judged for.
    pub agent: String,
    /// `None` if one cover was judged.
    pub covers: Option<Quantifier>,
    /// What was found.
    pub verdict: Verdict,
    /// The cells of the cover that decides it, if one does and SUP is listed.
    pub cover: Option<Vec<Vec<usize>>>,
    /// The evidence, in sentences.
    pub evidence: Vec<String>,
}

impl Ruling {
    pub(super) fn of(setting: &Setting, judgement: &Judgement) -> Ruling {
        Ruling::with_evidence(setting.ecc.model, judgement, evidence(setting, judgement))
    }

    fn with_evidence(
        model: &crate::model::Model,
        judgement: &Judgement,
        evidence: Vec<String>,
    ) -> Ruling {
        Ruling {
            claim: judgement.claim,
            agent: model.agents[judgement.agent].name.to_string(),
            covers: judgement.covers,
            verdict: judgement.verdict,
            cover: judgement.deciding_cover().map(Cover::numbers),
            evidence,
        }
    }
}

/// Each agent's ECC pairs, with the strings and plant states behind (9).
pub struct EccPairs(Vec<AgentPairs>);

impl Model {
    /// Judges the paper's claims for each agent.
    pub fn judge_claims(&self, query: &ClaimsQuery, options: &Options) -> Result<Verdicts<'_>> {
        let is_asked = |claim: &Claim| query.claims.is_empty() || query.claims.contains(claim);
        let mut request = ClaimsRequest {
            agents: self.agents_named(&query.agents)?,
            claims: Claim::ALL.iter().copied().filter(is_asked).collect(),
            covers: match &query.covers {
                JudgedCovers::EveryAndSome => Covers::Quantified(Quantifier::ALL),
                JudgedCovers::Only(one) => Covers::Quantified(std::slice::from_ref(one)),
                JudgedCovers::Given(given) => Covers::Given(&given.inner.covers),
                JudgedCovers::Localized => Covers::Localized,
            },
            reading: options.reading(),
            // The true statement is part of the full picture, not of a narrowed question.
            is_full: query.claims.is_empty()
                && !matches!(query.covers, JudgedCovers::Given(_))
                && !query.verdicts_only,
        };
        let settings = options.plain_settings();
        let (model, limits) = (self.supervised(options, settings.limits)?, settings.limits);
        let supervisor = self.nonempty_supervisor(options, limits)?;
        request.reading.marking = options.marking_or(usual_marking(model, &supervisor.sup, limits));
        let job = if request.is_full { Job::Claims } else { Job::NamedClaims };
        if let Covers::Quantified(quantifiers) = request.covers
            && !supervisor.sup.lists_for(job, model, limits)
        {
            let ClaimsRequest { agents, claims, reading, is_full, .. } = request;
            let judge = UnlistedJudge { model, sup: &supervisor.sup, reading, limits };
            let run = judge.judge(&agents, &claims, quantifiers, is_full)?;
            return Ok(Verdicts(supervisor, Judged::Unlisted(run)));
        }
        let run = judge_claims(model, supervisor.sup.list(model, limits)?, &request, &settings)?;
        Ok(Verdicts(supervisor, Judged::Listed(run)))
    }

    /// Lists the ECC pairs of `agents`, or of all agents if there are none.
    pub fn ecc_pairs(&self, agents: &[String], options: &Options) -> Result<EccPairs> {
        let (agents, limits) = (self.agents_named(agents)?, options.limits());
        let supervisor = self.listed_supervisor(options, limits)?;
        if supervisor.listed().state_count() > MAX_STATES_FOR_PAIRS {
            let message = format!(
                "SUP has more than {MAX_STATES_FOR_PAIRS} states, so its ECC pairs are too many to list"
            );
            return Err(Problem::error(message)
                .help("`localize` and `cover` each name one pair")
                .into());
        }
        let (listed, reading): (_, Reading) = (supervisor.listed(), options.reading());
        let pairs = |agent| {
            limits.check()?;
            Ok(AgentPairs::of(&Setting::new(
                supervisor.model,
                listed,
                agent,
                reading,
                Baseline::default(),
            )))
        };
        agents.into_iter().map(pairs).collect::<Result<_>>().map(EccPairs)
    }
}

impl Verdicts<'_> {
    fn findings(&self) -> &[AgentFindings] {
        match &self.1 {
            Judged::Listed(run) => &run.findings,
            Judged::Unlisted(run) => &run.findings,
        }
    }

    /// The verdicts, agent by agent.
    pub fn rulings(&self) -> Vec<Ruling> {
        let Verdicts(supervisor @ Supervisor { model, .. }, judged) = self;
        if let Judged::Unlisted(run) = judged {
            let ruling = |(judgement, evidence)| Ruling::with_evidence(model, judgement, evidence);
            return explained(model, run).map(ruling).collect();
        }
        let findings = self.findings().iter().flat_map(|findings| {
            let setting = findings.setting(model, supervisor.listed());
            findings.judgements.iter().map(move |judgement| Ruling::of(&setting, judgement))
        });
        findings.collect()
    }

    /// The verdicts as `expect` lines.
    pub fn to_expect_lines(&self) -> String {
        let lines = self.findings().iter().flat_map(|findings| {
            findings.judgements.iter().filter_map(|judgement| {
                let cover = findings.cover_name.as_deref();
                findings::expect_line(self.0.model, judgement, findings.reading, cover)
            })
        });
        lines.map(|line| line + "\n").collect()
    }

    /// The text of a certificate with the evidence.
    pub fn certificate(&self) -> String {
        let Verdicts(supervisor @ Supervisor { model, sup, .. }, judged) = self;
        match judged {
            Judged::Unlisted(run) => supervisor.certificate_text(&run.certificate),
            Judged::Listed(run) => {
                let mut certificate = certificate(model, sup, &[], Vec::new(), supervisor.limits());
                certificate.claims = Some(run.evidence.clone());
                certificate.to_json()
            }
        }
    }

    fn page(&self, detail: &Detail) -> Page {
        let Verdicts(supervisor @ Supervisor { model, sup, .. }, judged) = self;
        let page = match judged {
            Judged::Listed(run) => claims_page(model, supervisor.listed(), run, detail),
            Judged::Unlisted(run) => {
                let size = Block::Lines(supervisor_line(&sup.size) + "\n");
                Page([size].into_iter().chain(unlisted_blocks(model, run, detail)).collect())
            }
        };
        let mut page = supervisor.with_starts(page);
        page.0.splice(1..1, model.hides_events().then(|| Block::Paragraph(AS_IN_THE_PAPER.into())));
        page.offering(HOW_TO_ASK)
    }
}

impl Outcome for Verdicts<'_> {
    fn answer(&self) -> Answer {
        let judgements = self.findings().iter().flat_map(|findings| &findings.judgements);
        Answer::of_all(judgements.map(|&Judgement { verdict, .. }| {
            (verdict != Verdict::Undecided).then_some(verdict != Verdict::Refuted)
        }))
    }

    texts_from_page!();

    fn to_json(&self) -> String {
        let Verdicts(supervisor @ Supervisor { model, sup, .. }, judged) = self;
        let whole = |fields| json::merged(fields, supervisor.starts_json());
        match judged {
            Judged::Listed(run) => {
                let fields = whole(claims_json(model, supervisor.listed(), run));
                json::text_with_list(
                    fields,
                    "claims",
                    verdicts_json(model, supervisor.listed(), run),
                )
            }
            Judged::Unlisted(run) => {
                let size = json!({"supervisor": supervisor_json(&sup.size)});
                json::text(whole(json::merged(size, unlisted_json(model, run))))
            }
        }
    }
}

impl EccPairs {
    fn page(&self, _: &Detail) -> Page {
        let parts = self.0.iter().flat_map(|pairs| [Block::Gap].into_iter().chain(pairs.blocks()));
        Page(parts.skip(1).collect())
    }
}

impl Outcome for EccPairs {
    texts_from_page!();

    fn to_json(&self) -> String {
        let pairs: Value = self.0.iter().flat_map(|pairs| pairs.json.clone()).collect();
        json::text(json!({"pairs": pairs}))
    }
}
