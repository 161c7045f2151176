//! The lines inside an automaton, and the variables and rules that may also stand outside one.

use itertools::Itertools;

use super::evaluate::{Scope, Value};
use super::syntax::{Action, Expr, Form, Update, Variable};
use super::terms::{arithmetic, of_value};
use crate::base::diagnostic::{Problem, Span, ticked};
use crate::model::build::draft::{
    AutomatonDraft, Branching, Effect, RequirementDraft, TransitionDraft, VariableDraft,
};
use crate::model::build::term::{Term, TermForm};
use crate::model::{Comparison, Domain, Kind, Named, Side, Stipulation};

/// The one state of an automaton that names none.
const ONLY_STATE: &str = "always";

pub struct Body {
    pub automaton: AutomatonDraft,
    /// Self-loops that every state gets, once all are known.
    loops: Vec<(Named, Option<Box<Effect>>, Span)>,
}

impl Body {
    pub fn new(automaton: AutomatonDraft) -> Body {
        Body { automaton, loops: Vec::new() }
    }

    pub fn line(&mut self, scope: &mut Scope, action: &Action, span: &Span) -> Result<(), Problem> {
        let automaton = &mut self.automaton;
        let own_side = if automaton.kind == Kind::Plant { Side::Plant } else { Side::Spec };
        match action {
            Action::Transition { ends, events, guard, updates } => {
                let ends = ends
                    .as_ref()
                    .map(|[from, to]| Ok::<_, Problem>((scope.name(from)?, scope.name(to)?)))
                    .transpose()?;
                for event in scope.names(events)? {
                    let (effect, span) = (effect(scope, guard.as_ref(), updates)?, span.clone());
                    match ends.clone() {
                        Some((source, target)) => {
                            let line = TransitionDraft { source, event, target, effect, span };
                            automaton.transitions.push(line)
                        }
                        None => self.loops.push((event, effect, span)),
                    }
                }
            }
            Action::Declare { .. } if automaton.kind != Kind::Plant => {
                return Err(Problem::error(format!("a {} cannot declare events", automaton.kind.keyword()))
                    .at(span, "only a plant can")
                    .help("move this line to the plant that owns the events; `alphabet` lists events that are blocked"));
            }
            Action::Declare { controllable, events } => {
                automaton
                    .declared
                    .extend(scope.names(events)?.into_iter().map(|event| (event, *controllable)));
            }
            Action::Alphabet(events) => automaton.alphabet.extend(scope.names(events)?),
            Action::States(states) => automaton.states.extend(scope.names(states)?),
            Action::Follow(events) => automaton.follows.extend(scope.names(events)?),
            Action::Outcomes(events) => {
                if let Branching::On(known) = &mut automaton.branching {
                    known.extend(scope.names(events)?);
                }
            }
            Action::Forbidden(states) => automaton.forbidden.extend(scope.names(states)?),
            Action::Initial(states) => {
                if let Some(first) = &automaton.initial {
                    let name = ticked(&automaton.name.text);
                    return Err(Problem::error(format!("{name} has two initial states"))
                        .at(span, "the second")
                        .at(&first.span, "the first")
                        .help("if both are meant, list them on one line"));
                }
                let mut states = scope.names(states)?.into_iter();
                automaton.initial = states.next();
                automaton.also_initial.extend(states);
            }
            Action::Marked(states) => {
                automaton.marking_line.get_or_insert_with(|| span.clone());
                match states {
                    Some(states) => automaton.marked.extend(scope.names(states)?),
                    None => automaton.marks_all = true,
                }
            }
            Action::Variable(line) => {
                let declared = variables(scope, line, own_side, span, &mut automaton.rules)?;
                automaton.variables.extend(declared);
            }
            Action::Rule { side, stipulation, condition } => {
                let side = side.unwrap_or(own_side);
                automaton.rules.push(rule(scope, side, stipulation, condition, span)?);
            }
            _ => unreachable!("`statement` handles the rest"),
        }
        Ok(())
    }

    pub fn finish(self, scope: &mut Scope) -> Result<AutomatonDraft, Problem> {
        let Body { mut automaton, loops } = self;
        let marking_rule =
            automaton.rules.iter().find(|rule| matches!(rule.stipulation, Stipulation::Marks));
        if let (None, Some(rule)) = (&automaton.marking_line, marking_rule) {
            (automaton.marking_line, automaton.marks_all) = (Some(rule.span.clone()), true);
        }
        let ends = automaton.transitions.iter().flat_map(|line| [&line.source, &line.target]);
        let mentioned = (automaton.initial.iter().chain(&automaton.also_initial).chain(ends))
            .chain(&automaton.marked)
            .chain(&automaton.forbidden)
            .chain(&automaton.states);
        let has_more =
            !loops.is_empty() || !automaton.variables.is_empty() || !automaton.rules.is_empty();
        let mut states = mentioned
            .take_while(|_| has_more)
            .unique_by(|state| &state.text)
            .cloned()
            .collect_vec();
        if has_more && states.is_empty() {
            states.push(Named::new(ONLY_STATE, automaton.name.span.clone()));
            automaton.initial = states.first().cloned();
        }
        for ((event, effect, span), state) in loops.iter().cartesian_product(&states) {
            scope.spend(1 + span.range().len() / 4, span)?;
            let (source, target, event) = (state.clone(), state.clone(), event.clone());
            let (effect, span) = (effect.clone(), span.clone());
            automaton.transitions.push(TransitionDraft { source, event, target, effect, span });
        }
        Ok(automaton)
    }
}

