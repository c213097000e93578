use std::collections::VecDeque;

use brainloom_formats::openvibe::stimulations::same;
use brainloom_node::Rate;
use brainloom_node::prelude::*;

use crate::evoked::find_classes;

/// Lets a BCI switch or override a physical input.
///
/// The hybrid control of Kalunga (2017, chapter 4). The `device` steers: each of its decisions or events is passed on as a
/// command. The BCI adds what the hands cannot do. One class turns the device off and on, which gives the commands
/// `device-off` and `device-on`. Others launch shortcuts, during which the device is ignored. Any other class, such as
/// `rest`, does nothing.
///
/// After it has acted, the BCI does nothing for the `hold` time. A class acts again only once it has been absent for as
/// long, so one long look is one command. A device of another source needs `align` first.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Settings {
    /// The class that turns the device off and on.
    switch: Option<Label>,
    /// Each class that launches a shortcut, with the shortcut's command.
    shortcuts: Option<Named<Label>>,
    /// The device's classes or event labels that are commands. By default, all.
    commands: Option<List<Label>>,
    /// How long a shortcut lasts, and the BCI rests after acting.
    #[serde(default = "default_hold")]
    hold: Duration,
    /// Starts with the device off.
    #[serde(default)]
    off: bool,
}

fn default_hold() -> Duration {
    Duration::milliseconds(3000)
}

#[derive(Clone)]
enum Action {
    Switch,
    Shortcut(String),
}

pub struct Hybrid {
    /// What each class of the BCI does, and when it was last decided.
    actions: Vec<(Option<Action>, SampleIndex)>,
    commands: Option<List<Label>>,
    device: Spec,
    rate: Rate,
    hold: SampleIndex,
    on: bool,
    /// Until when the BCI rests, and the device is ignored.
    resting: SampleIndex,
    overridden: SampleIndex,
    /// What waits for the other input, with its time.
    decided: VecDeque<(SampleIndex, usize)>,
    steered: VecDeque<(SampleIndex, String)>,
}

impl Node for Hybrid {
    type Settings = Settings;

    fn declare() -> Declaration {
        Declaration::new("hybrid", "Classifiers")
            .input("bci", &[Kind::Decisions])
            .input("device", &[Kind::Decisions, Kind::Events])
            .output("commands", &[Kind::Events])
            .example("switch: left, shortcuts: {right: table}, hold: 2s")
    }

    fn check(Settings { switch, shortcuts, hold, off, .. }: &Settings) -> Vec<Error> {
        let mistakes = [
            (switch.is_none() && shortcuts.is_none(), "switch", "it needs a `switch`, or `shortcuts`"),
            (switch.is_none() && *off, "off", "with no `switch`, the device would stay off"),
            (!hold.is_positive(), "hold", "`hold` must be longer than 0"),
        ];
        mistakes.into_iter().filter(|(made, ..)| *made).map(|(_, key, message)| Error::at(key, message)).collect()
    }

    fn plan(Settings { switch, shortcuts, commands, hold, off }: Settings, plan: &mut Plan) -> Result<Self> {
        let (bci, device, never) = (plan.input(0), plan.input(1).clone(), SampleIndex::MIN);
        let mut actions = vec![(None, never); bci.classes.len()];
        let shortcuts = shortcuts
            .into_iter()
            .flat_map(|all| all.0)
            .map(|(class, name)| ("shortcuts", Label(class), Action::Shortcut(name.0)));
        for (setting, class, action) in
            switch.map(|class| ("switch", class, Action::Switch)).into_iter().chain(shortcuts)
        {
            let at = find_classes(&bci.classes, Some(std::slice::from_ref(&class)), setting)?[0];
            if actions[at].0.replace(action).is_some() {
                return Err(Error::at(setting, format!("`{}` is both the switch and a shortcut", class.0)));
            }
        }
        if device.kind == Kind::Decisions {
            find_classes(&device.classes, commands.as_deref(), "commands")?;
        }
        plan.output(Spec::new(Kind::Events, bci.clock.clone()));
        let (rate, (decided, steered)) = (bci.rate(), Default::default());
        let hold = hold.at(rate).round();
        Ok(Self {
            actions,
            commands,
            device,
            rate,
            hold,
            on: !off,
            resting: never,
            overridden: never,
            decided,
            steered,
        })
    }

    fn process(&mut self, io: &mut Io) -> Result<()> {
        let (bci, device, theirs) = (io.input(0), io.input(1), self.device.rate());
        self.decided.extend(bci.items.iter().filter_map(|item| Some((item.end, bci.decision(item).class?))));
        for item in device.items {
            let (time, label) = match self.device.kind {
                Kind::Events => (item.start, Some(device.label(item))),
                _ => (item.end, device.decision(item).class.map(|class| &*self.device.classes[class])),
            };
            let listed = |label: &&str| {
                self.commands.as_ref().is_none_or(|all| all.iter().any(|command| same(&command.0, label)))
            };
            self.steered
                .extend(label.filter(listed).map(|label| (theirs.convert(time, self.rate).ceil(), label.into())));
        }
        let complete = bci.watermark.min(theirs.convert_watermark(device.watermark, self.rate));
        loop {
            // On one sample, the BCI comes first.
            let steered = self.steered.front().map_or(END, |next| next.0);
            if let Some((time, class)) = self.decided.pop_front_if(|next| next.0 < complete && next.0 <= steered) {
                self.act(time, class, &mut io.output(0));
            } else if let Some((time, command)) = self.steered.pop_front_if(|next| next.0 < complete) {
                if self.on && time >= self.overridden {
                    io.output(0).push_event(time, time, &command);
                }
            } else {
                return Ok(());
            }
        }
    }
}

impl Hybrid {
    fn act(&mut self, time: SampleIndex, class: usize, output: &mut Output) {
        let (Some(action), seen) = &mut self.actions[class] else { return };
        if time < seen.saturating_add(self.hold) {
            *seen = time;
            return;
        } else if time < self.resting {
            return;
        }
        (*seen, self.resting) = (time, time + self.hold);
        match action {
            Action::Switch => {
                self.on = !self.on;
                output.push_event(time, time, if self.on { "device-on" } else { "device-off" });
            }
            Action::Shortcut(command) => {
                self.overridden = self.resting;
                output.push_event(time, self.overridden, command);
            }
        }
    }
}
