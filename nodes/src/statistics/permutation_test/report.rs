//! What a test found, in words, tables and pictures.

use std::collections::BTreeSet;
use std::fmt::Write;

use brainloom_figures::{Chart, HeatMap, Html, Page, Scale, Series, figure, row, table};
use brainloom_math::statistics::{Cluster, Design, Outcome};
use brainloom_node::{names, text};

use super::super::analysis::Findings;
use super::super::cell;
use super::super::observations::Over;
use super::{Method, Tail, Test};

const MAX_LISTED: usize = 12;
const MAX_MAPS: usize = 18;
/// The axes of a point.
const TIME: usize = 0;
const FREQUENCY: usize = 1;
const SITE: usize = 2;

pub struct Report<'a> {
    pub test: &'a Test,
    pub design: Design,
    pub outcome: Outcome,
    /// In seconds, and what those are counted from.
    pub times: Vec<f64>,
    pub axis: &'static str,
    /// The observations of each class.
    pub counts: Vec<usize>,
    pub warnings: Vec<String>,
}

impl Report<'_> {
    fn is_significant(&self, point: usize) -> bool {
        self.outcome.p[point] <= self.test.settings.significance
    }

    /// The values along time or frequency, with their unit and their name. There are none if it has no such axis.
    fn along(&self, axis: usize) -> (&[f64], &'static str, &'static str) {
        if axis == TIME { (&self.times, "s", self.axis) } else { (&self.test.frequencies, "Hz", "Hz") }
    }

    fn axes(&self) -> impl Iterator<Item = usize> {
        [FREQUENCY, TIME].into_iter().filter(|&axis| !self.along(axis).0.is_empty())
    }

    fn covered(&self, points: impl IntoIterator<Item = usize>, axis: usize) -> BTreeSet<usize> {
        points.into_iter().map(|point| self.test.lattice.locate(point)[axis]).collect()
    }

    /// The first and last index of each stretch of an axis that has a significant point.
    fn stretches(&self, axis: usize) -> Vec<(usize, usize)> {
        let covered =
            Vec::from_iter(self.covered((0..self.outcome.p.len()).filter(|&point| self.is_significant(point)), axis));
        covered.chunk_by(|a, b| a + 1 == *b).map(|run| (run[0], run[run.len() - 1])).collect()
    }

    fn stretch(&self, axis: usize, (first, last): (usize, usize)) -> String {
        let (values, unit, _) = self.along(axis);
        let [low, high] = [first, last].map(|at| (values[at] * 1e3).round() / 1e3 + 0.0);
        if first == last { format!("{low} {unit}") } else { format!("{low} to {high} {unit}") }
    }

    fn extent(&self, cluster: &Cluster, axis: usize) -> (usize, usize) {
        let covered = self.covered(cluster.points.iter().copied(), axis);
        (covered.first().copied().unwrap_or(0), covered.last().copied().unwrap_or(0))
    }

    fn moment(&self, point: usize) -> Vec<String> {
        let at = self.test.lattice.locate(point);
        self.axes().map(|axis| self.stretch(axis, (at[axis], at[axis]))).collect()
    }

    fn place(&self, point: usize) -> String {
        [vec![self.test.sites.describe(self.test.lattice.locate(point)[SITE])], self.moment(point)].concat().join(", ")
    }

    /// The classes, or the class and zero.
    fn sides(&self) -> [&str; 2] {
        [0, 1].map(|side| self.test.classes.get(side).map_or("zero", |&class| &self.test.input.classes[class]))
    }

    fn method(&self) -> String {
        let (Test { settings, lattice, sites, .. }, Outcome { labellings, exact, threshold, .. }) =
            (self.test, &self.outcome);
        let counts: Vec<_> = self.counts.iter().map(usize::to_string).collect();
        let paired = match (&self.design, settings.over) {
            (Design::Difference(blocks), Over::Subjects) if blocks.len() > 1 => ", paired".into(),
            (Design::Difference(blocks), Over::Trials) if blocks.len() > 1 => {
                format!(", within each of {} recordings", blocks.len())
            }
            _ => String::new(),
        };
        let ranked = if self.test.takes_ranks() { " Power is ranked over the times of each trial." } else { "" };
        let sizes = [(self.test.frequencies.len(), "frequencies"), (self.times.len(), "times")]
            .into_iter()
            .filter(|(count, _)| *count > 1);
        let sizes: String = sizes.map(|(count, noun)| format!(" × {count} {noun}")).collect();
        let shuffles = if *exact {
            format!("all {labellings} labellings")
        } else {
            format!("{} shuffles (seed {})", labellings - 1, settings.seed)
        };
        let size = match settings.tail {
            Tail::Both => "|t|",
            Tail::Greater => "t",
            Tail::Less => "−t",
        };
        let (name, rule) = match settings.method {
            Method::TMax => ("The t-max test", "A point is significant"),
            Method::Cluster => ("The cluster test", "A point joins a cluster"),
        };
        format!(
            "{name} over {}{sizes}, on {} {}s{paired}, with {shuffles}. {rule} at {size} > {threshold:.2} ({} degrees of freedom), \
             and the family-wise error is {}.{ranked}",
            names::count(lattice.sites.len(), sites.noun()),
            counts.join(" and "),
            settings.over.noun(),
            self.design.freedom(),
            settings.significance,
        )
    }

    fn verdict(&self, found: &[Cluster]) -> String {
        if found.is_empty() {
            let least = self.outcome.p.iter().copied().fold(1.0, f64::min);
            return format!("No difference is significant. The smallest corrected p is {least:.4}.");
        }
        let stretches = |axis| {
            names::list(&self.stretches(axis).into_iter().map(|ends| self.stretch(axis, ends)).collect::<Vec<_>>(), 8)
        };
        let axes: Vec<String> = self.axes().map(|axis| format!(" at {}", stretches(axis))).collect();
        match self.test.settings.method {
            Method::TMax => format!("They differ{}, in {}.", axes.join(" and"), names::count(found.len(), "region")),
            Method::Cluster => {
                format!("They differ, with {}{}.", names::count(found.len(), "significant cluster"), axes.join(" and"))
            }
        }
    }

    /// Which side is greater, how far the cluster reaches, its peak and its p.
    fn describe(&self, cluster: &Cluster) -> Vec<String> {
        let [first, second] = self.sides();
        let sites = self.covered(cluster.points.iter().copied(), SITE);
        let named: Vec<_> = sites.iter().map(|&site| &self.test.sites.names[site]).collect();
        let sites =
            if self.test.sites.are_voxels { names::count(sites.len(), "voxel") } else { names::list(&named, 6) };
        let reach: Vec<_> =
            self.axes().map(|axis| self.stretch(axis, self.extent(cluster, axis))).chain([sites]).collect();
        vec![
            format!("{first} {} {second}", if cluster.mass < 0.0 { '<' } else { '>' }),
            reach.join("; "),
            format!("t = {:.2} at {}", self.outcome.t[cluster.peak], self.place(cluster.peak)),
            if cluster.p < 1e-4 { format!("{:.1e}", cluster.p) } else { format!("{:.4}", cluster.p) },
        ]
    }

    pub fn findings(self) -> Findings {
        let (clusters, [first, second]) = (&self.outcome.clusters, self.sides());
        let found = &clusters[..clusters.partition_point(|cluster| cluster.p <= self.test.settings.significance)];
        let listed: Vec<_> = found.iter().take(MAX_LISTED).map(|cluster| self.describe(cluster)).collect();
        let (title, method, verdict) = (format!("{first} against {second}"), self.method(), self.verdict(found));
        let mut page = Page::new("analysis", &title);
        page.paragraph(&verdict).note(&method);
        self.warnings.iter().for_each(|warning| _ = page.warning(warning));
        if !found.is_empty() {
            page.add(table(
                &[vec![["difference", "reach", "peak", "corrected p"].map(String::from).to_vec()], listed.clone()]
                    .concat(),
                "lllr",
            ));
            if self.test.settings.method == Method::Cluster {
                page.note("A cluster's p says that the classes differ. It does not say that they do at each of its points, or where the effect ends.");
            }
        }
        self.draw(&mut page, found);
        let lines = listed.iter().map(|cells| format!("  {}: {}; {}; p = {}", cells[0], cells[1], cells[2], cells[3]));
        let summary =
            [format!("{title}. {method}"), verdict].into_iter().chain(lines).chain(self.warnings.clone()).collect();
        Findings { summary, page, tables: vec![self.points(), self.clusters()] }
    }

    fn draw(&self, page: &mut Page, found: &[Cluster]) {
        let (t, lattice, sites) = (&self.outcome.t, &self.test.lattice, &self.test.sites);
        let (width, scale) = (sites.names.len(), Scale::diverging(t.iter().copied()));
        let strongest =
            |points: &mut dyn Iterator<Item = usize>| points.max_by(|&a, &b| t[a].abs().total_cmp(&t[b].abs()));
        let overall = strongest(&mut (0..t.len())).unwrap_or(0);
        let axes: Vec<usize> = self.axes().filter(|&axis| self.along(axis).0.len() > 1).collect();
        for &axis in &axes {
            let caption = "The largest and the smallest t. Stretches with a significant point are shaded.";
            page.heading(if axis == TIME { "Over time" } else { "Over frequency" })
                .add(figure(self.extremes(axis), caption));
        }
        match axes[..] {
            [] if !sites.are_voxels && width <= 128 => {
                let series = Series {
                    mark: brainloom_figures::Mark::Dots,
                    ..Series::line("t", t.iter().enumerate().map(|(at, &t)| (at as f64, t)))
                };
                let chart = Chart {
                    series: vec![series],
                    categories: sites.names.clone(),
                    rules: self.rules(),
                    ..Chart::new("", "t")
                };
                page.add(chart.draw());
            }
            [axis] if !sites.are_voxels => {
                let steps = self.along(axis).0.len();
                let points = (0..width * steps).map(|at| at % steps * width + at / steps);
                let rows = Vec::from_iter((0..width).map(|site| site as f64));
                page.add(figure(
                    self.heat(points, axis, ("", &rows), &sites.names),
                    "Each channel's t. What is significant is outlined.",
                ));
            }
            [_, _] => {
                let peaks = self.covered(found.iter().take(4).map(|cluster| cluster.peak).chain([overall]), SITE);
                let (times, frequencies) = (lattice.times, lattice.frequencies);
                let map = |site: usize| {
                    let points =
                        (0..times * frequencies).map(|at| (at % times * frequencies + at / times) * width + site);
                    figure(self.heat(points, TIME, ("Hz", &self.test.frequencies), &[]), &sites.describe(site))
                };
                page.heading("At the peaks")
                    .note("What is significant is outlined.")
                    .add(row(peaks.into_iter().map(map)));
            }
            _ => {}
        }
        // Along frequency alone, each significant one gets a map. Otherwise each cluster does, at its peak.
        let peaks: Vec<usize> = match axes[..] {
            _ if found.is_empty() => vec![overall],
            [FREQUENCY] => (0..t.len()).filter(|&point| self.is_significant(point)).collect(),
            _ => found.iter().take(MAX_LISTED).map(|cluster| cluster.peak).collect(),
        };
        let layers = Vec::from_iter(peaks.iter().map(|point| point - point % width).collect::<BTreeSet<_>>());
        let map = |&first: &usize| {
            let map =
                sites.map(&t[first..][..width], |site| found.is_empty() || self.is_significant(first + site), scale)?;
            Some(figure(map, &self.moment(first).join(", ")))
        };
        let maps: Vec<Html> = layers.iter().step_by(layers.len().div_ceil(MAX_MAPS)).filter_map(map).collect();
        if !maps.is_empty() {
            let ([first, second], limit) = (self.sides(), t[overall].abs());
            let only =
                if sites.are_voxels && !found.is_empty() { " Only significant voxels have a colour." } else { "" };
            page.heading("From above").add(row(maps));
            page.note(&format!("Red is {first} > {second} and blue the reverse, up to |t| = {limit:.2}.{only}"));
        }
    }

    fn rules(&self) -> Vec<(f64, String)> {
        let (threshold, tail) = (self.outcome.threshold, self.test.settings.tail);
        let both = [(threshold, Tail::Less), (-threshold, Tail::Greater)].into_iter();
        both.filter(|(level, unused)| level.is_finite() && tail != *unused)
            .map(|(level, _)| (level, format!("{level:.2}")))
            .collect()
    }

    fn extremes(&self, axis: usize) -> Html {
        let (values, _, name) = self.along(axis);
        let mut ends = vec![[f64::NAN; 2]; values.len()];
        for (point, &t) in self.outcome.t.iter().enumerate().filter(|(point, _)| self.test.has(*point)) {
            let [least, most] = &mut ends[self.test.lattice.locate(point)[axis]];
            (*least, *most) = (least.min(t), most.max(t));
        }
        let line = |(end, name)| {
            Series::line(name, values.iter().zip(&ends).map(|(&at, ends): (_, &[f64; 2])| (at, ends[end])))
        };
        let edge = |at: usize, beside: usize| (values[at] + values[beside.min(values.len() - 1)]) / 2.0;
        let spans = self
            .stretches(axis)
            .into_iter()
            .map(|(first, last)| (edge(first, first.saturating_sub(1)), edge(last, last + 1)));
        let series = [(0, "smallest"), (1, "largest")].map(line).into();
        Chart { series, spans: spans.collect(), rules: self.rules(), ..Chart::new(name, "t") }.draw()
    }

    /// The t of `points`, row after row.
    fn heat(&self, points: impl Iterator<Item = usize>, axis: usize, y: (&str, &[f64]), row_names: &[String]) -> Html {
        let (values, outlined): (Vec<f64>, Vec<bool>) = points
            .map(|point| {
                (if self.test.has(point) { self.outcome.t[point] } else { f64::NAN }, self.is_significant(point))
            })
            .unzip();
        let ((steps, _, name), scale) = (self.along(axis), Scale::diverging(self.outcome.t.iter().copied()));
        let size = if row_names.is_empty() {
            (320.0, 170.0)
        } else {
            (560.0, (12.0 * row_names.len() as f64).clamp(60.0, 780.0))
        };
        HeatMap { row_names, outlined: &outlined, scale, unit: "t", size, ..HeatMap::new(&values, (name, steps), y) }
            .draw()
    }

    /// The cells that say where a point lies.
    fn cells(&self, point: usize) -> String {
        let ([time, frequency, site], sites) = (self.test.lattice.locate(point), &self.test.sites);
        let place = [0, 1, 2].map(|axis| cell(sites.millimetres(site).map(|place| place[axis]))).join(",");
        let [frequency, time] =
            [self.test.frequencies.get(frequency), self.times.get(time)].map(|value| cell(value.copied()));
        format!("{},{place},{frequency},{time}", text::csv_cell(&sites.names[site]))
    }

    fn points(&self) -> String {
        let Outcome { effect, t, p, clusters, .. } = &self.outcome;
        let mut numbers = vec![None; t.len()];
        for (number, cluster) in (1_usize..).zip(clusters) {
            cluster.points.iter().for_each(|&point| numbers[point] = Some(number));
        }
        let mut text = "channel,x,y,z,frequency,time,difference,t,p,cluster\n".to_owned();
        for point in (0..t.len()).filter(|&point| self.test.has(point)) {
            let number = numbers[point].map(|number| number.to_string()).unwrap_or_default();
            let _ = writeln!(text, "{},{:?},{:?},{:?},{number}", self.cells(point), effect[point], t[point], p[point]);
        }
        text
    }

    fn clusters(&self) -> String {
        let mut text = "cluster,p,mass,points,channels,low,high,from,to,channel,x,y,z,frequency,time,t\n".to_owned();
        for (number, cluster @ Cluster { points, peak, mass, p }) in (1_usize..).zip(&self.outcome.clusters) {
            let ends = [FREQUENCY, TIME].map(|axis| {
                let (first, last) = self.extent(cluster, axis);
                [first, last].map(|at| cell(self.along(axis).0.get(at).copied())).join(",")
            });
            let (sites, t) = (self.covered(points.iter().copied(), SITE).len(), self.outcome.t[*peak]);
            let _ = writeln!(
                text,
                "{number},{p:?},{mass:?},{},{sites},{},{},{t:?}",
                points.len(),
                ends.join(","),
                self.cells(*peak)
            );
        }
        text
    }
}
