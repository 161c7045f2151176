//! The report: one HTML file that loads nothing from elsewhere.

use std::fmt::Write;

use html_escape::encode_text;
use itertools::Itertools;
use serde_json::json;

use super::supervisor::supervisor_line;
use super::table::Table;
use super::{controllers, delays, findings};
use crate::base::words::count;
use crate::engine::delays::Hearing;
use crate::engine::judge::AgentFindings;
use crate::engine::localize::{Body, Local, Localization};
use crate::model::{Control, Model, Reading, Supervisor, Written, shown};
use crate::output::picture::{
    Emphasis, Picture, READABLE_STATES, Scope, communication_graph, judged_communication_graph,
    state_diagram, svg,
};
use crate::trusted::certificate::GraphData;

const STYLE: &str = include_str!("report.css");
const STEPPER: &str = include_str!("stepper.js");
const MOST_CONTROL_ROWS: usize = 60;

pub struct Report<'a> {
    pub title: &'a str,
    pub model: &'a Model,
    pub supervisor: &'a Supervisor,
    pub localization: &'a Localization<Body>,
    pub reading: Reading,
    pub findings: &'a [AgentFindings],
    /// The verdicts on the links, and the copies on the way that they allow for.
    pub delays: Option<(&'a [Hearing], usize)>,
    /// What the claims compare with.
    pub compared_with: &'a Local,
}

fn table(table: &Table) -> String {
    let row = |tag: &str, cells: &[String]| {
        let cell = |text: &String| {
            let class = ["holds", "refuted", "minimal"]
                .into_iter()
                .find(|word| text.ends_with(word) && tag == "td");
            format!(
                "<{tag}{}>{}</{tag}>",
                class.map_or(String::new(), |class| format!(" class=\"{class}\"")),
                encode_text(text)
            )
        };
        format!("<tr>{}</tr>\n", cells.iter().map(cell).join(""))
    };
    let body = table.rows.iter().map(|cells| row("td", cells)).join("");
    format!(
        "<div class=\"wide\"><table>\n<thead>{}</thead>\n<tbody>\n{body}</tbody></table></div>\n",
        row("th", &table.header)
    )
}

fn paragraph(text: &str) -> String {
    format!("<p>{}</p>\n", encode_text(text))
}

fn figure(picture: &Picture) -> String {
    if picture.can_be_laid_out() {
        svg(picture)
    } else {
        paragraph("This has too many arrows to draw here. `suploc draw` writes DOT of any size.")
    }
}

