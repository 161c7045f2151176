//! What `explain` says, and the warnings of dead events.

use itertools::Itertools;
use serde_json::{Value, json};

use super::json::merged;
use super::page::Block;
use crate::base::automaton::EventId;
use crate::base::diagnostic::{Problem, Span, printable, shown, ticked};
use crate::base::options::OptionName;
use crate::base::options::OptionName::{Details, TimeLimit};
use crate::base::words::count;
use crate::engine::diagnosis::{Absence, Blame, Diagnosis, Permission, Story};
use crate::engine::supervisor::Sup;
use crate::io::language::spell_condition;
use crate::model::{Constraint, Expr, Model, Side};

/// Of the dead events in one warning, and of the constraints in one sentence.
const MOST_NAMED: usize = 5;
/// Of each kind of finding, without details.
const MOST_SHOWN: usize = 12;

/// For commands that do not look for the reasons. An event on no transition has its warning already.
pub fn dead_event_warning(model: &Model, dead: &[EventId]) -> Option<Problem> {
    let is_used = |&&it: &&EventId| {
        let owner = model.events[it].owner.map(|it| &model.components[it]);
        owner.is_none_or(|owner| owner.events_on_transitions().contains(it) || owner.follows(it))
    };
    let events = dead.iter().filter(is_used).map(|&it| &model.events[it]).collect_vec();
    let names = events.iter().take(MOST_NAMED).map(|it| ticked(&it.signal_name)).join(", ");
    let message = match events.len() {
        0 => return None,
        1 => format!("{names} never occurs under the supervisor"),
        2..=MOST_NAMED => format!("{names} never occur under the supervisor"),
        all => format!("{names} and {} more never occur under the supervisor", all - MOST_NAMED),
    };
    Some(
        Problem::warning(message)
            .at(&events[0].span, "declared here")
            .help("`suploc explain` says why"),
    )
}

pub struct Findings<'a> {
    pub model: &'a Model,
    pub sup: &'a Sup,
    pub diagnosis: &'a Diagnosis,
    /// If not, it is about some events only.
    pub is_whole: bool,
}

fn line_of(span: &Span) -> Option<usize> {
    Some(span.start()?.position?.0)
}

