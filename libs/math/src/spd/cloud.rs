//! The shape of a cloud of points, from their distances alone.

use ndarray::{Array1, Array2, ArrayView1, ArrayView2, Axis};

use crate::linalg::{Error, symmetric_eigen};

/// How unequal the distances of points from their mean are, in decibels: 0 if all are alike (Congedo 2013, eq. 329).
/// Points that lie on the mean are left out.
pub fn cloud_entropy(distances: &[f64]) -> f64 {
    let apart: Array1<f64> = distances.iter().copied().filter(|distance| *distance > 0.0).collect();
    apart.mean().zip(apart.log10().mean()).map_or(0.0, |(mean, logarithm)| 10.0 * (mean.log10() - logarithm).max(0.0))
}

/// Classical multidimensional scaling. A point's coordinates are `offsets − weights · squares`, where `squares` are its
/// squared distances from the points that were scaled (Gower 1968).
#[derive(Clone, Debug)]
pub struct Scaling {
    /// Axes × points. An axis that the points do not span has zeros.
    pub weights: Array2<f64>,
    /// One for each axis.
    pub offsets: Array1<f64>,
    /// Each axis's share of the cloud's variance.
    pub shares: Vec<f64>,
}

impl Scaling {
    /// From the squared distances between one point or more.
    pub fn of(squares: ArrayView2<f64>, axes: usize) -> Result<Self, Error> {
        let count = squares.nrows();
        let means = squares.sum_axis(Axis(0)) / count as f64;
        let grand = means.sum() / count as f64;
        let centred =
            Array2::from_shape_fn((count, count), |(i, j)| (means[i] + means[j] - grand - squares[[i, j]]) / 2.0);
        let eigen = symmetric_eigen(centred.view())?;
        let (mut weights, mut shares) = (Array2::zeros((axes, count)), vec![0.0; axes]);
        let total: f64 = eigen.values.iter().filter(|value| **value > 0.0).sum();
        for (axis, share) in shares.iter_mut().enumerate().take(count) {
            let (value, vector) = (eigen.values[count - 1 - axis], eigen.vectors.column(count - 1 - axis));
            if value > 1e-10 * total {
                weights.row_mut(axis).assign(&(&vector / (2.0 * value.sqrt())));
                *share = value / total;
            }
        }
        Ok(Self { offsets: weights.dot(&means), weights, shares })
    }

    /// Writes the coordinates of a point.
    pub fn place(&self, squares: &[f64], coordinates: &mut [f64]) {
        for ((to, weights), offset) in coordinates.iter_mut().zip(self.weights.outer_iter()).zip(&self.offsets) {
            *to = offset - weights.dot(&ArrayView1::from(squares));
        }
    }
}
