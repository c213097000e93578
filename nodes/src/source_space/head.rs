//! The settings that describe a head, and the head that they give for a stream.

use brainloom_formats::head::{Site, read_lead_field};
use brainloom_math::source::point::{angle, between, distance, moved, nearest, norm};
use brainloom_math::source::{DipoleFit, Grid, LeadField, Point, Sphere};
use brainloom_node::names;
use brainloom_node::prelude::*;
use ndarray::Array2;

use super::MILLIMETRE;
use super::montage::{Montage, each, eeg_columns, file_error, find};

/// A lead field of more values than this, 1 GiB, is a mistake in the spacing.
const MAX_GAINS: usize = 1 << 27;
/// From the cortex to the scalp, where a lead field does not say where its electrodes are.
const COVER: f64 = 0.015;

#[derive(Clone, Default, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub struct HeadSettings {
    /// The concentric spheres of the head: `three` (the default), `four`, or your own `radii` in millimetres and
    /// `conductivities` in S/m, from the brain outwards.
    shells: Option<Shells>,
    /// The spacing of the voxels, in millimetres. The default is 7, and 2 for `max-snr-beamformer`.
    #[schemars(range(min = 1, max = 50))]
    voxel: Option<f64>,
    /// Leaves out the voxels within this distance of the centre, in millimetres. The default is 0.
    #[schemars(range(min = 0))]
    inner: Option<f64>,
    /// Leaves out the voxels whose z is below this, in millimetres. The default is −10.
    lowest: Option<f64>,
    /// A file of electrode positions. Without it they come from the recording, or else from the channels' names.
    electrodes: Option<FilePath>,
    /// Your own lead field, in place of the spheres: an MNE `-fwd.fif`, or a table of `x`, `y`, `z` and the channels.
    lead_field: Option<FilePath>,
}

#[derive(Clone, Deserialize, JsonSchema)]
#[serde(untagged)]
enum Shells {
    Preset(Preset),
    Own { radii: List<f64>, conductivities: List<f64> },
}

#[derive(Clone, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
enum Preset {
    Three,
    Four,
}

impl HeadSettings {
    pub fn check(&self) -> Vec<Error> {
        let given = [
            ("shells", self.shells.is_some()),
            ("voxel", self.voxel.is_some()),
            ("inner", self.inner.is_some()),
            ("lowest", self.lowest.is_some()),
        ];
        let unused = given.into_iter().filter(|(_, given)| *given && self.lead_field.is_some()).map(|(key, _)| {
            Error::at(key, format!("`{key}` describes a sphere, and `lead-field` replaces that"))
                .help("remove one of them")
        });
        unused.chain(self.sphere().err()).collect()
    }

    fn sphere(&self) -> Result<Sphere> {
        let (radii, conductivities) = match &self.shells {
            None | Some(Shells::Preset(Preset::Three)) => return Ok(Sphere::three_shells()),
            Some(Shells::Preset(Preset::Four)) => return Ok(Sphere::four_shells()),
            Some(Shells::Own { radii, conductivities }) => (radii, conductivities),
        };
        let metres: Vec<f64> = radii.iter().map(|radius| radius * MILLIMETRE).collect();
        let sphere = Sphere::new(&metres, conductivities).map_err(|error| Error::at("shells", error))?;
        if !(0.02..=0.15).contains(&sphere.scalp()) || !conductivities.iter().all(|each| (1e-6..=1e3).contains(each)) {
            return Err(Error::at("shells", "these shells are not those of a head")
                .help("give radii in millimetres, the last from 20 to 150, and conductivities from 1e-6 to 1000 S/m"));
        }
        Ok(sphere)
    }
}

enum Conductor {
    Sphere { sphere: Sphere, electrodes: Vec<Point> },
    Brought { field: LeadField, sites: Vec<Site> },
}

pub struct Head {
    conductor: Conductor,
    montage: Montage,
    /// The input's EEG channels, and their names.
    pub columns: Vec<usize>,
    names: Vec<String>,
    pub voxels: Vec<Point>,
    pub center: Point,
}

