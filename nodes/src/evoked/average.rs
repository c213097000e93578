use std::collections::VecDeque;

use brainloom_node::prelude::*;

/// Averages epochs, which raises an evoked response above the noise.
///
/// It averages spectra and features in the same way.
///
/// An average has the time and the label of the last epoch in it. Epochs that are left over at the end are dropped.
///
/// Grouping by class reads each epoch's true class. That suits evoked responses and training data, but `evaluate` refuses
/// to score decisions on such averages. `group: latest` needs no labels, and nor does `speller`, which combines the
/// repetitions of each symbol.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(extend("x-synonyms" = ["epoch-average", "evoked", "mean", "moving-average"]))]
pub struct Settings {
    /// How many epochs make an average. By default all do, and each class's average comes when the recording ends.
    #[schemars(range(min = 1, max = 100_000))]
    count: Option<usize>,
    /// Which epochs are averaged.
    #[serde(default)]
    group: Group,
    /// With `group: latest`: also gives averages at the start, of fewer than `count`.
    #[serde(default)]
    early: bool,
}

#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
enum Group {
    /// Those of one class, each used once.
    #[default]
    Class,
    /// The latest, whatever their classes, anew at each epoch. The average has a label only if all lie in one trial.
    Latest,
    /// All so far of one class, anew at each epoch.
    SoFar,
}

/// The epochs so far of one class.
#[derive(Clone, Default)]
struct ClassSum {
    last: Option<Item>,
    count: usize,
    sum: Vec<f64>,
}

impl ClassSum {
    fn add(&mut self, item: Item, epoch: &[f64]) {
        self.sum.resize(epoch.len(), 0.0);
        self.sum.iter_mut().zip(epoch).for_each(|(sum, value)| *sum += value);
        (self.last, self.count) = (Some(item), self.count + 1);
    }

    fn give(&mut self, output: &mut Output) {
        self.show(output);
        self.sum.clear();
        (self.last, self.count) = (None, 0);
    }

    fn show(&self, output: &mut Output) {
        if let Some(item) = self.last {
            output.push(item, item.len).iter_mut().zip(&self.sum).for_each(|(to, sum)| *to = sum / self.count as f64);
        }
    }
}

pub struct Average {
    settings: Settings,
    /// One for the epochs with no class, then one for each class.
    class_sums: Vec<ClassSum>,
    latest: VecDeque<(Item, Vec<f64>)>,
}

impl Node for Average {
    type Settings = Settings;

    fn declare() -> Declaration {
        Declaration::new("average", "Evoked responses")
            .maps("epochs", &[Kind::Epochs, Kind::Spectra, Kind::Features])
            .example("count: 2")
            .example("count: 3, group: latest")
            .example("count: 3, group: latest, early: true")
            .example("group: so-far")
            .example("")
    }

    fn check(settings: &Settings) -> Vec<Error> {
        Vec::from_iter(match (settings.group, settings.count, settings.early) {
            (Group::Latest, None, _) => Some(Error::at("group", "`group: latest` needs a `count`")),
            (Group::SoFar, Some(_), _) => Some(Error::at("count", "`group: so-far` takes no `count`")),
            (Group::Class | Group::SoFar, _, true) => Some(Error::at("early", "`early` needs `group: latest`")),
            _ => None,
        })
    }

    fn plan(settings: Settings, plan: &mut Plan) -> Result<Self> {
        let (input, latest) = (plan.input(0), settings.group == Group::Latest);
        if latest && settings.count.unwrap_or(0).saturating_mul(input.rows().unwrap_or(1) * input.width()) > 1 << 27 {
            return Err(Error::at("count", "`count` epochs would take more than the limit of 1 GiB").help("lower it"));
        }
        if !latest && input.classes.len() > 1 {
            plan.reads_labels();
        } else if input.classes.len() > 1 && input.step.is_none() && settings.count > Some(1) {
            plan.warn("an average of several trials has no class, so no node after it can be trained or scored on it");
        }
        plan.output(Spec {
            plain_cuts: false,
            step: input.step.filter(|_| settings.group != Group::Class),
            ..input.clone()
        });
        Ok(Self { settings, class_sums: vec![ClassSum::default(); 1 + input.classes.len()], latest: VecDeque::new() })
    }

    fn process(&mut self, io: &mut Io) -> Result<()> {
        let (input, mut output, Settings { count, group, early }) = (io.input(0), io.output(0), &self.settings);
        for (item, epoch) in input.iter() {
            let class_sum = &mut self.class_sums[(item.label + 1) as usize];
            if *group == Group::Class {
                class_sum.add(*item, epoch);
            } else if *group == Group::SoFar {
                class_sum.add(*item, epoch);
                class_sum.show(&mut output);
            } else {
                let mut kept = if Some(self.latest.len()) == *count {
                    self.latest.pop_front().map(|oldest| oldest.1)
                } else {
                    None
                }
                .unwrap_or_default();
                epoch.clone_into(&mut kept);
                self.latest.push_back((*item, kept));
                if *early || Some(self.latest.len()) == *count {
                    let one_trial =
                        self.latest.iter().all(|(other, _)| (other.trial, other.label) == (item.trial, item.label));
                    let item =
                        if one_trial { *item } else { Item { len: item.len, ..Item::new(item.start, item.end) } };
                    self.latest.iter().for_each(|(_, epoch)| class_sum.add(item, epoch));
                }
            }
            if *early || Some(class_sum.count) == *count {
                class_sum.give(&mut output);
            }
        }
        let waits = count.is_none() && *group == Group::Class;
        if waits && input.watermark == END {
            self.class_sums.sort_by_key(|class_sum| class_sum.last.map(|item| item.start));
            self.class_sums.iter_mut().for_each(|class_sum| class_sum.give(&mut output));
        } else if waits {
            let held = self.class_sums.iter().filter_map(|class_sum| Some(class_sum.last?.end - 1));
            output.set_watermark(held.fold(input.watermark, SampleIndex::min));
        }
        Ok(())
    }
}
