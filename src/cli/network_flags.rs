//! The flags that ask for a network.

use std::ops::RangeInclusive;
use std::path::PathBuf;

use crate::api::Options;

fn pin(text: &str) -> Result<(String, Vec<String>), &'static str> {
    let (node, members) = text.split_once('=').ok_or("expected NODE=AGENT,AGENT")?;
    Ok((node.trim().into(), vec![members.into()]))
}

fn node_size(text: &str) -> Result<(Option<String>, RangeInclusive<usize>), &'static str> {
    let (node, range) =
        text.rsplit_once('=').map_or((None, text), |(node, it)| (Some(node.trim().into()), it));
    let ends = range
        .split_once("..")
        .and_then(|(a, b)| Some(a.trim().parse().ok()?..=b.trim().parse().ok()?));
    Ok((node, ends.ok_or("expected two numbers of plants, such as 2..10")?))
}

#[derive(clap::Args)]
pub struct PlacementArgs {
    /// Place the agents on so many nodes [default: each agent is a node]
    #[arg(long, value_name = "K", help_heading = "Nodes")]
    nodes: Option<usize>,
    /// Put these agents, plants or inputs on this node; may be repeated
    #[arg(long, value_name = "NODE=A,B", value_parser = pin, help_heading = "Nodes")]
    pin: Vec<(String, Vec<String>)>,
    /// Take pins from a table with the columns `node` and `agent`, as `distribute -o` writes
    #[arg(long, value_name = "FILE", help_heading = "Nodes")]
    placement: Option<PathBuf>,
    /// The fewest and the most plants on each node, or on one [default: 0.4 to 1.75 times its share]
    #[arg(long, value_name = "[NODE=]A..B", value_parser = node_size, help_heading = "Nodes")]
    node_size: Vec<(Option<String>, RangeInclusive<usize>)>,
    /// These signals must never wait for a lock
    #[arg(long, value_name = "A,B", help_heading = "Nodes")]
    urgent: Vec<String>,
}

impl PlacementArgs {
    pub fn applied_to(&self, options: Options) -> Options {
        Options {
            nodes: self.nodes,
            pins: self.pin.clone(),
            placement: self.placement.clone(),
            node_sizes: self.node_size.clone(),
            urgent: self.urgent.clone(),
            ..options
        }
    }
}

/// For the commands that work on local controllers unless they are told otherwise.
#[derive(clap::Args)]
pub struct NetworkArgs {
    /// Take the network that `distribute` finds; each flag below implies it
    #[arg(long, help_heading = "Nodes")]
    network: bool,
    #[command(flatten)]
    placement: PlacementArgs,
}

impl NetworkArgs {
    pub fn applied_to(&self, options: Options) -> Options {
        Options { network: self.network, ..self.placement.applied_to(options) }
    }
}
