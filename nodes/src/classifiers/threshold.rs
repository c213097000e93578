use brainloom_math::quantile::Recent;
use brainloom_node::prelude::*;
use brainloom_node::{Decision, names};

/// The items that an adaptive level needs before it leaves `level`.
const MIN_VALUES: usize = 10;

/// Switches on while a feature is past a threshold, which can be fixed or adaptive.
///
/// It switches on once the value has been more than half the `hysteresis` past the level for the `dwell` time, and off
/// once it has been as far back for as long. It starts off. A gap restarts the dwell time.
///
/// With `reward`, the level is the quantile of the recent values that this share of them has passed, so that a subject
/// in neurofeedback is rewarded about that often. It starts at `level` until it has seen ten items.
///
/// `decisions` has the state for every item; its scores are how far the value is short of the level, and past it.
/// `events` has an event at each switch, labelled with the new state. `level` has the features `value` and `level`.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Settings {
    /// The level, in the feature's unit. With `reward` the default is 0.
    level: Option<f64>,
    /// The feature to watch, if there are several. From decisions, the class whose probability is watched.
    feature: Option<Label>,
    /// On which side of the level it is on.
    #[serde(default)]
    when: Side,
    /// The width of the band around the level in which it keeps its state.
    #[serde(default)]
    #[schemars(range(min = 0))]
    hysteresis: f64,
    /// How long the value must stay on the other side before it switches.
    dwell: Option<Duration>,
    /// Adapts the level so that this share of the recent values is past it.
    #[schemars(range(min = 0.01, max = 0.99))]
    reward: Option<f64>,
    /// With `reward`: the length of the sliding window of recent values. The default is 30 s.
    #[serde(alias = "memory")]
    #[schemars(extend("x-aliases" = ["memory"]))]
    window: Option<Duration>,
    /// The names of the two states; `[off, on]` by default. If they are the input's classes, items keep their labels.
    classes: Option<[Label; 2]>,
}

#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
enum Side {
    /// Above it.
    #[default]
    Above,
    /// Below it.
    Below,
}

pub struct Threshold {
    settings: Settings,
    column: usize,
    classes: Vec<String>,
    keeps_labels: bool,
    dwell: SampleIndex,
    window: SampleIndex,
    /// The most samples from one item's end to the next's, without a gap.
    stride: SampleIndex,
    recent: Recent,
    on: bool,
    /// The end of the first item of the present stay on the other side, and that of the last item.
    crossed: Option<SampleIndex>,
    last: SampleIndex,
}

impl Node for Threshold {
    type Settings = Settings;

    fn declare() -> Declaration {
        Declaration::new("threshold", "Classifiers")
            .input("features", &[Kind::Features, Kind::Decisions])
            .output("decisions", &[Kind::Decisions])
            .output("events", &[Kind::Events])
            .output("level", &[Kind::Features])
            .example("feature: C3, reward: 0.6, hysteresis: 0.05, dwell: 0.5s")
            .example("feature: right, level: 0.5, classes: [left, right]")
    }

    fn check(settings: &Settings) -> Vec<Error> {
        let Settings { level, dwell, reward, window, classes, .. } = settings;
        let mistakes = [
            (level.is_none() && reward.is_none(), "level", "it needs a `level`, or a `reward` to adapt one"),
            (window.is_some() && reward.is_none(), "window", "`window` needs a `reward`"),
            (classes.as_ref().is_some_and(|[off, on]| off == on), "classes", "the two states have the same name"),
            (
                matches!(dwell, Some(Duration::Femtoseconds(..0) | Duration::Samples(..0))),
                "dwell",
                "`dwell` is negative",
            ),
        ];
        mistakes.into_iter().filter(|(made, ..)| *made).map(|(_, key, message)| Error::at(key, message)).collect()
    }

    fn plan(settings: Settings, plan: &mut Plan) -> Result<Self> {
        let (input, rate) = (plan.input(0), plan.input(0).rate());
        let decided = input.kind == Kind::Decisions;
        let known = if decided { input.classes.iter().map(String::as_str).collect() } else { input.names() };
        let column = match &settings.feature {
            Some(Label(name)) if decided => {
                1 + known.iter().position(|class| class == name).ok_or_else(|| {
                    Error::at("feature", format!("there is no class `{name}`")).help(names::suggest(
                        name,
                        known.clone(),
                        "classes",
                    ))
                })?
            }
            Some(Label(name)) => {
                input.find(name).map_err(|error| Error { setting: Some("feature".into()), ..error })?
            }
            None if !decided && known.len() == 1 => 0,
            None => {
                return Err(Error::new("it needs one value to watch")
                    .help(format!("set `feature` to one of {}", names::list(&known, 20))));
            }
        };
        let window = settings.window.unwrap_or(Duration::milliseconds(30_000)).at(rate).round();
        if settings.reward.is_some() {
            if (window as f64) < MIN_VALUES as f64 * input.step.unwrap_or(input.length as f64).max(1.0) {
                return Err(Error::at("window", format!("the window holds fewer than {MIN_VALUES} items"))
                    .help("make it longer"));
            }
            plan.adapts();
        }
        let classes =
            Vec::from(settings.classes.clone().map_or(["off", "on"].map(String::from), |both| both.map(|name| name.0)));
        plan.output(Spec { classes: classes.clone(), ..input.as_kind(Kind::Decisions) });
        plan.output(Spec::new(Kind::Events, input.clock.clone()));
        plan.output(input.as_kind(Kind::Features).with_derived(["value", "level"]));
        plan.describe().level_output = Some(2);
        Ok(Self {
            column,
            keeps_labels: classes == input.classes,
            classes,
            dwell: settings.dwell.map_or(0, |dwell| dwell.at(rate).round()),
            window,
            stride: input.step.map_or(END, |step| step.ceil() as SampleIndex),
            settings,
            recent: Recent::default(),
            on: false,
            crossed: None,
            last: 0,
        })
    }

    fn process(&mut self, io: &mut Io) -> Result<()> {
        let sign = if self.settings.when == Side::Above { 1.0 } else { -1.0 };
        for (item, values) in io.input(0).iter() {
            let value = values[self.column];
            if !value.is_finite() {
                return Err(Error::new("the value that it watches is not finite"));
            }
            let mut level = self.settings.level.unwrap_or(0.0);
            if let Some(reward) = self.settings.reward {
                self.recent.forget_before(item.end - self.window, MIN_VALUES);
                if self.recent.count() >= MIN_VALUES {
                    level = self.recent.quantile(if sign > 0.0 { 1.0 - reward } else { reward });
                }
                self.recent.add(item.end, value);
            }
            let (excess, margin) = (sign * (value - level), self.settings.hysteresis / 2.0);
            if item.end - std::mem::replace(&mut self.last, item.end) > self.stride {
                self.crossed = None;
            }
            let beyond = if self.on { excess < -margin } else { excess > margin };
            self.crossed = beyond.then(|| self.crossed.unwrap_or(item.end));
            if self.crossed.take_if(|crossed| item.end - *crossed >= self.dwell).is_some() {
                self.on = !self.on;
                io.output(1).push_event(item.end, item.end, &self.classes[usize::from(self.on)]);
            }
            let (class, probabilities) = (Some(usize::from(self.on)), [!self.on, self.on].map(f64::from));
            let decided = if self.keeps_labels { *item } else { Item::new(item.start, item.end) };
            io.output(0)
                .push_decision(decided, Decision { class, probabilities: &probabilities, scores: &[-excess, excess] });
            io.output(2).push(*item, 1).copy_from_slice(&[value, level]);
        }
        Ok(())
    }
}
