//! Input files, places in them, and what is wrong there.

mod names;
mod render;
mod source;

use std::fmt;
use std::panic::Location;

use itertools::Itertools;
pub use names::{is_one_word, is_unprintable, printable, shown, ticked};

pub use source::{Place, Source, Span, ascii_json, decode, read_bytes};

use crate::base::limits::Limit;

/// Of errors, and of each kind of warning. A mistake inside a loop can occur millions of times.
const MOST_STORED: usize = 100;

const MOST_SUGGESTED: usize = 4;

/// Why an operation gave no answer.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The input is wrong.
    #[error("{0}")]
    Input(Diagnostics),
    /// A limit was reached first.
    #[error(transparent)]
    Limit(#[from] Limit),
    /// The job needs SUP's states listed, and there are more than `max_states`. The text says how many.
    #[error("{0}")]
    NotListed(String),
    /// A search ended with no result, and no proof that there is none. The text says what was sought.
    #[error("{0}")]
    Undecided(String),
    /// The supervisor is empty, so there is nothing to reduce or localize. The text says why.
    #[error("the supervisor is empty: {0}")]
    EmptySupervisor(String),
    /// An agent may not hear enough for any controller to do its job. The text gives two strings that
    /// it would confuse.
    #[error("{0}")]
    CannotHear(String),
    /// No placement of the agents on nodes keeps to what is asked. The text says why.
    #[error("{0}")]
    Unplaceable(String),
    /// A certificate does not prove what it claims. The text says where it fails.
    #[error("invalid certificate: {0}")]
    InvalidCertificate(String),
    /// A recheck rejected the answer of a search. This is a fault in suploc.
    #[error("internal check failed: {0}")]
    Internal(String),
}

impl Error {
    /// Bad input that a front end finds for itself.
    pub fn usage(message: impl Into<String>, help: impl Into<String>) -> Error {
        Problem::error(message).help(help).into()
    }

    /// When `verify`'s code rejects what our own search found, the fault is ours.
    pub(crate) fn into_internal(self) -> Error {
        match self {
            Error::InvalidCertificate(reason) => Error::Internal(reason),
            other => other,
        }
    }
}

pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Errors and warnings, displayed with the lines of the input that they concern.
#[derive(Clone, Debug, Default)]
pub struct Diagnostics(pub(crate) Vec<Problem>);

impl fmt::Display for Diagnostics {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.render(false))
    }
}

impl FromIterator<Problem> for Diagnostics {
    fn from_iter<I: IntoIterator<Item = Problem>>(problems: I) -> Self {
        let mut all = Diagnostics::default();
        problems.into_iter().for_each(|problem| all.push(problem));
        all
    }
}

impl Diagnostics {
    /// The first line of each, without its place.
    pub fn messages(&self) -> Vec<&str> {
        self.0.iter().map(Problem::message).collect()
    }

    /// The first line of the first error, and its place if it has one.
    pub fn leading_error(&self) -> Option<(&str, Option<Place>)> {
        let problem = self.first_error()?;
        Some((&problem.message, problem.labels.iter().find_map(|(span, _)| span.start())))
    }

    pub(crate) fn push(&mut self, problem: Problem) {
        let is_alike = |seen: &Problem| match problem.is_error {
            true => seen.is_error,
            false => !seen.is_error && seen.kind == problem.kind,
        };
        if self.0.iter().any(|seen| is_alike(seen) && seen.repeats(&problem)) {
            return;
        }
        match self.0.iter_mut().filter(|seen| is_alike(seen)).nth(MOST_STORED - 1) {
            Some(last) => last.stands_for += 1,
            None => self.0.push(problem),
        }
    }

    /// Records the error, if there is one, so that the caller can go on and find more.
    pub(crate) fn keep<T>(&mut self, result: Result<T, Problem>) -> Option<T> {
        result.map_err(|problem| self.push(problem)).ok()
    }

    /// Points each problem that has no place at `span`.
    pub(crate) fn or_at(self, span: &Span, label: &str) -> Diagnostics {
        Diagnostics(self.0.into_iter().map(|problem| problem.or_at(span, label)).collect())
    }

    /// Points the problems after the first `skipped` at `span` too.
    pub(crate) fn also_at(&mut self, skipped: usize, span: &Span, label: &str) {
        for problem in self.0.iter_mut().skip(skipped) {
            problem.labels.push((span.clone(), label.into()));
        }
    }

    pub(crate) fn warnings(&self) -> impl Iterator<Item = &Problem> {
        self.0.iter().filter(|problem| !problem.is_error)
    }

    pub(crate) fn first_error(&self) -> Option<&Problem> {
        self.0.iter().find(|problem| problem.is_error)
    }

    pub(crate) fn errors(&self) -> usize {
        self.0.iter().filter(|problem| problem.is_error).count()
    }