impl Head {
    /// The head for a stream of at least `least` electrodes. `spacing` is the default for `voxel`.
    pub fn new(
        settings: &HeadSettings,
        input: &Spec,
        least: usize,
        spacing: f64,
        warnings: &mut Vec<String>,
    ) -> Result<Self> {
        let columns = eeg_columns(input, least)?;
        let names = columns.iter().map(|&at| input.channels[at].name.clone()).collect();
        let Some(FilePath(path)) = &settings.lead_field else {
            let montage = Montage::plan(input, &columns, settings.electrodes.as_ref(), warnings)?;
            let (sphere, electrodes) = (settings.sphere()?, montage.directions(input, &columns)?);
            let [spacing, inner, lowest] = [(settings.voxel, spacing), (settings.inner, 0.0), (settings.lowest, -10.0)]
                .map(|(given, default)| given.unwrap_or(default) * MILLIMETRE);
            let voxels = Grid { spacing, inner, lowest }.within(&sphere);
            if voxels.is_empty() {
                return Err(Error::new(format!(
                    "no voxel is left in a brain of {:.1} mm",
                    sphere.brain() / MILLIMETRE
                ))
                .help("lower `inner`, `lowest` or `voxel`"));
            }
            let conductor = Conductor::Sphere { sphere, electrodes };
            return Ok(Self { conductor, montage, columns, names, voxels, center: [0.0; 3] });
        };
        let file = read_lead_field(path).map_err(|error| file_error("lead-field", error))?;
        let known = file.channels.iter().map(String::as_str);
        let chosen = each(input, &columns, "the lead field", |name| find(known.clone(), name)).map_err(|error| {
            Error::at("lead-field", error.message).help(format!("it has {}", names::list(&file.channels, 40)))
        })?;
        let (width, rows) = (file.channels.len(), file.gains.len() / file.channels.len());
        // From volts per ampere-metre to microvolts per nanoampere-metre.
        let gains =
            Array2::from_shape_fn((rows, chosen.len()), |(row, at)| 1e-3 * file.gains[row * width + chosen[at]]);
        let (center, montage) = match Montage::measured(file.sites.clone()) {
            Ok(montage) => (montage.center(), montage),
            Err(_) => (None, Montage::plan(input, &columns, settings.electrodes.as_ref(), warnings)?),
        };
        if center.is_some() && settings.electrodes.is_some() {
            return Err(Error::at("electrodes", "the lead field has its own electrodes").help("remove `electrodes`"));
        }
        let (center, voxels) = (center.unwrap_or_else(|| middle(&file.voxels)), file.voxels.clone());
        let conductor = Conductor::Brought { field: LeadField::new(file.voxels, gains), sites: file.sites };
        Ok(Self { conductor, montage, columns, names, voxels, center })
    }

    /// The head for an inverse solution, which takes the lead field of every voxel.
    pub fn for_inverse(settings: &HeadSettings, input: &Spec, warnings: &mut Vec<String>) -> Result<Self> {
        // Up to four electrodes, a dipole in any voxel explains every measurement.
        let head = Self::new(settings, input, 5, 7.0, warnings)?;
        head.require_room(head.voxels.len())?;
        if head.columns.len() < 12 {
            warnings.push(format!("{} electrodes can hardly tell regions apart", head.columns.len()));
        }
        Ok(head)
    }

    /// The head for fitting dipoles.
    pub fn for_dipoles(settings: &HeadSettings, input: &Spec, warnings: &mut Vec<String>) -> Result<Self> {
        let head = Self::for_inverse(settings, input, warnings)?;
        match head.columns.len() {
            count @ ..8 => Err(Error::new(format!("a dipole's 6 parameters cannot be fitted to {count} electrodes"))
                .help("use 8 or more")),
            _ => Ok(head),
        }
    }

