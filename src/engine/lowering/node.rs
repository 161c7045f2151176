//! A node's whole program: its controller, and what makes each of its events due.

use std::collections::{BTreeSet, HashMap};

use itertools::Itertools;

use super::expressions::Lowering;
use super::logic::{EventRule, Logic, Origin, Variable};
use super::placed_wires::WirePlacer;
use super::term::UnitExpr;
use crate::base::automaton::{EventId, EventSet, PinId, PlcId, SlotId};
use crate::base::diagnostic::{Result, ticked};
use crate::engine::network::{Conflict, Distribution};
use crate::model::wiring::{Milliseconds, PinValues, Wire, Wiring};
use crate::model::{Comparison, Control, Domain, Expr, Model, Slot};

/// When a scan takes an event. The runtimes number these in this order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Trigger {
    /// At power-up, if it is due.
    Start,
    /// Never. If it is due once all initial values are known, SUP cannot start so.
    Misfit,
    /// While it is due.
    Level,
    /// Once for each time that it has become due.
    Edge,
    /// Once it has been enabled for its time.
    Timer,
    /// While it is due, once in a scan.
    Request,
    /// As often as it is enabled and due.
    Auto,
}

/// Something that a node watches for: an event of its own, or a state of the pins that none explains.
pub struct Own {
    /// For the latter, the signal to blame.
    pub event: EventId,
    pub trigger: Trigger,
    pub due: UnitExpr,
    pub enabled: UnitExpr,
    pub time: Milliseconds,
    /// For a command, the positions of the sensors that it would make impossible. It lets them go first.
    pub yields_to: Vec<usize>,
    /// A pin, and the value that makes it due.
    pub stimulus: Option<(PinId, i64)>,
}

/// What drives an output.
pub struct Output {
    pub pin: PinId,
    /// A condition, or else the position of the event that gives a pulse.
    pub source: Result<UnitExpr, usize>,
    pub safe: bool,
}

/// All that is particular to one node.
pub struct NodeProgram {
    pub plc: PlcId,
    pub logic: Logic,
    /// Each with its variable. That starts with a value with which the node can run.
    pub inputs: Vec<(PinId, usize)>,
    pub outputs: Vec<Output>,
    /// By trigger.
    pub own: Vec<Own>,
    /// The signals that give it initial values, its own too.
    pub starts: EventSet,
}

struct Builder<'a> {
    model: &'a Model,
    wiring: &'a Wiring,
    /// One of SUP's initial states.
    home: &'a [u64],
    /// The variable that has each slot's value.
    slots: HashMap<SlotId, usize>,
    program: NodeProgram,
}

impl NodeProgram {
    /// The position of one of its own events.
    pub fn position(&self, event: EventId) -> Option<usize> {
        self.own.iter().position(|it| it.event == event)
    }

    /// The position of the first with this trigger or a later one.
    pub fn first(&self, trigger: Trigger) -> usize {
        self.own.partition_point(|it| it.trigger < trigger)
    }
}

