//! A head of concentric spheres (Rush and Driscoll 1969; de Munck 1988).

use std::f64::consts::PI;

use ndarray::Array2;
use pulp::Simd;

use super::LeadField;
use super::point::{Point, dot, norm, scaled, unit};
use crate::simd::{Level, dispatch};

/// The series ends where the terms left out are below this share of the first.
const TOLERANCE: f64 = 1e-11;
/// No source is nearer to the scalp than this share of its radius allows, so that the series stays short.
const MAX_ECCENTRIC: f64 = 0.97;
/// Electrodes are summed so many at a time.
const LANES: usize = 16;

/// Why shells make no head.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum SphereError {
    /// The lists differ in length, or are empty.
    #[error("each shell needs one radius and one conductivity")]
    Count,
    /// A radius is not above the one before it.
    #[error("the radii must be positive and grow from the brain to the scalp")]
    Radii,
    /// A conductivity is not a positive number.
    #[error("the conductivities must be positive")]
    Conductivities,
}

/// Concentric shells around the origin. The innermost is the brain, and the electrodes lie on the outermost.
#[derive(Clone, Debug)]
pub struct Sphere {
    brain: f64,
    scalp: f64,
    /// For each degree of the series from 1 on: its weight, in microvolts per nanoampere-metre.
    weights: Vec<f64>,
}

impl Sphere {
    /// Any number of shells from the inside out: outer radii in metres, and conductivities in siemens per metre.
    pub fn new(radii: &[f64], conductivities: &[f64]) -> Result<Self, SphereError> {
        let (Some(&scalp), true) = (radii.last(), radii.len() == conductivities.len()) else {
            return Err(SphereError::Count);
        };
        if !(radii[0] > 0.0 && scalp.is_finite() && radii.is_sorted_by(|inner, outer| inner < outer)) {
            return Err(SphereError::Radii);
        }
        if !conductivities.iter().all(|conductivity| conductivity.is_normal() && *conductivity > 0.0) {
            return Err(SphereError::Conductivities);
        }
        // In each shell the potential of degree n is a·rⁿ + b·r⁻⁽ⁿ⁺¹⁾. No current leaves the scalp, and potential and
        // current are continuous at each boundary. Both parts are kept times rⁿ⁺¹, so that neither overflows.
        let weight = |degree: usize| {
            let n = degree as f64;
            let (mut growing, mut decaying) = (n + 1.0, n);
            for outer in (1..radii.len()).rev() {
                growing *= (radii[outer - 1] / radii[outer]).powf(2.0 * n + 1.0);
                let potential = growing + decaying;
                let slope = conductivities[outer] / conductivities[outer - 1] * (n * growing - (n + 1.0) * decaying);
                decaying = (n * potential - slope) / (2.0 * n + 1.0);
                growing = potential - decaying;
            }
            1e-3 * (2.0 * n + 1.0) / decaying / (4.0 * PI * conductivities[0] * scalp * scalp)
        };
        let brain = radii[0].min(MAX_ECCENTRIC * scalp);
        Ok(Self { brain, scalp, weights: (1..=terms(brain / scalp)).map(weight).collect() })
    }

    /// Brain, skull and scalp in a head of 90 mm, with a skull that conducts 80 times less than the rest.
    pub fn three_shells() -> Self {
        Self::new(&[0.0783, 0.0828, 0.09], &[0.33, 0.0042, 0.33]).expect("these shells are valid")
    }

    /// Brain, cerebrospinal fluid, skull and scalp in a head of 85 mm (Grosse-Wentrup 2008, table 3.1).
    pub fn four_shells() -> Self {
        Self::new(&[0.071, 0.072, 0.079, 0.085], &[0.33, 1.0, 0.0042, 0.33]).expect("these shells are valid")
    }

    /// The radius within which sources may lie: the innermost shell's, and at most 97% of the scalp's.
    pub fn brain(&self) -> f64 {
        self.brain
    }

    /// The outer radius.
    pub fn scalp(&self) -> f64 {
        self.scalp
    }

