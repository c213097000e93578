//! Pulls a sample covariance towards a diagonal matrix, by as much as its sampling error calls for.

use pulp::Simd;

use crate::simd::{Aligned, lines, load};

/// The least that is added to the diagonal, as a share of the trace. It keeps the result positive definite where the
/// formulas do not: with two samples, or with a flat channel under a target that keeps each variance.
const SMALLEST_RIDGE: f64 = 1e-12;

/// A channel with no more than this share of the trace holds only rounding error, and correlates with nothing.
const FLAT: f64 = 1e-30;

/// The samples whose sums run side by side, to hide the latency of each.
const ABREAST: usize = 4;

/// A window and what is known of it.
pub(super) struct Window<'a> {
    pub samples: &'a [f64],
    pub channels: usize,
    pub mean: &'a Aligned,
    /// The trace of its sample covariance, above zero.
    pub trace: f64,
}

/// The weight of the target in Ledoit and Wolf (2004), lemmas 3.2 to 3.4. `fourth` is the mean of ‖x‖⁴ over the
/// centred samples and `squares` is ‖S‖², both in units in which the trace of S is 1.
pub(crate) fn ledoit_wolf_weight(fourth: f64, squares: f64, samples: usize, channels: usize) -> f64 {
    share((fourth - squares) / samples as f64, squares - (channels as f64).recip())
}

/// `part / whole`, between 0 and 1.
fn share(part: f64, whole: f64) -> f64 {
    if part > 0.0 && whole > 0.0 { (part / whole).min(1.0) } else { 0.0 }
}

/// How the weight of a spherical target is found.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Weight {
    LedoitWolf,
    Blankertz,
    Oas,
}

