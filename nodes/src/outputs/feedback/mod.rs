mod panel;
mod screen;
mod stimuli;

use std::collections::VecDeque;
use std::io;

use brainloom_node::prelude::*;
use brainloom_node::{Context, Rate, Role};

use self::panel::Panel;
use self::screen::Screen;
pub use self::stimuli::Stimuli;

/// Shows cues, and decisions or features, as they come.
///
/// In a terminal it draws the cue, a bar for each class, and the running score. For features there is a bar for each,
/// and a cue such as `C3: flat` is shown beside the bar of that name. When output is piped it prints a plain line for each
/// cue and item, and the score at the end.
///
/// Drawing never delays a decision: a slow terminal skips frames. In a real-time run a pipe that is not read loses
/// lines, with a warning. If the pipe is closed, the run ends.
///
/// In the studio, and with `run --ui`, the first such node also says what the subject's screen shows.
#[derive(Deserialize, JsonSchema)]
pub struct Settings {
    /// For features: the values of an empty and of a full bar. By default each spans what it has seen so far.
    range: Option<[f64; 2]>,
    #[serde(flatten)]
    stimuli: Stimuli,
}

pub struct Feedback {
    panel: Panel,
    screen: Option<Screen>,
    context: Context,
    /// The kind and rate of each input.
    inputs: Vec<(Kind, Rate)>,
    /// Lines that one from another input may yet precede, in order: each one's time, its input, and its text.
    lines: VecDeque<(f64, usize, String)>,
    text: String,
}

impl Node for Feedback {
    type Settings = Settings;

    fn declare() -> Declaration {
        Declaration::new("feedback", "Outputs")
            .role(Role::Sink)
            .input("decisions", &[Kind::Decisions, Kind::Features, Kind::Events])
            .optional_input("cues", &[Kind::Events])
    }

    fn check(settings: &Settings) -> Vec<Error> {
        settings.stimuli.check()
    }

    fn plan(Settings { range, stimuli }: Settings, plan: &mut Plan) -> Result<Self> {
        match range {
            Some(_) if plan.input(0).kind != Kind::Features => {
                return Err(Error::at("range", "only features have a range"));
            }
            Some([low, high]) if low >= high => return Err(Error::at("range", format!("{low} is not below {high}"))),
            _ => {}
        }
        stimuli.describe(range, plan);
        let inputs: Vec<_> = plan.ports.iter().flatten().map(|input| (input.kind, input.rate())).collect();
        let panel = Panel::new(plan.input(0), range, inputs.iter().any(|(kind, _)| *kind == Kind::Events));
        Ok(Self {
            panel,
            screen: None,
            context: plan.context.clone(),
            inputs,
            lines: VecDeque::new(),
            text: String::new(),
        })
    }

    fn start(&mut self) -> Result<()> {
        if !self.context.session.screen.is_quiet() {
            self.screen = Some(Screen::open(self.context.is_realtime())?);
        }
        Ok(())
    }

    fn process(&mut self, io: &mut Io) -> Result<()> {
        let Some(screen) = &self.screen else { return Ok(()) };
        let (mut changed, mut complete) = (false, f64::INFINITY);
        self.text.clear();
        for (port, (input, &(kind, rate))) in io.inputs(0).iter().chain(io.inputs(1)).zip(&self.inputs).enumerate() {
            changed |= !input.items.is_empty();
            complete = complete.min(if input.watermark == END { f64::INFINITY } else { rate.seconds(input.watermark) });
            for item in input.items {
                let time = rate.seconds(if kind == Kind::Events { item.start } else { item.end });
                self.panel.take(kind, *input, item, time);
                if screen.redraws {
                    continue;
                }
                // In real time, no line waits for another.
                let direct = self.inputs.len() == 1 || screen.realtime;
                let mut line = String::new();
                self.panel.line(kind, time, if direct { &mut self.text } else { &mut line })?;
                if !direct {
                    self.lines.insert(
                        self.lines.partition_point(|other| (other.0, other.1) <= (time, port)),
                        (time, port, line),
                    );
                }
            }
        }
        while let Some((.., line)) = self.lines.pop_front_if(|line| line.0 < complete) {
            self.text += &line;
        }
        if screen.redraws && changed {
            self.panel.frame(&mut self.text)?;
        }
        match (!self.text.is_empty()).then(|| screen.show(&self.text)) {
            Some(Ok(false)) => io.host().warn("its output is not being read, so some lines are left out"),
            Some(Err(error)) if error.kind() == io::ErrorKind::BrokenPipe => io.host().stop(),
            Some(Err(error)) => return Err(unwritable(error)),
            _ => {}
        }
        Ok(())
    }

    fn finish(&mut self) -> Result<()> {
        let Some(screen) = self.screen.take() else { return Ok(()) };
        let summary =
            self.panel.summary().filter(|_| !screen.redraws).map(|summary| screen.show(&format!("{summary}\n")));
        match summary.transpose().and(screen.close()) {
            Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(unwritable(error)),
            _ => Ok(()),
        }
    }
}

fn unwritable(error: io::Error) -> Error {
    Error::new(format!("cannot write to standard output: {error}"))
}
