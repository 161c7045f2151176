//! A CIF file as a tree. Names have lost their `$`.

use crate::base::diagnostic::{Problem, Span};
use crate::model::{Comparison, Kind, Name, Named, Operator};

/// Of blocks, instances, imports and brackets.
pub const MAX_DEPTH: usize = 100;

pub enum Item {
    Import(Named),
    Namespace(Reference),
    Component(Component),
    Instance(Instance),
    Event(Event),
    Variable(Variable),
    Enumeration(Enumeration),
    Type(Named, Type),
    Equation(Named, Expression),
    Initial(Vec<Expression>, Span),
    Marked(Vec<Expression>, Span),
    Invariant(Invariant),
    Alphabet(Vec<Reference>),
    /// With no events, it covers the whole alphabet.
    Monitor(Vec<Reference>),
    Edge(Edge),
    Function(Function),
    /// Urgency, or a display. Neither has a bearing on which events can occur, or on the marking.
    Passive(Span),
}

pub struct Function {
    pub name: Named,
    pub parameters: Vec<Named>,
    pub body: FunctionBody,
}

pub enum FunctionBody {
    Formula(Expression),
    /// From the node that its first argument gives, it follows the conditions in the second.
    TableWalk {
        table: Reference,
        node_type: Type,
        /// A node's fields: which condition it tests, and the next node if that holds, and if not.
        fields: [Named; 3],
    },
}

/// A group or an automaton, or the definition of one.
pub struct Component {
    pub name: Named,
    pub is_group: bool,
    pub kind: Option<Kind>,
    /// Only a definition has them.
    pub parameters: Option<Vec<Parameter>>,
    pub items: Vec<Item>,
    pub locations: Vec<Location>,
    /// Of its text, in bytes.
    pub length: usize,
}

impl Component {
    pub fn group(name: Named, items: Vec<Item>) -> Component {
        let locations = Vec::new();
        Component {
            name,
            is_group: true,
            kind: None,
            parameters: None,
            items,
            locations,
            length: 0,
        }
    }
}

pub struct Parameter {
    pub name: Named,
    pub takes: Takes,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Takes {
    /// Whether it must be controllable, if that is stated.
    Event(Option<bool>),
    Value,
    Location,
    Component,
}

pub struct Instance {
    pub name: Named,
    pub definition: Reference,
    pub arguments: Vec<Expression>,
}

pub struct Event {
    pub name: Named,
    pub controllable: Option<bool>,
    pub is_channel: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Discrete,
    Input,
    Algebraic,
    Constant,
}

pub struct Variable {
    pub role: Role,
    pub name: Named,
    pub data_type: std::rc::Rc<Type>,
    /// `None` if nothing is stated, and empty for `in any`.
    pub values: Option<Vec<Expression>>,
}

pub struct Enumeration {
    pub name: Named,
    pub literals: Vec<Named>,
}

pub enum Type {
    Bool,
    Range(Box<[Expression; 2]>),
    Named(Reference),
    /// Unbounded or compound.
    Other(Span),
}

pub struct Invariant {
    pub kind: Option<Kind>,
    pub condition: Expression,
    pub demand: Demand,
    pub span: Span,
}

pub enum Demand {
    Always,
    NeededBy(Vec<Reference>),
    Disables(Vec<Reference>),
}

pub struct Location {
    /// A location with no name is called `NAMELESS`.
    pub name: Named,
    pub items: Vec<Item>,
}

/// No name in CIF starts with a digit.
pub const NAMELESS: &str = "0";

pub struct Edge {
    pub actions: Vec<(Reference, Action)>,
    pub guards: Vec<Expression>,
    pub updates: Vec<Update>,
    pub target: Option<Named>,
    pub span: Span,
}

pub enum Action {
    Synchronize,
    Send(Option<Expression>),
    Receive,
}

pub enum Update {
    Assign(Expression, Expression),
    If(Vec<(Vec<Expression>, Vec<Update>)>, Vec<Update>),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Anchor {
    /// The nearest scope that has the first word.
    Nearest,
    /// `.name`: the definition that it stands in, or else the top.
    Definition,
    /// `^name`.
    Top,
}

pub struct Reference {
    pub anchor: Anchor,
    /// Words with dots between them.
    pub path: Name,
    pub span: Span,
}

pub struct Expression {
    pub shape: Shape,
    pub span: Span,
}

pub enum Shape {
    Truth(bool),
    Number(i64),
    Real(f64),
    Text(Name),
    Reference(Reference),
    /// The value that comes over a channel.
    Received,
    Not(Box<Expression>),
    Minus(Box<Expression>),
    /// Operators that bind alike, from left to right.
    Chain(Box<Expression>, Vec<(Binary, Expression)>),
    If(Vec<(Vec<Expression>, Expression)>, Box<Expression>),
    Switch(Box<Expression>, Vec<(Expression, Expression)>, Option<Box<Expression>>),
    Collection(Collection, Vec<Expression>),
    Index(Box<[Expression; 2]>),
    Call(Reference, Vec<Expression>),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Collection {
    Tuple,
    List,
    Set,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Binary {
    Equivalent,
    Implies,
    Or,
    And,
    Compare(Comparison),
    /// Division rounds towards zero.
    Arithmetic(Operator),
    RealDivide,
    In,
    Subset,
}

#[track_caller]
pub fn unsupported(features: &str, span: &Span) -> Problem {
    Problem::error(format!("{features} are not supported")).at(span, "used here")
}
