//! Decides (3) and (4) against a SUP that is not listed: each controller alone, and then in teams
//! where none alone does a job.

use itertools::Itertools;
use rayon::prelude::*;

use super::closed_loop::{ClosedLoop, Deviations, anchors};
use super::witness::{Witness, replay};
use crate::base::automaton::{EventId, EventSet};
use crate::base::diagnostic::{Error, Result};
use crate::base::limits::{Limit, Limits};
use crate::base::union_find::UnionFind;
use crate::engine::mdd::{Built, Forest, Growth, Node, OnionRings, Path, with_stack};
use crate::engine::supervisor::Sup;
use crate::engine::supervisor::symbolic::{NodeTable, TraceSearch, start_string};
use crate::model::{Control, Expr, Factored, Model};
use crate::trusted::certificate::symbolic::{SymbolicCertificate, Team};
use crate::trusted::verify::check_symbolic;

/// For the search for a shortest witness with all controllers at once.
const SHORTEST_STEPS: usize = 20_000_000;

/// The verdict on diagrams.
pub enum Equivalence {
    /// `verify`'s code has accepted it.
    Equivalent(Box<SymbolicCertificate>),
    Differs(Witness),
}

/// What a team does along SUP.
struct TeamConduct {
    members: Vec<usize>,
    /// A string of SUP after which it is too strict.
    fault: Option<Vec<EventId>>,
    lax_events: EventSet,
    /// It has the invariant, and the model's states that the team marks and SUP does not.
    forest: Forest<'static>,
    invariant: Node,
    lax_marks: Node,
}

struct EquivalenceCheck<'a> {
    joint: ClosedLoop<'a>,
    home: Vec<u64>,
    /// Whether it only bounds what a team can reach. Then its faults may be none, and have no strings.
    is_rough: bool,
}

impl EquivalenceCheck<'_> {
    fn string_into(
        &self,
        joint: &mut ClosedLoop,
        deviations: &Deviations,
        goal: Node,
    ) -> Result<Vec<EventId>, Limit> {
        if self.is_rough {
            return Ok(Vec::new());
        }
        let (events, starts) =
            (joint.space.model.running_events().collect_vec(), joint.all_starts()?);
        let sets = [joint.space.forest.and(deviations.start, starts)?, joint.states];
        TraceSearch::new(&mut joint.space, sets, &events)?.string_into(
            &mut joint.space,
            goal,
            &self.home,
        )
    }

    fn report(&self, members: Vec<usize>) -> Result<TeamConduct, Limit> {
        let joint = &mut self.joint.clone();
        let (model, deviations) = (joint.space.model, joint.join(&members)?);
        let reached = match self.is_rough {
            true => joint.rough_reach(&members, &deviations)?,
            false => joint.reached(&deviations)?,
        };
        let faults = [&deviations.blocked[..], &[deviations.unmarked]].concat();
        let strict = joint.space.forest.first_met(&faults, reached)?;
        let fault =
            match joint.space.forest.nearest(deviations.refused, &joint.space.point_of(&self.home))
            {
                Some(point) => Some(start_string(model, &joint.space.tuple_of(&point, &self.home))),
                None => {
                    strict.map(|it| self.string_into(joint, &deviations, faults[it])).transpose()?
                }
            };
        let (mut lax_events, space) = (joint.disabled_events(), &mut joint.space);
        for &(event, lax) in &deviations.lax {
            if !space.forest.meet(lax, reached)? {
                lax_events = lax_events.without(event);
            }
        }
        let trackers = space.forest.forgetting(|it| space.slot(it).index() >= model.slots.len());
        let lax_marks = space.forest.and(deviations.lax_marks, reached)?;
        let sets = [
            if self.is_rough { reached } else { space.forest.simplify(reached, joint.states)? },
            space.forest.blur(lax_marks, &trackers)?,
        ];
        let (forest, sets) = space.forest.extract(&sets);
        Ok(TeamConduct {
            members,
            fault,
            lax_events,
            forest,
            invariant: sets[0],
            lax_marks: sets[1],
        })
    }

    /// The states that every team marks, and SUP does not.
    fn lax_marks(&mut self, reports: &[TeamConduct]) -> Built {
        let (withheld, forest) = (self.joint.withheld_marks(), &mut self.joint.space.forest);
        let each = reports.iter().map(|report| {
            forest.import(&report.forest, report.lax_marks, &|level| level, &mut Default::default())
        });
        let each = each.chain([withheld]).collect();
        forest.all(each)
    }

    /// A string after which `members` let pass `event`, or the marking, and SUP does not.
    fn lax_string(&self, members: &[usize], event: Option<EventId>) -> Result<Vec<EventId>, Limit> {
        let joint = &mut self.joint.clone();
        let deviations = joint.join(members)?;
        let goal = event.map_or(deviations.lax_marks, |event| joint.lax_states(&deviations, event));
        self.string_into(joint, &deviations, goal)
    }

    /// A shortest string into a fault of the marking, and one into a fault of an event, if they are near.
    fn shortest(&self, count: usize) -> Result<Vec<Vec<EventId>>, Limit> {
        let joint = &mut self.joint.clone();
        let (model, limits) = (joint.space.model, joint.space.forest.limits());
        joint.space.forest.allow(SHORTEST_STEPS, limits);
        let deviations = joint.join(&(0..count).collect_vec())?;
        let lax =
            joint.disabled_events().iter().map(|it| joint.lax_states(&deviations, it)).collect();
        let (starts, space) = (joint.all_starts()?, &mut joint.space);
        let (steps, near) =
            (space.steps(&model.running_events().collect_vec())?, space.point_of(&self.home));
        let forest = &mut space.forest;
        let marking = forest.or(deviations.unmarked, deviations.lax_marks)?;
        let any = forest.any([deviations.blocked, lax, vec![marking]].concat())?;
        let sets = [forest.and(deviations.start, starts)?, joint.states];
        let mut rings = OnionRings::new(forest, sets, &steps, Growth::BreadthFirst);
        let first = rings.path_to(forest, any, &near)?.filter(|_| deviations.refused.is_empty());
        let as_near = forest.meet(marking, rings.reached())?;
        let second = if as_near { rings.path_to(forest, marking, &near)? } else { None };
        let string = |path: Path<EventId>| {
            [start_string(model, &space.tuple_of(&path.start, &self.home)), path.steps].concat()
        };
        Ok(second.into_iter().chain([first.ok_or(Limit::Work)?]).map(string).collect())
    }
}

