//! CIF's standard functions and indexing, as far as they fold into a scalar.

use itertools::Itertools;

use super::scalar::Scalar;
use super::value::Value;
use crate::base::diagnostic::{Problem, Span, ticked};
use crate::io::cif::syntax::{Collection, unsupported};
use crate::model::Comparison;

pub fn index(whole: Value, position: Value, span: &Span) -> Result<Value, Problem> {
    let Value::Collection(Collection::List | Collection::Tuple, mut members) = whole else {
        return Err(whole.mismatch("a list or a tuple", span));
    };
    let position = (position.number(span)?.as_number())
        .ok_or_else(|| unsupported("indices that are not constant", span))?;
    let count = members.len() as i64;
    if !(-count..count).contains(&position) {
        return Err(Problem::error(format!("the index {position} is out of range"))
            .at(span, format!("the length is {count}")));
    }
    Ok(members.swap_remove(position.rem_euclid(count) as usize))
}

pub fn call(function: &str, arguments: &[Value], span: &Span) -> Result<Value, Problem> {
    let number = |value: i64| Scalar::number(value, span);
    let compared =
        |a: &Scalar, comparison, b: &Scalar| a.clone().compare(comparison, b.clone(), span);
    let is_real = arguments.iter().any(|argument| matches!(argument, Value::Real(_)));
    Ok(Value::Scalar(match (function, arguments) {
        ("empty", [Value::Collection(_, members)]) => Scalar::truth(members.is_empty(), span),
        ("size", [Value::Collection(Collection::List, members)]) => number(members.len() as i64),
        ("size", [Value::Text(text)]) => number(text.chars().count() as i64),
        ("abs", [x]) if !is_real => {
            let x = x.clone().number(span)?;
            let is_negative = compared(&x, Comparison::Less, &number(0));
            Scalar::choice(vec![(is_negative, x.clone().minus(span))], x, span)
        }
        ("sign", [x]) if !is_real => {
            let x = x.clone().number(span)?;
            let case = |comparison, sign| (compared(&x, comparison, &number(0)), number(sign));
            let cases = vec![case(Comparison::Less, -1), case(Comparison::Greater, 1)];
            Scalar::choice(cases, number(0), span)
        }
        ("min" | "max", [a, b]) if !is_real => {
            let (a, b) = (a.clone().number(span)?, b.clone().number(span)?);
            let better = if function == "min" { Comparison::Less } else { Comparison::Greater };
            Scalar::choice(vec![(compared(&a, better, &b), a)], b, span)
        }
        _ => return call_on_constants(function, arguments, is_real, span),
    }))
}

fn call_on_constants(
    function: &str,
    arguments: &[Value],
    is_real: bool,
    span: &Span,
) -> Result<Value, Problem> {
    let refuse = || {
        Problem::error(format!("the function {} is not supported here", ticked(function)))
            .at(span, "used here")
            .help("`abs`, `sign`, `min` and `max` take variables; some others take constants")
    };
    let reals = arguments.iter().map(|argument| argument.clone().real(span));
    let reals: Vec<f64> = reals.try_collect().map_err(|_| refuse())?;
    let (value, is_whole) = match (function, &reals[..]) {
        ("floor", [x]) => (x.floor(), true),
        ("ceil", [x]) => (x.ceil(), true),
        ("round", [x]) => ((x + 0.5).floor(), true),
        ("sign", [x]) => (if *x == 0.0 { 0.0 } else { x.signum() }, true),
        ("pow", [x, y]) => (x.powf(*y), !is_real && *y >= 0.0),
        ("abs", [x]) => (x.abs(), false),
        ("min", [x, y]) => (x.min(*y), false),
        ("max", [x, y]) => (x.max(*y), false),
        ("sqrt", [x]) => (x.sqrt(), false),
        ("cbrt", [x]) => (x.cbrt(), false),
        ("exp", [x]) => (x.exp(), false),
        ("ln", [x]) => (x.ln(), false),
        ("log", [x]) => (x.log10(), false),
        _ => return Err(refuse()),
    };
    match Value::finite(value, span)? {
        _ if is_whole && value.abs() > f64::from(i32::MAX) => {
            Err(Problem::error("this number is too large").at(span, "here"))
        }
        _ if is_whole => Ok(Scalar::number(value.round() as i64, span).into()),
        real => Ok(real),
    }
}
