//! What can happen on a network that is late, and how it is written.

use itertools::Itertools;

use crate::base::automaton::{AgentId, EventId};
use crate::base::diagnostic::{Problem, shown, ticked};
use crate::model::{Cause, Event, Model};

const DELAYED: char = '~';
const ARRIVAL: char = '@';
/// Of those that a message offers.
const MOST_VALUES: usize = 6;

/// One step of a run in which events may be heard late.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Happening {
    /// `e`: the event occurs, and is heard at once.
    Prompt(EventId),
    /// `e~A`: it occurs, and its copy for the agent stays on the way.
    Delayed(EventId, AgentId),
    /// `e@A`: that copy arrives.
    Arrival(EventId, AgentId),
}

impl Happening {
    pub fn event(self) -> EventId {
        match self {
            Self::Prompt(event) | Self::Delayed(event, _) | Self::Arrival(event, _) => event,
        }
    }
}

impl Model {
    /// An event's own name always means the event. The mark may be repeated.
    pub fn find_happening(&self, text: &str) -> Option<Happening> {
        let split = |(at, mark): (usize, &str)| {
            let event = self.find_event(&text[..at])?;
            let mut rests = (at + 1..text.len())
                .take_while(|&end| text.as_bytes()[end - 1] == mark.as_bytes()[0])
                .map(|end| &text[end..]);
            let agent = rests
                .find_map(|rest| self.agent_ids().find(|&id| *self.agents[id].name == *rest))?;
            Some(match mark.starts_with(DELAYED) {
                true => Happening::Delayed(event, agent),
                false => Happening::Arrival(event, agent),
            })
        };
        let prompt = self.find_event(text).map(Happening::Prompt);
        prompt.or_else(|| text.match_indices([DELAYED, ARRIVAL]).find_map(split))
    }

    /// For a name from the command line.
    pub fn happening_named(&self, text: &str) -> Result<Happening, Problem> {
        self.require_value(text)?;
        match (self.find_happening(text), text.rsplit_once([DELAYED, ARRIVAL])) {
            (Some(Happening::Delayed(event, agent) | Happening::Arrival(event, agent)), _)
                if self.agents[agent].local.contains(event) =>
            {
                Err(self.never_late(agent, event))
            }
            (Some(happening), _) => Ok(happening),
            (None, Some((event, agent))) if self.find_event(event).is_some() => {
                self.agent_named(agent)?;
                self.event_in_argument(text).map(Happening::Prompt)
            }
            (None, _) => self.event_in_argument(text).map(Happening::Prompt),
        }
    }

    /// An input's name stands for all its values, and a step needs one of them.
    fn require_value(&self, text: &str) -> Result<(), Problem> {
        let happening = self.find_happening(text);
        let named = || {
            self.find_event(text.split_once('=')?.0).filter(|_| !text.contains([DELAYED, ARRIVAL]))
        };
        let Some(event) = happening.map(Happening::event).or_else(named) else { return Ok(()) };
        let Event { name, signal_name, cause, .. } = &self.events[event];
        if matches!(cause, Cause::Automata { .. })
            || happening.is_some() && text.starts_with(&**name)
        {
            return Ok(());
        }
        let mut values = self.signal_of(event).map(|event| ticked(&self.events[event].name));
        let mut choices = values.by_ref().take(MOST_VALUES).join(", ");
        choices.extend(values.last().map(|last| format!(", …, {last}")));
        let fault = if happening.is_some() { "needs a value" } else { "has no such value" };
        Err(Problem::error(format!("{} {fault}", ticked(signal_name)))
            .help(format!("write one of {choices}")))
    }

    pub fn run_named(&self, names: &[String]) -> Result<Vec<Happening>, Problem> {
        names.iter().map(|name| self.happening_named(name)).collect()
    }

    /// `event` must be local to `agent`.
    pub fn never_late(&self, agent: AgentId, event: EventId) -> Problem {
        let (name, agent) = (ticked(&self.events[event].name), ticked(&self.agents[agent].name));
        Problem::error(format!("{name} cannot be late for {agent}")).help(
            match self.events[event].is_start() {
                true => "initial values are told once, before the start",
                false => "it is an event of the agent's own plants, and crosses no network",
            },
        )
    }

    /// The mark is repeated for as long as the text would mean something else.
    pub fn happening_name(&self, happening: Happening) -> String {
        let event = &self.events[happening.event()].name;
        let (mark, agent) = match happening {
            Happening::Prompt(_) => return event.to_string(),
            Happening::Delayed(_, agent) => (DELAYED, &self.agents[agent].name),
            Happening::Arrival(_, agent) => (ARRIVAL, &self.agents[agent].name),
        };
        let spelled = |marks| format!("{event}{}{agent}", mark.to_string().repeat(marks));
        let mut spellings = (1..=self.events.len()).map(spelled);
        let unique = spellings.find(|text| self.find_happening(text) == Some(happening));
        unique.unwrap_or_else(|| spelled(1))
    }

    pub fn happening_names(&self, run: &[Happening]) -> Vec<String> {
        run.iter().map(|&happening| self.happening_name(happening)).collect()
    }

    pub fn show_happening(&self, happening: Happening) -> String {
        let (event, name) = (self.show_event(happening.event()), self.happening_name(happening));
        let is_bare = |agent: AgentId| {
            let agent = &self.agents[agent].name;
            shown(agent) == **agent && event == *self.events[happening.event()].name
        };
        match happening {
            Happening::Prompt(_) => event,
            Happening::Delayed(_, agent) | Happening::Arrival(_, agent) if is_bare(agent) => name,
            _ => shown(&name),
        }
    }

    pub fn show_run(&self, run: &[Happening]) -> String {
        match run {
            [] => self.show_string(&[]),
            _ => run.iter().map(|&step| self.show_happening(step)).collect::<Vec<_>>().join(" "),
        }
    }
}