impl Report<'_> {
    pub fn html(&self) -> String {
        let (model, localization, title) = (self.model, self.localization, encode_text(self.title));
        let mut page = format!(
            "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
             <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
             <meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'\">\n\
             <title>{title}: local controllers</title>\n<style>\n{STYLE}</style>\n</head>\n<body>\n<h1>{title}</h1>\n\
             <p class=\"verdict\"><strong>Control equivalent.</strong> Together with the plant, {} give exactly the behaviour of the \
             supervisor: (3) and (4) were checked. {}.</p>\n",
            count(localization.controllers.len(), "local controller"),
            supervisor_line(&self.supervisor.size)
        );
        page += &table(&controllers::table(model, localization));
        page.extend(controllers::bystanders(model, localization).map(|line| paragraph(&line)));
        page += &paragraph(&controllers::legend(localization));
        page.extend(
            localization
                .reduced
                .iter()
                .map(|reduced| paragraph(&controllers::comparison(model, localization, reduced))),
        );

        let foreign = localization
            .controllers
            .iter()
            .filter_map(|local| Some((local.role.agent()?, local.foreign())));
        let graph = match self.delays {
            Some((hearings, _)) => judged_communication_graph(model, hearings),
            None => communication_graph(model, foreign),
        };
        let _ = writeln!(
            page,
            "<section><h2>Who tells whom what</h2>\n<figure>{}</figure>",
            figure(&graph)
        );
        if let Some((hearings @ [_, ..], depth)) = self.delays {
            page += &table(&delays::table(model, hearings));
            page.extend(delays::notes(model, hearings, depth).iter().map(|note| paragraph(note)));
        }
        page += "</section>\n";
        let _ = write!(
            page,
            "<section><h2>Agents and events</h2>\n<div class=\"matrix\">{}</div>",
            table(&self.matrix())
        );
        page += &paragraph(
            "D: disables it. H: must hear it from another agent. L: uses it, and sees it locally. Blank: ignores it.",
        );
        page += "</section>\n<div>\n<section id=\"stepper\"><h2>Try it</h2>\n<p>Click an event. The pictures below follow.</p>\n\
                 <div id=\"events\"></div>\n<p><button id=\"undo\">Undo</button> <button id=\"reset\">Reset</button> <span id=\"trace\"></span></p>\n\
                 <p id=\"disabled\" aria-live=\"polite\"></p>\n<div id=\"states\"></div>\n</section>\n<h2>Controllers</h2>\n";
        let written =
            localization.controls(model).into_iter().filter_map(Control::into_plain).collect_vec();
        for (index, controller) in written.iter().enumerate() {
            self.controller(&mut page, controller, model.plant_count + index);
        }
        // The stepper stays in view as far as the end of this block.
        page += "</div>\n";
        self.claims(&mut page);
        let _ = write!(
            page,
            "<script type=\"application/json\" id=\"system\">{}</script>\n<script>\n{STEPPER}</script>\n</body>\n</html>\n",
            self.stepper_data(&written)
        );
        page
    }

    fn matrix(&self) -> Table {
        let model = self.model;
        let mut matrix = Table {
            header: std::iter::once(String::new())
                .chain(model.event_ids().map(|event| model.show_event(event)))
                .collect(),
            rows: Vec::new(),
        };
        for local in &self.localization.controllers {
            let (disabled, foreign) = (local.automaton.blockable_events(), local.foreign());
            let uses = [(&disabled, "D"), (&foreign, "H"), (local.automaton.alphabet(), "L")];
            let letter = |event| {
                uses.iter()
                    .find(|(events, _)| events.contains(event))
                    .map_or("", |(_, letter)| letter)
                    .to_owned()
            };
            matrix.rows.push(
                std::iter::once(local.role.describe(model))
                    .chain(model.event_ids().map(letter))
                    .collect(),
            );
        }
        matrix
    }

    fn controller(&self, page: &mut String, written: &Written, number: usize) {
        let automaton = &written.automaton;
        let scope = (automaton.state_count() > READABLE_STATES).then_some(Scope::NEAR_START);
        let picture = figure(&state_diagram(self.model, written, scope, &Emphasis::default()));
        let _ = write!(
            page,
            "<section><h3>{}</h3>\n<figure data-automaton=\"{number}\">{picture}</figure>\n",
            encode_text(&shown(&written.name))
        );
        let mut data = Table::new(["disables", "in states"]);
        for event in automaton.blockable_events().iter() {
            let mut states = automaton
                .graph
                .states()
                .filter(|&state| automaton.graph.step(state, event).is_none());
            let listed = states.by_ref().take(MOST_CONTROL_ROWS).join(", ");
            let more = Some(states.count())
                .filter(|&more| more > 0)
                .map_or(String::new(), |more| format!(", and {more} more"));
            data.rows.push(vec![self.model.show_event(event), listed + &more]);
        }
        *page +=
            &if data.rows.is_empty() { paragraph("It disables nothing.") } else { table(&data) };
        *page += "</section>\n";
    }

    fn claims(&self, page: &mut String) {
        *page += "<section><h2>The paper’s claims</h2>\n";
        *page += &paragraph(&format!(
            "Each claim is judged over the covers that meet (10)-(12): {}. The reduced supervisor compared with has {}.",
            self.reading,
            controllers::reduced_line(self.compared_with)
        ));
        *page += &table(&findings::verdict_table(self.model, self.findings));
        *page += "</section>\n";
        for found @ AgentFindings { judgements, needs, .. } in self.findings {
            let setting = &found.setting(self.model, self.supervisor);
            let _ = write!(
                page,
                "<h3>Evidence for {}</h3>\n<dl>\n",
                encode_text(&setting.role.describe(self.model))
            );
            for judgement in judgements {
                let lines = findings::evidence(setting, judgement)
                    .into_iter()
                    .map(|line| format!("<dd>{}</dd>", encode_text(&line)))
                    .join("");
                let _ = writeln!(
                    page,
                    "<dt>{}</dt>{lines}",
                    encode_text(&findings::headline(self.model, judgement))
                );
            }
            *page += "</dl>\n";
            *page += &table(&findings::needs_table(setting, needs));
        }
    }

    /// JSON with no `<` in it, so that no name can end the script element.
    fn stepper_data(&self, controllers: &[Written]) -> String {
        let automaton = |(written, is_plant): (Written, bool)| {
            let automaton = &written.automaton;
            json!({
                "name": shown(&written.name),
                "isPlant": is_plant,
                "states": automaton.graph.states().map(|state| shown(&written.state_name(state))).collect_vec(),
                "marked": automaton.marked.ones().collect_vec(),
                "alphabet": automaton.alphabet.iter().collect_vec(),
                "transitions": GraphData::of(&automaton.graph),
            })
        };
        let plants = self.model.plants().iter().map(|plant| (Written::component(plant), true));
        let automata = plants
            .chain(controllers.iter().map(|controller| (controller.clone(), false)))
            .map(automaton)
            .collect_vec();
        let events = self.model.event_ids().map(|event| json!({"name": self.model.show_event(event), "controllable": self.model.events[event].controllable}));
        json!({"events": events.collect_vec(), "automata": automata})
            .to_string()
            .replace('<', "\\u003c")
    }
}
