//! Builds the items of one statement.

use std::rc::Rc;

use itertools::Itertools;

use super::grammar::{Builder, Pair, Rule, part, parts, the, unquoted};
use crate::base::diagnostic::{Problem, Span};
use crate::io::cif::syntax::{
    Action, Collection, Demand, Edge, Enumeration, Event, Expression, Function, FunctionBody,
    Instance, Invariant, Item, Reference, Role, Shape, Update, Variable, unsupported,
};
use crate::model::{Kind, Named};

pub fn kind_of(pair: &Pair) -> Option<Kind> {
    part(pair, Rule::kind).map(|kind| match kind.as_str() {
        "plant" => Kind::Plant,
        "requirement" => Kind::Spec,
        _ => Kind::Supervisor,
    })
}

pub fn controllability_of(pair: &Pair) -> Option<bool> {
    part(pair, Rule::controllability).map(|word| word.as_str() == "controllable")
}

fn other_function(span: &Span) -> Problem {
    unsupported("functions with statements", &span.first_line()).help(
        "a function may be one `return`, or the one that CIF's synthesis writes for its nodes",
    )
}

/// The events beside `needs` or `disables`.
fn event_set(expression: Expression) -> Result<Vec<Reference>, Problem> {
    let event = |Expression { shape, span }| match shape {
        Shape::Reference(event) => Ok(event),
        _ => Err(Problem::error("expected an event, or events in braces").at(&span, "here")),
    };
    match expression.shape {
        Shape::Collection(Collection::Set, events) => events.into_iter().map(event).collect(),
        _ => Ok(vec![event(expression)?]),
    }
}

impl<'t> Builder<'t> {
    pub fn name_of(self, pair: &Pair) -> Named {
        self.named(&the(pair, Rule::identifier))
    }

    pub fn names_in(self, pair: &Pair<'t>) -> impl Iterator<Item = Named> + use<'t> {
        parts(pair, Rule::identifier).map(move |name| self.named(&name))
    }

    pub fn items(self, pair: &Pair<'t>) -> Result<Vec<Item>, Problem> {
        let span = self.span(pair);
        let references = || parts(pair, Rule::reference).map(|name| self.reference(&name));
        let each = |rule, build: &dyn Fn(&Pair<'t>) -> Result<Item, Problem>| {
            parts(pair, rule).map(|part| build(&part)).collect()
        };
        let only = |item| Ok(vec![item]);
        match pair.as_rule() {
            Rule::edge => {
                let urgency = part(pair, Rule::k_now).map(|now| Item::Passive(self.span(&now)));
                Ok([Item::Edge(self.edge(pair)?)].into_iter().chain(urgency).collect())
            }
            Rule::initial => only(Item::Initial(self.expressions(pair)?, span)),
            Rule::marked => only(Item::Marked(self.expressions(pair)?, span)),
            Rule::alphabet => only(Item::Alphabet(references().collect())),
            Rule::monitor => only(Item::Monitor(references().collect())),
            Rule::namespace => Ok(references().map(Item::Namespace).collect()),
            Rule::instance => only(Item::Instance(Instance {
                name: self.name_of(pair),
                definition: self.reference(&the(pair, Rule::reference)),
                arguments: self.expressions(pair)?,
            })),
            Rule::events => {
                let controllable = controllability_of(pair);
                let is_channel = part(pair, Rule::data_type).is_some();
                let event = |name| Item::Event(Event { name, controllable, is_channel });
                Ok(self.names_in(pair).map(event).collect())
            }
            Rule::variables => self.variables(pair),
            Rule::invariants => {
                let kind = kind_of(pair);
                each(Rule::invariant, &|one| self.invariant(one, kind))
            }
            Rule::imports => each(Rule::string, &|path| {
                Ok(Item::Import(Named::new(unquoted(path), self.span(path))))
            }),
            Rule::enumerations => each(Rule::enumeration, &|one| {
                let (name, literals) = (self.name_of(one), self.names_in(one).skip(1).collect());
                Ok(Item::Enumeration(Enumeration { name, literals }))
            }),
            Rule::types => each(Rule::type_name, &|one| {
                Ok(Item::Type(self.name_of(one), self.data_type(&the(one, Rule::data_type))?))
            }),
            Rule::equations => each(Rule::equation, &|one| match part(one, Rule::derivative) {
                Some(_) => Err(unsupported("continuous variables", &self.span(one))),
                None => {
                    let value = self.expression(the(one, Rule::expression))?;
                    Ok(Item::Equation(self.name_of(one), value))
                }
            }),
            Rule::continuous => Err(unsupported("continuous variables", &span)),
            Rule::function => only(Item::Function(self.function(pair)?)),
            Rule::other_function => Err(other_function(&span)),
            Rule::urgent | Rule::display => only(Item::Passive(span)),
            Rule::EOI => Ok(Vec::new()),
            _ => Err(unsupported("such statements", &span)),
        }
    }

    fn function(self, pair: &Pair<'t>) -> Result<Function, Problem> {
        let inputs = parts(pair, Rule::inputs).flat_map(|list| self.names_in(&list));
        let (name, parameters) = (self.name_of(pair), inputs.collect_vec());
        let Some(walk) = part(pair, Rule::table_walk) else {
            let value = self.expression(the(&the(pair, Rule::formula), Rule::expression))?;
            return Ok(Function { name, parameters, body: FunctionBody::Formula(value) });
        };
        // Each name as it comes in the grammar: `i` and `v` are the parameters, `n` and `b` the
        // local variables, and digits the fields.
        const ROLES: &str = "ivnbinibvn0ibn1n2i";
        let names = parameters.iter().cloned().chain(self.names_in(&walk)).collect_vec();
        let named = |role| &names[ROLES.find(role).expect("it is a role")];
        let is_cifs_own = names.len() == ROLES.len()
            && ROLES.chars().zip(&names).all(|(role, name)| named(role).text == name.text)
            && "ivnb".chars().map(|role| &named(role).text).all_unique();
        if !is_cifs_own {
            return Err(other_function(&self.span(pair)));
        }
        let body = FunctionBody::TableWalk {
            table: self.reference(&the(&walk, Rule::reference)),
            node_type: self.data_type(&the(&walk, Rule::data_type))?,
            fields: ['0', '1', '2'].map(|role| named(role).clone()),
        };
        Ok(Function { name, parameters, body })
    }

    fn variables(self, pair: &Pair<'t>) -> Result<Vec<Item>, Problem> {
        let role = match the(pair, Rule::role).as_str() {
            "disc" => Role::Discrete,
            "input" => Role::Input,
            "alg" => Role::Algebraic,
            _ => Role::Constant,
        };
        let data_type = Rc::new(self.data_type(&the(pair, Rule::data_type))?);
        let variable = |one: Pair<'t>| {
            let (values, is_open) = (self.expressions(&one)?, part(&one, Rule::k_in).is_some());
            let complaint = match (role, values.is_empty(), is_open) {
                (Role::Input, false, _) | (Role::Input, _, true) => Some("an input has no value"),
                (Role::Constant, true, _) => Some("a constant needs a value"),
                (Role::Constant | Role::Algebraic, _, true) => Some("only `disc` allows `in`"),
                _ => None,
            };
            if let Some(complaint) = complaint {
                return Err(Problem::error(complaint).at(&self.span(&one), "declared here"));
            }
            let values = (is_open || !values.is_empty()).then_some(values);
            let (name, data_type) = (self.name_of(&one), data_type.clone());
            Ok(Item::Variable(Variable { role, name, data_type, values }))
        };
        parts(pair, Rule::variable).map(variable).collect()
    }

