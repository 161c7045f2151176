//! A network as JSON.

use itertools::Itertools;
use num_bigint::BigUint;
use serde_json::{Value, json};

use crate::base::automaton::{EventSet, LockId, PlcId};
use crate::engine::network::{Conflict, Distribution, Optimality};
use crate::model::{Lock, Model, Network, Size};
use crate::output::json::control_json;
use crate::output::supervisor::supervisor_json;

pub fn distribution_json(model: &Model, size: &Size<BigUint>, found: &Distribution) -> Value {
    let Distribution { network, controllers, .. } = found;
    let (placement, names) =
        (&network.placement, |signals: &EventSet| json!(model.names_of_signals(signals)));
    let name = |plc: PlcId| &*placement.plcs[plc].name;
    let node = |plc: PlcId| {
        json!({
            "name": name(plc),
            "agents": placement.agents(plc).map(|it| &*model.agents[it].name).collect_vec(),
            "inputs": names(&placement.sensed_inputs(model, plc)),
            "takes": names(&placement.takes(model, plc)),
            "hears": names(&network.hears[plc]),
            "hears_lower_bound": found.hears_lower_bound(plc),
            "cost": controllers[plc].cost,
            "cost_lower_bound": controllers[plc].cost_lower_bound,
            "controller": control_json(model, &controllers[plc].control(model)),
        })
    };
    let link = |([from, to], signals): ([PlcId; 2], EventSet)| json!({"from": name(from), "to": name(to), "signals": names(&signals)});
    let lock = |id: LockId| {
        let Lock { ends, signals } = &network.locks[id];
        json!({"name": Network::lock_name(id), "nodes": ends.map(name), "signals": names(signals)})
    };
    let pair =
        |conflict: &Conflict| conflict.signals(model).map(|it| &*model.events[it].signal_name);
    let race = |[command, sensor]: [&str; 2]| json!({"command": command, "sensor": sensor});
    let [sensors, commands] = network.locked_signals(model);
    json!({
        "supervisor": supervisor_json(size),
        "cost": found.cost(model),
        "placement": match found.optimality {
            Optimality::Given => "given",
            Optimality::Minimal => "minimal",
            Optimality::BestFound => "best found",
        },
        "node_size": found.usual_sizes,
        "nodes": placement.ids().map(node).collect_vec(),
        "links": network.links().into_iter().map(link).collect_vec(),
        "locks": network.lock_ids().map(lock).collect_vec(),
        "conflicts": found.conflicts.iter().map(pair).collect_vec(),
        "waiting_sensors": names(&sensors),
        "locked_commands": names(&commands),
        "races": found.races.iter().map(pair).map(race).collect_vec(),
    })
}
