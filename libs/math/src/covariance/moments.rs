//! The mean and centred scatter of a stretch of samples, and how stretches combine.

use pulp::Simd;

use crate::simd::product::Factors;
use crate::simd::{Aligned, Level, dispatch, load};

/// The samples centred at a time. Of 64 channels, they fill half of the smallest cache.
const BATCH: usize = 32;

/// The rows of a scatter matrix computed at a time.
const TILE: usize = 4;

/// What a stretch of samples adds to a covariance.
#[derive(Clone, Debug, Default)]
pub(super) struct Moments {
    pub count: usize,
    pub mean: Aligned,
    /// Σ (x − mean)(x − mean)ᵀ, with rows as long as `mean`. Only the upper triangle is valid.
    pub scatter: Aligned,
}

/// Computes [`Moments`] for one number of channels.
#[derive(Clone, Debug)]
pub(super) struct Accumulator {
    level: Level,
    channels: usize,
    stride: usize,
    centred: Aligned,
}

impl Accumulator {
    pub fn new(level: Level, channels: usize) -> Self {
        let stride = level.padded(channels).next_multiple_of(TILE);
        Self { level, channels, stride, centred: Aligned::zeros(BATCH * stride) }
    }

    /// Gives `moments` its memory on first use, and no samples.
    fn reset(&self, moments: &mut Moments) {
        if moments.mean.is_empty() {
            moments.mean = Aligned::zeros(self.stride);
            moments.scatter = Aligned::zeros(self.channels.next_multiple_of(TILE) * self.stride);
        }
        moments.count = 0;
    }

    /// The moments of one sample or more.
    pub fn measure(&mut self, samples: &[f64], moments: &mut Moments) {
        self.reset(moments);
        dispatch!(self.level, |simd| self.measure_kernel(simd, samples, moments));
    }

    #[inline(always)]
    fn measure_kernel<S: Simd>(&mut self, simd: S, samples: &[f64], moments: &mut Moments) {
        let (channels, vectors) = (self.channels, self.stride / S::F64_LANES);
        moments.count = samples.len() / channels;
        let used = channels.div_ceil(S::F64_LANES);
        // Summing the differences from the first sample makes a flat channel's variance exactly zero.
        let mean = &mut moments.mean.vectors_mut::<S>()[..used];
        mean.fill(simd.splat_f64s(0.0));
        let (whole, (first, last)) = (channels / S::F64_LANES, S::as_simd_f64s(&samples[..channels]));
        for sample in samples.chunks_exact(channels) {
            let (values, rest) = S::as_simd_f64s(sample);
            for ((sum, value), first) in mean.iter_mut().zip(values).zip(first) {
                *sum = simd.add_f64s(*sum, simd.sub_f64s(*value, *first));
            }
            if let Some(sum) = mean.get_mut(whole) {
                *sum = simd.add_f64s(*sum, simd.sub_f64s(simd.partial_load_f64s(rest), simd.partial_load_f64s(last)));
            }
        }
        for (vector, mean) in mean.iter_mut().enumerate() {
            let first = load(simd, &samples[vector * S::F64_LANES..channels]);
            *mean = simd.mul_add_e_f64s(*mean, simd.splat_f64s((moments.count as f64).recip()), first);
        }
        for (at, batch) in samples.chunks(BATCH * channels).enumerate() {
            let rows = self.centred.vectors_mut::<S>().chunks_exact_mut(vectors);
            for (sample, row) in batch.chunks_exact(channels).zip(rows) {
                let (values, rest) = S::as_simd_f64s(sample);
                for ((to, value), mean) in row.iter_mut().zip(values).zip(mean.iter()) {
                    *to = simd.sub_f64s(*value, *mean);
                }
                if let Some(mean) = mean.get(whole) {
                    row[whole] = simd.sub_f64s(simd.partial_load_f64s(rest), *mean);
                }
            }
            self.add_products(simd, batch.len() / channels, at > 0, (&[], &[]), &mut moments.scatter);
        }
    }

