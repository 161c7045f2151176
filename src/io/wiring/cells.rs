//! What single cells of a wiring table may hold. Letter case never counts where only one thing can be meant.

use itertools::Itertools;

use crate::base::diagnostic::{Problem, ticked};
use crate::base::words::words;
use crate::io::sheet::Column;
use crate::model::wiring::Milliseconds;
use crate::model::{Domain, Model};

pub const COLUMNS: [Column; 8] = [
    Column { headings: &["kind"], is_required: true },
    Column { headings: &["signal", "event"], is_required: true },
    Column { headings: &["pin"], is_required: false },
    Column { headings: &["address"], is_required: false },
    Column { headings: &["when"], is_required: false },
    Column { headings: &["time"], is_required: false },
    Column { headings: &["safe"], is_required: false },
    Column { headings: &["note", "notes", "comment"], is_required: false },
];

words!(
    /// What a row connects.
    Kind {
        High = "high",
        Low = "low",
        Rising = "rising",
        Falling = "falling",
        Value = "value",
        Start = "start",
        Timer = "timer",
        Request = "request",
        Auto = "auto",
        Output = "output",
        Pulse = "pulse",
        Scan = "scan",
        Silence = "silence",
        Patience = "patience",
    }
);

/// From the longest, so that the first that divides a time spells it.
const UNITS: [(&str, Milliseconds); 5] =
    [("h", 3_600_000), ("min", 60_000), ("m", 60_000), ("s", 1_000), ("ms", 1)];
/// A PLC's clock may count milliseconds in 31 bits.
const LONGEST: Milliseconds = 24 * 24 * 3_600_000;

impl Kind {
    pub fn read(text: &str) -> Result<Kind, Problem> {
        let words = || Kind::ALL.iter().map(|it| it.word());
        text.to_lowercase().parse().map_err(|_| {
            let message = if text.is_empty() {
                "the kind is missing".into()
            } else {
                format!("there is no kind {}", ticked(text))
            };
            Problem::error(message)
                .help(format!("the kinds are {}", words().join(", ")))
                .suggest(text, words())
        })
    }

    /// The headings of the cells that mean something in such a row.
    pub fn columns(self) -> &'static [&'static str] {
        match self {
            Kind::High | Kind::Low => &["signal", "pin", "address", "when"],
            Kind::Rising
            | Kind::Falling
            | Kind::Value
            | Kind::Start
            | Kind::Request
            | Kind::Pulse => &["signal", "pin", "address"],
            Kind::Timer => &["signal", "time"],
            Kind::Auto => &["signal"],
            Kind::Output => &["pin", "address", "when", "safe"],
            Kind::Scan | Kind::Silence | Kind::Patience => &["time"],
        }
    }
}

pub fn spell_time(time: Milliseconds) -> String {
    let (unit, length) =
        UNITS.into_iter().find(|it| time.is_multiple_of(it.1)).expect("the last is 1");
    format!("{} {unit}", time / length)
}

/// Such as `2 s`, `1,5s` or `T#200ms`.
pub fn read_time(text: &str) -> Result<Milliseconds, Problem> {
    let plain = text.to_lowercase().replace(',', ".");
    let plain = plain.strip_prefix("t#").unwrap_or(&plain);
    let (number, unit) = plain.split_at(plain.find(char::is_alphabetic).unwrap_or(plain.len()));
    let time = UNITS.iter().find(|it| it.0 == unit).zip(number.trim().parse::<f64>().ok());
    let time = time.map(|((_, length), number)| number * f64::from(*length)).ok_or_else(|| {
        Problem::error(format!("{} is no time", ticked(text)))
            .help("write a number with ms, s, min or h, such as `1.5 s`")
    })?;
    match (1.0..=f64::from(LONGEST)).contains(&time) && (time - time.round()).abs() < 1e-6 {
        true => Ok(time.round() as Milliseconds),
        false => Err(Problem::error(format!(
            "{} is not a whole number of milliseconds, from 1 ms to 24 days",
            ticked(text)
        ))),
    }
}

pub fn read_safe_value(text: &str) -> Result<bool, Problem> {
    match &*text.to_lowercase() {
        "on" | "high" | "true" | "1" => Ok(true),
        "off" | "low" | "false" | "0" => Ok(false),
        "" => Err(Problem::error("the output's safe value is missing")
            .help("write `on` or `off` under `safe`")),
        _ => Err(Problem::error(format!("{} is no safe value", ticked(text)))
            .help("write `on` or `off`")),
    }
}

/// In capitals, with the size spelt out and no zero before a number, so that equal addresses look alike.
pub fn read_address(text: &str, is_output: bool, is_bit: bool) -> Result<String, Problem> {
    let (area, sizes) = (if is_output { "%Q" } else { "%I" }, if is_bit { "X" } else { "WDL" });
    let upper = text.to_uppercase();
    let address = [area, "%M"].into_iter().find_map(|area| {
        let rest = upper.strip_prefix(area)?;
        let (size, place) = rest.split_at(rest.find(|c: char| c.is_ascii_digit())?);
        let size = if size.is_empty() { "X" } else { size };
        let numbers: Vec<u32> = place
            .split('.')
            .map(|it| it.parse().ok().filter(|_| !it.starts_with('+')))
            .collect::<Option<_>>()?;
        (size.len() == 1 && sizes.contains(size))
            .then(|| format!("{area}{size}{}", numbers.iter().join(".")))
    });
    address.ok_or_else(|| {
        let (what, example) = match (is_output, is_bit) {
            (true, _) => ("an output", "%QX0.3"),
            (_, true) => ("an input bit", "%IX0.3"),
            _ => ("an input number", "%IW2"),
        };
        Problem::error(format!("{} is not the address of {what}", ticked(text)))
            .help(format!("write one such as `{example}`"))
    })
}

/// The position of `name`, or else of the only one that differs from it in case alone.
pub fn position_of<'a>(name: &str, names: impl Iterator<Item = &'a str> + Clone) -> Option<usize> {
    let lower = name.to_lowercase();
    names
        .clone()
        .position(|it| it == name)
        .or_else(|| names.positions(|it| it.to_lowercase() == lower).exactly_one().ok())
}

/// A condition, with each word that the model spells in just one other case put into that case.
pub fn in_the_models_case(model: &Model, text: &str) -> String {
    let values = model
        .slots
        .iter()
        .flat_map(|slot| if let Domain::Names(names) = &slot.domain { &names[..] } else { &[] });
    let names = model
        .slots
        .iter()
        .map(|it| &*it.name)
        .chain(values.map(|it| &**it))
        .chain(model.definition_names());
    let is_mark = |c: char| !c.is_alphanumeric() && c != '_';
    let keywords = ["and", "or", "not", "if", "then", "else", "true", "false"];
    let known = names.flat_map(|name| name.split(is_mark)).chain(keywords).unique().collect_vec();
    let respelt = |piece: &str| {
        let word = piece.trim_end_matches(is_mark);
        format!(
            "{}{}",
            position_of(word, known.iter().copied()).map_or(word, |at| known[at]),
            &piece[word.len()..]
        )
    };
    text.split_inclusive(is_mark).map(respelt).collect()
}
