//! A call's keyword arguments as the library's `Input` and `Options`. `None` stands for the default.

use std::ops::RangeInclusive;
use std::str::FromStr;
use std::time::Duration;

use pyo3::exceptions::{PyOverflowError, PyTypeError};
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyInt, PyMapping, PyString};
use suploc::{Input, Options};

use crate::errors::bad_value;

/// An event, a state or an agent. As in the language, `7` and `"7"` are one name.
pub struct Name(pub String);

impl FromPyObject<'_, '_> for Name {
    type Error = PyErr;

    fn extract(value: Borrowed<'_, '_, PyAny>) -> PyResult<Name> {
        if value.is_instance_of::<PyString>() {
            return value.extract().map(Name);
        }
        // This also takes NumPy's integers.
        match value.call_method0("__index__") {
            Ok(number) => number.cast::<PyInt>()?.str()?.extract().map(Name),
            Err(_) => Err(PyTypeError::new_err(format!(
                "a name is a str or an int, not {}",
                value.get_type().name()?
            ))),
        }
    }
}

/// One name, or any iterable of names. A string is never taken apart into its letters.
#[derive(Default)]
pub struct Names(pub Vec<String>);

impl FromPyObject<'_, '_> for Names {
    type Error = PyErr;

    fn extract(value: Borrowed<'_, '_, PyAny>) -> PyResult<Names> {
        match value.try_iter() {
            Ok(items) if !value.is_instance_of::<PyString>() => {
                items.map(|item| Ok(item?.extract::<Name>()?.0)).collect::<PyResult<_>>().map(Names)
            }
            _ => Ok(Names(vec![value.extract::<Name>()?.0])),
        }
    }
}

#[derive(FromPyObject)]
pub struct Keywords<'py>(Bound<'py, PyDict>);

impl<'py> Keywords<'py> {
    /// None, but that no progress is shown.
    pub fn silent(py: Python<'py>) -> PyResult<Self> {
        let keywords = PyDict::new(py);
        keywords.set_item("progress", false)?;
        Ok(Keywords(keywords))
    }

