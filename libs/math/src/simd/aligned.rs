//! Memory that starts on a cache line.

use std::ops::{Deref, DerefMut};

use pulp::Simd;

const LINE_BYTES: usize = 64;

/// Values whose vectors never straddle two cache lines.
#[derive(Debug, Default)]
pub(crate) struct Aligned {
    storage: Vec<f64>,
    first: usize,
}

impl Aligned {
    pub fn zeros(len: usize) -> Self {
        let mut storage = vec![0.0; len + LINE_BYTES / size_of::<f64>()];
        let first = storage.as_ptr().addr().wrapping_neg() % LINE_BYTES / size_of::<f64>();
        storage.truncate(first + len);
        Self { storage, first }
    }

    #[inline(always)]
    pub fn vectors<S: Simd>(&self) -> &[S::f64s] {
        S::as_simd_f64s(self).0
    }

    #[inline(always)]
    pub fn vectors_mut<S: Simd>(&mut self) -> &mut [S::f64s] {
        S::as_mut_simd_f64s(self).0
    }
}

impl Clone for Aligned {
    fn clone(&self) -> Self {
        let mut copy = Self::zeros(self.len());
        copy.copy_from_slice(self);
        copy
    }
}

impl Deref for Aligned {
    type Target = [f64];

    #[inline(always)]
    fn deref(&self) -> &[f64] {
        &self.storage[self.first..]
    }
}

impl DerefMut for Aligned {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [f64] {
        &mut self.storage[self.first..]
    }
}
