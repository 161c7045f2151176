//! Who tells whom what, as tables that stay readable with dozens of agents.

use html_escape::{encode_double_quoted_attribute, encode_text};
use itertools::Itertools;

use super::html::{marked_up_table, paragraph};
use crate::base::automaton::AgentId;
use crate::base::diagnostic::printable;
use crate::engine::delays::check::DelayVerdict;
use crate::model::{Model, shown};
use crate::output::delays::show_link;
use crate::output::links::{Links, Signals, Speaker, mark, worst};

/// A matrix with more columns is mostly blank, and wider than a screen.
const MOST_LISTENERS: usize = 64;

/// The name, which leads to the agent's section.
fn party(model: &Model, party: Speaker) -> String {
    match party {
        Speaker::Agent(agent) => {
            format!("<a href=\"#agent-{agent}\">{}</a>", encode_text(&shown(party.name(model))))
        }
        Speaker::Outside => party.name(model).into(),
    }
}

fn signal_list(model: &Model, signals: &Signals) -> String {
    let item = |(&signal, verdict): (_, &Option<DelayVerdict>)| {
        let name = encode_text(&show_link(model, signal)).into_owned();
        match *verdict {
            Some(it) => {
                format!("<span class=\"{it}\" title=\"{it}\">{name}&nbsp;{}</span>", mark(it))
            }
            None => name,
        }
    };
    signals.iter().map(item).join(", ")
}

/// One row for each of the other parties.
pub fn exchanges<'a>(
    model: &Model,
    header: [&str; 2],
    rows: impl Iterator<Item = (Speaker, &'a Signals)>,
) -> Option<String> {
    let row = |(other, signals)| {
        format!("<td>{}</td><td>{}</td>", party(model, other), signal_list(model, signals))
    };
    let mut rows = rows.map(row).peekable();
    rows.peek().is_some().then(|| marked_up_table(&header, rows))
}

/// Every link, by listener.
pub fn list(model: &Model, links: &Links) -> String {
    let by_listener = links.0.iter().sorted_by_key(|((_, listener), _)| *listener);
    let rows = by_listener.map(|(&(speaker, listener), signals)| {
        let [listener, speaker] = [Speaker::Agent(listener), speaker].map(|it| party(model, it));
        format!("<td>{listener}</td><td>{speaker}</td><td>{}</td>", signal_list(model, signals))
    });
    marked_up_table(&["agent", "hears from", "events"], rows)
}

/// What the marks and colours say, if any link has a verdict.
pub fn legend(links: &Links) -> Option<String> {
    let key = |&it: &DelayVerdict| format!("<span class=\"key {it}\">{} {it}</span>", mark(it));
    (links.0.values().any(|signals| worst(signals).is_some()))
        .then(|| format!("<p>If it is late: {}</p>\n", DelayVerdict::ALL.iter().map(key).join(" ")))
}

/// A row for each speaker and a column for each listener, unless those are too many.
pub fn matrix(model: &Model, links: &Links) -> Option<String> {
    let listeners = links.0.keys().map(|&(_, listener)| listener).sorted().dedup().collect_vec();
    if listeners.len() > MOST_LISTENERS {
        return None;
    }
    let cell = |speaker: Speaker, listener: AgentId| {
        let Some(signals) = links.0.get(&(speaker, listener)) else { return "<td></td>".into() };
        let events = signals.iter().map(|(&signal, verdict)| {
            show_link(model, signal) + &verdict.map_or(String::new(), |it| format!(" ({it})"))
        });
        let (from, to) = (speaker.name(model), &model.agents[listener].name);
        let tip = printable(&format!("{from} tells {to}: {}", events.format(", ")));
        format!(
            "<td class=\"{}\" title=\"{}\"><a href=\"#agent-{listener}\">{}</a></td>",
            worst(signals).map_or("unjudged".into(), |verdict| verdict.to_string()),
            encode_double_quoted_attribute(&tip),
            signals.len()
        )
    };
    let row = |speaker: Speaker| {
        let cells = listeners.iter().map(|&listener| cell(speaker, listener)).join("");
        format!("<tr><th>{}</th>{cells}</tr>\n", party(model, speaker))
    };
    let column =
        |&it: &AgentId| format!("<th><span>{}</span></th>", party(model, Speaker::Agent(it)));
    Some(format!(
        "{}<div class=\"wide\"><table id=\"links\">\n<thead><tr><th>speaker ↓ listener →</th>{}</tr></thead>\n<tbody>\n{}</tbody></table></div>\n",
        paragraph(
            "Each cell counts the events that its row must tell its column, in the colour of their \
             worst verdict. Point at it for their names, and click for the listener’s controller."
        ),
        listeners.iter().map(column).join(""),
        links.0.keys().map(|&(speaker, _)| speaker).dedup().map(row).join("")
    ))
}
