//! The report: one HTML file that loads nothing from elsewhere.

mod agents;
mod claims;
mod html;
mod network;
mod system;

use agents::Agents;
use html::{figure, folded, paragraph, table};
use html_escape::encode_text;
use num_bigint::BigUint;

use crate::base::automaton::EventId;
use crate::base::words::count;
use crate::engine::delays::check::DelayVerdict;
use crate::engine::localize::Localization;
use crate::model::{Model, Size};
use crate::output::controllers;
use crate::output::delays::{self, Assessment};
use crate::output::detail::{Detail, FEW_AGENTS};
use crate::output::links::Links;
use crate::output::page::Page;
use crate::output::picture::{Extent, Picture, READABLE_ARROWS, communication_graph};
use crate::output::supervisor::supervisor_line;
use crate::output::table::Table;

pub use claims::Claims;

const STYLE: &str = include_str!("report.css");
const STEPPER: &str = include_str!("stepper.js");
/// Of the matrix of agents and events.
const MOST_CELLS: usize = 20_000;

pub struct Report<'a> {
    pub title: &'a str,
    pub model: &'a Model,
    pub size: &'a Size<BigUint>,
    /// Where the plant may start, if that is not everywhere.
    pub starts: Option<String>,
    pub localization: &'a Localization,
    /// `None` if time ran out.
    pub delays: Option<Assessment<'a>>,
    pub claims: Option<Claims<'a>>,
    /// The summary and the picture of a network, if one is asked for.
    pub nodes: Option<(Page, Picture)>,
    /// The events that give the initial values with which the stepper starts.
    pub start: &'a [EventId],
}

fn section(heading: &str, body: &str) -> String {
    format!("<section><h2>{heading}</h2>\n{body}</section>\n")
}

