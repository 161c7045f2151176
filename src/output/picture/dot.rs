//! Graphviz input. Graphviz does its own layout, so any size will do.

use std::fmt::Write;

use itertools::Itertools;

use super::{Colour, Label, Picture};

/// For an HTML-like label, in which a backslash still starts an escape such as `\N`.
fn escaped(text: &str) -> String {
    match text {
        "" => " ".into(),
        _ => html_escape::encode_double_quoted_attribute(text)
            .replace('\\', "\\\\")
            .replace(']', "&#93;"),
    }
}

fn attributes(label: &Label) -> String {
    if label.events.is_empty() {
        return String::new();
    }
    let style = |name: &str, controllable| match controllable {
        true => format!("<FONT COLOR=\"{}\"><B>{}</B></FONT>", Colour::CONTROLLABLE, escaped(name)),
        false => format!("<I>{}</I>", escaped(name)),
    };
    let tint =
        |mark: &str, colour| format!("<FONT COLOR=\"{colour}\"><B>{}</B></FONT>", escaped(mark));
    let dashes = if label.is_dashed() { ", style=dashed" } else { "" };
    let lines = label.styled_lines(style, tint, escaped).join("<BR/>");
    format!("label=<{lines}>{dashes}{}", emphasis(label.is_emphasized))
}

fn emphasis(is_emphasized: bool) -> String {
    if is_emphasized {
        format!(", color=\"{}\", penwidth=2.5", Colour::EMPHASIS)
    } else {
        String::new()
    }
}

pub fn dot(picture: &Picture) -> String {
    let caption = std::iter::once(&picture.title)
        .chain(&picture.notes)
        .map(|line| escaped(line) + "<BR ALIGN=\"LEFT\"/>")
        .join("");
    let mut text = format!("digraph {{\n    rankdir=LR\n    label=<{caption}>\n    fontsize=10\n");
    for (index, node) in picture.nodes.iter().enumerate() {
        let shape = if node.state.is_some() { "ellipse, width=0.5" } else { "box" };
        let styles = [
            (node.is_cut, "dotted"),
            (node.cells.len() == 1, "filled"),
            (node.cells.len() > 1, "wedged"),
        ];
        let styles =
            styles.into_iter().filter_map(|(applies, style)| applies.then_some(style)).join(",");
        let label = if node.is_forbidden {
            format!("<S>{}</S>", escaped(&node.label))
        } else {
            escaped(&node.label)
        };
        let rings = 1 + u8::from(node.is_marked);
        let _ = write!(text, "    n{index} [label=<{label}>, shape={shape}, peripheries={rings}");
        if !styles.is_empty() {
            let _ = write!(text, ", style=\"{styles}\"");
        }
        if !node.cells.is_empty() {
            let colours = node.cells.iter().map(|&cell| Colour::of_cell(cell)).join(":");
            let _ = write!(text, ", fillcolor=\"{colours}\"");
        }
        let _ = writeln!(text, "{}]", emphasis(node.is_emphasized));
        if node.is_initial {
            let _ = writeln!(
                text,
                "    start{index} [shape=none, label=\"\", width=0]\n    start{index} -> n{index}"
            );
        }
        if !node.loops.events.is_empty() {
            let _ = writeln!(text, "    n{index} -> n{index} [{}]", attributes(&node.loops));
        }
    }
    for arrow in &picture.arrows {
        let _ =
            writeln!(text, "    n{} -> n{} [{}]", arrow.from, arrow.to, attributes(&arrow.label));
    }
    text + "}\n"
}
