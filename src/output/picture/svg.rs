//! SVG that stands alone or inside HTML: it has no ids, styles or scripts that could collide.

use std::fmt::Write;

use html_escape::encode_text;
use unicode_width::UnicodeWidthStr;

use super::layout::{INITIAL_ARROW, LINE_HEIGHT, Place, Point, Route, label_size, lay_out};
use super::{Colour, Label, Node, Picture};

const INK: &str = "#222";
const NOTE_CHARACTER_WIDTH: f64 = 6.7;

pub fn svg(picture: &Picture) -> String {
    svg_with_width(picture).0
}

/// The width is in pixels.
pub fn svg_with_width(picture: &Picture) -> (String, f64) {
    let layout = lay_out(picture);
    let widest_note = picture.notes.iter().map(|note| note.width()).max().unwrap_or(0) as f64
        * NOTE_CHARACTER_WIDTH
        + 20.0;
    let width = layout.size[0].max(widest_note).ceil();
    let height = (layout.size[1] + 14.0 * picture.notes.len() as f64 + 10.0).ceil();
    let mut text = format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" role=\"img\" width=\"{width}\" height=\"{height}\" viewBox=\"0 0 {width} {height}\" \
         font-family=\"'DejaVu Sans Mono', Menlo, Consolas, monospace\" font-size=\"13\" text-anchor=\"middle\">\n\
         <title>{}</title>\n<rect width=\"{width}\" height=\"{height}\" fill=\"#fff\"/>\n",
        encode_text(&picture.title)
    );
    let nodes = || picture.nodes.iter().zip(&layout.nodes);
    let loops: Vec<_> = nodes()
        .filter(|(node, _)| !node.loops.events.is_empty())
        .map(|(node, place)| (&node.loops, place.self_loop(&node.loops)))
        .collect();
    let arrows = || {
        let between = picture.arrows.iter().map(|arrow| &arrow.label).zip(&layout.arrows);
        between.chain(loops.iter().map(|(label, route)| (*label, route)))
    };
    arrows().for_each(|(label, route)| {
        draw_arrow(&mut text, route, label.is_dashed(), label.is_emphasized)
    });
    nodes().for_each(|(node, &place)| draw_node(&mut text, node, place));
    arrows()
        .filter(|(label, _)| !label.events.is_empty())
        .for_each(|(label, route)| draw_label(&mut text, label, route.label));
    for (index, note) in picture.notes.iter().enumerate() {
        let y = layout.size[1] + 14.0 * (index + 1) as f64;
        let _ = writeln!(
            text,
            "<text x=\"10\" y=\"{y:.1}\" font-size=\"11\" fill=\"#555\" text-anchor=\"start\" xml:space=\"preserve\">{}</text>",
            encode_text(note)
        );
    }
    (text + "</svg>\n", width)
}

fn stroke(is_emphasized: bool) -> (String, f64) {
    if is_emphasized { (Colour::EMPHASIS.to_string(), 2.6) } else { (INK.into(), 1.2) }
}

fn draw_arrow(text: &mut String, route: &Route, is_dashed: bool, is_emphasized: bool) {
    let point = |[x, y]: Point| format!("{x:.1},{y:.1}");
    let curve = |segment: &[Point; 3]| format!(" C{}", segment.map(point).join(" "));
    let curves: String = route.segments.iter().map(curve).collect();
    let ((colour, width), dashes) =
        (stroke(is_emphasized), if is_dashed { " stroke-dasharray=\"5 3\"" } else { "" });
    let [_, before, [x, y]] = *route.segments.last().expect("a route has a segment");
    let angle = (y - before[1]).atan2(x - before[0]).to_degrees();
    let _ = writeln!(
        text,
        "<path d=\"M{}{curves}\" fill=\"none\" stroke=\"{colour}\" stroke-width=\"{width}\"{dashes}/>\n\
         <path d=\"M0,0 L-9,-3.6 L-9,3.6 Z\" fill=\"{colour}\" transform=\"translate({x:.1} {y:.1}) rotate({angle:.0})\"/>",
        point(route.start)
    );
}