impl Builder<'_> {
    fn lower(&self, slots: &HashMap<SlotId, usize>, condition: &Expr) -> UnitExpr {
        let variable_of = |slot| (slots[&slot], &self.model.slots[slot].domain);
        Lowering { variable_of: &variable_of }.condition(condition)
    }

    fn variable(&mut self, name: &str, domain: Domain, value: i64, origin: Origin) -> usize {
        let (initial, variables) =
            (domain.index_of(value).unwrap_or(0), &mut self.program.logic.variables);
        variables.push(Variable { name: name.into(), domain, initial, origin });
        variables.len() - 1
    }

    /// Makes the pin one of the node's, at rest with `value` unless it is known already.
    fn input(&mut self, pin: PinId, value: i64, widest: i64) -> usize {
        if let Some(&(_, known)) = self.program.inputs.iter().find(|it| it.0 == pin) {
            return known;
        }
        // A number can hold more than the model allows, and the program must notice that.
        let most = [i16::MAX.into(), i32::MAX.into()]
            .into_iter()
            .find(|&it| widest < it)
            .unwrap_or(1 << 61);
        let domain =
            if self.wiring.pins[pin].is_bit { Domain::Truth } else { Domain::Range(-most, most) };
        let variable = self.variable(&self.wiring.pins[pin].name, domain, value, Origin::Pin);
        self.program.inputs.push((pin, variable));
        variable
    }

    fn shows(&mut self, pin: PinId, value: i64) -> UnitExpr {
        let read = UnitExpr::Read(self.input(pin, 0, 0));
        match (self.wiring.pins[pin].is_bit, value) {
            (true, 0) => !read,
            (true, _) => read,
            _ => UnitExpr::compare(Comparison::Equal, read, UnitExpr::Number(value)),
        }
    }

    fn add(
        &mut self,
        event: EventId,
        trigger: Trigger,
        due: UnitExpr,
        stimulus: Option<(PinId, i64)>,
    ) -> &mut Own {
        let enabled =
            self.program.logic.rules.get(&event).map_or(UnitExpr::TRUE, EventRule::accepts);
        self.program.own.push(Own {
            event,
            trigger,
            due,
            enabled,
            time: 0,
            yields_to: Vec::new(),
            stimulus,
        });
        self.program.own.last_mut().expect("it was just added")
    }

    fn add_stray(&mut self, event: EventId, trigger: Trigger, due: UnitExpr) {
        if due != UnitExpr::Truth(false) {
            self.add(event, trigger, due, None).enabled = UnitExpr::Truth(false);
        }
    }

    fn wire(&mut self, wire: &Wire) {
        let model = self.model;
        match *wire {
            Wire::Level { pin, events, ref when } => {
                self.input(pin, model.holds(when, self.home).into(), 0);
                let high = self.lower(&self.slots, when);
                for (event, value, is_still) in
                    [(events[1], 1, !high.clone()), (events[0], 0, high)]
                {
                    let due = UnitExpr::all([self.shows(pin, value), is_still]);
                    self.add(event, Trigger::Level, due, Some((pin, value)));
                }
            }
            Wire::Edge { pin, event, is_rising } => {
                self.input(pin, (!is_rising).into(), 0);
                let due = self.shows(pin, is_rising.into());
                self.add(event, Trigger::Edge, due, Some((pin, is_rising.into())));
            }
            Wire::Value { pin, slot } | Wire::Start { pin, slot } => {
                let domain = &model.slots[slot].domain;
                let (least, most) = (domain.least(), domain.least() + domain.indices().1);
                let read = UnitExpr::Read(self.input(
                    pin,
                    least + model.index_of(slot, self.home) as i64,
                    most.max(-least),
                ));
                let changes = model.setters(slot, false).collect_vec();
                for &(event, index) in &changes {
                    let value = least + index as i64;
                    let due = UnitExpr::all([
                        self.shows(pin, value),
                        self.lower(&self.slots, &!Expr::Is(slot, index)),
                    ]);
                    self.add(event, Trigger::Level, due, Some((pin, value)));
                }
                if let Some(&(signal, _)) = changes.first().filter(|_| *domain != Domain::Truth) {
                    let ends = [(Comparison::Less, least), (Comparison::Greater, most)];
                    let outside = ends.map(|(side, end)| {
                        UnitExpr::compare(side, read.clone(), UnitExpr::Number(end))
                    });
                    self.add_stray(signal, Trigger::Level, UnitExpr::any(outside));
                }
            }
            Wire::Timer { event, time } => {
                self.add(event, Trigger::Timer, UnitExpr::TRUE, None).time = time.unwrap_or(0)
            }
            Wire::Request { pin, event } => {
                let due = self.shows(pin, 1);
                self.add(event, Trigger::Request, due, Some((pin, 1)));
            }
            Wire::Auto(_) | Wire::Output { .. } | Wire::Pulse { .. } => {}
        }
    }

    /// `values` are those that the conditions on this slot alone allow.
    fn start(&mut self, slot: SlotId, values: Vec<(EventId, PinValues)>) {
        let told = self.variable(
            &format!("told_{}", self.model.slots[slot].name),
            Domain::Truth,
            0,
            Origin::Told,
        );
        let (is_open, mut others) = (!UnitExpr::Read(told), Vec::new());
        for (event, pins) in &values {
            let rule = self.program.logic.rules.entry(*event).or_default();
            EventRule::require(&mut rule.guard, is_open.clone());
            rule.updates.push((told, UnitExpr::TRUE));
            let shown = UnitExpr::all(
                pins.iter().map(|&(pin, value)| self.shows(pin, value)).collect_vec(),
            );
            others.push(!shown.clone());
            self.add(*event, Trigger::Start, UnitExpr::all([is_open.clone(), shown]), None);
        }
        self.add_stray(
            values[0].0,
            Trigger::Start,
            UnitExpr::all(others.into_iter().chain([is_open])),
        );
    }

    /// Conditions on several initial values, of which it keeps copies.
    fn start_conditions(&mut self, conditions: &[&Expr]) {
        let (model, mut copies) = (self.model, HashMap::new());
        for slot in conditions.iter().flat_map(|it| it.slots()).unique() {
            let Slot { name, domain, .. } = &model.slots[slot];
            let variable = self.variable(
                &format!("first_{name}"),
                domain.clone(),
                domain.least(),
                Origin::StartValue,
            );
            copies.insert(slot, variable);
            for (event, index) in model.setters(slot, true) {
                let (value, _) = Lowering { variable_of: &|_| (variable, domain) }
                    .update(slot, &domain.constant(index));
                self.program.logic.rules.entry(event).or_default().updates.push((variable, value));
            }
        }
        for condition in conditions {
            let blamed =
                condition.slots().first().and_then(|&slot| model.setters(slot, true).next());
            self.add_stray(
                blamed.expect("it reads an open slot").0,
                Trigger::Misfit,
                !self.lower(&copies, condition),
            );
        }
    }

    fn finish(mut self, wires: &[&Wire], races: &[Conflict]) -> NodeProgram {
        self.program.own.sort_by_key(|it| {
            (it.trigger.min(Trigger::Request), it.enabled == UnitExpr::Truth(false), it.event)
        });
        for wire in wires {
            let (pin, source, safe) = match **wire {
                Wire::Output { pin, ref when, safe } => {
                    (pin, Ok(self.lower(&self.slots, when)), safe)
                }
                Wire::Pulse { pin, event } => {
                    (pin, Err(self.program.position(event).expect("it is the node's")), false)
                }
                _ => continue,
            };
            self.program.outputs.push(Output { pin, source, safe });
        }
        let (model, mut program) = (self.model, self.program);
        for [command, sensor] in races.iter().map(|it| it.signals(model)) {
            let is_it = |it: &Own| model.events[it.event].signal == sensor && it.stimulus.is_some();
            let sensors = program.own.iter().positions(is_it).collect_vec();
            program.position(command).inspect(|&at| program.own[at].yields_to.extend(sensors));
        }
        let conditions = program
            .outputs
            .iter()
            .flat_map(|it| &it.source)
            .chain(program.own.iter().map(|it| &it.due));
        program.logic.conditions = conditions.cloned().collect();
        program.starts =
            model.signals_in(&program.logic.events().intersection(&model.start_events()));
        program
    }
}

