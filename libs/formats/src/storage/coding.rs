//! The numbers that files hold samples in.
//!
//! The loops are plain enough for the compiler to vectorise, once for each instruction set. They fuse no operations, so
//! every set gives the same bits.

use std::ops::Range;

use pulp::Arch;

use super::Column;
use crate::input::array;

/// Columns of stored rows.
#[derive(Default)]
pub(crate) struct Selection {
    gains: Vec<f64>,
    offsets: Vec<f64>,
    /// The stretches of them that are neighbours in the file, each with its first stored column.
    runs: Vec<(Range<usize>, usize)>,
}

impl Selection {
    pub fn new(columns: &[Column]) -> Self {
        let (gains, offsets) = columns.iter().map(|column| (column.gain, column.offset)).unzip();
        let place =
            |end: &mut usize, run: &[Column]| Some((std::mem::replace(end, *end + run.len())..*end, run[0].index));
        Self { gains, offsets, runs: columns.chunk_by(|a, b| a.index + 1 == b.index).scan(0, place).collect() }
    }

    pub fn width(&self) -> usize {
        self.gains.len()
    }
}

/// Runs `body`, compiled for the best instruction set that the processor has.
#[inline(always)]
fn vectorized(body: impl FnOnce()) {
    Arch::new().dispatch(body);
}

macro_rules! codings {
    ($($name:ident: $size:literal, $convert:expr;)*) => {
        /// How a number is stored. It is little-endian unless its name says otherwise.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub(crate) enum Coding {
            $($name),*
        }

        impl Coding {
            pub fn size(self) -> usize {
                match self {
                    $(Self::$name => $size),*
                }
            }

            /// Fills `values` with the numbers that lie `step` bytes apart.
            pub fn decode(self, bytes: &[u8], step: usize, column: Column, values: &mut [f64]) {
                vectorized(#[inline(always)] || match self {
                    $(Self::$name => series::<$size>(|raw| $convert(raw) as f64, bytes, step, column, values)),*
                });
            }

            /// Fills `rows` with the `chosen` columns of the stored rows in `bytes`, each of `step` bytes.
            pub fn decode_rows(self, bytes: &[u8], step: usize, chosen: &Selection, rows: &mut [f64]) {
                vectorized(#[inline(always)] || match self {
                    $(Self::$name => table::<$size>(|raw| $convert(raw) as f64, bytes, step, chosen, rows)),*
                });
            }
        }
    };
}

codings! {
    I8: 1, i8::from_le_bytes;
    U8: 1, u8::from_le_bytes;
    I16: 2, i16::from_le_bytes;
    U16: 2, u16::from_le_bytes;
    I24: 3, signed_24;
    U24: 3, unsigned_24;
    I32: 4, i32::from_le_bytes;
    U32: 4, u32::from_le_bytes;
    I64: 8, i64::from_le_bytes;
    U64: 8, u64::from_le_bytes;
    F32: 4, f32::from_le_bytes;
    F64: 8, f64::from_le_bytes;
    BigI16: 2, i16::from_be_bytes;
    BigU16: 2, u16::from_be_bytes;
    BigI32: 4, i32::from_be_bytes;
    BigF32: 4, f32::from_be_bytes;
    BigF64: 8, f64::from_be_bytes;
}

#[inline(always)]
fn series<const N: usize>(
    number: impl Fn([u8; N]) -> f64,
    bytes: &[u8],
    step: usize,
    column: Column,
    values: &mut [f64],
) {
    if step == N {
        for (raw, value) in bytes[..N * values.len()].as_chunks().0.iter().zip(values) {
            *value = number(*raw) * column.gain + column.offset;
        }
    } else {
        for (at, value) in values.iter_mut().enumerate() {
            *value = number(array(bytes, at * step)) * column.gain + column.offset;
        }
    }
}

#[inline(always)]
fn table<const N: usize>(
    number: impl Fn([u8; N]) -> f64,
    bytes: &[u8],
    step: usize,
    chosen: &Selection,
    rows: &mut [f64],
) {
    for (places, first) in &chosen.runs {
        let (gains, offsets) = (&chosen.gains[places.clone()], &chosen.offsets[places.clone()]);
        for (at, row) in rows.chunks_exact_mut(chosen.width()).enumerate() {
            let stored = bytes[at * step + first * N..][..places.len() * N].as_chunks().0;
            for (((value, raw), gain), offset) in row[places.clone()].iter_mut().zip(stored).zip(gains).zip(offsets) {
                *value = number(*raw) * gain + offset;
            }
        }
    }
}

#[inline(always)]
fn signed_24([low, middle, high]: [u8; 3]) -> i32 {
    i32::from_le_bytes([0, low, middle, high]) >> 8
}

#[inline(always)]
fn unsigned_24([low, middle, high]: [u8; 3]) -> u32 {
    u32::from_le_bytes([low, middle, high, 0])
}