    /// The lead field of dipoles along x, y and z at each voxel, for electrodes in the given directions.
    ///
    /// # Panics
    /// If a voxel lies outside the [brain](Self::brain).
    pub fn lead_field(&self, electrodes: &[Point], voxels: &[Point]) -> LeadField {
        let electrodes: Vec<Point> = electrodes.iter().copied().map(unit).collect();
        let mut gains = vec![0.0; 3 * voxels.len() * electrodes.len()];
        for (voxel, block) in voxels.iter().zip(gains.chunks_mut(3 * electrodes.len().max(1))) {
            self.potentials(&electrodes, *voxel, block);
        }
        let gains = Array2::from_shape_vec((3 * voxels.len(), electrodes.len()), gains).expect("it has this shape");
        LeadField::new(voxels.to_vec(), gains)
    }

    /// Writes the potentials of unit dipoles along x, y and z (3 × electrodes), against the mean of the whole scalp.
    /// The electrodes are unit vectors.
    ///
    /// # Panics
    /// If the source lies outside the [brain](Self::brain).
    pub fn potentials(&self, electrodes: &[Point], source: Point, block: &mut [f64]) {
        assert!(norm(source) <= self.brain * (1.0 + 1e-9), "a source lies outside the brain");
        let (outwards, eccentricity) = (unit(source), norm(source) / self.scalp);
        let weights = &self.weights[..terms(eccentricity).min(self.weights.len())];
        for (group, first) in electrodes.chunks(LANES).zip((0..).step_by(LANES)) {
            let cosines = std::array::from_fn(|lane| group.get(lane).map_or(0.0, |at| dot(*at, outwards)));
            let [radial, tangential] = dispatch!(Level::current(), |simd| series(simd, weights, eccentricity, cosines));
            for (lane, electrode) in group.iter().enumerate() {
                let along = radial[lane] - cosines[lane] * tangential[lane];
                for axis in 0..3 {
                    block[axis * electrodes.len() + first + lane] =
                        along * outwards[axis] + tangential[lane] * electrode[axis];
                }
            }
        }
    }
}

/// Term n is of the order of n·eⁿ⁻¹.
fn terms(eccentricity: f64) -> usize {
    let plain = TOLERANCE.ln() / eccentricity.ln();
    (plain - (plain + 1.0).ln() / eccentricity.ln()) as usize + 2
}

/// Σ wₙ·eⁿ⁻¹·n·Pₙ and Σ wₙ·eⁿ⁻¹·Pₙ′ at each cosine. The compiler vectorises it for the level that it is called on.
#[inline(always)]
fn series(_: impl Simd, weights: &[f64], eccentricity: f64, cosines: [f64; LANES]) -> [[f64; LANES]; 2] {
    let (mut before, mut legendre, mut slope) = ([1.0; LANES], cosines, [1.0; LANES]);
    let (mut radial, mut tangential, mut power, mut n) = ([0.0; LANES], [0.0; LANES], 1.0, 1.0);
    for weight in weights {
        let (weight, share) = (weight * power, n / (n + 1.0));
        for lane in 0..LANES {
            radial[lane] += weight * n * legendre[lane];
            tangential[lane] += weight * slope[lane];
            slope[lane] = (n + 1.0) * legendre[lane] + cosines[lane] * slope[lane];
            let product = cosines[lane] * legendre[lane];
            (before[lane], legendre[lane]) = (legendre[lane], product + share * (product - before[lane]));
        }
        (power, n) = (power * eccentricity, n + 1.0);
    }
    [radial, tangential]
}

/// A cubic grid through the centre of a sphere.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Grid {
    /// From one voxel to the next.
    pub spacing: f64,
    /// Voxels nearer to the centre than this are left out.
    pub inner: f64,
    /// Voxels whose z is below this are left out.
    pub lowest: f64,
}

impl Grid {
    /// The voxels that lie at least half their spacing inside the brain, with x changing fastest and z slowest.
    pub fn within(&self, head: &Sphere) -> Vec<Point> {
        let outer = head.brain - self.spacing / 2.0;
        let reach = (outer / self.spacing).floor() as i32;
        let steps = || (-reach..=reach).map(f64::from);
        let all =
            steps().flat_map(|z| steps().flat_map(move |y| steps().map(move |x| scaled([x, y, z], self.spacing))));
        // A voxel that lies on a boundary must not depend on rounding.
        let slack = 1e-9 * self.spacing;
        all.filter(|at| (self.inner - slack..=outer + slack).contains(&norm(*at)) && at[2] >= self.lowest - slack)
            .collect()
    }
}