impl Report<'_> {
    pub fn html(&self) -> String {
        let (model, title) = (self.model, encode_text(self.title));
        let (locals, controls) =
            (&self.localization.controllers, &self.localization.controls(model));
        let foreign =
            locals.iter().filter_map(|local| Some((local.role.agent()?, local.foreign())));
        let links =
            &Links::new(model, foreign, self.delays.map_or(&[], |assessment| assessment.receivers));
        let network = section("Who tells whom what", &self.network(links));
        let overview = match self.is_large() {
            true => {
                network + &section("Sizes and bounds", &folded("Every controller", &self.bounds()))
            }
            false => self.bounds() + &network,
        };
        let nodes = self.nodes.iter().map(|(page, picture)| {
            section(
                "On several nodes",
                &format!("<figure>{}</figure>\n{}", figure(picture), page.html()),
            )
        });
        let overview = nodes.chain([overview]).collect::<String>();
        let agents = Agents { model, links, locals, controls, are_folded: self.is_large() }.html();
        // The stepper stays in view as far as the end of the block that it shares with the agents.
        format!(
            "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
             <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
             <meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'\">\n\
             <title>{title}: local controllers</title>\n<style>\n{STYLE}</style>\n</head>\n<body>\n<h1>{title}</h1>\n\
             <p class=\"verdict\"><strong>Control equivalent.</strong> Together with the plant, {} give exactly the behaviour of the \
             supervisor: (3) and (4) were checked. {}.{}</p>\n\
             {overview}{}<div>\n<details id=\"stepper\"{}>\n{}</details>\n<h2>Controllers</h2>\n{agents}</div>\n{}\
             <script type=\"application/json\" id=\"system\">{}</script>\n<script>\n{STEPPER}</script>\n</body>\n</html>\n",
            count(locals.len(), "local controller"),
            supervisor_line(self.size),
            self.starts.iter().map(|line| format!(" {}", encode_text(line))).collect::<String>(),
            self.uses().unwrap_or_default(),
            if self.is_large() { "" } else { " open" },
            include_str!("stepper.html"),
            section("The paper’s claims", &self.claims()),
            system::system_json(model, controls, self.start)
        )
    }

    /// Then the page opens on who tells whom what, and folds the rest.
    fn is_large(&self) -> bool {
        self.model.agents.len() > FEW_AGENTS
    }

    fn bounds(&self) -> String {
        let (model, localization) = (self.model, self.localization);
        let compared =
            localization.reduced.iter().map(|it| controllers::comparison(model, localization, it));
        // Many agents get the full table too, since it is folded.
        let detail = &if self.is_large() { Detail::All } else { Detail::Usual };
        let notes = (controllers::bystanders(model, localization, detail).into_iter())
            .chain([controllers::legend(localization)])
            .chain(compared);
        let mut text = table(&controllers::table(model, localization, detail));
        text.extend(notes.map(|note| paragraph(&note)));
        text
    }

    fn network(&self, links: &Links) -> String {
        let model = self.model;
        if links.0.is_empty() {
            return paragraph("No controller hears another agent, so nothing can be late.");
        }
        let (verdicts, notes) = match self.delays {
            Some(Assessment { receivers: [], .. }) => Default::default(),
            Some(assessment @ Assessment { receivers, .. }) => {
                let notes = (std::iter::once(assessment.verdict())
                    .chain(delays::together(model, receivers)))
                .chain(delays::notation(receivers))
                .chain(assessment.advice());
                (table(&delays::table(model, receivers)), notes.collect())
            }
            None => {
                let note =
                    "There was no time to judge which links may be late. `suploc delays` does.";
                (String::new(), vec![note.into()])
            }
        };
        let mut notes = notes.iter().map(|note| paragraph(note));
        let mut judged = links.0.values().flat_map(|signals| signals.values());
        let advice = match judged.any(|verdict| *verdict == Some(DelayVerdict::Undecided)) {
            true => paragraph(
                "A report spends only seconds on these verdicts. `suploc delays` takes longer, and may settle more.",
            ),
            false => String::new(),
        };
        if !self.is_large() && links.0.len() <= READABLE_ARROWS {
            let graph = figure(&communication_graph(model, links, Extent::Readable));
            return format!(
                "<figure>{graph}</figure>\n{verdicts}{}{advice}",
                notes.collect::<String>()
            );
        }
        let mut text = notes.next().unwrap_or_default() + &advice;
        text.extend(network::legend(links));
        let list = network::list(model, links);
        text += &match network::matrix(model, links) {
            Some(matrix) => matrix + &folded("The same as a list, with the events by name", &list),
            None => list,
        };
        if !verdicts.is_empty() {
            let body = notes.collect::<String>() + &verdicts;
            text += &folded("What goes wrong when a link is late, and what to do", &body);
        }
        text
    }

    /// The matrix of agents and events, unless it is too large to show anything.
    fn uses(&self) -> Option<String> {
        let (model, locals) = (self.model, &self.localization.controllers);
        if self.claims.is_none() && locals.len() * model.events.len() > MOST_CELLS {
            return None;
        }
        let names = model.event_ids().map(|event| model.show_event(event));
        let header = std::iter::once(String::new()).chain(names).collect();
        let mut matrix = Table { header, rows: Vec::new() };
        for local in locals {
            let (disabled, foreign) = (local.body.blockable_events(), local.foreign());
            let uses = [(&disabled, "D"), (&foreign, "H"), (local.body.alphabet(), "L")];
            let letter = |event| {
                let found = uses.iter().find(|(events, _)| events.contains(event));
                found.map_or("", |(_, letter)| letter).to_owned()
            };
            let letters = model.event_ids().map(letter);
            matrix.rows.push(std::iter::once(local.role.describe(model)).chain(letters).collect());
        }
        let legend = paragraph(
            "D: disables it. H: must hear it from another agent. L: uses it, and sees it locally. Blank: ignores it.",
        );
        let body = format!("<div class=\"matrix\">{}</div>{legend}", table(&matrix));
        let body =
            if self.is_large() { folded("Which agent uses which event", &body) } else { body };
        Some(section("Agents and events", &body))
    }

    fn claims(&self) -> String {
        match &self.claims {
            Some(claims) => claims.html(self.model),
            None => paragraph(
                "This report does without a list of SUP’s states, so it has no comparison with the \
                 reduced supervisor, and judges no claim about covers. `suploc claims` says at any \
                 size which events each agent can ignore.",
            ),
        }
    }
}
