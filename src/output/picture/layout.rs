//! Coordinates, from dagre's layered layout. Units are SVG pixels, with y downwards.

use dagre::graph::{Graph, GraphOptions};
use dagre::layout::types::LabelPos;
use dagre::{EdgeLabel, LayoutOptions, NodeLabel, RankDir};
use unicode_width::UnicodeWidthStr;

use super::{Label, Node, Picture};

/// Text is monospaced, so its size is known without a font.
pub const CHARACTER_WIDTH: f64 = 8.0;
pub const LINE_HEIGHT: f64 = 16.0;
pub const LOOP_HEIGHT: f64 = 24.0;
pub const INITIAL_ARROW: f64 = 26.0;
const MARGIN: f64 = 10.0;

pub type Point = [f64; 2];

pub struct Layout {
    pub size: Point,
    pub nodes: Vec<Place>,
    pub arrows: Vec<Route>,
}

#[derive(Clone, Copy)]
pub struct Place {
    pub centre: Point,
    pub radii: Point,
    is_box: bool,
}

/// Cubic Bézier segments: each is two control points and an end.
pub struct Route {
    pub start: Point,
    pub segments: Vec<[Point; 3]>,
    pub label: Point,
}

pub fn label_size(label: &Label) -> Point {
    let lines = label.lines();
    let widest = lines.iter().map(|line| Label::width(line)).max().unwrap_or(0);
    [widest as f64 * CHARACTER_WIDTH + 6.0, lines.len() as f64 * LINE_HEIGHT]
}

fn radii(node: &Node) -> Point {
    let half_text = node.label.width() as f64 * CHARACTER_WIDTH / 2.0;
    if node.state.is_some() {
        [(half_text + 11.0).max(19.0), 19.0]
    } else {
        [half_text + 16.0, 26.0]
    }
}

impl Place {
    /// Where the outline meets the line from the centre to `towards`.
    fn edge_towards(self, towards: Point) -> Point {
        let [x, y] = [0, 1].map(|axis| (towards[axis] - self.centre[axis]) / self.radii[axis]);
        let scale = if self.is_box { x.abs().max(y.abs()) } else { x.hypot(y) }.max(1e-6);
        between(self.centre, towards, 1.0 / scale)
    }

    /// Where an arrow to `waypoint` leaves the outline, and a control point beyond that. It always
    /// leaves to the side, as straight up or down it would cross the other nodes of its layer.
    fn port(self, waypoint: Point) -> [Point; 2] {
        let [dx, dy] = [0, 1].map(|axis| waypoint[axis] - self.centre[axis]);
        let angle = (dy / dx.abs().max(1.0)).atan() * 0.75;
        let direction = [angle.cos() * dx.signum(), angle.sin()];
        let along =
            |from: Point, distance: f64| [0, 1].map(|axis| from[axis] + direction[axis] * distance);
        let edge = self.edge_towards(along(self.centre, 1.0));
        [edge, along(edge, 0.45 * (waypoint[0] - edge[0]).abs() / angle.cos())]
    }

    pub fn self_loop(self, label: &Label) -> Route {
        let [x, y] = self.centre;
        let top = y - self.radii[1];
        let foot = |side: f64| self.edge_towards([x + side * 8.0, top]);
        let peak = top - LOOP_HEIGHT * 1.25;
        Route {
            start: foot(-1.0),
            segments: vec![[[x - 20.0, peak], [x + 20.0, peak], foot(1.0)]],
            label: [x, top - LOOP_HEIGHT - label_size(label)[1] / 2.0],
        }
    }
}

fn between(from: Point, to: Point, fraction: f64) -> Point {
    [0, 1].map(|axis| from[axis] + (to[axis] - from[axis]) * fraction)
}

