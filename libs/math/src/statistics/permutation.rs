//! The t-max test (Westfall and Young 1993; Holmes et al. 1996), and the test of clusters by their summed t (Congedo 2013).
//!
//! Each point's observations are scaled to length 1, as is each labelling's contrast. Their product is then a
//! correlation, which gives t, so many labellings take one product of matrices.

use ndarray::{Array2, ArrayView1, Axis, s};

use super::relabelling::Relabelling;
use super::{Design, Lattice, critical_t};
use crate::linalg::matmul;

/// The correlations that are held at once.
const BATCH: usize = 1 << 22;
/// Statistics that differ by this share are the same, summed in another order.
const TIE: f64 = 1e-10;

/// What is taken from each labelling.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Statistic {
    /// The largest t.
    Maximum,
    /// The largest sum of t over touching points beyond a threshold. By default that is the t with an uncorrected p of
    /// 0.05.
    Cluster(Option<f64>),
}

/// The signs of t that count.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tail {
    /// Both, under one error rate.
    Both,
    /// Positive ones.
    Greater,
    /// Negative ones.
    Less,
}

impl Tail {
    fn size(self, value: f64) -> f64 {
        match self {
            Self::Both => value.abs(),
            Self::Greater => value,
            Self::Less => -value,
        }
    }
}

/// A test.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Test {
    /// What is taken from each labelling.
    pub statistic: Statistic,
    /// The signs that count.
    pub tail: Tail,
    /// The family-wise error.
    pub level: f64,
    /// The random labellings. If there are no more in all, each is tried once.
    pub permutations: usize,
    /// Seeds them.
    pub seed: u64,
}

/// Touching points of one sign.
#[derive(Clone, Debug, PartialEq)]
pub struct Cluster {
    /// The points.
    pub points: Vec<usize>,
    /// The one with the largest t.
    pub peak: usize,
    /// The sum of their t.
    pub mass: f64,
    /// Its corrected p; in a t-max test, that of its peak.
    pub p: f64,
}

/// What a test found.
#[derive(Clone, Debug, PartialEq)]
pub struct Outcome {
    /// For each point: the first group minus the second, or the mean.
    pub effect: Vec<f64>,
    /// Student's t, with pooled variance. It is 0 where the observations do not vary.
    pub t: Vec<f64>,
    /// The corrected p. In a test of clusters it is that of the point's cluster, or 1.
    pub p: Vec<f64>,
    /// All clusters, the least likely first. In a t-max test, the groups of significant points.
    pub clusters: Vec<Cluster>,
    /// The t beyond which a point is significant, or belongs to a cluster. It may be infinite.
    pub threshold: f64,
    /// The labellings, with the true one.
    pub labellings: usize,
    /// Whether those are all that there are.
    pub exact: bool,
}

