//! A set of constraints that is enough for an absence, and from which none can be dropped.

use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;

use super::absences::{Absence, absences};
use crate::base::automaton::{ComponentId, EventId};
use crate::base::diagnostic::Error;
use crate::base::limits::{Limit, Limits};
use crate::engine::localize::symbolic::strings_into;
use crate::engine::mdd::Node;
use crate::engine::observation::Restricted;
use crate::engine::supervisor::symbolic::Space;
use crate::engine::supervisor::{Method, Sup};
use crate::model::{Constraint, Model};

/// Of the blamed constraints, so many get a sentence.
const MOST_STORIES: usize = 2;

/// Why SUP lacks something.
pub struct Blame {
    /// With just these, SUP lacks it too. If there are none, the plant alone does.
    pub constraints: Vec<usize>,
    /// If not, a limit was reached, and some may be needless.
    pub is_minimal: bool,
    pub stories: Vec<Story>,
}

/// How the blamed constraints get in the way.
#[derive(PartialEq)]
pub enum Story {
    /// On a way to what is absent, SUP refuses `event` after `string`, for this reason.
    Refusal { string: Vec<EventId>, event: EventId, reason: String },
    /// They leave no supervisor at all, for this reason.
    Empty(String),
}

struct Blamer<'a> {
    model: &'a Model,
    method: Method,
    constraints: &'a [Constraint],
    /// The specs whose own states are asked about.
    followed: BTreeSet<ComponentId>,
    limits: Limits<'a>,
    /// What SUP lacks with just these constraints, and whether that is all.
    known: BTreeMap<Vec<usize>, (BTreeSet<Absence>, bool)>,
    is_sure: bool,
}

/// SUP with the model that it is the ordinary SUP of.
pub(super) fn synthesized(
    model: Model,
    method: Method,
    limits: Limits,
) -> Result<(Model, Sup), Limit> {
    let model = match model.hides_events().then(|| Restricted::new(&model, method, limits)) {
        None => model,
        Some(Ok(restricted)) => restricted.model,
        Some(Err(Error::Limit(limit))) => return Err(limit),
        Some(Err(_)) => return Err(Limit::Work),
    };
    Sup::new(&model, method, limits).map(|sup| (model, sup))
}

/// A string of SUP that ends in what another SUP lacks.
fn string_to(
    model: &Model,
    sup: &Sup,
    absence: Absence,
    limits: Limits,
) -> Result<Option<Vec<EventId>>, Limit> {
    let diagram = sup.closed_diagram(model, limits)?;
    let goals = match absence {
        Absence::Event(signal) => model.signal_of(signal).map(Some).collect_vec(),
        _ => vec![None],
    };
    let part = diagram.subsystems.iter().find(|it| match absence {
        Absence::Event(signal) => it.events.contains(&signal),
        Absence::State(id, _) => it.slots[1..].contains(&id.into()),
        Absence::Start => false,
    });
    let set_of = |space: &mut Space, states: Node, goal: &Option<EventId>| match (*goal, absence) {
        (Some(event), _) => space.enabled(states, event),
        (_, Absence::State(id, state)) => {
            let there = space.forest.literal(space.level(id.into()), |it| it == state.index());
            space.forest.and(there, states)
        }
        _ => Ok(Node::EMPTY),
    };
    let Some(part) = part.filter(|_| !sup.is_empty()) else { return Ok(None) };
    let strings = strings_into(model, (diagram, part), &goals, set_of, limits)?;
    Ok(strings
        .into_iter()
        .zip(goals)
        .find_map(|(string, last)| Some(string?.into_iter().chain(last).collect())))
}

fn first_refusal(model: &Model, sup: &Sup, mut string: Vec<EventId>) -> Option<Story> {
    let (mut place, mut tuple) = (sup.start()?, model.initial_tuple());
    let position = string.iter().position(|&event| {
        let next = sup.step(model, place, &tuple, event);
        next.map(|next| (place, tuple) = (next, model.after(&tuple, event))).is_none()
    })?;
    let event = string[position];
    string.truncate(position);
    let reason = match model.events[event].is_start() {
        true => "the plant may not start so".into(),
        false => sup.why_disabled(model, &tuple, event).0,
    };
    model.plant_allows(&tuple, event).then_some(Story::Refusal { string, event, reason })
}

