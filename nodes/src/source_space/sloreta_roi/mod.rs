mod design;
mod reader;

use brainloom_math::source::LeadField;
use brainloom_math::variance::take_logarithms;
use brainloom_node::prelude::*;

use self::design::{Beamspace, Design, Learned};
use self::reader::Reader;
use super::head::{Head, HeadSettings};
use super::regions::{self, Region};
use super::scalp::{Scalp, is_flat};
use super::solution::{Drive, Solution};
use crate::classifiers::learning::{training, untrained};

/// Estimates the activity of brain regions, by sLORETA or another inverse solution.
///
/// From epochs or covariances it gives each region's power: the sum over its voxels of the variance of the current.
/// From a signal it gives each region's strongest time courses, named like `left:1`, whose squares sum to that power as
/// far as they go. The voxels of a region are reduced beforehand to fewer filters than there are channels, so the cost
/// per sample does not depend on their number (Congedo 2013, eq. 141–145). The result is the same for any reference,
/// and channels that are not EEG are ignored.
///
/// It needs electrodes, so a `csp` before it must have `output: channels`, as in the graph `motor-regions`.
///
/// It learns only if a region is a class's `peak`, with a `beamspace`, with `leave-one-out`, or if it is driven by the
/// training data. The model then holds each region's centre and the channel above it. The page on source analysis
/// describes heads and regions.
#[derive(Deserialize, JsonSchema)]
#[schemars(extend("x-synonyms" = ["sloreta", "loreta", "eloreta", "roi", "inverse-solution", "lcmv", "minimum-norm"]))]
pub struct Settings {
    /// Each region by a name of your choice: a preset, `{beneath: C3}`, `{at: [x, y, z]}` in millimetres, or
    /// `{peak: CLASS}`. A mapping can also give `radius`, `depth` and `class`.
    regions: Named<Region>,
    #[serde(flatten)]
    solution: Solution,
    /// A subspace that the data are projected on first (Congedo, Lotte and Lécuyer 2006, with the projector as corrected
    /// in Congedo 2013).
    beamspace: Option<Beamspace>,
    /// The filters that span the beamspace. The default is 2 a class for `csp`, and 10 for `pca`.
    #[schemars(range(min = 1, max = 4096))]
    dimensions: Option<usize>,
    /// What it gives. The default is `time-courses` for a signal, and `power` otherwise.
    output: Option<Quantity>,
    /// The filters kept for each region. The default is all for power, and up to 3 for time courses.
    #[schemars(range(min = 1, max = 4096))]
    components: Option<usize>,
    /// For power: truncates each region's operator, with at most this relative error, such as 0.01.
    #[schemars(range(min = 0, max = 0.5))]
    tolerance: Option<f64>,
    /// Gives the natural logarithm of the power.
    #[serde(default)]
    log: bool,
    #[serde(flatten)]
    head: HeadSettings,
}

#[derive(Clone, Copy, PartialEq, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
enum Quantity {
    /// A feature for each region; from a signal, a channel with its power at each sample.
    Power,
    /// `components` channels for each region, as a signal or as epochs.
    TimeCourses,
}

pub struct SloretaRoi {
    design: Design,
    /// For the input, and for the training data.
    scalp: Scalp,
    training_scalp: Option<Scalp>,
    input: Spec,
    /// The time courses of each region, if it gives those.
    courses: Option<Vec<usize>>,
    log: bool,
    reader: Option<Reader>,
    /// The lead field of each region, if the solution is computed for each item.
    fields: Vec<LeadField>,
}

impl Node for SloretaRoi {
    type Settings = Settings;

    fn declare() -> Declaration {
        let kinds = [Kind::Epochs, Kind::Covariances, Kind::Signal];
        Declaration::new("sloreta-roi", "Source space")
            .input("signal", &kinds)
            .output("regions", &[Kind::Features, Kind::Signal, Kind::Epochs])
            .learns_from(&kinds)
            .example("regions: {left: {beneath: C3}, right: {beneath: C4}}, voxel: 12")
            .example("regions: {left: {peak: left}, right: {peak: right}}, beamspace: csp, output: power, voxel: 20")
            .example("regions: {back: occipital}, method: lcmv, beamspace: pca, output: time-courses, voxel: 20")
            .example("regions: {a: {at: [0, 30, 40], radius: 25}}, driven-by: item, log: true, voxel: 20")
    }

    fn check(settings: &Settings) -> Vec<Error> {
        let Settings { regions, solution, beamspace, dimensions, components, tolerance, head, .. } = settings;
        let mut errors = [regions::check(regions), head.check(), Vec::from_iter(solution.check())].concat();
        if dimensions.is_some() && beamspace.is_none() {
            errors.push(
                Error::at("dimensions", "`dimensions` needs a `beamspace`").help("add `beamspace: pca` or `csp`"),
            );
        }
        if solution.drive() == Drive::Item && (beamspace.is_some() || components.is_some() || tolerance.is_some()) {
            errors.push(fixed_only("`beamspace`, `components` and `tolerance` need"));
        }
        errors
    }

