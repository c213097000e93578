//! Matrices that hold a block of one or three rows for each voxel.

use ndarray::{Array2, ArrayView2, ArrayViewMut2, Axis};

/// A voxel's symmetric matrix. With one orientation, only its first element is not zero.
pub(super) type VoxelMatrix = [[f64; 3]; 3];

/// An orientation this much weaker than a voxel's strongest is not seen by the electrodes.
const UNSEEN: f64 = 1e-13;

/// The blocks of some voxels.
pub(super) fn select(matrix: ArrayView2<f64>, size: usize, voxels: &[usize]) -> Array2<f64> {
    let rows: Vec<usize> = voxels.iter().flat_map(|voxel| voxel * size..(voxel + 1) * size).collect();
    Array2::from_shape_fn((rows.len(), matrix.ncols()), |(row, column)| matrix[[rows[row], column]])
}

/// `block · blockᵀ`.
pub(super) fn gram(block: ArrayView2<f64>) -> VoxelMatrix {
    let mut gram = [[0.0; 3]; 3];
    for (row, first) in block.outer_iter().enumerate() {
        for (column, second) in block.outer_iter().enumerate().take(row + 1) {
            gram[row][column] = first.dot(&second);
            gram[column][row] = gram[row][column];
        }
    }
    gram
}

/// Multiplies a block by a small matrix from the left.
pub(super) fn multiply(by: &VoxelMatrix, mut block: ArrayViewMut2<f64>) {
    if block.nrows() == 1 {
        return block *= by[0][0];
    }
    let mut rows = block.axis_iter_mut(Axis(0));
    let [x, y, z] = [(); 3].map(|()| rows.next().expect("a block has one row or three"));
    ndarray::Zip::from(x).and(y).and(z).for_each(|x, y, z| {
        [*x, *y, *z] = by.map(|row| row[0] * *x + row[1] * *y + row[2] * *z);
    });
}

/// A positive semi-definite matrix with `function` applied to the eigenvalues that are not zero, by Jacobi rotations.
pub(super) fn map(mut matrix: VoxelMatrix, function: impl Fn(f64) -> f64) -> VoxelMatrix {
    let mut vectors = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];
    let trace = matrix[0][0] + matrix[1][1] + matrix[2][2];
    for (p, q, other) in [(0, 1, 2), (0, 2, 1), (1, 2, 0)].into_iter().cycle().take(24) {
        let coupling = matrix[p][q];
        if coupling.abs() <= 1e-17 * trace {
            continue;
        }
        let ratio = (matrix[q][q] - matrix[p][p]) / (2.0 * coupling);
        let tangent = ratio.signum() / (ratio.abs() + (ratio * ratio + 1.0).sqrt());
        let cosine = (tangent * tangent + 1.0).sqrt().recip();
        let rotate = |a: f64, b: f64| (cosine * (a - tangent * b), cosine * (b + tangent * a));
        (matrix[p][p], matrix[q][q]) = (matrix[p][p] - tangent * coupling, matrix[q][q] + tangent * coupling);
        (matrix[other][p], matrix[other][q]) = rotate(matrix[other][p], matrix[other][q]);
        (matrix[p][other], matrix[q][other], matrix[p][q], matrix[q][p]) =
            (matrix[other][p], matrix[other][q], 0.0, 0.0);
        vectors.iter_mut().for_each(|row| (row[p], row[q]) = rotate(row[p], row[q]));
    }
    let values = [0, 1, 2].map(|at| if matrix[at][at] > UNSEEN * trace { function(matrix[at][at]) } else { 0.0 });
    vectors.map(|left| vectors.map(|right| (0..3).map(|at| left[at] * values[at] * right[at]).sum()))
}
