//! From text to the syntax tree.

mod expressions;
mod items;

use std::sync::Arc;

use expressions::operator;
use pest::Parser;

use super::grammar::{Grammar, Rule};
use super::syntax::{Action, Expr, Form, Statement, Update, Variable};
use super::syntax_errors::{check_brackets, explain_junk};
use crate::base::diagnostic::{Diagnostics, Problem, Source, Span, ticked};
use crate::model::{Named, Side, Stipulation};

type Pair<'a> = pest::iterators::Pair<'a, Rule>;

/// The statements that parse. The others are reported.
pub fn parse(source: &Arc<Source>, problems: &mut Diagnostics) -> Vec<Statement> {
    if problems.keep(check_brackets(source)).is_none() {
        return Vec::new();
    }
    match Grammar::parse(Rule::file, &source.text) {
        Ok(mut pairs) => Builder { source, problems }.block(pairs.next().expect("one file")),
        Err(error) => {
            let (pest::error::InputLocation::Pos(at) | pest::error::InputLocation::Span((at, _))) =
                error.location;
            problems.push(
                Problem::error("cannot read the file past this point")
                    .at(&source.span(at..at), "here"),
            );
            Vec::new()
        }
    }
}

/// A text that is one expression.
pub fn parse_expression(source: &Arc<Source>) -> Result<Expr, Problem> {
    check_brackets(source)?;
    let mut pairs = Grammar::parse(Rule::condition, &source.text).map_err(|error| {
        let (pest::error::InputLocation::Pos(at) | pest::error::InputLocation::Span((at, _))) =
            error.location;
        match source.text.get(at..).unwrap_or("") {
            "" => Problem::error("the condition ends too early"),
            rest => Problem::error(format!("cannot read the condition from {} on", ticked(rest))),
        }
    })?;
    let (mut parts, mut problems) =
        (Parts::of(pairs.next().expect("one condition")), Diagnostics::default());
    let expr = Builder { source, problems: &mut problems }.operand(&mut parts);
    problems.first_error().cloned().map_or(Ok(expr), Err)
}

/// The children of a node. Each method takes the first child that fits and drops those before it,
/// which passes over keywords.
struct Parts<'a>(pest::iterators::Pairs<'a, Rule>);

const EXPRESSIONS: &[Rule] =
    &[Rule::name, Rule::path, Rule::values, Rule::list, Rule::range, Rule::expression, Rule::sum];

impl<'a> Parts<'a> {
    fn of(pair: Pair<'a>) -> Self {
        Parts(pair.into_inner())
    }

    fn maybe(&mut self, rules: &[Rule]) -> Option<Pair<'a>> {
        let position = self.0.clone().position(|pair| rules.contains(&pair.as_rule()))?;
        self.0.nth(position)
    }

    fn take(&mut self, rules: &[Rule]) -> Pair<'a> {
        self.0.find(|pair| rules.contains(&pair.as_rule())).expect("the grammar requires this part")
    }

    fn word<T: std::str::FromStr<Err = String>>(&mut self, rule: Rule) -> T {
        self.take(&[rule]).as_str().parse().expect("the grammar lists the variants")
    }
}

struct Builder<'a> {
    source: &'a Arc<Source>,
    problems: &'a mut Diagnostics,
}

