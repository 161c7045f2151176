//! Any names, as legal and distinct identifiers.
//!
//! Every identifier starts with a prefix of ours, so that none is a keyword or a macro of any
//! compiler. The rules are the stricter of C's and Structured Text's: ASCII, no double or trailing
//! underscore, and distinct whatever the case, which file systems need too.

use std::collections::{HashMap, HashSet};

use itertools::Itertools;

/// With the longest affix of ours, within the 63 characters that C99 tells apart.
const LONGEST: usize = 52;

/// Letters and digits between single underscores.
fn spelled(name: &str) -> String {
    let ascii = deunicode::deunicode(name).replace("=-", "_minus").replace("[-", "_minus");
    let mut words = ascii.split(|c: char| !c.is_ascii_alphanumeric()).filter(|it| !it.is_empty());
    Some(words.join("_")).filter(|word| !word.is_empty()).unwrap_or_else(|| "x".into())
}

/// Names in one family differ at their ends, so the middle goes.
fn shortened(word: &str, length: usize) -> String {
    if word.len() <= length {
        return word.into();
    }
    let (head, tail) = (&word[..length / 3], &word[word.len() - (length - length / 3 - 1)..]);
    format!("{}_{}", head.trim_end_matches('_'), tail.trim_start_matches('_'))
}

/// A distinct word for each name, to follow a prefix. A name that is such a word keeps it.
pub fn words(names: impl IntoIterator<Item = impl AsRef<str>>) -> Vec<String> {
    let names = names.into_iter().collect_vec();
    let wanted = names.iter().map(|name| shortened(&spelled(name.as_ref()), LONGEST)).collect_vec();
    let (mut taken, mut found) = (HashSet::new(), vec![None; names.len()]);
    for index in (0..names.len()).sorted_by_key(|&index| wanted[index] != names[index].as_ref()) {
        found[index] = taken.insert(wanted[index].to_lowercase()).then(|| wanted[index].clone());
    }
    let mut tried = HashMap::<String, usize>::new();
    let mut numbered = |word: &String| {
        let number = tried.entry(word.to_lowercase()).or_insert(1);
        loop {
            *number += 1;
            let suffix = format!("_v{number}");
            let candidate = shortened(word, LONGEST - suffix.len()) + &suffix;
            if taken.insert(candidate.to_lowercase()) {
                break candidate;
            }
        }
    };
    let each = found.into_iter().zip(&wanted);
    each.map(|(found, word)| found.unwrap_or_else(|| numbered(word))).collect()
}
