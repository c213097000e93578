//! EBML: a tree of elements, each an identifier, a size and a content.

use crate::error::{Result, fail};

/// The most bytes that an identifier and a size take.
pub(super) const MAX_HEAD_BYTES: u64 = 20;

/// Takes a number whose leading zero bits count its further bytes.
fn number(bytes: &mut &[u8]) -> Option<u64> {
    let length = 1 + match **bytes {
        [0, second, ..] => 8 + second.leading_zeros(),
        [first, ..] => first.leading_zeros(),
        [] => return None,
    };
    let taken = bytes.split_off(..length as usize).filter(|_| length <= 10)?;
    let value = taken.iter().fold(0, |value, byte| value << 8 | u128::from(*byte));
    (value & ((1 << (7 * length)) - 1)).try_into().ok()
}

/// Takes an element's identifier and size.
pub(super) fn head(bytes: &mut &[u8]) -> Option<(u64, u64)> {
    Some((number(bytes)?, number(bytes)?))
}

/// The content of an element.
#[derive(Clone, Copy)]
pub(super) struct Content<'a>(pub &'a [u8]);

impl<'a> Content<'a> {
    /// Shows `visit` each element in it that has this identifier.
    pub fn each(mut self, wanted: u64, mut visit: impl FnMut(Self) -> Result<()>) -> Result<()> {
        while !self.0.is_empty() {
            let element =
                head(&mut self.0).and_then(|(id, size)| Some((id, self.0.split_off(..size.try_into().ok()?)?)));
            match element {
                Some((id, content)) if id == wanted => visit(Self(content))?,
                Some(_) => {}
                None => fail!("an element does not fit in its parent"),
            }
        }
        Ok(())
    }

    /// The element at the end of a path of identifiers.
    pub fn find(self, path: &[u64]) -> Result<Option<Self>> {
        let Some((first, rest)) = path.split_first() else { return Ok(Some(self)) };
        let mut found = None;
        self.each(*first, |content| content.find(rest).map(|inner| found = found.or(inner)))?;
        Ok(found)
    }

    /// The whole number at the end of a path.
    pub fn integer(self, path: &[u64]) -> Result<u64> {
        self.find(path)?.map_or_else(|| fail!("an element is missing"), Self::value)
    }

    /// Itself as a whole number.
    pub fn value(self) -> Result<u64> {
        if self.0.len() > 8 {
            fail!("a number has {} bytes", self.0.len());
        }
        Ok(self.0.iter().fold(0, |value, byte| value << 8 | u64::from(*byte)))
    }
}
