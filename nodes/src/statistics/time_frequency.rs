use std::fmt::Write;

use brainloom_figures::{Chart, HeatMap, Page, Scale, Series, figure, row};
use brainloom_node::prelude::*;
use brainloom_node::{names, text};

use super::analysis::{Analysis, AnalysisNode, Findings, LabelledItems};
use super::grid::{self, Grid, GridSettings, against_baseline};
use super::observations::{Observation, Over};
use super::sites::Sites;
use super::{cell, tidy};

const DEFAULT_SHOWN: usize = 6;

/// Draws each class's evoked response, and how its power changes over time and frequency (ERD and ERS).
///
/// The power is that under a sliding Hann taper that spans `cycles` periods of each frequency (Congedo 2013). Where the
/// taper would reach beyond the epoch there is no value, so cut epochs half a taper longer at each end. It writes a
/// page, `NAME.csv` with the maps and `NAME_erp.csv` with the responses, once all recordings are read. See
/// [Statistics](../how-to/statistics.md).
#[derive(Deserialize, JsonSchema)]
#[schemars(extend("x-synonyms" = ["tfr", "ersp", "erd", "erds", "spectrogram", "wavelet", "morlet", "stft"]))]
pub struct Settings {
    /// The page, which ends in `.html`. `{date}` and `{time}` are filled in. No file is replaced without `--overwrite`.
    path: FilePath,
    #[serde(flatten)]
    grid: GridSettings,
    /// The length of the baseline, which starts with the epoch. Responses are taken against their mean in it, and maps
    /// show the change in per cent of their mean power in it. Without it they show the power in decibels.
    baseline: Option<Duration>,
    /// Takes the response of its class, in its recording or subject, out of each trial first, which leaves the power that is not
    /// locked in phase.
    #[serde(default)]
    induced: bool,
    /// What is averaged.
    #[serde(default)]
    over: Over,
    /// The channels to draw; the tables have all. By default the six with the largest change, or the most power.
    show: Option<List<Label>>,
    /// The time of an epoch's first sample. It is needed only for an axis that counts from the event after `resample`.
    from: Option<Duration>,
}

pub type TimeFrequency = AnalysisNode<Maps>;

pub struct Maps {
    settings: Settings,
    input: Spec,
    grid: Grid,
    baseline: Option<usize>,
    shown: Option<Vec<usize>>,
}

/// What one class comes to.
struct Average {
    count: usize,
    response: Vec<f64>,
    /// The standard error of the response.
    error: Vec<f64>,
    power: Vec<f64>,
    /// What the map shows.
    map: Vec<f64>,
}

impl Analysis for Maps {
    type Settings = Settings;
    const TABLES: &[&str] = &[".csv", "_erp.csv"];

    fn declare() -> Declaration {
        Declaration::new("time-frequency", "Statistics")
            .input("epochs", &[Kind::Epochs])
            .example("band: [6, 30], baseline: 1s, path: maps.html")
    }

    fn check(_: &Settings) -> Vec<Error> {
        Vec::new()
    }

    fn path(settings: &Settings) -> &FilePath {
        &settings.path
    }

    fn plan(settings: Settings, plan: &mut Plan) -> Result<Self> {
        let input = plan.input(0).clone();
        let baseline = grid::baseline(settings.baseline, &input)?;
        let grid = settings.grid.plan("band", &input, baseline)?;
        let find = |name: &Label| input.find(&name.0).map_err(|error| Error { setting: Some("show".into()), ..error });
        let shown = settings.show.as_ref().map(|names| names.iter().map(find).collect()).transpose()?;
        Ok(Self { settings, input, grid, baseline, shown })
    }

