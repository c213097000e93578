//! Geodesic filtering by Fisher's discriminants (Barachant et al. 2010).

use ndarray::{Array2, ArrayView2, aview1, s};

use super::{Error, Tangent, flat};
use crate::classify::{Linear, Shrinkage};
use crate::linalg::{matmul, pseudo_inverse, views};

/// Projects matrices on a few directions of a tangent space.
pub struct GeodesicFilter {
    tangent: Tangent,
    directions: Array2<f64>,
    /// Their pseudo-inverse.
    back: Array2<f64>,
    vector: Vec<f64>,
}

impl GeodesicFilter {
    /// The directions in which shrinkage LDA tells the classes apart: a row for each class but the first.
    pub fn directions(tangent: &mut Tangent, classes: &[Vec<ArrayView2<f64>>]) -> Result<Array2<f64>, Error> {
        let mut vectors = Vec::new();
        for matrices in classes {
            if matrices.is_empty() {
                return Err(Error::Empty);
            }
            let mut rows = Array2::zeros((matrices.len(), tangent.dimensions()));
            for (matrix, row) in matrices.iter().zip(rows.outer_iter_mut()) {
                tangent.project(&flat(*matrix), row.into_slice().expect("the rows are contiguous"))?;
            }
            vectors.push(rows);
        }
        let weights = Linear::discriminants(&views(&vectors), Shrinkage::Auto)?.weights;
        Ok(&weights.slice(s![1.., ..]) - &weights.row(0))
    }

    /// Prepares to keep the span of the rows of `directions`.
    pub fn new(tangent: Tangent, directions: Array2<f64>) -> Result<Self, Error> {
        let back = matmul(directions.t(), pseudo_inverse(matmul(directions.view(), directions.t()).view())?.view());
        Ok(Self { vector: vec![0.0; tangent.dimensions()], tangent, directions, back })
    }

    /// What is kept of a matrix.
    pub fn apply(&mut self, matrix: &[f64]) -> Result<Array2<f64>, Error> {
        self.tangent.project(matrix, &mut self.vector)?;
        self.tangent.restore(&self.back.dot(&self.directions.dot(&aview1(&self.vector))).to_vec())
    }
}
