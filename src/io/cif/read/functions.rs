//! Calls of a file's own functions: formulas, and the decision diagrams that CIF's synthesis writes.

use itertools::Itertools;

use super::instances::{ScopeId, Symbol};
use super::node_table::{Node, Table};
use super::reader::Reader;
use super::scalar::Scalar;
use super::value::Value;
use crate::base::diagnostic::{Problem, Span, ticked};
use crate::io::cif::syntax::{Collection, Function, FunctionBody, Type, unsupported};
use crate::model::Named;
use crate::model::build::term::TermForm;

impl<'a> Reader<'a> {
    /// `home` declares the function.
    pub fn call_function(
        &mut self,
        home: ScopeId,
        function: &'a Function,
        arguments: Vec<Value>,
        span: &Span,
    ) -> Result<Value, Problem> {
        let Function { name, parameters, body } = function;
        if arguments.len() != parameters.len() {
            return Err(Problem::error(format!("the arguments do not fit {}", ticked(&name.text)))
                .at(span, format!("this gives {}", arguments.len()))
                .at(&name.span, format!("and this takes {}", parameters.len())));
        }
        match body {
            FunctionBody::Formula(value) => {
                let names = parameters.iter().map(|parameter| &*parameter.text);
                let outer = std::mem::replace(&mut self.arguments, names.zip(arguments).collect());
                let value = self.value(home, value);
                self.arguments = outer;
                value
            }
            FunctionBody::TableWalk { .. } if self.offer.is_none() => {
                Err(unsupported("decision diagrams in plants and requirements", span))
            }
            FunctionBody::TableWalk { table, node_type, fields } => {
                let [root, tests] = arguments.into_iter().collect_array().expect("it takes two");
                let root = (root.number(span)?.as_number())
                    .ok_or_else(|| unsupported("nodes that are not constant", span))?;
                let tests: Vec<Scalar> = (tests.list(span)?.into_iter())
                    .map(|test| test.condition(span))
                    .try_collect()?;
                if tests.iter().any(|test| test.weight.may_fail) {
                    return Err(unsupported("divisions by a variable in a diagram's tests", span));
                }
                let (key, spelt) = ((home, &*name.text), spelling(&tests));
                if self.tables.get(&key).is_none_or(|table| spelt.is_none() || table.tests != spelt)
                {
                    let positions = self.field_positions(home, node_type, fields)?;
                    let outer = std::mem::take(&mut self.arguments);
                    let rows = self.named_value(home, table);
                    self.arguments = outer;
                    let node = |row| node(row, positions, &table.span);
                    let nodes = rows?.list(&table.span)?.into_iter().map(node).try_collect()?;
                    self.tables.insert(key, Table::new(nodes, spelt));
                }
                let table = self.tables.get_mut(&key).expect("it was added");
                let (mut condition, _) = table.condition(root, &tests, 0, span)?;
                condition.term.span = span.clone();
                Ok(condition.into())
            }
        }
    }

    /// Where each of `fields` is in a tuple of this type.
    fn field_positions(
        &mut self,
        scope: ScopeId,
        tuple: &'a Type,
        fields: &[Named; 3],
    ) -> Result<[usize; 3], Problem> {
        let text = match tuple {
            Type::Named(name) => match self.scopes.find(scope, name) {
                Some((home, Symbol::Type(inner))) => {
                    return self
                        .nested(&name.span, |reader| reader.field_positions(home, inner, fields));
                }
                _ => return Err(self.scopes.not_found(scope, name, "a type")),
            },
            Type::Other(span) => span.text().strip_prefix("tuple").unwrap_or_default(),
            Type::Bool | Type::Range(_) => "",
        };
        let declared = text
            .trim_end_matches(')')
            .split([';', ','])
            .map(|field| field.split_whitespace().last());
        let position = |field: &Named| {
            let is_plain = !text.contains('/') && text.matches('(').count() == 1;
            let position = declared.clone().position(|name| name == Some(&field.text));
            position.filter(|_| is_plain).ok_or_else(|| {
                Problem::error(format!("the nodes have no field {}", ticked(&field.text)))
                    .at(&field.span, "used here")
            })
        };
        Ok([position(&fields[0])?, position(&fields[1])?, position(&fields[2])?])
    }
}

/// The name of each condition, if all have one.
fn spelling(tests: &[Scalar]) -> Option<Vec<String>> {
    let spelt = |test: &Scalar| match &test.term.form {
        TermForm::Global(name) => Some(name.to_string()),
        TermForm::Truth(value) => Some(format!("={value}")),
        _ => None,
    };
    tests.iter().map(spelt).collect()
}

fn node(row: Value, positions: [usize; 3], span: &Span) -> Result<Node, Problem> {
    let field = |position: usize| match &row {
        Value::Collection(Collection::Tuple, fields) => match fields.get(position)? {
            Value::Scalar(scalar) => scalar.as_number(),
            _ => None,
        },
        _ => None,
    };
    let fields = positions.into_iter().filter_map(field).collect_array();
    fields.ok_or_else(|| {
        Problem::error("expected tuples of constant whole numbers").at(span, "in this table")
    })
}
