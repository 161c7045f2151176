//! A `tikzpicture` with the SVG's layout. It needs no TikZ library.

use std::fmt::Write;

use super::layout::{INITIAL_ARROW, Point, Route, lay_out};
use super::tex::escaped;
use super::{Colour, Label, Picture};

const POINTS_PER_UNIT: f64 = 0.65;
/// TeX stops at 16,383 points, and TikZ doubles lengths as it works on a curve.
const LARGEST_POINTS: f64 = 4_000.0;
const CHARACTER_UNITS: f64 = 8.0;

fn colour(Colour([red, green, blue]): Colour) -> String {
    format!("{{rgb,255:red,{red};green,{green};blue,{blue}}}")
}

fn emphasis(is_emphasized: bool) -> String {
    if is_emphasized {
        format!(", very thick, draw={}", colour(Colour::EMPHASIS))
    } else {
        String::new()
    }
}

pub fn tikz(picture: &Picture) -> String {
    let layout = lay_out(picture);
    let longest_note = picture.notes.iter().map(String::len).max().unwrap_or(0) as f64;
    let height = layout.size[1] + 14.0 * picture.notes.len() as f64;
    let extent = layout.size[0].max(height).max(longest_note * CHARACTER_UNITS);
    let scale = (LARGEST_POINTS / (extent * POINTS_PER_UNIT)).min(1.0);
    // The numbers themselves are scaled, as TeX cannot even read a large one.
    let point = |[x, y]: Point| format!("({:.1},{:.1})", x * scale, y * scale);
    let shrunk = (scale < 1.0).then(|| {
        format!(", line width={:.3}pt, every node/.style={{scale={scale:.4}}}", 0.4 * scale)
    });
    let mut text = format!(
        "\\begin{{tikzpicture}}[x={POINTS_PER_UNIT}pt, y=-{POINTS_PER_UNIT}pt, >=latex, font=\\ttfamily\\small{}]\n",
        shrunk.unwrap_or_default()
    );
    let mut labels = String::new();
    let mut draw_arrow = |text: &mut String, label: &Label, route: &Route| {
        let curve = |&[a, b, end]: &[Point; 3]| {
            format!(" .. controls {} and {} .. {}", point(a), point(b), point(end))
        };
        let dashes = if label.is_dashed() { ", dashed" } else { "" };
        let curves = route.segments.iter().map(curve).collect::<String>();
        let (emphasis, start) = (emphasis(label.is_emphasized), point(route.start));
        let _ = writeln!(text, "  \\draw[->{dashes}{emphasis}] {start}{curves};");
        if label.events.is_empty() {
            return;
        }
        let tint = |mark: &str, Colour([red, green, blue])| {
            format!("\\textcolor[RGB]{{{red},{green},{blue}}}{{\\textbf{{{mark}}}}}")
        };
        let style = |name: &str, controllable| match controllable {
            true => format!("\\textcolor{{blue!70!black}}{{\\textbf{{{}}}}}", escaped(name)),
            false => format!("\\textsl{{{}}}", escaped(name)),
        };
        let _ = writeln!(
            labels,
            "  \\node[fill=white, inner sep=1pt, align=center] at {} {{{}}};",
            point(route.label),
            label.styled_lines(style, tint, escaped).join("\\\\")
        );
    };
    for (arrow, route) in picture.arrows.iter().zip(&layout.arrows) {
        draw_arrow(&mut text, &arrow.label, route);
    }
    for (node, place) in picture.nodes.iter().zip(&layout.nodes) {
        let ([x, y], [rx, ry], centre) = (place.centre, place.radii, point(place.centre));
        let outline = match node.state {
            Some(_) => format!("{centre} ellipse ({:.2} and {:.2})", rx * scale, ry * scale),
            None => format!("{} rectangle {}", point([x - rx, y - ry]), point([x + rx, y + ry])),
        };
        let double = if node.is_marked { ", double" } else { "" };
        let dots = if node.is_cut { ", dotted" } else { "" };
        let fill = node.fill().map_or("white".into(), colour);
        let emphasis = emphasis(node.is_emphasized);
        let _ = writeln!(text, "  \\draw[fill={fill}{double}{dots}{emphasis}] {outline};");
        if node.is_forbidden {
            let corner = |dx: f64, dy: f64| point([x + 0.7 * dx * rx, y + 0.7 * dy * ry]);
            let falling = format!("{} -- {}", corner(-1.0, -1.0), corner(1.0, 1.0));
            let rising = format!("{} -- {}", corner(-1.0, 1.0), corner(1.0, -1.0));
            let _ = writeln!(text, "  \\draw[red] {falling} {rising};");
        }
        if node.is_initial {
            let (start, end) = (point([x - rx - INITIAL_ARROW, y]), point([x - rx, y]));
            let _ = writeln!(text, "  \\draw[->] {start} -- {end};");
        }
        if !node.loops.events.is_empty() {
            draw_arrow(&mut text, &node.loops, &place.self_loop(&node.loops));
        }
        let _ = writeln!(text, "  \\node at {centre} {{{}}};", escaped(&node.label));
    }
    text.push_str(&labels);
    for (index, note) in picture.notes.iter().enumerate() {
        let at = point([0.0, layout.size[1] + 14.0 * (index + 1) as f64]);
        let note = escaped(note);
        let _ = writeln!(text, "  \\node[right, font=\\ttfamily\\scriptsize] at {at} {{{note}}};");
    }
    text + "\\end{tikzpicture}\n"
}
