//! A section for each agent: its bounds, what it hears and publishes, and its controllers.

use html_escape::encode_text;
use itertools::Itertools;

use super::html::{figure, folded, paragraph, table};
use super::network::exchanges;
use crate::base::automaton::{AgentId, StateId};
use crate::base::options::OptionName;
use crate::base::words::{count, rounded};
use crate::engine::localize::Local;
use crate::io::language::Speller;
use crate::model::{Control, Expr, Factored, Model, Written, shown};
use crate::output::links::{Links, Speaker};
use crate::output::picture::{
    Emphasis, Picture, READABLE_ARROWS, READABLE_STATES, Scope, TrackerEmphasis, state_diagram,
    tracker_diagrams,
};
use crate::output::table::Table;

const MOST_CONTROL_ROWS: usize = 60;
const MOST_TRANSITION_ROWS: usize = 200;

pub struct Agents<'a> {
    pub model: &'a Model,
    pub links: &'a Links,
    pub locals: &'a [Local],
    /// One for each of `locals`, and then the monitors.
    pub controls: &'a [Control<'a>],
    /// Whether each section waits for a click.
    pub are_folded: bool,
}

impl Agents<'_> {
    pub fn html(&self) -> String {
        let monitors = (self.locals.len()..self.controls.len()).map(|number| {
            let name = self.controls[number].name();
            self.section(&format!("monitor-{number}"), name, "only marks", &self.control(number))
        });
        self.model.agent_ids().map(|agent| self.agent(agent)).chain(monitors).collect()
    }

    fn section(&self, id: &str, name: &str, gist: &str, body: &str) -> String {
        format!(
            "<details class=\"agent\" id=\"{id}\"{}><summary><h3>{}</h3> <span>{gist}</span></summary>\n{body}</details>\n",
            if self.are_folded { "" } else { " open" },
            encode_text(&shown(name))
        )
    }

    fn agent(&self, agent: AgentId) -> String {
        let (model, links) = (self.model, self.links);
        let own = self.locals.iter().positions(|it| it.role.agent() == Some(agent)).collect_vec();
        let heard = || links.heard_by(agent);
        let told = || links.told_by(Speaker::Agent(agent)).map(|(to, it)| (Speaker::Agent(to), it));
        let gist = format!(
            "hears {}, publishes {}",
            count(heard().map(|(_, signals)| signals.len()).sum::<usize>(), "event"),
            told().flat_map(|(_, signals)| signals.keys()).unique().count()
        );
        let mut body = String::new();
        if !own.is_empty() {
            body += &table(&self.bounds(&own));
        }
        body.extend(exchanges(model, ["hears from", "events"], heard()));
        body.extend(exchanges(model, ["publishes to", "events"], told()));
        for &number in &own {
            if own.len() > 1 {
                body +=
                    &format!("<h4>{}</h4>\n", encode_text(&shown(self.controls[number].name())));
            }
            body += &self.control(number);
        }
        self.section(&format!("agent-{agent}"), &model.agents[agent].name, &gist, &body)
    }

    fn bounds(&self, own: &[usize]) -> Table {
        let is_priced = own.iter().any(|&number| self.locals[number].role.is_priced());
        let measure = if is_priced { "cost" } else { "foreign events" };
        let row = |&number: &usize| {
            let local = &self.locals[number];
            vec![
                shown(self.controls[number].name()),
                local.cost.to_string(),
                local.cost_lower_bound.to_string(),
                rounded(local.body.states()),
                match local.states_lower_bound_for_its_events {
                    Some(own) => {
                        format!("{}, and {own} for these events", local.states_lower_bound)
                    }
                    None => local.states_lower_bound.to_string(),
                },
            ]
        };
        let header = ["controller", measure, "proved at least", "states", "proved at least"];
        Table { rows: own.iter().map(row).collect(), ..Table::new(header) }
    }

    fn control(&self, number: usize) -> String {
        let model = self.model;
        let drawn = |picture: &Picture| {
            format!("<figure data-controller=\"{number}\">{}</figure>\n", figure(picture))
        };
        let rules = |rules: Table| {
            if rules.rows.is_empty() { paragraph("It disables nothing.") } else { table(&rules) }
        };
        match &self.controls[number] {
            Control::Plain(written) => {
                let automaton = &written.automaton;
                let scope =
                    (automaton.state_count() > READABLE_STATES).then_some(Scope::NEAR_START);
                let picture = state_diagram(model, written, scope, &Emphasis::default());
                let view = match self.are_folded {
                    true if automaton.alphabet.is_empty() => String::new(),
                    true if picture.arrows.len() > READABLE_ARROWS => transitions(model, written),
                    _ => drawn(&picture),
                };
                view + &rules(control_data(model, written))
            }
            Control::Factored(factored) => {
                let picture = tracker_diagrams(model, factored, &TrackerEmphasis::default());
                let speller = Speller::new(model, Some(&factored.trackers));
                let mut text = rules(guards(model, factored, &speller));
                if factored.marked != Expr::TRUE {
                    text +=
                        &paragraph(&format!("It marks when {}.", speller.expr(&factored.marked)));
                }
                text.extend((!picture.notes.is_empty()).then(|| drawn(&picture)));
                text
            }
        }
    }
}

/// In place of a picture that could not be read.
fn transitions(model: &Model, Written { automaton, .. }: &Written) -> String {
    let row = |state: StateId| {
        let moves = automaton.graph.from(state).filter(|&(_, target)| target != state);
        let mut moves =
            moves.map(|(event, target)| format!("{} → {target}", model.show_event(event)));
        vec![state.to_string(), moves.join(", ")]
    };
    let rows = automaton.graph.states().take(MOST_TRANSITION_ROWS).map(row).collect_vec();
    let summary =
        format!("The transitions of {} of its {} states", rows.len(), automaton.state_count());
    paragraph(&format!(
        "It has too many arrows to read as a picture. With {}, it comes as small trackers and guards.",
        OptionName::Factored
    )) + &folded(&summary, &table(&Table { rows, ..Table::new(["state", "changes on"]) }))
}

fn control_data(model: &Model, Written { automaton, .. }: &Written) -> Table {
    let mut data = Table::new(["disables", "in states"]);
    for event in automaton.blockable_events().iter() {
        let disables = |&state: &StateId| automaton.graph.step(state, event).is_none();
        let mut states = automaton.graph.states().filter(disables);
        let listed = states.by_ref().take(MOST_CONTROL_ROWS).join(", ");
        let more = Some(states.count())
            .filter(|&more| more > 0)
            .map_or(String::new(), |more| format!(", and {more} more"));
        data.rows.push(vec![model.show_event(event), listed + &more]);
    }
    data
}

fn guards(model: &Model, controller: &Factored, speller: &Speller) -> Table {
    let guarded = controller.reactions.iter().filter(|(_, it)| it.guard != Expr::TRUE);
    let rows = guarded.map(|(&event, it)| vec![model.show_event(event), speller.expr(&it.guard)]);
    Table { rows: rows.collect(), ..Table::new(["allows", "only when"]) }
}