    fn plan(settings: Settings, plan: &mut Plan) -> Result<Self> {
        let (input, Settings { solution, components, tolerance, log, .. }) = (plan.input(0), &settings);
        let head = Head::for_inverse(&settings.head, input, &mut plan.planned.warnings)?;
        let placed = regions::place(&settings.regions, &head)?;
        let default = if input.kind == Kind::Signal { Quantity::TimeCourses } else { Quantity::Power };
        let power = settings.output.unwrap_or(default) == Quantity::Power;
        let supervised =
            settings.beamspace == Some(Beamspace::Csp) || placed.iter().any(|region| region.peak.is_some());
        if solution.drive() == Drive::Item && (supervised || !power || input.kind == Kind::Signal) {
            return Err(fixed_only("a signal, time courses and a `peak` need"));
        }
        if !power && input.kind == Kind::Covariances {
            return Err(Error::at("output", "covariances have no time courses").help("give it the epochs"));
        }
        if !power && (*log || tolerance.is_some()) {
            return Err(
                Error::new("`log` and `tolerance` apply to power, not to time courses").help("add `output: power`")
            );
        }
        let training_scalp = match (supervised, solution.learns() || settings.beamspace.is_some()) {
            (true, _) => Some(training(plan)?),
            (false, true) => Some(plan.learn(Learning::Unsupervised)),
            (false, false) => None,
        };
        let classes = training_scalp.filter(|_| supervised).map(|spec| spec.classes.clone()).unwrap_or_default();
        let design = Design::new(&settings, head, placed, classes)?;
        let courses = (!power).then(|| design.courses(*components)).transpose()?;

        let mut output = input.with_derived(Vec::<String>::new());
        for (at, region) in design.regions.iter().enumerate() {
            let count = courses.as_ref().map_or(1, |courses| courses[at]);
            let name = |number| if count == 1 { region.name.clone() } else { format!("{}:{number}", region.name) };
            output.channels.extend(
                (1..=count).map(|number| Channel { position: region.center, ..Channel::derived(name(number)) }),
            );
        }
        output.unit =
            if *log { String::new() } else { format!("{}{}", solution.unit(input), if power { "²" } else { "" }) };
        if input.kind != Kind::Signal {
            plan.independent();
        }
        plan.output(if power && input.kind != Kind::Signal { output.as_kind(Kind::Features) } else { output });
        let columns = &design.head.columns;
        let (scalp, training_scalp) =
            (Scalp::new(input, columns)?, training_scalp.map(|spec| Scalp::new(spec, columns)).transpose()?);
        Ok(Self {
            design,
            scalp,
            training_scalp,
            input: input.clone(),
            courses,
            log: *log,
            reader: None,
            fields: Vec::new(),
        })
    }

    fn fit(&mut self, recordings: &[Chunk]) -> Result<State> {
        let training_scalp = self.training_scalp.as_mut().ok_or_else(untrained)?;
        let classes = (0..self.design.classes.len()).map(|class| training_scalp.mean(recordings, Some(class)));
        let classes = classes.collect::<Result<Vec<_>>>()?;
        let learned = self.design.learn(Some(&training_scalp.mean(recordings, None)?), &classes)?;
        self.adopt(&learned)?;
        State::new(&learned)
    }

    fn load(&mut self, state: &State) -> Result<()> {
        self.adopt(&state.read()?)
    }

    fn start(&mut self) -> Result<()> {
        let Design { head, regions, solution, .. } = &self.design;
        if solution.drive() == Drive::Item {
            self.fields = regions.iter().map(|region| head.lead_field_of(&region.voxels)).collect();
        } else if self.training_scalp.is_none() {
            self.adopt(&self.design.learn(None, &[])?)?;
        }
        Ok(())
    }

    fn process(&mut self, io: &mut Io) -> Result<()> {
        let (input, mut output) = (io.input(0), io.output(0));
        if self.fields.is_empty() {
            return self.reader.as_mut().ok_or_else(untrained)?.read(input, &mut output, self.log);
        }
        for (item, values) in input.iter() {
            let (covariance, powers) = (self.scalp.covariance(values)?, output.push(*item, 1));
            powers.fill(0.0);
            for (power, field) in powers.iter_mut().zip(&self.fields).filter(|_| !is_flat(covariance)) {
                *power = self.design.solution.solve(field, Some(covariance))?.0.power(covariance).iter().sum();
            }
            if self.log {
                take_logarithms(powers)?;
            }
        }
        Ok(())
    }
}

impl SloretaRoi {
    fn adopt(&mut self, learned: &Learned) -> Result<()> {
        let filters = self.design.filters(learned, self.courses.as_deref())?;
        let filters: Vec<_> = filters.iter().map(|filters| self.scalp.widen(filters.view())).collect();
        self.reader = Some(Reader::new(&filters, &self.input, self.courses.is_none())?);
        Ok(())
    }
}

fn fixed_only(what: &str) -> Error {
    Error::at("driven-by", format!("{what} one solution for all items")).help("write `driven-by: training`")
}
