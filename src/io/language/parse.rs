//! From text to the syntax tree.

use super::syntax::Amount;
use std::rc::Rc;
use std::sync::Arc;

use pest::Parser;

use super::grammar::{Grammar, Rule};
use super::syntax::{
    Action, Content, Expect, Expr, Form, Import, Item, Operator, Statement, Template, Update,
    Variable,
};
use super::syntax_errors::{check_brackets, explain_junk};
use crate::base::diagnostic::{Diagnostics, Problem, Source, Span};
use crate::model::draft::Named;
use crate::model::{
    Comparison, EventUse, Kind, Marking, Measure, Reading, Side, Stipulation, Subject,
};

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

/// The children of a node. Each method takes the first child that fits and drops those before it,
/// which passes over keywords.
struct Parts<'a>(pest::iterators::Pairs<'a, Rule>);

/// Of a number of states that is expected.
const MAX_DIGITS: usize = 100_000;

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
                Action::Transition {
                    ends,
                    events,
                    guard,
                    updates: updates.map(|pair| self.update(pair)).collect(),
                }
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

    fn item(&mut self, rule: Rule, parts: &mut Parts) -> Item {
        match rule {
            Rule::template => {
                let name = self.identifier(parts);
                let parameters = std::iter::from_fn(|| parts.maybe(&[Rule::identifier]));
                let parameters = parameters.map(|pair| self.named(pair)).collect();
                Item::Template(Rc::new(Template { name, parameters, body: self.body(parts) }))
            }
            Rule::param => Item::Param(self.identifier(parts), self.operand(parts)),
            Rule::include => Item::Include(self.named(parts.take(&[Rule::quoted]))),
            Rule::agent => Item::Agent(self.operand(parts), self.operand(parts)),
            Rule::import_model => Item::Import(self.named(parts.take(&[Rule::quoted]))),
            Rule::define => Item::Define(self.operand(parts), self.operand(parts)),
            Rule::enumeration => Item::Enumeration(self.identifier(parts), self.operand(parts)),
            Rule::cost => Item::Cost {
                events: self.operand(parts),
                cost: self.operand(parts),
                agent: self.optional_operand(parts),
            },
            Rule::never => Item::Never(self.operand(parts), self.operand(parts)),
            Rule::cover => Item::Cover {
                name: self.operand(parts),
                agent: self.operand(parts),
                body: self.body(parts),
            },
            Rule::expect => {
                let expect = self.expect(parts.take(&[
                    Rule::expect_size,
                    Rule::expect_claim,
                    Rule::expect_events,
                ]));
                let mut reading = Reading::default();
                while let Some(option) = parts.maybe(&[Rule::option]) {
                    match option.as_str() {
                        "monitor" => reading.marking = Marking::Monitor,
                        "overlap" => reading.overlap = true,
                        _ => reading.ecc = Parts::of(option).word(Rule::ecc_reading),
                    }
                }
                Item::Expect(expect, reading)
            }
            _ => self.automaton(rule, parts),
        }
    }

    fn automaton(&mut self, rule: Rule, parts: &mut Parts) -> Item {
        let head = &mut Parts::of(parts.take(&[Rule::head]));
        let keyword = head.take(&[Rule::kind]).as_str();
        let kind = Kind::ALL
            .into_iter()
            .find(|kind| kind.keyword() == keyword)
            .expect("the grammar lists the kinds");
        let (name, agent) = (self.operand(head), self.optional_operand(head));
        let content = if rule == Rule::instance {
            let template = self.identifier(parts);
            let arguments =
                parts.take(&[Rule::arguments]).into_inner().map(|pair| self.expr(pair)).collect();
            Content::Instance { template, arguments }
        } else {
            let import = parts.maybe(&[Rule::source]).map(Parts::of).map(|mut source| Import {
                path: self.named(source.take(&[Rule::quoted])),
                component: self.optional_operand(&mut source),
            });
            Content::Written { import, body: self.body(parts) }
        };
        Item::Automaton { kind, name, agent, content }
    }

    fn expect(&mut self, pair: Pair) -> Expect {
        let (rule, span) = (pair.as_rule(), self.span(&pair));
        let parts = &mut Parts::of(pair);
        match rule {
            Rule::expect_events => {
                let agent = self.operand(parts);
                let usage = match parts.take(&[Rule::event_use]).as_str() {
                    "ignores" => EventUse::Ignores,
                    "needs" => EventUse::Needs,
                    _ => EventUse::Hears,
                };
                Expect::Events(agent, usage, self.operand(parts))
            }
            Rule::expect_claim => {
                let (claim, name) = (parts.word(Rule::claim), self.operand(parts));
                let subject = match parts.0.peek().map(|pair| pair.as_rule()) {
                    Some(Rule::k_over) => Subject::Covers(name, parts.word(Rule::quantifier)),
                    _ => Subject::Cover(name),
                };
                Expect::Claim(claim, subject, parts.word(Rule::verdict))
            }
            _ => {
                let word = parts.take(&[Rule::reduced, Rule::measure]).as_str();
                let measure = match (word, parts.maybe(&[Rule::path]).map(|pair| self.expr(pair))) {
                    ("reduced", _) => Measure::ReducedStates,
                    ("states", None) => Measure::States,
                    ("transitions", None) => Measure::Transitions,
                    ("states", Some(agent)) => Measure::ControllerStates(agent),
                    ("foreign", Some(agent)) => Measure::Foreign(agent),
                    ("cost", Some(agent)) => Measure::Cost(agent),
                    _ => {
                        self.problems.push(
                            Problem::error("there is no such measure")
                                .at(&span, "in this expectation")
                                .help("`foreign` and `cost` need `of AGENT`, and `transitions` takes none"),
                        );
                        Measure::States
                    }
                };
                let comparison = comparison(parts.take(&[Rule::comparator, Rule::equals]).as_str());
                let operand = parts.take(EXPRESSIONS);
                let span = self.span(&operand);
                let digits = Some(span.text()).filter(|text| {
                    text.len() <= MAX_DIGITS && text.bytes().all(|byte| byte.is_ascii_digit())
                });
                let written = digits.and_then(|digits| digits.parse().ok());
                Expect::Size(
                    measure,
                    comparison,
                    written.map_or_else(|| Amount::Computed(self.expr(operand)), Amount::Written),
                )
            }
        }
    }

    fn expr(&mut self, pair: Pair) -> Expr {
        let rule = pair.as_rule();
        let mut parts = pair.clone().into_inner();
        if matches!(rule, Rule::identifier | Rule::number | Rule::quoted) {
            let Named { text, span } = self.named(pair);
            return Expr {
                form: if rule == Rule::identifier { Form::Word(text) } else { Form::Literal(text) },
                span,
            };
        } else if parts.len() == 1 && rule != Rule::list {
            return self.expr(parts.next().expect("one part"));
        }
        let span = self.span(&pair);
        let is_operator = |pair: &Pair| {
            use Rule::{
                comparator, k_and, k_else, k_if, k_or, k_then, minus, multiplier, not, plus,
            };
            matches!(
                pair.as_rule(),
                k_if | k_then
                    | k_else
                    | k_or
                    | k_and
                    | not
                    | comparator
                    | plus
                    | minus
                    | multiplier
            )
        };
        let (operators, operands): (Vec<_>, Vec<_>) = parts.partition(is_operator);
        let operands = operands.into_iter().flat_map(|pair| match pair.as_rule() {
            Rule::index => pair.into_inner().collect(),
            _ => vec![pair],
        });
        let mut operands: Vec<Expr> = operands.map(|pair| self.expr(pair)).collect();
        let both = |operands: Vec<Expr>| operands.try_into().ok().expect("two operands");
        let wrap = |form| Box::new(Expr { form, span: span.clone() });
        // Repeated signs cancel in pairs, which keeps the tree shallow.
        let signed = |inner, sign: fn(Box<Expr>) -> Form| match operators.len() % 2 {
            1 => sign(inner),
            _ => sign(wrap(sign(inner))),
        };
        let form = match rule {
            Rule::name => Form::Indexed(Box::new(operands.remove(0)), operands),
            Rule::range => Form::Range(both(operands)),
            Rule::path => Form::Path(operands),
            Rule::choice => Form::Choice(operands),
            Rule::disjunction => Form::Any(operands),
            Rule::conjunction => Form::All(operands),
            Rule::negation => signed(Box::new(operands.remove(0)), Form::Not),
            Rule::comparison => Form::Compare(comparison(operators[0].as_str()), both(operands)),
            Rule::signed => {
                let base = Box::new(operands.remove(0));
                let power = Form::Arithmetic(
                    base,
                    operands.into_iter().map(|e| (Operator::Power, e)).collect(),
                );
                if operators.is_empty() { power } else { signed(wrap(power), Form::Negative) }
            }
            Rule::sum | Rule::product => {
                let first = Box::new(operands.remove(0));
                Form::Arithmetic(
                    first,
                    operators.iter().map(|pair| operator(pair.as_str())).zip(operands).collect(),
                )
            }
            _ => Form::List(operands),
        };
        Expr { form, span }
    }
}

fn operator(text: &str) -> Operator {
    match text {
        "+" => Operator::Add,
        "*" => Operator::Multiply,
        "/" => Operator::Divide,
        "%" => Operator::Remainder,
        _ => Operator::Subtract,
    }
}

fn comparison(text: &str) -> Comparison {
    match text {
        "!=" => Comparison::Unequal,
        "<" => Comparison::Less,
        "<=" => Comparison::AtMost,
        ">" => Comparison::Greater,
        ">=" => Comparison::AtLeast,
        _ => Comparison::Equal,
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