impl Blamer<'_> {
    fn with_only(&self, kept: &[usize]) -> Result<(Model, Sup), Limit> {
        self.limits.check()?;
        let dropped =
            self.constraints.iter().enumerate().filter(|it| kept.binary_search(&it.0).is_err());
        let model = self.model.without(dropped.map(|it| it.1), |id| self.followed.contains(&id));
        synthesized(model, self.method, self.limits)
    }

    fn lacks(&mut self, kept: &[usize], absence: Absence) -> Result<bool, Limit> {
        let kept = kept.iter().copied().sorted().collect_vec();
        if !self.known.contains_key(&kept) {
            let (model, sup) = self.with_only(&kept)?;
            self.known
                .insert(kept.clone(), (absences(&model, &sup, self.limits)?, sup.size.is_counted));
        }
        let (lacking, is_all) = &self.known[&kept];
        self.is_sure &= *is_all || lacking.contains(&absence);
        Ok(lacking.contains(&absence))
    }

    /// Junker's QuickXplain. `kept` is not enough, but it is with all the `suspects`.
    fn needed(
        &mut self,
        kept: &[usize],
        suspects: &[usize],
        absence: Absence,
    ) -> Result<Vec<usize>, Limit> {
        if suspects.len() <= 1 {
            return Ok(suspects.into());
        }
        let (first, second) = suspects.split_at(suspects.len() / 2);
        let mut among = |beside: &[usize], suspects| {
            let kept = [kept, beside].concat();
            if self.lacks(&kept, absence)? {
                Ok(Vec::new())
            } else {
                self.needed(&kept, suspects, absence)
            }
        };
        let of_second = among(first, second)?;
        Ok([among(&of_second, first)?, of_second].concat())
    }

    fn fewest_known(&self, absence: Absence) -> Vec<usize> {
        let enough = self.known.iter().filter(|it| it.1.0.contains(&absence));
        enough.map(|it| it.0).min_by_key(|it| it.len()).expect("all of them are enough").clone()
    }

    fn minimal(&mut self, absence: Absence) -> Result<Vec<usize>, Limit> {
        if self.lacks(&[], absence)? {
            return Ok(Vec::new());
        }
        if let Absence::Event(event) = absence {
            let own =
                self.constraints.iter().positions(|it| self.model.events_of(it).contains(event));
            self.lacks(&own.collect_vec(), absence)?;
        }
        if self.model.hides_events() {
            self.lacks(
                &self.constraints.iter().positions(|it| it.unobservable.is_none()).collect_vec(),
                absence,
            )?;
        }
        let suspects = self.fewest_known(absence);
        let needed = self.needed(&[], &suspects, absence)?.into_iter().sorted().collect_vec();
        // QuickXplain takes it that more constraints leave less, which a relatively observable SUP may belie.
        if suspects.iter().any(|&it| self.constraints[it].unobservable.is_some()) {
            self.lacks(&needed, absence)?.then_some(()).ok_or(Limit::Work)?;
            for fewer in needed.iter().copied().combinations(needed.len() - 1) {
                let is_enough = self.lacks(&fewer, absence)?;
                self.is_sure &= !is_enough;
            }
        }
        Ok(needed)
    }

    /// For a blamed constraint, a way that the others leave open, and where it ends with them all.
    fn stories(&self, blamed: &[usize], absence: Absence) -> Result<Vec<Story>, Limit> {
        let ((model, sup), mut stories) = (self.with_only(blamed)?, Vec::new());
        if sup.is_empty() {
            return Ok(vec![Story::Empty(sup.explain_empty(&model).describe(&model))]);
        }
        for left_out in blamed.iter().take(MOST_STORIES) {
            let (wider, open) =
                self.with_only(&blamed.iter().copied().filter(|it| it != left_out).collect_vec())?;
            let story = string_to(&wider, &open, absence, self.limits)?
                .and_then(|it| first_refusal(&model, &sup, it));
            stories.extend(story.filter(|it| !stories.contains(it)));
        }
        Ok(stories)
    }
}

/// One for each of the `wanted`, which are among `all` that SUP lacks.
pub fn blame(
    model: &Model,
    sup: &Sup,
    constraints: &[Constraint],
    all: BTreeSet<Absence>,
    wanted: &[Absence],
    limits: Limits,
) -> Vec<Blame> {
    let followed = wanted
        .iter()
        .filter_map(|it| if let Absence::State(id, _) = *it { Some(id) } else { None });
    let mut blamer = Blamer {
        model,
        method: Method::closed(sup.engine, model),
        constraints,
        followed: followed.collect(),
        limits,
        known: [((0..constraints.len()).collect(), (all, sup.size.is_counted))].into(),
        is_sure: true,
    };
    let mut blames = wanted
        .iter()
        .map(|&absence| {
            blamer.is_sure = true;
            let found = blamer.minimal(absence);
            let is_minimal = found.is_ok() && blamer.is_sure;
            Blame {
                constraints: found.unwrap_or_else(|_| blamer.fewest_known(absence)),
                is_minimal,
                stories: Vec::new(),
            }
        })
        .collect_vec();
    let has_story =
        |it: &(&mut Blame, &Absence)| !it.0.constraints.is_empty() || *it.1 == Absence::Start;
    for (blame, &absence) in blames.iter_mut().zip(wanted).filter(has_story) {
        blame.stories = blamer.stories(&blame.constraints, absence).unwrap_or_default();
    }
    blames
}
