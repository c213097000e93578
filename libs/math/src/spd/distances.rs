//! Distances from a stream of matrices to a few fixed ones.

use std::cell::OnceCell;

use ndarray::ArrayView2;

use super::divergences::Divergences;
use super::logarithms::Logarithms;
use super::riemann::Riemann;
use super::{Error, Metric, Space, flat, square};
use crate::linalg;

/// Measures matrices against fixed references, such as class means. Its steady state allocates nothing.
pub struct Distances {
    space: Space,
    count: usize,
    plan: Plan,
    /// For several matrices at a time. It is made when first needed.
    wide: OnceCell<Option<Riemann>>,
}

enum Plan {
    Whole(Method),
    Blocks {
        methods: Vec<Method>,
        block: Vec<f64>,
        parts: Vec<f64>,
    },
    /// Between diagonal matrices, the affine-invariant distance is the Euclidean one between their logarithms.
    Diagonal {
        references: Vec<f64>,
        logarithms: Vec<f64>,
    },
}

enum Method {
    Riemann(Box<Riemann>),
    LogEuclidean { references: Vec<f64>, solver: Box<Logarithms>, logarithm: Vec<f64> },
    Euclidean { references: Vec<f64> },
    Other(Box<Divergences>),
}

impl Distances {
    /// Prepares the references, which are symmetric and of one size.
    pub fn new(metric: Metric, references: &[ArrayView2<f64>]) -> Result<Self, Error> {
        let size = references.first().filter(|first| !first.is_empty()).ok_or(Error::Empty)?.nrows();
        Space { metric, size, blocks: 1 }.distances(references)
    }

    /// Writes the distance from a symmetric matrix to each reference.
    ///
    /// # Panics
    /// If the matrix differs in size from the references, or `distances` in length.
    pub fn measure(&mut self, matrix: &[f64], distances: &mut [f64]) -> Result<(), Error> {
        let space = self.space;
        assert_eq!((matrix.len(), distances.len()), (space.size * space.size, self.count));
        match &mut self.plan {
            Plan::Whole(method) => method.measure(matrix, space.size, distances)?,
            Plan::Diagonal { references, logarithms } => {
                space.log_diagonal(square(matrix, space.size), logarithms)?;
                frobenius(references, logarithms, distances);
            }
            Plan::Blocks { methods, block, parts } => {
                let plain = space.metric.is_divergence();
                distances.fill(0.0);
                for (at, method) in methods.iter_mut().enumerate() {
                    space.gather(matrix, at, block);
                    method.measure(block, space.block_size(), parts)?;
                    for (sum, part) in distances.iter_mut().zip(&*parts) {
                        *sum += if plain { *part } else { part * part };
                    }
                }
                distances.iter_mut().filter(|_| !plain).for_each(|sum| *sum = sum.sqrt());
            }
        }
        finite(distances)
    }

    /// Like [`measure`](Self::measure), and with the same bits, for matrices that lie end to end. With few references
    /// it is faster.
    pub fn measure_all(&mut self, mut matrices: &[f64], mut distances: &mut [f64]) -> Result<(), Error> {
        let values = self.space.size * self.space.size;
        assert_eq!(matrices.len() * self.count, distances.len() * values);
        if let (Plan::Whole(Method::Riemann(narrow)), true) = (&self.plan, matrices.len() > values) {
            self.wide.get_or_init(|| narrow.widened());
        }
        while let Some(Some(wide)) = self.wide.get_mut()
            && let Some((batch, later)) = matrices.split_at_checked(wide.batch() * values)
        {
            let (rows, rest) = distances.split_at_mut(wide.batch() * self.count);
            wide.measure(batch, rows).and_then(|()| finite(rows))?;
            (matrices, distances) = (later, rest);
        }
        let mut pairs = matrices.chunks_exact(values).zip(distances.chunks_exact_mut(self.count));
        pairs.try_for_each(|(matrix, row)| self.measure(matrix, row))
    }
}

fn finite(distances: &[f64]) -> Result<(), Error> {
    if distances.iter().all(|distance| distance.is_finite()) { Ok(()) } else { Err(linalg::Error::NotFinite.into()) }
}

impl Space {
    /// Prepares to measure matrices against `references`.
    pub fn distances(self, references: &[ArrayView2<f64>]) -> Result<Distances, Error> {
        let (size, count) = (self.size, references.len());
        assert!(references.iter().all(|reference| reference.dim() == (size, size)), "the references differ in size");
        let plan = if count == 0 {
            return Err(Error::Empty);
        } else if self.blocks == 1 {
            Plan::Whole(Method::new(self.metric, references)?)
        } else if self.works_on_logarithms() {
            let mut all = vec![0.0; count * size];
            for (reference, output) in references.iter().zip(all.chunks_exact_mut(size)) {
                self.log_diagonal(*reference, output)?;
            }
            Plan::Diagonal { references: all, logarithms: vec![0.0; size] }
        } else {
            let methods = (0..self.blocks).map(|at| Method::new(self.metric, &self.blocks_of(references, at)));
            let (block, parts) = (vec![0.0; self.block_size().pow(2)], vec![0.0; count]);
            Plan::Blocks { methods: methods.collect::<Result<_, _>>()?, block, parts }
        };
        Ok(Distances { space: self, count, plan, wide: OnceCell::new() })
    }

    /// The distance from each of `matrices` to each of `references`.
    pub fn table(self, matrices: &[ArrayView2<f64>], references: &[ArrayView2<f64>]) -> Result<Vec<Vec<f64>>, Error> {
        let mut distances = self.distances(references)?;
        let row = |matrix: &ArrayView2<f64>| {
            let mut row = vec![0.0; references.len()];
            distances.measure(&flat(*matrix), &mut row).map(|()| row)
        };
        matrices.iter().map(row).collect()
    }
}

impl Method {
    fn new(metric: Metric, references: &[ArrayView2<f64>]) -> Result<Self, Error> {
        let size = references[0].nrows();
        Ok(match (Divergences::new(metric, references)?, metric) {
            (Some(divergences), _) => Self::Other(Box::new(divergences)),
            (None, Metric::Riemann) => Self::Riemann(Box::new(Riemann::new(references)?)),
            (None, Metric::LogEuclidean) => {
                let (mut solver, mut all) = (Logarithms::new(size), vec![0.0; references.len() * size * size]);
                for (reference, output) in references.iter().zip(all.chunks_exact_mut(size * size)) {
                    solver.write(*reference, output)?;
                }
                Self::LogEuclidean { references: all, solver: Box::new(solver), logarithm: vec![0.0; size * size] }
            }
            (None, _) => Self::Euclidean { references: references.iter().copied().flat_map(flat).collect() },
        })
    }

    fn measure(&mut self, matrix: &[f64], size: usize, distances: &mut [f64]) -> Result<(), Error> {
        match self {
            Self::Riemann(riemann) => riemann.measure(matrix, distances)?,
            Self::LogEuclidean { references, solver, logarithm: output } => {
                solver.write(square(matrix, size), output)?;
                frobenius(references, output, distances);
            }
            Self::Euclidean { references } => frobenius(references, matrix, distances),
            Self::Other(divergences) => divergences.measure(matrix, distances)?,
        }
        Ok(())
    }
}

fn frobenius(references: &[f64], matrix: &[f64], distances: &mut [f64]) {
    for (distance, reference) in distances.iter_mut().zip(references.chunks_exact(matrix.len())) {
        *distance = reference.iter().zip(matrix).map(|(a, b)| (a - b) * (a - b)).sum::<f64>().sqrt();
    }
}
