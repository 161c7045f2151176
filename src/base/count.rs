//! Whole numbers of any size, which stay exact in JSON.

use num_bigint::BigUint;
use serde::ser::{Serialize, SerializeMap, Serializer};
use serde_json::Value;
use serde_json::value::RawValue;

/// A `Value` holds no number past 64 bits, so a larger one waits under this key for `Exact`.
const DIGITS: &str = "$digits";

/// A whole number of any size. It displays in decimal.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Count(BigUint);

impl Count {
    /// The number, or `usize::MAX` if it is larger.
    pub fn saturated(&self) -> usize {
        usize::try_from(&self.0).unwrap_or(usize::MAX)
    }

    pub(crate) fn is_zero(&self) -> bool {
        self.0 == BigUint::ZERO
    }
}

impl<T: Into<BigUint>> From<T> for Count {
    fn from(number: T) -> Count {
        Count(number.into())
    }
}

impl std::fmt::Display for Count {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.0.fmt(f)
    }
}

impl Serialize for Count {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        if let Ok(small) = u64::try_from(&self.0) {
            return serializer.serialize_u64(small);
        }
        let mut map = serializer.serialize_map(Some(1))?;
        map.serialize_entry(DIGITS, &(None::<()>, self.0.to_string()))?;
        map.end()
    }
}

/// Serializes a value with each `Count` in it as a plain integer.
pub struct Exact<'a>(pub &'a Value);

impl Serialize for Exact<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self.0 {
            Value::Array(items) => serializer.collect_seq(items.iter().map(Exact)),
            Value::Object(fields) => match fields
                .get(DIGITS)
                .and_then(Value::as_array)
                .map(Vec::as_slice)
            {
                Some([Value::Null, Value::String(digits)]) => RawValue::from_string(digits.clone())
                    .map_err(serde::ser::Error::custom)?
                    .serialize(serializer),
                _ => serializer.collect_map(fields.iter().map(|(key, value)| (key, Exact(value)))),
            },
            other => other.serialize(serializer),
        }
    }
}
