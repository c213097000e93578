//! Where electrodes sit on a sphere: by the 10-05 system, or as measured.

use std::f64::consts::{FRAC_PI_2, PI};
use std::sync::LazyLock;

use super::point::{Point, angle, between, cross, direction, distance, dot, fit_center, moved, scaled, unit};

/// A twentieth of the way from the nasion to the inion.
const STEP: f64 = PI / 20.0;

/// The rows from front to back that cross the head: the prefix of each, and that of its temporal ends.
const ROWS: [(&str, &str); 15] = [
    ("AFp", "AFp"),
    ("AF", "AF"),
    ("AFF", "AFF"),
    ("F", "F"),
    ("FFC", "FFT"),
    ("FC", "FT"),
    ("FCC", "FTT"),
    ("C", "T"),
    ("CCP", "TTP"),
    ("CP", "TP"),
    ("CPP", "TPP"),
    ("P", "P"),
    ("PPO", "PPO"),
    ("PO", "PO"),
    ("POO", "POO"),
];

static SYSTEM: LazyLock<Vec<(String, Point)>> = LazyLock::new(build);

/// The positions of the 10-05 system (Oostenveld and Praamstra 2001), which holds the 10-10 and 10-20 systems, on the
/// unit sphere. The nasion, the inion and the points before the ears lie on its equator.
pub fn system() -> &'static [(String, Point)] {
    &SYSTEM
}

fn build() -> Vec<(String, Point)> {
    let mut all = Vec::new();
    // `steps` counts twentieths from the midline: 1 is `1h` and `2h`, 2 is `1` and `2`, 3 is `3h` and `4h`.
    let mut add = |prefix: &str, steps: usize, [x, y, z]: Point| {
        let (even, half) = (steps.next_multiple_of(2), if steps % 2 == 1 { "h" } else { "" });
        match steps {
            0 => all.push((format!("{prefix}z"), [0.0, y, z])),
            _ => all
                .extend([(even - 1, -x), (even, x)].map(|(number, x)| (format!("{prefix}{number}{half}"), [x, y, z]))),
        }
    };
    let at = |polar: usize, azimuth: usize| direction(STEP * polar as f64, STEP * azimuth as f64);
    for (front, back, polar) in [("N", "I", 10), ("NFp", "OI", 9), ("Fp", "O", 8)] {
        for steps in 0..=2 {
            add(front, steps, at(polar, steps));
            add(back, steps, at(polar, 20 - steps));
        }
    }
    for (row, (prefix, temporal)) in ROWS.into_iter().enumerate() {
        let (middle, end) = (direction(STEP * (7.0 - row as f64), 0.0), at(8, row + 3));
        for steps in 0..=10 {
            let point = if steps < 8 { along_row(middle, end, steps as f64 / 8.0) } else { at(steps, row + 3) };
            add(if steps < 7 { prefix } else { temporal }, steps, point);
        }
    }
    all
}

/// A row is the circle through its middle and its two ends, and is divided evenly.
fn along_row(middle: Point, end: Point, share: f64) -> Point {
    let normal = unit(cross(between(middle, end), [1.0, 0.0, 0.0]));
    let center = scaled(normal, dot(normal, middle));
    let (from, to) = (between(center, middle), between(center, end));
    let (sine, cosine) = (share * angle(from, to)).sin_cos();
    moved(moved(center, cosine, from), sine * dot(from, from).sqrt(), [1.0, 0.0, 0.0])
}

