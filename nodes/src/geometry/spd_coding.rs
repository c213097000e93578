use brainloom_math::spd;
use brainloom_node::prelude::*;
use ndarray::Array2;

use super::codebook::Codebook;
use super::matrices::{FLAT, counted_as, explain};
use crate::classifiers::learning::untrained;

/// Writes each diagonal covariance as a positive sum of a few atoms, and gives the weights.
///
/// The weights are those whose sum is nearest in the affine-invariant distance, and Riemannian k-means finds the atoms
/// (Kalaganis et al. 2022, section 2.3.2). It follows `common-eigenspace`.
#[derive(Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub struct Settings {
    /// How many atoms to learn. They are named `P1`, `P2` and so on.
    #[schemars(range(min = 1, max = 256))]
    atoms: usize,
    /// Learns that number for each class, named such as `left-1`.
    per_class: bool,
}

impl Default for Settings {
    fn default() -> Self {
        Self { atoms: 4, per_class: false }
    }
}

pub struct SpdCoding {
    codebook: Codebook,
    lost: Lost,
    /// The diagonal of an atom in each row.
    atoms: Option<Array2<f64>>,
}

impl Node for SpdCoding {
    type Settings = Settings;

    fn declare() -> Declaration {
        Declaration::new("spd-coding", "Geometry")
            .input("covariances", &[Kind::Covariances])
            .output("features", &[Kind::Features])
            .learns_from(&[Kind::Covariances])
            .example("atoms: 4")
            .example("atoms: 2, per-class: true")
    }

    fn plan(Settings { atoms, per_class }: Settings, plan: &mut Plan) -> Result<Self> {
        let (input, codebook) = (plan.input(0), Codebook::plan(("atoms", atoms), per_class, plan)?);
        if input.blocks != input.width() {
            return Err(Error::new("it takes diagonal covariances")
                .help("put `common-eigenspace` before it, with `form: diagonal`"));
        }
        plan.independent();
        plan.output(Spec { unit: String::new(), ..input.as_kind(Kind::Features).with_derived(&codebook.names) });
        Ok(Self { codebook, lost: counted_as(input), atoms: None })
    }

    fn fit(&mut self, recordings: &[Chunk]) -> Result<State> {
        self.codebook.fit(recordings)
    }

    fn load(&mut self, state: &State) -> Result<()> {
        let atoms = self.codebook.read(state)?;
        self.atoms =
            Some(Array2::from_shape_fn((atoms.len(), self.codebook.space.size), |(atom, at)| atoms[atom][[at, at]]));
        Ok(())
    }

    fn process(&mut self, io: &mut Io) -> Result<()> {
        let (space, atoms) = (self.codebook.space, self.atoms.as_ref().ok_or_else(untrained)?);
        for (item, matrix) in io.input(0).iter() {
            if space.is_flat(matrix) {
                io.host().lose(self.lost, 1, FLAT);
                continue;
            }
            let weights = spd::code(atoms.view(), space.view(matrix).diag()).map_err(explain)?;
            io.output(0).push(*item, 1).iter_mut().zip(weights).for_each(|(to, from)| *to = from);
        }
        Ok(())
    }
}
