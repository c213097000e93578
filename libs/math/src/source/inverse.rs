//! Linear inverse solutions (Congedo 2013, chapter 3).

use ndarray::{Array1, Array2, ArrayView1, ArrayView2, ArrayViewMut2, Axis};

use super::sensors::Spectrum;
use super::{LeadField, RegionOperator, blocks};
use crate::linalg::{Error, matmul, matmul_into, symmetrized};

/// eLORETA's weights have settled when their Gram matrix changes by less than this share.
const SETTLED: f64 = 1e-7;
const MAX_ROUNDS: usize = 200;

/// How sources are estimated. `K` is a voxel's lead field, and `Z` the regularised inverse of the channels' covariance:
/// as the head model predicts it, or as measured.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    /// `KᵀZ`: the weakest currents that explain the data (Hämäläinen and Ilmoniemi 1994).
    MinimumNorm,
    /// The same, with each voxel's prior variance inverse to the squared norm of its lead field.
    WeightedMinimumNorm,
    /// `(KᵀZK)^−½·KᵀZ` (Pascual-Marqui 2002).
    Sloreta,
    /// The same form, with each voxel's prior covariance equal to its `(KᵀZK)^−½` (Pascual-Marqui 2007).
    Eloreta,
    /// `(KᵀZK)⁻¹·KᵀZ`: unit gain at the voxel, and the least variance (Van Veen et al. 1997).
    Lcmv,
}

/// A matrix that turns potentials into the current at each voxel.
#[derive(Clone, Debug, PartialEq)]
pub struct Inverse {
    transfer: Array2<f64>,
    orientations: usize,
}

impl Inverse {
    /// The model-driven solution. `regularization` is the noise variance as a share of the mean variance that the
    /// sources give at an electrode, so it has no unit.
    pub fn from_model(field: &LeadField, method: Method, regularization: f64) -> Result<Self, Error> {
        Self::with(field, method, &Spectrum::of(prior_gram(field, method, regularization)?.view())?, regularization)
    }

    /// The data-driven solution, for a channels × channels `covariance` whose diagonal is loaded by `regularization`
    /// times its mean. Each voxel's rows depend on that voxel alone, and eLORETA is then the same as sLORETA.
    pub fn from_data(
        field: &LeadField,
        method: Method,
        regularization: f64,
        covariance: ArrayView2<f64>,
    ) -> Result<Self, Error> {
        Self::with(field, method, &Spectrum::of(covariance)?, regularization)
    }

    fn with(field: &LeadField, method: Method, spectrum: &Spectrum, regularization: f64) -> Result<Self, Error> {
        let (whitener, orientations) = (spectrum.whitener(regularization)?, field.orientations());
        let mut whitened = matmul(field.gains(), whitener.t());
        for (voxel, mut block) in whitened.axis_chunks_iter_mut(Axis(0), orientations).enumerate() {
            match method {
                Method::MinimumNorm => {}
                Method::WeightedMinimumNorm => block *= depth_weight(field.block(voxel)),
                Method::Sloreta | Method::Eloreta => standardize(block, |value| value.sqrt().recip()),
                Method::Lcmv => standardize(block, f64::recip),
            }
        }
        Ok(Self { transfer: matmul(whitened.view(), whitener.view()), orientations })
    }

    /// The mean squared error with which a model-driven solution predicts each electrode from all others, for each
    /// regularisation from 10⁻⁸ to 100 in quarter decades (Pascual-Marqui 1999). eLORETA keeps its weights for 0.01.
    pub fn leave_one_out(field: &LeadField, method: Method, data: ArrayView2<f64>) -> Result<Vec<[f64; 2]>, Error> {
        let spectrum = Spectrum::of(prior_gram(field, method, 0.01)?.view())?;
        let tried = (-32..=8).map(|quarters| 10_f64.powf(f64::from(quarters) / 4.0));
        tried.map(|regularization| Ok([regularization, spectrum.leave_one_out_error(regularization, data)?])).collect()
    }

    /// The regularisation with the least error in [`Inverse::leave_one_out`].
    pub fn best_regularization(field: &LeadField, method: Method, data: ArrayView2<f64>) -> Result<f64, Error> {
        let errors = Self::leave_one_out(field, method, data)?;
        Ok(errors.iter().fold(errors[0], |best, next| if next[1] < best[1] { *next } else { best })[0])
    }

