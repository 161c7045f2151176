//! Writes Supremica's XML from short texts.

use itertools::Itertools;

/// Expressions are in prefix form, as `(== x (+ y 1))`. `([] a i)` is `a[i]`, `(. R x)` is `R.x`,
/// `({} a b)` an enumeration, and `(\min x y)` a call.
pub fn expressions(text: &str) -> String {
    fn next<'a>(words: &mut impl Iterator<Item = &'a str>) -> Option<String> {
        let word = words.next().filter(|&word| word != ")")?;
        if word.parse::<i64>().is_ok() {
            return Some(format!("<IntConstant Value='{word}'/>"));
        } else if word != "(" {
            return Some(format!("<SimpleIdentifier Name='{word}'/>"));
        }
        let head = words.next().unwrap();
        let name = if head == "[]" { words.next().unwrap() } else { Default::default() };
        let parts = std::iter::from_fn(|| next(words)).collect_vec();
        let operator = format!("Operator=\"{}\"", head.replace('&', "&amp;").replace('<', "&lt;"));
        let (tag, attribute) = match head {
            "[]" => ("IndexedIdentifier", format!("Name='{name}'")),
            "." => ("QualifiedIdentifier", String::new()),
            "{}" => ("EnumSetExpression", String::new()),
            _ if head.starts_with('\\') => {
                ("FunctionCallExpression", format!("FunctionName='{head}'"))
            }
            _ if parts.len() == 1 => ("UnaryExpression", operator),
            _ => ("BinaryExpression", operator),
        };
        Some(format!("<{tag} {attribute}>{}</{tag}>", parts.concat()))
    }
    let spaced = text.replace('(', " ( ").replace(')', " ) ");
    let words = &mut spaced.split_whitespace();
    std::iter::from_fn(|| next(words)).collect()
}

/// XML as it is, or else expressions.
fn inner(text: &str) -> String {
    if text.starts_with('<') { text.into() } else { expressions(text) }
}

/// `head` is the tag with its attributes.
pub fn element(head: &str, parts: &[&str]) -> String {
    let tag = head.split(' ').next().unwrap();
    format!("<{head}>{}</{tag}>\n", parts.iter().map(|part| inner(part)).join(""))
}

/// Events that start with `u` are uncontrollable. `lists` are the module's other children.
pub fn module(events: &str, lists: &[&str], components: &[&str]) -> String {
    let declare = |event: &str| {
        let kind = if event.starts_with('u') { "UNCONTROLLABLE" } else { "CONTROLLABLE" };
        format!("<EventDecl Kind='{kind}' Name='{event}'/>")
    };
    let events = element("EventDeclList", &[&events.split_whitespace().map(declare).join("")]);
    element("Module Name='m'", &[&events, &lists.concat(), &element("ComponentList", components)])
}

pub fn variable(name: &str, range: &str, initial: &str, markings: &[&str]) -> String {
    let markings = markings.iter().map(|marking| element("VariableMarking", &[marking])).join("");
    let (range, initial) =
        (element("VariableRange", &[range]), element("VariableInitial", &[initial]));
    element("VariableComponent", &[name, &range, &initial, &markings])
}

/// From 0 to `most`, starting at 0.
pub fn counter(name: &str, most: i64) -> String {
    variable(name, &format!("(.. 0 {most})"), &format!("(== {name} 0)"), &[])
}

/// As `a>b; EVENTS; GUARDS; ACTIONS`.
fn edge(text: &str) -> String {
    let parts = text.split("; ").map(str::trim).chain(["", ""]).collect_vec();
    let (source, target) = parts[0].split_once('>').unwrap();
    let block = [element("Guards", &[parts[2]]), element("Actions", &[parts[3]])].concat();
    let (labels, block) =
        (element("LabelBlock", &[parts[1]]), element("GuardActionBlock", &[&block]));
    element(&format!("Edge Source='{source}' Target='{target}'"), &[&labels, &block])
}

/// A state with `*` is initial, one with `!` is marked, and `g=a,b` is a group.
pub fn automaton(kind: &str, name: &str, nodes: &str, edges: &[&str]) -> String {
    let node = |node: &str| {
        if let Some((group, members)) = node.split_once('=') {
            let members = members.split(',').map(|it| format!("<NodeRef Name='{it}'/>")).join("");
            return element(&format!("GroupNode Name='{group}'"), &[&members]);
        }
        let (name, initial) = (node.trim_end_matches(['*', '!']), node.contains('*'));
        let marking = element("EventList", &[if node.contains('!') { ":accepting" } else { "" }]);
        element(&format!("SimpleNode Name='{name}' Initial='{initial}'"), &[&marking])
    };
    let nodes = element("NodeList", &[&nodes.split(' ').map(node).join("")]);
    let edges = element("EdgeList", &[&edges.iter().map(|text| edge(text)).join("")]);
    element(
        &format!("SimpleComponent Kind='{kind}'"),
        &[name, &element("Graph", &[&nodes, &edges])],
    )
}

pub fn plant(name: &str, nodes: &str, edges: &[&str]) -> String {
    automaton("PLANT", name, nodes, edges)
}

pub fn constants(scope: &str, values: &[(&str, &str)]) -> String {
    let alias = |(name, value): &(&str, &str)| {
        let value = element("ConstantAliasExpression", &[value]);
        element(&format!("ConstantAlias Name='{name}' Scope='{scope}'"), &[&value])
    };
    element("ConstantAliasList", &[&values.iter().map(alias).join("")])
}

/// `head` is the range of `i`, and perhaps a guard.
pub fn foreach(head: &str, components: &[&str]) -> String {
    element("ForeachComponent Name='i'", &[head, &element("ComponentList", components)])
}

pub fn instance(name: &str, file: &str, bindings: &[(&str, &str)]) -> String {
    let bind = |(name, value): &(&str, &str)| {
        element(&format!("ParameterBinding Name='{name}'"), &[value])
    };
    element(&format!("Instance ModuleName='{file}'"), &[name, &bindings.iter().map(bind).join("")])
}

/// An array of controllable events.
pub fn array(name: &str, ranges: &str) -> String {
    let head = format!("EventDecl Kind='CONTROLLABLE' Name='{name}'");
    element("EventDeclList", &[&element(&head, &[&element("RangeList", &[ranges])])])
}