    fn invariant(self, pair: &Pair<'t>, kind: Option<Kind>) -> Result<Item, Problem> {
        let mut sides = self.expressions(pair)?;
        let last = sides.pop().expect("the grammar demands it");
        let start = self.span(pair).range().start;
        let span = self.0.span(start..last.span.range().end);
        let (condition, demand) = match (sides.pop(), part(pair, Rule::k_needs)) {
            (None, _) => (last, Demand::Always),
            (Some(events), Some(_)) => (last, Demand::NeededBy(event_set(events)?)),
            (Some(condition), None) => (condition, Demand::Disables(event_set(last)?)),
        };
        Ok(Item::Invariant(Invariant { kind, condition, demand, span }))
    }

    fn edge(self, pair: &Pair<'t>) -> Result<Edge, Problem> {
        let (actions, guards, updates) = (Vec::new(), Vec::new(), Vec::new());
        let mut edge = Edge { actions, guards, updates, target: None, span: self.span(pair) };
        for part in pair.clone().into_inner() {
            match part.as_rule() {
                Rule::action => edge.actions.push(self.action(part)?),
                Rule::guards => edge.guards = self.expressions(&part)?,
                Rule::updates => edge.updates = self.updates(part)?,
                Rule::identifier => edge.target = Some(self.named(&part)),
                _ => {}
            }
        }
        if edge.actions.is_empty() || edge.actions.iter().any(|(one, _)| one.span.text() == "tau") {
            return Err(unsupported("`tau` edges", &edge.span)
                .help("give the edge a controllable or an uncontrollable event"));
        }
        Ok(edge)
    }

    fn action(self, pair: Pair<'t>) -> Result<(Reference, Action), Problem> {
        let mut tokens = pair.into_inner();
        let event = self.reference(&tokens.next().expect("the grammar demands it"));
        let action = match tokens.next().map(|sign| sign.as_rule()) {
            None => Action::Synchronize,
            Some(Rule::received) => Action::Receive,
            Some(_) => Action::Send(tokens.next().map(|value| self.expression(value)).transpose()?),
        };
        Ok((event, action))
    }

    fn updates(self, pair: Pair<'t>) -> Result<Vec<Update>, Problem> {
        let update = |one: Pair<'t>| {
            if one.as_rule() == Rule::assignment {
                let [target, value] = self.both_expressions(&one)?;
                return Ok(Update::Assign(target, value));
            }
            let guards: Vec<_> =
                parts(&one, Rule::guards).map(|guards| self.expressions(&guards)).try_collect()?;
            let mut branches: Vec<_> =
                parts(&one, Rule::updates).map(|branch| self.updates(branch)).try_collect()?;
            let otherwise = branches.drain(guards.len()..).next().unwrap_or_default();
            Ok(Update::If(guards.into_iter().zip(branches).collect(), otherwise))
        };
        pair.into_inner().map(update).collect()
    }
}
