//! The library's errors as the exceptions of `suploc._errors`.

use std::any::Any;

use pyo3::call::PyCallArgs;
use pyo3::prelude::*;
use suploc::{Error, Progress};

fn new<'py>(py: Python<'py>, class: &str, arguments: impl PyCallArgs<'py>) -> PyErr {
    let made = py.import("suploc._errors").and_then(|module| module.call_method1(class, arguments));
    made.map_or_else(|failure| failure, PyErr::from_value)
}

pub fn exception(py: Python<'_>, error: &Error, progress: &Progress) -> PyErr {
    let text = error.to_string();
    match error {
        Error::Input(diagnostics) => {
            let (message, place) = diagnostics.leading_error().unwrap_or((&text, None));
            let (line, column) = place.as_ref().and_then(|place| place.position).unzip();
            let file = place.map(|place| place.file.into_os_string());
            new(py, "InputError", (text.trim_end(), message, file, line, column))
        }
        Error::InvalidCertificate(reason) => new(py, "InvalidCertificate", (reason,)),
        Error::Internal(_) => new(py, "InternalError", (error.reason(progress) + error.advice(),)),
        _ if error.denial().is_some() => new(py, "NoResult", (text,)),
        _ => {
            let mut reason = error.reason(progress) + error.advice();
            progress.with_advice(|advice| reason += &format!("\n{advice}"));
            undecided(py, reason)
        }
    }
}

/// For the steps that are too quick to have any progress.
pub fn plain(py: Python<'_>) -> impl Fn(Error) -> PyErr {
    move |error| exception(py, &error, &Progress::default())
}

pub fn undecided(py: Python<'_>, reason: String) -> PyErr {
    new(py, "Undecided", (reason,))
}

pub fn bad_value(py: Python<'_>, message: String) -> PyErr {
    new(py, "InputError", (&message, &message))
}

pub fn of_panic(panic: &(dyn Any + Send)) -> Error {
    let text = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref().copied());
    Error::Internal(text.unwrap_or("a panic").into())
}

pub fn warn(py: Python<'_>, text: &str) -> PyResult<()> {
    py.import("suploc._errors")?.call_method1("warn", (text.trim_end(),)).map(drop)
}
