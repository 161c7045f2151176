//! Names that a format can spell.

use std::collections::HashSet;

/// Keeps the names that `fits` accepts, and makes plain ones for the others. No two have the same `key`.
pub fn fit_names<'a>(
    names: impl Iterator<Item = &'a str> + Clone,
    fits: impl Fn(&str) -> bool,
    key: fn(&str) -> String,
) -> Vec<String> {
    let mut taken = HashSet::new();
    let kept: Vec<bool> = names.clone().map(|name| fits(name) && taken.insert(key(name))).collect();
    let fit = |(index, name): (usize, &str)| {
        if kept[index] {
            return name.to_owned();
        }
        let plain: String = name
            .chars()
            .map(|c| if c.is_ascii_alphanumeric() { c } else { '_' })
            .take(60)
            .collect();
        let plain = Some(plain.trim_matches('_')).filter(|plain| !plain.is_empty()).unwrap_or("x");
        let mut candidates = std::iter::once(plain.to_owned())
            .chain((index..).map(|suffix| format!("{plain}_{suffix}")));
        candidates
            .find(|candidate| fits(candidate) && taken.insert(key(candidate)))
            .expect("the suffixes never end")
    };
    names.enumerate().map(fit).collect()
}

pub fn is_faudes_symbol(name: &str) -> bool {
    !name.is_empty() && name.bytes().all(|byte| byte.is_ascii_graphic() && !b"\"#".contains(&byte))
}
