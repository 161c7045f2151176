//! The function block that has all that is particular to one node: its state, guards, timers and outputs.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::dialect::StructuredText;
use super::logic::{apply, declarations};
use super::pou::{Declaration, Initial, Pou, PouKind, Section};
use crate::base::automaton::EventId;
use crate::engine::lowering::{NodeProgram, Trigger, UnitExpr};
use crate::output::code::Deployment;
use crate::output::code::expression::Printer;
use crate::output::code::layout::{Comments, Lines};
use crate::output::code::symbols::Symbols;

pub fn time_literal(milliseconds: u32) -> String {
    format!("T#{milliseconds}ms")
}

fn timer_name(own: &str) -> String {
    own.replacen("own", "timer", 1)
}

fn follow(
    out: &mut Lines,
    deployment: &Deployment,
    node: &NodeProgram,
    printer: &Printer<StructuredText>,
    symbols: &Symbols,
) {
    let mut cases = BTreeMap::<EventId, Lines>::new();
    out.indent();
    for (event, rule, condition) in deployment.reactions(node) {
        let case = cases.entry(event).or_insert_with(|| out.nested());
        if condition != UnitExpr::TRUE {
            case.code(format!("is_unexpected := {};", printer.term(&!condition.clone())));
        }
        if condition == UnitExpr::TRUE {
            apply(case, printer, symbols, rule);
        } else if !rule.updates.is_empty() {
            case.open("IF NOT is_unexpected THEN");
            apply(case, printer, symbols, rule);
            case.close("END_IF;");
        }
    }
    for (own, name) in
        node.own.iter().zip(deployment.own_names(node)).filter(|it| it.0.trigger == Trigger::Timer)
    {
        cases
            .entry(own.event)
            .or_insert_with(|| out.nested())
            .code(format!("{}(IN := FALSE);", timer_name(&name)));
    }
    out.dedent();
    out.code("is_unexpected := FALSE;");
    if !cases.is_empty() {
        out.open("CASE event OF");
        for (event, case) in cases {
            out.verbatim(format!(
                "{event}: {}",
                Comments::STRUCTURED_TEXT.inline(&deployment.model().show_event(event))
            ));
            out.text += &case.text;
        }
        out.close("END_CASE;");
    }
}

/// `externals` are the globals that it shares with the program, and the pins.
pub fn logic_block(
    deployment: &Deployment,
    node: &NodeProgram,
    name: &str,
    (dialect, symbols): (&StructuredText, &Symbols),
    externals: Vec<Declaration>,
) -> Pou {
    let (printer, own_names, mut out) =
        (Printer::new(dialect, symbols), deployment.own_names(node), Lines::default());
    let heading = |out: &mut Lines, text: &str| {
        out.verbatim(format!("\n{}", Comments::STRUCTURED_TEXT.inline(text)))
    };
    let mut variables = vec![
        Declaration::new(
            Section::Input,
            "event",
            "DINT",
            Initial::Default,
            "The one to follow, or -1",
        ),
        Declaration::new(
            Section::Output,
            "is_unexpected",
            "BOOL",
            Initial::Default,
            "It cannot have occurred",
        ),
    ];
    variables.extend(externals.into_iter().chain(declarations(
        &deployment.program,
        &node.logic,
        symbols,
        dialect,
    )));
    follow(&mut out, deployment, node, &printer, symbols);
    heading(&mut out, "What SUP enables, by what the node has heard");
    for ((own, name), at) in node.own.iter().zip(&own_names).zip(0..) {
        variables.push(Declaration::new(
            Section::Constant,
            name,
            "DINT",
            Initial::Value(format!("{at}")),
            "",
        ));
        out.code(format!("enabled[{name}] := {};", printer.term(&own.enabled)));
    }
    heading(
        &mut out,
        "What the pins ask for. A command lets a sensor go first that it would make impossible",
    );
    for (own, name) in node.own.iter().zip(&own_names) {
        let first = own.yields_to.iter().map(|&it| format!("NOT waiting[{}]", own_names[it]));
        match (own.trigger, timer_name(name)) {
            (Trigger::Edge, _) => {
                out.code(format!("is_high[{name}] := {};", printer.term(&own.due)))
            }
            (Trigger::Timer, timer) => {
                out.code(format!(
                    "{timer}(IN := running AND enabled[{name}], PT := {});",
                    time_literal(own.time)
                ));
                out.code(format!("due[{name}] := {timer}.Q;"));
                variables.push(Declaration::new(
                    Section::Local,
                    timer,
                    "TON",
                    Initial::Default,
                    "",
                ));
            }
            _ => {
                let due = (own.due != UnitExpr::TRUE || own.yields_to.is_empty())
                    .then(|| printer.conjunct(&own.due));
                out.code(format!("due[{name}] := {};", due.into_iter().chain(first).join(" AND ")));
            }
        }
    }
    heading(
        &mut out,
        "The outputs. Until the node runs, and after a fault, they have their safe values",
    );
    for (output, pin) in node.outputs.iter().zip(deployment.output_names(node)) {
        let value = output
            .source
            .as_ref()
            .map_or_else(|&at| format!("taken[{}]", own_names[at]), |it| printer.conjunct(it));
        out.code(format!(
            "{pin} := {};",
            if output.safe {
                format!("NOT running OR ({value})")
            } else {
                format!("running AND {value}")
            }
        ));
    }
    let notes = vec!["The node's controller. Each call follows one event, and then works out the guards and the outputs.".into()];
    Pou { name: name.into(), kind: PouKind::Block, notes, variables, body: out.text }
}
