//! What a model says about its states, beside what its automata say.

use crate::base::automaton::EventSet;
use crate::base::diagnostic::Span;
use crate::model::expr::Expr;

/// Whether something describes the world, or what is wanted of it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, serde::Serialize)]
pub enum Side {
    Plant,
    Spec,
}

/// What a rule says of its condition.
#[derive(Clone, Debug, PartialEq)]
pub enum Stipulation<Events = EventSet> {
    /// The states where the condition holds cannot occur in the plant, or must not.
    Excludes,
    /// These events can occur, or may, only where it holds.
    Guards(Events),
    /// Only states where it holds are marked.
    Marks,
    /// Only states where it holds are initial.
    Starts,
}

/// A rule about states, on the plant's side or the specs'.
#[derive(Clone, Debug)]
pub struct Requirement {
    pub side: Side,
    pub stipulation: Stipulation,
    pub condition: Expr,
    pub span: Span,
}

impl Requirement {
    pub fn guarded_events(&self) -> Option<&EventSet> {
        if let Stipulation::Guards(events) = &self.stipulation { Some(events) } else { None }
    }

    /// Whether it is a `forbid` line, or a `require` line with events, about states of automata.
    pub fn is_plain(&self) -> bool {
        fn is_about_states(expr: &Expr) -> bool {
            matches!(
                expr,
                Expr::Truth(_) | Expr::Is(..) | Expr::Not(_) | Expr::All(_) | Expr::Any(_)
            ) && expr.parts().into_iter().all(is_about_states)
        }
        self.side == Side::Spec
            && matches!(self.stipulation, Stipulation::Excludes | Stipulation::Guards(_))
            && is_about_states(&self.condition)
    }
}

/// Positions in `Model::requirements`, by what they say.
#[derive(Clone, Debug, Default)]
pub struct RuleIndex {
    /// By side.
    pub excluding: [Vec<usize>; 2],
    pub marking: [Vec<usize>; 2],
    pub starting: Vec<usize>,
    /// By event, then by side.
    pub guarding: Vec<[Vec<usize>; 2]>,
}

impl RuleIndex {
    pub fn new(requirements: &[Requirement], event_count: usize) -> RuleIndex {
        let mut index =
            RuleIndex { guarding: vec![Default::default(); event_count], ..RuleIndex::default() };
        for (position, Requirement { side, stipulation, .. }) in requirements.iter().enumerate() {
            let side = *side as usize;
            match stipulation {
                Stipulation::Excludes => index.excluding[side].push(position),
                Stipulation::Marks => index.marking[side].push(position),
                Stipulation::Starts => index.starting.push(position),
                Stipulation::Guards(events) => {
                    events.iter().for_each(|event| index.guarding[event][side].push(position))
                }
            }
        }
        index
    }
}
