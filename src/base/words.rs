//! Choices that files, flags and JSON all spell with one word.

/// Defines an enum whose variants are read, displayed and serialized as the words given.
macro_rules! words {
    ($(#[$meta:meta])* $name:ident { $($(#[$each:meta])* $variant:ident = $word:literal,)* }) => {
        $(#[$meta])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, serde::Serialize, serde::Deserialize)]
        pub enum $name {
            $($(#[$each])* #[serde(rename = $word)] $variant,)*
        }

        impl $name {
            /// Every variant.
            pub const ALL: &[$name] = &[$($name::$variant),*];

            /// The word for it.
            pub fn word(self) -> &'static str {
                match self {
                    $($name::$variant => $word,)*
                }
            }
        }

        impl std::str::FromStr for $name {
            type Err = String;

            fn from_str(word: &str) -> Result<Self, String> {
                let unknown = || format!("expected one of: {}", [$($word),*].join(", "));
                Self::ALL.iter().copied().find(|known| known.word() == word).ok_or_else(unknown)
            }
        }

        impl std::fmt::Display for $name {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.pad(self.word())
            }
        }
    };
}

pub(crate) use words;

/// A number of more digits is rounded for people.
const MOST_DIGITS: usize = 9;

/// A whole number as people read it: "28", or "2.2e25".
pub fn rounded(number: impl std::fmt::Display) -> String {
    let digits = number.to_string();
    let leading = digits.get(..3).and_then(|leading| leading.parse::<u16>().ok());
    match leading.filter(|_| digits.len() > MOST_DIGITS).map(|leading| (leading + 5) / 10) {
        None => digits,
        Some(100) => format!("1.0e{}", digits.len()),
        Some(tenths) => format!("{}.{}e{}", tenths / 10, tenths % 10, digits.len() - 1),
    }
}

/// "1 state", "2 states", "2.2e25 states".
pub fn count(number: impl std::fmt::Display, noun: &str) -> String {
    exact_count(rounded(number), noun)
}

/// The same with every digit, for sentences that programs read too.
pub fn exact_count(number: impl std::fmt::Display, noun: &str) -> String {
    let number = number.to_string();
    format!("{number} {noun}{}", if number == "1" { "" } else { "s" })
}

#[cfg(test)]
mod tests {
    use super::rounded;

    #[test]
    fn long_numbers_are_rounded_to_two_digits() {
        let numbers =
            [0, 999_999_999, 1_000_000_000, 2_250_000_000, 9_949_999_999, 9_950_000_000_u64];
        let expected = ["0", "999999999", "1.0e9", "2.3e9", "9.9e9", "1.0e10"];
        assert_eq!(numbers.map(rounded), expected);
    }
}
