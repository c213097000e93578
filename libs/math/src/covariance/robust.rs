//! Estimators that see only the direction of each sample (Kalunga 2017, eqs. 5.2.2 and 5.2.4).

use ndarray::{Array2, ArrayView1, ArrayView2, Axis, s};

use super::shrinkage::Window;
use crate::linalg::{Error, cholesky, congruence, invert_lower, matmul, symmetric_eigen};

/// The fixed point is reached when no entry of the whitened update is farther than this from the identity's.
const SETTLED: f64 = 1e-11;
const MAX_ROUNDS: usize = 1000;

/// A sample whose squared length is this share of the mean, or less, has no direction.
const NEGLIGIBLE: f64 = 1e-24;

/// The mean outer product of the unit samples, with a trace of the number of channels. `centred` is scratch.
pub(super) fn normalized(window: &Window, centred: &mut [f64], matrix: &mut [f64]) {
    let (channels, centred) = (window.channels, &mut centred[..window.channels]);
    matrix.fill(0.0);
    for sample in window.samples.chunks_exact(channels) {
        centred.iter_mut().zip(sample).zip(window.mean.iter()).for_each(|((to, from), mean)| *to = from - mean);
        let square: f64 = centred.iter().map(|value| value * value).sum();
        let weight = if square > NEGLIGIBLE * window.trace { square.recip() } else { 0.0 };
        for (row, own) in matrix.chunks_exact_mut(channels).zip(&*centred) {
            row.iter_mut().zip(&*centred).for_each(|(sum, other)| *sum += own * other * weight);
        }
    }
    let scale = channels as f64 / matrix.iter().step_by(channels + 1).sum::<f64>();
    matrix.iter_mut().for_each(|value| *value *= scale);
}

/// Replaces the sample covariance by Tyler's estimate, which is found in the subspace that the samples span.
pub(super) fn fixed_point(window: &Window, matrix: &mut [f64]) -> Result<(), Error> {
    let channels = window.channels;
    let view =
        |values| ArrayView2::from_shape((<[f64]>::len(values) / channels, channels), values).expect("whole rows");
    let plain = symmetric_eigen(view(matrix))?;
    let rank = plain.rank();
    let (axes, lengths) = (plain.vectors.slice(s![.., channels - rank..]), plain.values.slice(s![channels - rank..]));
    let centred = &view(window.samples) - &ArrayView1::from(&window.mean[..channels]);
    let mut whitened = matmul(centred.view(), (&axes / &lengths.sqrt()).view());
    // The estimate is root · rootᵀ, and whitens the samples.
    let mut root = &axes * &(&lengths / window.trace).sqrt();
    for _ in 0..MAX_ROUNDS {
        for mut sample in whitened.outer_iter_mut() {
            let square = sample.dot(&sample);
            sample *= if square > NEGLIGIBLE { square.sqrt().recip() } else { 0.0 };
        }
        let scatter = matmul(whitened.t(), whitened.view());
        let update = &scatter * (rank as f64 / scatter.diag().sum());
        let lower = cholesky(update.view())?;
        root = matmul(root.view(), lower.view());
        // With too many samples in one subspace there is no fixed point, and the estimate collapses onto that subspace.
        root /= root.pow2().sum().sqrt();
        if (update - Array2::<f64>::eye(rank)).iter().all(|error| error.abs() < SETTLED) {
            break;
        }
        whitened = matmul(whitened.view(), invert_lower(lower.view()).t());
    }
    let estimate = congruence(root.view(), Array2::eye(root.len_of(Axis(1))).view());
    matrix.iter_mut().zip(estimate).for_each(|(to, from)| *to = from * channels as f64);
    Ok(())
}