/// Joins the teams that have a member in one of `groups`.
fn regrouped(count: usize, groups: &[Vec<usize>]) -> Vec<Vec<usize>> {
    let mut teams = UnionFind::new(count);
    groups.iter().flat_map(|it| it.windows(2)).for_each(|pair| teams.join(pair[0], pair[1]));
    (0..count).into_group_map_by(|&member| teams.root(member)).into_values().sorted().collect()
}

/// The teams that show equivalence, or else a string near whose end the controllers go wrong.
fn examine(
    judge: &mut EquivalenceCheck,
    controllers: &[(Factored, usize)],
) -> Result<Result<Vec<TeamConduct>, Vec<EventId>>, Limit> {
    let deciding = |event: Option<EventId>| {
        let decides = |(controller, _): &(Factored, usize)| {
            event.map_or(controller.marked != Expr::TRUE, |event| {
                controller.reactions.contains_key(&event)
            })
        };
        controllers.iter().positions(decides).collect_vec()
    };
    let (mut reports, mut disputed): (Vec<TeamConduct>, Vec<Option<EventId>>) = Default::default();
    loop {
        let teams = regrouped(
            controllers.len(),
            &disputed.iter().map(|&event| deciding(event)).collect_vec(),
        );
        reports.retain(|report| teams.contains(&report.members));
        let new = teams
            .into_iter()
            .filter(|team| reports.iter().all(|report| report.members != *team))
            .collect_vec();
        let levels = judge.joint.space.forest.top();
        reports.extend(
            new.into_par_iter()
                .with_max_len(1)
                .map(|team| with_stack(levels, || judge.report(team)))
                .collect::<Result<Vec<_>, _>>()?,
        );
        if let Some(string) =
            reports.iter().filter_map(|report| report.fault.clone()).min_by_key(Vec::len)
        {
            return Ok(Err(string));
        }
        let lax = reports.iter().fold(judge.joint.disabled_events(), |lax, report| {
            lax.intersection(&report.lax_events)
        });
        let open = lax
            .iter()
            .map(Some)
            .chain((!judge.lax_marks(&reports)?.is_empty()).then_some(None))
            .collect_vec();
        if let Some(&event) =
            open.iter().find(|&&event| disputed.contains(&event) || deciding(event).len() <= 1)
        {
            return judge.lax_string(&deciding(event), event).map(Err);
        } else if open.is_empty() {
            return Ok(Ok(reports.into_iter().sorted_by_key(|report| report.members[0]).collect()));
        }
        disputed.extend(open);
    }
}

/// SUP and every controller must have a state.
pub fn decide(
    model: &Model,
    sup: &Sup,
    controls: &[Control],
    limits: Limits,
) -> Result<Equivalence> {
    let (diagram, mut count) = (sup.closed_diagram(model, limits)?, 0);
    let placed = |controller: std::borrow::Cow<Factored>| {
        count += controller.trackers.len();
        let shift = count - controller.trackers.len();
        (controller.into_owned(), shift)
    };
    let controllers =
        controls.iter().filter_map(|control| control.to_factored(model)).map(placed).collect_vec();
    let anchors = anchors(model, &controllers);
    with_stack(model.slots.len() + anchors.len(), || {
        let joint = ClosedLoop::new(
            model,
            diagram,
            &controllers,
            &diagram.hints(model, &anchors).order,
            limits,
        )?;
        let judge = &mut EquivalenceCheck {
            joint,
            home: diagram.home(model),
            is_rough: diagram.is_reduced(),
        };
        let mut verdict = examine(judge, &controllers);
        if std::mem::take(&mut judge.is_rough) && matches!(verdict, Ok(Err(_)) | Err(Limit::Work)) {
            log::info!(
                "following the controllers exactly, since a few slots for each do not show them right"
            );
            verdict = match judge.shortest(controllers.len()) {
                Ok(mut strings) => Ok(Err(strings.swap_remove(0))),
                Err(_) => examine(judge, &controllers),
            };
        }
        let reports = match verdict? {
            Ok(reports) => reports,
            Err(string) => {
                let shortest = judge.shortest(controllers.len());
                let witness = shortest
                    .iter()
                    .flatten()
                    .chain([&string])
                    .find_map(|string| replay(model, sup, controls, string));
                let witness = witness.ok_or_else(|| {
                    Error::Internal("a witness shows no fault when it is replayed".into())
                })?;
                return Ok(Equivalence::Differs(Witness {
                    is_shortest: shortest.is_ok(),
                    ..witness
                }));
            }
        };
        let mut nodes = NodeTable::default();
        let team = |report: TeamConduct| Team {
            sets: nodes.add(&report.forest, judge.joint.space.slots(), &[report.invariant]),
            controllers: report.members,
        };
        let teams = reports.into_iter().map(team).collect();
        let certificate = diagram.certificate(model, controls, (nodes, teams), &anchors);
        check_symbolic(model, &certificate, limits).map_err(Error::into_internal)?;
        Ok(Equivalence::Equivalent(Box::new(certificate)))
    })
}
