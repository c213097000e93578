use brainloom_node::prelude::*;

/// Ends each trial with one decision: as soon as the classifier is sure, or else when time is up.
///
/// The rule of Grosse-Wentrup (2008, section 6.3.2). It watches the labelled decisions of a trial, as they come from
/// `running-variance` or `windows`, and passes on the first whose class has a probability of `certainty` or more after
/// the `earliest` time. Failing that it passes on the one at the `timeout`, or the trial's last. Times count from the
/// start of the trial's first item.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(extend("x-synonyms" = ["dynamic-stopping", "early-stopping"]))]
pub struct Settings {
    /// The probability that ends a trial.
    #[serde(default = "default_certainty")]
    #[schemars(range(min = 0, max = 1))]
    certainty: f64,
    /// No trial ends by certainty before this.
    earliest: Duration,
    /// When a trial ends whatever the probability.
    timeout: Duration,
}

fn default_certainty() -> f64 {
    0.9
}

pub struct TrialRule {
    certainty: f64,
    earliest: SampleIndex,
    timeout: SampleIndex,
    /// The first item of the present trial.
    first: Option<Item>,
    /// Its latest item and that item's values, until it is decided.
    pending: Option<Item>,
    values: Vec<f64>,
}

impl Node for TrialRule {
    type Settings = Settings;

    fn declare() -> Declaration {
        Declaration::new("trial-rule", "Classifiers")
            .maps("decisions", &[Kind::Decisions])
            .example("certainty: 0.9, earliest: 2.5s, timeout: 3s")
            .example("certainty: 1, earliest: 5s, timeout: 10s")
    }

    fn plan(Settings { certainty, earliest, timeout }: Settings, plan: &mut Plan) -> Result<Self> {
        let input = plan.input(0);
        let [earliest, timeout] = [earliest, timeout].map(|time| time.at(input.rate()).round());
        if !(0..=timeout).contains(&earliest) {
            return Err(Error::at("earliest", "`earliest` must lie between 0 and the `timeout`"));
        }
        plan.asynchronous();
        plan.output(Spec { step: None, ..input.clone() });
        Ok(Self { certainty, earliest, timeout, first: None, pending: None, values: vec![0.0; input.width()] })
    }

    fn process(&mut self, io: &mut Io) -> Result<()> {
        let input = io.input(0);
        for (item, values) in input.iter() {
            if self.first.is_none_or(|first| (first.trial, first.label) != (item.trial, item.label)) {
                self.decide(io);
                self.first = item.class().map(|_| *item);
                self.pending = self.first;
            }
            let Some((first, pending)) = self.first.zip(self.pending.as_mut()) else { continue };
            *pending = *item;
            self.values.copy_from_slice(values);
            let (decision, elapsed) = (input.decision(item), item.end - first.start);
            let sure = decision.class.is_some_and(|class| decision.probabilities[class] >= self.certainty);
            if elapsed >= self.timeout || (sure && elapsed >= self.earliest) {
                self.decide(io);
            }
        }
        if input.watermark == END {
            self.decide(io);
            if self.values.iter().all(|value| *value == 0.0) {
                io.host()
                    .warn("no decision was part of a trial: give the node that cuts the signal `events` and `classes`");
            }
        }
        if let Some(pending) = self.pending {
            io.output(0).set_watermark(input.watermark.min(pending.end - 1));
        }
        Ok(())
    }
}

impl TrialRule {
    fn decide(&mut self, io: &mut Io) {
        if let Some(item) = self.pending.take() {
            io.output(0).push(item, 1).copy_from_slice(&self.values);
        }
    }
}
