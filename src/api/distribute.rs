//! A supervisor on several nodes.

use std::ops::RangeInclusive;
use std::path::Path;

use itertools::Itertools;
use serde_json::json;

use super::outcome::{HOW_TO_ASK, Outcome, texts_from_page};
use super::{Controller, Files, Model, Options, Picture, PictureFormat, Supervisor};
use crate::api::distribute::network::Optimality;
use crate::api::distribute::network::questions::Grounds;
use crate::api::{Diagnostics, Error};
use crate::base::automaton::{EventSet, LockId, PlcId};
use crate::base::diagnostic::{Problem, Result, Span, ticked};
use crate::engine::localize::Settings;
use crate::engine::network::{self, NetworkRequest, Unplaceable};
use crate::io::placement::{placement_sheet, read_pins};
use crate::model::{Named, Network, WishesDraft, split_names};
use crate::output::detail::Detail;
use crate::output::network::{distribution_json, distribution_page, grounds_blocks, grounds_json};
use crate::output::observation::unsure_warning;
use crate::output::page::Page;
use crate::output::picture::network_graph;

/// Nodes, links and locks that together behave exactly as the supervisor does, under any delay.
pub struct Distribution<'m> {
    pub(super) supervisor: Supervisor<'m>,
    pub(super) found: network::Distribution,
    grounds: Option<Grounds>,
    warnings: Diagnostics,
}

/// One computer of a network.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Node {
    /// Its agent's name if it has only one, unless it was given another.
    pub name: String,
    /// In the model's order.
    pub agents: Vec<String>,
    /// The signals that it starts or accepts itself.
    pub takes: Vec<String>,
    /// The signals that other nodes send it.
    pub hears: Vec<String>,
    /// No controller for this node can hear fewer.
    pub hears_lower_bound: usize,
}

/// A token that a node must hold to take some of its signals.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Lock {
    /// `L1`, `L2`, and so on.
    pub name: String,
    /// It rests with the first, and is lent to the second.
    pub nodes: [String; 2],
    /// The signals that need it, of both nodes.
    pub signals: Vec<String>,
}

fn owned(model: &crate::model::Model, signals: &EventSet) -> Vec<String> {
    model.names_of_signals(signals).into_iter().map(String::from).collect()
}

impl Model {
    /// Synthesizes SUP, places the agents on nodes, and finds each node's controller and the locks.
    /// Wishes that cannot be met give `Error::Unplaceable` or `Error::CannotHear`.
    pub fn distribute(&self, options: &Options) -> Result<Distribution<'_>> {
        options.check_for_network(false)?;
        let settings = options.settings(&self.inner)?;
        let mut distribution = self
            .distributed(options, &settings, || self.closed_supervisor(options, settings.limits))?;
        if !options.why.is_empty() {
            let (Distribution { supervisor, found, .. }, limits) =
                (&distribution, options.limits());
            distribution.grounds =
                Some(found.why(supervisor.model, &supervisor.sup, &options.why, limits)?);
        }
        Ok(distribution)
    }

    /// The model's wishes with those of `options`, and any warnings about the latter.
    fn network_request(&self, options: &Options) -> Result<(NetworkRequest, Diagnostics)> {
        if options.nodes == Some(0) {
            return Err(Error::usage("a network needs at least one node", "ask for 1 or more"));
        }
        let (model, mut problems) = (&self.inner, Diagnostics::default());
        let is_name = |it: &str| {
            model.agent_named(it).is_ok()
                || model.find_event(it).is_some()
                || self.plants().contains(&it)
        };
        let named = |name: &str| Named::new(name, Span::nowhere());
        let list =
            |names: &[String]| split_names(names, is_name).into_iter().map(named).collect_vec();
        let size = |(node, range): &(Option<String>, RangeInclusive<usize>)| {
            (node.as_deref().map(named), [*range.start(), *range.end()], Span::nowhere())
        };
        let flags = WishesDraft {
            pins: options.pins.iter().map(|(node, members)| (named(node), list(members))).collect(),
            sizes: options.node_sizes.iter().map(size).collect(),
            urgent: model
                .events_named(&options.urgent)?
                .iter()
                .map(|it| named(&model.events[it].name))
                .collect(),
        };
        if let Some((node, _)) = flags.pins.iter().find(|(_, members)| members.is_empty()) {
            problems.push(Problem::error(format!("nothing is pinned to {}", ticked(&node.text))));
        }
        self.remember(options.placement.clone());
        let pins =
            options.placement.iter().flat_map(|path| read_pins(path, &mut problems)).collect();
        let drafts = [WishesDraft { pins, ..WishesDraft::default() }, flags];
        let wishes = drafts.iter().fold(model.wishes.clone(), |all, it| {
            all.overridden_by(model.resolve_wishes(it, &mut problems))
        });
        problems.stop_on_error()?;
        Ok((NetworkRequest { nodes: options.nodes, wishes }, problems))
    }

    /// A slip in the wishes is reported before `supervisor` is called.
    pub(super) fn distributed<'m>(
        &'m self,
        options: &Options,
        settings: &Settings,
        supervisor: impl FnOnce() -> Result<Supervisor<'m>>,
    ) -> Result<Distribution<'m>> {
        let ((request, mut warnings), supervisor) =
            (self.network_request(options)?, self.for_nodes(supervisor()?, settings.limits)?);
        warnings.0.extend(unsure_warning(supervisor.model));
        let found = network::distribute(supervisor.model, &supervisor.sup, &request, settings);
        let found = found.map_err(|failure| failure.into_error(supervisor.model))?;
        let found = found.map_err(|Unplaceable(reason)| Error::Unplaceable(reason))?;
        Ok(Distribution { supervisor, found, grounds: None, warnings })
    }
}

