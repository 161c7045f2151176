//! Each job that ends in an `Outcome`: its keywords as the library's query, and the call.

use std::path::PathBuf;
use std::sync::Arc;

use pyo3::exceptions::PyKeyError;
use pyo3::prelude::*;
use suploc::{
    ClaimsQuery, CoverQuery, Error, Generated, HuntQuery, JudgedCovers, Model, Outcome as _, Sight,
    Wiring,
};

use crate::call::{Call, run};
use crate::controllers;
use crate::keywords::{Keywords, Names};
use crate::outcome::Outcome;

pub fn run_named(model: &Arc<Model>, name: &str, keywords: &Keywords) -> PyResult<Outcome> {
    match name {
        "check" => {
            Outcome::of(model, keywords, |model, call| Ok(Box::new(model.check(&call.options())?)))
        }
        "synthesize" => Outcome::of(model, keywords, |model, call| {
            Ok(Box::new(model.synthesize(&call.options())?))
        }),
        "control_data" => {
            let agent = keywords.name("agent")?;
            Outcome::of(model, keywords, move |model, call| {
                Ok(Box::new(model.control_data(agent.as_deref(), &call.options())?))
            })
        }
        "reduce" => {
            Outcome::of(model, keywords, |model, call| Ok(Box::new(model.reduce(&call.options())?)))
        }
        "localize" => Outcome::of(model, keywords, |model, call| {
            Ok(Box::new(model.localize(&call.options())?))
        }),
        "distribute" => Outcome::of(model, keywords, |model, call| {
            Ok(Box::new(model.distribute(&call.options())?))
        }),
        "ecc_pairs" => {
            let agents = keywords.names("agent")?;
            Outcome::of(model, keywords, move |model, call| {
                Ok(Box::new(model.ecc_pairs(&agents, &call.options())?))
            })
        }
        "ignorable_events" => {
            let agents = keywords.names("agent")?;
            Outcome::of(model, keywords, move |model, call| {
                Ok(Box::new(model.ignorable_events(&agents, &call.options())?))
            })
        }
        "cover" => cover(model, keywords),
        "certify" => certify(model, keywords),
        "verify" => verify(model, keywords),
        "claims" => claims(model, keywords),
        "observe" => observe(model, keywords),
        "delays" => delays(model, keywords),
        "generate" => generate(model, keywords),
        "explain" => {
            let events = keywords.names("events")?;
            Outcome::of(model, keywords, move |model, call| {
                Ok(Box::new(model.explain(&events, &call.options())?))
            })
        }
        "sensors" => {
            let candidates = keywords.pairs("candidates", |cost| cost)?;
            Outcome::of(model, keywords, move |model, call| {
                Ok(Box::new(model.sensors(&candidates, &call.options())?))
            })
        }
        "check_wiring" => {
            let table = Table::of(keywords)?.ok_or_else(|| Keywords::missing("wiring"))?;
            Outcome::of(model, keywords, move |model, call| {
                Ok(Box::new(table.read(model, call)?.check(&call.options())?))
            })
        }
        _ => Err(PyKeyError::new_err(name.to_owned())),
    }
}

fn cover(model: &Arc<Model>, keywords: &Keywords) -> PyResult<Outcome> {
    let mut query = CoverQuery::default();
    query.agent = keywords.name("agent")?.ok_or_else(|| Keywords::missing("agent"))?;
    query.cells = keywords.get("cells")?;
    query.ignore = keywords.names("ignore")?;
    query.together = keywords.or_default("together")?;
    query.list = keywords.number("list", 1..=u32::MAX as usize)?;
    query.with_formula = keywords.or_default("formula")?;
    Outcome::of(model, keywords, move |model, call| {
        Ok(Box::new(model.find_cover(&query, &call.options())?))
    })
}

fn certify(model: &Arc<Model>, keywords: &Keywords) -> PyResult<Outcome> {
    let given = keywords.get("controllers")?;
    Outcome::of(model, keywords, move |model, call| {
        let given = match controllers::read(given, model, call)? {
            Some(given) => given,
            None => model.own_given().inspect(|own| call.warn(own.warnings()))?,
        };
        Ok(Box::new(given.certify(&call.options())?))
    })
}

fn verify(model: &Arc<Model>, keywords: &Keywords) -> PyResult<Outcome> {
    let (path, given) = (keywords.get::<PathBuf>("path")?, keywords.get("controllers")?);
    let text: String = keywords.or_default("certificate")?;
    Outcome::of(model, keywords, move |model, call| {
        let given = controllers::read(given, model, call)?;
        Ok(Box::new(match path {
            Some(path) => model.verify_file(path, given.as_ref(), &call.options())?,
            None => model.verify_with(&text, given.as_ref(), &call.options())?,
        }))
    })
}