/// The direction of a position of the [`system`] or of a landmark, whatever the case of its name.
///
/// The system does not define the earlobes (A1, A2) and the mastoids (M1, M2): they are put 12° below the equator.
pub fn standard(name: &str) -> Option<Point> {
    let lower = name.to_lowercase();
    let low = |azimuth: f64| Some(direction(102_f64.to_radians(), azimuth.to_radians()));
    let name = match lower.as_str() {
        "a1" => return low(-92.0),
        "a2" => return low(92.0),
        "m1" => return low(-110.0),
        "m2" => return low(110.0),
        "nas" | "nasion" | "fidnz" => "nz",
        "lpa" | "fidt9" => "t9",
        "rpa" | "fidt10" => "t10",
        "inion" => "iz",
        "o9" => "i1",
        "o10" => "i2",
        other => other,
    };
    SYSTEM.iter().find(|(known, _)| known.eq_ignore_ascii_case(name)).map(|(_, point)| *point)
}

/// Why measured positions cannot be put on a sphere.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
pub enum LayoutError {
    /// No sphere fits them.
    #[error("the positions are too few, or lie too nearly in a plane, to show where the centre of the head is")]
    Flat,
    /// One lies far inside or outside the sphere of the others. It holds its place among them.
    #[error("position {} of the list lies far from the scalp that the others describe", .0 + 1)]
    Stray(usize),
    /// Those with standard names are not where these belong. It holds the mean angle, in degrees.
    #[error("the electrodes lie {0:.0}° on average from where their names belong")]
    Misplaced(f64),
}

/// Measured positions, projected on the sphere that fits them.
#[derive(Clone, Debug)]
pub struct Layout {
    /// The centre of that sphere, in the frame and unit of the measurement.
    pub center: Point,
    /// The direction of each position from there.
    pub directions: Vec<Point>,
    /// By how many right angles they were turned about the vertical, to bring the nose to the y axis.
    pub turns: usize,
    stretch: f64,
}

impl Layout {
    /// Fits the `points`, in any unit. `expected` gives the [`standard`] direction of those that have one.
    pub fn fit(points: &[Point], expected: &[Option<Point>]) -> Result<Self, LayoutError> {
        let center = fit_center(points).ok_or(LayoutError::Flat)?;
        let mut radii: Vec<f64> = points.iter().map(|point| distance(center, *point)).collect();
        let usual = *radii.select_nth_unstable_by(points.len() / 2, f64::total_cmp).1;
        // A real head, with its face and neck, stays well within these bounds.
        if let Some(stray) = points.iter().position(|at| !(0.6..1.6).contains(&(distance(center, *at) / usual))) {
            return Err(LayoutError::Stray(stray));
        }
        let turned = |point: &Point, turns| (0..turns).fold(unit(between(center, *point)), |[x, y, z], _| [-y, x, z]);
        let named: Vec<_> = points.iter().zip(expected).filter_map(|(point, known)| Some((point, (*known)?))).collect();
        let error = |turns: usize| {
            let sum: f64 = named.iter().map(|(point, known)| angle(turned(point, turns), *known)).sum();
            (sum / named.len().max(1) as f64).to_degrees()
        };
        // Real heads are up to some 25° from the ideal one, whose equator lies lower.
        let turns = (0..4).fold(0, |best, turns| if error(turns) + 10.0 < error(best) { turns } else { best });
        if error(turns) > 35.0 {
            return Err(LayoutError::Misplaced(error(0)));
        }
        let (product, square) = named.iter().fold((0.0, 0.0), |(product, square), (point, known)| {
            (product + polar(turned(point, 0)) * polar(*known), square + polar(*known).powi(2))
        });
        let stretch = if square > FRAC_PI_2 { product / square } else { 1.0 };
        Ok(Self { center, directions: points.iter().map(|point| turned(point, turns)).collect(), turns, stretch })
    }

    /// Where a [`standard`] direction falls on this head. A cap usually reaches farther round the sphere that fits it
    /// than round the ideal head, so angles from the vertex are stretched as those of the named positions are.
    pub fn place(&self, standard: Point) -> Point {
        direction(self.stretch * polar(standard), standard[0].atan2(standard[1]))
    }
}

fn polar(point: Point) -> f64 {
    angle(point, [0.0, 0.0, 1.0])
}
