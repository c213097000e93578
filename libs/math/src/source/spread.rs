//! How an inverse solution blurs a point source (Congedo 2013, chapter 3).

use ndarray::Axis;

use super::point::distance;
use super::{Inverse, LeadField};
use crate::linalg::matmul;

/// What becomes of a noiseless unit dipole at one voxel. Each value is the mean over the voxel's orientations.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct PointSpread {
    /// The distance from the voxel to the peak of the estimate.
    pub error: f64,
    /// The root of the mean squared distance from the voxel, weighted by the estimated power.
    pub dispersion: f64,
    /// The power estimated in all other voxels, over that in this one.
    pub spread: f64,
    /// The power estimated in this voxel. Its variance over the voxels is the equalisation error.
    pub gain: f64,
}

/// The point spread at each voxel of the lead field that `inverse` was made for. The work grows with the square of
/// the number of voxels.
pub fn point_spread(field: &LeadField, inverse: &Inverse) -> Vec<PointSpread> {
    let (size, voxels) = (field.orientations(), field.voxels());
    let (mut all, mut dipole) = (vec![PointSpread::default(); voxels.len()], 0);
    for dipoles in field.gains().axis_chunks_iter(Axis(0), 48) {
        for currents in matmul(dipoles, inverse.transfer().t()).outer_iter() {
            let own = dipole / size;
            let currents = currents.to_slice().expect("a product is in standard layout");
            let power = |voxel: usize| currents[voxel * size..][..size].iter().map(|part| part * part).sum::<f64>();
            let (mut peak, mut total, mut moment) = ((own, power(own)), 0.0, 0.0);
            for (voxel, at) in voxels.iter().enumerate() {
                let power = power(voxel);
                peak = if power > peak.1 { (voxel, power) } else { peak };
                total += power;
                moment += power * distance(*at, voxels[own]).powi(2);
            }
            let (mean, share) = (&mut all[own], (size as f64).recip());
            mean.error += share * distance(voxels[peak.0], voxels[own]);
            mean.dispersion += share * (moment / total).sqrt();
            mean.spread += share * (total / power(own) - 1.0);
            mean.gain += share * power(own);
            dipole += 1;
        }
    }
    all
}
