//! A section for each agent: its bounds, what it hears and publishes, and its controllers.

use html_escape::encode_text;
use itertools::Itertools;

use super::html::{figure, paragraph, table};
use super::network::exchanges;
use crate::base::automaton::{AgentId, StateId};
use crate::base::words::count;
use crate::engine::localize::{Body, Local};
use crate::io::language::Speller;
use crate::model::{Control, Expr, Factored, Model, Written, shown};
use crate::output::controllers::states_cell;
use crate::output::links::{Links, Speaker};
use crate::output::picture::{
    Emphasis, READABLE_STATES, Scope, TrackerEmphasis, state_diagram, tracker_diagrams,
};
use crate::output::table::Table;

const MOST_CONTROL_ROWS: usize = 60;

pub struct Agents<'a> {
    pub model: &'a Model,
    pub links: &'a Links,
    pub locals: &'a [Local<Body>],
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
                states_cell(local),
                local.states_lower_bound.to_string(),
            ]
        };
        let header = ["controller", measure, "proved at least", "states", "proved at least"];
        Table { rows: own.iter().map(row).collect(), ..Table::new(header) }
    }

    fn control(&self, number: usize) -> String {
        let model = self.model;
        let (picture, rules, marking) = match &self.controls[number] {
            Control::Plain(written) => {
                let automaton = &written.automaton;
                let scope =
                    (automaton.state_count() > READABLE_STATES).then_some(Scope::NEAR_START);
                let is_telling = !self.are_folded || !automaton.alphabet.is_empty();
                let picture = || state_diagram(model, written, scope, &Emphasis::default());
                (is_telling.then(picture), control_data(model, written), None)
            }
            Control::Factored(factored) => {
                let picture = tracker_diagrams(model, factored, &TrackerEmphasis::default());
                let speller = Speller::new(model, Some(&factored.trackers));
                let marking = Some(&factored.marked).filter(|marked| **marked != Expr::TRUE);
                (
                    Some(picture).filter(|picture| !picture.notes.is_empty()),
                    guards(model, factored, &speller),
                    marking.map(|marked| format!("It marks when {}.", speller.expr(marked))),
                )
            }
        };
        let picture = picture
            .map(|it| format!("<figure data-controller=\"{number}\">{}</figure>\n", figure(&it)));
        let rules =
            if rules.rows.is_empty() { paragraph("It disables nothing.") } else { table(&rules) };
        picture.into_iter().chain([rules]).chain(marking.as_deref().map(paragraph)).collect()
    }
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
