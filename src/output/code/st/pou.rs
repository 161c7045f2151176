//! A program organization unit of IEC 61131-3, and its form as text.

use itertools::Itertools;

use crate::output::code::layout::{Comments, Lines};

pub struct Pou {
    pub name: String,
    pub kind: PouKind,
    pub notes: Vec<String>,
    pub variables: Vec<Declaration>,
    pub body: String,
}

#[derive(Clone, Copy, PartialEq)]
pub enum PouKind {
    /// With the type that it returns.
    Function(&'static str),
    Block,
    Program,
}

/// What runs a program in a task of its own.
pub struct Configuration {
    pub name: String,
    pub program: String,
    /// As a literal.
    pub interval: String,
    pub globals: Vec<Declaration>,
    /// The arrays among those have named types, without which matiec cannot share them.
    pub types: Vec<Declaration>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Section {
    Type,
    Global,
    External,
    Retained,
    Input,
    Output,
    Constant,
    Local,
}

pub struct Declaration {
    pub section: Section,
    pub name: String,
    pub kind: String,
    /// Such as `%IX0.3`.
    pub address: Option<String>,
    pub initial: Initial,
    pub comment: String,
}

pub enum Initial {
    Default,
    Value(String),
    /// It is an array of these, from index 0.
    Array(Vec<String>),
    /// It is an array of so many defaults, from index 0.
    Defaults(usize),
}

impl Declaration {
    pub fn new(
        section: Section,
        name: impl Into<String>,
        kind: &str,
        initial: Initial,
        comment: impl Into<String>,
    ) -> Self {
        Declaration {
            section,
            name: name.into(),
            kind: kind.into(),
            address: None,
            initial,
            comment: comment.into(),
        }
    }

    /// `None` unless it is an array.
    pub fn length(&self) -> Option<usize> {
        match &self.initial {
            Initial::Array(values) => Some(values.len()),
            Initial::Defaults(length) => Some(*length),
            Initial::Default | Initial::Value(_) => None,
        }
    }

    fn write(&self, out: &mut Lines) {
        let Declaration { name, kind, address, initial, comment, .. } = self;
        let comment = if comment.is_empty() {
            String::new()
        } else {
            Comments::STRUCTURED_TEXT.inline(comment)
        };
        let array =
            self.length().map(|length| format!("ARRAY[0..{}] OF ", length - 1)).unwrap_or_default();
        let head = format!(
            "{name}{} : {array}{kind}",
            address.iter().map(|it| format!(" AT {it}")).join("")
        );
        match initial {
            Initial::Default | Initial::Defaults(_) => {
                out.verbatim(format!("{head}; {comment}").trim_end())
            }
            Initial::Value(value) => {
                out.verbatim(format!("{head} := {value}; {comment}").trim_end())
            }
            Initial::Array(values) => {
                if !comment.is_empty() {
                    out.verbatim(comment);
                }
                out.code(format!("{head} := [{}];", values.join(", ")));
            }
        }
    }
}

/// Those that have any declarations.
pub fn sections(variables: &[Declaration]) -> impl Iterator<Item = (Section, Vec<&Declaration>)> {
    use Section::{Constant, External, Global, Input, Local, Output, Retained, Type};
    let within = |section| variables.iter().filter(|it| it.section == section).collect();
    let all = [Type, Global, Input, Output, External, Constant, Retained, Local]
        .map(|section| (section, within(section)));
    all.into_iter().filter(|(_, variables): &(_, Vec<_>)| !variables.is_empty())
}

fn declare(out: &mut Lines, variables: &[Declaration]) {
    for (section, variables) in sections(variables) {
        out.open(match section {
            Section::Type => "TYPE",
            Section::Global => "VAR_GLOBAL",
            Section::External => "VAR_EXTERNAL",
            Section::Retained => "VAR RETAIN",
            Section::Input => "VAR_INPUT",
            Section::Output => "VAR_OUTPUT",
            Section::Constant => "VAR CONSTANT",
            Section::Local => "VAR",
        });
        variables.into_iter().for_each(|it| it.write(out));
        out.close(if section == Section::Type { "END_TYPE" } else { "END_VAR" });
    }
}

impl Pou {
    pub fn text(&self) -> String {
        let mut out = Lines::default();
        let (keyword, returns) = match self.kind {
            PouKind::Function(kind) => ("FUNCTION", format!(" : {kind}")),
            PouKind::Block => ("FUNCTION_BLOCK", String::new()),
            PouKind::Program => ("PROGRAM", String::new()),
        };
        out.verbatim(Comments::STRUCTURED_TEXT.block(&self.notes));
        out.verbatim(format!("{keyword} {}{returns}", self.name));
        declare(&mut out, &self.variables);
        format!("{}\n{}END_{keyword}\n", out.text, self.body)
    }
}

impl Configuration {
    pub const RESOURCE: &str = "cpu";
    pub const TASK: &str = "scan_task";
    pub const INSTANCE: &str = "node";

    pub fn types_text(&self) -> String {
        let mut out = Lines::default();
        declare(&mut out, &self.types);
        out.text
    }

    pub fn text(&self) -> String {
        let (Configuration { name, program, interval, globals, .. }, mut out) =
            (self, Lines::default());
        out.open(format!("CONFIGURATION {name}"));
        declare(&mut out, globals);
        out.open(format!("RESOURCE {} ON PLC", Self::RESOURCE));
        out.verbatim(format!("TASK {}(INTERVAL := {interval}, PRIORITY := 1);", Self::TASK));
        out.verbatim(format!("PROGRAM {} WITH {} : {program};", Self::INSTANCE, Self::TASK));
        out.close("END_RESOURCE");
        out.close("END_CONFIGURATION");
        out.text
    }
}
