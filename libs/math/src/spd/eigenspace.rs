//! The basis in which a set of covariances is nearly diagonal (Kalaganis et al. 2022, section 2.2).

use ndarray::{Array2, ArrayView2};

use super::variances::Variances;
use super::{Error, Metric, Space, factor, flat, mapped};
use crate::ajd::Solver;
use crate::linalg::{congruence, matmul, solve, symmetrized, views};

/// Takes matrices to their diagonals in a basis, and back.
pub struct Eigenspace {
    space: Space,
    parts: Vec<Part>,
}

/// The basis of one block.
struct Part {
    variances: Variances,
    /// The inverse of the basis.
    patterns: Array2<f64>,
}

impl Eigenspace {
    /// The basis, with a filter in each row. To `whiten` is to make the matrices' arithmetic mean the identity first.
    pub fn basis(
        space: Space,
        matrices: &[ArrayView2<f64>],
        whiten: bool,
        solver: Solver,
        sweeps: usize,
    ) -> Result<Array2<f64>, Error> {
        space.assemble(|block| {
            let blocks = space.blocks_of(matrices, block);
            let whitener =
                mapped(Metric::Euclidean.mean(&blocks)?.view(), |x| if whiten { x.sqrt().recip() } else { 1.0 })?;
            if solver == Solver::NonOrthogonal {
                blocks.iter().try_for_each(|block| factor(*block).map(drop))?;
            }
            let whitened: Vec<_> = blocks.iter().map(|block| congruence(whitener.view(), *block)).collect();
            let found = solver.solve(&views(&whitened), sweeps)?;
            Ok(matmul(found.view(), whitener.view()))
        })
    }

    /// Prepares an invertible basis.
    pub fn new(space: Space, basis: ArrayView2<f64>) -> Result<Self, Error> {
        let size = space.block_size();
        let part = |block| {
            let filters = space.block(basis, block);
            let patterns = solve(filters, Array2::eye(size).view())?;
            Ok(Part { variances: Variances::new(filters), patterns })
        };
        let parts = (0..space.blocks).map(part).collect::<Result<_, Error>>()?;
        Ok(Self { space, parts })
    }

    /// Writes the variance that each filter passes.
    pub fn diagonal(&self, matrix: &[f64], diagonal: &mut [f64]) {
        let (size, block) = (self.space.size, self.space.block_size());
        for (at, (part, output)) in self.parts.iter().zip(diagonal.chunks_exact_mut(block)).enumerate() {
            part.variances.measure(&matrix[at * block * (size + 1)..], size, output);
        }
    }

    /// Writes the matrix that has this diagonal in the basis, and nothing off it.
    pub fn rebuild(&self, diagonal: &[f64], matrix: &mut [f64]) {
        matrix.fill(0.0);
        for (at, (part, variances)) in self.parts.iter().zip(diagonal.chunks_exact(self.space.block_size())).enumerate()
        {
            let scaled = &part.patterns * &ndarray::aview1(variances);
            self.space.scatter(&flat(symmetrized(matmul(scaled.view(), part.patterns.t())).view()), at, matrix);
        }
    }

    /// The mean over the matrices of ‖diagonal‖ / ‖matrix‖ in a basis: 1 if nothing is lost.
    pub fn dominance(space: Space, basis: ArrayView2<f64>, matrices: &[ArrayView2<f64>]) -> Result<f64, Error> {
        let each = matrices.iter().map(|matrix| {
            let turned = space.congruence(basis, *matrix)?;
            let turned = &turned / turned.diag().sum();
            Ok((turned.diag().pow2().sum() / turned.pow2().sum()).sqrt())
        });
        Ok(each.sum::<Result<f64, Error>>()? / matrices.len() as f64)
    }
}

/// The share of each item's `count` nearest neighbours that two tables of the distances between the items agree on.
pub fn neighbors_kept(before: &[Vec<f64>], after: &[Vec<f64>], count: usize) -> f64 {
    let nearest = |own: usize, row: &[f64]| {
        let mut others: Vec<usize> = (0..row.len()).filter(|&other| other != own).collect();
        others.sort_by(|&a, &b| row[a].total_cmp(&row[b]));
        others.truncate(count);
        others
    };
    let (mut kept, mut all) = (0, 0);
    for (own, (before, after)) in before.iter().zip(after).enumerate() {
        let (before, after) = (nearest(own, before), nearest(own, after));
        kept += before.iter().filter(|other| after.contains(other)).count();
        all += before.len();
    }
    if all == 0 { 1.0 } else { kept as f64 / all as f64 }
}
