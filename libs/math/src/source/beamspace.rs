//! Projections that are applied to the data before an inverse solution (Congedo 2013, eq. 146–155).

use ndarray::{Array2, ArrayView2, s};

use super::sensors::Spectrum;
use crate::linalg::{Error, congruence, matmul, pseudo_inverse, significant, symmetric_eigen, symmetrized};

/// The `count` strongest principal components of the average-referenced data, as rows. There are fewer if the data
/// span fewer dimensions.
pub fn principal(covariance: ArrayView2<f64>, count: usize) -> Result<Array2<f64>, Error> {
    let Spectrum { values, vectors } = Spectrum::of(covariance)?;
    Ok(vectors.slice(s![values.len() - count.min(significant(values.iter()))..;-1, ..]).to_owned())
}

/// The `count` common spatial patterns' filters, as rows, in which one class has the largest share of the `total`
/// covariance of all classes (Congedo, Lotte and Lécuyer 2006, eq. 3.5). There are fewer if the data span fewer
/// dimensions.
pub fn common_patterns(class: ArrayView2<f64>, total: ArrayView2<f64>, count: usize) -> Result<Array2<f64>, Error> {
    let whitener = Spectrum::of(total)?.whitener(0.0)?;
    let shares = symmetric_eigen(congruence(whitener.view(), class).view())?;
    let first = whitener.nrows().saturating_sub(count);
    Ok(matmul(shares.vectors.slice(s![.., first..;-1]).t(), whitener.view()))
}

/// The orthogonal projector on the span of some filters, `F·(FᵀF)⁻¹·Fᵀ`. The 2006 paper's `F·Fᵀ` is one only if the
/// filters are orthonormal, as the 2013 thesis points out.
pub fn projector(filters: ArrayView2<f64>) -> Result<Array2<f64>, Error> {
    Ok(symmetrized(matmul(pseudo_inverse(filters)?.view(), filters)))
}
