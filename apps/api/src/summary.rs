//! A comparison in words and rows, for the terminal and the report alike.

use brainloom_engine::Skipped;
use brainloom_node::names;

use crate::inference::MIN_SUBJECTS;
use crate::scores::describe_data;
use crate::{Comparison, Measure, Unit, VariantScore};

impl Measure {
    /// A score as people write it: per cent, but for an AUC.
    pub(crate) fn scaled(self, score: f64) -> f64 {
        if self == Self::Auc { score } else { 100.0 * score }
    }

    pub(crate) fn label(self) -> String {
        format!("{}{}", self.name(), if self == Self::Auc { "" } else { " %" })
    }

    fn decimals(self) -> usize {
        if self == Self::Auc { 3 } else { 1 }
    }

    pub(crate) fn show(self, score: f64) -> String {
        format!("{:.*}", self.decimals(), self.scaled(score))
    }

    /// A score within a sentence.
    pub fn with_unit(self, score: f64) -> String {
        format!("{}{}", self.show(score), if self == Self::Auc { "" } else { "%" })
    }

    fn signed(self, difference: f64) -> String {
        format!("{:+.*}", self.decimals(), self.scaled(difference))
    }

    pub(crate) fn range(self, [low, high]: [f64; 2]) -> String {
        format!("{} to {}", self.show(low), self.show(high))
    }
}

fn time(microseconds: f64) -> String {
    match microseconds {
        ..10.0 => format!("{microseconds:.1} µs"),
        ..1000.0 => format!("{microseconds:.0} µs"),
        _ => format!("{:.1} ms", microseconds / 1e3),
    }
}

impl Comparison {
    /// How the columns of [`Comparison::rows`] are aligned.
    pub const ALIGNMENTS: &str = "rlr";

    /// The ranked table, with its heading.
    pub fn rows(&self) -> Vec<Vec<String>> {
        let measure = self.measure;
        let heading =
            ["rank", "variant", &measure.label(), "95% interval", "difference", "95% interval", "p", "per decision"];
        let mut rows = vec![heading.map(String::from).to_vec()];
        for at in self.ranking() {
            let VariantScore { rank, name, score, interval, difference, difference_interval, p_value, .. } =
                &self.variants[at];
            let star = if self.variants[at].significant { "*" } else { " " };
            rows.push(vec![
                rank.to_string(),
                name.clone(),
                measure.show(*score),
                measure.range(*interval),
                difference
                    .map_or(if at == 0 { "baseline" } else { "-" }.into(), |difference| measure.signed(difference)),
                difference_interval.map(|ends| ends.map(|end| measure.signed(end)).join(" to ")).unwrap_or_default(),
                p_value
                    .map(|p| if p < 0.001 { format!("<0.001{star}") } else { format!("{p:.3}{star}") })
                    .unwrap_or_default(),
                self.variants[at].decision_us.map_or("-".into(), time),
            ]);
        }
        if self.variants.len() == 1 {
            rows.iter_mut().for_each(|row| drop(row.drain(4..7)));
        }
        rows
    }

    /// The learning curves as a table, if there are any.
    pub fn curve_rows(&self) -> Option<Vec<Vec<String>>> {
        let counts = Some(&self.results.design.curve).filter(|counts| !counts.is_empty())?;
        let heading = ["trials of each class".into()].into_iter().chain(counts.iter().map(usize::to_string));
        let row = |own: &VariantScore| {
            let point = |count: &usize| own.curve.iter().find(|point| point.per_class == *count);
            let scores =
                counts.iter().map(|count| point(count).map_or("-".into(), |point| self.measure.show(point.score)));
            [own.name.clone()].into_iter().chain(scores).chain([self.measure.show(own.score)]).collect()
        };
        let rows = self.ranking().into_iter().map(|at| row(&self.variants[at]));
        Some([heading.chain(["all".into()]).collect()].into_iter().chain(rows).collect())
    }