impl<'m> Distribution<'m> {
    /// The nodes that the user named, and then the others in the order of their agents.
    pub fn nodes(&self) -> Vec<Node> {
        let (model, Network { placement, hears, .. }) =
            (self.supervisor.model, &self.found.network);

        let node = |plc: PlcId| Node {
            name: placement.plcs[plc].name.to_string(),
            agents: placement.agents(plc).map(|it| model.agents[it].name.to_string()).collect(),
            takes: owned(model, &placement.takes(model, plc)),
            hears: owned(model, &hears[plc]),
            hears_lower_bound: self.found.hears_lower_bound(plc),
        };
        placement.ids().map(node).collect()
    }

    /// Each node's controller, in the same order. It refuses an event of its node just where SUP does
    /// not enable it.
    pub fn controllers(&self) -> Vec<Controller<'m>> {
        self.found
            .controllers
            .iter()
            .map(|local| Controller::of(self.supervisor.model, local))
            .collect()
    }

    /// The locks, in the order of their names.
    pub fn locks(&self) -> Vec<Lock> {
        let network = &self.found.network;
        let lock = |id: LockId| Lock {
            name: Network::lock_name(id),
            nodes: network.locks[id].ends.map(|it| network.placement.plcs[it].name.to_string()),
            signals: owned(self.supervisor.model, &network.locks[id].signals),
        };
        network.lock_ids().map(lock).collect()
    }

    /// The uncontrollable signals that need a lock.
    pub fn waiting_sensors(&self) -> Vec<String> {
        owned(self.supervisor.model, &self.found.network.locked_signals(self.supervisor.model)[0])
    }

    /// 20 for each waiting sensor, 3 for each locked command, and its cost for each signal that a node hears.
    pub fn cost(&self) -> u64 {
        self.found.cost(self.supervisor.model)
    }

    /// Whether a search had a choice, and has proved that no other placement costs less.
    pub fn is_minimal(&self) -> bool {
        self.found.optimality == Optimality::Minimal
    }

    /// The text of a certificate for the supervisor, the nodes' controllers and the locks.
    pub fn certificate(&self) -> String {
        self.supervisor.certificate_text(&self.found.certificate)
    }

    /// The nodes, and what passes between them.
    pub fn picture(&self) -> Picture {
        self.draw(false)
    }

    pub(super) fn draw(&self, is_whole: bool) -> Picture {
        let picture = network_graph(self.supervisor.model, &self.found.network, is_whole);
        Picture { picture, warnings: self.warnings.clone() }
    }

    /// Adds `certificate.json`, `placement.csv` and `nodes.svg` to `folder`. A picture that is too
    /// large to lay out is `nodes.dot`. A placement that was read from there stays as it is.
    pub fn add_to(&self, files: &mut Files, folder: &Path) {
        files.add(folder.join("certificate.json"), self.certificate());
        let (path, table) = (
            folder.join("placement.csv"),
            placement_sheet(self.supervisor.model, &self.found.network.placement),
        );
        if !files.would_replace_an_input(&path) {
            files.add(path, table);
        } else if std::fs::read(&path).is_ok_and(|read| read != table.as_bytes()) {
            let problem =
                Problem::warning(format!("{} is an input, so it is left as it is", path.display()));
            files.warnings.push(problem.help(
                "it may differ from the placement found; write to another folder to get that",
            ));
        }
        let picture = self.picture();
        let formats = [PictureFormat::Svg, PictureFormat::Dot].into_iter();
        if let Some((format, text)) =
            { formats }.find_map(|it| Some((it, picture.render(it).ok()?)))
        {
            files.add(folder.join(format!("nodes.{format}")), text);
        }
    }

    pub(super) fn summary(&self, detail: &Detail) -> Page {
        let (model, sup) = (self.supervisor.model, &self.supervisor.whole().sup);
        self.supervisor.with_starts(distribution_page(model, &sup.size, &self.found, detail))
    }

    fn page(&self, detail: &Detail) -> Page {
        let mut page = self.summary(detail);
        page.0.extend(
            self.grounds
                .iter()
                .flat_map(|it| grounds_blocks(self.supervisor.model, &self.found.network, it)),
        );
        page.offering(HOW_TO_ASK)
    }
}

impl Outcome for Distribution<'_> {
    texts_from_page!();

    fn to_json(&self) -> String {
        let (model, sup) = (self.supervisor.model, &self.supervisor.whole().sup);
        let mut fields = distribution_json(model, &sup.size, &self.found);
        if model.hides_events() {
            fields["unsure_commands"] = json!(model.event_names(model.unsure_commands().iter()));
        }
        if let Some(grounds) = &self.grounds {
            fields["why"] = grounds_json(model, grounds);
        }
        self.supervisor.json_with(fields)
    }

    fn diagnostics(&self) -> Diagnostics {
        self.warnings.clone()
    }
}
