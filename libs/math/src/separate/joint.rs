//! Sources that several simultaneous recordings share (Congedo 2013, chapters 4, 5 and 7).

use std::ops::Range;

use ndarray::{Array1, Array2, ArrayView2, Axis, s};

use super::matching::pair;
use super::{Decomposition, Error, Reduction, Samples, Subspace, descending};
use crate::ajd::Solver;
use crate::linalg::{self, congruence, matmul, nearest_orthogonal, pseudo_inverse, symmetric_eigen};

/// The largest turn of a filter, in radians, at which a solver stops. The thesis watches the norm of the filters, which
/// is constant for the orthogonal solver and alternates for the other.
const SETTLED: f64 = 1e-8;
const MAX_SWEEPS: usize = 3000;

/// Matrices in blocks: the covariances within and between data sets, under several conditions.
pub struct Blocks<'a> {
    /// Symmetric matrices, with `size` rows for each data set in turn.
    pub matrices: &'a [Array2<f64>],
    /// The rows of a block.
    pub size: usize,
    /// For an incomplete model (eq. 253): so many sources answer to the blocks between sets alone, and the rest to those
    /// within. Without it, all answer to both.
    pub shared: Option<usize>,
}

impl Blocks<'_> {
    fn sets(&self) -> usize {
        self.matrices[0].nrows() / self.size
    }

    fn between(&self, i: usize, j: usize) -> impl Iterator<Item = ArrayView2<'_, f64>> {
        let span = |set: usize| set * self.size..(set + 1) * self.size;
        self.matrices.iter().map(move |matrix| matrix.slice(s![span(i), span(j)]))
    }

    /// For each set, the filters as rows that make every block nearly diagonal; and whether they settled. These are
    /// algorithms 184 and 191, later named OJoB and NOJoB.
    pub fn diagonalize(&self, solver: Solver) -> Result<(Vec<Array2<f64>>, bool), linalg::Error> {
        let mut bases = (0..self.sets()).map(|set| self.start(set)).collect::<Result<Vec<_>, _>>()?;
        let mut settled = self.descend(&mut bases, solver)?;
        // The blocks within a set hold each order of its sources in place, even one that the other sets do not share.
        if self.shared.is_none() && self.realign(&mut bases) {
            settled = self.descend(&mut bases, solver)?;
        }
        Ok((bases, settled))
    }

    /// The directions in which a set has most in common with the others, the strongest first.
    fn start(&self, i: usize) -> Result<Array2<f64>, linalg::Error> {
        let alone = self.sets() == 1 || self.shared == Some(0);
        let blocks = (0..self.sets()).filter(|&j| (j == i) == alone).flat_map(|j| self.between(i, j));
        let sum = blocks.fold(Array2::zeros((self.size, self.size)), |sum, block| sum + matmul(block, block.t()));
        Ok(symmetric_eigen(sum.view())?.vectors.slice(s![.., ..;-1]).t().as_standard_layout().into_owned())
    }

    fn descend(&self, bases: &mut [Array2<f64>], solver: Solver) -> Result<bool, linalg::Error> {
        for _ in 0..MAX_SWEEPS {
            let mut turned = 0.0_f64;
            for set in 0..bases.len() {
                let next = self.update(bases, set, solver)?;
                let moves = unit_rows(&next) - unit_rows(&bases[set]);
                turned = lengths(&moves).fold(turned, |most, angle| most.max(*angle));
                bases[set] = next;
            }
            if turned < SETTLED {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// One power iteration for each filter of set `i`, on its matrix R of eq. 182.
    fn update(&self, bases: &[Array2<f64>], i: usize, solver: Solver) -> Result<Array2<f64>, linalg::Error> {
        // Row n of each is a vector v, and R for filter n is the sum of v·vᵀ.
        let mut images = Vec::new();
        for (j, basis) in bases.iter().enumerate() {
            let counts = |source: usize| self.shared.is_none_or(|shared| (source < shared) == (i != j));
            let kept = basis * &Array2::from_shape_fn((self.size, 1), |(source, _)| f64::from(counts(source)));
            images.extend(self.between(j, i).map(|block| matmul(kept.view(), block)));
        }
        let seen = |image: &Array2<f64>, basis: &Array2<f64>| (image * basis).sum_axis(Axis(1)).insert_axis(Axis(1));
        let zeros = || Array2::<f64>::zeros((self.size, self.size));
        let pushed = images.iter().fold(zeros(), |sum, image| sum + image * &seen(image, &bases[i]));
        if solver == Solver::Orthogonal {
            return nearest_orthogonal(pushed.view());
        }
        let total = images.iter().fold(zeros(), |sum, image| sum + matmul(image.t(), image.view()));
        let next = unit_rows(&matmul(pushed.view(), pseudo_inverse(total.view())?.view()));
        let energy = images
            .iter()
            .fold(Array2::zeros((self.size, 1)), |sum: Array2<f64>, image| sum + seen(image, &next).pow2());
        // The published length, 1/√energy, alternates for ever. Its geometric mean with the last length has the same
        // fixed points, and reaches them.
        let next = next * (lengths(&bases[i]) / energy.sqrt()).sqrt();
        if next.iter().all(|weight| weight.is_finite()) { Ok(next) } else { Err(linalg::Error::Singular) }
    }

    /// Orders each set's filters like those of the sets before it. Says whether any moved.
    fn realign(&self, bases: &mut [Array2<f64>]) -> bool {
        let mut moved = false;
        for j in 1..bases.len() {
            let mut likeness = Array2::<f64>::zeros((self.size, self.size));
            for i in 0..j {
                let (left, right) = (unit_rows(&bases[i]), unit_rows(&bases[j]));
                self.between(i, j)
                    .for_each(|block| likeness += &matmul(matmul(left.view(), block).view(), right.t()).pow2());
            }
            let order = pair(likeness.view());
            moved |= !order.is_sorted();
            bases[j] = bases[j].select(Axis(0), &order);
        }
        moved
    }
}

fn lengths(rows: &Array2<f64>) -> Array2<f64> {
    rows.pow2().sum_axis(Axis(1)).sqrt().insert_axis(Axis(1))
}

fn unit_rows(rows: &Array2<f64>) -> Array2<f64> {
    rows / &lengths(rows)
}

/// What the sets' components are to have in common.
#[derive(Clone, Debug, PartialEq)]
pub enum Method {
    /// The most covariance, between two sets (eq. 207). The filters are orthonormal.
    Mca,
    /// The most correlation, between two sets (eq. 210).
    Cca,
    /// Diagonal cospectra within and between any number of sets (algorithm 243).
    Ajdc {
        /// The samples in each of Welch's segments.
        length: usize,
        /// Their bins.
        bins: Range<usize>,
        /// The kind of basis.
        solver: Solver,
        /// See [`Blocks::shared`].
        shared: Option<usize>,
    },
}

/// Components that correspond from set to set.
#[derive(Clone, Debug)]
pub struct Joint {
    /// Each set's components, over its own channels. All have as many.
    pub sets: Vec<Decomposition>,
    /// For each component, the mean correlation between two sets.
    pub correlations: Vec<f64>,
}

impl Method {
    /// Finds up to `most` components in each of the `sets` of columns, those most in common first.
    ///
    /// # Panics
    /// If there are fewer than two sets, or more for a method of two.
    pub fn fit(&self, samples: &Samples, sets: &[Range<usize>], most: usize) -> Result<Joint, Error> {
        let covariance = samples.covariance();
        let block = |i: usize, j: usize| covariance.slice(s![sets[i].clone(), sets[j].clone()]);
        let mut found = match self {
            Self::Ajdc { length, bins, solver, shared } => {
                let cospectra = samples.cospectra(&samples.spans(|_| true), *length, bins.clone())?;
                cospectral(cospectra, sets, most, *solver, *shared)?
            }
            _ => {
                assert_eq!(sets.len(), 2, "MCA and CCA relate two sets");
                let [first, second] = [0, 1].map(|set| Subspace::of(block(set, set), Reduction::NONE));
                paired([first?, second?], block(0, 1), most, *self == Self::Cca)?
            }
        };
        if *self != Self::Mca {
            found = found.into_iter().enumerate().map(|(set, own)| own.standardized(block(set, set))).collect();
        }
        let shared = |found: &[Decomposition], i: usize, j: usize| {
            (matmul(found[i].filters.view(), block(i, j)) * &found[j].filters).sum_axis(Axis(1))
        };
        let mut correlations = Array1::zeros(found[0].count());
        for j in 1..sets.len() {
            let signs = shared(&found, 0, j).signum();
            found[j].scale(signs);
            for i in 0..j {
                let correlation = shared(&found, i, j) / (shared(&found, i, i) * shared(&found, j, j)).sqrt();
                correlations.scaled_add(2.0 / (sets.len() * (sets.len() - 1)) as f64, &correlation);
            }
        }
        let mut order: Vec<usize> = (0..correlations.len()).collect();
        if let Self::Ajdc { shared, .. } = self {
            let linked = shared.unwrap_or(usize::MAX).min(order.len());
            order.splice(..linked, descending(&correlations.to_vec()[..linked]));
        }
        let correlations = order.iter().map(|&at| correlations[at]).collect();
        Ok(Joint { sets: found.iter().map(|own| own.select(&order)).collect(), correlations })
    }
}

/// The singular vectors of the covariance between two sets, which are whitened first or not.
fn paired(
    spaces: [Subspace; 2],
    cross: ArrayView2<f64>,
    most: usize,
    whiten: bool,
) -> Result<Vec<Decomposition>, Error> {
    let count = most.min(spaces[0].size()).min(spaces[1].size());
    let sides = spaces.map(|space| if whiten { [space.whitener, space.colorer] } else { [space.axes(), space.axes()] });
    let turns = linalg::singular_vectors(matmul(matmul(sides[0][0].view(), cross).view(), sides[1][0].t()).view())?;
    let turned = |(side, turn): (&[Array2<f64>; 2], &Array2<f64>)| {
        let [filters, patterns] = side.each_ref().map(|rows| matmul(turn.slice(s![.., ..count]).t(), rows.view()));
        Decomposition { filters, patterns, settled: true }
    };
    Ok(sides.iter().zip(&turns).map(turned).collect())
}

fn cospectral(
    mut cospectra: Vec<Array2<f64>>,
    sets: &[Range<usize>],
    most: usize,
    solver: Solver,
    shared: Option<usize>,
) -> Result<Vec<Decomposition>, Error> {
    // Each set's block gets a trace of 1 at each frequency.
    for matrix in &mut cospectra {
        let mut scales = Array1::zeros(matrix.nrows());
        for set in sets {
            let trace = matrix.diag().slice(s![set.clone()]).sum();
            scales.slice_mut(s![set.clone()]).fill(if trace > 0.0 { trace.sqrt().recip() } else { 0.0 });
        }
        *matrix *= &(&scales * &scales.view().insert_axis(Axis(1)));
    }
    let sum = cospectra.iter().cloned().reduce(|sum, matrix| sum + matrix).ok_or(Error::Flat)?;
    let reduced = |most| -> Result<Vec<_>, _> {
        sets.iter().map(|set| Subspace::of(sum.slice(s![set.clone(), set.clone()]), Reduction::to(most))).collect()
    };
    let size = reduced(most)?.iter().map(Subspace::size).fold(most, usize::min);
    let (spaces, mut whitener) = (reduced(size)?, Array2::zeros((size * sets.len(), sum.nrows())));
    for (at, (space, set)) in spaces.iter().zip(sets).enumerate() {
        whitener.slice_mut(s![at * size..(at + 1) * size, set.clone()]).assign(&space.whitener);
    }
    let matrices: Vec<_> = cospectra.iter().map(|matrix| congruence(whitener.view(), matrix.view())).collect();
    let (bases, settled) = Blocks { matrices: &matrices, size, shared }.diagonalize(solver)?;
    spaces.iter().zip(bases).map(|(space, basis)| space.unmixed(unit_rows(&basis).view(), settled)).collect()
}
