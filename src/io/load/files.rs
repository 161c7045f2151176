//! Opens the files that a command or a model names, and remembers them.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use itertools::Itertools;

use super::Request;
use crate::base::diagnostic::{Diagnostics, Problem, Source, decode, read_bytes, ticked};
use crate::base::options::OptionName::MarkAll;
use crate::io::formats::{self, Contents, Entry, Module, Renaming};
use crate::io::named_file::identity;
use crate::model::build::draft::{AutomatonDraft, Tool};
use crate::model::{Kind, Name};

const MAX_MEBIBYTES: u64 = 256;
/// pest holds every token of a file at once.
const MAX_SLM_MEBIBYTES: usize = 64;

/// A model must not make us wait on a pipe or a device.
fn check_regular(path: &Path) -> Result<(), Problem> {
    if path.exists() && !path.is_file() {
        return Err(Problem::error(format!("{} is not a regular file", path.display())));
    }
    Ok(())
}

pub struct FileSystem<'a> {
    pub request: &'a Request,
    pub read: Vec<PathBuf>,
    /// The texts in our language and in CIF, each with whether it is CIF.
    pub sources: Vec<(Arc<Source>, bool)>,
    /// Those of the files that were read, which may be given other values.
    pub params: Vec<Name>,
    /// The files that had a renaming beside them.
    pub renamings: HashMap<PathBuf, Renaming>,
}

impl<'a> FileSystem<'a> {
    pub fn new(request: &'a Request) -> Self {
        FileSystem {
            request,
            read: Vec::new(),
            sources: Vec::new(),
            params: Vec::new(),
            renamings: HashMap::new(),
        }
    }

    fn bytes(&self, path: &Path) -> Result<Vec<u8>, Problem> {
        let unsaved = self.request.unsaved.iter().find(|it| it.0 == identity(path));
        unsaved.map_or_else(|| read_bytes(path, MAX_MEBIBYTES), |it| Ok(it.1.clone().into()))
    }

    pub fn open(&mut self, path: &Path, problems: &mut Diagnostics) -> Result<Contents, Problem> {
        self.read.push(path.to_owned());
        match formats::read(path, &self.bytes(path)?, problems)? {
            Contents::Slm(source) if source.text.len() > MAX_SLM_MEBIBYTES << 20 => {
                Err(Problem::error(format!(
                    "{} is larger than the limit of {MAX_SLM_MEBIBYTES} MiB",
                    path.display()
                )))
            }
            Contents::Slm(source) => {
                self.sources.push((source.clone(), false));
                Ok(Contents::Slm(source))
            }
            Contents::Cif(source) => {
                self.sources.push((source.clone(), true));
                Ok(Contents::Cif(source))
            }
            foreign => {
                self.note_renaming(path)?;
                Ok(foreign)
            }
        }
    }

    pub fn note_renaming(&mut self, path: &Path) -> Result<(), Problem> {
        self.renamings
            .extend(Renaming::read_beside(path)?.map(|renaming| (path.to_owned(), renaming)));
        Ok(())
    }

    /// A result of another tool has no renaming. If it uses only made-up names, and all the
    /// renamings at hand agree, it can mean just one thing.
    pub fn borrow_renaming(
        &mut self,
        automaton: &mut AutomatonDraft,
        is_real: impl Fn(&str) -> bool,
        warnings: &mut Diagnostics,
    ) -> Result<(), Problem> {
        let path = automaton.name.span.source.path.clone();
        let Some((owner, renaming)) = self.renamings.iter().min_by_key(|&(path, _)| path) else {
            return Ok(());
        };
        let is_made_up = |name: &str| !is_real(name) && renaming.events.contains_key(name);
        if automaton.tool.is_some()
            && !self.renamings.contains_key(&path)
            && self.renamings.values().all(|other| other.events == renaming.events)
            && automaton.hints.iter().all(|hint| is_made_up(&hint.event.text))
        {
            renaming.restore(automaton)?;
            let owner = Renaming::path_beside(owner);
            warnings.push(
                Problem::warning(format!("events are taken as renamed in {}", owner.display()))
                    .at(&automaton.name.span, "this file has no renaming of its own"),
            );
            self.renamings.insert(path, renaming.clone());
        }
        Ok(())
    }

