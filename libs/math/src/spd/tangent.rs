//! Matrices as vectors in the tangent space at a reference (Barachant et al. 2012).

use std::f64::consts::SQRT_2;

use ndarray::{Array2, ArrayView2};

use super::logarithms::Logarithms;
use super::{Error, Metric, Space, factor, full_rank, mapped, square};
use crate::linalg::{congruence, gram_eigen, matmul, matmul_into, symmetric_eigen};

/// How a block is seen from the reference's.
enum Chart {
    Riemann { root: Array2<f64>, whitener: Array2<f64> },
    LogEuclidean { logarithm: Array2<f64> },
}

impl Chart {
    /// For a block that is nearly singular. It is whitened through its factor, which keeps twice as many digits.
    fn slow_logarithm(&self, block: ArrayView2<f64>) -> Result<Array2<f64>, Error> {
        let Self::Riemann { whitener, .. } = self else { return mapped(block, f64::ln) };
        full_rank(symmetric_eigen(block)?.rank(), block.nrows())?;
        Ok(gram_eigen(matmul(whitener.view(), factor(block)?.view()).view())?.map(f64::ln))
    }
}

/// The map to the tangent space and back. A vector holds the upper triangle of each block, row after row, with the
/// entries off the diagonal times √2. Its length is the distance to the reference.
pub struct Tangent {
    space: Space,
    charts: Vec<Chart>,
    solver: Logarithms,
    scratch: [Vec<f64>; 3],
}

impl Space {
    /// The row and column that each element of a tangent vector stands for.
    pub fn tangent_entries(self) -> impl Iterator<Item = (usize, usize)> {
        (0..self.size)
            .flat_map(move |row| (row..self.span(row / self.block_size()).end).map(move |column| (row, column)))
    }
}

fn triangle(size: usize) -> impl Iterator<Item = (usize, usize, f64)> {
    (0..size)
        .flat_map(move |row| (row..size).map(move |column| (row, column, if row == column { 1.0 } else { SQRT_2 })))
}

impl Tangent {
    /// The log-Euclidean map if that is the space's metric, and else the affine-invariant one.
    pub fn new(space: Space, reference: ArrayView2<f64>) -> Result<Self, Error> {
        let chart = |block| {
            let block = space.block(reference, block);
            Ok(match space.metric {
                Metric::LogEuclidean => Chart::LogEuclidean { logarithm: mapped(block, f64::ln)? },
                _ => Chart::Riemann { root: mapped(block, f64::sqrt)?, whitener: mapped(block, |x| x.sqrt().recip())? },
            })
        };
        let (charts, size) = ((0..space.blocks).map(chart).collect::<Result<_, Error>>()?, space.block_size());
        let solver = Logarithms::new(size);
        let scratch = [1, 1, solver.batch()].map(|count| vec![0.0; count * size * size]);
        Ok(Self { space, charts, solver, scratch })
    }

    /// The elements of a vector.
    pub fn dimensions(&self) -> usize {
        self.space.size * (self.space.block_size() + 1) / 2
    }

    /// Writes the vector of each of the matrices, which lie end to end. Several take less time together than apart, and
    /// give the same bits.
    pub fn project(&mut self, matrices: &[f64], vectors: &mut [f64]) -> Result<(), Error> {
        let (space, size, [block, half, batch]) = (self.space, self.space.block_size(), &mut self.scratch);
        let (length, lanes) = (size * (size + 1) / 2, self.solver.batch());
        let gather = |piece: usize, block: &mut [f64]| {
            space.gather(&matrices[piece / space.blocks * space.size * space.size..], piece % space.blocks, block);
            &self.charts[piece % space.blocks]
        };
        for (first, parts) in (0..).step_by(lanes).zip(vectors.chunks_mut(lanes * length)) {
            let batch = &mut batch[..parts.len() / length * size * size];
            for (piece, whitened) in (first..).zip(batch.chunks_exact_mut(size * size)) {
                if let Chart::Riemann { whitener, .. } = gather(piece, whitened) {
                    matmul_into(whitener.view(), square(whitened, size), half);
                    matmul_into(square(half, size), whitener.view(), whitened);
                }
            }
            let taken = self.solver.take(batch);
            for (lane, (output, part)) in batch.chunks_exact_mut(size * size).zip(parts.chunks_mut(length)).enumerate()
            {
                if !taken[lane] {
                    let exact = gather(first + lane, block).slow_logarithm(square(block, size))?;
                    output.iter_mut().zip(exact).for_each(|(to, from)| *to = from);
                }
                if let Chart::LogEuclidean { logarithm: origin } = &self.charts[(first + lane) % space.blocks] {
                    output.iter_mut().zip(origin).for_each(|(value, origin)| *value -= origin);
                }
                let mut rest = part;
                for (row, values) in output.chunks_exact(size).enumerate() {
                    let own;
                    (own, rest) = rest.split_at_mut(size - row);
                    own.iter_mut().zip(&values[row..]).for_each(|(to, from)| *to = from * SQRT_2);
                    own[0] = values[row];
                }
            }
        }
        Ok(())
    }

    /// The matrix of a vector.
    pub fn restore(&self, vector: &[f64]) -> Result<Array2<f64>, Error> {
        let size = self.space.block_size();
        self.space.assemble(|at| {
            let mut step = Array2::zeros((size, size));
            for ((row, column, weight), value) in triangle(size).zip(&vector[at * size * (size + 1) / 2..]) {
                (step[[row, column]], step[[column, row]]) = (value / weight, value / weight);
            }
            Ok(match &self.charts[at] {
                Chart::LogEuclidean { logarithm } => symmetric_eigen((step + logarithm).view())?.map(f64::exp),
                Chart::Riemann { root, .. } => {
                    congruence(root.view(), symmetric_eigen(step.view())?.map(f64::exp).view())
                }
            })
        })
    }
}
