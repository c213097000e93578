//! Regions of interest, as graphs write them.

use brainloom_math::source::point::{distance, nearest};
use brainloom_math::source::{Point, electrodes, voxels_within};
use brainloom_node::names;
use brainloom_node::prelude::*;

use super::head::Head;
use super::{MILLIMETRE, millimetres};

/// Grosse-Wentrup's regions are spheres of 10 mm, 19 mm beneath the scalp.
const DEPTH: f64 = 19.0;
const RADIUS: f64 = 10.0;

#[derive(Clone, Deserialize, JsonSchema)]
#[serde(untagged)]
pub enum Region {
    Preset(Preset),
    Described(Description),
}

#[derive(Clone, Copy, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Preset {
    LeftHandArea,
    RightHandArea,
    FootArea,
    Occipital,
    Parietal,
    LeftTemporal,
    RightTemporal,
    LeftPrefrontal,
    RightPrefrontal,
    AnteriorCingulate,
    PosteriorCingulate,
}

impl Preset {
    /// The electrode above it, its depth and its radius.
    fn place(self) -> (&'static str, f64, f64) {
        match self {
            Self::LeftHandArea => ("C3", DEPTH, 15.0),
            Self::RightHandArea => ("C4", DEPTH, 15.0),
            Self::FootArea => ("Cz", 25.0, 15.0),
            Self::Occipital => ("Oz", 25.0, 25.0),
            Self::Parietal => ("Pz", 25.0, 20.0),
            Self::LeftTemporal => ("T7", 22.0, 20.0),
            Self::RightTemporal => ("T8", 22.0, 20.0),
            Self::LeftPrefrontal => ("F3", 22.0, 20.0),
            Self::RightPrefrontal => ("F4", 22.0, 20.0),
            Self::AnteriorCingulate => ("Fz", 42.0, 15.0),
            Self::PosteriorCingulate => ("Pz", 48.0, 15.0),
        }
    }
}

#[derive(Clone, Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Description {
    /// Its centre: x, y and z in millimetres.
    at: Option<[f64; 3]>,
    /// The electrode above its centre.
    beneath: Option<Label>,
    /// The region to start from.
    preset: Option<Preset>,
    /// The class whose peak voxel is its centre.
    peak: Option<Label>,
    /// Millimetres from the scalp to its centre.
    #[schemars(range(min = 0, max = 150))]
    depth: Option<f64>,
    /// In millimetres; 0 for one voxel.
    #[schemars(range(min = 0))]
    radius: Option<f64>,
    /// The class whose CSP filters make its beamspace.
    class: Option<Label>,
}

impl Region {
    fn description(&self) -> Description {
        match self {
            Self::Preset(preset) => Description { preset: Some(*preset), ..Description::default() },
            Self::Described(description) => description.clone(),
        }
    }
}

fn mistake(name: &str, fault: impl std::fmt::Display) -> Error {
    Error::at("regions", format!("the region `{}` {fault}", names::printable(name)))
}

/// The mistakes that show without a head.
pub fn check(regions: &Named<Region>) -> Vec<Error> {
    let each = |(name, region): &(String, Region)| {
        let Description { at, beneath, preset, peak, depth, .. } = region.description();
        if [at.is_some(), beneath.is_some(), preset.is_some(), peak.is_some()].iter().filter(|given| **given).count()
            != 1
        {
            return Some(mistake(name, "needs exactly one of `at`, `beneath`, `preset` and `peak`"));
        }
        (depth.is_some() && (at.is_some() || peak.is_some()))
            .then(|| mistake(name, "has a `depth`, but lies beneath no electrode").help("remove `depth`"))
    };
    regions.0.iter().filter_map(each).collect()
}

/// A region in a head.
pub struct Placed {
    pub name: String,
    /// `None` until training has found its class's peak.
    pub center: Option<Point>,
    radius: f64,
    /// The class of `peak`, and that of `class`.
    pub peak: Option<String>,
    pub class: Option<String>,
    pub voxels: Vec<usize>,
}

impl Placed {
    /// The voxels around `center`; the nearest one, if the radius is zero.
    pub fn voxels_around(&self, center: Point, head: &Head) -> Vec<usize> {
        if self.radius > 0.0 {
            return voxels_within(&head.voxels, center, self.radius);
        }
        let Some(own) = nearest(&head.voxels, center) else { return Vec::new() };
        let others = head.voxels.iter().map(|voxel| distance(*voxel, head.voxels[own])).filter(|apart| *apart > 0.0);
        let spacing = others.fold(f64::INFINITY, f64::min);
        Vec::from_iter((distance(center, head.voxels[own]) <= 2.0 * spacing).then_some(own))
    }
}

/// Finds each region's voxels.
pub fn place(regions: &Named<Region>, head: &Head) -> Result<Vec<Placed>> {
    let each = |(name, region): &(String, Region)| {
        let Description { at, beneath, preset, peak, depth, radius, class } = region.description();
        let default_radius = if peak.is_some() { 0.0 } else { RADIUS };
        let (electrode, default_depth, default_radius) = preset.map_or(("", DEPTH, default_radius), Preset::place);
        let electrode = beneath.as_ref().map_or(electrode, |Label(electrode)| electrode);
        let unknown = || {
            let known = electrodes::system().iter().map(|(name, _)| &**name);
            mistake(name, format!("lies beneath `{}`, which has no position", names::printable(electrode)))
                .help(names::suggest(electrode, known, "standard positions"))
        };
        let center = match (at, &peak) {
            (Some(at), _) => Some(at.map(|part| part * MILLIMETRE)),
            (_, Some(_)) => None,
            _ => Some(head.beneath(electrode, depth.unwrap_or(default_depth) * MILLIMETRE).ok_or_else(unknown)?),
        };
        let ([peak, class], radius) =
            ([peak, class].map(|label| label.map(|label| label.0)), radius.unwrap_or(default_radius));
        let mut placed =
            Placed { name: name.clone(), center, radius: radius * MILLIMETRE, peak, class, voxels: Vec::new() };
        if let Some(center) = center {
            placed.voxels = placed.voxels_around(center, head);
            if placed.voxels.is_empty() {
                let apart = head.voxels.iter().map(|voxel| distance(*voxel, center)).fold(f64::INFINITY, f64::min);
                let [x, y, z] = millimetres(center);
                let fault = format!(
                    "holds no voxel: the nearest is {:.1} mm from [{x:.0}, {y:.0}, {z:.0}]",
                    apart / MILLIMETRE
                );
                return Err(
                    mistake(name, fault).help("move it into the brain or widen its `radius`; both are in millimetres")
                );
            }
        }
        Ok(placed)
    };
    regions.0.iter().map(each).collect()
}

/// The index of a class that a region names.
pub fn class_index(region: &Placed, class: &str, classes: &[String]) -> Result<usize> {
    classes.iter().position(|known| known == class).ok_or_else(|| {
        mistake(&region.name, format!("names the unknown class `{}`", names::printable(class))).help(names::suggest(
            class,
            classes.iter().map(String::as_str),
            "classes",
        ))
    })
}