    pub fn open_regular(
        &mut self,
        path: &Path,
        problems: &mut Diagnostics,
    ) -> Result<Contents, Problem> {
        check_regular(path)?;
        self.open(path, problems)
    }

    /// A file that a CIF file imports is CIF, whatever it looks like.
    pub fn open_cif(&mut self, path: &Path) -> Result<Arc<Source>, Problem> {
        check_regular(path)?;
        self.read.push(path.to_owned());
        let source = Source::new(path, decode(path, &self.bytes(path)?)?);
        self.sources.push((source.clone(), true));
        Ok(source)
    }

    /// Expands a Supremica module, and opens those of its instances.
    pub fn module(
        &mut self,
        source: &Arc<Source>,
        problems: &mut Diagnostics,
    ) -> Result<Module, Problem> {
        let Request { accepting, params, .. } = self.request;
        let open = &mut |path: &Path| match self.open_regular(path, &mut Diagnostics::default())? {
            Contents::Module(source) => Ok(source),
            _ => Err(Problem::error(format!("{} is not a Supremica module", path.display()))),
        };
        let mut module =
            formats::read_module(source, accepting.as_deref(), params, open, problems)?;
        self.params.append(&mut module.params);
        Ok(module)
    }

    pub fn adopt(
        &self,
        entry: Entry,
        tool: Tool,
        kind: Kind,
        problems: &mut Diagnostics,
    ) -> Result<AutomatonDraft, Problem> {
        let component = format!("the component {}", ticked(&entry.name.text));
        let automaton = entry.automaton.map_err(|problem| match tool {
            Tool::Supremica => problem.within(&component),
            _ => problem,
        })?;
        let mut automaton = AutomatonDraft { kind, tool: Some(tool), ..automaton };
        entry.warnings.0.into_iter().for_each(|warning| problems.push(warning));
        let path = &entry.name.span.source.path;
        if let Some(renaming) = self.renamings.get(path) {
            renaming.restore(&mut automaton)?;
        }
        let is_empty = automaton.forbidden.iter().any(|state| {
            automaton.initial.as_ref().is_some_and(|initial| initial.text == state.text)
        });
        if automaton.marked.is_empty() && !automaton.marks_all && !is_empty {
            automaton.marks_all = self.request.mark_all;
            if !self.request.mark_all && !self.request.prefix_closed {
                let name = ticked(&entry.name.text);
                let message = format!("{name} has no marked state, so no task is ever complete");
                let help = format!(
                    "if only safety is meant, {MarkAll} marks every state of such automata"
                );
                problems.push(
                    Problem::warning(message).at(&entry.name.span, "in this automaton").help(help),
                );
            }
        }
        Ok(automaton)
    }

    /// A file with no renaming may mean, by a made-up name, the renamed event or another one.
    pub fn check_renamings<'d>(
        &self,
        automata: impl IntoIterator<Item = &'d AutomatonDraft>,
    ) -> Result<(), Problem> {
        let renamings = self.renamings.iter().sorted_by_key(|&(path, _)| path).collect_vec();
        let events =
            automata.into_iter().flat_map(|automaton| &automaton.hints).map(|hint| &hint.event);
        for event in events.filter(|event| !self.renamings.contains_key(&event.span.source.path)) {
            let clash = renamings.iter().find_map(|(path, renaming)| {
                Some((path, renaming.events.get(&*event.text).filter(|own| ***own != *event.text)?))
            });
            if let Some((path, own)) = clash {
                return Err(Problem::error(format!(
                    "{} says that the event {} stands for {}, but this file has no renaming",
                    Renaming::path_beside(path).display(),
                    ticked(&event.text),
                    ticked(own)
                ))
                .at(&event.span, "is this the same event?")
                .help(format!(
                    "if so, copy that file to {}; or remove all the renamings",
                    Renaming::path_beside(&event.span.source.path).display()
                )));
            }
        }
        Ok(())
    }
}
