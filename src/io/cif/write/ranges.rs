//! The ranges that CIF's type checker gives to integer expressions. It rejects a file for them.

use itertools::Itertools;

use crate::model::Operator;

/// The least and the most, both included.
pub type Range = (i64, i64);

pub fn hull(a: Range, b: Range) -> Range {
    (a.0.min(b.0), a.1.max(b.1))
}

pub fn fits_32_bits((least, most): Range) -> bool {
    least >= -i64::from(i32::MAX) && most <= i64::from(i32::MAX)
}

/// CIF's division rounds towards zero, and its remainder has the sign of the dividend.
pub fn result(operator: Operator, (a, b): Range, (c, d): Range) -> Range {
    match operator {
        Operator::Divide => {
            let divisors = [c, d, -1, 1].into_iter().filter(|it| (c..=d).contains(it));
            let quotients =
                divisors.cartesian_product([a, b]).filter_map(|(y, x)| x.checked_div(y));
            quotients.minmax().into_option().unwrap_or((0, 0))
        }
        Operator::Remainder => {
            let most = (c.saturating_abs().max(d.saturating_abs()) - 1).max(0);
            (if a < 0 { -most } else { 0 }, if b >= 0 { most } else { 0 })
        }
        _ => operator.bounds((a, b), (c, d)),
    }
}
