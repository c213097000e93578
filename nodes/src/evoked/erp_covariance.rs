use brainloom_math::covariance::Covariance;
use brainloom_math::evoked::mean_epoch;
use brainloom_node::names;
use brainloom_node::prelude::*;
use ndarray::{Array2, s};

use super::{find_classes, require_same_length, xdawn};
use crate::classifiers::learning::{Rows, by_class, same_classes, training, untrained};
use crate::features::{Estimator, require_variance};

/// Estimates the covariance of each epoch together with learned prototypes, so that its waveform counts.
///
/// A plain covariance is blind to the order of the samples. This one stacks the mean training epoch of each class on the
/// epoch (Congedo 2013, eq. 258 and 262), and equals pyRiemann's `ERPCovariances`. After `xdawn`, a prototype holds only
/// the components that were made for its class, as in `XdawnCovariances`.
///
/// For several people who watch the same stimuli, `merge` their signals and set `users`. Each prototype is then the mean
/// over all of them, and the matrix keeps the covariances between them (Congedo 2013, eq. 306).
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(extend("x-synonyms" = ["erp-covariances", "xdawn-covariances"]))]
pub struct Settings {
    /// The classes that have a prototype. By default all, or those that `xdawn` was given.
    classes: Option<List<Label>>,
    /// How the matrix is estimated.
    #[serde(default)]
    estimator: Estimator,
    /// How many people's channels the epochs hold, each with the same electrodes in the same order. By default 1.
    #[schemars(range(min = 1, max = 4096))]
    users: Option<usize>,
}

#[derive(Serialize, Deserialize)]
struct Learned {
    classes: Vec<String>,
    /// Samples × the channels of all prototypes.
    prototypes: Rows,
}

pub struct ErpCovariance {
    classes: Vec<String>,
    users: usize,
    /// The class of each of the prototypes' channels, and its column among the first user's.
    sources: Vec<(usize, usize)>,
    /// The prototypes beside the latest epoch.
    stacked: Array2<f64>,
    trained: bool,
    covariance: Covariance,
}

impl Node for ErpCovariance {
    type Settings = Settings;

    fn declare() -> Declaration {
        Declaration::new("erp-covariance", "Evoked responses")
            .eeg_only()
            .input("epochs", &[Kind::Epochs])
            .output("covariances", &[Kind::Covariances])
            .learns_from(&[Kind::Epochs])
            .example("estimator: ledoit-wolf")
            .example("classes: left, estimator: sample")
    }

    fn plan(Settings { classes: chosen, estimator, users }: Settings, plan: &mut Plan) -> Result<Self> {
        let (epochs, training, users) = (plan.input(0), training(plan)?, users.unwrap_or(1));
        require_variance(epochs)?;
        require_same_length(epochs, training)?;
        let (classes, own) = (training.classes.clone(), first_user(epochs, users)?);
        let mut sources = Vec::new();
        for class in find_classes(&classes, chosen.as_deref(), "classes")? {
            let suits =
                |column: &usize| xdawn::class_of(&own[*column]).is_none_or(|made_for| made_for == classes[class]);
            sources.extend((0..own.len()).filter(suits).map(|column| (class, column)));
            if chosen.is_some() && sources.last().is_none_or(|(last, _)| *last != class) {
                return Err(Error::at("classes", format!("`xdawn` made no component for `{}`", classes[class]))
                    .help("list the same classes in both"));
            }
        }
        let named =
            sources.iter().map(|&(class, column)| Channel::derived(format!("{}/{}", classes[class], own[column].name)));
        let channels: Vec<Channel> = named.chain(epochs.channels.iter().cloned()).collect();
        let size = channels.len();
        if size > brainloom_node::MAX_CHANNELS {
            return Err(Error::new(format!("the matrices would have {size} rows"))
                .help("put `xdawn` before it, or list fewer `classes`"));
        }
        // Removing the mean takes one dimension from the samples.
        let lost_rank = if estimator == Estimator::Sample {
            epochs.lost_rank.max(size.saturating_sub(epochs.length - 1))
        } else {
            0
        };
        let unit = if epochs.unit.is_empty() { String::new() } else { format!("{}²", epochs.unit) };
        plan.independent();
        plan.output(Spec { channels, unit, lost_rank, bands: Vec::new(), ..epochs.as_kind(Kind::Covariances) });
        let covariance = Covariance::new(estimator.into(), size, epochs.length);
        Ok(Self { classes, users, sources, stacked: Array2::zeros((epochs.length, size)), trained: false, covariance })
    }

    fn fit(&mut self, recordings: &[Chunk]) -> Result<State> {
        let (length, width) = (self.stacked.nrows(), self.stacked.ncols() - self.sources.len());
        let means: Vec<_> =
            by_class(recordings, &self.classes)?.iter().map(|epochs| mean_epoch(epochs, width)).collect();
        let prototypes = Array2::from_shape_fn((length, self.sources.len()), |(sample, at)| {
            let (class, column) = self.sources[at];
            means[class].slice(s![sample, column..;width / self.users]).sum() / self.users as f64
        });
        State::new(&Learned { classes: self.classes.clone(), prototypes: prototypes.view().into() })
    }

    fn load(&mut self, state: &State) -> Result<()> {
        let Learned { classes, prototypes } = state.read()?;
        same_classes(&classes, &self.classes)?;
        let prototypes = prototypes.matrix("the prototypes", (self.stacked.nrows(), self.sources.len()))?;
        self.stacked.slice_mut(s![.., ..self.sources.len()]).assign(&prototypes);
        self.trained = true;
        Ok(())
    }

    fn process(&mut self, io: &mut Io) -> Result<()> {
        let (input, size) = (io.input(0), self.stacked.ncols());
        for item in input.items {
            self.stacked.slice_mut(s![.., self.sources.len()..]).assign(&input.matrix(item));
            let samples = self.stacked.as_slice().filter(|_| self.trained).ok_or_else(untrained)?;
            self.covariance.estimate(item.start, samples, io.output(0).push(*item, size))?;
        }
        Ok(())
    }
}

/// The first user's channels, if every other user has the same.
fn first_user(epochs: &Spec, users: usize) -> Result<&[Channel]> {
    let (all, hint) = (
        &epochs.channels,
        "give each user the same electrodes in the same order, with a `channels` node before `merge`",
    );
    if !all.len().is_multiple_of(users) {
        return Err(Error::at(
            "users",
            format!("{} cannot be shared among {users} users", names::count(all.len(), "channel")),
        )
        .help(hint));
    }
    let own = &all[..all.len() / users];
    let electrode =
        |channel: &Channel| names::electrode(channel.name.split_once(':').map_or(&channel.name, |(_, name)| name));
    match own.iter().cycle().zip(all).find(|(first, other)| electrode(first) != electrode(other)) {
        Some((first, other)) => {
            Err(Error::at("users", format!("one user has `{}` where another has `{}`", first.name, other.name))
                .help(hint))
        }
        None => Ok(own),
    }
}
