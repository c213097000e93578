use brainloom_math::filter::Resampler;
use brainloom_node::Rate;
use brainloom_node::prelude::*;

/// The largest term of the ratio. The filter has 20 taps for each.
const LARGEST_TERM: u64 = 16_384;

const LARGEST_RISE: u64 = 100;

/// Changes the sampling rate, without aliasing.
///
/// A polyphase filter with a Kaiser window, equal to SciPy's `resample_poly` with `padtype="edge"`. It shifts nothing in
/// time, so events stay where they were. For that it looks ahead by 10 samples of the lower rate, which delays a live
/// run by as much. Each stretch between gaps is resampled on its own, and a gap stays a gap however short it is.
///
/// The ratio of the rates, in lowest terms, can have terms up to 16,384, and the rate can rise 100-fold.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(extend("x-synonyms" = ["downsample", "upsample", "decimate", "decimation"]))]
pub struct Settings {
    /// The new sampling rate.
    #[schemars(extend("x-synonyms" = ["sfreq", "fs", "srate"]))]
    rate: Option<Hertz>,
    /// In place of `rate`: the decimation factor.
    #[schemars(range(min = 1, max = 16_384))]
    factor: Option<u64>,
}

impl Settings {
    /// The new rate of a signal with these terms.
    fn rate(&self, (samples, seconds): (u64, u64)) -> Result<Rate> {
        match (self.rate, self.factor) {
            (Some(rate), None) => Rate::from_hertz(rate.0).ok_or_else(|| {
                Error::at("rate", format!("{rate} is not a sampling rate"))
                    .help("a rate lies above 0 and at most at 1 MHz")
            }),
            (None, Some(factor)) => Rate::new(samples, seconds * factor)
                .ok_or_else(|| Error::at("factor", "the new rate is too fine a fraction").help("give a `rate`")),
            (None, None) => Err(Error::new("the setting `rate` is missing").help("add `rate`, or else `factor`")),
            (Some(_), Some(_)) => {
                Err(Error::at("factor", "`factor` cannot be used with `rate`").help("give one of them"))
            }
        }
    }
}

/// It holds no resampler if the rates are equal.
pub struct Resample(Option<Resampler>);

impl Node for Resample {
    type Settings = Settings;

    fn declare() -> Declaration {
        Declaration::new("resample", "Filters")
            .maps("signal", &[Kind::Signal])
            .example("rate: 100")
            .example("rate: 512")
            .example("factor: 4")
    }

    fn check(settings: &Settings) -> Vec<Error> {
        Vec::from_iter(settings.rate((1, 1)).err())
    }

    fn plan(settings: Settings, plan: &mut Plan) -> Result<Self> {
        let mut signal = plan.input(0).clone();
        let (from, to) = (signal.rate(), settings.rate(signal.rate().terms())?);
        let (up, down) = (to.terms().0 * from.terms().1, to.terms().1 * from.terms().0);
        let common = num_integer::gcd(up, down);
        let (up, down) = (up / common, down / common);
        if up.max(down) > LARGEST_TERM {
            let simple = Hertz(from.hertz() / (from.hertz() / to.hertz()).round().clamp(1.0, LARGEST_TERM as f64));
            return Err(Error::at(
                "rate",
                format!("from {from} to {to} is a ratio of {up}/{down}, too fine to resample by"),
            )
            .help(format!("choose a ratio with terms up to {LARGEST_TERM}, as for {} Hz", simple.0)));
        }
        if up > LARGEST_RISE * down {
            return Err(Error::at(
                "rate",
                format!("{to} is more than {LARGEST_RISE} times the rate of this {from} signal"),
            )
            .help("choose a lower rate: a higher one adds no information"));
        }
        let resampler = (from != to).then(|| Resampler::new(up as usize, down as usize, signal.width().max(1)));
        signal.end = signal.end.map(|end| from.convert(end, to).ceil());
        signal.clock.rate = to;
        plan.output(signal);
        Ok(Self(resampler))
    }

    fn process(&mut self, io: &mut Io) -> Result<()> {
        let (input, mut output) = (io.input(0), io.output(0));
        let Some(resampler) = &mut self.0 else {
            output.forward(input, 0);
            return Ok(());
        };
        for (run, samples) in input.iter() {
            close_before(run.start, resampler, &mut output);
            resampler.push(run.start, samples);
            emit(resampler, &mut output);
        }
        close_before(input.watermark, resampler, &mut output);
        output.set_watermark(match (input.watermark, resampler.expected()) {
            (END, _) => END,
            (_, Some(end)) => resampler.ready().start.min(resampler.position(end)),
            (watermark, None) => resampler.position(watermark),
        });
        Ok(())
    }
}

/// Ends the open run if nothing is to come between it and `position`.
fn close_before(position: SampleIndex, resampler: &mut Resampler, output: &mut Output) {
    if resampler.expected().is_some_and(|end| end < position) {
        resampler.close();
        emit(resampler, output);
    }
}

fn emit(resampler: &mut Resampler, output: &mut Output) {
    let ready = resampler.ready();
    resampler.pull(output.push_samples(ready.start, (ready.end - ready.start) as usize));
}
