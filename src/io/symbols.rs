//! Which words of some models' files name the same thing, also through templates and loops.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;

use itertools::Itertools;

use super::language::{Binding, words};
use super::load::Reading;
use super::named_file::identity;
use crate::base::diagnostic::{Source, Span};
use crate::base::union_find::UnionFind;
use crate::model::Name;
use crate::model::build::mention::{Mention, SymbolKind};

/// Words that must be renamed together.
pub struct Symbol {
    pub kind: SymbolKind,
    /// All that they stand for, in full.
    pub names: BTreeSet<Name>,
    /// Its declaration comes first.
    pub places: Vec<Span>,
    /// A word like these, of which it is not known what it names.
    pub doubt: Option<Span>,
}

struct Word {
    span: Span,
    binding: Binding,
    is_cif: bool,
    /// Each with whether the word declares it.
    meanings: BTreeSet<(SymbolKind, Name, bool)>,
}

/// Outside comments and texts.
fn cif_words(text: &str) -> Vec<(Range<usize>, Binding)> {
    let (mut words, mut at, is_letter) =
        (Vec::new(), 0, |c: char| c.is_ascii_alphanumeric() || c == '_');
    while let Some(first) = text[at..].chars().next() {
        let rest = &text[at..];
        let skipped = [("//", "\n"), ("/*", "*/"), ("\"", "\"")]
            .into_iter()
            .find(|it| rest.starts_with(it.0));
        let length = match skipped {
            Some((start, end)) => {
                rest[start.len()..].find(end).map_or(rest.len(), |it| start.len() + it + end.len())
            }
            None if is_letter(first) => rest.find(|c| !is_letter(c)).unwrap_or(rest.len()),
            None => first.len_utf8(),
        };
        words.extend(is_letter(first).then_some((at..at + length, Binding::Free)));
        at += length;
    }
    words
}

/// `Gate[1].shut` gives `Gate.shut`.
pub fn without_indices(name: &str) -> String {
    name.split('[').map(|it| it.rsplit(']').next().unwrap_or(it)).collect()
}

fn unquoted(span: &Span) -> &str {
    span.text().trim_matches(['"', '“', '”'])
}

#[derive(Default)]
struct Words {
    all: Vec<Word>,
    /// By each file's identity, and by each path to it.
    files: HashMap<PathBuf, Range<usize>>,
    pairs: Vec<[usize; 2]>,
}

impl Words {
    fn read(&mut self, source: &Arc<Source>, is_cif: bool) -> Range<usize> {
        let (first, all) = (self.all.len(), &mut self.all);
        let range = self
            .files
            .entry(identity(&source.path))
            .or_insert_with(|| {
                for (range, binding) in if is_cif { cif_words(&source.text) } else { words(source) }
                {
                    let binding = if let Binding::Local(at) = binding {
                        Binding::Local(first + at)
                    } else {
                        binding
                    };
                    all.push(Word {
                        span: source.span(range),
                        binding,
                        is_cif,
                        meanings: BTreeSet::new(),
                    });
                }
                first..all.len()
            })
            .clone();
        self.files.insert(source.path.clone(), range.clone());
        range
    }

    /// Those in its span that spell the end of its name.
    fn of(&self, Mention { name, span, .. }: &Mention) -> Vec<usize> {
        let Some(file) = self.files.get(&span.source.path) else { return Vec::new() };
        let first = file.start
            + self.all[file.clone()]
                .partition_point(|it| it.span.range().start < span.range().start);
        let inside =
            (first..file.end).take_while(|&it| self.all[it].span.range().end <= span.range().end);
        let bare = without_indices(name);
        let ends = |name: &str, word: &str| {
            name.strip_suffix(word).is_some_and(|it| it.is_empty() || it.ends_with('.'))
        };
        inside
            .filter(|&it| {
                self.all[it].binding == Binding::Free
                    && [&bare, &**name].iter().any(|name| ends(name, unquoted(&self.all[it].span)))
            })
            .collect()
    }

