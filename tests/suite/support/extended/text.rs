//! A system as `.slm`.

use itertools::Itertools;

use super::formula::COLOURS;
use super::{Edge, Events, Formula, Rule, Says, Sort, System, Variable};

impl System {
    pub fn text(&self) -> String {
        let mut text = format!("enum Colour = {}\n", COLOURS.join(", "));
        // Rules come first, as a name may be used above the line that declares it.
        text += &self.rule_lines(None);
        text.extend((0..self.automata.len()).map(|index| self.automaton_text(index)));
        text += &self.variable_lines(None);
        for (index, definition) in self.definitions.iter().enumerate() {
            text += &format!("define d{index} = {}\n", definition.text(self, None));
        }
        text
    }

    fn automaton_text(&self, index: usize) -> String {
        let automaton = &self.automata[index];
        let kind = if automaton.is_plant { "plant" } else { "spec" };
        let mut text = format!("{kind} {} {{\n", automaton.name);
        for event in self.events.iter().filter(|event| event.owner == index) {
            let prefix = if event.controllable { "" } else { "un" };
            text += &format!(" {prefix}controllable {}\n", event.name);
        }
        let events = |set: &Events| set.iter().map(|&event| &self.events[event].name).join(", ");
        let locations = |list: &[i64]| list.iter().map(|at| format!("s{at}")).join(", ");
        let lines = [
            ("alphabet", events(&automaton.alphabet)),
            ("follow", events(&automaton.follows)),
            ("outcomes", events(&automaton.outcomes)),
            ("states", locations(&(0..automaton.locations).collect_vec())),
            ("initial", locations(&automaton.initial)),
            ("marked", locations(&automaton.marked)),
            ("forbidden", locations(&automaton.forbidden)),
        ];
        for (keyword, list) in lines.iter().filter(|(_, list)| !list.is_empty()) {
            text += &format!(" {keyword} {list}\n");
        }
        text += &self.rule_lines(Some(index));
        text += &self.variable_lines(Some(index));
        text.extend(automaton.edges.iter().map(|edge| self.edge_line(edge, index)));
        text + "}\n"
    }

    fn edge_line(&self, edge: &Edge, home: usize) -> String {
        let spell = |formula: &Formula| formula.text(self, Some(home));
        let update = |(variable, value): &(usize, Formula)| {
            let name = &self.variables[*variable].name;
            match value {
                Formula::Binary(sign @ ("+" | "-"), sides)
                    if sides[0] == Formula::Variable(*variable) =>
                {
                    format!("{name} {sign}= {}", spell(&sides[1]))
                }
                _ => format!("{name} := {}", spell(value)),
            }
        };
        let ends = edge.ends.map(|(from, to)| format!(" s{from} -> s{to}")).unwrap_or_default();
        let guard = edge.guard.iter().map(|guard| format!(" when {}", spell(guard))).join("");
        let keyword = if edge.updates.is_empty() { "" } else { " do " };
        let updates = edge.updates.iter().map(update).join(", ");
        format!("{ends} on {}{guard}{keyword}{updates}\n", self.events[edge.event].name)
    }

    fn variable_lines(&self, home: Option<usize>) -> String {
        let line = |variable: &Variable| {
            let Variable { name, sort, values, .. } = variable;
            let list = |list: &[i64]| list.iter().map(|&value| sort.spell(value)).join(", ");
            let some = |some: &[i64]| if some == values { "*".into() } else { list(some) };
            let domain = match sort {
                Sort::Truth => "bool".into(),
                Sort::Number => format!("{}..{}", values[0], values[values.len() - 1]),
                Sort::Colour if *values == [0, 1, 2] => "Colour".into(),
                Sort::Colour => format!("[{}]", list(values)),
            };
            let keyword = if variable.is_input { "input" } else { "var" };
            let (initial, marked) = (some(&variable.initial), some(&variable.marked));
            format!(" {keyword} {name} in {domain} initial {initial} marked {marked}\n")
        };
        self.variables.iter().filter(|variable| variable.owner == home).map(line).collect()
    }

    fn rule_lines(&self, home: Option<usize>) -> String {
        let line = |rule: &Rule| {
            let head = match rule.says {
                Says::Assume => "assume".into(),
                Says::AssumeNeeds(event) => format!("assume {} needs", self.events[event].name),
                Says::Require => "require".into(),
                Says::RequireNeeds(event) => format!("require {} needs", self.events[event].name),
                Says::Forbid => "forbid".into(),
                Says::MarkedWhen => "marked when".into(),
                Says::InitialWhen => "initial when".into(),
            };
            format!(" {head} {}\n", rule.condition.text(self, home))
        };
        self.rules.iter().filter(|rule| rule.home == home).map(line).collect()
    }
}
