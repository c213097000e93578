//! The Riemannian potato (Barachant, Andreev and Congedo 2013), with geometric z-scores (Congedo 2013, eq. 322).

use ndarray::{Array2, ArrayView2};

use super::{Error, Space};

/// Distances, and spreads of their logarithms, that are smaller than this are rounding error.
const NEGLIGIBLE: f64 = 1e-6;

/// The region in which the covariances of clean signal lie.
#[derive(Clone, Debug, PartialEq)]
pub struct Potato {
    /// Their mean.
    pub center: Array2<f64>,
    /// The mean logarithm of their distances to it.
    pub mean: f64,
    /// The standard deviation of those logarithms.
    pub deviation: f64,
}

impl Potato {
    /// Leaves out the matrices whose z-score exceeds `threshold`, again and again until none does or fewer than two
    /// would remain. Gives the places of those that are kept.
    pub fn fit(space: Space, matrices: &[ArrayView2<f64>], threshold: f64) -> Result<(Self, Vec<usize>), Error> {
        let mut kept: Vec<usize> = (0..matrices.len()).collect();
        loop {
            let members: Vec<_> = kept.iter().map(|&at| matrices[at]).collect();
            let center = space.mean(&members)?;
            let distances = space.table(&members, &[center.view()])?.concat();
            let logarithms = ndarray::Array1::from_iter(distances.iter().map(|distance| logarithm(*distance)));
            let potato = Self { center, mean: logarithms.sum() / kept.len() as f64, deviation: logarithms.std(0.0) };
            let inside = kept.iter().zip(distances).filter(|(_, distance)| potato.z_score(*distance) <= threshold);
            let inside: Vec<usize> = inside.map(|(at, _)| *at).collect();
            if inside.len() == kept.len() || inside.len() < 2 {
                return Ok((potato, kept));
            }
            kept = inside;
        }
    }

    /// Whether the distances vary, so that a z-score means something.
    pub fn has_spread(&self) -> bool {
        self.deviation > NEGLIGIBLE
    }

    /// How unusual a distance to the centre is.
    pub fn z_score(&self, distance: f64) -> f64 {
        (logarithm(distance) - self.mean) / self.deviation.max(NEGLIGIBLE)
    }

    /// Moves by `rate`, which is below 1, towards a matrix at this `distance` (Barthélemy et al. 2019).
    pub fn adapt(&mut self, space: Space, matrix: ArrayView2<f64>, distance: f64, rate: f64) -> Result<(), Error> {
        self.center = space.geodesic(self.center.view(), matrix, rate)?;
        let left = logarithm((1.0 - rate) * distance);
        self.mean += rate * (left - self.mean);
        self.deviation = ((1.0 - rate) * self.deviation.powi(2) + rate * (left - self.mean).powi(2)).sqrt();
        Ok(())
    }
}

fn logarithm(distance: f64) -> f64 {
    distance.max(NEGLIGIBLE).ln()
}