    fn conclude(&self, labelled: LabelledItems) -> Result<Findings> {
        let (input, over) = (&self.input, self.settings.over);
        let observations = labelled.observations(over, &Vec::from_iter(0..input.classes.len()), input, 1)?;
        let of_class = |class| observations.iter().filter(|one| one.class == class).collect::<Vec<_>>();
        let averages: Vec<Average> = (0..input.classes.len()).map(|class| self.average(&of_class(class))).collect();
        let (origin, axis) = labelled.origin(self.settings.from, input.rate());
        let time = |sample: usize| tidy(origin + input.rate().seconds(sample as i64));
        let times: Vec<f64> = self.grid.times.iter().map(|&sample| time(sample)).collect();
        let unit = if self.baseline.is_some() { "%".into() } else { format!("dB re 1 {}²", input.unit) };

        let (mut summary, mut page) = (Vec::new(), Page::new("analysis", "Evoked responses and time-frequency maps"));
        let (width, frequencies, sites) = (input.width(), &self.grid.frequencies, Sites::of(input, 1));
        let (mut maps, mut responses) =
            ("class,channel,frequency,time,power,change\n".to_owned(), "class,channel,time,mean,error\n".to_owned());
        let mut peaks = Vec::new();
        for (class, average) in input.classes.iter().zip(&averages) {
            let mean_after_baseline = self.mean_after_baseline(average);
            let finite = (0..mean_after_baseline.len()).filter(|&at| mean_after_baseline[at].is_finite());
            let order = |a: &usize, b: &usize| mean_after_baseline[*a].total_cmp(&mean_after_baseline[*b]);
            let span = if self.baseline.is_some() { "after the baseline" } else { "over the epoch" };
            let mut said = format!("{class}, {}", names::count(average.count, over.noun()));
            for (at, word) in [
                (finite.clone().min_by(order).filter(|_| self.baseline.is_some()), "lowest"),
                (finite.max_by(order), "highest"),
            ] {
                let Some(at) = at else { continue };
                let (hertz, layer) = (frequencies[at / width], &mean_after_baseline[at - at % width..][..width]);
                said += &format!(
                    "; {word} mean {span} {:+.0} {unit} at {}, {hertz} Hz",
                    mean_after_baseline[at],
                    sites.names[at % width]
                );
                let scale = self.scale(layer.iter().copied());
                let colours = match scale {
                    Scale::Diverging(most) => format!("blue −{most:.0} to red +{most:.0}"),
                    Scale::Sequential(low, high) => format!("white {low:.0} to blue {high:.0}"),
                };
                let caption = format!("{class}, {hertz} Hz: {colours} {unit}");
                peaks.extend(sites.map(layer, |_| true, scale).map(|map| figure(map, &caption)));
            }
            page.paragraph(&said);
            summary.push(said);
            for (channel, name) in sites.names.iter().enumerate() {
                let head = format!("{},{}", text::csv_cell(class), text::csv_cell(name));
                for (at, power) in
                    average.power.iter().enumerate().skip(channel).step_by(width).filter(|(_, power)| !power.is_nan())
                {
                    let (frequency, time) =
                        (frequencies[at / width % frequencies.len()], times[at / width / frequencies.len()]);
                    let change = cell(self.baseline.map(|_| average.map[at]));
                    let _ = writeln!(maps, "{head},{frequency},{time},{},{change}", cell(Some(*power)));
                }
                for at in (channel..average.response.len()).step_by(width) {
                    let [mean, error] = [&average.response, &average.error].map(|values| cell(Some(values[at])));
                    let _ = writeln!(responses, "{head},{},{mean},{error}", time(at / width));
                }
            }
        }
        let baseline = self.baseline.map(|end| format!(" The baseline runs from {} to {} s.", time(0), time(end)));
        let induced = if self.settings.induced { " The evoked response is taken out of each trial first." } else { "" };
        page.note(&format!(
            "Power under a Hann taper of {} cycles.{}{induced} Bands are standard errors. Scalp maps show the mean over time.",
            self.grid.cycles,
            baseline.unwrap_or_default()
        ));
        page.add(row(peaks));
        let shown = self.shown.clone().unwrap_or_else(|| self.strongest(&averages));
        let rows = averages.iter().flat_map(|average| average.map.chunks_exact(width));
        let scale = self.scale(rows.flat_map(|row| shown.iter().map(|&channel| row[channel])));
        for channel in shown {
            let own = |values: &[f64]| values[channel..].iter().step_by(width).copied().collect::<Vec<f64>>();
            let series = input.classes.iter().zip(&averages).map(|(class, average)| {
                let (means, errors) = (own(&average.response), own(&average.error));
                let intervals = means.iter().zip(errors).map(|(mean, error)| (mean - error, mean + error)).collect();
                Series {
                    intervals,
                    ..Series::line(class, means.iter().enumerate().map(|(at, &mean)| (time(at), mean)))
                }
            });
            let chart = Chart { series: series.collect(), size: (760.0, 150.0), ..Chart::new(axis, &input.unit) };
            let heat = |(class, average): (&String, &Average)| {
                let map = own(&average.map);
                let rows: Vec<f64> =
                    (0..map.len()).map(|at| map[at % times.len() * frequencies.len() + at / times.len()]).collect();
                let map = HeatMap {
                    scale,
                    unit: &unit,
                    size: (320.0, 170.0),
                    ..HeatMap::new(&rows, (axis, &times), ("Hz", frequencies))
                };
                figure(map.draw(), class)
            };
            page.heading(&sites.describe(channel)).add(chart.draw()).add(row(input
                .classes
                .iter()
                .zip(&averages)
                .map(heat)));
        }
        Ok(Findings { summary, page, tables: vec![maps, responses] })
    }
}

