//! Symmetric matrices over channels, within the space of average-referenced potentials.

use std::cmp::Ordering;

use ndarray::{Array1, Array2, ArrayView2, Axis, s};

use crate::linalg::{Error, congruence, matmul, significant, symmetric_eigen};

/// Orthonormal rows that span the potentials whose mean is zero (the Helmert contrasts).
pub(super) fn contrasts(channels: usize) -> Array2<f64> {
    Array2::from_shape_fn((channels - 1, channels), |(row, column)| {
        let count = (row + 1) as f64;
        let weight = match column.cmp(&(row + 1)) {
            Ordering::Less => 1.0,
            Ordering::Equal => -count,
            Ordering::Greater => 0.0,
        };
        weight / (count * (count + 1.0)).sqrt()
    })
}

/// The eigenvalues and eigenvectors of `H·M·H`, where `H` takes out the mean, without those of the mean itself.
pub(super) struct Spectrum {
    /// From the smallest to the largest.
    pub values: Array1<f64>,
    /// A row for each.
    pub vectors: Array2<f64>,
}

impl Spectrum {
    pub fn of(matrix: ArrayView2<f64>) -> Result<Self, Error> {
        if matrix.nrows() < 2 {
            return Err(Error::Singular);
        }
        let basis = contrasts(matrix.nrows());
        let eigen = symmetric_eigen(congruence(basis.view(), matrix).view())?;
        Ok(Self { values: eigen.values.mapv(|value| value.max(0.0)), vectors: matmul(eigen.vectors.t(), basis.view()) })
    }

    /// The `W` with `WᵀW = (H·M·H + α·H)⁺`, where α is `regularization` times the mean of the diagonal.
    pub fn whitener(&self, regularization: f64) -> Result<Array2<f64>, Error> {
        let loaded = &self.values + regularization * self.values.sum() / self.vectors.ncols() as f64;
        let first = loaded.len() - significant(loaded.iter());
        if first == loaded.len() {
            return Err(Error::Singular);
        }
        Ok(&self.vectors.slice(s![first.., ..]) / &loaded.slice(s![first..]).sqrt().insert_axis(Axis(1)))
    }

    /// The mean squared error with which each electrode is predicted from the others, for data of this covariance, if
    /// this is the spectrum of the sources' Gram matrix. With `Z = (M + αH)⁺`, that error is `(Z·v)ᵢ / Zᵢᵢ`.
    pub fn leave_one_out_error(&self, regularization: f64, covariance: ArrayView2<f64>) -> Result<f64, Error> {
        let whitener = self.whitener(regularization)?;
        let inverse = matmul(whitener.t(), whitener.view());
        let squares = (matmul(inverse.view(), covariance) * &inverse).sum_axis(Axis(1));
        Ok((squares / inverse.diag().pow2()).sum() / inverse.nrows() as f64)
    }
}

/// Gives each row the sign that makes its largest weight positive.
pub(super) fn fix_signs(rows: &mut Array2<f64>) {
    for mut row in rows.outer_iter_mut() {
        let peak = row.fold(0.0_f64, |peak, weight| if weight.abs() > peak.abs() { *weight } else { peak });
        row *= peak.signum();
    }
}
