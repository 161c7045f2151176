//! The guards and actions of an edge. An update that would leave its range disables the edge.

use itertools::Itertools;

use super::budget::Budget;
use super::elements::{children, exactly, is_identifier, listed};
use super::expressions::{NextValues, next_state};
use super::lists::Placed;
use super::scope::Scope;
use super::values::{Operand, Value, compare_with};
use crate::base::diagnostic::{Problem, ticked};
use crate::io::formats::tag::Tag;
use crate::io::formats::xml::Element;
use crate::model::build::draft::Effect;
use crate::model::build::term::{Term, TermForm};
use crate::model::{Comparison, Domain, Named};

/// Each combination of the next values that an edge leaves open becomes a transition.
const MAX_CHOICES: usize = 2_000;

/// The sign before the `=` of an assignment, which is empty for a plain one.
fn assignment_sign<'e>(element: &'e Element) -> Option<&'e str> {
    let sign = element.attribute("Operator")?.strip_suffix('=')?;
    ["", "+", "-", "*", "/", "%", "&", "|"].contains(&sign).then_some(sign)
}

/// The `x` of `x'`.
fn primed(element: Element) -> Option<Element> {
    let is_primed = element.attribute("Operator") == Some("'");
    is_primed.then(|| exactly::<1>(element).ok().map(|[inner]| inner))?
}

/// The `x` of each `x'` in it.
fn primes(element: Element) -> Vec<Element> {
    primed(element).map_or_else(|| element.children().flat_map(primes).collect(), |it| vec![it])
}

