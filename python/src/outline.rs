//! Automata from lists of transitions.

use pyo3::prelude::*;
use suploc::Outline;

use crate::errors::bad_value;
use crate::keywords::{Keywords, Names};

fn outline(transitions: &Bound<'_, PyAny>, keywords: &Keywords) -> PyResult<Outline> {
    let required = |key| keywords.name(key)?.ok_or_else(|| Keywords::missing(key));
    let mut outline = Outline::new(required("name")?, required("initial")?);
    for transition in transitions.try_iter()? {
        let transition = transition?;
        let Ok(names) = transition.extract::<Names>()?.0.try_into() else {
            let message = format!("a transition is (state, event, state), not {transition:?}");
            return Err(bad_value(keywords.py(), message));
        };
        outline.transitions.push(names);
    }
    outline.marked = keywords.get("marked")?.map(|Names(states)| states);
    outline.alphabet = keywords.names("alphabet")?;
    outline.forbidden = keywords.names("forbidden")?;
    Ok(outline)
}

#[pyfunction]
pub fn plant(transitions: &Bound<'_, PyAny>, keywords: Keywords) -> PyResult<String> {
    let (controllable, shared) = (keywords.names("controllable")?, keywords.names("shared")?);
    Ok(outline(transitions, &keywords)?.to_plant(&controllable, &shared))
}

#[pyfunction]
pub fn spec(transitions: &Bound<'_, PyAny>, keywords: Keywords) -> PyResult<String> {
    Ok(outline(transitions, &keywords)?.to_spec())
}

#[pyfunction]
pub fn controller(transitions: &Bound<'_, PyAny>, keywords: Keywords) -> PyResult<String> {
    Ok(outline(transitions, &keywords)?.to_controller(keywords.name("agent")?.as_deref()))
}
