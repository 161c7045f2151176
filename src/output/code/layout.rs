//! Lines of code, and comments that no text can break out of.

use itertools::Itertools;

use crate::base::diagnostic::printable;
use crate::output::table::wrap_at_blanks;

const WIDTH: usize = 100;
const INDENT: &str = "    ";

#[derive(Clone, Copy)]
pub struct Comments {
    open: &'static str,
    close: &'static str,
}

/// `text`, with a backslash inside whatever would open or close a comment in either language, or
/// start a trigraph.
pub fn harmless(text: &str) -> String {
    let (mut result, mut previous) = (String::new(), ' ');
    for c in printable(text).chars() {
        if matches!((previous, c), ('*', '/' | ')') | ('/' | '(', '*') | ('?', '?')) {
            result.push('\\');
        }
        result.push(c);
        previous = c;
    }
    // In C it would join the next line to this one.
    match result.trim_end().strip_suffix('\\') {
        Some(start) => format!("{start}\\u{{5c}}"),
        None => result,
    }
}

impl Comments {
    pub const C: Comments = Comments { open: "/*", close: "*/" };
    pub const STRUCTURED_TEXT: Comments = Comments { open: "(*", close: "*)" };

    pub fn inline(self, text: &str) -> String {
        format!("{} {} {}", self.open, harmless(text), self.close)
    }

    /// Each paragraph is wrapped. One that starts with blanks is an item, and hangs.
    pub fn block(self, paragraphs: &[String]) -> String {
        let lines = paragraphs.iter().flat_map(|paragraph| {
            let (text, is_item) = (printable(paragraph.trim_start()), paragraph.starts_with(' '));
            let (first, later) = if is_item { ("  ", "      ") } else { ("", "") };
            wrap_at_blanks(&text, first, later, WIDTH - 3)
        });
        let body = lines.map(|line| format!(" * {}", harmless(&line)).trim_end().to_owned());
        format!("{}\n{}\n {}", self.open, body.format("\n"), self.close)
    }
}

#[derive(Default)]
pub struct Lines {
    pub text: String,
    depth: usize,
}

impl Lines {
    /// Lines as they are, at the present depth.
    pub fn verbatim(&mut self, text: impl AsRef<str>) {
        for line in text.as_ref().split('\n') {
            self.text
                .extend(std::iter::repeat_n(INDENT, if line.is_empty() { 0 } else { self.depth }));
            self.text.extend([line, "\n"]);
        }
    }

    /// No lines yet, to go one level deeper than these.
    pub fn nested(&self) -> Lines {
        Lines { text: String::new(), depth: self.depth + 1 }
    }

    pub fn blank(&mut self) {
        self.text.push('\n');
    }

    /// Code with no comment or string in it, which may be broken at any blank.
    pub fn code(&mut self, code: impl AsRef<str>) {
        let width = WIDTH.saturating_sub(self.depth * INDENT.len());
        self.verbatim(wrap_at_blanks(code.as_ref(), "", &INDENT.repeat(2), width).join("\n"));
    }

    /// A line, after which the code goes deeper.
    pub fn open(&mut self, code: impl AsRef<str>) {
        self.code(code);
        self.indent();
    }

    /// A line such as `else`, between two deeper parts.
    pub fn turn(&mut self, code: impl AsRef<str>) {
        self.close(code);
        self.indent();
    }

    pub fn close(&mut self, code: impl AsRef<str>) {
        self.dedent();
        self.code(code);
    }

    pub fn indent(&mut self) {
        self.depth += 1;
    }

    pub fn dedent(&mut self) {
        self.depth -= 1;
    }
}
