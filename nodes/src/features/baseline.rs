use brainloom_node::names;
use brainloom_node::prelude::*;

/// Expresses each feature against its mean at the start of the run.
///
/// The items that end within `duration` of the first one's start make the baseline, and give no output. The subject
/// should rest during that time.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(extend("x-synonyms" = ["baseline-correction"]))]
pub struct Settings {
    /// How long the baseline lasts.
    duration: Duration,
    /// How a feature is compared with it.
    #[serde(default, rename = "as")]
    scale: Scale,
}

#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
enum Scale {
    /// Ten times the decimal logarithm of the ratio, for power. It is never below −200.
    #[default]
    Decibels,
    /// The feature over the mean.
    Ratio,
    /// The change in per cent of the mean, which is negative for a desynchronisation.
    Percent,
    /// The feature minus the mean.
    Difference,
    /// That difference over the baseline's standard deviation.
    ZScore,
}

pub struct Baseline {
    scale: Scale,
    length: SampleIndex,
    /// Where the baseline ends, once it has begun.
    end: Option<SampleIndex>,
    count: f64,
    /// For each feature: its name, its mean, and its summed squared deviations.
    features: Vec<(String, f64, f64)>,
    compared: bool,
}

impl Node for Baseline {
    type Settings = Settings;

    fn declare() -> Declaration {
        Declaration::new("baseline", "Features")
            .maps("features", &[Kind::Features])
            .example("duration: 20s, as: z-score")
            .example("duration: 5s, as: difference")
    }

    fn plan(Settings { duration, scale }: Settings, plan: &mut Plan) -> Result<Self> {
        let input = plan.input(0);
        let length = duration.at(input.rate()).round();
        if length < input.length.max(1) as i64 {
            return Err(Error::at(
                "duration",
                format!("a baseline of {length} samples holds no item of {}", input.length.max(1)),
            )
            .help("make it longer"));
        }
        let unit = match scale {
            Scale::Decibels => "dB",
            Scale::Percent => "%",
            Scale::Difference => &input.unit,
            Scale::Ratio | Scale::ZScore => "",
        };
        plan.adapts();
        plan.output(Spec { unit: unit.into(), ..input.clone() });
        let features = input.names().into_iter().map(|name| (names::printable(name), 0.0, 0.0)).collect();
        Ok(Self { scale, length, end: None, count: 0.0, features, compared: false })
    }

    fn process(&mut self, io: &mut Io) -> Result<()> {
        let input = io.input(0);
        for (item, values) in input.iter() {
            let end = *self.end.get_or_insert(item.end.max(item.start + self.length));
            if item.end <= end && !self.compared {
                self.count += 1.0;
                for ((_, mean, squares), value) in self.features.iter_mut().zip(values) {
                    let deviation = value - *mean;
                    *mean += deviation / self.count;
                    *squares += deviation * (value - *mean);
                }
                continue;
            }
            self.compared = true;
            for ((to, value), (name, mean, squares)) in
                io.output(0).push(*item, 1).iter_mut().zip(values).zip(&self.features)
            {
                *to = match self.scale {
                    Scale::Difference => value - mean,
                    Scale::ZScore if *squares > 0.0 => (value - mean) / (squares / (self.count - 1.0)).sqrt(),
                    Scale::ZScore => {
                        return Err(Error::new(format!("`{name}` did not vary during the baseline"))
                            .help("lengthen `duration`, and check that the amplifier was recording"));
                    }
                    _ if *mean <= 0.0 || *value < 0.0 => {
                        return Err(Error::new(format!(
                            "`{name}` is {value} against a baseline of {mean}, which is no ratio of powers"
                        ))
                        .help("for logarithms write `as: difference`; for a flat signal check the amplifier"));
                    }
                    Scale::Ratio => value / mean,
                    Scale::Percent => 100.0 * (value / mean - 1.0),
                    Scale::Decibels => 10.0 * (value / mean).max(1e-20).log10(),
                };
            }
        }
        if input.watermark == END && !self.compared {
            io.host().warn("the run ended during the baseline, so nothing was compared with it");
        }
        Ok(())
    }
}
