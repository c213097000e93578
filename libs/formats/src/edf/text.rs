//! The text that the format can hold.

use crate::error::printable;

const MAX_LABEL_LENGTH: usize = 400;

/// A name or a unit for a header field of `length` ASCII characters.
pub fn ascii(text: &str, length: usize) -> String {
    let plain = |character| match character {
        ' '..='~' => character,
        'µ' | 'μ' => 'u',
        _ => '_',
    };
    text.chars().map(plain).take(length).collect()
}

/// An event's label as an annotation can hold it: not empty, not too long, and without control characters.
pub fn storable_label(label: &str) -> String {
    let mut stored = if label.is_empty() { "_".into() } else { printable(label) };
    stored.truncate(stored.floor_char_boundary(MAX_LABEL_LENGTH));
    stored
}
