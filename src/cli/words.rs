//! How the API's choices are spelled as the values of flags.

use clap::ValueEnum;
use clap::builder::PossibleValue;

use crate::api::{
    Ambient, Claim, EccReading, Engine, Format, Language, Marking, ObservationKind, PictureFormat,
    Plcopen, Quantifier, Solver,
};

macro_rules! flag_values {
    ($($name:ident { $($variant:ident => $help:literal,)* })*) => { $(
        impl ValueEnum for $name {
            fn value_variants<'a>() -> &'a [Self] {
                $name::ALL
            }

            fn to_possible_value(&self) -> Option<PossibleValue> {
                let value = PossibleValue::new(self.word());
                let helps: &[(Self, &str)] = &[$(($name::$variant, $help)),*];
                let help = helps.iter().find(|(variant, _)| variant == self);
                let value = help.into_iter().fold(value, |value, &(_, help)| value.help(help));
                Some(if self.word() == "xmd" { value.alias("xml") } else { value })
            }
        }
    )* };
}

flag_values! {
    Ambient {
        Specs => "The marked strings of the plant that keep to the specs",
        Plant => "All marked strings of the plant",
    }
    Claim {}
    Language {
        C => "C99",
        StructuredText => "IEC 61131-3 Structured Text, and PLCopen XML",
    }
    Plcopen {
        Escet => "Text in an `xhtml` element, as ESCET writes it",
        Beremiz => "Text in a `p` element, as Beremiz needs it",
    }
    EccReading {
        One => "Some clashing event leads the two plant states to different plant states",
        All => "Every clashing event does",
        Loose => "Only part (i) of Definition 1 counts",
    }
    Engine {
Auto => "Whichever is quicker",
Explicit => "List every state",
Symbolic => "Use decision diagrams",
}
Format {
Slm => "suploc's own language",
        Ads => "TCT text",
        Des => "PiTCT",
        Gen => "libFAUDES",
        Wmod => "Supremica",
        Fsm => "UMDES and DESUMA",
        Xmd => "IDES and Nadzoru",
        Json => "The automata as JSON objects",
    }
    Marking {
        Each => "Every controller obeys (8), as in the paper",
        Monitor => "Controllers mark all their states, and monitors carry the marking",
    }
    ObservationKind {}
    PictureFormat {}
    Quantifier {}
    Solver {
        Varisat => "Always built in",
        Z3 => "Needs a build with `--features z3`",
    }
}

#[derive(Clone, Copy, Default, PartialEq, ValueEnum)]
pub enum Objective {
    /// Fewest foreign events, or least cost; then fewest states
    #[default]
    Events,
    /// Fewest states; then fewest foreign events
    States,
}
