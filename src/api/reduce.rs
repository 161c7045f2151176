use serde_json::json;

use super::controller::Controller;
use super::files::Automata;
use super::model::Model;
use super::options::Options;
use super::outcome::Outcome;
use super::synthesize::Supervisor;
use crate::base::diagnostic::Result;
use crate::engine::certificate::localization_certificate;
use crate::engine::localize::explicit::reduce;
use crate::engine::localize::{Local, Settings};
use crate::model::Control;
use crate::output::controllers::{reduced_json, reduced_line};
use crate::output::supervisor::{supervisor_json, supervisor_line};

/// A small supervisor that controls the plant as SUP does.
pub struct Reduction<'m> {
    supervisor: Supervisor<'m>,
    reduced: Local,
}

impl Model {
    /// Synthesizes SUP and reduces it. The result is checked against (1) and (2).
    pub fn reduce(&self, options: &Options) -> Result<Reduction<'_>> {
        let settings = options.settings(&self.inner)?;
        self.supervisor(options, settings.limits)?.reduction(&settings)
    }
}

impl<'m> Supervisor<'m> {
    /// A small supervisor, checked to control the plant as this one does.
    pub fn reduce(&self, options: &Options) -> Result<Controller<'m>> {
        Ok(self.reduction(&options.settings(self.model)?)?.controller())
    }

    fn reduction(&self, settings: &Settings) -> Result<Reduction<'m>> {
        self.sup.require_states(self.model)?;
        let reduced = reduce(self.model, self.sup.list(self.model, settings.limits)?, settings)?;
        Ok(Reduction { supervisor: self.clone(), reduced })
    }
}

impl<'m> Reduction<'m> {
    /// The reduced supervisor.
    pub fn controller(&self) -> Controller<'m> {
        Controller::of(self.supervisor.model, &self.reduced)
    }

    /// For writing it to a file.
    pub fn automata(&self) -> Automata<'_> {
        self.supervisor
            .with_start_rule(vec![Control::Plain(self.reduced.written(self.supervisor.model))])
    }

    /// The text of a certificate for it and its lower bound.
    pub fn certificate(&self) -> Result<String> {
        let Supervisor { model, sup, .. } = &self.supervisor;
        let (proofs, written) =
            (std::iter::once(&self.reduced.proofs), [self.reduced.written(model)]);
        Ok(localization_certificate(model, sup, proofs, &written, self.supervisor.limits())?
            .to_json())
    }
}

impl Outcome for Reduction<'_> {
    fn to_text(&self, _: usize) -> String {
        format!(
            "{}\n{}Reduced: {}\nChecked: with the plant, it gives exactly SUP, by (1) and (2).\n",
            supervisor_line(&self.supervisor.sup.size),
            self.supervisor.starts_line().map_or_else(String::new, |line| line + "\n"),
            reduced_line(&self.reduced)
        )
    }

    fn to_json(&self) -> String {
        self.supervisor.json_with(json!({
            "supervisor": supervisor_json(&self.supervisor.sup.size),
            "reduced": reduced_json(self.supervisor.model, &self.reduced),
        }))
    }
}
