use brainloom_math::filter::{Band, Cascade, DesignError, FilterBank, Resampler};
use ndarray::{Axis, concatenate, s};
use proptest::prelude::*;
use serde_json::Value;

use crate::support::*;

fn filtered(filters: &[Cascade], input: &Matrix, chunk: usize) -> Matrix {
    let (channels, width) = (input.ncols(), input.ncols() * filters.len());
    let (mut bank, mut output) = (FilterBank::new(filters, channels), vec![f64::NAN; input.nrows() * width]);
    for (input, output) in flat(input).chunks(chunk * channels).zip(output.chunks_mut(chunk * width)) {
        bank.process(input, output);
    }
    Matrix::from_shape_vec((input.nrows(), width), output).unwrap()
}

fn assert_output(filter: Cascade, input: &Matrix, case: &Value) {
    let long = concatenate(Axis(0), &vec![input.view(); number(&case["repeats"]) as usize]).unwrap();
    on_every_level(|| {
        let output = filtered(std::slice::from_ref(&filter), &long, 4096);
        let kept = output.slice(s![..;number(&case["every"]) as usize, ..]).to_owned();
        assert_close(&kept, &matrix(&case["output"]), 1e-9);
    });
}

fn one_of_each() -> Vec<Cascade> {
    let bands = [(Band::Between(4.0, 8.0), 6), (Band::Above(0.5), 3), (Band::Below(40.0), 4)];
    let mut filters = bands.map(|(band, order)| Cascade::butterworth(band, order, 250.0).unwrap()).to_vec();
    filters.push(Cascade::notches(&[50.0, 100.0], 30.0, 250.0).unwrap());
    filters
}

#[test]
fn butterworth_filters_equal_scipy() {
    let expected = fixture("filters");
    for case in list(&expected["butterworth"]) {
        let edge = |at: usize| number(&case["edges"][at]);
        let band = match case["kind"].as_str().unwrap() {
            "lowpass" => Band::Below(edge(0)),
            "highpass" => Band::Above(edge(0)),
            _ => Band::Between(edge(0), edge(1)),
        };
        println!("{band:?}");
        let filter = Cascade::butterworth(band, number(&case["order"]) as usize, number(&case["rate"])).unwrap();
        let mut sections = matrix(&case["sections"]);
        let gain = sections[[0, 0]];
        assert_near(filter.gain(), gain, 1e-12);
        sections.slice_mut(s![0, ..3]).mapv_inplace(|value| value / gain);
        let rows =
            filter.sections().iter().flat_map(|s| [[1.0].as_slice(), &s.numerator, &[1.0], &s.denominator].concat());
        assert_close(&Matrix::from_shape_vec(sections.dim(), rows.collect()).unwrap(), &sections, 1e-14);
        assert_output(filter, &matrix(&expected["input"]), case);
    }
}

#[test]
fn notches_equal_scipy() {
    let expected = fixture("filters");
    for case in list(&expected["notches"]) {
        let frequencies: Vec<_> = list(&case["frequencies"]).iter().map(number).collect();
        let filter = Cascade::notches(&frequencies, number(&case["quality"]), number(&case["rate"])).unwrap();
        assert_output(filter, &matrix(&expected["input"]), case);
    }
}

#[test]
fn impossible_filters_are_refused() {
    for band in
        [Band::Below(125.0), Band::Above(0.0), Band::Above(125.0), Band::Between(8.0, 8.0), Band::Below(f64::NAN)]
    {
        assert_eq!(Cascade::butterworth(band, 4, 250.0), Err(DesignError::OutOfRange), "{band:?}");
    }
    assert_eq!(Cascade::butterworth(Band::Above(1e-9), 4, 250.0), Err(DesignError::Inaccurate));
    assert_eq!(Cascade::notches(&[125.0], 30.0, 250.0), Err(DesignError::OutOfRange));
}

#[test]
fn an_offset_causes_no_transient() {
    let signal = Random::new(1).normal(500, 1) * 10.0;
    on_every_level(|| {
        let with_offset = filtered(&one_of_each(), &(&signal + 30_000.0), 32);
        let passed = ndarray::array![0.0, 0.0, 30_000.0, 30_000.0];
        assert_close(&(with_offset - passed), &filtered(&one_of_each(), &signal, 32), 1e-11);
    });
}

