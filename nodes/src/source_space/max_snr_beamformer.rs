use brainloom_math::linalg::congruence;
use brainloom_math::mix::Mixer;
use brainloom_math::source::beamformer::MaxSnr;
use brainloom_node::prelude::*;
use ndarray::{Array2, ArrayView2};

use super::head::{Head, HeadSettings};
use super::regions::{self, Placed, Region};
use super::scalp::{Scalp, is_flat};
use super::solution::current_unit;
use crate::classifiers::adapt::Adapt;
use crate::classifiers::learning::{Rows, untrained};

/// Gives one channel for each brain region, with the most power from the region relative to all else.
///
/// The beamformer of Grosse-Wentrup (2008, section 6.2). It needs no labels, only the covariance of the data. Each
/// filter's mean squared gain over its region is 1, so differences in power between trials are kept. The result is the
/// same for any reference. From covariances it gives the covariances of its channels.
///
/// By default it learns its filters from the training data. With `adapt: online` it learns nothing beforehand: each
/// epoch gets filters from its own covariance, and each block of a signal from that of the block before it. The first
/// block after a start or a gap gets the filters for white noise.
#[derive(Deserialize, JsonSchema)]
#[schemars(extend("x-synonyms" = ["beamformer", "beamforming"]))]
pub struct Settings {
    /// Each region by a name of your choice: a preset, `{beneath: C3}`, or `{at: [x, y, z]}` in millimetres. A mapping can
    /// also give `radius` (10) and `depth` (19).
    regions: Named<Region>,
    /// Whether the filters are computed anew for each epoch, or for each block of a signal.
    #[serde(default)]
    #[schemars(extend("x-value-aliases" = {"static": "off", "block": "online", "false": "off", "true": "online"}))]
    adapt: Adapt,
    /// The length of a block of a signal. The default is 4 s.
    block: Option<Duration>,
    /// The dipoles of a region. A lead field with fixed orientations keeps its own.
    #[serde(default)]
    orientation: Orientation,
    /// The diagonal loading of the covariance, as a fraction of its mean variance.
    #[serde(default = "default_regularization")]
    #[schemars(range(min = 0, max = 1000))]
    regularization: f64,
    #[serde(flatten)]
    head: HeadSettings,
}

fn default_regularization() -> f64 {
    0.01
}

#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
enum Orientation {
    /// One at each voxel, pointing away from the centre of the head.
    #[default]
    Radial,
    /// Three at each voxel.
    Free,
}

#[derive(Serialize, Deserialize)]
struct Learned {
    filters: Rows,
}

pub struct MaxSnrBeamformer {
    settings: Settings,
    head: Head,
    regions: Vec<Placed>,
    kind: Kind,
    scalp: Scalp,
    training_scalp: Option<Scalp>,
    /// For one that adapts.
    solver: Option<MaxSnr>,
    /// The filters in use, over all channels.
    filters: Option<(Array2<f64>, Mixer)>,
    /// The rows of a block, those collected so far, and where the next should start.
    block: usize,
    collected: Vec<f64>,
    expected: Option<SampleIndex>,
}

impl Node for MaxSnrBeamformer {
    type Settings = Settings;

    fn declare() -> Declaration {
        let kinds = [Kind::Epochs, Kind::Covariances, Kind::Signal];
        Declaration::new("max-snr-beamformer", "Source space")
            .maps("signal", &kinds)
            .learns_from(&kinds)
            .example("regions: {left: {beneath: C3}, right: {beneath: C4}}, shells: four, voxel: 4")
            .example("regions: {back: occipital}, adapt: online, orientation: free, voxel: 10")
    }

    fn check(settings: &Settings) -> Vec<Error> {
        [regions::check(&settings.regions), settings.head.check()].concat()
    }

    fn plan(settings: Settings, plan: &mut Plan) -> Result<Self> {
        let (input, adapts) = (plan.input(0), settings.adapt.is_online());
        let head = Head::new(&settings.head, input, 2, 2.0, &mut plan.planned.warnings)?;
        let regions = regions::place(&settings.regions, &head)?;
        if regions.iter().any(|region| region.peak.is_some() || region.class.is_some()) {
            return Err(Error::at("regions", "the beamformer knows no classes, so a region has no `peak` or `class`")
                .help("train `sloreta-roi` to find the peaks, and give their centres as `at`"));
        }
        head.require_room(regions.iter().map(|region| region.voxels.len()).sum())?;
        let in_blocks = adapts && input.kind == Kind::Signal;
        if settings.block.is_some() && !in_blocks {
            return Err(Error::at("block", "`block` applies to a signal, with `adapt: online`").help("remove it"));
        }
        let block = settings.block.unwrap_or(Duration::milliseconds(4000)).at(input.rate()).round();
        if in_blocks && !(2..=(1 << 27) / input.width() as i64).contains(&block) {
            return Err(Error::at("block", format!("a block of {block} samples is under 2 samples or over 1 GiB")));
        }
        let training_scalp =
            (!adapts).then(|| Scalp::new(plan.learn(Learning::Unsupervised), &head.columns)).transpose()?;
        if adapts {
            plan.adapts();
        }
        if input.kind != Kind::Signal {
            plan.independent();
        }
        let mut output = input.with_derived(settings.regions.names());
        output.channels.iter_mut().zip(&regions).for_each(|(channel, region)| channel.position = region.center);
        let unit = format!("{}{}", current_unit(input, true), if input.kind == Kind::Covariances { "²" } else { "" });
        plan.output(Spec { unit, plain_cuts: input.plain_cuts && !adapts, ..output });
        Ok(Self {
            scalp: Scalp::new(input, &head.columns)?,
            settings,
            head,
            regions,
            kind: input.kind,
            training_scalp,
            solver: None,
            filters: None,
            block: block as usize,
            collected: Vec::new(),
            expected: None,
        })
    }