impl Test {
    /// `data` has a row for each observation of the design, which has a degree of freedom or more, and a finite value
    /// for each point of the lattice.
    pub fn run(&self, mut data: Array2<f64>, design: &Design, lattice: &Lattice) -> Outcome {
        let (lengths, freedom) = (standardize(&mut data, design), design.freedom() as f64);
        let to_t = |r: f64| r * (freedom / (1.0 - r * r).max(1e-14)).sqrt();
        let forming = match self.statistic {
            Statistic::Maximum => None,
            Statistic::Cluster(given) => Some(
                given.unwrap_or_else(|| critical_t(if self.tail == Tail::Both { 0.05 } else { 0.1 }, design.freedom())),
            ),
        };
        let mut signs = vec![0; lattice.points()];
        let mut extreme = |row: ArrayView1<f64>| match forming.map(|t| t / (t * t + freedom).sqrt()) {
            None => to_t(row.fold(f64::NEG_INFINITY, |most, &r| most.max(self.tail.size(r)))),
            Some(least) => {
                signs.iter_mut().zip(row).for_each(|(sign, &r)| *sign = signed(r, self.tail.size(r) > least));
                let mut most = 0.0_f64;
                lattice.groups(&mut signs, |group| {
                    most = most.max(group.iter().map(|&at| to_t(row[at])).sum::<f64>().abs())
                });
                most
            }
        };
        let mut labels = Relabelling::new(design, self.permutations, self.seed);
        let (mut null, mut observed, mut scale) = (Vec::with_capacity(labels.count), Vec::new(), 1.0);
        while null.len() < labels.count {
            let rows = (BATCH / data.ncols()).clamp(8, 256).min(labels.count - null.len());
            let mut contrasts = vec![0.0; rows * data.nrows()];
            for contrast in contrasts.chunks_exact_mut(data.nrows()) {
                scale = labels.contrast(contrast);
                labels.advance();
            }
            let contrasts = Array2::from_shape_vec((rows, data.nrows()), contrasts).expect("it was made in this shape");
            let correlations = matmul(contrasts.view(), data.view());
            if null.is_empty() {
                observed = correlations.row(0).to_vec();
            }
            null.extend(correlations.rows().into_iter().map(&mut extreme));
        }
        null.sort_by(|a, b| b.total_cmp(a));
        let chance =
            |size: f64| null.partition_point(|&other| other >= size - TIE * size.abs()) as f64 / null.len() as f64;

        let t: Vec<f64> = observed.iter().map(|&r| to_t(r)).collect();
        let mut p: Vec<f64> =
            t.iter().map(|&t| if forming.is_some() { 1.0 } else { chance(self.tail.size(t)) }).collect();
        for ((sign, &t), &p) in signs.iter_mut().zip(&t).zip(&p) {
            *sign = signed(t, forming.map_or(p <= self.level, |least| self.tail.size(t) > least));
        }
        let mut clusters = Vec::new();
        lattice.groups(&mut signs, |group| {
            let peak = group.iter().copied().max_by(|&a, &b| t[a].abs().total_cmp(&t[b].abs())).unwrap_or(0);
            let mass: f64 = group.iter().map(|&at| t[at]).sum();
            let own = if forming.is_some() { chance(mass.abs()) } else { p[peak] };
            group.iter().filter(|_| forming.is_some()).for_each(|&at| p[at] = own);
            clusters.push(Cluster { points: group.into(), peak, mass, p: own });
        });
        clusters.sort_by(|a, b| a.p.total_cmp(&b.p).then(b.mass.abs().total_cmp(&a.mass.abs())));
        let allowed = (self.level * null.len() as f64 + 1e-9) as usize;
        Outcome {
            effect: observed.iter().zip(lengths).map(|(r, length)| r * length / scale).collect(),
            threshold: forming.unwrap_or(if allowed == 0 { f64::INFINITY } else { null[allowed.min(null.len() - 1)] }),
            t,
            p,
            clusters,
            labellings: labels.count,
            exact: labels.is_exact(),
        }
    }
}

fn signed(value: f64, counts: bool) -> i8 {
    i8::from(counts) * if value < 0.0 { -1 } else { 1 }
}

/// Takes out each block's level, and scales each column to length 1. Gives the lengths.
fn standardize(data: &mut Array2<f64>, design: &Design) -> Vec<f64> {
    // Dividing by the largest value first keeps the squares within range, and tells variation from rounding.
    let largest = data.fold_axis(Axis(0), f64::MIN_POSITIVE, |most, value| most.max(value.abs()));
    *data /= &largest;
    for block in design.blocks() {
        let mut rows = data.slice_mut(s![block, ..]);
        let mean = rows.sum_axis(Axis(0)) / rows.nrows() as f64;
        rows -= &mean;
    }
    let least = 1e-13 * (data.nrows() as f64).sqrt();
    let lengths = data.fold_axis(Axis(0), 0.0, |sum, value| sum + value * value).mapv(f64::sqrt);
    *data *= &lengths.mapv(|length| if length > least { length.recip() } else { 0.0 });
    (lengths * largest).to_vec()
}
