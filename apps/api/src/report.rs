//! A comparison as one self-contained page.

use std::collections::BTreeMap;

use brainloom_engine::{Evaluation, FoldResult, schema};
use brainloom_figures::{Chart, Html, Mark, Page, Series, code, counts, details, figure, row, table};
use brainloom_node::names;

use crate::measure::total;
use crate::patterns::Patterns;
use crate::shard::VariantDesign;
use crate::{Comparison, Hashed, VariantScore, diagram, shell_word};

/// The variants in a chart, which has so many colours.
const MAX_CHARTED: usize = 8;
/// The variants that get a confusion matrix and a diagram.
const MAX_SHOWN: usize = 40;
const MAX_MAPS: usize = 400;

fn texts<const N: usize>(cells: [&str; N]) -> Vec<String> {
    cells.map(String::from).to_vec()
}

impl Comparison {
    /// The text of the page.
    pub fn report(&self) -> String {
        let mut page = Page::new(
            "report",
            &match &self.results.design.variants[..] {
                [only] => only.outline.name.clone(),
                all => format!("A comparison of {} variants", all.len()),
            },
        );
        self.scope().lines().for_each(|line| _ = page.paragraph(line));
        for caveat in self.caveats() {
            page.warning(&format!("Warning: {caveat}"));
        }
        self.overview(&mut page);
        self.by_subject(&mut page);
        self.curves(&mut page);
        page.heading("Confusion").note("Counts of tested items, shaded by their share of the true class.");
        page.add(row(self.shown(MAX_SHOWN).into_iter().map(|at| {
            let VariantScore { name, evaluation: Evaluation { classes, confusion, .. }, .. } = &self.variants[at];
            figure(counts(classes, confusion, ["true", "decided"]), name)
        })));
        self.patterns(&mut page);
        self.graphs(&mut page);
        self.repeating(&mut page);
        page.finish()
    }

    /// The best variants, and the baseline among them.
    fn shown(&self, max: usize) -> Vec<usize> {
        let mut shown = self.ranking();
        shown.truncate(max);
        if !shown.contains(&0) {
            shown[max - 1] = 0;
        }
        shown
    }

    fn overview(&self, page: &mut Page) {
        page.heading("Scores").add(table(&self.rows(), Self::ALIGNMENTS));
        for finding in self.findings() {
            page.paragraph(&finding);
        }
        page.note(&self.method());
        let heading = [
            "variant",
            "accuracy %",
            "chance level %",
            "threshold %",
            "balanced %",
            "kappa",
            "AUC",
            "p",
            "bits/min",
            "delay s",
            "trials",
            "dropped",
            "rejected",
            "undecided",
        ];
        let cells = |name: &str, own: &Evaluation, level: Option<f64>, p_value: Option<f64>| {
            let percents = [Some(own.accuracy), level, Some(own.chance), Some(own.balanced_accuracy)]
                .map(|share| share.map_or("-".into(), |share| format!("{:.1}", 100.0 * share)));
            let others = [(Some(own.kappa), 3), (own.auc, 3), (p_value, 4), (Some(own.itr), 1), (own.delay, 2)];
            let others =
                others.map(|(value, decimals)| value.map_or("-".into(), |value| format!("{value:.decimals$}")));
            let numbers = [own.trials as u64, own.dropped, own.rejected, own.undecided].map(|count| count.to_string());
            [&[name.into()], &percents[..], &others, &numbers].concat()
        };
        let mut rows = vec![texts(heading)];
        for at in self.ranking() {
            let (own, level) = (&self.variants[at], FoldResult::chance_level(self.results.tested(at)));
            let p_value = self.against_chance[at].as_ref().map(|test| test.p_value);
            rows.push(cells(&own.name, &own.evaluation, Some(level), p_value));
        }
        rows.extend(self.nested.iter().map(|nested| cells("chosen in each fold", &nested.evaluation, None, None)));
        for column in (1..heading.len()).rev() {
            if rows[1..].iter().all(|row| ["-", "0"].contains(&&*row[column])) {
                rows.iter_mut().for_each(|row| drop(row.remove(column)));
            }
        }
        page.subheading("Over all tested items").add(table(&rows, "lr"));
        page.note(
            "The table's chance level and significance threshold are those of the accuracy. p is against chance.",
        );
        if let Some(test) = &self.against_chance[0] {
            let (measure, name, threshold) = (test.measure.name(), &self.variants[0].name, test.describe_threshold());
            page.note(&format!("p is that of the {measure}; for {name}, {threshold}. {}", test.describe_method()));
        }
        if let Some(nested) = &self.nested {
            let mut rows = vec![texts(["fold", "chosen variant"])];
            rows.extend(
                nested.evaluation.folds.iter().zip(&nested.chosen).map(|(fold, name)| texts([&fold.name, name])),
            );
            page.add(details("The choice in each fold", table(&rows, "l")));
        }
    }

