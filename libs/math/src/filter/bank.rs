//! Runs recursive filters, with a channel in each SIMD lane.

use pulp::Simd;

use super::{Cascade, Section};
use crate::simd::{Aligned, Level, dispatch, lines, load, store};

/// The samples between two sweeps for vanishing states, counted from the start of a run.
const BATCH: usize = 64;

/// The samples that stay in registers on their way through all sections.
const ROWS: usize = 2;

/// A state below this is set to zero, before it decays into the subnormal numbers, which are slow. It is a limit of
/// the number format, not a tolerance: even its fourth power, as in a shrinkage estimator, is a normal number.
const VANISHING: f64 = 1e-60;

/// Causal filters that each take every channel. The output holds all channels of the first filter, then those of the
/// second, and so on. A run starts in the steady state of its first sample.
#[derive(Clone, Debug)]
pub struct FilterBank {
    level: Level,
    channels: usize,
    filters: Vec<Cascade>,
    /// The two delays of the transposed direct form II, for each section and vector of channels, in the order of use.
    states: Aligned,
    /// The first sample of the run. The sections see the signal minus this, so they start at rest.
    first: Aligned,
    /// The samples since the last sweep, or `None` before a run.
    phase: Option<usize>,
}

impl FilterBank {
    /// A bank for a signal of so many channels.
    pub fn new(filters: &[Cascade], channels: usize) -> Self {
        let level = Level::current().narrowed(channels);
        let sections: usize = filters.iter().map(|filter| filter.sections.len()).sum();
        let [states, first] = [2 * sections, 1].map(|count| Aligned::zeros(count * level.padded(channels)));
        Self { level, channels, filters: filters.to_vec(), states, first, phase: None }
    }

    /// Forgets the past, as after a gap.
    pub fn restart(&mut self) {
        self.phase = None;
    }

    /// Filters the next samples of the run.
    ///
    /// # Panics
    /// If `output` does not hold as many samples as `input`.
    pub fn process(&mut self, input: &[f64], output: &mut [f64]) {
        assert_eq!(input.len() * self.filters.len(), output.len(), "input and output differ in length");
        if !output.is_empty() {
            dispatch!(self.level, |simd| self.kernel(simd, input, output));
        }
    }

    #[inline(always)]
    fn kernel<S: Simd>(&mut self, simd: S, mut input: &[f64], mut output: &mut [f64]) {
        let mut phase = self.phase.unwrap_or_else(|| {
            self.states.fill(0.0);
            self.first[..self.channels].copy_from_slice(&input[..self.channels]);
            0
        });
        while !input.is_empty() {
            let count = match input.len() >= ROWS * self.channels && phase + ROWS <= BATCH {
                true => self.filter::<S, ROWS>(simd, input, output),
                false => self.filter::<S, 1>(simd, input, output),
            };
            (input, output) =
                (&input[count * self.channels..], &mut output[count * self.channels * self.filters.len()..]);
            phase = (phase + count) % BATCH;
            if phase == 0 {
                self.sweep(simd);
            }
        }
        self.phase = Some(phase);
    }

    /// Filters the first `R` samples, passing memory in its order. Gives `R`.
    #[inline(always)]
    fn filter<S: Simd, const R: usize>(&mut self, simd: S, input: &[f64], output: &mut [f64]) -> usize {
        let (channels, width) = (self.channels, self.channels * self.filters.len());
        let (first, states) = (self.first.vectors::<S>(), self.states.vectors_mut::<S>().as_chunks_mut().0);
        let mut rows = Rows::<S, R> { input: lines(input, 0, channels, channels), first, states, width };
        for (band, filter) in self.filters.iter().enumerate() {
            let (output, mut column) = (&mut output[band * channels..], 0);
            while column < channels {
                column += match (channels - column) / S::F64_LANES {
                    4.. => rows.pass::<4>(simd, filter, column, 4 * S::F64_LANES, output),
                    2.. => rows.pass::<2>(simd, filter, column, 2 * S::F64_LANES, output),
                    _ => rows.pass::<1>(simd, filter, column, S::F64_LANES.min(channels - column), output),
                };
            }
        }
        R
    }

    #[inline(always)]
    fn sweep<S: Simd>(&mut self, simd: S) {
        for state in self.states.vectors_mut::<S>().as_chunks_mut::<2>().0 {
            let size = simd.add_f64s(simd.abs_f64s(state[0]), simd.abs_f64s(state[1]));
            let vanishing = simd.less_than_f64s(size, simd.splat_f64s(VANISHING));
            for delay in state {
                *delay = simd.select_f64s(vanishing, simd.splat_f64s(0.0), *delay);
            }
        }
    }
}

/// Consecutive samples on their way through a bank.
struct Rows<'a, S: Simd, const R: usize> {
    input: [&'a [f64]; R],
    first: &'a [S::f64s],
    /// The states that have not yet been passed.
    states: &'a mut [[S::f64s; 2]],
    /// The values from one row of the output to the next.
    width: usize,
}

impl<S: Simd, const R: usize> Rows<'_, S, R> {
    /// Filters `count` channels from `column` on, in `V` vectors whose latencies overlap. Gives `count`.
    #[inline(always)]
    fn pass<const V: usize>(
        &mut self,
        simd: S,
        filter: &Cascade,
        column: usize,
        count: usize,
        output: &mut [f64],
    ) -> usize {
        let (first, states) = (&self.first[column / S::F64_LANES..][..V], std::mem::take(&mut self.states));
        let (states, later) = states.split_at_mut(V * filter.sections.len());
        let mut values = [[first[0]; R]; V];
        for (r, row) in self.input.iter().enumerate() {
            let row = &row[column..][..count];
            for v in 0..V {
                values[v][r] = simd.sub_f64s(load(simd, &row[v * S::F64_LANES..]), first[v]);
            }
        }
        for (section, states) in filter.sections.iter().zip(states.as_chunks_mut::<V>().0) {
            for v in 0..V {
                run(simd, *section, &mut states[v], &mut values[v]);
            }
        }
        let (gain, passed) = (simd.splat_f64s(filter.gain), simd.splat_f64s(f64::from(filter.passes_offset)));
        for r in 0..R {
            let row = &mut output[r * self.width + column..][..count];
            for (v, values) in values.iter().enumerate() {
                let filtered = simd.mul_add_e_f64s(values[r], gain, simd.mul_f64s(first[v], passed));
                store(simd, &mut row[v * S::F64_LANES..], filtered);
            }
        }
        self.states = later;
        count
    }
}

/// Passes consecutive samples through one section.
#[inline(always)]
fn run<S: Simd, const R: usize>(simd: S, section: Section, state: &mut [S::f64s; 2], values: &mut [S::f64s; R]) {
    let (b1, b2) = (simd.splat_f64s(section.numerator[0]), simd.splat_f64s(section.numerator[1]));
    let (a1, a2) = (simd.splat_f64s(section.denominator[0]), simd.splat_f64s(section.denominator[1]));
    let [mut near, mut far] = *state;
    for x in values {
        let y = simd.add_f64s(*x, near);
        near = simd.negate_mul_add_e_f64s(a1, y, simd.mul_add_e_f64s(b1, *x, far));
        far = simd.negate_mul_add_e_f64s(a2, y, simd.mul_f64s(b2, *x));
        *x = y;
    }
    *state = [near, far];
}