impl Builder<'_> {
    /// pest counts the blanks and the comment after a rule as part of it; its last child does not.
    fn span(&self, pair: &Pair) -> Span {
        let (start, text) = (pair.as_span().start(), pair.as_str());
        let mut last = pair.clone();
        while let Some(child) = last.clone().into_inner().next_back() {
            last = child;
        }
        let solid = last.as_span().end() - start;
        let tail = text[solid..].split('#').next().unwrap_or("").trim_end();
        self.source.span(start..start + solid + tail.len())
    }

    fn named(&mut self, pair: Pair) -> Named {
        let span = self.source.span_of(pair.as_str());
        match pair.as_rule() {
            Rule::quoted => {
                Named::new(self.problems.keep(unquote(&span)).unwrap_or_default(), span)
            }
            _ => Named::new(pair.as_str(), span),
        }
    }

    fn identifier(&mut self, parts: &mut Parts) -> Named {
        self.named(parts.take(&[Rule::identifier]))
    }

    fn operand(&mut self, parts: &mut Parts) -> Expr {
        self.expr(parts.take(EXPRESSIONS))
    }

    fn optional_operand(&mut self, parts: &mut Parts) -> Option<Expr> {
        parts.maybe(EXPRESSIONS).map(|pair| self.expr(pair))
    }

    fn body(&mut self, parts: &mut Parts) -> Vec<Statement> {
        parts.maybe(&[Rule::block]).map_or_else(Vec::new, |block| self.block(block))
    }

    fn block(&mut self, block: Pair) -> Vec<Statement> {
        let mut statements = Vec::new();
        for pair in block.into_inner() {
            match pair.as_rule() {
                Rule::EOI => {}
                Rule::junk if self.problems.errors() > 50 => break,
                Rule::junk => {
                    self.problems.push(explain_junk(&self.source.span_of(pair.as_str().trim_end())))
                }
                _ => {
                    statements.push(Statement { span: self.span(&pair), action: self.action(pair) })
                }
            }
        }
        statements
    }

    fn action(&mut self, pair: Pair) -> Action {
        let parts = &mut Parts::of(pair.clone());
        match pair.as_rule() {
            Rule::transition | Rule::self_loop => {
                let ends = (pair.as_rule() == Rule::transition)
                    .then(|| [self.operand(parts), self.operand(parts)]);
                let events = self.operand(parts);
                let effect = &mut Parts::of(parts.take(&[Rule::effect]));
                let guard = effect.maybe(&[Rule::guard]).map(|guard| self.expr(guard));
                let updates = std::iter::from_fn(|| effect.maybe(&[Rule::update]));
                let updates = updates.map(|pair| self.update(pair)).collect();
                Action::Transition { ends, events, guard, updates }
            }
            Rule::variable => Action::Variable(Box::new(Variable {
                is_input: parts.take(&[Rule::variable_kind]).as_str() == "input",
                names: self.operand(parts),
                domain: self.operand(parts),
                initial: parts.maybe(&[Rule::starts_as]).map(|pair| self.choices(pair)),
                marked: parts.maybe(&[Rule::marked_as]).map(|pair| self.choices(pair)),
            })),
            Rule::state_list => Action::States(self.operand(parts)),
            Rule::follow => Action::Follow(self.operand(parts)),
            Rule::outcomes => Action::Outcomes(self.operand(parts)),
            Rule::state_rule | Rule::forbid | Rule::require | Rule::invariant | Rule::assume => {
                self.rule(pair)
            }
            Rule::declaration => Action::Declare {
                controllable: parts.take(&[Rule::controllability]).as_str() == "controllable",
                events: self.operand(parts),
            },
            Rule::alphabet => Action::Alphabet(self.operand(parts)),
            Rule::initial => Action::Initial(self.operand(parts)),
            Rule::marked => Action::Marked(self.optional_operand(parts)),
            Rule::forbidden => Action::Forbidden(self.operand(parts)),
            Rule::cell => Action::Cell(self.operand(parts)),
            Rule::binding => Action::Let(self.identifier(parts), self.operand(parts)),
            Rule::for_loop => Action::For {
                item: self.identifier(parts),
                position: parts.maybe(&[Rule::identifier]).map(|pair| self.named(pair)),
                range: self.operand(parts),
                body: self.body(parts),
            },
            Rule::conditional => {
                let (mut branches, mut condition) = (Vec::new(), None);
                for part in pair.into_inner() {
                    match part.as_rule() {
                        Rule::expression => condition = Some(self.expr(part)),
                        Rule::block => branches.push((condition.take(), self.block(part))),
                        _ => {}
                    }
                }
                Action::If(branches)
            }
            rule => Action::TopLevel(Box::new(self.item(rule, parts))),
        }
    }

    fn update(&mut self, pair: Pair) -> Update {
        let parts = &mut Parts::of(pair);
        let variable = self.operand(parts);
        let sign =
            parts.take(&[Rule::assigner]).as_str().strip_suffix('=').filter(|&sign| sign != ":");
        Update { variable, operator: sign.map(operator), value: self.operand(parts) }
    }

    fn choices(&mut self, pair: Pair) -> Vec<Expr> {
        let choices =
            Parts::of(pair).maybe(&[Rule::choices]).into_iter().flat_map(Pair::into_inner);
        choices.map(|pair| self.expr(pair)).collect()
    }

    fn rule(&mut self, pair: Pair) -> Action {
        let (rule, parts) = (pair.as_rule(), &mut Parts::of(pair.clone()));
        let events = parts.maybe(&[Rule::values]).map(|events| self.expr(events));
        let condition = self.operand(parts);
        let side = match rule {
            Rule::state_rule => None,
            Rule::assume => Some(Side::Plant),
            _ => Some(Side::Spec),
        };
        let (stipulation, condition) = match (rule, events) {
            (_, Some(events)) => (Stipulation::Guards(events), condition),
            (Rule::state_rule, _) if pair.as_str().starts_with("initial") => {
                (Stipulation::Starts, condition)
            }
            (Rule::state_rule, _) => (Stipulation::Marks, condition),
            (Rule::forbid, _) => (Stipulation::Excludes, condition),
            _ => {
                let span = condition.span.clone();
                (Stipulation::Excludes, Expr { form: Form::Not(Box::new(condition)), span })
            }
        };
        Action::Rule { side, stipulation, condition }
    }
}

/// A backslash is ordinary unless it starts `\\`, `\"` or `\u{…}`, so Windows paths read as typed.
fn unquote(span: &Span) -> Result<String, Problem> {
    let mut inside = span.text().chars();
    let is_plain_quote = inside.next() == Some('"');
    inside.next_back();
    let (mut rest, mut text) = (inside.as_str(), String::new());
    while let Some((before, after)) = rest.split_once('\\').filter(|_| is_plain_quote) {
        text.push_str(before);
        rest = if after.starts_with(['\\', '"']) {
            text.push_str(&after[..1]);
            &after[1..]
        } else if let Some(escape) = after.strip_prefix("u{") {
            let (digits, tail) = escape.split_once('}').unwrap_or(("", ""));
            let code = u32::from_str_radix(digits, 16).ok().and_then(char::from_u32);
            text.push(code.ok_or_else(|| {
                Problem::error("this escape is not a character")
                    .at(span, "the form is \\u{HEX}, as in \\u{e9}")
            })?);
            tail
        } else {
            text.push('\\');
            after
        };
    }
    Ok(text + rest)
}