    /// A stream with a feature for each voxel, for each item of `input`.
    pub fn voxel_features(&self, input: &Spec) -> Spec {
        let mut map =
            input.as_kind(Kind::Features).with_derived((1..=self.voxels.len()).map(|number| format!("v{number}")));
        map.channels.iter_mut().zip(&self.voxels).for_each(|(channel, voxel)| channel.position = Some(*voxel));
        map
    }

    /// Refuses to compute the lead field of too many voxels.
    pub fn require_room(&self, voxels: usize) -> Result<()> {
        if 3 * voxels * self.columns.len() <= MAX_GAINS {
            return Ok(());
        }
        let message = format!("the lead field of {voxels} voxels and {} channels is over 1 GiB", self.columns.len());
        Err(Error::at("voxel", message).help("make the voxels larger"))
    }

    /// The dipoles at each voxel.
    pub fn orientations(&self) -> usize {
        if let Conductor::Brought { field, .. } = &self.conductor { field.orientations() } else { 3 }
    }

    /// The lead field of some of the voxels.
    pub fn lead_field_of(&self, voxels: &[usize]) -> LeadField {
        match &self.conductor {
            Conductor::Brought { field, .. } => field.select(voxels),
            Conductor::Sphere { sphere, electrodes } => {
                sphere.lead_field(electrodes, &voxels.iter().map(|&at| self.voxels[at]).collect::<Vec<_>>())
            }
        }
    }

    pub fn lead_field(&self) -> LeadField {
        self.lead_field_of(&(0..self.voxels.len()).collect::<Vec<_>>())
    }

    pub fn dipole_fit(&self) -> DipoleFit {
        match &self.conductor {
            Conductor::Brought { field, .. } => DipoleFit::on_voxels(field.clone()),
            Conductor::Sphere { sphere, electrodes } => DipoleFit::in_sphere(sphere, electrodes, &self.voxels),
        }
    }

    /// The point `depth` metres from an electrode towards the centre. It need not be a channel.
    pub fn beneath(&self, electrode: &str, depth: f64) -> Option<Point> {
        let direction = self.montage.direction(electrode)?;
        let scalp = match &self.conductor {
            Conductor::Sphere { sphere, .. } => sphere.scalp(),
            Conductor::Brought { sites, .. } => {
                let offsets = self.voxels.iter().map(|voxel| between(self.center, *voxel));
                let cortex = offsets.filter(|offset| angle(*offset, direction) < 0.25).map(norm).fold(0.0, f64::max);
                let sites_around = sites.iter().filter(|_| self.montage.center() == Some(self.center));
                let off = |site: &&Site| angle(between(self.center, site.position), direction);
                let closest = sites_around.min_by(|a, b| off(a).total_cmp(&off(b)));
                closest.map_or(cortex + COVER, |site| distance(self.center, site.position))
            }
        };
        Some(moved(self.center, scalp - depth, direction))
    }

    /// The channel that lies most nearly above a point.
    pub fn channel_above(&self, point: Point) -> Option<&str> {
        let placed = self.names.iter().filter_map(|name| Some((&**name, self.montage.direction(name)?)));
        let (names, directions): (Vec<&str>, Vec<Point>) = placed.unzip();
        nearest(&directions, between(self.center, point)).map(|at| names[at])
    }

    /// The same, unless it is more than 30° away, as where the electrodes leave a part of the head bare.
    pub fn channel_closely_above(&self, point: Point) -> Option<&str> {
        let is_close = |direction: Point| angle(direction, between(self.center, point)).to_degrees() <= 30.0;
        self.channel_above(point).filter(|name| self.montage.direction(name).is_some_and(is_close))
    }
}

/// The centre of a brain: midway across and along it, and half its width below its top.
fn middle(voxels: &[Point]) -> Point {
    let [[left, right], [back, front], [_, top]] = [0, 1, 2].map(|axis| {
        voxels.iter().fold([f64::MAX, f64::MIN], |[least, most], voxel| [least.min(voxel[axis]), most.max(voxel[axis])])
    });
    [(left + right) / 2.0, (back + front) / 2.0, top - (right - left) / 2.0]
}