    pub fn py(&self) -> Python<'py> {
        self.0.py()
    }

    fn refuse(&self, key: &str, reason: impl std::fmt::Display) -> PyErr {
        bad_value(self.py(), format!("invalid value for `{key}`: {reason}"))
    }

    fn convert<T: FromPyObjectOwned<'py>>(
        &self,
        key: &str,
        value: &Bound<'py, PyAny>,
    ) -> PyResult<T> {
        let py = self.py();
        value.extract().map_err(|cause: T::Error| match cause.into() {
            cause if cause.is_instance_of::<PyOverflowError>(py) => {
                self.refuse(key, cause.value(py))
            }
            cause if cause.is_instance_of::<PyTypeError>(py) => {
                PyTypeError::new_err(format!("argument `{key}`: {}", cause.value(py)))
            }
            cause => cause,
        })
    }

    pub fn get<T: FromPyObjectOwned<'py>>(&self, key: &str) -> PyResult<Option<T>> {
        let value = self.0.get_item(key)?.filter(|value| !value.is_none());
        value.map(|value| self.convert(key, &value)).transpose()
    }

    pub fn or_default<T: FromPyObjectOwned<'py> + Default>(&self, key: &str) -> PyResult<T> {
        Ok(self.get(key)?.unwrap_or_default())
    }

    pub fn name(&self, key: &str) -> PyResult<Option<String>> {
        Ok(self.get(key)?.map(|Name(name)| name))
    }

    pub fn names(&self, key: &str) -> PyResult<Vec<String>> {
        Ok(self.or_default::<Names>(key)?.0)
    }

    pub fn number(&self, key: &str, range: RangeInclusive<usize>) -> PyResult<Option<usize>> {
        match self.get(key)? {
            Some(number) if !range.contains(&number) => {
                Err(self.refuse(key, format!("{number} is not in {range:?}")))
            }
            number => Ok(number),
        }
    }

    pub fn parse<T: FromStr<Err = String>>(&self, key: &str, word: &str) -> PyResult<T> {
        word.parse().map_err(|reason| self.refuse(key, reason))
    }

    /// One of the words that the flag takes.
    pub fn word<T: FromStr<Err = String>>(&self, key: &str) -> PyResult<Option<T>> {
        self.get::<String>(key)?.map(|word| self.parse(key, &word)).transpose()
    }

    pub fn missing(key: &str) -> PyErr {
        PyTypeError::new_err(format!("`{key}` cannot be None"))
    }

    /// A mapping from names, in its own order.
    pub fn pairs<T: FromPyObjectOwned<'py>, U>(
        &self,
        key: &str,
        unwrap: fn(T) -> U,
    ) -> PyResult<Vec<(String, U)>> {
        let Some(mapping) = self.get::<Bound<'py, PyMapping>>(key)? else {
            return Ok(Vec::new());
        };
        let pairs: Vec<(Name, T)> = self.convert(key, mapping.items()?.as_any())?;
        Ok(pairs.into_iter().map(|(Name(name), value)| (name, unwrap(value))).collect())
    }

    pub fn input(&self) -> PyResult<Input> {
        let mut input = Input::default();
        input.model = self.get("path")?;
        input.plants = self.or_default("plant")?;
        input.specs = self.or_default("spec")?;
        input.params = self.pairs("set", |value| value)?;
        input.controllable = self.get("controllable")?.map(|Names(events)| events);
        input.owners = self.pairs("owner", |Name(plant)| plant)?;
        input.groups = self.pairs("group", |Names(plants)| plants)?;
        input.group_depth = self.number("group_depth", 1..=usize::MAX)?;
        input.components = self.names("components")?;
        input.accepting = self.name("accepting")?;
        input.mark_all = self.or_default("mark_all")?;
        input.prefix_closed = self.or_default("prefix_closed")?;
        input.unobservable = self.names("unobservable")?;
        input.observation = self.word("observation")?.unwrap_or_default();
        input.read_unobservable = self.or_default("read_unobservable")?;
        input.forbid_omitted = self.or_default("forbid_omitted")?;
        input.free_spec_events = self.or_default("free_spec_events")?;
        input.with_supervisors = self.or_default("with_supervisors")?;
        Ok(input)
    }

    pub fn options(&self) -> PyResult<Options> {
        let mut options = Options::default();
        options.fast = self.or_default("fast")?;
        options.states_first = match self.get::<String>("minimize")?.as_deref() {
            None | Some("events") => false,
            Some("states") => true,
            Some(_) => return Err(self.refuse("minimize", "expected one of: events, states")),
        };
        options.marking = self.word("marking")?;
        options.per_event = self.or_default("per_event")?;
        options.never_hear = self.pairs("never_hear", |Names(events)| events)?;
        options.late_all = self.0.get_item("late")?.map_or(Ok(false), |late| late.eq("all"))?;
        if !options.late_all {
            options.late = self.pairs("late", |Names(events)| events)?;
        }
        options.depth = self.get("depth")?.unwrap_or(options.depth);
        options.factored = self.or_default("factored")?;
        options.why = match self.get::<Bound<PyAny>>("why")? {
            Some(agents) if !agents.is_instance_of::<PyMapping>() => {
                self.names("why")?.into_iter().map(|agent| (agent, Vec::new())).collect()
            }
            _ => self.pairs("why", |Names(events)| events)?,
        };
        options.network = self.or_default("network")?;
        options.nodes = self.number("nodes", 1..=u32::MAX as usize)?;
        options.pins = self.pairs("pin", |Names(members)| members)?;
        options.placement = self.get("placement")?;
        options.node_sizes = match self.get::<Bound<PyAny>>("node_size")? {
            Some(ends) if !ends.is_instance_of::<PyMapping>() => {
                let (least, most) = self.convert("node_size", &ends)?;
                vec![(None, least..=most)]
            }
            _ => {
                let each = self.pairs("node_size", |(least, most): (usize, usize)| least..=most)?;
                each.into_iter().map(|(node, range)| (Some(node), range)).collect()
            }
        };
        options.urgent = self.names("urgent")?;
        options.compare = self.or_default("compare")?;
        options.pareto = self.or_default("pareto")?;
        options.ecc = self.word("ecc")?.unwrap_or_default();
        options.overlap = self.or_default("overlap")?;
        options.without_ecc = self.or_default("no_ecc")?;
        options.engine = self.word("engine")?.unwrap_or_default();
        options.solver = self.word("solver")?.unwrap_or_default();
        options.max_states = self.get("max_states")?.unwrap_or(options.max_states);
        options.max_memory = self.get("max_memory")?;
        options.time_limit = match self.get::<f64>("time_limit")? {
            None => None,
            Some(seconds @ 0.0..) => Some(Duration::from_secs_f64(seconds.min(u32::MAX.into()))),
            Some(_) => return Err(self.refuse("time_limit", "expected a number of seconds")),
        };
        Ok(options)
    }
}
