//! The instruction set that kernels run on, chosen when the program runs.
//!
//! The best one that the processor has is used, unless the variable `BRAINLOOM_SIMD` caps it at `avx2` or `portable`.
//! Levels agree to rounding error, not to the bit.

mod aligned;
pub(crate) mod product;

use std::cell::Cell;
use std::sync::OnceLock;

pub(crate) use aligned::Aligned;
use pulp::Simd;

/// The most values in a vector of any level.
pub(crate) const MAX_LANES: usize = 8;

/// An instruction set that this processor has.
#[derive(Clone, Copy, Debug)]
pub struct Level(pub(crate) Instructions);

#[derive(Clone, Copy, Debug)]
pub(crate) enum Instructions {
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2(pulp::x86::V3),
    #[cfg(target_arch = "x86_64")]
    Avx512(pulp::x86::V4),
    #[cfg(target_arch = "aarch64")]
    Neon(pulp::aarch64::Neon),
}

/// Compiles the body for each instruction set, and runs the one of the level. What the body calls with `simd` must be
/// `#[inline(always)]`, or it is compiled without those instructions.
macro_rules! dispatch {
    ($level:expr, |$simd:ident| $body:expr) => {
        match $level.0 {
            $crate::simd::Instructions::Portable => $crate::simd::dispatch!(@ pulp::Scalar::new(), $simd, $body),
            #[cfg(target_arch = "x86_64")]
            $crate::simd::Instructions::Avx2(token) => $crate::simd::dispatch!(@ token, $simd, $body),
            #[cfg(target_arch = "x86_64")]
            $crate::simd::Instructions::Avx512(token) => $crate::simd::dispatch!(@ token, $simd, $body),
            #[cfg(target_arch = "aarch64")]
            $crate::simd::Instructions::Neon(token) => $crate::simd::dispatch!(@ token, $simd, $body),
        }
    };
    (@ $token:expr, $simd:ident, $body:expr) => {{
        let $simd = $token;
        pulp::Simd::vectorize($simd, $crate::simd::once(#[inline(always)] || $body))
    }};
}
pub(crate) use dispatch;

/// Makes a closure one that is called once. Any other is called through a shim, which a large body is not inlined past.
#[inline(always)]
pub(crate) fn once<T>(body: impl FnOnce() -> T) -> impl FnOnce() -> T {
    body
}

thread_local! {
    static FORCED: Cell<Option<Level>> = const { Cell::new(None) };
}

impl Level {
    /// Every level that this processor has, from the portable one to the best.
    pub fn available() -> Vec<Self> {
        let found = [
            Some(Instructions::Portable),
            #[cfg(target_arch = "x86_64")]
            pulp::x86::V3::try_new().map(Instructions::Avx2),
            #[cfg(target_arch = "x86_64")]
            pulp::x86::V4::try_new().map(Instructions::Avx512),
            #[cfg(target_arch = "aarch64")]
            pulp::aarch64::Neon::try_new().map(Instructions::Neon),
        ];
        found.into_iter().flatten().map(Self).collect()
    }

    /// The level that a kernel made now will use.
    pub fn current() -> Self {
        static CHOSEN: OnceLock<Level> = OnceLock::new();
        let choose = || Self::capped(&std::env::var("BRAINLOOM_SIMD").unwrap_or_default());
        FORCED.get().unwrap_or_else(|| *CHOSEN.get_or_init(choose))
    }

    fn capped(cap: &str) -> Self {
        let levels = Self::available();
        let named = levels.iter().find(|level| level.name().eq_ignore_ascii_case(cap.trim()));
        *named.unwrap_or(&levels[levels.len() - 1])
    }

    /// Runs `work` with this level as the current one of this thread, to compare levels in tests and benchmarks.
    pub fn scope<T>(self, work: impl FnOnce() -> T) -> T {
        struct Restore(Option<Level>);

        impl Drop for Restore {
            fn drop(&mut self) {
                FORCED.set(self.0);
            }
        }

        let _restore = Restore(FORCED.replace(Some(self)));
        work()
    }

    /// `portable`, `avx2`, `avx512` or `neon`.
    pub fn name(self) -> &'static str {
        match self.0 {
            Instructions::Portable => "portable",
            #[cfg(target_arch = "x86_64")]
            Instructions::Avx2(_) => "avx2",
            #[cfg(target_arch = "x86_64")]
            Instructions::Avx512(_) => "avx512",
            #[cfg(target_arch = "aarch64")]
            Instructions::Neon(_) => "neon",
        }
    }

    /// The values in a vector.
    pub(crate) fn lanes(self) -> usize {
        fn of<S: Simd>(_: S) -> usize {
            S::F64_LANES
        }
        dispatch!(self, |simd| of(simd))
    }

    /// The level with the shortest vectors that hold `count` values, if its lanes give the same bits as this one's.
    pub(crate) fn narrowed(self, count: usize) -> Self {
        match (self.0, count) {
            #[cfg(target_arch = "x86_64")]
            (Instructions::Avx512(token), ..=4) => Self(Instructions::Avx2(*token)),
            _ => self,
        }
    }

    /// `count`, rounded up to whole vectors.
    pub(crate) fn padded(self, count: usize) -> usize {
        count.next_multiple_of(self.lanes())
    }
}

/// The first values of a slice as a vector, with zeros after its end.
#[inline(always)]
pub(crate) fn load<S: Simd>(simd: S, values: &[f64]) -> S::f64s {
    match S::as_simd_f64s(values).0.first() {
        Some(whole) => *whole,
        None => simd.partial_load_f64s(values),
    }
}

/// Stores as much of a vector as the slice holds.
#[inline(always)]
pub(crate) fn store<S: Simd>(simd: S, values: &mut [f64], vector: S::f64s) {
    match S::as_mut_simd_f64s(values) {
        ([whole, ..], _) => *whole = vector,
        (_, part) => simd.partial_store_f64s(part, vector),
    }
}

/// `N` slices of one length, `stride` apart.
#[inline(always)]
pub(crate) fn lines<T, const N: usize>(values: &[T], first: usize, stride: usize, length: usize) -> [&[T]; N] {
    let mut lines = [&values[..0]; N];
    for (at, line) in lines.iter_mut().enumerate() {
        *line = &values[first + at * stride..][..length];
    }
    lines
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cap_picks_its_level_and_no_cap_the_best() {
        let levels = Level::available();
        for level in &levels {
            assert_eq!(Level::capped(level.name()).name(), level.name());
            assert_eq!(level.scope(Level::current).name(), level.name());
        }
        assert_eq!(Level::capped("").name(), levels.last().unwrap().name());
    }
}
