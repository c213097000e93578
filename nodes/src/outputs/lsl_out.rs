use std::sync::Arc;

use brainloom_formats::xdf::channels_xml;
use brainloom_network::lsl::{Outlet, OutletConfig};
use brainloom_network::now;
use brainloom_node::prelude::*;
use brainloom_node::{Context, Role, Timeline, names};

use super::reach::READER_DROPPED;

/// Offers a stream on LSL.
///
/// | input | type | a sample |
/// |---|---|---|
/// | signal | `EEG` | the channels as `double64`, with their labels, types and units |
/// | features | `Features` | the features as `double64` |
/// | events | `Markers` | the label |
/// | decisions | `Markers` | the class; an undecided item sends nothing |
/// | decisions with `probabilities` | `Probabilities` | a `double64` for each class |
///
/// Stamps are on this computer's LSL clock, and say when the amplifier took the sample. Features and decisions carry the
/// stamp of the last sample that they rest on. Other computers see the stream only with `--allow-network`.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(extend("x-synonyms" = ["outlet", "lsl-export"]))]
pub struct Settings {
    /// The stream's name.
    name: Label,
    /// The stream's type, in place of the usual one.
    content: Option<Label>,
    /// For decisions: send each class's probability in place of the class.
    #[serde(default)]
    probabilities: bool,
    /// Hold the run back until someone reads the stream.
    #[serde(default)]
    wait: bool,
}

pub struct LslOut {
    offer: OutletConfig,
    wait: bool,
    input: Spec,
    context: Context,
    timeline: Arc<Timeline>,
    outlet: Option<Outlet>,
}

impl Node for LslOut {
    type Settings = Settings;

    fn declare() -> Declaration {
        Declaration::new("lsl-out", "Outputs")
            .role(Role::Sink)
            .input("stream", &[Kind::Signal, Kind::Features, Kind::Events, Kind::Decisions])
            .example("name: decisions")
    }

    fn plan(Settings { name, content, probabilities, wait }: Settings, plan: &mut Plan) -> Result<Self> {
        let (input, name) = (plan.input(0).clone(), names::printable(&name.0));
        if name.trim().is_empty() {
            return Err(Error::at("name", "a stream needs a name"));
        }
        let (default, columns) = match input.kind {
            Kind::Decisions if probabilities => ("Probabilities", Some(input.with_derived(&input.classes))),
            _ if probabilities => {
                return Err(Error::at(
                    "probabilities",
                    format!("only decisions have probabilities, and this is {}", input.kind),
                ));
            }
            Kind::Signal => ("EEG", Some(input.clone())),
            Kind::Features => ("Features", Some(input.clone())),
            _ => ("Markers", None),
        };
        let mut channels = columns.as_ref().map(super::described).unwrap_or_default();
        if input.kind != Kind::Signal {
            channels.iter_mut().for_each(|channel| channel.kind = brainloom_formats::ChannelKind::Other);
        }
        let offer = OutletConfig {
            source_id: format!("brainloom-{name}"),
            name,
            content: content.map_or(default.into(), |content| names::printable(&content.0)),
            width: columns.as_ref().map(|columns| columns.channels.len()),
            hertz: if input.kind == Kind::Signal { input.rate().hertz() } else { 0.0 },
            description: channels_xml(&channels) + "<acquisition><manufacturer>Brainloom</manufacturer></acquisition>",
        };
        let (context, timeline) = (plan.context.clone(), plan.context.session.clocks.timeline(&input.clock.device));
        Ok(Self { offer, wait, input, context, timeline, outlet: None })
    }

    fn start(&mut self) -> Result<()> {
        let outlet = Outlet::open(&self.offer, self.context.allow_network)
            .map_err(|error| Error::new(format!("cannot offer the LSL stream `{}`: {error}", self.offer.name)))?;
        if self.wait {
            self.context.session.control.begin_when(outlet.reader_probe());
        }
        self.outlet = Some(outlet);
        Ok(())
    }

    fn process(&mut self, io: &mut Io) -> Result<()> {
        let (Some(outlet), input, rate) = (&mut self.outlet, io.input(0), self.input.rate()) else { return Ok(()) };
        // In the first round, this ties a recording's positions to the present.
        let reached = if input.watermark == END { 0 } else { input.watermark.max(0) };
        self.timeline.time_in_run(rate.seconds(reached), now);
        let stamp = |sample| self.timeline.time_in_run(rate.seconds(sample), now);
        for item in input.items {
            match self.input.kind {
                Kind::Signal => (item.start..)
                    .zip(input.values_of(item).chunks_exact(input.width))
                    .try_for_each(|(at, row)| outlet.add_numbers(stamp(at), row)),
                Kind::Events => outlet.add_text(stamp(item.start), input.label(item)),
                Kind::Decisions => match input.decision(item) {
                    made if self.offer.width.is_some() => outlet.add_numbers(stamp(item.end - 1), made.probabilities),
                    made => made
                        .class
                        .map_or(Ok(()), |class| outlet.add_text(stamp(item.end - 1), &self.input.classes[class])),
                },
                _ => outlet.add_numbers(stamp(item.end - 1), input.values_of(item)),
            }?;
        }
        if !input.items.is_empty() && outlet.send(!self.context.is_realtime()) > 0 {
            io.host().warn(READER_DROPPED);
        }
        Ok(())
    }

    fn finish(&mut self) -> Result<()> {
        self.outlet = None;
        Ok(())
    }
}
