//! The simulated head: where the electrodes sit, and how a source reaches them.

use std::f64::consts::PI;

use super::{Random, Settings};
use crate::source::point::{dot, scaled, unit};
use crate::source::{Point, Sphere, electrodes};

/// A common cap of 64 electrodes, from front to back.
const CAP: &str = "Fpz Fp1 Fp2 AFz AF3 AF4 AF7 AF8 Fz F1 F2 F3 F4 F5 F6 F7 F8 FCz FC1 FC2 FC3 FC4 FC5 FC6 FT7 FT8 \
    Cz C1 C2 C3 C4 C5 C6 T7 T8 CPz CP1 CP2 CP3 CP4 CP5 CP6 TP7 TP8 Pz P1 P2 P3 P4 P5 P6 P7 P8 P9 P10 \
    POz PO3 PO4 PO7 PO8 Oz O1 O2 Iz";

/// A place on the scalp.
#[derive(Clone, Debug, PartialEq)]
pub struct Electrode {
    /// Its name in the 10-10 system, or `E` and its number.
    pub name: String,
    /// In metres: x to the right ear, y to the nose, z up.
    pub position: [f64; 3],
}

/// The paradigm's usual electrodes, then the rest of a cap of 64, then further ones spread evenly.
pub fn montage(settings: &Settings) -> Vec<Electrode> {
    let mut cap: Vec<(String, Point)> = CAP.split(' ').map(|name| (name.into(), site(name))).collect();
    let (usual, radius) = (settings.paradigm.default_channels(), Sphere::three_shells().scalp());
    cap.sort_by_key(|(name, _)| usual.iter().position(|usual| usual == name).unwrap_or(usual.len()));
    let (named, further) = (cap.len(), settings.channels.saturating_sub(cap.len()));
    cap.extend((0..further).map(|index| (format!("E{}", named + index + 1), spread(index, further))));
    let electrode = |(name, point): (String, Point)| Electrode { name, position: scaled(point, radius) };
    cap.into_iter().take(settings.channels).map(electrode).collect()
}

/// The direction of a position of the 10-05 system.
pub(super) fn site(name: &str) -> Point {
    electrodes::standard(name).expect("the simulator names standard positions only")
}

/// One of `count` points on a golden-angle spiral over the upper half of the sphere.
pub(super) fn spread(index: usize, count: usize) -> Point {
    let (height, azimuth) = (1.0 - (index as f64 + 0.5) / count as f64, index as f64 * PI * (3.0 - 5_f64.sqrt()));
    let ring = (1.0 - height * height).sqrt();
    [ring * azimuth.cos(), ring * azimuth.sin(), height]
}

/// A current dipole.
#[derive(Clone, Copy, Debug)]
pub(super) struct Dipole {
    /// In metres.
    pub position: Point,
    pub orientation: Point,
}

impl Dipole {
    /// A dipole so many metres from the centre, towards a point of the scalp. It points outwards plus `lean`, and heads
    /// differ a little in both directions.
    pub fn beneath(scalp: Point, radius: f64, lean: Point, random: &mut Random) -> Self {
        let outwards = unit(scalp.map(|part| part + random.between(-0.03, 0.03)));
        let orientation = unit(std::array::from_fn(|axis| outwards[axis] + lean[axis] + random.between(-0.06, 0.06)));
        Self { position: scaled(outwards, radius), orientation }
    }

    /// Its potential at each electrode, at the strength that would give `peak` just above it if it pointed outwards.
    pub fn scalp_pattern(self, head: &Sphere, peak: f64, electrodes: &[Electrode]) -> Vec<f64> {
        let directions = electrodes.iter().map(|electrode| electrode.position).chain([self.position]).map(unit);
        let (directions, count) = (directions.collect::<Vec<_>>(), electrodes.len() + 1);
        let mut gains = vec![0.0; 3 * count];
        head.potentials(&directions, self.position, &mut gains);
        let potential = |at: usize, orientation| dot([0, 1, 2].map(|axis| gains[axis * count + at]), orientation);
        let moment = peak / potential(count - 1, unit(self.position));
        (0..electrodes.len()).map(|at| moment * potential(at, self.orientation)).collect()
    }
}
