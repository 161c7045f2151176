//! Other tools' files that hold a whole model, alone or imported into a `.slm` file.

use std::path::Path;
use std::sync::Arc;

use itertools::Itertools;

use super::components::{self, Chosen};
use super::files::FileSystem;
use crate::base::diagnostic::{Diagnostics, Problem, Source, shown};
use crate::io::cif;
use crate::io::formats::{Contents, Module, share_variables};
use crate::io::language::Files;
use crate::model::Kind;
use crate::model::build::draft::{AutomatonDraft, Draft, Tool};

/// With a `kind`, all its automata get that kind.
pub fn add(
    files: &mut FileSystem,
    contents: Contents,
    kind: Option<Kind>,
    draft: &mut Draft,
    problems: &mut Diagnostics,
) -> Result<(), Problem> {
    match contents {
        Contents::Cif(source) => {
            cif::read_model(&source, kind, &mut |path| files.open_cif(path), draft, problems)
        }
        Contents::Module(source) => {
            let module = files.module(&source, problems)?;
            add_components(files, module, kind, draft, problems)
        }
        Contents::Foreign(Tool::Supremica, entries) => {
            add_components(files, Module { entries, ..Module::default() }, kind, draft, problems)
        }
        Contents::Foreign(..) => Err(Problem::error("this file holds one automaton, and no model")
            .help("import it as in `plant M from \"FILE\"`")),
        Contents::Slm(_) => {
            Err(Problem::error("this is a .slm file").help("use `include \"FILE\"`"))
        }
    }
}

fn add_components(
    files: &mut FileSystem,
    Module { entries, variables, .. }: Module,
    kind: Option<Kind>,
    draft: &mut Draft,
    problems: &mut Diagnostics,
) -> Result<(), Problem> {
    let chosen = components::choose(entries, kind, files.request, problems)?;
    components::warn_of_saved_products(&chosen, problems);
    components::warn_of_several_initial_states(&chosen, problems);
    let (ways_around, mut automata) = (components::ways_around_faults(&chosen), Vec::new());
    for (Chosen { entry, kind }, way_around) in chosen.into_iter().zip(ways_around) {
        match files.adopt(entry, Tool::Supremica, kind, problems) {
            Ok(automaton) => automata.push(AutomatonDraft { way_around, ..automaton }),
            Err(problem) => problems.push(problem.more_help(way_around.as_deref())),
        }
    }
    share_variables(automata, variables, files.request.components.is_empty(), draft, problems);
    Ok(())
}

fn whole_cif_model(path: &Path) -> Problem {
    Problem::error(format!("{} is a CIF model, which is read whole", path.display()))
        .help("use `import \"FILE\"`")
}

impl Files for FileSystem<'_> {
    fn include(&mut self, path: &Path) -> Result<Arc<Source>, Problem> {
        match self.open_regular(path, &mut Diagnostics::default())? {
            Contents::Slm(source) => Ok(source),
            Contents::Cif(_) => Err(whole_cif_model(path)),
            Contents::Module(_) | Contents::Foreign(..) => {
                Err(Problem::error(format!("{} is not a .slm file", path.display()))
                    .help("import it instead, as in `plant M from \"FILE\"`"))
            }
        }
    }

    fn import(
        &mut self,
        path: &Path,
        component: Option<&str>,
        kind: Kind,
        problems: &mut Diagnostics,
    ) -> Result<AutomatonDraft, Problem> {
        let (tool, mut entries) = match self.open_regular(path, problems)? {
            Contents::Foreign(tool, entries) => (tool, entries),
            Contents::Module(source) => (Tool::Supremica, self.module(&source, problems)?.entries),
            Contents::Cif(_) => return Err(whole_cif_model(path)),
            Contents::Slm(_) => {
                return Err(Problem::error(format!("{} is a .slm file", path.display()))
                    .help("use `include \"FILE\"`"));
            }
        };
        let position = match component {
            Some(name) => entries.iter().position(|entry| *entry.name.text == *name),
            None => (entries.len() == 1).then_some(0),
        };
        let position = position.ok_or_else(|| {
            let names = entries.iter().map(|entry| shown(&entry.name.text)).join(", ");
            Problem::error(format!("which automaton of {} is meant?", path.display()))
                .help(format!("add `component NAME`, with one of: {names}"))
        })?;
        let automaton = self.adopt(entries.swap_remove(position), tool, kind, problems)?;
        match automaton.transitions.iter().find(|line| line.effect.is_some()) {
            Some(line) => {
                Err(Problem::error("an automaton with guards or actions needs its module")
                    .at(&line.span, "this edge has some")
                    .help("use `import \"FILE\"`"))
            }
            None => Ok(automaton),
        }
    }

    fn import_model(
        &mut self,
        path: &Path,
        draft: &mut Draft,
        problems: &mut Diagnostics,
    ) -> Result<(), Problem> {
        let contents = self.open_regular(path, problems)?;
        add(self, contents, None, draft, problems)
    }
}