    /// The moments of the union of the `chosen` stretches of `pool` (Chan, Golub and LeVeque 1983). Nothing is
    /// subtracted, so a spike leaves no trace outside the stretches that hold it.
    pub fn merge(&mut self, pool: &[Moments], chosen: &[usize], moments: &mut Moments) {
        self.reset(moments);
        dispatch!(self.level, |simd| self.merge_kernel(simd, pool, chosen, moments));
    }

    #[inline(always)]
    fn merge_kernel<S: Simd>(&mut self, simd: S, pool: &[Moments], chosen: &[usize], moments: &mut Moments) {
        let parts = chosen.iter().map(|&at| &pool[at]);
        let first = &pool[chosen[0]].mean;
        moments.count = parts.clone().map(|part| part.count).sum();
        moments.mean.copy_from_slice(first);
        for part in parts.clone().skip(1) {
            let share = part.count as f64 / moments.count as f64;
            for ((mean, own), first) in moments.mean.iter_mut().zip(part.mean.iter()).zip(first.iter()) {
                *mean += share * (own - first);
            }
        }
        for (part, row) in parts.zip(self.centred.chunks_exact_mut(self.stride)) {
            let weight = (part.count as f64).sqrt();
            for ((to, own), mean) in row.iter_mut().zip(part.mean.iter()).zip(moments.mean.iter()) {
                *to = weight * (own - mean);
            }
        }
        self.add_products(simd, chosen.len(), false, (pool, chosen), &mut moments.scatter);
    }

    /// Sums the outer products of the first `depth` centred rows, the scatters of the `parts`, and what `scatter`
    /// holds if `keep` says so.
    #[inline(always)]
    fn add_products<S: Simd>(&self, simd: S, depth: usize, keep: bool, parts: Parts, scatter: &mut Aligned) {
        let (right, right_step) = (self.centred.vectors::<S>(), self.stride / S::F64_LANES);
        let factors = Factors { left: &self.centred, left_steps: (1, self.stride), right, right_step, depth };
        let (scatter, used) = (scatter.vectors_mut::<S>(), self.channels.div_ceil(S::F64_LANES));
        for row in (0..self.channels).step_by(TILE) {
            let mut vector = row / S::F64_LANES;
            while vector < used {
                vector += match used - vector {
                    1 => add_tile::<S, 1>(simd, &factors, (row, vector), keep, parts, scatter),
                    3 | 5.. if S::REGISTER_COUNT >= 32 => {
                        add_tile::<S, 3>(simd, &factors, (row, vector), keep, parts, scatter)
                    }
                    _ => add_tile::<S, 2>(simd, &factors, (row, vector), keep, parts, scatter),
                };
            }
        }
    }
}

/// A pool of moments, and the places of some of them.
type Parts<'a> = (&'a [Moments], &'a [usize]);

#[inline(always)]
fn add_tile<S: Simd, const V: usize>(
    simd: S,
    factors: &Factors<S>,
    (row, vector): (usize, usize),
    keep: bool,
    (pool, chosen): Parts,
    scatter: &mut [S::f64s],
) -> usize {
    let step = factors.right_step;
    let corner = row * step + vector;
    let mut tile = factors.tile::<TILE, V>(simd, row, vector);
    for &part in chosen {
        add(simd, &mut tile, &pool[part].scatter.vectors::<S>()[corner..], step);
    }
    if keep {
        add(simd, &mut tile, &scatter[corner..], step);
    }
    for (r, sums) in tile.iter().enumerate() {
        scatter[corner + r * step..][..V].copy_from_slice(sums);
    }
    V
}

#[inline(always)]
fn add<S: Simd, const V: usize>(simd: S, tile: &mut [[S::f64s; V]; TILE], values: &[S::f64s], step: usize) {
    for (r, sums) in tile.iter_mut().enumerate() {
        for (sum, value) in sums.iter_mut().zip(&values[r * step..][..V]) {
            *sum = simd.add_f64s(*sum, *value);
        }
    }
}
