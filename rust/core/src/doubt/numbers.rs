//! Numbers as a note gives them.

/// Up to two significant digits, as befits a length that is advised.
pub(crate) fn rounded_up(value: f64) -> f64 {
    if !value.is_normal() {
        return value;
    }
    let step = 10_f64.powf(value.abs().log10().floor() - 1.0);
    // The allowance keeps a value that has two digits, but for rounding, as it is.
    (value / step - 5e-7).ceil() * step
}

/// Down to two significant digits, for a note that says "at least".
pub(super) fn rounded_down(value: f64) -> f64 {
    -rounded_up(-value)
}

/// The nearest whole number, with commas between the thousands.
pub(super) fn whole(value: f64) -> String {
    significant(value.round_ties_even(), 15)
}

/// At most so many significant digits, with commas between the thousands.
pub(super) fn significant(value: f64, digits: usize) -> String {
    let value: f64 = format!("{value:.*e}", digits - 1).parse().unwrap_or(value);
    if value != 0.0 && !(1e-4..1e15).contains(&value.abs()) {
        return format!("{value:e}");
    }
    let mut text = value.to_string();
    let first_digit = usize::from(value < 0.0);
    let mut comma = text.find('.').unwrap_or(text.len());
    while comma > first_digit + 3 {
        comma -= 3;
        text.insert(comma, ',');
    }
    text
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_read_as_people_write_them() {
        assert_eq!(whole(1_234_567.4), "1,234,567");
        assert_eq!(whole(-123.0), "-123");
        assert_eq!(significant(-1234.5678, 6), "-1,234.57");
        assert_eq!(significant(rounded_up(0.0301), 12), "0.031");
        assert_eq!(significant(2.5e-9, 2), "2.5e-9");
        assert_eq!((rounded_up(1200.0), rounded_up(1201.0)), (1200.0, 1300.0));
    }
}