fn effect(
    scope: &mut Scope,
    guard: Option<&Expr>,
    updates: &[Update],
) -> Result<Option<Box<Effect>>, Problem> {
    if guard.is_none() && updates.is_empty() {
        return Ok(None);
    }
    let mut effect =
        Effect { guard: guard.map(|guard| scope.term(guard)).transpose()?, updates: Vec::new() };
    for Update { variable, operator, value } in updates {
        let (name, mut term) = (scope.name(variable)?, scope.term(value)?);
        if let Some(operator) = operator {
            let old = Term::new(TermForm::Word(name.text.clone()), &name.span);
            term = arithmetic(old, *operator, term, &value.span)?;
        }
        effect.updates.push((name, term));
    }
    Ok(Some(Box::new(effect)))
}

pub fn rule(
    scope: &mut Scope,
    side: Side,
    stipulation: &Stipulation<Expr>,
    condition: &Expr,
    span: &Span,
) -> Result<RequirementDraft, Problem> {
    let stipulation = match stipulation {
        Stipulation::Guards(events) => Stipulation::Guards(scope.names(events)?),
        Stipulation::Excludes => Stipulation::Excludes,
        Stipulation::Marks => Stipulation::Marks,
        Stipulation::Starts => Stipulation::Starts,
    };
    let condition = scope.term(condition)?;
    Ok(RequirementDraft { side, stipulation, condition, span: span.clone() })
}

fn domain(scope: &mut Scope, expr: &Expr) -> Result<Domain, Problem> {
    if let Form::Range(ends) = &expr.form {
        return Ok(Domain::Range(scope.number(&ends[0])?, scope.number(&ends[1])?));
    }
    match scope.value(expr)? {
        Value::Name(name) if *name == *"bool" => Ok(Domain::Truth),
        Value::List(values) => match values.iter().map(Value::number).collect::<Option<Vec<_>>>() {
            Some(numbers) if !numbers.is_empty() && numbers.windows(2).all(|pair| pair[0].checked_add(1) == Some(pair[1])) => {
                Ok(Domain::Range(numbers[0], numbers[numbers.len() - 1]))
            }
            _ if values.iter().any(|value| value.number().is_some()) => {
                Err(Problem::error("a variable's values are all names, or numbers with no gap").at(&expr.span, "these are neither"))
            }
            _ => Ok(Domain::Names(values.iter().filter_map(Value::text).collect())),
        },
        _ => Err(Problem::error("expected the values of a variable")
            .at(&expr.span, "this is no type")
            .help("write `bool`, a range such as `0..3`, a list such as `[open, shut]`, or the name of an `enum`")
            .suggest(expr.span.text(), scope.enumerations.keys().map(|name| &**name).chain(["bool"]))),
    }
}

fn choices(scope: &mut Scope, exprs: &[Expr]) -> Result<Vec<Term>, Problem> {
    let mut terms = Vec::new();
    for expr in exprs {
        match expr.form {
            Form::Range(_) | Form::List(_) => {
                for value in scope.items(expr)? {
                    terms.push(of_value(&value, &expr.span)?);
                }
            }
            _ => terms.push(scope.term(expr)?),
        }
    }
    if terms.is_empty() && !exprs.is_empty() {
        return Err(Problem::error("expected a value").at(&exprs[0].span, "this list is empty"));
    }
    Ok(terms)
}

/// Adds to `rules` what the line says of marking.
pub fn variables(
    scope: &mut Scope,
    line: &Variable,
    side: Side,
    span: &Span,
    rules: &mut Vec<RequirementDraft>,
) -> Result<Vec<VariableDraft>, Problem> {
    if line.initial.is_none() && !line.is_input {
        return Err(Problem::error("a variable needs an initial value")
            .at(span, "this one has none")
            .help("add `initial VALUE`, or `initial *` if it can start with any"));
    }
    let (domain, mut declared) = (domain(scope, &line.domain)?, Vec::new());
    for name in scope.names(&line.names)? {
        scope.spend(20, span)?;
        if let Some(marked) = &line.marked {
            let own = || Term::new(TermForm::Word(name.text.clone()), &name.span);
            let is_it = |value| Term::compare(Comparison::Equal, own(), value);
            let cases = choices(scope, marked)?.into_iter().map(is_it).collect_vec();
            let form = if cases.is_empty() { TermForm::Truth(true) } else { TermForm::Any(cases) };
            let (stipulation, condition) = (Stipulation::Marks, Term::new(form, span));
            rules.push(RequirementDraft { side, stipulation, condition, span: span.clone() });
        }
        let initial = choices(scope, line.initial.as_deref().unwrap_or_default())?;
        let is_input = line.is_input;
        declared.push(VariableDraft { name, domain: domain.clone(), initial, is_input });
    }
    Ok(declared)
}