fn draw_node(text: &mut String, node: &Node, place: Place) {
    let ([x, y], [rx, ry]) = (place.centre, place.radii);
    let (colour, width) = stroke(node.is_emphasized);
    let dots = if node.is_cut { " stroke-dasharray=\"2 3\"" } else { "" };
    let fill = node.fill().map_or("#fff".into(), |fill| fill.to_string());
    let ellipse = |inset: f64, rest: &str| {
        format!(
            "<ellipse cx=\"{x:.1}\" cy=\"{y:.1}\" rx=\"{}\" ry=\"{}\" stroke=\"{colour}\"{dots} {rest}/>",
            rx - inset,
            ry - inset
        )
    };
    let _ = match node.state {
        Some(state) => {
            let data = format!("data-tracker=\"{}\" data-state=\"{state}\"", node.tracker);
            let rest = format!("stroke-width=\"{width}\" fill=\"{fill}\" {data}");
            writeln!(text, "{}", ellipse(0.0, &rest))
        }
        None => writeln!(
            text,
            "<rect x=\"{:.1}\" y=\"{:.1}\" width=\"{}\" height=\"{}\" rx=\"4\" fill=\"#eef2f7\" stroke=\"{INK}\"/>",
            x - rx,
            y - ry,
            2.0 * rx,
            2.0 * ry
        ),
    };
    if node.is_marked {
        let _ = writeln!(text, "{}", ellipse(3.5, "fill=\"none\""));
    }
    if node.is_forbidden {
        let (dx, dy) = (rx * 0.7, ry * 0.7);
        let _ = writeln!(
            text,
            "<path d=\"M{:.1},{:.1} l{},{} m0,{} l{},{}\" stroke=\"{}\"/>",
            x - dx,
            y - dy,
            2.0 * dx,
            2.0 * dy,
            -2.0 * dy,
            -2.0 * dx,
            2.0 * dy,
            Colour::EMPHASIS
        );
    }
    // A state in several cells shows the others as dots beneath it.
    for (index, &cell) in node.cells.iter().enumerate().skip(1) {
        let dot_x = x + 11.0 * (index as f64 - node.cells.len() as f64 / 2.0);
        let _ = writeln!(
            text,
            "<circle cx=\"{dot_x:.1}\" cy=\"{:.1}\" r=\"5\" fill=\"{}\" stroke=\"{INK}\"/>",
            y + ry,
            Colour::of_cell(cell)
        );
    }
    if node.is_initial {
        let (start, end) = ([x - rx - INITIAL_ARROW, y], [x - rx, y]);
        let route = Route { start, segments: vec![[start, start, end]], label: start };
        draw_arrow(text, &route, false, false);
    }
    draw_text(text, [x, y + 4.5], &encode_text(&node.label));
}

fn draw_text(text: &mut String, [x, y]: Point, markup: &str) {
    let _ =
        writeln!(text, "<text x=\"{x:.1}\" y=\"{y:.1}\" xml:space=\"preserve\">{markup}</text>");
}

fn draw_label(text: &mut String, label: &Label, [x, y]: Point) {
    let [width, height] = label_size(label);
    let _ = writeln!(
        text,
        "<rect x=\"{:.1}\" y=\"{:.1}\" width=\"{width}\" height=\"{height}\" rx=\"3\" fill=\"#fff\"/>",
        x - width / 2.0,
        y - height / 2.0
    );
    let style = |name: &str, controllable| match controllable {
        true => format!(
            "<tspan font-weight=\"bold\" fill=\"{}\">{}</tspan>",
            Colour::CONTROLLABLE,
            encode_text(name)
        ),
        false => format!("<tspan font-style=\"italic\">{}</tspan>", encode_text(name)),
    };
    let tint = |mark: &str, colour| {
        format!("<tspan font-weight=\"bold\" fill=\"{colour}\">{mark}</tspan>")
    };
    let lines = label.styled_lines(style, tint, |it| encode_text(it).into());
    for (index, line) in lines.iter().enumerate() {
        let baseline = y - height / 2.0 + LINE_HEIGHT * index as f64 + 12.5;
        draw_text(text, [x, baseline], line);
    }
}
