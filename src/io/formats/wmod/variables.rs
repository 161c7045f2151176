//! A variable's range, its initial values and its marking.

use super::elements::{check_named, exactly, only_child};
use super::lists::Placed;
use super::marking::Marking;
use super::values::Value;
use super::{FORBIDDEN, Variable};
use crate::base::diagnostic::{Problem, ticked};
use crate::model::build::draft::{RequirementDraft, VariableDraft};
use crate::model::build::term::{Term, TermForm};
use crate::model::{Comparison, Domain, Named, Side, Stipulation};

pub fn domain((element, scope): &Placed) -> Result<Domain, Problem> {
    check_named(*element, &["VariableRange", "VariableInitial", "VariableMarking"])?;
    let [range] = exactly(only_child(*element, "VariableRange")?)?;
    let range = scope.evaluate(range)?;
    match range.value {
        Value::Range(least, most) => Ok(Domain::Range(least, most)),
        Value::Set(names) => Ok(Domain::Names(names)),
        _ => Err(range.mismatch("a range")),
    }
}

/// Each proposition that it has, with the condition for it.
pub fn markings<'a>((element, scope): &Placed<'a>) -> Result<Vec<(Named, Placed<'a>)>, Problem> {
    let mut markings = Vec::new();
    for marking in element.children_named("VariableMarking") {
        let [proposition, condition] = exactly(marking)?;
        for label in scope.labels_of(proposition)? {
            if label.meaning.is_some() {
                let message =
                    format!("{} is an event, not a proposition", ticked(&label.name.text));
                return Err(Problem::error(message).at(&label.name.span, "a variable has it here"));
            }
            markings.push((label.name, (condition, scope.clone())));
        }
    }
    Ok(markings)
}

fn condition((element, scope): &Placed) -> Result<Term, Problem> {
    scope.known(scope.evaluate(*element)?)?.condition()
}

pub fn read(name: &Named, placed: &Placed, marking: &Marking) -> Result<Variable, Problem> {
    let (element, scope) = placed;
    let rule = |side, stipulation, condition: Term| {
        let span = condition.span.clone();
        RequirementDraft { side, stipulation, condition, span }
    };
    let (mut initial, mut rules, mut marked) = (Vec::new(), Vec::new(), Vec::new());
    let [start] = exactly(only_child(*element, "VariableInitial")?)?;
    let start = condition(&(start, scope.clone()))?;
    match &start.form {
        TermForm::Compare(Comparison::Equal, sides)
            if matches!(&sides[0].form, TermForm::Global(read) if *read == name.text)
                && matches!(sides[1].form, TermForm::Number(_) | TermForm::Literal(_)) =>
        {
            initial.push(sides[1].clone());
        }
        _ => rules.push(rule(Side::Plant, Stipulation::Starts, start)),
    }
    for (proposition, holds) in markings(placed)? {
        scope.shared.budget.spend_on(holds.0, 1)?;
        if &*proposition.text == FORBIDDEN {
            rules.push(rule(Side::Spec, Stipulation::Excludes, condition(&holds)?));
        } else if marking.marks(&proposition)? {
            marked.push(condition(&holds)?);
        }
    }
    if let Some(span) = marked.first().map(|first| first.span.clone()) {
        rules.push(rule(Side::Plant, Stipulation::Marks, Term::new(TermForm::Any(marked), &span)));
    }
    let (name, domain) = (name.clone(), domain(placed)?);
    Ok(Variable { draft: VariableDraft { name, domain, initial, is_input: false }, rules })
}
