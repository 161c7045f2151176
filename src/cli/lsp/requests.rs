//! The answers to an editor's requests, from what the worker has reported.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use itertools::Itertools;
use serde_json::{Value, json};

use super::documents::{Documents, path_of};
use crate::api::{
    Entry, Index, Location, Note, Position, Range, SymbolKind, format_text, without_indices,
};

/// Of the names that one word stands for.
const MOST_IN_HOVER: usize = 6;

/// All that is known of the files as they now are.
#[derive(Default)]
pub struct Knowledge {
    pub documents: Documents,
    pub index: Index,
    pub notes: Vec<Note>,
    pub facts: BTreeMap<String, Vec<String>>,
}

struct Request<'a> {
    known: &'a Knowledge,
    params: &'a Value,
    file: PathBuf,
    position: Position,
}

pub fn capabilities() -> Value {
    json!({
        "textDocumentSync": {"openClose": true, "change": 1, "save": true},
        "definitionProvider": true, "referencesProvider": true, "renameProvider": true, "documentSymbolProvider": true,
        "hoverProvider": true, "codeActionProvider": true, "documentFormattingProvider": true,
        "completionProvider": {"triggerCharacters": ["."]},
    })
}

/// Its name, and its numbers in an outline and in a completion.
fn described(kind: SymbolKind) -> (&'static str, u8, u8) {
    match kind {
        SymbolKind::Automaton => ("automaton", 5, 7),
        SymbolKind::Event => ("event", 24, 23),
        SymbolKind::State => ("state", 22, 20),
        SymbolKind::Variable => ("variable", 13, 6),
        SymbolKind::Value => ("value", 22, 12),
        SymbolKind::Constant => ("parameter", 14, 21),
        SymbolKind::Template => ("template", 12, 3),
    }
}

fn is_identifier(word: &str, is_cif: bool) -> bool {
    let starts_well = word.starts_with(|c| c == '_' || unicode_ident::is_xid_start(c));
    starts_well && word.chars().all(unicode_ident::is_xid_continue) && (word.is_ascii() || !is_cif)
}

fn is_cif(file: &Path) -> bool {
    file.extension().is_some_and(|it| it.eq_ignore_ascii_case("cif"))
}

