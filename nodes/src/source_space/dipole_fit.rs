use brainloom_math::source::{self, Dipole, principal_pattern};
use brainloom_node::prelude::*;

use super::head::{Head, HeadSettings};
use super::millimetres;
use super::scalp::{Scalp, is_flat};

/// Fits one current dipole to each epoch.
///
/// It explains the epoch's strongest principal component, or the potentials `at` one moment. The voxels are scanned,
/// and in a sphere the best one is then moved freely within the brain (Grosse-Wentrup 2008, eq. 3.7).
///
/// The features are `x`, `y` and `z` in millimetres; `moment-x`, `moment-y` and `moment-z` in nA·m; and `residual`,
/// the share of the pattern's variance left unexplained. A component's moment is its standard deviation, and has no
/// sign of its own. With a lead field of fixed orientations there is one `moment`. A flat epoch has no moment and a
/// residual of 1.
#[derive(Deserialize, JsonSchema)]
#[schemars(extend("x-synonyms" = ["dipfit", "ecd"]))]
pub struct Settings {
    /// The moment to fit, counted from the start of the epoch.
    at: Option<Duration>,
    #[serde(flatten)]
    head: HeadSettings,
}

pub struct DipoleFit {
    head: Head,
    scalp: Scalp,
    sample: Option<usize>,
    fit: Option<source::DipoleFit>,
}

impl Node for DipoleFit {
    type Settings = Settings;

    fn declare() -> Declaration {
        Declaration::new("dipole-fit", "Source space")
            .input("epochs", &[Kind::Epochs, Kind::Covariances])
            .output("dipoles", &[Kind::Features])
            .example("at: 0.3s, voxel: 15")
            .example("voxel: 20")
    }

    fn check(settings: &Settings) -> Vec<Error> {
        settings.head.check()
    }

    fn plan(Settings { at, head }: Settings, plan: &mut Plan) -> Result<Self> {
        let input = plan.input(0);
        let head = Head::for_dipoles(&head, input, &mut plan.planned.warnings)?;
        let sample = at.map(|at| at.at(input.rate()).round());
        if sample.is_some() && input.kind == Kind::Covariances {
            return Err(Error::at("at", "a covariance has no time axis").help("give it the epochs, or remove `at`"));
        }
        if let Some(sample) = sample.filter(|sample| !(0..input.length as i64).contains(sample)) {
            return Err(Error::at("at", format!("an epoch of {} samples has no sample {sample}", input.length))
                .help("`at` counts from the start of the epoch, not from its event"));
        }
        let moments = if head.orientations() == 3 { &["moment-x", "moment-y", "moment-z"][..] } else { &["moment"] };
        let names = [&["x", "y", "z"], moments, &["residual"]].concat();
        plan.independent();
        plan.output(Spec { unit: String::new(), ..input.as_kind(Kind::Features).with_derived(names) });
        Ok(Self { scalp: Scalp::new(input, &head.columns)?, head, sample: sample.map(|at| at as usize), fit: None })
    }

    fn start(&mut self) -> Result<()> {
        self.fit = Some(self.head.dipole_fit());
        Ok(())
    }

    fn process(&mut self, io: &mut Io) -> Result<()> {
        let input = io.input(0);
        for (item, values) in input.iter() {
            let pattern = match self.sample {
                Some(sample) => Some(self.head.columns.iter().map(|at| values[sample * input.width + at]).collect()),
                None => Some(self.scalp.covariance(values)?)
                    .filter(|own| !is_flat(*own))
                    .map(principal_pattern)
                    .transpose()?,
            };
            let fitted = pattern.zip(self.fit.as_ref()).and_then(|(pattern, fit)| fit.fit(pattern.view()));
            let none = Dipole { position: self.head.center, moment: [0.0; 3], residual: 1.0 };
            let Dipole { position, moment, residual } = fitted.unwrap_or(none);
            let moment = moment.into_iter().take(self.head.orientations());
            let features = millimetres(position).into_iter().chain(moment).chain([residual]);
            io.output(0).push(*item, 1).iter_mut().zip(features).for_each(|(to, from)| *to = from);
        }
        Ok(())
    }
}
