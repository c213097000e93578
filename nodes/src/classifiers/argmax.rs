use brainloom_math::classify::softmax;
use brainloom_node::prelude::*;
use brainloom_node::{Decision, names};

/// Chooses the class whose feature is largest, with no training.
///
/// Each class takes the feature of its own name, unless `classes` says otherwise. If the items have no classes, each
/// feature is one. The scores are the features. The probabilities are each class's share if the features are powers,
/// and otherwise their softmax, which for logarithms of powers is the same. A tie is undecided.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Settings {
    /// Each class, with its feature, or with several whose mean counts.
    classes: Option<Named<List<Label>>>,
    /// Chooses the smallest instead, as for a rhythm that weakens.
    #[serde(default)]
    smallest: bool,
}

pub struct Argmax {
    /// The features of each class.
    columns: Vec<Vec<usize>>,
    sign: f64,
    powers: bool,
    scores: Vec<f64>,
    probabilities: Vec<f64>,
}

impl Node for Argmax {
    type Settings = Settings;

    fn declare() -> Declaration {
        Declaration::new("argmax", "Classifiers")
            .input("features", &[Kind::Features])
            .output("decisions", &[Kind::Decisions])
            .example("classes: {left: C3, right: C4}")
            .example("classes: {right: [C3, CP3], left: [C4, CP4]}, smallest: true")
    }

    fn plan(Settings { classes: given, smallest }: Settings, plan: &mut Plan) -> Result<Self> {
        let input = plan.input(0);
        let own = || input.names().into_iter().map(String::from).collect();
        let classes = if input.classes.is_empty() {
            given.as_ref().map_or_else(own, Named::names)
        } else {
            input.classes.clone()
        };
        let hint = || {
            format!(
                "say which feature stands for each, as in `classes: {{{}: {}}}`",
                classes[0], input.channels[0].name
            )
        };
        if classes.len() < 2 {
            return Err(Error::new("there is nothing to choose between: it has one class or one feature"));
        }
        if let Some(given) = given.as_ref().filter(|given| {
            given.0.len() != classes.len() || !classes.iter().all(|class| given.names().contains(class))
        }) {
            let [given, classes] = [&given.names(), &classes].map(|classes| names::list(classes, 12));
            return Err(Error::at(
                "classes",
                format!("it lists the classes {given}, but its input is labelled {classes}"),
            ));
        }
        let of_class = |class: &String| match given.iter().flat_map(|given| &given.0).find(|(name, _)| name == class) {
            Some((_, features)) => features.iter().map(|Label(name)| input.find(name)).collect(),
            None => input.names().iter().position(|name| name == class).map(|at| vec![at]).ok_or_else(|| {
                let features = names::list(&input.names(), 12);
                Error::new(format!("no feature is named after the class `{class}`; the features are {features}"))
                    .help(hint())
            }),
        };
        let columns = classes.iter().map(of_class).collect::<Result<_>>()?;
        let (scores, powers) = (vec![0.0; classes.len()], input.unit.ends_with('²'));
        plan.independent();
        plan.output(Spec { classes, ..input.as_kind(Kind::Decisions) });
        Ok(Self { columns, sign: if smallest { -1.0 } else { 1.0 }, powers, probabilities: scores.clone(), scores })
    }

    fn process(&mut self, io: &mut Io) -> Result<()> {
        for (item, features) in io.input(0).iter() {
            for (score, columns) in self.scores.iter_mut().zip(&self.columns) {
                *score = columns.iter().map(|&at| features[at]).sum::<f64>() / columns.len() as f64;
            }
            if !self.scores.iter().all(|score| score.is_finite()) {
                return Err(Error::new("a feature is not finite"));
            }
            let (scores, sign) = (&self.scores, self.sign);
            let best =
                (0..scores.len()).fold(0, |best, at| if sign * scores[at] > sign * scores[best] { at } else { best });
            let class = (scores.iter().filter(|score| **score == scores[best]).count() == 1).then_some(best);
            // A power that has had a baseline taken away can be negative, and has no share.
            let shares = self.powers && scores.iter().all(|score| *score >= 0.0);
            for (probability, score) in self.probabilities.iter_mut().zip(scores) {
                *probability = sign * if shares { score.max(f64::MIN_POSITIVE).ln() } else { *score };
            }
            softmax(&mut self.probabilities);
            io.output(0).push_decision(*item, Decision { class, probabilities: &self.probabilities, scores });
        }
        Ok(())
    }
}
