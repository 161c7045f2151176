//! The syntax tree of what stands only at the top level.

use std::rc::Rc;

use super::expressions::comparison;
use super::{Builder, Pair, Parts};
use crate::base::diagnostic::Problem;
use crate::io::language::grammar::Rule;
use crate::io::language::syntax::{Content, Expect, Import, Item, Template};
use crate::model::{ClaimSubject, EventUse, Kind, Marking, Measure, Reading};

impl Builder<'_> {
    pub(super) fn item(&mut self, rule: Rule, parts: &mut Parts) -> Item {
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
            Rule::late => {
                let agent = self.operand(parts);
                let is_all = parts.maybe(&[Rule::every_state]).is_some();
                Item::Late(agent, (!is_all).then(|| self.operand(parts)))
            }
            Rule::pin => Item::Pin { members: self.operand(parts), node: self.operand(parts) },
            Rule::node_size => Item::NodeSize {
                ends: [self.operand(parts), self.operand(parts)],
                node: self.optional_operand(parts),
            },
            Rule::unobservable => Item::Unobservable(self.operand(parts)),
            Rule::urgent => Item::Urgent(self.operand(parts)),
            Rule::cover => Item::Cover {
                name: self.operand(parts),
                agent: self.operand(parts),
                body: self.body(parts),
            },
            Rule::expect => {
                let kinds = [
                    Rule::expect_size,
                    Rule::expect_claim,
                    Rule::expect_events,
                    Rule::expect_occurs,
                ];
                let expect = self.expect(parts.take(&kinds));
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
            Rule::expect_occurs => Expect::Occurs(self.operand(parts)),
            Rule::expect_claim => {
                let (claim, name) = (parts.word(Rule::claim), self.operand(parts));
                let subject = match parts.0.peek().map(|pair| pair.as_rule()) {
                    Some(Rule::k_over) => ClaimSubject::Covers(name, parts.word(Rule::quantifier)),
                    _ => ClaimSubject::Cover(name),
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
                Expect::Size(measure, comparison, self.operand(parts))
            }
        }
    }
}
