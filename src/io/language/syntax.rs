//! The syntax tree.

use crate::base::diagnostic::Span;
use crate::model::{
    Claim, ClaimSubject, Comparison, EventUse, Kind, Measure, Name, Named, Reading, Side,
    Stipulation, Verdict,
};

pub struct Expr {
    pub form: Form,
    pub span: Span,
}

pub enum Form {
    /// An identifier: the value bound to it, or else itself.
    Word(Name),
    /// A number or a quoted string: always itself.
    Literal(Name),
    Indexed(Box<Expr>, Vec<Expr>),
    List(Vec<Expr>),
    Range(Box<[Expr; 2]>),
    Arithmetic(Box<Expr>, Vec<(Operator, Expr)>),
    Negative(Box<Expr>),
    Compare(Comparison, Box<[Expr; 2]>),
    /// Names with dots between them.
    Path(Vec<Expr>),
    /// Conditions and values by turns, and then the value if none holds.
    Choice(Vec<Expr>),
    Not(Box<Expr>),
    All(Vec<Expr>),
    Any(Vec<Expr>),
}

#[derive(Clone, Copy)]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    Power,
}

pub struct Statement {
    pub action: Action,
    pub span: Span,
}

impl Statement {
    /// Whether it can make a word stand for something that changes as the plant runs.
    pub fn brings_variables(&self) -> bool {
        let any = |body: &[Statement]| body.iter().any(Statement::brings_variables);
        match &self.action {
            Action::Variable(_) => true,
            Action::Transition { guard, updates, .. } => guard.is_some() || !updates.is_empty(),
            Action::For { body, .. } => any(body),
            Action::If(branches) => branches.iter().any(|(_, body)| any(body)),
            Action::TopLevel(item) => match &**item {
                Item::Define(..) | Item::Import(_) => true,
                Item::Automaton { content: Content::Written { body, .. }, .. } => any(body),
                Item::Template(template) => any(&template.body),
                _ => false,
            },
            _ => false,
        }
    }
}

pub enum Action {
    Transition {
        /// `None` for a self-loop at every state.
        ends: Option<[Expr; 2]>,
        events: Expr,
        guard: Option<Expr>,
        updates: Vec<Update>,
    },
    Variable(Box<Variable>),
    States(Expr),
    Follow(Expr),
    Outcomes(Expr),
    Rule {
        /// `None` for that of the automaton that it stands in, or else the plant's.
        side: Option<Side>,
        stipulation: Stipulation<Expr>,
        condition: Expr,
    },
    Declare {
        controllable: bool,
        events: Expr,
    },
    Alphabet(Expr),
    Initial(Expr),
    /// `None` is `marked *`.
    Marked(Option<Expr>),
    Forbidden(Expr),
    Cell(Expr),
    Let(Named, Expr),
    /// `position` counts the items from 1.
    For {
        item: Named,
        position: Option<Named>,
        range: Expr,
        body: Vec<Statement>,
    },
    /// The last branch has no condition if it is a plain `else`.
    If(Vec<(Option<Expr>, Vec<Statement>)>),
    TopLevel(Box<Item>),
}

pub struct Update {
    pub variable: Expr,
    /// For `+=` and `-=`.
    pub operator: Option<Operator>,
    pub value: Expr,
}

pub struct Variable {
    pub is_input: bool,
    pub names: Expr,
    pub domain: Expr,
    /// `None` if it is not stated, and empty for `*`.
    pub initial: Option<Vec<Expr>>,
    pub marked: Option<Vec<Expr>>,
}

pub enum Item {
    Automaton {
        kind: Kind,
        name: Expr,
        agent: Option<Expr>,
        content: Content,
    },
    Template(std::rc::Rc<Template>),
    Param(Named, Expr),
    Include(Named),
    Agent(Expr, Expr),
    Import(Named),
    Define(Expr, Expr),
    Enumeration(Named, Expr),
    Cost {
        events: Expr,
        cost: Expr,
        agent: Option<Expr>,
    },
    Never(Expr, Expr),
    /// `None` for `*`.
    Late(Expr, Option<Expr>),
    Pin {
        members: Expr,
        node: Expr,
    },
    NodeSize {
        ends: [Expr; 2],
        node: Option<Expr>,
    },
    Urgent(Expr),
    /// It may also stand in an automaton, beside the declaration of its events.
    Unobservable(Expr),
    Cover {
        name: Expr,
        agent: Expr,
        body: Vec<Statement>,
    },
    Expect(Expect, Reading),
}

pub enum Content {
    Written { import: Option<Import>, body: Vec<Statement> },
    Instance { template: Named, arguments: Vec<Expr> },
}

pub struct Import {
    pub path: Named,
    pub component: Option<Expr>,
}

pub struct Template {
    pub name: Named,
    pub parameters: Vec<Named>,
    pub body: Vec<Statement>,
}

pub enum Expect {
    Size(Measure<Expr>, Comparison, Expr),
    Events(Expr, EventUse, Expr),
    Occurs(Expr),
    Claim(Claim, ClaimSubject<Expr, Expr>, Verdict),
}
