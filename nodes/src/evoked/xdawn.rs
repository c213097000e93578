use brainloom_math::evoked::{self, Filters, Stimulus};
use brainloom_node::prelude::*;
use ndarray::Array2;

use super::components::Components;
use super::find_classes;
use crate::classifiers::learning::{by_class, training};
use crate::features::require_variance;

/// The most samples of all responses together that least squares solves for.
const MAX_UNKNOWNS: usize = 2048;

/// Learns the spatial filters that enhance an event-related potential.
///
/// xDAWN (Rivet et al. 2009). For each class, its filters maximise the response's share of the output's variance. With
/// `responses: average` they equal pyRiemann's `Xdawn`. The components have names such as `xDAWN1:target`. The model holds
/// the filters, their patterns, and those shares.
///
/// It filters epochs. Given epochs on its `train` input, it can filter a continuous signal instead.
#[derive(Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Settings {
    /// How many filters to keep for each class.
    #[schemars(range(min = 1, max = 4096))]
    #[schemars(extend("x-synonyms" = ["n-components", "components", "nfilter"]))]
    filters: usize,
    /// The classes whose responses are wanted. By default, all.
    classes: Option<List<Label>>,
    /// How the responses are estimated.
    responses: Responses,
}

impl Default for Settings {
    fn default() -> Self {
        Self { filters: 2, classes: None, responses: Responses::Average }
    }
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
enum Responses {
    /// As the mean epoch.
    Average,
    /// By least squares, which separates responses that overlap in time. If `classes` leaves a class out, one more
    /// response stands for what every stimulus evokes (Rivet et al. 2011).
    LeastSquares,
}

/// The class for which a channel was made, if `xdawn` made it.
pub fn class_of(channel: &Channel) -> Option<&str> {
    Some(channel.name.strip_prefix("xDAWN")?.split_once(':')?.1)
}

pub struct Xdawn {
    components: Components,
    settings: Settings,
    wanted: Vec<usize>,
    /// For least squares: the responses that each class evokes.
    evoked: Vec<Vec<usize>>,
}

impl Node for Xdawn {
    type Settings = Settings;

    fn declare() -> Declaration {
        Declaration::new("xdawn", "Evoked responses")
            .eeg_only()
            .maps("epochs", &[Kind::Epochs, Kind::Signal])
            .learns_from(&[Kind::Epochs])
            .example("filters: 2")
            .example("filters: 3, classes: left, responses: least-squares")
    }

    fn plan(settings: Settings, plan: &mut Plan) -> Result<Self> {
        let training = training(plan)?;
        require_variance(training)?;
        let (classes, filters) = (&training.classes, settings.filters);
        let wanted = find_classes(classes, settings.classes.as_deref(), "classes")?;
        let common = (wanted.len() < classes.len()).then_some(wanted.len());
        let unknowns = training.length * common.map_or(wanted.len(), |last| last + 1);
        if settings.responses == Responses::LeastSquares {
            if !training.plain_cuts {
                return Err(Error::at("responses", "least squares needs epochs that are plain cuts of one signal")
                    .help("filter the signal before it is cut, or set `responses: average`"));
            } else if unknowns > MAX_UNKNOWNS {
                return Err(Error::at(
                    "responses",
                    format!("the responses have {unknowns} samples in all, over the limit of {MAX_UNKNOWNS}"),
                )
                .help("lower the rate with `resample`, or set `responses: average`"));
            }
        }
        let own = |class| wanted.iter().position(|wanted| *wanted == class);
        let evoked = (0..classes.len()).map(|class| own(class).into_iter().chain(common).collect()).collect();
        let names = wanted
            .iter()
            .flat_map(|&class| (1..=filters).map(move |number| format!("xDAWN{number}:{}", classes[class])));
        Ok(Self { components: Components::plan(plan, training, filters, names.collect())?, settings, wanted, evoked })
    }

    fn fit(&mut self, recordings: &[Chunk]) -> Result<State> {
        let (epochs, channels) = (by_class(recordings, &self.components.classes)?, self.components.shape.1);
        let total = evoked::total_covariance(&epochs.concat(), channels);
        let averaged = |&class: &usize| evoked::averaged_response(evoked::mean_epoch(&epochs[class], channels).view());
        let responses = match self.settings.responses {
            Responses::Average => Ok(self.wanted.iter().map(averaged).collect()),
            Responses::LeastSquares => self.separate(recordings, (epochs[0][0].len() / channels, channels)),
        };
        let enhance = |response: &Array2<f64>| Filters::enhancing(response.view(), total.view(), self.settings.filters);
        self.components.store(responses.and_then(|responses| responses.iter().map(enhance).collect()))
    }

    fn load(&mut self, state: &State) -> Result<()> {
        self.components.load(state)
    }

    fn process(&mut self, io: &mut Io) -> Result<()> {
        self.components.process(io)
    }
}

impl Xdawn {
    /// The covariance of each wanted response, by least squares.
    fn separate(&self, recordings: &[Chunk], shape: (usize, usize)) -> Result<Vec<Array2<f64>>, evoked::Error> {
        let stimuli = recordings.iter().map(|recording| {
            let each = recording.iter().filter_map(|(item, epoch)| {
                Some(Stimulus { start: item.start, evokes: &self.evoked[item.class()?], epoch })
            });
            each.collect()
        });
        let count = self.evoked.iter().flatten().max().map_or(0, |last| last + 1);
        let responses = evoked::overlapping_responses(&stimuli.collect::<Vec<_>>(), count, shape)?;
        Ok(responses.into_iter().take(self.wanted.len()).map(|[_, covariance]| covariance).collect())
    }
}
