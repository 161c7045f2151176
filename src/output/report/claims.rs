//! The paper's claims, with their evidence.

use std::fmt::Write;

use html_escape::encode_text;
use itertools::Itertools;

use super::html::{paragraph, table};
use crate::engine::claims::AgentFindings;
use crate::engine::localize::Local;
use crate::model::{Model, Reading, Supervisor};
use crate::output::{controllers, findings};

/// They are about covers of SUP's states, so SUP must be listed.
pub struct Claims<'a> {
    pub supervisor: &'a Supervisor,
    pub reading: Reading,
    pub findings: Vec<AgentFindings>,
    pub compared_with: &'a Local,
}

impl Claims<'_> {
    pub fn html(&self, model: &Model) -> String {
        let mut page = paragraph(&format!(
            "Each claim is judged over the covers that meet (10)-(12): {}. The reduced supervisor compared with has {}.",
            self.reading,
            controllers::reduced_line(self.compared_with)
        ));
        page += &table(&findings::verdict_table(model, self.findings.iter()));
        for found @ AgentFindings { judgements, needs, .. } in &self.findings {
            let setting = &found.setting(model, self.supervisor);
            let agent = setting.role.describe(model);
            let _ = write!(page, "<h3>Evidence for {}</h3>\n<dl>\n", encode_text(&agent));
            for judgement in judgements {
                let line = |line: &String| format!("<dd>{}</dd>", encode_text(line));
                let lines = findings::evidence(setting, judgement).iter().map(line).join("");
                let headline = findings::headline(model, judgement);
                let _ = writeln!(page, "<dt>{}</dt>{lines}", encode_text(&headline));
            }
            page += "</dl>\n";
            page += &table(&findings::needs_table(setting, needs));
        }
        page
    }
}
