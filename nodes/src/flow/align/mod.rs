mod signal;

use std::sync::Arc;

use brainloom_node::prelude::*;
use brainloom_node::{Buffer, Clock, Rate, Role, Timeline};

use self::signal::Interpolator;

/// Moves a stream to the clock of another source, so that one node can take both.
///
/// For LSL streams and XDF recordings, the devices' time stamps say which moments are the same, so their drift is taken
/// out. An event goes to the nearest sample of `to`. A signal keeps its rate, and is interpolated from the five samples
/// on each side. Other items keep their values and their length.
///
/// If a source has no time stamps, the first samples of the two are taken to be simultaneous, and no value changes.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(extend("x-synonyms" = ["synchronize", "sync"]))]
pub struct Settings {}

/// Turns positions on one device's clock into those on another's. Both count seconds of signal.
struct Bridge {
    /// `None` where positions stay as they are.
    timelines: Option<[Arc<Timeline>; 2]>,
}

impl Bridge {
    fn forward(&self, position: f64) -> Option<f64> {
        self.timelines.as_ref().map_or(Some(position), |[from, to]| to.position_of(from.time_of(position)?))
    }

    fn back(&self, position: f64) -> Option<f64> {
        self.timelines.as_ref().map_or(Some(position), |[from, to]| from.position_of(to.time_of(position)?))
    }
}

pub struct Align {
    bridge: Bridge,
    input: Spec,
    /// The rates of `to` and of the output.
    rates: (Rate, Rate),
    interpolator: Option<Interpolator>,
    /// Items that wait for the other device to reach them.
    waiting: Buffer,
    spare: Buffer,
    /// The last item's start, and the watermark.
    given: (SampleIndex, SampleIndex),
}

impl Node for Align {
    type Settings = Settings;

    fn declare() -> Declaration {
        Declaration::new("align", "Flow").role(Role::Bridge).maps("stream", Kind::ALL).input("to", Kind::ALL)
    }

    fn plan(_: Settings, plan: &mut Plan) -> Result<Self> {
        let (input, to) = (plan.input(0), plan.input(1));
        let timelines = [input, to].map(|spec| plan.context.session.clocks.timeline(&spec.clock.device));
        let stamped = ([input, to].iter().zip(&timelines))
            .filter(|(spec, timeline)| {
                plan.context.stamped_devices.contains(&spec.clock.device) || timeline.is_stamped()
            })
            .count();
        if stamped == 1 {
            plan.warn("only one of its sources has time stamps, so their first samples are taken to be simultaneous");
        }
        let timelines = (stamped == 2 && input.clock.device != to.clock.device).then_some(timelines);
        let rate = if input.kind == Kind::Events { to.rate() } else { input.rate() };
        let (clock, moved) = (Clock { device: to.clock.device.clone(), rate }, timelines.is_some());
        let end = input.end.filter(|_| !moved && rate == input.rate());
        plan.output(Spec { clock, end, plain_cuts: input.plain_cuts && !moved, ..input.clone() });
        Ok(Self {
            interpolator: (moved && input.kind == Kind::Signal).then(|| Interpolator::new(input)),
            bridge: Bridge { timelines },
            input: input.clone(),
            rates: (to.rate(), rate),
            waiting: Buffer::new(input.width()),
            spare: Buffer::new(input.width()),
            given: (SampleIndex::MIN, SampleIndex::MIN),
        })
    }

    fn process(&mut self, io: &mut Io) -> Result<()> {
        let (input, to) = (io.input(0), io.input(1).watermark);
        // The other device's time line is final only as far as its stream has come.
        let horizon =
            if to == END || self.bridge.timelines.is_none() { f64::INFINITY } else { self.rates.0.seconds(to - 1) };
        match &mut self.interpolator {
            Some(interpolator) => interpolator.process(&self.bridge, horizon, io),
            None if self.bridge.timelines.is_none() && self.rates.1 == self.input.rate() => {
                let mut output = io.output(0);
                output.forward(input, 0);
                output.set_watermark(input.watermark);
            }
            None => self.shift(input, horizon, io),
        }
        Ok(())
    }
}

impl Align {
    fn shift(&mut self, input: Chunk, horizon: f64, io: &mut Io) {
        let (own, rate, events) = (self.input.rate(), self.rates.1, self.input.kind == Kind::Events);
        let moved = |sample| self.bridge.forward(own.seconds(sample));
        let nearest = |position: f64| (position * rate.hertz()).round_ties_even().clamp(-1e18, 1e18) as SampleIndex;
        self.waiting.append(input, &self.input);
        let (waiting, mut output) = (self.waiting.chunk(), io.output(0));
        // An event is placed by its start and any other item by its end, since watermarks go by those.
        let anchor = |item: &Item| if events { item.start } else { item.end };
        let mut items = waiting.items.iter().peekable();
        while let Some(item) = items.peek()
            && let Some(at) = moved(anchor(item)).filter(|at| *at <= horizon).map(nearest)
        {
            let length = own.convert(item.end - item.start, rate).round();
            let earliest = if events { self.given.1 } else { self.given.1.saturating_add(1).saturating_sub(length) };
            let start = (if events { at } else { at - length }).max(self.given.0).max(earliest);
            match events {
                true => output.push_event(start, start + length, waiting.label(item)),
                false => output
                    .push(Item { start, end: start + length, ..**item }, item.len)
                    .copy_from_slice(waiting.values_of(item)),
            }
            self.given.0 = start;
            items.next();
        }
        let next = items.peek().map_or(input.watermark, |item| anchor(item).min(input.watermark));
        let reached = moved(next).map(|at| nearest(at.min(horizon)) - SampleIndex::from(!events));
        self.given.1 = match next {
            END => END,
            _ if input.watermark == END && horizon.is_infinite() => END,
            _ => reached.unwrap_or(SampleIndex::MIN).max(self.given.1),
        };
        output.set_watermark(self.given.1);
        self.spare.clear();
        items.for_each(|item| self.spare.append_item(waiting, item, &self.input));
        std::mem::swap(&mut self.waiting, &mut self.spare);
    }
}
