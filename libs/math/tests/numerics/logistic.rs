use brainloom_math::classify::{Logistic, Penalty, softmax};
use ndarray::{Axis, array, concatenate};

use crate::support::*;

fn probabilities(settings: Logistic, classes: &[Matrix]) -> Matrix {
    let (model, items) = (settings.fit(&views(classes)).unwrap(), concatenate(Axis(0), &views(classes)).unwrap());
    let mut all = Matrix::zeros((items.nrows(), classes.len()));
    for (item, row) in items.outer_iter().zip(all.outer_iter_mut()) {
        let row = row.into_slice().unwrap();
        model.score(&item.to_vec(), row);
        settings.log_likelihoods(row);
        softmax(row);
    }
    all
}

#[test]
fn it_equals_scikit_learn_and_zeroes_as_many_weights() {
    for case in list(&fixture("logistic")["cases"]) {
        let classes = matrices(&case["classes"]);
        for fit in list(&case["fits"]) {
            let penalty = if fit["l1"] == true { Penalty::L1 } else { Penalty::L2 };
            let one_versus_rest = fit["one_versus_rest"] == true;
            let settings = Logistic { penalty, c: number(&fit["c"]), one_versus_rest, standardize: false };
            assert_close(&probabilities(settings, &classes), &matrix(&fit["probabilities"]), 1e-6);
            let weights = settings.fit(&views(&classes)).unwrap().weights;
            assert_eq!(weights.row(classes.len() - 1).iter().filter(|weight| **weight == 0.0).count(), fit["zeros"]);
        }
    }
}

#[test]
fn standardised_it_ignores_units_and_constant_features_even_if_the_classes_are_separable() {
    let mut random = Random::new(1);
    let plain = [random.normal(12, 2), random.normal(9, 2) + 9.0];
    let odd = plain.each_ref().map(|items| items.dot(&array![[1e-6, 0.0, 0.0], [0.0, 1e6, 0.0]]) + 0.1);
    for (penalty, c) in [(Penalty::L1, 1.0), (Penalty::L2, 1.0), (Penalty::L1, 1e9), (Penalty::L2, 1e9)] {
        let settings = Logistic { penalty, c, standardize: true, ..Logistic::default() };
        let expected = probabilities(settings, &plain);
        assert!(expected[[0, 0]] > 0.8 && expected[[20, 1]] > 0.8);
        assert_close(&probabilities(settings, &odd), &expected, 1e-6);
    }
}