    /// Fails with everything recorded so far if any of it is an error.
    pub(crate) fn stop_on_error(&mut self) -> Result<()> {
        if self.errors() > 0 { Err(Error::Input(std::mem::take(self))) } else { Ok(()) }
    }
}

#[derive(Clone, Debug)]
pub struct Problem {
    is_error: bool,
    message: String,
    labels: Vec<(Span, String)>,
    help: Option<String>,
    /// What `help` suggests: the word that is wrong, if that is known, and the choices.
    replacement: Option<Box<(Option<String>, Vec<String>)>>,
    /// Problems that one line of our code raises are of one kind.
    kind: &'static Location<'static>,
    /// Itself, and those of its kind that were not stored.
    stands_for: usize,
    /// How it is shown, if it points into several files, which miette cannot.
    rendered: Option<Box<str>>,
}

impl Problem {
    #[track_caller]
    pub fn error(message: impl Into<String>) -> Self {
        Problem {
            is_error: true,
            message: message.into(),
            labels: Vec::new(),
            help: None,
            replacement: None,
            kind: Location::caller(),
            stands_for: 1,
            rendered: None,
        }
    }

    #[track_caller]
    pub fn warning(message: impl Into<String>) -> Self {
        Problem { is_error: false, ..Problem::error(message) }
    }

    pub fn shown_as(self, rendered: String) -> Self {
        Problem { rendered: Some(rendered.into()), ..self }
    }

    pub fn message(&self) -> &str {
        &self.message
    }

    pub fn is_error(&self) -> bool {
        self.is_error
    }

    pub fn labels(&self) -> &[(Span, String)] {
        &self.labels
    }

    pub fn advice(&self) -> Option<&str> {
        self.help.as_deref()
    }

    pub fn replacement(&self) -> Option<(Option<&str>, &[String])> {
        self.replacement.as_ref().map(|it| (it.0.as_deref(), &it.1[..]))
    }

    pub fn at(mut self, span: &Span, label: impl Into<String>) -> Self {
        self.labels.push((span.clone(), label.into()));
        self
    }

    pub fn without_place(self) -> Self {
        Problem { labels: Vec::new(), ..self }
    }

    /// Points at `span` unless the problem has a place already.
    pub fn or_at(self, span: &Span, label: &str) -> Self {
        if self.labels.is_empty() { self.at(span, label) } else { self }
    }

    pub fn help(mut self, help: impl Into<String>) -> Self {
        self.help = Some(help.into());
        self
    }

    /// Adds to the help that there is, if `more` is anything.
    pub fn more_help(mut self, more: Option<&str>) -> Self {
        self.help = match (self.help, more) {
            (Some(help), Some(more)) if help.ends_with('?') => Some(format!("{help} Or {more}")),
            (Some(help), Some(more)) => Some(format!("{help}; or {more}")),
            (help, more) => help.or(more.map(str::to_owned)),
        };
        self
    }

    /// Says which part of a file the problem is in.
    pub fn within(mut self, part: &str) -> Self {
        self.message = format!("in {part}: {}", self.message);
        self
    }

    /// Suggests the candidates nearest to `word`, in place of any earlier help, if any is near.
    pub fn suggest<'a>(self, word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Self {
        if word.len() > 80 {
            return self;
        }
        let (lower, most) = (word.to_lowercase(), (word.chars().count() + 1) / 3);
        let nearest = candidates
            .into_iter()
            .take(2000)
            .filter(|candidate| *candidate != word && candidate.len() <= 80)
            .map(|candidate| (strsim::osa_distance(&lower, &candidate.to_lowercase()), candidate))
            .filter(|&(distance, _)| distance <= most)
            .min_set_by_key(|&(distance, _)| distance);
        let is_near = !nearest.is_empty();
        let mut problem = self.offer(nearest.into_iter().map(|(_, name)| name));
        problem.replacement.iter_mut().filter(|_| is_near).for_each(|it| it.0 = Some(word.into()));
        problem
    }

    /// Asks whether one of `choices` was meant, in place of any earlier help, if there are any.
    pub fn offer(mut self, choices: impl IntoIterator<Item = impl fmt::Display>) -> Self {
        let names = choices
            .into_iter()
            .map(|it| it.to_string())
            .unique()
            .take(MOST_SUGGESTED)
            .collect_vec();
        let choices = names.iter().map(ticked).collect_vec();
        if !names.is_empty() {
            self.replacement = Some(Box::new((None, names)));
        }
        match &choices[..] {
            [] => self,
            [only] => self.help(format!("did you mean {only}?")),
            [first @ .., last] => {
                self.help(format!("did you mean {} or {last}?", first.join(", ")))
            }
        }
    }

    fn repeats(&self, other: &Problem) -> bool {
        self.message == other.message
            && self.labels.first().map(|label| &label.0)
                == other.labels.first().map(|label| &label.0)
    }
}

impl From<Problem> for Error {
    fn from(problem: Problem) -> Self {
        Error::Input(Diagnostics(vec![problem]))
    }
}
