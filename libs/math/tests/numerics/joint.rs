//! Joint diagonalisation, and what is built on it.

use brainloom_math::ajd::Solver;
use brainloom_math::csp::{Classes, Csp, Information};
use brainloom_math::linalg::{cholesky, congruence};
use brainloom_math::spd::{Eigenspace, Metric, Space, code, k_means, neighbors_kept};
use ndarray::{Array1, Axis, array};
use proptest::prelude::*;

use crate::support::*;

/// `mixing · diag(row) · mixingᵀ` for each row of `variances`.
fn mixed(mixing: &Matrix, variances: &Matrix) -> Vec<Matrix> {
    variances.outer_iter().map(|row| congruence(mixing.view(), Matrix::from_diag(&row).view())).collect()
}

/// The cosine between each row of one matrix and each of the other, without its sign.
fn cosines(a: &Matrix, b: &Matrix) -> Matrix {
    let [a, b] = [a, b].map(|rows| rows / &rows.pow2().sum_axis(Axis(1)).sqrt().insert_axis(Axis(1)));
    a.dot(&b.t()).abs()
}

/// Each row of `expected` is in `found`, in any order and at any length.
#[track_caller]
fn assert_same_rows(found: &Matrix, expected: &Matrix, tolerance: f64) {
    let best = cosines(expected, found).fold_axis(Axis(1), 0.0, |most, cosine| cosine.max(*most));
    assert!(best.iter().all(|cosine| 1.0 - cosine < tolerance), "{best}");
}

#[test]
fn both_solvers_and_multi_class_csp_equal_pyriemann() {
    let case = fixture("manifold");
    let all = matrices(&case["matrices"]);
    for (solver, name) in [(Solver::Orthogonal, "rjd"), (Solver::NonOrthogonal, "pham")] {
        assert_same_rows(&solver.solve(&views(&all), 1000).unwrap(), &matrix(&case[name]), 1e-12);
    }
    let classes = [0, 1, 2].map(|class| views(&all).into_iter().skip(class).step_by(3).collect());
    let classes = Classes::of_covariances(&classes).unwrap();
    let found = Csp::fit(&classes, 3, Solver::NonOrthogonal, Information::Approximate).unwrap();
    // pyRiemann stops its sweeps early.
    let agreement = cosines(&found.filters, &matrix(&case["csp"]));
    assert!(agreement.diag().iter().all(|cosine| 1.0 - cosine < 1e-6), "{agreement}");
}

#[test]
fn information_has_the_values_that_quadrature_gives() {
    for (variances, approximate, exact, digits) in [
        (array![2.0, 2.0], 0.0, 0.0, 1e-12),
        (array![0.5, 1.5], 0.060_202, 0.062_786, 1e-6),
        (array![9.0, 1.0, 1.0, 1.0], -0.059, 0.165, 1e-3),
    ] {
        let priors = vec![1.0 / variances.len() as f64; variances.len()];
        let found = [Information::Approximate, Information::Exact].map(|how| how.of(variances.view(), &priors));
        assert!((found[0] - approximate).abs() < digits && (found[1] - exact).abs() < digits, "{found:?}");
    }
    // Variances this far apart tell the class all but surely.
    assert_near(Information::Exact.of(array![1e-12, 1.0].view(), &[0.5, 0.5]), 2_f64.ln(), 1e-4);
}

#[test]
fn multi_class_csp_finds_the_informative_sources_in_the_subspace_of_the_data() {
    let mixing = (Matrix::eye(7) - 1.0 / 7.0).dot(&Random::new(2).mixing(7));
    // The first source is the best by far, and the one that the approximation undervalues.
    let mut variances = Matrix::ones((4, 7));
    variances.column_mut(6).fill(0.0);
    (variances[[0, 0]], variances[[1, 1]], variances[[2, 2]]) = (9.0, 0.3, 1.5);
    let means = mixed(&mixing, &variances);
    let classes = Classes::of_covariances(&Vec::from_iter(means.iter().map(|mean| vec![mean.view()]))).unwrap();
    for solver in [Solver::Orthogonal, Solver::NonOrthogonal] {
        for (information, sources) in [(Information::Exact, &[0, 1, 2][..]), (Information::Approximate, &[1, 2])] {
            let found = Csp::fit(&classes, sources.len(), solver, information).unwrap();
            let agreement = cosines(&found.patterns, &mixing.t().select(Axis(0), sources));
            assert!(agreement.diag().iter().all(|cosine| 1.0 - cosine < 1e-9), "{solver:?}: {agreement}");
        }
    }
}

#[test]
fn k_means_finds_planted_clusters_and_no_more_than_there_are_matrices() {
    let (mut random, space) = (Random::new(3), Space { metric: Metric::Riemann, size: 4, blocks: 1 });
    let clusters = [9, 6, 3].map(|count| {
        let root = random.spd(4, 1.5);
        Vec::from_iter((0..count).map(|_| congruence(root.view(), random.spd(4, 0.1).view())))
    });
    let found = k_means(space, &views(&clusters.concat()), 3).unwrap();
    assert_eq!(found.len(), 3);
    for (found, members) in found.iter().zip(&clusters) {
        assert_close(found, &space.mean(&views(members)).unwrap(), 1e-9);
    }
    assert_eq!(k_means(space, &[clusters[0][0].view(); 5], 3).unwrap().len(), 1);
}

