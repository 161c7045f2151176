//! A program organization unit of IEC 61131-3, and its form as text.

use crate::output::code::layout::{Comments, Lines};

pub struct Pou {
    pub name: String,
    /// `None` for a function block.
    pub returns: Option<&'static str>,
    pub notes: Vec<String>,
    pub variables: Vec<Declaration>,
    pub body: String,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Section {
    Input,
    Output,
    Constant,
    Local,
}

pub struct Declaration {
    pub section: Section,
    pub name: String,
    pub kind: &'static str,
    pub initial: Initial,
    pub comment: String,
}

pub enum Initial {
    Default,
    Value(String),
    /// It is an array of these, from index 0.
    Array(Vec<String>),
}

impl Pou {
    /// Those that have any declarations.
    pub fn sections(&self) -> impl Iterator<Item = (Section, Vec<&Declaration>)> {
        let sections = [Section::Input, Section::Output, Section::Constant, Section::Local];
        let within = |section| self.variables.iter().filter(|it| it.section == section).collect();
        let all = sections.map(|section| (section, within(section)));
        all.into_iter().filter(|(_, variables): &(_, Vec<_>)| !variables.is_empty())
    }

    pub fn text(&self) -> String {
        let (mut out, comments) = (Lines::default(), Comments::STRUCTURED_TEXT);
        out.verbatim(comments.block(&self.notes));
        out.verbatim(match self.returns {
            Some(kind) => format!("FUNCTION {} : {kind}", self.name),
            None => format!("FUNCTION_BLOCK {}", self.name),
        });
        for (section, variables) in self.sections() {
            out.open(match section {
                Section::Input => "VAR_INPUT",
                Section::Output => "VAR_OUTPUT",
                Section::Constant => "VAR CONSTANT",
                Section::Local => "VAR",
            });
            for Declaration { name, kind, initial, comment, .. } in variables {
                let comment =
                    if comment.is_empty() { String::new() } else { comments.inline(comment) };
                match initial {
                    Initial::Default => {
                        out.verbatim(format!("{name} : {kind}; {comment}").trim_end())
                    }
                    Initial::Value(value) => {
                        out.verbatim(format!("{name} : {kind} := {value}; {comment}").trim_end())
                    }
                    Initial::Array(values) => {
                        let (last, values) = (values.len() - 1, values.join(", "));
                        out.verbatim(comment);
                        out.code(format!("{name} : ARRAY[0..{last}] OF {kind} := [{values}];"));
                    }
                }
            }
            out.close("END_VAR");
        }
        let end = if self.returns.is_some() { "END_FUNCTION" } else { "END_FUNCTION_BLOCK" };
        format!("{}\n{}{end}\n", out.text, self.body)
    }
}
