//! State diagrams and the communication graph, as SVG, DOT or TikZ.

mod build;
mod communication;
mod dot;
mod guarded;
mod layout;
mod moves;
mod notes;
mod svg;
mod tex;
mod tikz;
mod trackers;

use unicode_width::UnicodeWidthStr;

use crate::base::automaton::{EventId, StateId};
use crate::base::diagnostic::{printable, shown};
use crate::engine::delays::check::DelayVerdict;
use crate::model::Model;
use crate::output::links::mark;
pub use build::{Emphasis, Loops, READABLE_STATES, Scope, start_diagram, state_diagram};
pub use communication::{Extent, READABLE_ARROWS, communication_graph, network_graph};
pub use dot::dot;
pub use guarded::guarded_diagram;
pub use svg::{svg, svg_with_width};
pub use tikz::tikz;
pub use trackers::{TrackerEmphasis, factored_diagram, tracker_diagrams};

#[derive(Default)]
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
    /// `None` for a box: an agent, or the name of a tracker.
    pub state: Option<StateId>,
    /// Which tracker has `state` as a value. A plain automaton is its own only tracker.
    pub tracker: usize,
    pub is_initial: bool,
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
    /// Its condition and updates, or nothing.
    pub effect: String,
}

impl Caption {
    fn of_event(model: &Model, event: EventId) -> Caption {
        Caption::new(&model.events[event].name, model.events[event].controllable)
    }

    fn of_signal(model: &Model, signal: EventId) -> Caption {
        Caption::new(&model.events[signal].signal_name, model.events[signal].controllable)
    }

    /// Labels are lists, so a name with a comma must not read as two.
    fn new(name: &str, controllable: bool) -> Caption {
        let name = if name.contains(',') { shown(name) } else { printable(name) };
        Caption { name, controllable, verdict: None, effect: String::new() }
    }
}

impl Picture {
    /// The layout is quadratic and worse; Graphviz copes with more.
    pub const MAX_LAID_OUT: usize = 600;

    pub fn can_be_laid_out(&self) -> bool {
        self.arrows.len().max(self.nodes.len()) <= Picture::MAX_LAID_OUT
    }

    fn titled(title: &str) -> Picture {
        Picture { title: printable(title), ..Picture::default() }
    }

    /// Once for each pair of nodes.
    fn connect(&mut self, from: usize, to: usize, label: Label) {
        if from == to {
            self.nodes[from].loops = label;
        } else {
            self.arrows.push(Arrow { from, to, label });
        }
    }
}

impl Node {
    fn fill(&self) -> Option<Colour> {
        self.cells.first().map(|&cell| Colour::of_cell(cell))
    }
}

impl Label {
    fn is_dashed(&self) -> bool {
        !self.events.is_empty() && self.events.iter().all(|event| !event.controllable)
    }

    /// The events in lines, so that a long list makes a block and not a strip. One with an effect
    /// has a line to itself.
    fn lines(&self) -> Vec<&[Caption]> {
        let limit = (Label::width(&self.events) * 5).isqrt().max(12);
        let (mut lines, mut rest) = (Vec::new(), &self.events[..]);
        while !rest.is_empty() {
            let length = (2..=rest.len())
                .take_while(|&length| rest[..length].iter().all(|event| event.effect.is_empty()))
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
        let mark = |event: &Caption| event.verdict.map_or(0, |it| mark(it).len() + 1);
        let effect = |event: &Caption| event.effect.width() + usize::from(!event.effect.is_empty());
        let width = |event: &Caption| event.name.width() + mark(event) + effect(event) + 2;
        line.iter().map(width).sum::<usize>().saturating_sub(2)
    }

    /// Each line as text, with every event styled by `style`, every verdict's mark by `tint`, and
    /// every effect by `plain`.
    fn styled_lines(
        &self,
        style: impl Fn(&str, bool) -> String,
        tint: impl Fn(&str, Colour) -> String,
        plain: impl Fn(&str) -> String,
    ) -> Vec<String> {
        let caption = |event: &Caption| {
            let mark = event.verdict.map(|it| (mark(it), Colour::of_verdict(it)));
            let mark =
                mark.map_or(String::new(), |(mark, colour)| tint(&format!(" {mark}"), colour));
            let effect = (!event.effect.is_empty()).then(|| plain(&format!(" {}", event.effect)));
            style(&event.name, event.controllable) + &mark + &effect.unwrap_or_default()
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

    fn of_verdict(verdict: DelayVerdict) -> Colour {
        match verdict {
            DelayVerdict::Tolerant => Colour([0x1B, 0x6E, 0x2A]),
            DelayVerdict::Critical => Colour([0xB4, 0x53, 0x00]),
            DelayVerdict::Inherent => Colour::EMPHASIS,
            DelayVerdict::Undecided => Colour([0x55, 0x55, 0x55]),
        }
    }

    /// Pale hues a golden angle apart, so that any number of cells look different from the next.
    fn of_cell(cell: usize) -> Colour {
        let hue = (cell as f64 * 137.508 + 45.0).to_radians();
        let channel = |phase: f64| (208.0 + 47.0 * (hue - phase.to_radians()).cos()) as u8;
        Colour([0.0, 120.0, 240.0].map(channel))
    }
}

impl std::fmt::Display for Colour {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "#{:02x}{:02x}{:02x}", self.0[0], self.0[1], self.0[2])
    }
}