#[test]
fn a_restart_forgets_the_past() {
    let (before, after) = (Random::new(1).normal(99, 3) * 1e6, Random::new(2).normal(99, 3));
    on_every_level(|| {
        let (mut bank, mut output) = (FilterBank::new(&one_of_each(), 3), vec![0.0; 99 * 12]);
        bank.process(flat(&before), &mut output);
        bank.restart();
        bank.process(flat(&after), &mut output);
        assert_eq!(output, flat(&filtered(&one_of_each(), &after, 99)));
    });
}

#[test]
fn a_flat_stretch_ends_in_zeros_and_not_in_subnormals() {
    let mut signal = Matrix::zeros((100_000, 1));
    signal[[1, 0]] = 100.0;
    on_every_level(|| {
        let output = filtered(&one_of_each(), &signal, 4096);
        assert!(!output.iter().any(|value| value.is_subnormal()));
        assert!(output.row(99_999).iter().all(|value| *value == 0.0));
        assert_eq!(output, filtered(&one_of_each(), &signal, 7));
    });
}

/// The index of the first output sample, and the output of a run.
fn resampled(resampler: &mut Resampler, start: i64, input: &Matrix, chunk: usize) -> (i64, Matrix) {
    let (channels, mut output, mut end) = (input.ncols(), Vec::new(), 0);
    for (at, piece) in flat(input).chunks(chunk * channels).map(Some).chain([None]).enumerate() {
        match piece {
            Some(piece) => resampler.push(start + (at * chunk) as i64, piece),
            None => resampler.close(),
        }
        let mut ready = vec![f64::NAN; resampler.ready().count() * channels];
        end = resampler.ready().end;
        resampler.pull(&mut ready);
        output.extend(ready);
    }
    let count = output.len() / channels;
    (end - count as i64, Matrix::from_shape_vec((count, channels), output).unwrap())
}

#[test]
fn resampling_equals_scipy() {
    let expected = fixture("filters");
    for case in list(&expected["resampled"]) {
        let [up, down, count] = ["up", "down", "count"].map(|name| number(&case[name]) as usize);
        let input = matrix(&expected["input"]).slice(s![..count, ..]).to_owned();
        on_every_level(|| {
            let (first, output) = resampled(&mut Resampler::new(up, down, 3), 0, &input, 32);
            assert_eq!(first, 0);
            assert_close(&output, &matrix(&case["output"]), 1e-12);
        });
    }
}

#[test]
fn resampling_keeps_to_the_clock_after_a_gap_and_shows_the_gap() {
    let wave = |start: i64, count: usize, step: f64| {
        Matrix::from_shape_fn((count, 1), |(at, _)| ((start + at as i64) as f64 * step / 10.0).sin())
    };
    let mut resampler = Resampler::new(2, 5, 1);
    assert_eq!(resampled(&mut resampler, 0, &wave(0, 101, 1.0), 7).1.nrows(), 41);
    // Input sample 101 is missing, and lies between output samples 40 and 41.
    let (first, output) = resampled(&mut resampler, 102, &wave(102, 400, 1.0), 7);
    assert_eq!(first, 42);
    assert_close(&output.slice(s![10..140, ..]).to_owned(), &wave(52, 130, 2.5), 2e-3);
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn a_bank_is_its_filters_on_each_channel_in_any_chunks(seed: u64, channels in 1..20_usize, chunk in 1..200_usize) {
        let (input, filters) = (Random::new(seed).normal(300, channels), one_of_each());
        on_every_level(|| {
            for (at, found) in filtered(&filters, &input, chunk).columns().into_iter().enumerate() {
                let alone = input.column(at % channels).to_owned().insert_axis(Axis(1));
                assert_eq!(found, filtered(&filters[at / channels..][..1], &alone, 300).column(0));
            }
        });
    }

    #[test]
    fn resampling_ignores_chunks(seed: u64, up in 1..9_usize, down in 1..40_usize, start in -50..50_i64, chunk in 1..50_usize) {
        let input = Random::new(seed).normal(1 + seed as usize % 900, 1 + chunk % 11);
        on_every_level(|| {
            let run = |chunk| resampled(&mut Resampler::new(up, down, input.ncols()), start, &input, chunk);
            assert_eq!(run(chunk), run(4096));
        });
    }
}