    fn fit(&mut self, recordings: &[Chunk]) -> Result<State> {
        let covariance = self.training_scalp.as_mut().ok_or_else(untrained)?.mean(recordings, None)?;
        let filters = solve(&self.solver()?, Some(covariance.view()), &self.settings, &self.head)?;
        State::new(&Learned { filters: filters.view().into() })
    }

    fn load(&mut self, state: &State) -> Result<()> {
        let shape = (self.regions.len(), self.head.columns.len());
        self.adopt(&state.read::<Learned>()?.filters.matrix("the filters", shape)?);
        Ok(())
    }

    fn start(&mut self) -> Result<()> {
        self.solver = self.training_scalp.is_none().then(|| self.solver()).transpose()?;
        Ok(())
    }

    fn process(&mut self, io: &mut Io) -> Result<()> {
        let (input, mut output) = (io.input(0), io.output(0));
        if self.solver.is_none() && self.kind != Kind::Covariances {
            self.filters.as_ref().ok_or_else(untrained)?.1.apply(input.values, output.mirror(input));
            return Ok(());
        }
        for (item, values) in input.iter() {
            if self.kind == Kind::Signal {
                self.follow(item, values, &mut output)?;
                continue;
            }
            self.adapt(Some(values))?;
            let (filters, mixer) = self.filters.as_ref().ok_or_else(untrained)?;
            if self.kind == Kind::Covariances {
                let reduced = congruence(filters.view(), input.matrix(item));
                output.push(*item, filters.nrows()).iter_mut().zip(reduced).for_each(|(to, from)| *to = from);
            } else {
                mixer.apply(values, output.push(*item, item.len));
            }
        }
        Ok(())
    }
}

impl MaxSnrBeamformer {
    fn solver(&self) -> Result<MaxSnr> {
        let field = |region: &Placed| match (self.head.lead_field_of(&region.voxels), self.settings.orientation) {
            (field, Orientation::Radial) => field.radial(self.head.center),
            (field, Orientation::Free) => field,
        };
        MaxSnr::new(&self.regions.iter().map(field).collect::<Vec<_>>()).map_err(unseen)
    }

    fn adopt(&mut self, filters: &Array2<f64>) {
        let wide = self.scalp.widen(filters.view());
        let mixer = Mixer::new(wide.view());
        self.filters = Some((wide, mixer));
    }

    /// If it adapts: takes on the filters for these values, or for white noise.
    fn adapt(&mut self, values: Option<&[f64]>) -> Result<()> {
        if let Some(solver) = &self.solver {
            let covariance = values.map(|values| self.scalp.covariance(values)).transpose()?;
            let filters = solve(solver, covariance.filter(|own| !is_flat(*own)), &self.settings, &self.head)?;
            self.adopt(&filters);
        }
        Ok(())
    }

    /// Filters a run of signal, and adapts at the end of each block.
    fn follow(&mut self, run: &Item, mut values: &[f64], output: &mut Output) -> Result<()> {
        let (width, mut start) = (values.len() / run.len.max(1), run.start);
        if self.expected.replace(run.end) != Some(run.start) {
            self.collected.clear();
            self.adapt(None)?;
        }
        while !values.is_empty() {
            let part;
            (part, values) = values.split_at(values.len().min(self.block * width - self.collected.len()));
            self.filters.as_ref().ok_or_else(untrained)?.1.apply(part, output.push_samples(start, part.len() / width));
            start += (part.len() / width) as SampleIndex;
            self.collected.extend_from_slice(part);
            if self.collected.len() == self.block * width {
                let block = std::mem::take(&mut self.collected);
                self.adapt(Some(&block))?;
                self.collected = block;
                self.collected.clear();
            }
        }
        Ok(())
    }
}

fn solve(
    solver: &MaxSnr,
    covariance: Option<ArrayView2<f64>>,
    settings: &Settings,
    head: &Head,
) -> Result<Array2<f64>> {
    match covariance {
        Some(covariance) => solver.filters(covariance, settings.regularization),
        None => solver.filters(Array2::eye(head.columns.len()).view(), 0.0),
    }
    .map_err(unseen)
}

fn unseen(error: brainloom_math::linalg::Error) -> Error {
    Error::new(format!("no filter passes a region: {error}")).help("raise `regularization`, or use more electrodes")
}
