use brainloom_node::prelude::*;

/// More features than this are a mistake.
const MAX_FEATURES: usize = 1 << 20;

/// Flattens each epoch or spectrum into a feature vector.
///
/// The features are all channels of the first sample or frequency, then all of the second, with names such as `Cz@0.2s`,
/// counted from the epoch's start, or `Oz@13Hz`. With `bin` they are the mean amplitudes on which `lda` classifies
/// event-related potentials (Blankertz et al. 2011).
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
#[schemars(extend("x-synonyms" = ["vectorize", "vectorizer"]))]
pub struct Settings {
    /// For epochs: takes the mean over each stretch of this length. What is left at the end is dropped.
    bin: Option<Duration>,
    /// Gives all of the first channel, then all of the second.
    #[serde(default)]
    by_channel: bool,
}

pub struct Flatten {
    /// The rows in a bin.
    rows: usize,
    /// The distance in the output from one bin to the next, and from one channel to the next.
    strides: [usize; 2],
}

impl Node for Flatten {
    type Settings = Settings;

    fn declare() -> Declaration {
        Declaration::new("flatten", "Features")
            .input("epochs", &[Kind::Epochs, Kind::Spectra])
            .output("features", &[Kind::Features])
            .example("bin: 32ms")
            .example("bin: 100ms, by-channel: true")
            .example("")
    }

    fn plan(Settings { bin, by_channel }: Settings, plan: &mut Plan) -> Result<Self> {
        let (input, rate) = (plan.input(0), plan.input(0).rate());
        let (all, rows) = (input.rows().unwrap_or(0), bin.map_or(1, |bin| bin.at(rate).round()));
        if bin.is_some() && input.kind == Kind::Spectra {
            return Err(
                Error::at("bin", "only epochs have a `bin`").help("shorten the `segment` of the spectrum instead")
            );
        } else if !(1..=all as i64).contains(&rows) {
            return Err(Error::at("bin", format!("a bin of {rows} samples does not suit epochs of {all}"))
                .help("make it at least 1 sample, and no longer than an epoch"));
        }
        let bins = all / rows as usize;
        if bins * input.width() > MAX_FEATURES {
            return Err(Error::new(format!("{} features are over the limit of {MAX_FEATURES}", bins * input.width()))
                .help("set a longer `bin`, or keep fewer channels"));
        }
        let short = |value: f64| (value * 1e6).round() / 1e6;
        let places = (0..bins).map(|at| match input.kind {
            Kind::Spectra => format!("{}Hz", short(input.frequencies[at])),
            _ => format!("{}s", short(rate.seconds(at as i64 * rows))),
        });
        let (mut names, strides) =
            (vec![String::new(); bins * input.width()], if by_channel { [1, bins] } else { [input.width(), 1] });
        for (bin, place) in places.enumerate() {
            for (at, channel) in input.channels.iter().enumerate() {
                names[bin * strides[0] + at * strides[1]] = format!("{}@{place}", channel.name);
            }
        }
        plan.independent();
        plan.output(Spec { frequencies: Vec::new(), ..input.as_kind(Kind::Features).with_derived(names) });
        Ok(Self { rows: rows as usize, strides })
    }

    fn process(&mut self, io: &mut Io) -> Result<()> {
        let (input, mut output) = (io.input(0), io.output(0));
        for (item, values) in input.iter() {
            let means = output.push(*item, 1);
            for (at, bin) in values.chunks_exact(self.rows * input.width).enumerate() {
                for channel in 0..input.width {
                    let sum: f64 = bin[channel..].iter().step_by(input.width).sum();
                    means[at * self.strides[0] + channel * self.strides[1]] = sum / self.rows as f64;
                }
            }
        }
        Ok(())
    }
}
