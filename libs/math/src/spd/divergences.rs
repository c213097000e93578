//! The measures that come from inverses, determinants and square roots.

use ndarray::{Array2, ArrayView2};

use super::cholesky::Cholesky;
use super::{Error, LIMIT, Metric, flat, full_rank, mapped, square};
use crate::linalg::{EigenSolver, matmul_into};

#[derive(Clone, Copy)]
enum Formula {
    Harmonic,
    /// So many times the Kullback–Leibler divergence to the reference, and so many times that from it.
    KullbackLeibler(f64, f64),
    /// `factor · [ld(aA + bB) − a ld A − b ld B]`, or its `root`.
    LogDet {
        a: f64,
        factor: f64,
        root: bool,
    },
    Wasserstein,
}

struct Reference {
    matrix: Vec<f64>,
    inverse: Vec<f64>,
    root: Array2<f64>,
    log_determinant: f64,
}

pub(super) struct Divergences {
    formula: Formula,
    size: usize,
    references: Vec<Reference>,
    cholesky: Cholesky,
    solver: EigenSolver,
    scratch: [Vec<f64>; 2],
}

impl Divergences {
    /// `None` for a metric that is measured in another way.
    pub fn new(metric: Metric, references: &[ArrayView2<f64>]) -> Result<Option<Self>, Error> {
        let formula = match metric {
            Metric::Riemann | Metric::LogEuclidean | Metric::Euclidean => return Ok(None),
            Metric::Harmonic => Formula::Harmonic,
            Metric::KullbackLeibler => Formula::KullbackLeibler(1.0, 0.0),
            Metric::Jeffreys => Formula::KullbackLeibler(1.0, 1.0),
            Metric::SDivergence => Formula::LogDet { a: 0.5, factor: 1.0, root: false },
            Metric::Bhattacharyya => Formula::LogDet { a: 0.5, factor: 1.0, root: true },
            Metric::AlphaLogDet(alpha) if alpha > LIMIT => Formula::KullbackLeibler(2.0, 0.0),
            Metric::AlphaLogDet(alpha) if alpha < -LIMIT => Formula::KullbackLeibler(0.0, 2.0),
            Metric::AlphaLogDet(alpha) => {
                Formula::LogDet { a: (1.0 - alpha) / 2.0, factor: 4.0 / (1.0 - alpha * alpha), root: false }
            }
            Metric::Wasserstein => Formula::Wasserstein,
        };
        let size = references[0].nrows();
        let mut cholesky = Cholesky::new(size);
        let prepare = |reference: &ArrayView2<f64>| {
            let (matrix, inverse) = (flat(*reference), flat(mapped(*reference, f64::recip)?.view()));
            let log_determinant = cholesky.log_determinant(&matrix)?;
            Ok(Reference { matrix, inverse, root: mapped(*reference, f64::sqrt)?, log_determinant })
        };
        let references = references.iter().map(prepare).collect::<Result<_, Error>>()?;
        let scratch = [(); 2].map(|()| vec![0.0; size * size]);
        Ok(Some(Self { formula, size, references, cholesky, solver: EigenSolver::new(size), scratch }))
    }

    pub fn measure(&mut self, matrix: &[f64], distances: &mut [f64]) -> Result<(), Error> {
        let (size, [inverse, scratch]) = (self.size, &mut self.scratch);
        let own = self.cholesky.log_determinant(matrix)?;
        if matches!(self.formula, Formula::Harmonic | Formula::KullbackLeibler(_, 1.0..)) {
            self.solver.decompose(square(matrix, size))?;
            full_rank(self.solver.rank(), size)?;
            self.solver.map_into(f64::recip, inverse);
        }
        let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
        let trace = |matrix: &[f64]| matrix.iter().step_by(size + 1).sum::<f64>();
        for (distance, reference) in distances.iter_mut().zip(&self.references) {
            *distance = match self.formula {
                Formula::Harmonic => {
                    inverse.iter().zip(&reference.inverse).map(|(a, b)| (a - b) * (a - b)).sum::<f64>().sqrt()
                }
                Formula::KullbackLeibler(towards, back) => {
                    let gap = reference.log_determinant - own;
                    let sum = towards * (dot(&reference.inverse, matrix) - size as f64 + gap)
                        + back * (dot(inverse, &reference.matrix) - size as f64 - gap);
                    sum.max(0.0) / 2.0
                }
                Formula::LogDet { a, factor, root } => {
                    let pairs = matrix.iter().zip(&reference.matrix);
                    scratch.iter_mut().zip(pairs).for_each(|(to, (own, other))| *to = a * own + (1.0 - a) * other);
                    let gap = self.cholesky.log_determinant(scratch)? - a * own - (1.0 - a) * reference.log_determinant;
                    if root { (factor * gap.max(0.0)).sqrt() } else { factor * gap.max(0.0) }
                }
                Formula::Wasserstein => {
                    matmul_into(reference.root.view(), square(matrix, size), inverse);
                    matmul_into(square(inverse, size), reference.root.view(), scratch);
                    self.solver.decompose(square(scratch, size))?;
                    let shared: f64 = self.solver.values().map(|value| value.max(0.0).sqrt()).sum();
                    (trace(matrix) + trace(&reference.matrix) - 2.0 * shared).max(0.0).sqrt()
                }
            };
        }
        Ok(())
    }
}
