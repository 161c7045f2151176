//! What each job's result has beyond its text and its JSON.

use std::path::Path;

use suploc::{
    Automata, DrawQuery, Error, Files, Format, Generated, Localized, Options, Outcome, Picture,
};

/// A text that a result may not have.
pub type Text = Result<Option<String>, Error>;

pub trait Product: Outcome + Send + Sync {
    fn automata(&self) -> Result<Automata<'_>, Error> {
        Err(Error::usage("this result has no automata", "look at its answer first"))
    }

    fn draw(&self, query: &DrawQuery) -> Result<Picture, Error> {
        self.automata()?.draw(query)
    }

    /// Adds what the command's `-o` writes.
    fn add_to(&self, files: &mut Files, path: &Path, format: Option<Format>) -> Result<(), Error> {
        files.add_automata(&self.automata()?, path, format)
    }

    fn slm(&self) -> Text {
        Ok(Some(self.automata()?.to_slm()))
    }

    fn certificate(&self) -> Text {
        Ok(None)
    }

    fn dimacs(&self) -> Text {
        Ok(None)
    }

    fn smtlib(&self) -> Text {
        Ok(None)
    }

    /// Named texts: the code, or the obligations.
    fn files(&self, _: &Options) -> Result<Vec<(String, String)>, Error> {
        Ok(Vec::new())
    }
}

impl Product for suploc::Check<'_> {}
impl Product for suploc::Delays<'_> {}
impl Product for suploc::Denial {}
impl Product for suploc::EccPairs {}
impl Product for suploc::Hunt {}
impl Product for suploc::Runs {}
impl Product for suploc::ScanChecks<'_> {}
impl Product for suploc::Explanation<'_> {}
impl Product for suploc::Supervisor<'_> {}
impl Product for suploc::Verification {}

impl Product for suploc::ControlData<'_> {
    fn automata(&self) -> Result<Automata<'_>, Error> {
        Ok(self.automata())
    }
}

impl Product for suploc::Observation<'_> {
    fn automata(&self) -> Result<Automata<'_>, Error> {
        self.automata()
    }
}

impl Product for suploc::Reduction<'_> {
    fn automata(&self) -> Result<Automata<'_>, Error> {
        Ok(self.automata())
    }

    fn certificate(&self) -> Text {
        self.certificate().map(Some)
    }
}

fn found<'a, 'm>(localized: &'a Localized<'m>) -> Result<&'a suploc::Localization<'m>, Error> {
    match localized {
        Localized::Found(localization) => Ok(localization),
        refused => Err(Error::CannotHear(refused.to_text(usize::MAX))),
    }
}

impl Product for Localized<'_> {
    fn automata(&self) -> Result<Automata<'_>, Error> {
        Ok(found(self)?.automata())
    }

    fn add_to(&self, files: &mut Files, folder: &Path, also: Option<Format>) -> Result<(), Error> {
        found(self)?.add_to(files, folder, also)
    }

    fn certificate(&self) -> Text {
        found(self)?.certificate().map(Some)
    }
}

impl Product for suploc::CoverSearch<'_> {
    fn slm(&self) -> Text {
        Ok(self.to_slm())
    }

    fn dimacs(&self) -> Text {
        Ok(self.to_dimacs())
    }

    fn smtlib(&self) -> Text {
        Ok(self.to_smtlib())
    }
}

impl Product for suploc::Certification<'_> {
    fn certificate(&self) -> Text {
        Ok(self.certificate())
    }

    fn files(&self, options: &Options) -> Result<Vec<(String, String)>, Error> {
        self.obligations(options)
    }
}

impl Product for suploc::Verdicts<'_> {
    fn slm(&self) -> Text {
        Ok(Some(self.to_expect_lines()))
    }

    fn certificate(&self) -> Text {
        Ok(Some(self.certificate()))
    }
}

impl Product for Generated<'_> {
    fn add_to(&self, files: &mut Files, folder: &Path, _: Option<Format>) -> Result<(), Error> {
        if let Generated::Code(code) = self {
            files.add_code(code, folder);
        }
        Ok(())
    }

    fn files(&self, _: &Options) -> Result<Vec<(String, String)>, Error> {
        let Generated::Code(code) = self else { return Ok(Vec::new()) };
        Ok(code.files().map(|(name, text)| (name.into(), text.into())).collect())
    }
}

impl Product for suploc::Ignorable<'_> {
    fn certificate(&self) -> Text {
        Ok(Some(self.certificate()))
    }
}

impl Product for suploc::Sensors<'_> {
    fn certificate(&self) -> Text {
        self.certificate()
    }
}

impl Product for suploc::Distribution<'_> {
    fn draw(&self, _: &DrawQuery) -> Result<Picture, Error> {
        Ok(self.picture())
    }

    fn add_to(&self, files: &mut Files, folder: &Path, _: Option<Format>) -> Result<(), Error> {
        self.add_to(files, folder);
        Ok(())
    }

    fn certificate(&self) -> Text {
        Ok(Some(self.certificate()))
    }
}
