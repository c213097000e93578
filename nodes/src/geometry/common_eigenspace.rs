use brainloom_math::linalg::views;
use brainloom_math::spd::{Eigenspace, Metric, Space, neighbors_kept};
use brainloom_node::prelude::*;
use ndarray::ArrayView2;

use super::matrices::{explain, plan_space, training_matrices};
use crate::classifiers::learning::{Rows, damaged, untrained};
use crate::spatial::Solver;

/// The neighbours that are compared, and the most training matrices that they are sought among.
const NEIGHBORS: usize = 5;
const MAX_COMPARED: usize = 100;

/// Makes covariances diagonal, in a basis that it learns without labels.
///
/// The approximate joint diagonalisation of the training matrices gives the basis, and what lies off the diagonal in it
/// is dropped (Kalaganis et al. 2022). Distances and means of diagonal matrices cost next to nothing, and `mdrm`,
/// `recenter`, `tangent-space`, `spd-quantize` and `spd-coding` all make use of that. A block-diagonal matrix gets a
/// basis for each block.
///
/// The model tells how much is lost on the training matrices. `dominance` is the mean of ‖diagonal‖ / ‖matrix‖, and
/// `neighbors_kept` the share of each matrix's 5 nearest neighbours that stay so, among 100 matrices at most.
#[derive(Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
#[schemars(extend("x-synonyms" = ["ajd", "joint-diagonalization"]))]
pub struct Settings {
    /// What it gives.
    form: Form,
    /// Whitens by the arithmetic mean first. The paper does not, but an orthogonal basis of raw EEG decodes at chance.
    whiten: bool,
    /// How the basis is found.
    solver: Solver,
    /// The maximum number of sweeps over all pairs of channels. Real covariances never converge exactly.
    #[schemars(range(min = 1, max = 10_000))]
    #[serde(alias = "sweeps")]
    #[schemars(extend("x-aliases" = ["sweeps"]))]
    iterations: usize,
}

impl Default for Settings {
    fn default() -> Self {
        Self { form: Form::Diagonal, whiten: true, solver: Solver::Orthogonal, iterations: 15 }
    }
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
enum Form {
    /// The diagonal matrix, with channels `E1`, `E2` and so on.
    Diagonal,
    /// That matrix taken back to the channels: a less noisy estimate, at the same distances from the others.
    Rebuilt,
}

#[derive(Serialize, Deserialize)]
struct Learned {
    basis: Rows,
    dominance: f64,
    neighbors_kept: f64,
}

pub struct CommonEigenspace {
    settings: Settings,
    space: Space,
    eigenspace: Option<Eigenspace>,
    diagonal: Vec<f64>,
}

impl Node for CommonEigenspace {
    type Settings = Settings;

    fn declare() -> Declaration {
        Declaration::new("common-eigenspace", "Geometry")
            .maps("covariances", &[Kind::Covariances])
            .learns_from(&[Kind::Covariances])
            .example("form: diagonal")
            .example("form: rebuilt, whiten: false, solver: non-orthogonal, iterations: 5")
    }

    fn plan(settings: Settings, plan: &mut Plan) -> Result<Self> {
        let (input, space) = (plan.input(0), plan_space(plan, Metric::Riemann));
        plan.learn(Learning::Unsupervised);
        plan.independent();
        let components = input.with_derived((1..=space.size).map(|number| format!("E{number}")));
        plan.output(match settings.form {
            Form::Diagonal => Spec { blocks: space.size, unit: String::new(), ..components },
            Form::Rebuilt => input.clone(),
        });
        Ok(Self { settings, space, eigenspace: None, diagonal: vec![0.0; space.size] })
    }

    fn fit(&mut self, recordings: &[Chunk]) -> Result<State> {
        let (space, Settings { whiten, solver, iterations, .. }) = (self.space, &self.settings);
        let (_, matrices) = training_matrices(space, recordings);
        let basis = Eigenspace::basis(space, &matrices, *whiten, (*solver).into(), *iterations).map_err(explain)?;
        let dominance = Eigenspace::dominance(space, basis.view(), &matrices)?;
        let compared: Vec<_> = matrices.iter().step_by(matrices.len().div_ceil(MAX_COMPARED)).copied().collect();
        let turned =
            compared.iter().map(|matrix| space.congruence(basis.view(), *matrix)).collect::<Result<Vec<_>, _>>()?;
        let table = |space: Space, matrices: &[ArrayView2<f64>]| space.table(matrices, matrices).map_err(explain);
        let after = table(Space { blocks: space.size, ..space }, &views(&turned))?;
        let neighbors_kept = neighbors_kept(&table(space, &compared)?, &after, NEIGHBORS);
        State::new(&Learned { basis: basis.view().into(), dominance, neighbors_kept })
    }

    fn load(&mut self, state: &State) -> Result<()> {
        let basis = state.read::<Learned>()?.basis.matrix("the basis", (self.space.size, self.space.size))?;
        let eigenspace = Eigenspace::new(self.space, basis.view());
        self.eigenspace = Some(eigenspace.map_err(|_| damaged("the basis has no inverse".into()))?);
        Ok(())
    }

    fn process(&mut self, io: &mut Io) -> Result<()> {
        let (input, mut output) = (io.input(0), io.output(0));
        let eigenspace = self.eigenspace.as_ref().ok_or_else(untrained)?;
        for (item, values) in input.iter() {
            eigenspace.diagonal(values, &mut self.diagonal);
            let matrix = output.push(*item, input.width);
            if self.settings.form == Form::Rebuilt {
                eigenspace.rebuild(&self.diagonal, matrix);
            } else {
                matrix.fill(0.0);
                matrix.iter_mut().step_by(input.width + 1).zip(&self.diagonal).for_each(|(to, from)| *to = *from);
            }
        }
        Ok(())
    }
}
