use brainloom_math::spectrum::{BandPass, Welch, bins};
use ndarray::s;

use crate::support::*;

#[test]
fn welch_equals_scipy() {
    let expected = fixture("spectra");
    let samples = matrix(&expected["input"]);
    for case in list(&expected["welch"]) {
        let (mut welch, power) = (Welch::new(number(&case["segment"]) as usize), matrix(&case["power"]));
        let found = (0..2).flat_map(|channel| welch.power(flat(&samples), 2, channel).to_vec()).collect();
        assert_close(&Matrix::from_shape_vec(power.dim(), found).unwrap(), &power, 1e-12);
    }
}

#[test]
fn the_band_pass_equals_numpy_and_keeps_both_edges() {
    let expected = fixture("spectra");
    for case in list(&expected["passed"]) {
        let (output, band) = (matrix(&case["output"]), [0, 1].map(|edge| number(&case["band"][edge])));
        let (epoch, mut found) =
            (matrix(&expected["input"]).slice_move(s![..output.nrows(), ..]), output.clone() * 0.0);
        BandPass::new(output.nrows(), bins(band, output.nrows(), 100.0))
            .apply(flat(&epoch), found.as_slice_mut().unwrap());
        assert_close(&found, &output, 1e-12);
    }
}