/// The variable, the value and the sign of an assignment, or of `x' == VALUE`.
fn assignment<'e, 'a>(element: &'e Element<'a>) -> Option<([Element<'a>; 2], &'e str)> {
    let [left, right] = exactly(*element).ok()?;
    let fixed = |(next, value)| Some([primed(next)?, value]).filter(|_| primes(value).is_empty());
    match element.attribute("Operator")? {
        "==" => Some(([(left, right), (right, left)].into_iter().find_map(fixed)?, "")),
        _ => Some(([left, right], assignment_sign(element)?)),
    }
}

fn variable_named(element: Element, scope: &Scope) -> Option<(Named, Domain)> {
    let Named { text, span } = scope.identifier(element).ok()?;
    let (name, domain) = scope.variable(&text, &span).ok()??;
    Some((Named::new(name, span), domain))
}

/// The variables whose next values `parts` read and do not assign. A name that is no variable is
/// reported when it is evaluated.
fn open_variables(parts: &[Placed]) -> Vec<(Named, Domain)> {
    let target =
        |(part, scope): &Placed| Some(variable_named(assignment(part)?.0[0], scope)?.0.text);
    let read = parts.iter().flat_map(|(part, scope)| {
        primes(*part).into_iter().filter_map(move |element| variable_named(element, scope))
    });
    let mut read = read.unique_by(|(name, _)| name.text.clone()).collect_vec();
    if !read.is_empty() {
        let assigned = parts.iter().filter_map(target).collect_vec();
        read.retain(|(name, _)| !assigned.contains(&name.text));
    }
    read
}

fn values((name, domain): &(Named, Domain)) -> Vec<Operand> {
    let value = |index: usize| match domain {
        Domain::Names(names) => Value::Symbol(names[index].clone()),
        _ => Value::Number(domain.least() + index as i64),
    };
    (0..domain.size())
        .map(|index| Operand { value: value(index), span: name.span.clone() })
        .collect()
}

fn conjuncts(element: Element) -> Vec<Element> {
    match (element.attribute("Operator"), exactly::<2>(element)) {
        (Some("&" | "&&"), Ok(sides)) => sides.into_iter().flat_map(conjuncts).collect(),
        _ => vec![element],
    }
}

#[derive(Default)]
struct Builder {
    next: NextValues,
    /// In the order of their first assignments.
    assigned: Vec<(Named, Domain)>,
    /// That two assignments to one variable agree.
    agreements: Vec<Term>,
}

impl Builder {
    fn assign(
        &mut self,
        [target, value]: [Element; 2],
        sign: &str,
        scope: &Scope,
    ) -> Result<(), Problem> {
        if !is_identifier(&target) {
            return Err(Problem::error("expected a variable").at(&target.span(), "assigned here"));
        }
        let Named { text, span } = scope.identifier(target)?;
        let Some((name, domain)) = scope.variable(&text, &span)? else {
            return Err(match scope.lookup(&text, &span)? {
                Value::Automaton(..) => next_state(&span),
                _ => Problem::error(format!("there is no variable {}", ticked(&text)))
                    .at(&span, "assigned here"),
            });
        };
        let mut value = scope.known(scope.evaluate_with(value, &self.next)?)?;
        if !sign.is_empty() {
            let sides = [scope.evaluate(target)?, value];
            value = Operand { value: scope.apply(sign, sides, &span)?, span: span.clone() };
        }
        if let Some(first) = self.next.get(&name) {
            let value = scope.apply("==", [first.copy(&scope.shared.budget)?, value], &span)?;
            self.agreements.push(Operand { value, span }.condition()?);
        } else {
            self.next.insert(name.clone(), value);
            self.assigned.push((Named::new(name, span), domain));
        }
        Ok(())
    }

    /// Takes an assignment within a guard. Says whether it was one.
    fn assign_in_guard(&mut self, (element, scope): &Placed) -> Result<bool, Problem> {
        let Some((sides, sign)) = assignment(element) else { return Ok(false) };
        self.assign(sides, sign, scope).map(|()| true)
    }
}

/// `value` as a term for a variable. Adds to `guard` what keeps it within `domain`.
fn fit(
    value: Operand,
    (variable, domain): &(Named, Domain),
    guard: &mut Vec<Term>,
    budget: &Budget,
) -> Result<Term, Problem> {
    let span = value.span.clone();
    let names = match domain {
        Domain::Names(names) => names,
        Domain::Truth => return value.condition(),
        &Domain::Range(least, most) => {
            let (term, (low, high)) = value.integer()?;
            if low < least {
                guard.push(compare_with(budget.copy(&term)?, Comparison::AtLeast, least));
            }
            if high > most {
                guard.push(compare_with(budget.copy(&term)?, Comparison::AtMost, most));
            }
            return Ok(term);
        }
    };
    let (term, possible) = value.choice()?;
    budget.spend(names.len().saturating_mul(possible.len()) / 64, &span)?;
    let common = possible.iter().filter(|name| names.contains(name)).collect_vec();
    if common.len() == possible.len() {
        return Ok(term);
    }
    let mut cases = Vec::new();
    for name in common {
        let literal = Term::new(TermForm::Literal(name.clone()), &span);
        let test = Term::compare(Comparison::Equal, budget.copy(&term)?, literal.clone());
        cases.push((test, literal));
    }
    let tests = cases.iter().map(|(test, _)| test.clone()).collect();
    guard.push(Term::new(TermForm::Any(tests), &span));
    let (_, last) = cases.pop().ok_or_else(|| {
        Problem::error(format!("{} can never take this value", ticked(&variable.text)))
            .at(&span, format!("its values are {domain}"))
    })?;
    Ok(Term::new(TermForm::If(cases, Box::new(last)), &span))
}

/// `conditions` stand around the edge's label. There is an effect for each choice of the next
/// values that the edge leaves open, and none if the guard is false whatever the state.
pub fn read<'a>(
    edge: Element<'a>,
    scope: &Scope<'a>,
    conditions: &[Placed<'a>],
) -> Result<Vec<Effect>, Problem> {
    let (mut guards, mut actions) = (conditions.to_vec(), Vec::new());
    for block in edge.children_named("GuardActionBlock") {
        children(block, &["Guards", "Actions"])?;
        guards.extend(listed(block, "Guards").into_iter().map(|guard| (guard, scope.clone())));
        actions.extend(listed(block, "Actions"));
    }
    let mut parts = Vec::new();
    for (guard, scope) in guards {
        scope.shared.budget.spend_on(guard, 1)?;
        for conjunct in conjuncts(guard) {
            // What follows a constant falsehood may name what does not exist, as `x[i - 1]` does.
            if scope.evaluate(conjunct).is_ok_and(|known| known.number().is_ok_and(|it| it == 0)) {
                return Ok(Vec::new());
            }
            parts.push((conjunct, scope.clone()));
        }
    }
    let placed = actions.iter().map(|&action| (action, scope.clone()));
    let open = open_variables(&parts.iter().cloned().chain(placed).collect_vec());
    if open.is_empty() {
        return Ok(vec![effect(Builder::default(), edge, scope, &parts, &actions)?]);
    }
    let size = |domain: &Domain| match *domain {
        Domain::Range(least, most) => (most.abs_diff(least) as usize).saturating_add(1),
        _ => domain.size(),
    };
    let count = open.iter().map(|(_, domain)| size(domain)).fold(1, usize::saturating_mul);
    if count > MAX_CHOICES {
        let message =
            format!("an edge leaves more than the limit of {MAX_CHOICES} next values open");
        return Err(Problem::error(message)
            .at(&open[0].0.span, "each value of this is tried")
            .help(
                "assign the variable on this edge, or join `x' == VALUE` to its guard with `&`",
            ));
    }
    scope.shared.budget.spend_on(edge, count)?;
    let mut effects = Vec::new();
    for chosen in open.iter().map(values).multi_cartesian_product() {
        let next = open.iter().map(|(name, _)| name.text.clone()).zip(chosen).collect();
        let builder = Builder { next, assigned: open.clone(), agreements: Vec::new() };
        effects.push(effect(builder, edge, scope, &parts, &actions)?);
    }
    let is_false = |test: &Term| matches!(test.form, TermForm::Truth(false));
    effects.retain(|effect| match effect.guard.as_ref().map(|guard| &guard.form) {
        Some(TermForm::All(tests)) => !tests.iter().any(is_false),
        _ => true,
    });
    Ok(effects)
}

fn effect(
    mut builder: Builder,
    edge: Element,
    scope: &Scope,
    guards: &[Placed],
    actions: &[Element],
) -> Result<Effect, Problem> {
    let mut tests = Vec::new();
    for conjunct in guards {
        if !builder.assign_in_guard(conjunct)? {
            tests.push(conjunct);
        }
    }
    for &action in actions {
        scope.shared.budget.spend_on(action, 1)?;
        let sign = assignment_sign(&action).ok_or_else(|| {
            Problem::error("an action must be an assignment")
                .at(&action.span(), "this is not one")
                .help("the operators are =, +=, -=, *=, /=, %=, &= and |=")
        })?;
        builder.assign(exactly(action)?, sign, scope)?;
    }
    let mut guard = Vec::new();
    for (test, scope) in tests {
        guard.push(scope.known(scope.evaluate_with(*test, &builder.next)?)?.condition()?);
    }
    guard.append(&mut builder.agreements);
    guard.retain(|test| !matches!(test.form, TermForm::Truth(true)));
    let mut updates = Vec::new();
    for variable in builder.assigned {
        let value = builder.next.remove(&variable.0.text).expect("it was assigned");
        let value = fit(value, &variable, &mut guard, &scope.shared.budget)?;
        updates.push((variable.0, value));
    }
    let guard = (!guard.is_empty()).then(|| Term::new(TermForm::All(guard), &edge.span()));
    Ok(Effect { guard, updates })
}
