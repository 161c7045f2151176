//! Which components of a Supremica file take part, and advice on leaving some out.

use std::collections::HashMap;

use itertools::Itertools;

use super::Request;
use crate::base::diagnostic::{Diagnostics, Problem, shown, ticked};
use crate::base::options::OptionName::Components;
use crate::io::formats::Entry;
use crate::model::{Kind, Named, split_names};

/// A longer flag would be cut off in a message.
const LONGEST_FLAG: usize = 600;
/// More components than this cannot fit in such a flag.
const MOST_NAMED: usize = LONGEST_FLAG / 2;

/// An automaton that takes part, and as what.
pub struct Chosen {
    pub entry: Entry,
    pub kind: Kind,
}

/// `given` is the kind that the user gave the whole file.
pub fn choose(
    entries: Vec<Entry>,
    given: Option<Kind>,
    request: &Request,
    problems: &mut Diagnostics,
) -> Result<Vec<Chosen>, Problem> {
    let names = || entries.iter().map(|entry| &*entry.name.text);
    let picked = split_names(&request.components, |name| names().contains(name));
    if let Some(unknown) = picked.iter().find(|name| !names().contains(*name)) {
        return Err(Problem::error(format!("there is no component {}", ticked(unknown)))
            .help(format!("the components are {}", names().map(shown).join(", ")))
            .suggest(unknown, names()));
    }
    let is_picked = |entry: &Entry| picked.contains(&&*entry.name.text);
    let is_picked_plant = |entry: &Entry| is_picked(entry) && entry.kind == Some(Kind::Plant);
    if given.is_none() && !picked.is_empty() && !entries.iter().any(is_picked_plant) {
        return Err(Problem::error(format!("{Components} picks no plant")));
    }
    let is_alone = entries.len() == 1;
    let mut chosen = Vec::new();
    for entry in entries {
        let kind = match (given.filter(|_| is_alone), entry.kind) {
            (Some(kind), _) => kind,
            _ if !picked.is_empty() && !is_picked(&entry) => continue,
            (_, Some(own @ (Kind::Plant | Kind::Spec))) => given.unwrap_or(own),
            _ if is_picked(&entry) => Kind::Spec,
            (_, Some(_)) if request.with_supervisors => Kind::Supervisor,
            (_, Some(_)) => continue,
            (_, None) => {
                let Named { text, span } = &entry.name;
                let warning =
                    Problem::warning(format!("the property {} is left out", ticked(text)));
                problems.push(warning.at(span, "properties take no part in synthesis"));
                continue;
            }
        };
        chosen.push(Chosen { entry, kind });
    }
    Ok(chosen)
}

/// For each component that may not be usable, how to go on without it.
pub fn ways_around_faults(chosen: &[Chosen]) -> Vec<Option<String>> {
    let is_faulty = |part: &Chosen| {
        !part.entry.automaton.as_ref().is_ok_and(|it| it.is_guarded() || it.is_deterministic())
    };
    let around_all = leaving_out(chosen, is_faulty);
    let way_around = |part: &Chosen| match &part.entry.automaton {
        _ if is_faulty(part) => around_all.clone(),
        // Whether its guards overlap shows only later.
        Ok(automaton) if chosen.len() <= MOST_NAMED && !automaton.is_deterministic() => {
            leaving_out(chosen, |other| std::ptr::eq(other, part))
        }
        _ => None,
    };
    chosen.iter().map(way_around).collect()
}

/// Two drawings in one component look like this too.
pub fn warn_of_several_initial_states(chosen: &[Chosen], problems: &mut Diagnostics) {
    fn first_two(part: &Chosen) -> Option<[&Named; 2]> {
        let automaton = part.entry.automaton.as_ref().ok()?;
        Some([automaton.initial.as_ref()?, automaton.also_initial.first()?])
    }
    let advice = leaving_out(chosen, |part| first_two(part).is_some());
    for (part, [first, second]) in chosen.iter().filter_map(|part| Some((part, first_two(part)?))) {
        let name = ticked(&part.entry.name.text);
        problems.push(
            Problem::warning(format!("the component {name} has several initial states"))
                .at(&first.span, format!("{} is initial", ticked(&first.text)))
                .at(&second.span, format!("and {} is initial too", ticked(&second.text)))
                .help("it may start in any of them; if that is a slip, keep one")
                .more_help(advice.as_deref()),
        );
    }
}

