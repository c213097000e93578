use brainloom_node::prelude::*;
use brainloom_node::{Rate, Role, RunControl};

/// Ends the run on an event.
///
/// The run ends on an exact sample, and every file is closed. Like an output, this is off in `train` and `evaluate`.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Settings {
    /// The labels to stop on. A `*` at the end of one stands for any text.
    #[serde(default = "default_labels")]
    on: List<Label>,
    /// How long after the event. If the event itself arrives later than this, the run ends when it does.
    #[serde(default = "default_delay")]
    after: Duration,
}

fn default_labels() -> List<Label> {
    List(vec![Label("end".into())])
}

fn default_delay() -> Duration {
    Duration::milliseconds(1000)
}

pub struct Stop {
    labels: List<Label>,
    after: SampleIndex,
    rate: Rate,
    control: RunControl,
}

impl Node for Stop {
    type Settings = Settings;

    fn declare() -> Declaration {
        Declaration::new("stop", "Experiments")
            .role(Role::Sink)
            .input("events", &[Kind::Events])
            .example("on: end, after: 2s")
    }

    fn check(settings: &Settings) -> Vec<Error> {
        crate::negative("after", settings.after).into_iter().collect()
    }

    fn plan(Settings { on, after }: Settings, plan: &mut Plan) -> Result<Self> {
        let rate = plan.input(0).rate();
        let after = after.at(rate).round().max(1);
        plan.stops(after);
        Ok(Self { labels: on, after, rate, control: plan.context.session.control.clone() })
    }

    fn process(&mut self, io: &mut Io) -> Result<()> {
        let input = io.input(0);
        if let Some(event) = input.items.iter().find(|event| crate::events::is_among(input.label(event), &self.labels))
        {
            self.control.stop_at(self.rate, event.start + self.after);
        }
        Ok(())
    }
}
