//! The single dipole that explains a scalp pattern best (Grosse-Wentrup 2008, eq. 3.7).

use ndarray::{Array1, Array2, ArrayView1, ArrayView2, Axis};

use super::inverse::standardize;
use super::point::{Point, moved, norm, scaled, unit};
use super::sensors::{Spectrum, fix_signs};
use super::{LeadField, Sphere, blocks};
use crate::linalg::{Error, matmul, solve};

/// The step of the finite differences, and the move below which a position has settled, in metres.
const PROBE: f64 = 1e-7;
const MAX_STEPS: usize = 60;

/// A fitted source.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Dipole {
    /// Where it lies.
    pub position: Point,
    /// Along x, y and z. In a lead field with fixed orientations, the first value is the whole moment.
    pub moment: Point,
    /// The share of the pattern's variance that it leaves unexplained.
    pub residual: f64,
}

/// Scans the voxels of a lead field and, in a sphere, goes on between them.
#[derive(Clone, Debug)]
pub struct DipoleFit {
    field: LeadField,
    /// The lead field with each voxel's rows made orthonormal.
    bases: Array2<f64>,
    sphere: Option<(Sphere, Vec<Point>)>,
}

impl DipoleFit {
    /// A fit that chooses among the voxels.
    pub fn on_voxels(field: LeadField) -> Self {
        let mut bases = field.gains().to_owned();
        for block in bases.axis_chunks_iter_mut(Axis(0), field.orientations()) {
            standardize(block, |value| value.sqrt().recip());
        }
        Self { field, bases, sphere: None }
    }

    /// A fit that starts at the best of the voxels, and ends anywhere in the brain.
    pub fn in_sphere(head: &Sphere, electrodes: &[Point], voxels: &[Point]) -> Self {
        let sphere = Some((head.clone(), electrodes.iter().copied().map(unit).collect()));
        Self { sphere, ..Self::on_voxels(head.lead_field(electrodes, voxels)) }
    }

    /// Fits potentials against any reference. `None` if they are all equal, or not finite.
    pub fn fit(&self, potentials: ArrayView1<f64>) -> Option<Dipole> {
        let shifted = &potentials - potentials[0];
        let centred = &shifted - shifted.mean()?;
        let size = Some(centred.dot(&centred).sqrt()).filter(|size| size.is_normal())?;
        let pattern = centred / size;
        let shares = self.bases.dot(&pattern).pow2();
        let explained = shares.exact_chunks(self.field.orientations()).into_iter().map(|shares| shares.sum());
        let (voxel, _) = explained.enumerate().max_by(|a, b| a.1.total_cmp(&b.1))?;
        let mut best = Trial::new(self.field.voxels()[voxel], self.field.block(voxel), &pattern);
        if let Some((head, electrodes)) = &self.sphere {
            best = refine(best, head, electrodes, &pattern);
        }
        Some(Dipole { moment: scaled(best.dipole.moment, size), ..best.dipole })
    }
}

/// The best dipole at one position, and what it leaves of a pattern of unit length.
struct Trial {
    dipole: Dipole,
    rest: Array1<f64>,
}

impl Trial {
    fn new(position: Point, block: ArrayView2<f64>, pattern: &Array1<f64>) -> Self {
        let seen = block.dot(pattern);
        let moment =
            blocks::map(blocks::gram(block), f64::recip).map(|row| seen.iter().zip(row).map(|(a, b)| a * b).sum());
        let rest = pattern - &ArrayView1::from(&moment[..block.nrows()]).dot(&block);
        Self { dipole: Dipole { position, moment, residual: rest.dot(&rest) }, rest }
    }
}

/// Levenberg–Marquardt steps on the position. The moment is solved for at each.
fn refine(mut best: Trial, head: &Sphere, electrodes: &[Point], pattern: &Array1<f64>) -> Trial {
    let reach = head.brain() - 2.0 * PROBE;
    let at = |position: Point| Trial::new(position, head.lead_field(electrodes, &[position]).gains(), pattern);
    let inside = |position: Point| if norm(position) > reach { scaled(unit(position), reach) } else { position };
    let mut damping = 1e-4;
    best = at(inside(best.dipole.position));
    for _ in 0..MAX_STEPS {
        let (from, mut slopes) = (best.dipole.position, Array2::zeros((3, pattern.len())));
        for (axis, mut slope) in slopes.outer_iter_mut().enumerate() {
            let mut probed = from;
            probed[axis] += PROBE;
            slope.assign(&((at(probed).rest - &best.rest) / PROBE));
        }
        let (curvature, gradient) = (matmul(slopes.view(), slopes.t()), slopes.dot(&best.rest).insert_axis(Axis(1)));
        loop {
            let damped = &curvature + Array2::<f64>::eye(3) * (damping * curvature.diag().sum());
            let Ok(step) = solve(damped.view(), gradient.view()) else { return best };
            let step = [0, 1, 2].map(|axis| step[[axis, 0]]);
            if !(norm(step) > PROBE && damping < 1e12) {
                return best;
            }
            let next = at(inside(moved(from, -1.0, step)));
            if next.dipole.residual < best.dipole.residual {
                (best, damping) = (next, damping / 10.0);
                break;
            }
            damping *= 10.0;
        }
    }
    best
}

/// The strongest pattern in data of this covariance: its first principal component against the channels' mean, times
/// that component's standard deviation. Its largest value is positive.
pub fn principal_pattern(covariance: ArrayView2<f64>) -> Result<Array1<f64>, Error> {
    let Spectrum { values, mut vectors } = Spectrum::of(covariance)?;
    fix_signs(&mut vectors);
    Ok(&vectors.row(values.len() - 1) * values[values.len() - 1].sqrt())
}
