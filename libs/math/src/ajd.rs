//! Approximate joint diagonalisation: one basis in which a set of symmetric matrices is as diagonal as can be.
//!
//! Both solvers sweep over the pairs of rows, and mix each pair by the 2 × 2 matrix that helps most.

use ndarray::{Array2, ArrayView2, Axis};

use crate::linalg::{Error, cholesky};

/// A pair that would change by less than this angle is left alone.
const SETTLED: f64 = 1e-9;

/// The kind of basis sought.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Solver {
    /// Jacobi rotations that lower the off-diagonal sum of squares (Cardoso and Souloumiac 1996): pyRiemann's `rjd`.
    Orthogonal,
    /// Any invertible basis, by the likelihood criterion of Pham (2001): pyRiemann's `ajd_pham`. The matrices must be
    /// positive definite.
    NonOrthogonal,
}

type Mixing = [[f64; 2]; 2];

impl Solver {
    /// The `B`, with rows of length 1, that makes each `B · matrix · Bᵀ` nearly diagonal. It stops when no pair
    /// changes, or after `sweeps`.
    ///
    /// # Panics
    /// If there is no matrix, or they differ in size.
    pub fn solve(self, matrices: &[ArrayView2<f64>], sweeps: usize) -> Result<Array2<f64>, Error> {
        if self == Self::NonOrthogonal {
            matrices.iter().try_for_each(|matrix| cholesky(*matrix).map(drop))?;
        }
        let (mut set, size) = (Set::new(matrices)?, matrices[0].nrows());
        let mut basis: Vec<f64> = Array2::eye(size).into_iter().collect();
        for _ in 0..sweeps {
            let mut changed = false;
            for (p, q) in (0..size).flat_map(|p| (p + 1..size).map(move |q| (p, q))) {
                let found = if self == Self::Orthogonal { rotation(set.pair(p, q)) } else { shear(set.pair(p, q)) };
                if let Some(mixing) = found {
                    set.transform(p, q, mixing);
                    mix(&mut basis, size, p, q, mixing);
                    changed = true;
                }
            }
            if !changed {
                break;
            }
        }
        let basis = Array2::from_shape_vec((size, size), basis).expect("the basis has this shape");
        let basis = &basis / &basis.pow2().sum_axis(Axis(1)).sqrt().insert_axis(Axis(1));
        if basis.iter().all(|value| value.is_finite()) { Ok(basis) } else { Err(Error::NotFinite) }
    }
}

/// The matrices interleaved, so that the values of one entry lie side by side.
struct Set {
    size: usize,
    count: usize,
    values: Vec<f64>,
}

impl Set {
    fn new(matrices: &[ArrayView2<f64>]) -> Result<Self, Error> {
        let (size, count) = (matrices[0].nrows(), matrices.len());
        let entry = |at: usize| matrices.iter().map(move |matrix| matrix[[at / size, at % size]]);
        let mut values: Vec<f64> = (0..size * size).flat_map(entry).collect();
        if !values.iter().all(|value| value.is_finite()) {
            return Err(Error::NotFinite);
        }
        let largest = values.iter().fold(f64::MIN_POSITIVE, |most, value| value.abs().max(most));
        values.iter_mut().for_each(|value| *value /= largest);
        Ok(Self { size, count, values })
    }

    /// For each matrix, the two diagonal entries of a pair and the entry between them.
    fn pair(&self, p: usize, q: usize) -> impl ExactSizeIterator<Item = [f64; 3]> {
        let entry = |row: usize, column: usize| &self.values[(row * self.size + column) * self.count..][..self.count];
        entry(p, p).iter().zip(entry(q, q)).zip(entry(p, q)).map(|((first, second), cross)| [*first, *second, *cross])
    }

    fn transform(&mut self, p: usize, q: usize, mixing: Mixing) {
        mix(&mut self.values, self.size * self.count, p, q, mixing);
        for row in self.values.chunks_exact_mut(self.size * self.count) {
            mix(row, self.count, p, q, mixing);
        }
    }
}

/// Mixes the runs numbered `p` and `q`, of `length` values each.
fn mix(values: &mut [f64], length: usize, p: usize, q: usize, [[a, b], [c, d]]: Mixing) {
    let (before, after) = values.split_at_mut(q * length);
    for (x, y) in before[p * length..][..length].iter_mut().zip(after) {
        (*x, *y) = (a * *x + b * *y, c * *x + d * *y);
    }
}

fn rotation(pairs: impl Iterator<Item = [f64; 3]>) -> Option<Mixing> {
    let (mut along, mut across) = (0.0, 0.0);
    for [first, second, cross] in pairs {
        along += (first - second).powi(2) - 4.0 * cross * cross;
        across += 4.0 * (first - second) * cross;
    }
    let (sine, cosine) = (f64::atan2(across, along) / 4.0).sin_cos();
    (sine.abs() > SETTLED).then_some([[cosine, sine], [-sine, cosine]])
}

/// Takes `x` times the second row from the first and `y` times the first from the second, so that the mean squared
/// correlation is least.
fn shear(pairs: impl ExactSizeIterator<Item = [f64; 3]>) -> Option<Mixing> {
    let (count, mut sums) = (pairs.len() as f64, [0.0; 4]);
    for [first, second, cross] in pairs {
        let terms = [cross / first, cross / second, second / first, first / second];
        sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += term);
    }
    let [on_first, on_second, rise, fall] = sums.map(|sum| sum / count);
    // The spread is 1 if the two variances keep one ratio in every matrix. Then only x + y is determined.
    let (spread, unit) = ((rise * fall).sqrt(), (fall / rise).sqrt());
    let sum = (on_first + on_second / unit) / (spread + 1.0);
    let difference = (on_first - on_second / unit) / (spread - 1.0).max(1e-9);
    let (x, y) = (unit * (sum + difference) / 2.0, (sum - difference) / 2.0);
    let exact = 2.0 / (1.0 + (1.0 - 4.0 * x * y).max(0.0).sqrt());
    (on_first * x + on_second * y > SETTLED * SETTLED).then_some([[1.0, -exact * x], [-exact * y, 1.0]])
}