#[test]
fn what_a_basis_loses_is_measured() {
    let (space, matrix) = (Space { metric: Metric::Riemann, size: 2, blocks: 1 }, array![[4.0, 3.0], [3.0, 4.0]]);
    assert_near(Eigenspace::dominance(space, Matrix::eye(2).view(), &[matrix.view()]).unwrap(), 0.8, 1e-12);
    let table = |places: [f64; 4]| places.map(|own| places.map(|other| (own - other).abs()).to_vec());
    assert_eq!(neighbors_kept(&table([0.0, 1.0, 3.0, 7.0]), &table([0.0, 1.0, 6.0, 7.0]), 1), 0.75);
}

#[test]
fn the_diagonal_equals_that_of_the_whole_product_at_any_size() {
    let mut random = Random::new(4);
    for (block, blocks) in [(1, 1), (1, 3), (3, 2), (8, 1), (13, 3), (45, 1), (64, 1)] {
        let space = Space { metric: Metric::Riemann, size: block * blocks, blocks };
        let (matrix, mut basis) = (random.spd(space.size, 1.0), random.normal(space.size, space.size));
        space.mask(basis.as_slice_mut().unwrap());
        let expected = basis.dot(&matrix).dot(&basis.t()).diag().insert_axis(Axis(0)).to_owned();
        on_every_level(|| {
            let mut found = Matrix::from_elem((1, space.size), f64::NAN);
            Eigenspace::new(space, basis.view()).unwrap().diagonal(flat(&matrix), found.as_slice_mut().unwrap());
            assert_close(&found, &expected, 1e-12);
        });
    }
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn the_eigenspace_is_exact_for_jointly_diagonal_sets(seed: u64, size in 2..10_usize, exponent in -20..20) {
        let mut random = Random::new(seed);
        let (space, variances) = (Space { metric: Metric::Riemann, size, blocks: 1 }, random.normal(12, size).exp() * 10_f64.powi(exponent));
        for (solver, whiten, mixing) in [
            (Solver::Orthogonal, false, random.rotation(size)),
            (Solver::Orthogonal, true, random.mixing(size)),
            (Solver::NonOrthogonal, false, random.mixing(size)),
        ] {
            let set = mixed(&mixing, &variances);
            let basis = Eigenspace::basis(space, &views(&set), whiten, solver, 100).unwrap();
            assert_same_rows(&basis.dot(&mixing), &Matrix::eye(size), 1e-12);
            assert_near(Eigenspace::dominance(space, basis.view(), &views(&set)).unwrap(), 1.0, 1e-12);
            let eigenspace = Eigenspace::new(space, basis.view()).unwrap();
            let both_forms = |matrix: &Matrix| {
                let (mut diagonal, mut rebuilt) = (vec![0.0; size], Matrix::zeros((size, size)));
                eigenspace.diagonal(flat(matrix), &mut diagonal);
                eigenspace.rebuild(&diagonal, rebuilt.as_slice_mut().unwrap());
                (Matrix::from_diag(&Array1::from(diagonal)), rebuilt)
            };
            let ((first, rebuilt), (second, _)) = (both_forms(&set[0]), both_forms(&set[1]));
            assert_close(&rebuilt, &set[0], 1e-6);
            let apart = Space { blocks: size, ..space }.table(&[first.view()], &[second.view()]).unwrap()[0][0];
            assert_near(apart, Metric::Riemann.distance(set[0].view(), set[1].view()).unwrap(), 1e-6);
            assert!(cholesky(both_forms(&random.spd(size, 2.0)).1.view()).is_ok());
        }
    }

    #[test]
    fn coding_recovers_planted_weights_and_else_finds_a_minimum(seed: u64, count in 1..7_usize) {
        let mut random = Random::new(seed);
        let (atoms, planted) = (random.normal(count, 16).exp(), random.normal(1, count).mapv(|weight| weight.max(0.0)));
        let planted = planted + Matrix::eye(count).row(0);
        let found = code(atoms.view(), planted.dot(&atoms).row(0)).unwrap();
        assert_close(&found.insert_axis(Axis(0)), &planted, 1e-6);

        let foreign = random.normal(1, 16).exp();
        let found = code(atoms.view(), foreign.row(0)).unwrap();
        let sum = found.dot(&atoms);
        let slopes = atoms.dot(&((&sum / &foreign.row(0)).ln() / &sum));
        for (weight, slope) in found.iter().zip(&slopes) {
            assert!(*weight >= 0.0 && *slope > -1e-5 && (weight * slope).abs() < 1e-5, "{found} {slopes}");
        }
    }
}