impl Maps {
    /// How many of the maps' times lie in the baseline.
    fn baseline_times(&self) -> Option<usize> {
        self.baseline.map(|end| self.grid.times.partition_point(|&time| time < end))
    }

    fn scale(&self, values: impl Iterator<Item = f64>) -> Scale {
        if self.baseline.is_some() {
            // Power cannot fall by more, and one burst must not wash out the rest.
            return Scale::diverging(values.map(|percent| percent.clamp(-100.0, 100.0)));
        }
        let ends = |(low, high): (f64, f64), value: f64| (low.min(value), high.max(value));
        let (low, high) = values.filter(|value| value.is_finite()).fold((f64::INFINITY, f64::NEG_INFINITY), ends);
        Scale::Sequential(low, high)
    }

    /// For each frequency and channel, the map's mean after the baseline. Its single points are too noisy to rank.
    fn mean_after_baseline(&self, average: &Average) -> Vec<f64> {
        let layer = self.grid.frequencies.len() * self.input.width();
        let after = &average.map[self.baseline_times().unwrap_or(0) * layer..];
        let mean = |at: usize| {
            let values = after.iter().skip(at).step_by(layer).filter(|value| value.is_finite());
            values.clone().sum::<f64>() / values.count() as f64
        };
        (0..layer).map(mean).collect()
    }

    fn strongest(&self, averages: &[Average]) -> Vec<usize> {
        let mut sizes = vec![f64::NEG_INFINITY; self.input.width()];
        for (at, value) in averages.iter().flat_map(|average| self.mean_after_baseline(average).into_iter().enumerate())
        {
            let size = &mut sizes[at % self.input.width()];
            *size = size.max(if self.baseline.is_some() { (value / 100.0).ln_1p().abs() } else { value });
        }
        let mut channels = Vec::from_iter(0..sizes.len());
        channels.sort_by(|&a, &b| sizes[b].total_cmp(&sizes[a]));
        channels.truncate(DEFAULT_SHOWN);
        channels
    }

    fn average(&self, observations: &[&Observation]) -> Average {
        let (width, count) = (self.input.width(), observations.len());
        let (samples, layer) = (self.input.length * width, self.grid.frequencies.len() * width);
        let add = |mean: &mut [f64], values: &[f64], count: usize| {
            mean.iter_mut().zip(values).for_each(|(mean, value)| *mean += value / count as f64);
        };
        let (mut response, mut squares, mut own) = (vec![0.0; samples], vec![0.0; samples], vec![0.0; samples]);
        for (at, observation) in observations.iter().enumerate() {
            observation.mean(&mut own, |item, values| values.copy_from_slice(item));
            self.baseline
                .into_iter()
                .for_each(|rows| against_baseline(&mut own, width, rows, |value, level| value - level));
            for ((mean, squares), value) in response.iter_mut().zip(&mut squares).zip(&own) {
                let deviation = value - *mean;
                *mean += deviation / (at + 1) as f64;
                *squares += deviation * (value - *mean);
            }
        }
        let error = squares.iter().map(|squares| (squares / (count * (count - 1)) as f64).sqrt()).collect();

        let view = |power: &mut [f64]| match self.baseline_times() {
            Some(rows) => against_baseline(power, layer, rows, |power, level| 100.0 * (power / level - 1.0)),
            None => power.iter_mut().for_each(|power| *power = 10.0 * power.log10()),
        };
        let points = self.grid.times.len() * layer;
        let (mut power, mut map, mut one) = (vec![0.0; points], vec![0.0; points], vec![0.0; points]);
        for block in observations.chunk_by(|a, b| a.block == b.block) {
            let (items, mut evoked) = (block.iter().flat_map(|observation| &observation.items), vec![0.0; samples]);
            let all = items.clone().count();
            items.filter(|_| self.settings.induced).for_each(|item| add(&mut evoked, item, all));
            for observation in block {
                observation.mean(&mut one, |item, power| {
                    own.iter_mut()
                        .zip(item.iter().zip(&evoked))
                        .for_each(|(own, (value, evoked))| *own = value - evoked);
                    self.grid.transform.power(&own, power);
                });
                add(&mut power, &one, count);
                // Each subject counts by the change against their own baseline, however strong their rhythms are.
                if self.settings.over == Over::Subjects {
                    view(&mut one);
                    add(&mut map, &one, count);
                }
            }
        }
        if self.settings.over == Over::Trials {
            map.copy_from_slice(&power);
            view(&mut map);
        }
        Average { count, response, error, power, map }
    }
}
