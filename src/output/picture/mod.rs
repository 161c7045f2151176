//! State diagrams and the communication graph, as SVG, DOT or TikZ.

mod build;
mod dot;
mod layout;
mod svg;
mod tex;
mod tikz;
mod verdicts;

pub use build::{Emphasis, Loops, READABLE_STATES, Scope, communication_graph, state_diagram};
pub use dot::dot;
pub use svg::svg;
pub use tikz::tikz;
use unicode_width::UnicodeWidthStr;
pub use verdicts::judged_communication_graph;

use crate::base::automaton::StateId;
use crate::engine::delays::DelayVerdict;

pub struct Picture {
    pub title: String,
    pub nodes: Vec<Node>,
    pub arrows: Vec<Arrow>,
    /// Lines under the picture: its conventions, and what was left out.
    pub notes: Vec<String>,
}

#[derive(Default)]
pub struct Node {
    pub label: String,
    /// `None` for an agent.
    pub state: Option<StateId>,
    pub is_marked: bool,
    pub is_forbidden: bool,
    pub is_emphasized: bool,
    /// Some of its neighbours are outside the picture.
    pub is_cut: bool,
    /// Numbers into the palette: one for each cell that holds it.
    pub cells: Vec<usize>,
    /// All its self-loops, folded into one.
    pub loops: Label,
}

/// All transitions from one node to another.
pub struct Arrow {
    pub from: usize,
    pub to: usize,
    pub label: Label,
}

#[derive(Default)]
pub struct Label {
    pub events: Vec<Caption>,
    pub is_emphasized: bool,
}

/// One event of a label.
pub struct Caption {
    pub name: String,
    pub controllable: bool,
    /// On a link, whether it may be late.
    pub verdict: Option<DelayVerdict>,
}

impl Picture {
    /// The layout is quadratic and worse; Graphviz copes with more.
    pub const MAX_LAID_OUT: usize = 600;

    pub fn can_be_laid_out(&self) -> bool {
        self.arrows.len().max(self.nodes.len()) <= Picture::MAX_LAID_OUT
    }
}

impl Node {
    fn is_initial(&self) -> bool {
        self.state == Some(StateId::INITIAL)
    }

    fn fill(&self) -> Option<Colour> {
        self.cells.first().map(|&cell| Colour::of_cell(cell))
    }
}

impl Label {
    fn is_dashed(&self) -> bool {
        self.events.iter().all(|event| !event.controllable)
    }

    /// The events in lines, so that a long list makes a block and not a strip.
    fn lines(&self) -> Vec<&[Caption]> {
        let limit = (Label::width(&self.events) * 5).isqrt().max(12);
        let (mut lines, mut rest) = (Vec::new(), &self.events[..]);
        while !rest.is_empty() {
            let length = (2..=rest.len())
                .take_while(|&length| Label::width(&rest[..length]) <= limit)
                .last()
                .unwrap_or(1);
            lines.push(&rest[..length]);
            rest = &rest[length..];
        }
        lines
    }

    /// In characters, with a comma and a blank between events.
    fn width(line: &[Caption]) -> usize {
        let mark = |event: &Caption| event.verdict.map_or(0, |it| verdicts::mark(it).0.len() + 1);
        line.iter()
            .map(|event| event.name.width() + mark(event) + 2)
            .sum::<usize>()
            .saturating_sub(2)
    }

    /// Each line as text, with every event styled by `style` and every verdict's mark by `tint`.
    fn styled_lines(
        &self,
        style: impl Fn(&str, bool) -> String,
        tint: impl Fn(&str, Colour) -> String,
    ) -> Vec<String> {
        let caption = |event: &Caption| {
            let mark = event.verdict.map(verdicts::mark);
            let mark =
                mark.map_or(String::new(), |(mark, colour)| tint(&format!(" {mark}"), colour));
            style(&event.name, event.controllable) + &mark
        };
        let line = |line: &[Caption]| line.iter().map(caption).collect::<Vec<_>>().join(", ");
        self.lines().into_iter().map(line).collect()
    }
}

#[derive(Clone, Copy)]
struct Colour([u8; 3]);

impl Colour {
    const EMPHASIS: Colour = Colour([0xC6, 0x28, 0x28]);
    const CONTROLLABLE: Colour = Colour([0x0B, 0x4F, 0xA8]);

    /// Pale hues a golden angle apart, so that any number of cells look different from the next.
    fn of_cell(cell: usize) -> Colour {
        let hue = (cell as f64 * 137.508 + 45.0).to_radians();
        Colour(
            [0.0, 120.0, 240.0_f64]
                .map(|phase| (208.0 + 47.0 * (hue - phase.to_radians()).cos()) as u8),
        )
    }
}

impl std::fmt::Display for Colour {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "#{:02x}{:02x}{:02x}", self.0[0], self.0[1], self.0[2])
    }
}
