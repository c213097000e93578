use std::collections::BTreeMap;

use brainloom_math::linalg::matmul;
use brainloom_math::separate::ajdc::{Design, Refinement};
use brainloom_math::separate::{Decomposition, Piece, Reduction, Samples};
use brainloom_node::names;
use brainloom_node::prelude::*;
use ndarray::{Array2, s};

use super::method::Weights;
use super::stored::{Filtering, Stored, give_components, numbered};
use super::training_data::TrainingData;
use super::{FAMILY, KINDS, explain};
use crate::features::check_band;
use crate::people::People;

/// A baseline of more values than this, 1 GiB, is a mistake in its length.
const MAX_VALUES: i64 = 1 << 27;

/// Learns one set of sources from the recordings of many people, so that they can be compared.
///
/// The group source separation of Congedo (2013): each person's cospectra get a trace of 1 and are averaged, so no
/// one's gain counts. `--subjects` gives each recording's subject; without it, each recording is a different subject,
/// numbered from 1.
///
/// The group's filters fit no one exactly. Separating one person's components again refines them, and keeps their order,
/// signs and sizes. The model holds that for everyone in the group, under `subject`; `refine` does it for a newcomer.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
#[schemars(extend("x-synonyms" = ["group-ica", "gbss"]))]
pub struct Settings {
    /// How many components to find. The default is 7, as far as the rank allows.
    #[schemars(range(min = 1, max = 4096))]
    components: Option<usize>,
    /// The frequencies of the cospectra, as `[low, high]`. The default is 1 to 28 Hz.
    band: Option<[Hertz; 2]>,
    /// The length of Welch's segments. The default is 1 s.
    segment: Option<Duration>,
    /// How much each cospectrum counts.
    #[serde(default)]
    weights: Weights,
    /// Uses the refined filters of this member of the group. It can be changed without training again.
    #[schemars(extend("x-incidental" = true))]
    subject: Option<Label>,
    /// The length of signal, such as 30 s, on which the filters are refined at the start of a run. It gives no output.
    /// It can be changed without training again.
    #[schemars(extend("x-incidental" = true))]
    refine: Option<Duration>,
    /// Also uses the channels that are not EEG, such as EOG. A stream with no EEG is always used whole.
    #[serde(default)]
    all_channels: bool,
}

#[derive(Serialize, Deserialize)]
struct Learned {
    #[serde(flatten)]
    group: Stored,
    subjects: BTreeMap<String, Stored>,
}

/// A newcomer's group components, until there are enough.
struct Baseline {
    left: usize,
    values: Vec<f64>,
    pieces: Vec<Piece>,
    end: SampleIndex,
}

pub struct GroupSeparate {
    training: TrainingData,
    design: Design,
    people: People,
    names: Vec<String>,
    subject: Option<Label>,
    baseline: Option<Baseline>,
    filters: Array2<f64>,
    filtering: Filtering,
    /// Whether the last fit had one person.
    alone: bool,
}

impl Node for GroupSeparate {
    type Settings = Settings;

    fn declare() -> Declaration {
        Declaration::new("group-separate", FAMILY)
            .maps("signal", KINDS)
            .learns_from(KINDS)
            .example("components: 4, band: [8, 24]")
            .example("components: 3, refine: 10s")
    }

    fn check(settings: &Settings) -> Vec<Error> {
        settings.band.and_then(|band| check_band("band", band)).into_iter().collect()
    }

    fn plan(settings: Settings, plan: &mut Plan) -> Result<Self> {
        let (training, input) =
            (TrainingData::plan(plan, Learning::Unsupervised, settings.all_channels)?, plan.input(0));
        let (length, bins) = training.bins(settings.segment, 1, settings.band, [1.0, 28.0])?;
        let names = numbered("S", training.count(settings.components, 7)?);
        let samples = settings.refine.map(|duration| duration.at(input.rate()).round());
        let (least, most) = (4 * length as i64, MAX_VALUES / names.len() as i64);
        if samples.is_some() && input.kind != Kind::Signal {
            return Err(Error::at("refine", "only a continuous signal can be refined as it runs")
                .help("put it before the epochs"));
        } else if let Some(samples) = samples.filter(|samples| !(least..=most).contains(samples)) {
            return Err(Error::at(
                "refine",
                format!("{samples} samples do not suit a refinement, which takes {least} to {most}"),
            )
            .help("give it 20 to 40 s"));
        } else if samples.is_some() {
            plan.adapts();
        }
        give_components(plan, &names);
        Ok(Self {
            training,
            design: Design { length, bins, intervals: 1, weights: settings.weights.into() },
            people: People::plan(plan),
            names,
            subject: settings.subject,
            baseline: samples.map(|left| Baseline {
                left: left as usize,
                values: Vec::new(),
                pieces: Vec::new(),
                end: END,
            }),
            filters: Array2::zeros((0, 0)),
            filtering: Filtering::default(),
            alone: false,
        })
    }

