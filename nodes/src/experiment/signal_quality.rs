use brainloom_math::quality::{Meter, Quality};
use brainloom_node::prelude::*;

/// A channel with this share of its samples stuck on its extremes is clipped.
const CLIPPED: f64 = 0.02;

/// Watches each electrode for a flat, clipped or noisy signal, and for line noise.
///
/// For each stretch of `length` it gives each channel's amplitude: the root mean square without offset, trend and line
/// noise. When a channel's state changes, there is an event such as `C3: flat`, `C3: clipped`, `C3: mains`, `C3: noisy`
/// or `C3: ok`, and a warning for the first of each fault. A channel is clipped if 2% of its samples repeat its highest
/// or lowest value. Sensors that measure no voltage are not judged.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
#[schemars(extend("x-synonyms" = ["bad-channels"]))]
pub struct Settings {
    /// The stretch that is judged at a time.
    length: Duration,
    /// The amplitude in microvolts below which a channel is flat.
    #[schemars(range(min = 0))]
    flat: f64,
    /// The amplitude in microvolts above which a channel is noisy.
    #[schemars(range(min = 0))]
    noisy: f64,
    /// The peak amplitude of line noise, in microvolts, above which a channel has the state `mains`.
    #[schemars(range(min = 0))]
    hum: f64,
    /// The power line frequencies.
    mains: List<Hertz>,
    /// Whether to warn. Turn it off where `feedback` shows the events.
    warn: bool,
}

impl Default for Settings {
    fn default() -> Self {
        let mains = List(vec![Hertz(50.0), Hertz(60.0)]);
        Self { length: Duration::milliseconds(1000), flat: 0.1, noisy: 75.0, hum: 20.0, mains, warn: true }
    }
}

pub struct SignalQuality {
    settings: Settings,
    meter: Meter,
    length: usize,
    /// Each channel, its state, and its samples in this stretch.
    channels: Vec<(Channel, &'static str, Vec<f64>)>,
    next: SampleIndex,
}

impl Settings {
    fn state(&self, Quality { amplitude, hum, pinned }: Quality) -> &'static str {
        match () {
            () if amplitude < self.flat && hum <= self.hum => "flat",
            () if pinned >= CLIPPED => "clipped",
            () if hum > self.hum => "mains",
            () if amplitude > self.noisy => "noisy",
            () => "ok",
        }
    }
}

/// What the node's defaults make of each channel in these rows of a signal: `ok`, `flat`, `clipped`, `mains` or `noisy`.
pub fn electrode_states(rows: &[f64], width: usize, hertz: f64) -> Vec<&'static str> {
    let settings = Settings::default();
    let meter = Meter::new(rows.len() / width, hertz, &settings.mains.iter().map(|mains| mains.0).collect::<Vec<_>>());
    let samples = |channel: usize| rows[channel..].iter().step_by(width).copied().collect::<Vec<_>>();
    (0..width).map(|channel| settings.state(meter.measure(&mut samples(channel)))).collect()
}

impl Node for SignalQuality {
    type Settings = Settings;

    fn declare() -> Declaration {
        Declaration::new("signal-quality", "Experiments")
            .input("signal", &[Kind::Signal])
            .output("amplitudes", &[Kind::Features])
            .output("events", &[Kind::Events])
            .example("mains: 50, noisy: 20")
    }

    fn plan(settings: Settings, plan: &mut Plan) -> Result<Self> {
        let input = plan.input(0);
        let length = settings.length.at(input.rate()).round();
        if length < 16 || length.saturating_mul(input.width().max(8) as i64) > 1 << 27 {
            return Err(Error::at("length", format!("a stretch of {length} samples cannot be judged")).help("try `1s`"));
        }
        let (length, mains) = (length as usize, settings.mains.iter().map(|hertz| hertz.0).collect::<Vec<_>>());
        plan.output(Spec { length, step: Some(length as f64), ..input.as_kind(Kind::Features) });
        plan.output(Spec::new(Kind::Events, input.clock.clone()));
        let channels = input.channels.iter().map(|channel| (channel.clone(), "ok", Vec::new())).collect();
        Ok(Self { meter: Meter::new(length, input.rate().hertz(), &mains), settings, length, channels, next: 0 })
    }

    fn process(&mut self, io: &mut Io) -> Result<()> {
        let input = io.input(0);
        for (at, row) in input.iter().flat_map(|(run, rows)| (run.start..).zip(rows.chunks_exact(input.width))) {
            let broken = std::mem::replace(&mut self.next, at + 1) != at;
            for ((.., samples), value) in self.channels.iter_mut().zip(row) {
                samples.truncate(if broken { 0 } else { self.length });
                samples.push(*value);
            }
            if self.channels[0].2.len() == self.length {
                self.judge(io);
            }
        }
        Ok(())
    }
}

impl SignalQuality {
    fn judge(&mut self, io: &mut Io) {
        let mut amplitudes = Vec::with_capacity(self.channels.len());
        for (channel, state, samples) in &mut self.channels {
            let quality = self.meter.measure(samples);
            samples.clear();
            amplitudes.push(quality.amplitude);
            let found = if channel.kind == ChannelKind::Other { "ok" } else { self.settings.state(quality) };
            if std::mem::replace(state, found) != found {
                io.output(1).push_event(self.next - 1, self.next - 1, &format!("{}: {found}", channel.name));
                if found != "ok" && self.settings.warn {
                    io.host().warn(&match found {
                        "mains" => format!("`{}` has line noise", channel.name),
                        state => format!("`{}` is {state}", channel.name),
                    });
                }
            }
        }
        io.output(0).push(Item::new(self.next - self.length as SampleIndex, self.next), 1).copy_from_slice(&amplitudes);
    }
}