/// Through every waypoint, level at each, as the layers run from left to right.
fn route(from: Place, waypoints: &[Point], to: Place, label: Point) -> Route {
    let pull = |waypoint: Point, towards: Point| [(waypoint[0] + towards[0]) / 2.0, waypoint[1]];
    let (first, last) =
        (*waypoints.first().unwrap_or(&to.centre), *waypoints.last().unwrap_or(&from.centre));
    let ([start, leaving], [end, arriving]) = (from.port(first), to.port(last));
    let mut segments = vec![[leaving, pull(first, start), first]];
    segments.extend(
        waypoints.windows(2).map(|pair| [pull(pair[0], pair[1]), pull(pair[1], pair[0]), pair[1]]),
    );
    segments.push([pull(last, end), arriving, end]);
    Route { start, segments, label }
}

pub fn lay_out(picture: &Picture) -> Layout {
    let mut graph =
        Graph::with_options(GraphOptions { directed: true, multigraph: true, compound: true });
    let key = |index: usize| format!("n{index:05}");
    for (index, node) in picture.nodes.iter().enumerate() {
        let [mut width, mut height] = radii(node).map(|radius| 2.0 * radius);
        width += if node.is_initial { 2.0 * INITIAL_ARROW } else { 0.0 };
        if !node.loops.events.is_empty() {
            let [label_width, label_height] = label_size(&node.loops);
            (width, height) =
                (width.max(label_width), height + 2.0 * (LOOP_HEIGHT + label_height) - 16.0);
        }
        graph.set_node(key(index), Some(NodeLabel { width, height, ..NodeLabel::default() }));
    }
    // Every arrow is laid out from its lower number, which keeps the layers breadth first.
    let ends = |index: usize| {
        let arrow = &picture.arrows[index];
        (key(arrow.from.min(arrow.to)), key(arrow.from.max(arrow.to)), key(index))
    };
    for (index, arrow) in picture.arrows.iter().enumerate() {
        let ([width, height], (low, high, name)) = (label_size(&arrow.label), ends(index));
        let label = EdgeLabel { width, height, labelpos: LabelPos::Center, ..EdgeLabel::default() };
        graph.set_edge(low, high, Some(label), Some(&name));
    }
    if !picture.nodes.is_empty() {
        let options = LayoutOptions {
            rankdir: RankDir::LR,
            nodesep: 26.0,
            edgesep: 12.0,
            ranksep: if picture.arrows.len() > 2 * picture.nodes.len() { 76.0 } else { 52.0 },
            marginx: MARGIN,
            marginy: MARGIN + 8.0,
            ..LayoutOptions::default()
        };
        dagre::layout(&mut graph, Some(options));
    }

    let mut size = [0.0_f64; 2];
    let mut include = |centre: Point, extent: Point| {
        size = [0, 1].map(|axis| size[axis].max(centre[axis] + extent[axis] / 2.0 + MARGIN))
    };
    let mut nodes = Vec::new();
    for (index, node) in picture.nodes.iter().enumerate() {
        let placed = graph.node(&key(index)).expect("the node was added");
        let centre = [placed.x, placed.y].map(Option::unwrap_or_default);
        include(centre, [placed.width, 2.0 * radii(node)[1]]);
        nodes.push(Place { centre, radii: radii(node), is_box: node.state.is_none() });
    }
    let mut arrows = Vec::new();
    for (index, arrow) in picture.arrows.iter().enumerate() {
        let (low, high, name) = ends(index);
        let placed = graph.edge(&low, &high, Some(&name)).expect("the arrow was added");
        let inner = placed.points.get(1..placed.points.len().saturating_sub(1)).unwrap_or_default();
        let mut waypoints: Vec<Point> = inner.iter().map(|point| [point.x, point.y]).collect();
        if arrow.from > arrow.to {
            waypoints.reverse();
        }
        let label = [placed.x, placed.y].map(Option::unwrap_or_default);
        include(label, label_size(&arrow.label));
        waypoints.iter().for_each(|&point| include(point, [0.0; 2]));
        arrows.push(route(nodes[arrow.from], &waypoints, nodes[arrow.to], label));
    }
    Layout { size, nodes, arrows }
}