    fn fit(&mut self, recordings: &[Chunk]) -> Result<State> {
        let people = self.people.split(recordings);
        let samples = people.iter().map(|(_, own)| self.training.samples(own)).collect::<Result<Vec<_>>>()?;
        if let Some(((name, _), _)) =
            people.iter().zip(&samples).find(|(_, own)| own.values().iter().all(|value| *value == 0.0))
        {
            return Err(
                Error::new(format!("every channel of the subject `{name}` is flat")).help("leave those recordings out")
            );
        }
        self.alone = people.len() == 1;
        let group = self.design.fit_group(&samples, Reduction::to(self.names.len())).map_err(explain)?;
        let mut subjects = BTreeMap::new();
        for ((name, _), own) in people.into_iter().zip(samples) {
            let refined = self.design.refine(&own.filtered(group.filters.view())).map_err(explain);
            let Refinement { within, correlations } = refined
                .map_err(|error| Error { message: format!("for the subject `{name}`, {}", error.message), ..error })?;
            let filters = matmul(within.filters.view(), group.filters.view());
            let patterns = matmul(within.patterns.view(), group.patterns.view());
            let mut stored =
                Stored::new(&self.training, &own, &Decomposition { filters, patterns, ..within }, self.names.clone())?;
            stored.measure("correlation", correlations);
            subjects.insert(name, stored);
        }
        let group = Stored::new(&self.training, &self.training.samples(recordings)?, &group, self.names.clone())?;
        State::new(&Learned { group, subjects })
    }

    fn fit_warnings(&self) -> Vec<String> {
        Vec::from_iter(self.alone.then(|| "the group is one person; give it several people's recordings".into()))
    }

    fn load(&mut self, state: &State) -> Result<()> {
        let Learned { group, subjects } = state.read()?;
        let stored = match &self.subject {
            Some(Label(name)) => subjects.get(name).ok_or_else(|| {
                let help = names::suggest(name, subjects.keys().map(String::as_str), "subjects");
                Error::at("subject", format!("the group has no subject `{name}`")).help(help)
            })?,
            None => &group,
        };
        [self.filters, _] = stored.matrices((self.names.len(), self.training.stream.width()))?;
        self.filtering = Filtering::of_components(self.filters.view(), &self.names);
        Ok(())
    }

    fn process(&mut self, io: &mut Io) -> Result<()> {
        if self.baseline.is_none() {
            return self.filtering.process(io);
        }
        let (input, count) = (io.input(0), self.names.len());
        for (run, values) in input.iter() {
            let taken = self.baseline.as_ref().map_or(0, |baseline| baseline.left.min(run.len));
            let (before, after) = values.split_at(taken * input.width);
            if let Some(baseline) = &mut self.baseline {
                self.filtering.mixer(io)?.apply(before, baseline.add(run.start, taken, count));
            }
            if let Some(baseline) = self.baseline.take_if(|baseline| baseline.left == 0) {
                self.refine(baseline)?;
            }
            let mixer = self.filtering.mixer(io)?;
            mixer.apply(after, io.output(0).push_samples(run.start + taken as i64, run.len - taken));
        }
        if input.watermark == END && self.baseline.is_some() {
            io.host().warn("the run ended before the filters were refined, so it gave no components");
        }
        Ok(())
    }
}

impl GroupSeparate {
    fn refine(&mut self, Baseline { values, pieces, .. }: Baseline) -> Result<()> {
        let all = Array2::from_shape_vec((values.len() / self.names.len(), self.names.len()), values)?;
        // Components that training did not find are zero, and stay so.
        let found = self.filters.outer_iter().take_while(|filter| filter.iter().any(|weight| *weight != 0.0)).count();
        let samples = Samples::new(all.slice(s![.., ..found.max(1)]).to_owned(), pieces, false);
        let mut own = self.filters.slice_mut(s![..found.max(1), ..]);
        let refined = matmul(self.design.refine(&samples).map_err(explain)?.within.filters.view(), own.view());
        own.assign(&refined);
        self.filtering = Filtering::new(self.filters.view());
        Ok(())
    }
}

impl Baseline {
    /// Room for so many more samples from `start` on.
    fn add(&mut self, start: SampleIndex, samples: usize, width: usize) -> &mut [f64] {
        let first = self.values.len() / width;
        match self.pieces.last_mut().filter(|_| start == self.end) {
            Some(last) => last.rows.end += samples,
            None => self.pieces.push(Piece { rows: first..first + samples, recording: 0, class: None }),
        }
        (self.left, self.end) = (self.left - samples, start + samples as i64);
        self.values.resize((first + samples) * width, 0.0);
        &mut self.values[first * width..]
    }
}