impl Window<'_> {
    /// Shrinks the sample covariance towards a multiple of the identity. `weights` is scratch, like `mean` in length.
    #[inline(always)]
    pub fn spherical<S: Simd>(&self, simd: S, rule: Weight, weights: &mut Aligned, matrix: &mut [f64]) {
        let (channels, count) = (self.channels, self.samples.len() / self.channels);
        weights[..channels].fill(self.trace.recip());
        let squares = self.weighted_squares(simd, weights, matrix);
        let divisor = count - usize::from(rule == Weight::Blankertz);
        let weight = if rule == Weight::Oas {
            share(squares + 1.0, (count + 1) as f64 * (squares - (channels as f64).recip()))
        } else {
            let fourth = self.fourth_moments::<S, false>(simd, weights) / count as f64;
            ledoit_wolf_weight(fourth, squares, divisor, channels)
        };
        let scale = count as f64 / divisor as f64;
        let ridge = (weight / channels as f64).max(SMALLEST_RIDGE) * self.trace * scale;
        matrix.iter_mut().for_each(|value| *value *= (1.0 - weight) * scale);
        matrix.iter_mut().step_by(channels + 1).for_each(|variance| *variance += ridge);
    }

    /// Makes the sample covariance unbiased and shrinks its correlations towards zero (Schäfer and Strimmer 2005,
    /// target D).
    #[inline(always)]
    pub fn schaefer<S: Simd>(&self, simd: S, weights: &mut Aligned, matrix: &mut [f64]) {
        let (channels, count) = (self.channels, (self.samples.len() / self.channels) as f64);
        for (weight, variance) in weights.iter_mut().zip(matrix.iter().step_by(channels + 1)) {
            *weight = if *variance > FLAT * self.trace { variance.recip() } else { 0.0 };
        }
        let fourth = self.fourth_moments::<S, true>(simd, weights);
        let varying = weights.iter().filter(|weight| **weight > 0.0).count() as f64;
        let correlations = self.weighted_squares(simd, weights, matrix) - varying;
        let weight = share(fourth - count * correlations, count * (count - 1.0) * correlations);
        let unbiased = count / (count - 1.0);
        for (at, row) in matrix.chunks_exact_mut(channels).enumerate() {
            let ridge = (weight * unbiased * row[at]).max(SMALLEST_RIDGE * self.trace);
            row.iter_mut().for_each(|value| *value *= (1.0 - weight) * unbiased);
            row[at] += ridge;
        }
    }

    /// Σₜ Σᵢⱼ zᵢ zⱼ with zᵢ = wᵢ (xₜᵢ − meanᵢ)², over all pairs of channels or only the `DISTINCT` ones.
    #[inline(always)]
    fn fourth_moments<S: Simd, const DISTINCT: bool>(&self, simd: S, weights: &Aligned) -> f64 {
        let mut groups = self.samples.chunks_exact(ABREAST * self.channels);
        let (mut all, mut same) = (0.0, [simd.splat_f64s(0.0); ABREAST]);
        for group in &mut groups {
            all += self.fourth_powers::<S, DISTINCT, ABREAST>(simd, group, weights, &mut same);
        }
        for sample in groups.remainder().chunks_exact(self.channels) {
            all += self.fourth_powers::<S, DISTINCT, 1>(simd, sample, weights, &mut same);
        }
        for same in same {
            all -= simd.reduce_sum_f64s(same);
        }
        all
    }

    /// Σₜ (Σᵢ zᵢ)² over `N` samples. With `DISTINCT`, each zᵢ² is added to `same`.
    #[inline(always)]
    fn fourth_powers<S: Simd, const DISTINCT: bool, const N: usize>(
        &self,
        simd: S,
        samples: &[f64],
        weights: &Aligned,
        same: &mut [S::f64s; ABREAST],
    ) -> f64 {
        let (rows, whole): ([_; N], _) =
            (lines(samples, 0, self.channels, self.channels), self.channels / S::F64_LANES);
        let (means, weights) = (self.mean.vectors::<S>(), weights.vectors::<S>());
        let mut sums = [simd.splat_f64s(0.0); N];
        for (at, (mean, weight)) in means[..whole].iter().zip(weights).enumerate() {
            for ((sum, same), row) in sums.iter_mut().zip(same.iter_mut()).zip(rows) {
                add_square::<S, DISTINCT>(simd, simd.sub_f64s(S::as_simd_f64s(row).0[at], *mean), *weight, sum, same);
            }
        }
        let mut all = 0.0;
        for ((mut sum, same), row) in sums.into_iter().zip(same).zip(rows) {
            if let rest @ [_, ..] = S::as_simd_f64s(row).1 {
                let centred = simd.sub_f64s(simd.partial_load_f64s(rest), means[whole]);
                add_square::<S, DISTINCT>(simd, centred, weights[whole], &mut sum, same);
            }
            all += simd.reduce_sum_f64s(sum).powi(2);
        }
        all
    }

    /// Σᵢⱼ wᵢ wⱼ Sᵢⱼ².
    #[inline(always)]
    fn weighted_squares<S: Simd>(&self, simd: S, weights: &Aligned, matrix: &[f64]) -> f64 {
        let mut total = simd.splat_f64s(0.0);
        for (row, own) in matrix.chunks_exact(self.channels).zip(weights.iter()) {
            let mut sum = simd.splat_f64s(0.0);
            for (values, weight) in row.chunks(S::F64_LANES).zip(weights.vectors::<S>()) {
                let values = load(simd, values);
                let by_row = simd.mul_f64s(values, simd.splat_f64s(*own));
                sum = simd.mul_add_e_f64s(by_row, simd.mul_f64s(values, *weight), sum);
            }
            total = simd.add_f64s(total, sum);
        }
        simd.reduce_sum_f64s(total)
    }
}

#[inline(always)]
fn add_square<S: Simd, const DISTINCT: bool>(
    simd: S,
    centred: S::f64s,
    weight: S::f64s,
    sum: &mut S::f64s,
    same: &mut S::f64s,
) {
    let weighted = simd.mul_f64s(centred, weight);
    if DISTINCT {
        let z = simd.mul_f64s(weighted, centred);
        (*sum, *same) = (simd.add_f64s(*sum, z), simd.mul_add_e_f64s(z, z, *same));
    } else {
        *sum = simd.mul_add_e_f64s(weighted, centred, *sum);
    }
}
