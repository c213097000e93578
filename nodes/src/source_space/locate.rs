//! Where in the head a scalp pattern comes from.

use std::path::PathBuf;

use brainloom_math::source::{DipoleFit, Inverse, Method, Point};
use brainloom_node::prelude::*;
use brainloom_node::{Clock, Rate};
use ndarray::aview1;
use serde_json::json;

use super::head::{Head, HeadSettings};
use super::millimetres;
use super::montage::Montage;

/// The files that describe a head, in place of the standard cap and the spheres.
#[derive(Clone, Debug, Default)]
pub struct HeadFiles {
    /// Electrode positions.
    pub electrodes: Option<PathBuf>,
    /// A lead field.
    pub lead_field: Option<PathBuf>,
}

/// The source of a pattern. Places are in millimetres.
#[derive(Clone, Debug)]
pub struct Location {
    /// The place of the dipole that explains it best.
    pub dipole: Point,
    /// That dipole's moment.
    pub moment: Point,
    /// The share of the pattern's variance that it leaves unexplained.
    pub residual: f64,
    /// The voxel in which sLORETA peaks.
    pub peak: Point,
    /// The channel that lies most nearly above that voxel, if one is near.
    pub beneath: Option<String>,
    /// Each voxel, with its share of the peak's power.
    pub voxels: Vec<(Point, f64)>,
}

/// Places the channels of a model on the scalp, and their patterns in the head.
pub struct Locator {
    /// For each channel, its direction from the centre of the head, if that is known.
    pub directions: Vec<Option<Point>>,
    solver: Result<(Head, DipoleFit, Inverse)>,
}

impl Locator {
    /// Each channel comes with the direction that the model holds for it. Failing that and the files, its name counts.
    pub fn new(channels: &[(&str, Option<Point>)], files: &HeadFiles) -> Result<Self> {
        let clock = Clock { device: String::new(), rate: Rate::from_hertz(1.0).expect("it is a rate") };
        let mut stream = Spec::new(Kind::Signal, clock).with_derived(channels.iter().map(|(name, _)| *name));
        let montage = match &files.electrodes {
            Some(path) => Montage::plan(&stream, &[], Some(&FilePath(path.clone())), &mut Vec::new())?,
            None => Montage::default(),
        };
        let direction = |(name, stored): &(&str, Option<Point>)| {
            stored.filter(|_| files.electrodes.is_none()).or_else(|| montage.own(name))
        };
        let directions: Vec<_> = channels.iter().map(direction).collect();
        for (channel, direction) in stream.channels.iter_mut().zip(&directions) {
            channel.kind = if direction.is_some() { ChannelKind::Eeg } else { ChannelKind::Other };
            channel.position = *direction;
        }
        let settings =
            HeadSettings::deserialize(json!({"electrodes": files.electrodes, "lead-field": files.lead_field}))?;
        let solver = Head::for_dipoles(&settings, &stream, &mut Vec::new()).and_then(|head| {
            let (fit, inverse) = (head.dipole_fit(), Inverse::from_model(&head.lead_field(), Method::Sloreta, 0.01)?);
            Ok((head, fit, inverse))
        });
        match solver {
            Err(error) if error.setting.is_some() => Err(error),
            solver => Ok(Self { directions, solver }),
        }
    }

    /// Why no pattern can be located, if that is so.
    pub fn obstacle(&self) -> Option<&str> {
        self.solver.as_ref().err().map(|error| &*error.message)
    }

    /// The source of a pattern with a weight for each channel, unless it is the same everywhere.
    pub fn locate(&self, pattern: &[f64]) -> Option<Location> {
        let (head, fit, inverse) = self.solver.as_ref().ok()?;
        let potentials: Vec<f64> = head.columns.iter().map(|&at| pattern[at]).collect();
        let (dipole, power) = (fit.fit(aview1(&potentials))?, inverse.power_of(aview1(&potentials)));
        let best = (0..power.len()).max_by(|&a, &b| power[a].total_cmp(&power[b]))?;
        Some(Location {
            dipole: millimetres(dipole.position),
            moment: dipole.moment,
            residual: dipole.residual,
            peak: millimetres(head.voxels[best]),
            beneath: head.channel_closely_above(head.voxels[best]).map(String::from),
            voxels: head
                .voxels
                .iter()
                .zip(&power)
                .map(|(voxel, own)| (millimetres(*voxel), own / power[best]))
                .collect(),
        })
    }
}