fn claims(model: &Arc<Model>, keywords: &Keywords) -> PyResult<Outcome> {
    let claims = keywords.names("claim")?;
    let claims =
        claims.iter().map(|word| keywords.parse("claim", word)).collect::<PyResult<_>>()?;
    let (agents, quantifier) = (keywords.names("agent")?, keywords.word("covers")?);
    let (named, given) = (keywords.name("cover")?, keywords.get("controllers")?);
    let is_localized = keywords.or_default("localized")?;
    Outcome::of(model, keywords, move |model, call| {
        let given = match named {
            Some(name) => Some(model.covers_named(&name).inspect(|own| call.warn(own.warnings()))?),
            None => controllers::read(given, model, call)?,
        };
        let mut query = ClaimsQuery::default();
        (query.claims, query.agents) = (claims, agents);
        query.covers = match (&given, quantifier) {
            (Some(given), _) => JudgedCovers::Given(given),
            _ if is_localized => JudgedCovers::Localized,
            (None, Some(quantifier)) => JudgedCovers::Only(quantifier),
            (None, None) => JudgedCovers::EveryAndSome,
        };
        Ok(Box::new(model.judge_claims(&query, &call.options())?))
    })
}

fn observe(model: &Arc<Model>, keywords: &Keywords) -> PyResult<Outcome> {
    let sight = match keywords.get("events")? {
        Some(Names(events)) => Sight::Only(events),
        None => Sight::AllBut(keywords.names("hide")?),
    };
    let ambient = keywords.word("ambient")?.unwrap_or_default();
    Outcome::of(model, keywords, move |model, call| {
        Ok(Box::new(model.observe(&sight, ambient, &call.options())?))
    })
}

fn delays(model: &Arc<Model>, keywords: &Keywords) -> PyResult<Outcome> {
    let given = keywords.get("controllers")?;
    Outcome::of(model, keywords, move |model, call| {
        let given = controllers::read_for_running(given, model, call)?;
        Ok(Box::new(model.delays(given.as_ref(), &call.options())?))
    })
}

/// A wiring table.
enum Table {
    File(PathBuf),
    Text(String),
}

impl Table {
    fn of(keywords: &Keywords) -> PyResult<Option<Table>> {
        Ok(keywords
            .get("wiring_text")?
            .map(Table::Text)
            .or(keywords.get("wiring")?.map(Table::File)))
    }

    fn read<'m>(self, model: &'m Model, call: &mut Call) -> Result<Wiring<'m>, Error> {
        let wiring = match self {
            Table::File(path) => model.load_wiring(path),
            Table::Text(text) => model.parse_wiring(text),
        };
        wiring.inspect(|it| call.warn(it.warnings()))
    }
}

fn generate(model: &Arc<Model>, keywords: &Keywords) -> PyResult<Outcome> {
    let language = keywords.word("language")?.ok_or_else(|| Keywords::missing("language"))?;
    let (tables, plcopen) = (keywords.or_default("tables")?, keywords.word("plcopen")?);
    let (given, table) = (keywords.get("controllers")?, Table::of(keywords)?);
    Outcome::of(model, keywords, move |model, call| {
        let given = controllers::read_for_running(given, model, call)?;
        let mut options = call.options();
        (options.tables, options.plcopen) = (tables, plcopen.unwrap_or_default());
        let generated = match table {
            Some(table) => {
                model.generate_network(Some(&table.read(model, call)?), language, &options)?
            }
            None => model.generate(given.as_ref(), language, &options)?,
        };
        // Whoever only saves the code must still hear where a PLC's scan could go wrong.
        if let Generated::Code(code) = &generated {
            call.warn(&code.diagnostics());
        }
        Ok(Box::new(generated))
    })
}

#[pyfunction]
pub fn hunt(keywords: Keywords) -> PyResult<Outcome> {
    let claim = keywords.word("claim")?.ok_or_else(|| Keywords::missing("claim"))?;
    let mut query = HuntQuery::new(claim);
    query.covers = keywords.word("covers")?.unwrap_or(query.covers);
    query.agents = keywords.get("agents")?;
    query.plant_states = keywords.get("plant_states")?;
    query.events = keywords.get("events")?;
    query.states = keywords.get("states")?;
    query.cyclic = keywords.or_default("cyclic")?;
    query.disables = keywords.or_default("disables")?;
    query.no_deadlock = keywords.or_default("no_deadlock")?;
    query.random = keywords.number("random", 1..=usize::MAX)?;
    query.seed = keywords.get("seed")?;
    query.shard = keywords.get("shard")?.unwrap_or(query.shard);
    run(&keywords, move |call| Ok(Outcome::alone(suploc::hunt(&query, &call.options())?)))
}