impl Request<'_> {
    fn text(&self) -> &str {
        self.known.documents.0.get(&self.file).map_or("", |it| &it.text)
    }

    fn entry(&self) -> Option<&Entry> {
        let has_cursor = |it: &Location| {
            (it.range.start..=it.range.end).contains(&self.position) && it.file == self.file
        };
        self.known.index.entries.iter().find(|it| it.places.iter().any(has_cursor))
    }

    fn places(&self, skipped: usize, most: usize) -> Value {
        let places = self.entry().into_iter().flat_map(|it| &it.places);
        places.skip(skipped).take(most).map(|it| self.known.documents.location(it)).collect()
    }

    /// It refuses whenever the meaning could change.
    fn rename(&self) -> Result<Value, String> {
        let (index, new) = (&self.known.index, self.params["newName"].as_str().unwrap_or(""));
        let entry = self
            .entry()
            .filter(|it| is_identifier(&it.word, false))
            .ok_or("only a name that is a word can be renamed")?;
        let has_cif = entry.places.iter().any(|it| is_cif(&it.file));
        match &entry.doubt {
            _ if index.has_errors => {
                Err("mend the model's errors first, since they may hide a use".into())
            }
            _ if !is_identifier(new, has_cif)
                || ["true", "false", "bool", "not", "if"].contains(&new) =>
            {
                Err(format!("`{new}` cannot be a name"))
            }
            _ if index.words.contains(new) => Err(format!("`{new}` is used in this model already")),
            Some(place) => {
                Err(format!("it is not known whether the `{}` at {place} is the same", entry.word))
            }
            None => Ok(self.known.documents.edit(&entry.places, new)),
        }
    }

    fn outline(&self) -> Value {
        let is_shown = |it: &&Entry| {
            it.places.first().is_some_and(|it| it.file == self.file)
                && !matches!(it.kind, SymbolKind::Value | SymbolKind::Constant)
        };
        let entries = self
            .known
            .index
            .entries
            .iter()
            .filter(is_shown)
            .sorted_by_key(|it| it.places[0].range.start);
        entries.map(|it| json!({
            "name": it.word, "kind": described(it.kind).1, "location": self.known.documents.location(&it.places[0]),
            "containerName": it.names.first().and_then(|it| it.rsplit_once('.')).map_or("", |it| it.0),
        })).collect()
    }

    /// After a dot, the members of what stands before it. Elsewhere, every name.
    fn completions(&self) -> Value {
        let line = self.text().lines().nth(self.position.line).unwrap_or("");
        let before = without_indices(&String::from_utf16_lossy(
            &line.encode_utf16().take(self.position.character).collect_vec(),
        ));
        let path =
            before.rsplit(|c| c != '.' && !unicode_ident::is_xid_continue(c)).next().unwrap_or("");
        let owner =
            path.rsplit_once('.').map(|it| it.0).filter(|it| !it.is_empty() && !it.ends_with('.'));
        let members = self.known.index.names.iter().filter_map(|(name, kind)| {
            let (own, word) = name.rsplit_once('.').unwrap_or(("", name));
            let is_member = owner.is_none_or(|it| {
                own.strip_suffix(it).is_some_and(|it| it.is_empty() || it.ends_with('.'))
            });
            (is_member && is_identifier(word, false)).then_some((word, described(*kind)))
        });
        members
            .unique()
            .map(|(word, (detail, _, kind))| json!({"label": word, "kind": kind, "detail": detail}))
            .collect()
    }

    fn hover(&self) -> Option<Value> {
        let entry = self.entry()?;
        let lines = entry.names.iter().take(MOST_IN_HOVER).map(|name| {
            let facts = self
                .known
                .facts
                .get(name)
                .filter(|_| entry.kind == SymbolKind::Event)
                .into_iter()
                .flatten();
            [&format!("{} {name}", described(entry.kind).0)].into_iter().chain(facts).join("\n")
        });
        let more = (entry.names.len() > MOST_IN_HOVER)
            .then(|| format!("and {} more", entry.names.len() - MOST_IN_HOVER));
        Some(json!({"contents": {"kind": "plaintext", "value": lines.chain(more).join("\n\n")}}))
    }

    fn quick_fixes(&self) -> Value {
        let asked: Range = serde_json::from_value(self.params["range"].clone()).unwrap_or_default();
        let is_there = |it: &&Note| {
            let Location { file, range } = &it.location;
            *file == self.file
                && range.start.line <= asked.end.line
                && asked.start.line <= range.end.line
        };
        let fixes = self.known.notes.iter().filter(is_there).flat_map(|it| &it.fixes);
        fixes.map(|(place, text)| json!({"title": format!("Change to {text}"), "kind": "quickfix", "edit": self.known.documents.edit(std::slice::from_ref(place), text)})).collect()
    }

    /// A file with a syntax error stays as it is.
    fn formatting(&self) -> Option<Value> {
        let text = Some(self.text()).filter(|_| !is_cif(&self.file))?;
        let new = format_text(text).ok().filter(|it| it != text)?;
        let end = Position {
            line: text.matches('\n').count(),
            character: text.rsplit('\n').next()?.encode_utf16().count(),
        };
        Some(json!([{"range": Range { start: Position::default(), end }, "newText": new}]))
    }
}

/// `None` if there is no such method.
pub fn answer(known: &Knowledge, method: &str, params: &Value) -> Option<Result<Value, String>> {
    let file = path_of(params["textDocument"]["uri"].as_str().unwrap_or(""));
    let request = Request {
        known,
        params,
        file,
        position: serde_json::from_value(params["position"].clone()).unwrap_or_default(),
    };
    Some(Ok(match method.strip_prefix("textDocument/")? {
        "definition" => request.places(0, 1),
        "references" => request
            .places(usize::from(params["context"]["includeDeclaration"] == false), usize::MAX),
        "rename" => return Some(request.rename()),
        "documentSymbol" => request.outline(),
        "completion" => request.completions(),
        "hover" => request.hover().into(),
        "codeAction" => request.quick_fixes(),
        "formatting" => request.formatting().into(),
        _ => return None,
    }))
}