fn builder<'a>(
    known: &WirePlacer<'a>,
    plc: PlcId,
    wires: &[&Wire],
    wiring: &'a Wiring,
    home: &'a [u64],
) -> Builder<'a> {
    let (model, control) = (known.model, known.found.controllers[plc].control(known.model));
    let read = wires.iter().flat_map(|wire| match wire {
        Wire::Level { when, .. } | Wire::Output { when, .. } => when.slots(),
        Wire::Value { slot, .. } => [*slot].into(),
        _ => BTreeSet::new(),
    });
    let (tracked, mut copied): (BTreeSet<_>, BTreeSet<_>) =
        read.partition(|&it| known.tracker(plc, it).is_some());
    if let Control::Factored(factored) = &control {
        copied.extend(factored.read_slots(model));
    }
    let copied = model.dependencies().closure(copied);
    let writers =
        copied.iter().flat_map(|&slot| model.dependencies().writers[slot].iter()).collect();
    let (logic, mut slots, trackers) = Logic::with_positions(model, &[&control], &copied, &writers);
    slots.extend(
        tracked.into_iter().filter_map(|slot| Some((slot, trackers[known.tracker(plc, slot)?]))),
    );
    let (inputs, outputs, own, starts) = Default::default();
    Builder {
        model,
        wiring,
        home,
        slots,
        program: NodeProgram { plc, logic, inputs, outputs, own, starts },
    }
}

/// One for each node. `start` must hold of the initial values, and `home` is a state in which it does.
pub fn programs(
    model: &Model,
    found: &Distribution,
    wiring: &Wiring,
    (start, home): (&Expr, &[u64]),
) -> Result<Vec<NodeProgram>> {
    let (known, placement) = (WirePlacer { model, found }, &found.network.placement);
    let conditions = match model
        .at_the_start(&Expr::all(model.initial_conditions().into_iter().chain([start.clone()])))
    {
        Expr::All(parts) => parts,
        whole => vec![whole],
    };
    let (automatic, mut programs) = (wiring.automatic(model), Vec::new());
    for (plc, wires) in placement.ids().zip(known.wires(wiring)?) {
        let mut builder = builder(&known, plc, &wires, wiring, home);
        wires.iter().for_each(|wire| builder.wire(wire));
        for event in automatic.intersection(&placement.plcs[plc].own).iter() {
            builder.add(event, Trigger::Auto, UnitExpr::TRUE, None);
        }
        let is_own = |slot: &&SlotId| known.starter(**slot) == plc;
        for &slot in model.open_slots.iter().filter(is_own) {
            let own =
                conditions.iter().filter(|it| it.slots().into_iter().eq([slot])).collect_vec();
            let allowed: EventSet = model
                .setters(slot, true)
                .filter(|it| own.iter().all(|own| own.holds(&|_| it.1)))
                .map(|it| it.0)
                .collect();
            let values = wiring.start_values(model, slot).expect("the wiring is complete");
            builder.start(slot, values.into_iter().filter(|it| allowed.contains(it.0)).collect());
        }
        let joint = conditions
            .iter()
            .filter(|it| it.slots().len() > 1 && it.slots().first().filter(is_own).is_some());
        builder.start_conditions(&joint.collect_vec());
        programs.push(builder.finish(&wires, &found.races));
        programs[plc].logic.check_magnitude(&ticked(&placement.plcs[plc].name))?;
    }
    Ok(programs)
}
