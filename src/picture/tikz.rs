//! A `tikzpicture` with the SVG's layout. It needs no TikZ library.

use std::fmt::Write;

use super::layout::{INITIAL_ARROW, Point, Route, lay_out};
use super::{Colour, Label, Picture};

/// In a typewriter font, `\char` prints each of TeX's special characters as itself.
fn escaped(text: &str) -> String {
    let escape = |c: char| match c {
        '\\' | '{' | '}' | '$' | '&' | '#' | '^' | '_' | '%' | '~' | '<' | '>' | '"' | '|'
        | '`' | '[' | '-' => format!("\\char{}{{}}", u32::from(c)),
        ' ' => "\\ ".into(),
        _ => c.to_string(),
    };
    text.chars().map(escape).collect()
}

fn point([x, y]: Point) -> String {
    format!("({x:.1},{y:.1})")
}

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
    let mut text = String::from(
        "\\begin{tikzpicture}[x=0.65pt, y=-0.65pt, >=latex, font=\\ttfamily\\small]\n",
    );
    let mut labels = String::new();
    let mut draw_arrow = |text: &mut String, label: &Label, route: &Route| {
        let curve = |&[a, b, end]: &[Point; 3]| {
            format!(" .. controls {} and {} .. {}", point(a), point(b), point(end))
        };
        let (dashes, curves) = (
            if label.is_dashed() { ", dashed" } else { "" },
            route.segments.iter().map(curve).collect::<String>(),
        );
        let _ = writeln!(
            text,
            "  \\draw[->{dashes}{}] {}{curves};",
            emphasis(label.is_emphasized),
            point(route.start)
        );
        let style = |name: &str, controllable| match controllable {
            true => format!("\\textcolor{{blue!70!black}}{{\\textbf{{{}}}}}", escaped(name)),
            false => format!("\\textsl{{{}}}", escaped(name)),
        };
        let _ = writeln!(
            labels,
            "  \\node[fill=white, inner sep=1pt, align=center] at {} {{{}}};",
            point(route.label),
            label.styled_lines(style).join("\\\\")
        );
    };
    picture
        .arrows
        .iter()
        .zip(&layout.arrows)
        .for_each(|(arrow, route)| draw_arrow(&mut text, &arrow.label, route));
    for (node, place) in picture.nodes.iter().zip(&layout.nodes) {
        let ([x, y], [rx, ry], centre) = (place.centre, place.radii, point(place.centre));
        let outline = match node.state {
            Some(_) => format!("{centre} ellipse ({rx} and {ry})"),
            None => format!("{} rectangle {}", point([x - rx, y - ry]), point([x + rx, y + ry])),
        };
        let (double, dots) = (
            if node.is_marked { ", double" } else { "" },
            if node.is_cut { ", dotted" } else { "" },
        );
        let _ = writeln!(
            text,
            "  \\draw[fill={}{double}{dots}{}] {outline};",
            node.fill().map_or("white".into(), colour),
            emphasis(node.is_emphasized)
        );
        if node.is_forbidden {
            let corner = |dx: f64, dy: f64| point([x + 0.7 * dx * rx, y + 0.7 * dy * ry]);
            let _ = writeln!(
                text,
                "  \\draw[red] {} -- {} {} -- {};",
                corner(-1.0, -1.0),
                corner(1.0, 1.0),
                corner(-1.0, 1.0),
                corner(1.0, -1.0)
            );
        }
        if node.is_initial() {
            let _ = writeln!(
                text,
                "  \\draw[->] {} -- {};",
                point([x - rx - INITIAL_ARROW, y]),
                point([x - rx, y])
            );
        }
        if !node.loops.events.is_empty() {
            draw_arrow(&mut text, &node.loops, &place.self_loop(&node.loops));
        }
        let _ = writeln!(text, "  \\node at {centre} {{{}}};", escaped(&node.label));
    }
    text.push_str(&labels);
    for (index, note) in picture.notes.iter().enumerate() {
        let at = point([0.0, layout.size[1] + 14.0 * (index + 1) as f64]);
        let _ = writeln!(
            text,
            "  \\node[right, font=\\ttfamily\\scriptsize] at {at} {{{}}};",
            escaped(note)
        );
    }
    text + "\\end{tikzpicture}\n"
}