/// Supremica saves the product of `A` and `B` in the module, as a plant called `A||B`.
pub fn warn_of_saved_products(chosen: &[Chosen], problems: &mut Diagnostics) {
    let kinds: HashMap<&str, Kind> =
        chosen.iter().map(|part| (&*part.entry.name.text, part.kind)).collect();
    let is_product = |part: &Chosen| {
        part.kind == Kind::Plant && factors(&part.entry.name.text, &kinds).len() > 1
    };
    let advice = leaving_out(chosen, is_product);
    for Chosen { entry: Entry { name, .. }, .. } in chosen.iter().filter(|part| is_product(part)) {
        let spec =
            factors(&name.text, &kinds).into_iter().find(|factor| kinds[factor] == Kind::Spec);
        let effect = match spec {
            Some(spec) => {
                let spec = ticked(spec);
                format!("so the plant already obeys the spec {spec}, which restricts nothing")
            }
            None => "and so as one more agent".to_owned(),
        };
        let product = ticked(&name.text);
        problems.push(
            Problem::warning(format!("{product} looks like a saved product of other components"))
                .at(&name.span, format!("it counts as one more plant, {effect}"))
                .more_help(advice.as_deref()),
        );
    }
}

/// The components that `name` joins, as in `A||B` or `sup(A||B)`.
fn factors<'a>(name: &'a str, components: &HashMap<&str, Kind>) -> Vec<&'a str> {
    let component = |part: &'a str| {
        let bare = part.rsplit('(').next().unwrap_or(part).trim_end_matches(')');
        [part, bare.trim()].into_iter().find(|name| components.contains_key(name))
    };
    name.split("||").map(str::trim).filter_map(component).collect()
}

/// Advice with the choice of components that keeps all the rest, unless no plant would be left.
fn leaving_out(chosen: &[Chosen], is_unwanted: impl Fn(&Chosen) -> bool) -> Option<String> {
    let (unwanted, kept): (Vec<_>, Vec<_>) = chosen.iter().partition(|part| is_unwanted(part));
    if unwanted.is_empty() || !kept.iter().any(|part| part.kind == Kind::Plant) {
        return None;
    }
    // A saved supervisor that is named would become a spec.
    let kept = kept.iter().filter(|part| part.kind != Kind::Supervisor);
    // A name with a comma is only found if it is a whole value.
    let (whole, listed): (Vec<&str>, Vec<&str>) = kept
        .map(|part| &*part.entry.name.text)
        .partition(|name| name.contains(',') || name.trim() != *name);
    let list = listed.join(",");
    let values = Some(&*list).filter(|list| !list.is_empty()).into_iter().chain(whole);
    let flag = values.map(components_flag).join(" ");
    let unwanted = match &unwanted[..] {
        [_] => "it".to_owned(),
        many if many.len() > MOST_NAMED => "them".to_owned(),
        several => several.iter().map(|part| ticked(&part.entry.name.text)).join(", "),
    };
    Some(match flag.len() {
        ..=LONGEST_FLAG => format!("leave {unwanted} out with `{flag}`"),
        _ => format!("leave {unwanted} out by naming all the others with {Components}"),
    })
}

/// The flag as a shell takes it.
fn components_flag(value: &str) -> String {
    let separator = if value.starts_with('-') { '=' } else { ' ' };
    match value.chars().all(|c| c.is_alphanumeric() || "_,.-".contains(c)) {
        true => format!("{Components}{separator}{value}"),
        false => format!("{Components}{separator}'{}'", value.replace('\'', r"'\''")),
    }
}
