//! Decides (3) and (4) against a SUP that is not listed: each controller alone, and then in teams
//! where none alone does a job.

use itertools::Itertools;
use rayon::prelude::*;

use super::closed_loop::{ClosedLoop, Deviations, anchors};
use super::witness::{Witness, replay};
use crate::base::automaton::{EventId, EventSet};
use crate::base::diagnostic::{Error, Result};
use crate::base::limits::{Limit, Limits};
use crate::engine::mdd::{Forest, Node, with_stack};
use crate::engine::supervisor::Sup;
use crate::engine::supervisor::symbolic::{Guide, NodeTable, shortest_path, start_string};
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
}

impl EquivalenceCheck<'_> {
    fn string_into(
        &self,
        joint: &mut ClosedLoop,
        deviations: &Deviations,
        goal: Node,
    ) -> Result<Vec<EventId>, Limit> {
        let events = joint.space.model.running_events().collect();
        let starts = joint.all_starts();
        let start = joint.space.forest.and(deviations.start, starts);
        Ok(Guide::new(start, events, joint.states)
            .string_into(&mut joint.space, goal, &self.home)?
            .0)
    }

    fn report(&self, members: Vec<usize>) -> Result<TeamConduct, Limit> {
        let joint = &mut self.joint.clone();
        let (model, deviations) = (joint.space.model, joint.join(&members));
        let reached = joint.reached(&deviations);
        let strict = deviations
            .blocked
            .iter()
            .chain([&deviations.unmarked])
            .find(|&&set| joint.space.forest.meet(set, reached));
        joint.space.forest.check()?;
        let fault = match joint
            .space
            .forest
            .nearest(deviations.refused, &joint.space.point_of(&self.home))
        {
            Some(point) => Some(start_string(model, &joint.space.tuple_of(&point, &self.home))),
            None => strict.map(|&goal| self.string_into(joint, &deviations, goal)).transpose()?,
        };
        let lax = joint
            .disabled_events()
            .iter()
            .map(|event| (event, joint.lax_states(&deviations, event)))
            .collect_vec();
        let space = &mut joint.space;
        let is_guarded =
            |event: EventId| deviations.lax.iter().any(|&(guarded, _)| guarded == event);
        let lax_events = lax
            .into_iter()
            .filter(|&(event, set)| !is_guarded(event) || space.forest.meet(set, reached))
            .map(|(event, _)| event)
            .collect();
        let is_tracker = |level| level > 0 && space.slot(level).index() >= model.slots.len();
        let trackers = (0..=space.forest.top())
            .map(|level| vec![0; if is_tracker(level) { space.forest.size(level) } else { 0 }])
            .collect();
        let lax_marks = space.forest.and(deviations.lax_marks, reached);
        let sets = [
            space.forest.simplify(reached, joint.states),
            space.forest.blur(&[lax_marks], &trackers)[0],
        ];
        space.forest.check()?;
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
    fn lax_marks(&mut self, reports: &[TeamConduct]) -> Node {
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
        let deviations = joint.join(members);
        let goal = event.map_or(deviations.lax_marks, |event| joint.lax_states(&deviations, event));
        self.string_into(joint, &deviations, goal)
    }

    /// A shortest string into a fault of the marking, and one into a fault of an event, if they are near.
    fn shortest(&self, count: usize) -> Option<Vec<Vec<EventId>>> {
        let joint = &mut self.joint.clone();
        let (model, limits) = (joint.space.model, joint.space.forest.limits());
        joint.space.forest.allow(SHORTEST_STEPS, limits);
        let deviations = joint.join(&(0..count).collect_vec());
        let lax = joint
            .disabled_events()
            .iter()
            .map(|event| joint.lax_states(&deviations, event))
            .collect_vec();
        let (starts, space) = (joint.all_starts(), &mut joint.space);
        let marking = space.forest.or(deviations.unmarked, deviations.lax_marks);
        let any = space.forest.any([deviations.blocked, lax, vec![marking]].concat());
        let (start, events, near) = (
            space.forest.and(deviations.start, starts),
            model.running_events().collect_vec(),
            space.point_of(&self.home),
        );
        let first = shortest_path(space, [start, any, joint.states], &events, &near)
            .ok()?
            .filter(|_| deviations.refused.is_empty())?;
        let as_near = (0..first.string.len()).fold(start, |set, _| {
            let images =
                events.iter().map(|&event| space.after(set, event, joint.states)).collect();
            space.forest.any(images)
        });
        let marking = space.forest.and(marking, as_near);
        let second = if marking.is_empty() {
            None
        } else {
            shortest_path(space, [start, marking, joint.states], &events, &near).ok()?
        };
        space.forest.check().ok()?;
        Some(
            second
                .into_iter()
                .chain([first])
                .map(|path| {
                    [start_string(model, &space.tuple_of(&path.start, &self.home)), path.string]
                        .concat()
                })
                .collect(),
        )
    }
}

/// Joins the teams that have a member in one of `groups`.
fn regrouped(count: usize, groups: &[Vec<usize>]) -> Vec<Vec<usize>> {
    let mut teams = (0..count).map(|member| vec![member]).collect_vec();
    for group in groups {
        let (inside, outside): (Vec<_>, Vec<_>) =
            teams.into_iter().partition(|team| team.iter().any(|member| group.contains(member)));
        teams = outside
            .into_iter()
            .chain(Some(inside.concat()).filter(|team| !team.is_empty()))
            .collect();
    }
    teams.into_iter().map(|team| team.into_iter().sorted().collect_vec()).sorted().collect()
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
            .chain((!judge.lax_marks(&reports).is_empty()).then_some(None))
            .collect_vec();
        judge.joint.space.forest.check()?;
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
    let (diagram, mut count) = (sup.diagram(model, limits)?, 0);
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
        let judge = &mut EquivalenceCheck { joint, home: diagram.home(model) };
        let reports = match examine(judge, &controllers)? {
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
                    is_shortest: shortest.is_some(),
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