impl Findings<'_> {
    fn constraints(&self, positions: &[usize]) -> Vec<&Constraint> {
        positions.iter().map(|&it| &self.diagnosis.constraints[it]).collect()
    }

    /// The file is named only if it is not the model's first.
    fn place(&self, span: &Span) -> String {
        match line_of(span) {
            Some(line) if self.model.inputs.first().is_none_or(|it| *it == span.source.path) => {
                format!("line {line}")
            }
            Some(line) => format!("line {line} of {}", span.source.name()),
            None => span.source.name(),
        }
    }

    fn place_of(&self, constraint: &Constraint) -> String {
        match constraint.unobservable {
            Some(_) if constraint.span.start().is_none() => OptionName::Unobservable.to_string(),
            _ => self.place(&constraint.span),
        }
    }

    fn text(&self, constraint: &Constraint) -> String {
        if let Some(signal) = constraint.unobservable {
            return format!("unobservable {}", shown(&self.model.events[signal].signal_name));
        }
        match constraint
            .component
            .map(|id| (self.model.side_of(id), shown(&self.model.components[id].name)))
        {
            Some((Side::Spec, name)) => format!("the spec {name}"),
            Some((Side::Plant, name)) => format!("the forbidden states of {name}"),
            None => printable(&constraint.span.text().split_whitespace().join(" ")),
        }
    }

    fn listing(&self, positions: &[usize], most: usize) -> Block {
        let lines = self
            .constraints(positions)
            .into_iter()
            .take(most)
            .map(|it| format!("  {}: {}\n", self.place_of(it), self.text(it)));
        let more =
            (positions.len() > most).then(|| format!("  and {} more\n", positions.len() - most));
        Block::Lines(lines.chain(more).collect())
    }

    fn headline(&self, absence: Absence, blame: &Blame) -> String {
        let model = self.model;
        let subject = match absence {
            Absence::Start => "The supervisor is empty".into(),
            Absence::Event(event) => {
                format!("{} never occurs", ticked(&model.events[event].signal_name))
            }
            Absence::State(id, state) => {
                let component = &model.components[id];
                format!(
                    "{} is never reached",
                    ticked(format!("{}.{}", component.name, component.states[state].text))
                )
            }
        };
        let places = self
            .constraints(&blame.constraints)
            .into_iter()
            .map(|it| self.place_of(it))
            .unique()
            .collect_vec();
        let together =
            if blame.constraints.len() > 1 && blame.is_minimal { " together" } else { "" };
        let doubt = if blame.is_minimal { "" } else { "; fewer may be enough" };
        match places.len() {
            0 => format!("{subject}, even with no spec or rule"),
            1..=MOST_NAMED => {
                format!("{subject}, because of {}{together}{doubt}", places.join(" and "))
            }
            _ => format!(
                "{subject}, because of {} specs and rules{together}{doubt}",
                blame.constraints.len()
            ),
        }
    }

    fn story(&self, absence: Absence, blame: &Blame) -> String {
        let tell = |(story, lead): (&Story, &str)| match story {
            Story::Empty(reason) if absence == Absence::Start => {
                format!("That is because {reason}.")
            }
            Story::Empty(reason) => format!("They leave no supervisor: {reason}."),
            Story::Refusal { string, event, reason } => format!(
                "{lead} {} {}. That is disabled because {reason}.",
                self.model.show_event(*event),
                self.model.show_way(string)
            ),
        };
        match blame.stories.iter().zip(["One way there needs", "Another needs"]).map(tell).join(" ")
        {
            none if none.is_empty() && blame.constraints.is_empty() => {
                "The plant cannot get there and still be kept able to reach a marked state.".into()
            }
            story => story,
        }
    }

    fn permission(&self, permission: &Permission) -> String {
        let text = self.permission_if_seen(permission);
        match permission.is_narrowed && self.model.events[permission.event].controllable {
            true => format!(
                "With {} unobservable, {} is also disabled where the supervisor is not sure that it is safe. The rest is how it would be with every event seen. {text}",
                self.model.show_unobservable(),
                ticked(&self.model.events[permission.event].name)
            ),
            false => text,
        }
    }

    fn permission_if_seen(
        &self,
        Permission { event, condition, added, witness, .. }: &Permission,
    ) -> String {
        let (model, name) = (self.model, ticked(&self.model.events[*event].name));
        let when = match condition {
            _ if !model.events[*event].controllable => {
                return format!(
                    "{name} is uncontrollable, so it occurs whenever the plant can do it."
                );
            }
            Expr::Truth(true) => return format!("{name} is allowed whenever the plant can do it."),
            _ => format!(
                "Where the plant can do {name}, it is allowed just if {}.",
                spell_condition(model, condition)
            ),
        };
        let why = witness.iter().map(|(string, reason)| {
            format!(" For one, it is disabled {}, because {reason}.", model.show_way(string))
        });
        match added {
            Expr::Truth(true) => format!("{when} The specs and rules say all of that."),
            _ => format!(
                "{when} To the specs and rules, synthesis has added {}.{}",
                spell_condition(model, added),
                { why }.join("")
            ),
        }
    }

    fn of_kind(&self, is_wanted: fn(&Absence) -> bool) -> impl Iterator<Item = &(Absence, Blame)> {
        self.diagnosis.absences.iter().filter(move |it| is_wanted(&it.0))
    }

    fn verdict(&self) -> String {
        let events = self.of_kind(|it| matches!(it, Absence::Event(_))).count();
        let (states, idle) =
            (self.diagnosis.absences.len() - events, self.diagnosis.redundancy.redundant.len());
        let counts = format!(
            "Found {} that never {}, {} never reached, and {} that {} nothing.",
            count(events, "event"),
            if events == 1 { "occurs" } else { "occur" },
            count(states, "state"),
            count(idle, "rule"),
            if idle == 1 { "removes" } else { "remove" }
        );
        match self.diagnosis.redundancy.undecided.len() {
            _ if !self.sup.size.is_counted => format!("{counts} SUP is not counted, so there may be more of each."),
            0 if events + states + idle == 0 => "Every event can occur, every state is reached, and every spec and rule removes something.".into(),
            0 => counts,
            open => format!("{counts} Undecided: whether {} more do; {TimeLimit} gives it more time.", open),
        }
    }

    pub fn blocks(&self, has_details: bool) -> Vec<Block> {
        let (most, is_empty) =
            (if has_details { usize::MAX } else { MOST_SHOWN }, self.sup.is_empty());
        let mut blocks =
            Vec::from_iter((self.is_whole && !is_empty).then(|| Block::Paragraph(self.verdict())));
        let (mut told, mut hidden) = (Vec::new(), 0);
        for (absence, blame) in self.diagnosis.absences.iter().take(if is_empty && self.is_whole {
            1
        } else {
            usize::MAX
        }) {
            let headline = Block::Paragraph(self.headline(*absence, blame) + ".");
            if told.len() >= most {
                hidden += 1;
            } else if told.last() == Some(&&blame.constraints) && !has_details {
                blocks.push(headline);
            } else {
                blocks.extend([Block::Gap, headline, self.listing(&blame.constraints, most)]);
                blocks.extend(
                    Some(self.story(*absence, blame))
                        .filter(|it| !it.is_empty())
                        .map(Block::Paragraph),
                );
            }
            told.push(&blame.constraints);
        }
        let redundant = &self.diagnosis.redundancy.redundant;
        if !redundant.is_empty() {
            let heading = Block::Paragraph(
                "Any one of these could be dropped, and SUP would stay the same:".into(),
            );
            blocks.extend([Block::Gap, heading, self.listing(redundant, most)]);
        }
        if hidden > 0 || redundant.len() > most {
            blocks.extend([
                Block::Gap,
                Block::Paragraph(format!("Not all is shown. Add {Details}.")),
            ]);
        }
        blocks.extend(
            self.diagnosis
                .permissions
                .iter()
                .flat_map(|it| [Block::Gap, Block::Paragraph(self.permission(it))]),
        );
        blocks
    }

    /// For an editor: each finding at its place.
    pub fn problems(&self) -> Vec<Problem> {
        let model = self.model;
        let absences =
            self.diagnosis.absences.iter().take(if self.sup.is_empty() { 1 } else { usize::MAX });
        let absences = absences.map(|(absence, blame)| {
            let problem =
                Problem::warning(self.headline(*absence, blame)).help(self.story(*absence, blame));
            let problem = match *absence {
                Absence::Start => problem,
                Absence::Event(event) => problem.at(&model.events[event].span, ""),
                Absence::State(id, state) => {
                    problem.at(&model.components[id].states[state].span, "")
                }
            };
            self.constraints(&blame.constraints)
                .into_iter()
                .take(MOST_SHOWN)
                .fold(problem, |problem, it| problem.at(&it.span, "this is to blame"))
        });
        absences.collect()
    }

    pub fn json(&self) -> Value {
        let model = self.model;
        let places = |positions: &[usize]| {
            let place = |it: &Constraint| {
                json!({
                "name": it.component.map(|id| &*model.components[id].name).or(it.unobservable.map(|it| &*model.events[it].signal_name)),
                    "file": it.span.source.path.display().to_string(),
                "line": line_of(&it.span), "text": self.text(it)})
            };
            self.constraints(positions).into_iter().map(place).collect_vec()
        };
        let absence = |(absence, blame): &(Absence, Blame)| {
            let subject = match *absence {
                Absence::Start => json!({}),
                Absence::Event(event) => json!({"event": &*model.events[event].signal_name}),
                Absence::State(id, state) => {
                    json!({"automaton": &*model.components[id].name, "state": &*model.components[id].states[state].text})
                }
            };
            merged(
                subject,
                json!({"because": places(&blame.constraints), "minimal": blame.is_minimal, "story": self.story(*absence, blame)}),
            )
        };
        let condition =
            |it: &Expr| if *it == Expr::TRUE { "true".into() } else { spell_condition(model, it) };
        let permission = |it: &Permission| {
            json!({
            "event": &*model.events[it.event].name, "condition": condition(&it.condition),
            "added": (it.added != Expr::TRUE).then(|| spell_condition(model, &it.added)),
            "after": it.witness.as_ref().map(|it| model.event_names(it.0.iter().copied())), "reason": it.witness.as_ref().map(|it| &it.1),
                "narrowed": it.is_narrowed})
        };
        json!({
            "empty": self.of_kind(|it| *it == Absence::Start).map(absence).next(),
            "never": self.of_kind(|it| matches!(it, Absence::Event(_))).map(absence).collect_vec(),
            "unreached": self.of_kind(|it| matches!(it, Absence::State(..))).map(absence).collect_vec(),
            "redundant": places(&self.diagnosis.redundancy.redundant),
            "undecided": places(&self.diagnosis.redundancy.undecided),
            "events": self.diagnosis.permissions.iter().map(permission).collect_vec(),
        })
    }
}