    /// Dipoles × channels, voxel after voxel.
    pub fn transfer(&self) -> ArrayView2<'_, f64> {
        self.transfer.view()
    }

    /// The number of voxels.
    pub fn voxels(&self) -> usize {
        self.transfer.nrows() / self.orientations
    }

    /// The power in each voxel for one set of potentials.
    pub fn power_of(&self, potentials: ArrayView1<f64>) -> Array1<f64> {
        let currents = self.transfer.dot(&potentials);
        currents.exact_chunks(self.orientations).into_iter().map(|current| current.dot(&current)).collect()
    }

    /// The power in each voxel for a covariance.
    pub fn power(&self, covariance: ArrayView2<f64>) -> Vec<f64> {
        let mut power = vec![0.0; self.voxels()];
        Mapper::default().power(self, covariance.as_standard_layout().view(), &mut power);
        power
    }

    /// The operator that gives the summed power of some voxels.
    pub fn region(&self, voxels: &[usize]) -> Result<RegionOperator, Error> {
        RegionOperator::new(blocks::select(self.transfer(), self.orientations, voxels).view())
    }
}

/// Computes maps in memory that it keeps.
#[derive(Clone, Debug, Default)]
pub struct Mapper(Vec<f64>);

impl Mapper {
    /// Writes the power in each voxel, for a covariance in standard layout.
    pub fn power(&mut self, inverse: &Inverse, covariance: ArrayView2<f64>, power: &mut [f64]) {
        const VOXELS: usize = 64;
        let (size, channels) = (inverse.orientations, covariance.nrows());
        for (rows, power) in inverse.transfer.axis_chunks_iter(Axis(0), VOXELS * size).zip(power.chunks_mut(VOXELS)) {
            self.0.resize(rows.len(), 0.0);
            matmul_into(rows, covariance, &mut self.0);
            let weights = rows.to_slice().expect("the transfer matrix is in standard layout").chunks(size * channels);
            for ((power, weights), products) in power.iter_mut().zip(weights).zip(self.0.chunks(size * channels)) {
                *power = ArrayView1::from(weights).dot(&ArrayView1::from(products)).max(0.0);
            }
        }
    }
}

fn depth_weight(block: ArrayView2<f64>) -> f64 {
    Some(block.fold(0.0, |sum, gain| sum + gain * gain).recip()).filter(|weight| weight.is_finite()).unwrap_or(0.0)
}

/// Multiplies a block by a function of its own Gram matrix.
pub(super) fn standardize(block: ArrayViewMut2<f64>, function: impl Fn(f64) -> f64) {
    blocks::multiply(&blocks::map(blocks::gram(block.view()), function), block);
}

/// `Σ K·Θ⁻¹·Kᵀ` over the voxels, where `Θ⁻¹` is the prior covariance that the method gives each.
fn prior_gram(field: &LeadField, method: Method, regularization: f64) -> Result<Array2<f64>, Error> {
    let weighted = |weigh: &dyn Fn(usize, ArrayViewMut2<f64>)| {
        let mut gains = field.gains().to_owned();
        gains.axis_chunks_iter_mut(Axis(0), field.orientations()).enumerate().for_each(|(at, block)| weigh(at, block));
        symmetrized(matmul(gains.t(), field.gains()))
    };
    match method {
        Method::WeightedMinimumNorm => Ok(weighted(&|voxel, mut block| block *= depth_weight(field.block(voxel)))),
        Method::Eloreta => {
            let mut gram = field.gram();
            for _ in 0..MAX_ROUNDS {
                let whitened = matmul(field.gains(), Spectrum::of(gram.view())?.whitener(regularization)?.t());
                let seen: Vec<_> = whitened.axis_chunks_iter(Axis(0), field.orientations()).map(blocks::gram).collect();
                let mut next = weighted(&|at, block| {
                    blocks::multiply(&blocks::map(seen[at], |value| value.sqrt().recip()), block)
                });
                // A round takes the square root of any error in scale, so going twice as far removes it.
                next *= next.diag().sum() / gram.diag().sum();
                let change = (&next - &gram).pow2().sum() / next.pow2().sum();
                gram = next;
                if change < SETTLED * SETTLED {
                    return Ok(gram);
                }
            }
            Err(Error::NoConvergence)
        }
        _ => Ok(field.gram()),
    }
}
