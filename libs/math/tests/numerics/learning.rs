use brainloom_math::ajd::Solver;
use brainloom_math::classify::{Linear, Shrinkage, nearest, softmax};
use brainloom_math::covariance::Estimator;
use brainloom_math::csp::{Classes, Csp, Error, Information};
use brainloom_math::variance::{take_logarithms, variances};
use ndarray::{Axis, array, concatenate};

use crate::support::*;

/// The first half of the epochs is one class.
fn csp(epochs: &[Matrix], count: usize, estimator: Estimator) -> Result<Csp, Error> {
    let values: Vec<_> = epochs.iter().map(flat).collect();
    let (first, second) = values.split_at(epochs.len() / 2);
    let classes = Classes::of_epochs(&[first.to_vec(), second.to_vec()], epochs[0].ncols(), estimator)?;
    Csp::fit(&classes, count, Solver::Orthogonal, Information::Exact)
}

fn log_variances(epoch: &Matrix) -> Vec<f64> {
    let mut features = vec![f64::NAN; epoch.ncols()];
    variances(flat(epoch), &mut features);
    take_logarithms(&mut features).unwrap();
    features
}

fn lda_probabilities(classes: &[Matrix], shrinkage: Shrinkage) -> Matrix {
    let (lda, items) =
        (Linear::discriminants(&views(classes), shrinkage).unwrap(), concatenate(Axis(0), &views(classes)).unwrap());
    let mut probabilities = Matrix::zeros((items.nrows(), classes.len()));
    for (item, row) in items.outer_iter().zip(probabilities.outer_iter_mut()) {
        let row = row.into_slice().unwrap();
        lda.score(&item.to_vec(), row);
        softmax(row);
    }
    probabilities
}

#[test]
fn csp_equals_pyriemann_in_any_unit() {
    let expected = fixture("learning");
    let (filters, patterns) = (matrix(&expected["filters"]), matrix(&expected["patterns"]));
    let signs =
        patterns.map_axis(Axis(1), |row| row.iter().max_by(|a, b| a.abs().total_cmp(&b.abs())).unwrap().signum());
    let signs = signs.insert_axis(Axis(1));
    for unit in [1e-6, 1.0, 1e6] {
        let epochs: Vec<_> = matrices(&expected["epochs"]).iter().map(|epoch| epoch * unit).collect();
        on_every_level(|| {
            let found = csp(&epochs, 4, Estimator::LedoitWolf).unwrap();
            assert_close(&(found.filters * unit), &(&filters * &signs), 1e-9);
            assert_close(&(found.patterns / unit), &(&patterns * &signs), 1e-9);
        });
    }
}

#[test]
fn csp_finds_a_planted_source_within_the_subspace_of_the_data() {
    let mut random = Random::new(8);
    let mixing = random.mixing(8).dot(&(Matrix::eye(8) - 0.125));
    let mut epoch = |at: usize| {
        let gains = array![if at < 20 { 1.0 } else { 3.0 }, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 0.0];
        (random.normal(500, 8) * gains).dot(&mixing)
    };
    let epochs: Vec<_> = (0..40).map(&mut epoch).collect();
    for estimator in [Estimator::Sample, Estimator::LedoitWolf, Estimator::Schaefer] {
        let found = csp(&epochs, 7, estimator).unwrap();
        assert!(found.filters.sum_axis(Axis(1)).iter().all(|common| common.abs() < 1e-9));
        assert_near(found.eigenvalues[0], 0.9, 0.02);
        let (pattern, planted) = (found.patterns.row(0), mixing.row(0));
        assert!(pattern.dot(&planted).powi(2) > 0.99 * pattern.dot(&pattern) * planted.dot(&planted));
        assert_eq!(csp(&epochs, 8, estimator), Err(Error::LowRank { rank: 7, filters: 8 }));
    }
    assert_eq!(
        csp(&vec![Matrix::ones((9, 3)); 4], 1, Estimator::LedoitWolf),
        Err(Error::LowRank { rank: 0, filters: 1 })
    );
}

#[test]
fn log_variance_equals_numpy_and_is_finite_on_flat_channels() {
    let expected = fixture("learning");
    on_every_level(|| {
        let found = matrices(&expected["epochs"]).iter().flat_map(log_variances).collect();
        assert_close(&Matrix::from_shape_vec((12, 7), found).unwrap(), &matrix(&expected["log_variances"]), 1e-12);
        assert_eq!(log_variances(&array![[0.1, 1.0], [0.1, -1.0]]), [1e-20_f64.ln(), 0.0]);
        assert_eq!(log_variances(&array![[0.1], [0.1], [0.1]]), [f64::MIN_POSITIVE.ln()]);
    });
}

#[test]
fn lda_equals_scikit_learn_in_any_unit() {
    for case in list(&fixture("learning")["lda"]) {
        let shrinkage = case["shrinkage"].as_f64().map_or(Shrinkage::Auto, Shrinkage::Fixed);
        for unit in [1e-6, 1.0, 1e6] {
            let classes: Vec<_> = matrices(&case["classes"]).iter().map(|items| items * unit).collect();
            assert_close(&lda_probabilities(&classes, shrinkage), &matrix(&case["probabilities"]), 1e-9);
        }
    }
}

#[test]
fn lda_ignores_constant_and_repeated_features() {
    let mut random = Random::new(9);
    let plain = [random.normal(10, 2), random.normal(12, 2) + 1.0];
    let padded = plain.each_ref().map(|items| items.dot(&array![[1.0, 0.0, 1.0, 0.0], [0.0, 1.0, 0.0, 0.0]]) + 0.1);
    let unshrunk = Shrinkage::Fixed(0.0);
    assert_close(&lda_probabilities(&padded, unshrunk), &lda_probabilities(&plain, unshrunk), 1e-9);
    let constant = [Matrix::ones((3, 2)), Matrix::ones((9, 2))];
    assert_close(&lda_probabilities(&constant, Shrinkage::Auto), &(Matrix::zeros((12, 2)) + array![0.25, 0.75]), 1e-12);
}

#[test]
fn probabilities_survive_extreme_distances() {
    let mut probabilities = [f64::NAN; 3];
    assert_eq!((nearest(&[3e200, 1e200, 2e200], &mut probabilities), probabilities), (1, [0.0, 1.0, 0.0]));
    assert_eq!((nearest(&[3e-200, 2e-200, 1e-200], &mut probabilities), probabilities), (2, [1.0 / 3.0; 3]));
}
