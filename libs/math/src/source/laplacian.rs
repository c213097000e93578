//! Surface Laplacians: each electrode against those around it. Electrodes are unit vectors.

use std::f64::consts::PI;

use ndarray::{Array1, Array2, Axis, s};

use super::point::{Point, angle, dot};
use crate::linalg::{Error, matmul, solve};

/// Angles that differ by less than this share are equal.
const TIE: f64 = 1e-3;
/// The degree at which the splines' series ends.
const DEGREES: u32 = 50;

/// The `count` electrodes nearest to one, among those more than `beyond` radians from it. Any that are as near as the
/// last are taken too, so that a symmetric cap gives symmetric filters.
pub fn neighbors(electrodes: &[Point], of: usize, count: usize, beyond: f64) -> Vec<usize> {
    let apart = |other: usize| angle(electrodes[of], electrodes[other]);
    let mut others: Vec<usize> = (0..electrodes.len()).filter(|&other| apart(other) > beyond.max(1e-9)).collect();
    others.sort_by(|&a, &b| apart(a).total_cmp(&apart(b)));
    if let Some(&last) = others.get(count.saturating_sub(1)) {
        others.retain(|&other| apart(other) <= apart(last) * (1.0 + TIE));
    }
    others
}

/// The weights of one electrode minus the mean of its [`neighbors`], each of which counts by the inverse of its
/// distance (Hjorth 1975; McFarland et al. 1997).
pub fn hjorth(electrodes: &[Point], of: usize, neighbors: &[usize]) -> Array1<f64> {
    let mut weights = Array1::zeros(electrodes.len());
    neighbors.iter().for_each(|&other| weights[other] = angle(electrodes[of], electrodes[other]).recip());
    weights /= -weights.sum();
    weights[of] = 1.0;
    weights
}

/// Electrodes × electrodes: minus the surface Laplacian, on the unit sphere, of the spherical spline through the
/// potentials (Perrin et al. 1989). `smoothing` is added to the diagonal of the spline's matrix.
pub fn spline(electrodes: &[Point], stiffness: u32, smoothing: f64) -> Result<Array2<f64>, Error> {
    let count = electrodes.len();
    let kernel = |exponent: u32| {
        let weight = |n: f64| (2.0 * n + 1.0) / (n * (n + 1.0)).powi(exponent as i32) / (4.0 * PI);
        let weights: Vec<_> = (1..=DEGREES).map(f64::from).map(|n| (n, weight(n))).collect();
        Array2::from_shape_fn((count, count), |(row, column)| {
            let cosine = dot(electrodes[row], electrodes[column]);
            let next = |(before, legendre, sum): (f64, f64, f64), &(n, weight): &(f64, f64)| {
                (legendre, ((2.0 * n + 1.0) * cosine * legendre - n * before) / (n + 1.0), sum + weight * legendre)
            };
            weights.iter().fold((1.0, cosine, 0.0), next).2
        })
    };
    let identity = Array2::eye(count);
    let inverse = solve((kernel(stiffness) + &identity * smoothing).view(), identity.view())?;
    // The spline's coefficients sum to zero; its constant takes the rest.
    let sums = inverse.sum_axis(Axis(0));
    let coefficients = &inverse - &sums.slice(s![.., ndarray::NewAxis]) * &sums / sums.sum();
    Ok(matmul(kernel(stiffness - 1).view(), coefficients.view()))
}