    /// The score of each subject, or of each fold if there are not several.
    fn by_subject(&self, page: &mut Page) {
        let (measure, Evaluation { subjects, folds, classes, .. }) = (self.measure, &self.variants[0].evaluation);
        let (what, names): (_, Vec<String>) = match subjects.len() {
            2.. => ("subject", subjects.iter().map(|subject| subject.name.clone()).collect()),
            _ => ("fold", folds.iter().map(|fold| fold.name.clone()).collect()),
        };
        let scores = |variant: usize| -> Vec<Option<f64>> {
            let folds: Vec<&FoldResult> = self.results.tested(variant);
            match subjects.len() {
                2.. => names
                    .iter()
                    .map(|name| total(&measure.contributions(&folds, |_, owner| owner == Some(name))))
                    .collect(),
                _ => folds.iter().map(|fold| measure.score(&[fold])).collect(),
            }
        };
        let scores: BTreeMap<usize, _> = (0..self.variants.len()).map(|variant| (variant, scores(variant))).collect();
        let dots = |variant: usize| {
            let values = scores[&variant].iter().map(|score| score.map_or(f64::NAN, |score| measure.scaled(score)));
            Series { mark: Mark::Dots, ..Series::line(&self.variants[variant].name, (0..).map(f64::from).zip(values)) }
        };
        let series: Vec<Series> = self.shown(MAX_CHARTED).into_iter().map(dots).collect();
        let chart = Chart {
            size: ((names.len() as f64 * (16.0 + 7.0 * series.len() as f64)).clamp(420.0, 900.0), 280.0),
            series,
            categories: names.clone(),
            y_range: Some((0.0, measure.scaled(1.02))),
            rules: vec![(measure.scaled(1.0 / classes.len() as f64), "guessing at random".into())],
            ..Chart::new(what, &measure.label())
        };
        let caption = if self.variants.len() > MAX_CHARTED {
            "The best variants and the baseline. The table has them all."
        } else {
            ""
        };
        let mut rows = vec![[&["variant".into()], &names[..]].concat()];
        for at in self.ranking() {
            let cells = scores[&at].iter().map(|score| score.map_or("-".into(), |score| measure.show(score)));
            rows.push([self.variants[at].name.clone()].into_iter().chain(cells).collect());
        }
        page.heading(&format!("Each {what}")).add(figure(chart.draw(), caption)).add(table(&rows, "lr"));
    }

    fn curves(&self, page: &mut Page) {
        let Some(rows) = self.curve_rows() else { return };
        let curve = |at: usize| {
            let (VariantScore { name, curve, .. }, scaled) = (&self.variants[at], |score| self.measure.scaled(score));
            Series {
                intervals: curve.iter().map(|point| point.interval.map(scaled).into()).collect(),
                mark: Mark::Both,
                ..Series::line(name, curve.iter().map(|point| (point.per_class as f64, scaled(point.score))))
            }
        };
        let series = self.shown(MAX_CHARTED).into_iter().map(curve).collect();
        let chart = Chart { series, ..Chart::new("training trials of each class", &self.measure.label()) };
        page.heading("Learning curves").add(figure(chart.draw(), "Bands are 95% intervals.")).add(table(&rows, "lr"));
    }

    fn patterns(&self, page: &mut Page) {
        let mut found: Vec<(&Patterns, &str, Vec<&str>)> = Vec::new();
        for at in self.ranking() {
            for outcome in self.results.outcomes(at) {
                for patterns in &outcome.patterns {
                    match found.iter_mut().find(|(known, ..)| *known == patterns) {
                        Some((.., variants)) => variants.push(&self.variants[at].name),
                        None => found.push((patterns, &outcome.tested.name, vec![&self.variants[at].name])),
                    }
                }
            }
        }
        page.heading("Spatial patterns").note(match found.is_empty() {
            true => "No node here learns spatial patterns, as csp and xdawn do.",
            false => {
                "How each component shows on the scalp, with the nose at the top. Its sign and size are arbitrary."
            }
        });
        let mut maps = 0;
        for (at, (patterns, fold, variants)) in found.iter().enumerate() {
            maps += patterns.components.len();
            if maps > MAX_MAPS {
                page.note(&format!("{} are not shown.", names::count(found.len() - at, "more set")));
                break;
            }
            let within =
                if self.variants.len() > 1 { format!(" of {}", names::list(variants, 3)) } else { String::new() };
            let title = format!("{}{within}, in the fold that tests {fold}", patterns.node);
            if at < 2 {
                page.subheading(&title).add(patterns.draw())
            } else {
                page.add(details(&title, patterns.draw()))
            };
        }
    }

    fn graphs(&self, page: &mut Page) {
        let variants = &self.results.design.variants;
        let describe = |VariantDesign { outline, .. }: &VariantDesign| -> Html {
            let mut rows = vec![texts(["node", "type", "settings"])];
            for node in &outline.nodes {
                let settings = node.settings.iter().filter(|(_, value)| !value.is_null());
                let settings = Vec::from_iter(settings.map(|(key, value)| format!("{key}: {}", schema::plain(value))));
                rows.push(texts([&node.name, &node.type_name, &settings.join(", ")]));
            }
            let all = details("Every setting, with the defaults", table(&rows, "llm"));
            [figure(diagram::drawn(outline, &variants[0].outline), ""), all].into_iter().collect()
        };
        page.heading("Graphs").subheading(&variants[0].name).add(describe(&variants[0]));
        if variants.len() > 1 {
            page.note("In the other variants, the nodes that differ from these are outlined in orange.");
        }
        for at in self.shown(MAX_SHOWN).into_iter().filter(|at| *at > 0) {
            page.add(details(&variants[at].name, describe(&variants[at])));
        }
    }

    fn repeating(&self, page: &mut Page) {
        let design = &self.results.design;
        let platforms = Vec::from_iter(self.results.platforms.iter().map(String::as_str)).join(" and ");
        page.heading("To repeat this").paragraph(&format!("Brainloom {}, for {platforms}.", design.version));
        page.add(code(&Vec::from_iter(design.command.iter().map(|word| shell_word(word))).join(" ")));
        for graph in &design.graphs {
            page.add(details(&format!("The text of {}", graph.name), code(&graph.text)));
        }
        let hashed = self.inputs.iter().chain(&design.plugins).map(|Hashed { name, sha256 }| texts([name, sha256]));
        let rows: Vec<_> = [texts(["file", "SHA-256"])].into_iter().chain(hashed).collect();
        if rows.len() > 1 {
            page.add(table(&rows, "lm"));
        }
    }
}
