use std::path::Path;

use itertools::Itertools;
use serde_json::json;

use super::given::Given;
use super::model::Model;
use super::options::Options;
use super::outcome::{HOW_TO_ASK, Outcome, texts_from_page};
use crate::base::diagnostic::{Result, decode, read_bytes};
use crate::io::language::spell_condition;
use crate::output::detail::Detail;
use crate::output::json::{self, merged};
use crate::output::page::Page;
use crate::output::verification::verification_page;
use crate::trusted::verify::{Verification, parse, verify};

const MAX_MEBIBYTES: u64 = 2048;

impl Model {
    /// Rechecks the text of a certificate, with no solver and no search.
    pub fn verify(&self, certificate: &str) -> Result<Verification> {
        self.verify_with(certificate, None, &Options::default())
    }

    /// Like `verify`, within the limits of `options`. With `controllers`, it also checks that they
    /// are exactly the certificate's.
    pub fn verify_with(
        &self,
        certificate: &str,
        controllers: Option<&Given>,
        options: &Options,
    ) -> Result<Verification> {
        self.verify_named("the text", certificate, controllers, options)
    }

    /// Like `verify_with`, for a certificate in a file.
    pub fn verify_file(
        &self,
        path: impl AsRef<Path>,
        controllers: Option<&Given>,
        options: &Options,
    ) -> Result<Verification> {
        let path = path.as_ref();
        let text = decode(path, &read_bytes(path, MAX_MEBIBYTES)?)?;
        self.verify_named(&path.display().to_string(), &text, controllers, options)
    }

    fn verify_named(
        &self,
        name: &str,
        text: &str,
        controllers: Option<&Given>,
        options: &Options,
    ) -> Result<Verification> {
        verify(
            &self.inner,
            &parse(name, text)?,
            controllers.map(|given| &given.inner),
            |condition| spell_condition(&self.inner, condition),
            options.limits(),
        )
    }
}

impl Verification {
    fn page(&self, detail: &Detail) -> Page {
        verification_page(self, detail).offering(HOW_TO_ASK)
    }
}

impl Outcome for Verification {
    texts_from_page!();

    fn to_json(&self) -> String {
        let facts = self.facts.iter().map(|(fact, is_established)| {
            merged(
                json!(fact),
                json!({"established": is_established, "sentence": fact.to_string()}),
            )
        });
        json::text(json!({
            "valid": true,
            "established": self.established,
            "not_established": self.not_established,
            "facts": facts.collect_vec(),
        }))
    }
}
