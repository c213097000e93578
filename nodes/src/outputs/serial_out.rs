use std::io;
use std::path::PathBuf;
use std::thread::JoinHandle;

use brainloom_formats::openvibe::stimulations::{self, is_name, same};
use brainloom_node::prelude::*;
use brainloom_node::{Context, Role};
use crossbeam::channel::{Sender, bounded};
use serial2::SerialPort;

/// Sends a byte to a serial port for each event or decision, as trigger boxes take it.
///
/// After `pulse` it sends 0. Triggers that come closer together than that are sent one after another.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Settings {
    /// The port, such as `/dev/ttyUSB0` or `COM3`.
    port: Label,
    /// Its speed in bits a second.
    #[serde(default = "default_baud")]
    #[schemars(range(min = 50))]
    baud: u32,
    /// The byte for each label or class; others send nothing. By default a label from 1 to 255 is its own code, and
    /// classes count from 1.
    codes: Option<Named<u8>>,
    /// How long a code is held. With `0s`, no 0 follows it.
    #[serde(default = "default_pulse")]
    pulse: Duration,
}

fn default_baud() -> u32 {
    115_200
}

fn default_pulse() -> Duration {
    Duration::milliseconds(10)
}

pub struct SerialOut {
    port: PathBuf,
    baud: u32,
    codes: Option<Named<u8>>,
    pulse: std::time::Duration,
    input: Spec,
    context: Context,
    writer: Option<(Sender<u8>, JoinHandle<io::Result<()>>)>,
}

impl Node for SerialOut {
    type Settings = Settings;

    fn declare() -> Declaration {
        Declaration::new("serial-out", "Outputs")
            .role(Role::Sink)
            .input("events", &[Kind::Events, Kind::Decisions])
            .example("port: /dev/ttyUSB0, codes: {left: 1, right: 2}")
    }

    fn plan(Settings { port, baud, codes, pulse }: Settings, plan: &mut Plan) -> Result<Self> {
        let (input, context) = (plan.input(0).clone(), plan.context.clone());
        let seconds = pulse.at(input.rate()).value() / input.rate().hertz();
        if !(0.0..=1.0).contains(&seconds) {
            return Err(Error::at("pulse", format!("a pulse of {pulse} is not from 0 to 1 s long")));
        }
        plan.describe().exclusive = Some(format!("serial:{}", port.0));
        let pulse = std::time::Duration::from_secs_f64(seconds);
        Ok(Self { port: port.0.into(), baud, codes, pulse, input, context, writer: None })
    }

    fn start(&mut self) -> Result<()> {
        let unusable = |error| Error::new(format!("cannot use {} as a serial port: {error}", self.port.display()));
        let (port, pulse) = (SerialPort::open(&self.port, self.baud).map_err(unusable)?, self.pulse);
        let (sender, codes) = bounded(256);
        let pulses = move || {
            codes.iter().try_for_each(|code| {
                [code, 0][..if pulse.is_zero() { 1 } else { 2 }]
                    .iter()
                    .try_for_each(|&byte| port.write_all(&[byte]).map(|()| std::thread::sleep(pulse)))
            })
        };
        self.writer = Some((sender, std::thread::Builder::new().name("serial".into()).spawn(pulses)?));
        Ok(())
    }

    fn process(&mut self, io: &mut Io) -> Result<()> {
        let (Some((sender, _)), input) = (&self.writer, io.input(0)) else { return Ok(()) };
        for item in input.items {
            let (label, default) = match self.input.kind {
                Kind::Events => {
                    let label = input.label(item);
                    let named = || stimulations::code(label).filter(|_| is_name(label))?.try_into().ok();
                    (label, label.parse().ok().or_else(named).filter(|code| *code > 0))
                }
                _ => match input.decision(item).class {
                    Some(class) => (self.input.classes[class].as_str(), u8::try_from(class + 1).ok()),
                    None => continue,
                },
            };
            let listed =
                |codes: &Named<u8>| codes.0.iter().find(|(known, _)| same(known, label)).map(|(_, code)| *code);
            let sent = match self.codes.as_ref().map_or(default, listed) {
                Some(code) if self.context.is_realtime() => sender.try_send(code).is_ok(),
                Some(code) => sender.send(code).is_ok(),
                None if self.codes.is_some() => true,
                None => {
                    io.host().warn(&format!("`{label}` is no code from 1 to 255, and is not sent; list it in `codes`"));
                    true
                }
            };
            if !sent {
                io.host().warn("the serial port does not take the triggers, and some are left out");
            }
        }
        Ok(())
    }

    fn finish(&mut self) -> Result<()> {
        let Some((sender, thread)) = self.writer.take() else { return Ok(()) };
        drop(sender);
        thread
            .join()
            .unwrap_or(Ok(()))
            .map_err(|error| Error::new(format!("cannot write to {}: {error}", self.port.display())))
    }
}
