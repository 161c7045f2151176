//! Which proposition of a module marks its states.

use itertools::Itertools;

use super::{ACCEPTING, FORBIDDEN};
use crate::base::diagnostic::{Diagnostics, Problem, shown, ticked};
use crate::base::options::OptionName::Accepting;
use crate::model::{Name, Named};

pub struct Marking {
    pub proposition: Name,
    /// Whether the user chose it, and so means the others to be left out.
    is_chosen: bool,
    candidates: Vec<Name>,
}

impl Marking {
    /// `used` holds the first use of each proposition, and `is_declared` knows the unused ones too.
    pub fn choose(
        chosen: Option<&str>,
        used: &[Named],
        is_declared: impl Fn(&str) -> bool,
        warnings: &mut Diagnostics,
    ) -> Result<Marking, Problem> {
        let used = used.iter().filter(|label| &*label.text != FORBIDDEN).collect_vec();
        let names = || used.iter().map(|label| &*label.text);
        let marking = |proposition: &str, is_chosen| Marking {
            proposition: proposition.into(),
            is_chosen,
            candidates: names().map(Name::from).collect(),
        };
        match (chosen, &used[..]) {
            (Some(chosen), _) if chosen != FORBIDDEN && is_declared(chosen) => {
                for other in used.iter().filter(|label| *label.text != *chosen) {
                    let message = format!("the proposition {} is left out", ticked(&other.text));
                    let label = format!("only {} marks states", ticked(chosen));
                    warnings.push(Problem::warning(message).at(&other.span, label));
                }
                Ok(marking(chosen, true))
            }
            (Some(chosen), _) => {
                let unknown = format!("{Accepting}: the module has no marking {}", ticked(chosen));
                if names().any(|name| name != ACCEPTING) {
                    return Err(Problem::error(unknown)
                        .help(format!("its markings are {}", names().map(shown).join(", ")))
                        .suggest(chosen, names()));
                }
                // The flag may be meant for another file of the command.
                let warning =
                    Problem::warning(format!("{unknown}, so {} is used", ticked(ACCEPTING)));
                warnings.push(
                    used.iter().fold(warning, |warning, label| warning.at(&label.span, "here")),
                );
                Ok(marking(ACCEPTING, false))
            }
            // A `forbidden` that lost its colon means the very opposite.
            (None, [only])
                if &*only.text != ACCEPTING && !only.text.to_lowercase().contains("forbid") =>
            {
                let message = format!("{} is taken to mark states", ticked(&only.text));
                let label =
                    format!("the module uses no {}, and no other marking", ticked(ACCEPTING));
                warnings.push(Problem::warning(message).at(&only.span, label));
                Ok(marking(&only.text, false))
            }
            (None, _) => Ok(marking(ACCEPTING, false)),
        }
    }

    /// Whether `label`, on a state, marks it.
    pub fn marks(&self, label: &Named) -> Result<bool, Problem> {
        if label.text == self.proposition || self.is_chosen {
            return Ok(label.text == self.proposition);
        }
        Err(Problem::error(format!("it is not clear whether {} marks states", ticked(&label.text)))
            .at(&label.span, "used here")
            .help(format!(
                "pick the marking with `{Accepting} NAME`, from {}",
                self.candidates.iter().map(ticked).join(", ")
            )))
    }
}