    /// What was tested, and how.
    pub fn scope(&self) -> String {
        let first = &self.variants[0].evaluation;
        let subjects = match first.subjects.len() {
            0 => String::new(),
            count => format!(" of {}", names::count(count, "subject")),
        };
        let (trials, folds) = (names::count(first.trials, "trial"), names::count(first.folds.len(), "fold"));
        let data = describe_data(&self.recordings, self.simulated);
        format!("Scores on {data}.\n{}: {trials}{subjects}, in {folds}.", self.results.design.scheme)
    }

    /// What the comparison shows, a sentence each.
    pub fn findings(&self) -> Vec<String> {
        let (first, measure, mut findings) = (&self.variants[0], self.measure, Vec::new());
        let differing = |sign: f64| {
            let ranked = self.ranking().into_iter().map(|at| &self.variants[at]);
            let found = ranked
                .filter(|own| own.significant && own.difference.is_some_and(|difference| difference * sign > 0.0));
            names::list(&Vec::from_iter(found.map(|own| format!("`{}`", own.name))), 6)
        };
        if self.variants.len() > 1 {
            findings.push(match differing(1.0) {
                better if better.is_empty() => format!("No variant is significantly better than `{}`.", first.name),
                better => format!("Significantly better than `{}`: {better}.", first.name),
            });
            findings.extend(
                Some(differing(-1.0))
                    .filter(|worse| !worse.is_empty())
                    .map(|worse| format!("Significantly worse: {worse}.")),
            );
            findings.push(match &self.nested {
                Some(nested) => format!(
                    "Choosing the best variant within each fold's training data gives {} ({}). That is the score to expect of the choice.",
                    measure.show(nested.score),
                    measure.range(nested.interval)
                ),
                None => "The top score is optimistic, since it is the best of several; --nested gives one that is not.".into(),
            });
        }
        let tests = Vec::from_iter(self.against_chance.iter().flatten());
        match tests[..] {
            [only] => findings.push(only.describe_verdict()),
            [first, ..] if tests.iter().all(|test| !test.significant) => findings.push(format!(
                "No {} is significantly above chance: {}.",
                first.measure.name(),
                first.describe_threshold()
            )),
            _ => {}
        }
        findings
    }

    /// How the intervals and tests were made.
    pub fn method(&self) -> String {
        let subjects = self.variants[0].evaluation.subjects.len();
        let mut sentences = Vec::from_iter((subjects > 1).then(|| "A score is the mean over the subjects.".to_owned()));
        sentences.push(match self.unit {
            Unit::Subjects => "The statistical units are the subjects.".into(),
            Unit::Trials => format!(
                "The statistical units are runs of consecutive trials, so the results hold for these recordings only; inference about a population needs at least {MIN_SUBJECTS} subjects."
            ),
        });
        sentences.extend((self.inflation > 1.0).then(|| {
            format!(
                "The variance is inflated ×{:.2} for overlapping training sets (Nadeau and Bengio 2003).",
                self.inflation
            )
        }));
        sentences.extend((self.variants.len() > 1).then(|| {
            let count = names::count(self.variants.len() - 1, "comparison");
            format!("p is from a paired permutation test against the baseline (the first variant), corrected for {count}; * marks p ≤ 0.05.")
        }));
        sentences.join(" ")
    }

    /// What was left out, and what else limits the result.
    pub fn caveats(&self) -> Vec<String> {
        let left = self.skipped.iter().map(|Skipped { name, why }| {
            format!("left out {name}: {}", why.strip_prefix(&format!("{name}: ")).unwrap_or(why))
        });
        let adapting = self.variants.iter().filter(|own| !own.evaluation.adaptive.is_empty()).map(|own| {
            let labels = if own.evaluation.supervised.is_empty() {
                ""
            } else {
                ", and from each trial's class after deciding on it"
            };
            format!(
                "in `{}`, {} went on learning from the test data{labels}",
                own.name,
                names::list(&own.evaluation.adaptive, 8)
            )
        });
        left.chain(self.warnings.iter().cloned()).chain(adapting).collect()
    }
}