    fn add(&mut self, reading: &Reading) {
        let own = reading
            .sources
            .iter()
            .flat_map(|(source, is_cif)| self.read(source, *is_cif))
            .collect_vec();
        let constants: BTreeSet<Name> = own
            .iter()
            .map(|&it| &self.all[it])
            .filter(|it| it.binding == Binding::Constant)
            .map(|it| it.span.text().into())
            .collect();
        let mut meanings = Vec::new();
        for at in own {
            let Word { span, binding, is_cif, .. } = &self.all[at];
            let (name, binding) = (Name::from(span.text()), *binding);
            match binding {
                Binding::Local(binder) => {
                    self.pairs.push([at, binder]);
                    self.all[at].meanings.insert((SymbolKind::Constant, name, at == binder));
                }
                Binding::Template { declares } => {
                    meanings.push((at, (SymbolKind::Template, name, declares)))
                }
                _ if !is_cif && constants.contains(&name) => {
                    meanings.push((at, (SymbolKind::Constant, name, binding == Binding::Constant)))
                }
                _ => {}
            }
        }
        // Of a CIF file, its reader knows more than the draft, which has only declarations to add.
        let is_cif = |it: &usize| self.all[*it].is_cif;
        for (mention, is_read) in reading
            .read
            .iter()
            .map(|it| (it, true))
            .chain(reading.drafted.iter().map(|it| (it, false)))
        {
            let words = self.of(mention).into_iter().filter(|it| is_read || !is_cif(it));
            meanings.extend(
                words.map(|at| (at, (mention.kind, mention.name.clone(), mention.declares))),
            );
        }
        let mut firsts = HashMap::new();
        for (at, meaning) in meanings {
            self.pairs
                .push([at, *firsts.entry((meaning.0, without_indices(&meaning.1))).or_insert(at)]);
            self.all[at].meanings.insert(meaning);
        }
    }
}

/// The symbols, and the text of every word.
pub fn symbols(readings: &[&Reading]) -> (Vec<Symbol>, BTreeSet<String>) {
    let mut words = Words::default();
    readings.iter().for_each(|it| words.add(it));
    let (Words { all, pairs, .. }, mut doubts) = (words, BTreeMap::new());
    let mut classes = UnionFind::new(all.len());
    pairs.into_iter().for_each(|[a, b]| classes.join(a, b));
    let is_global = |it: &usize| {
        !all[*it].meanings.is_empty() && !matches!(all[*it].binding, Binding::Local(_))
    };
    let named = (0..all.len())
        .filter(is_global)
        .map(|it| (unquoted(&all[it].span), classes.root(it)))
        .unique()
        .into_group_map();
    // A word in a loop's list, or in a line such as `cost`, can only be told by its spelling.
    for (at, word) in all.iter().enumerate().filter(|(_, it)| it.meanings.is_empty()) {
        let text = unquoted(&word.span);
        match named.get(text).map(Vec::as_slice) {
            Some(&[only]) if !word.is_cif && !text.starts_with(|c: char| c.is_ascii_digit()) => {
                classes.join(at, only)
            }
            _ => text
                .split(|c: char| !unicode_ident::is_xid_continue(c))
                .for_each(|it| _ = doubts.entry(it).or_insert(&word.span)),
        }
    }
    let members = (0..all.len()).into_group_map_by(|&it| classes.root(it));
    let symbol = |mut members: Vec<usize>| {
        members.sort_by_key(|&it| (!all[it].meanings.iter().any(|it| it.2), it));
        let meanings = || members.iter().flat_map(|&it| &all[it].meanings);
        Some(Symbol {
            kind: meanings().next()?.0,
            names: meanings().map(|it| it.1.clone()).collect(),
            places: members.iter().map(|&it| all[it].span.clone()).collect(),
            doubt: doubts.get(all[members[0]].span.text()).map(|&it| it.clone()),
        })
    };
    (
        members.into_values().sorted().filter_map(symbol).collect(),
        all.iter().map(|it| unquoted(&it.span).into()).collect(),
    )
}
