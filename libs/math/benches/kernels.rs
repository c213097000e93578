//! The hot kernels, at the sizes of an SSVEP and a motor-imagery graph. `BRAINLOOM_SIMD` picks a lower level.

mod support;

use std::hint::black_box;

use brainloom_math::covariance::{Covariance, Estimator};
use brainloom_math::filter::{Band, Cascade, FilterBank, Resampler};
use brainloom_math::mix::Mixer;
use brainloom_math::spd::{Distances, Metric};
use criterion::Criterion;
use support::{STEP, covariances, noise};

fn filters(criterion: &mut Criterion) {
    let band = |low, high| Cascade::butterworth(Band::Between(low, high), 4, 256.0).unwrap();
    let three = vec![band(12.0, 14.0), band(16.0, 18.0), band(20.0, 22.0)];
    for (name, bands, channels) in [("3 bands of 8", three, 8), ("64", vec![band(8.0, 30.0)], 64)] {
        let (mut bank, input) = (FilterBank::new(&bands, channels), noise(STEP, channels, 1));
        let mut output = vec![0.0; input.len() * bands.len()];
        criterion.bench_function(&format!("filter/{name} channels"), |bencher| {
            bencher.iter(|| bank.process(input.as_slice().unwrap(), black_box(&mut output)));
        });
    }
    let (input, mut output) = (noise(STEP, 64, 1), vec![0.0; STEP * 64]);
    let (mut resampler, mixer) = (Resampler::new(1, 4, 64), Mixer::new(noise(64, 64, 2).view()));
    criterion.bench_function("resample/64 channels by 4", |bencher| {
        bencher.iter(|| {
            resampler.push(resampler.expected().unwrap_or(0), input.as_slice().unwrap());
            resampler.pull(black_box(&mut output[..resampler.ready().count() * 64]));
        });
    });
    criterion.bench_function("mix/64 channels", |bencher| {
        bencher.iter(|| mixer.apply(input.as_slice().unwrap(), black_box(&mut output)));
    });
}

fn covariance(criterion: &mut Criterion) {
    for (channels, length) in [(24, 768), (64, 1024)] {
        // The signal repeats, so that it can slide for ever.
        let signal = noise(length, channels, 1).as_slice().unwrap().repeat(2);
        let mut matrix = vec![0.0; channels * channels];
        for estimator in [Estimator::Sample, Estimator::LedoitWolf, Estimator::Schaefer] {
            let alone = Covariance::new(estimator, channels, length);
            for (name, mut covariance) in [("sliding", alone.clone().sliding(STEP as f64)), ("alone", alone)] {
                let mut start = 0;
                criterion.bench_function(&format!("covariance/{name}/{estimator:?}/{channels}"), |bencher| {
                    bencher.iter(|| {
                        start += STEP;
                        let window = &signal[start % length * channels..][..length * channels];
                        covariance.estimate(start as i64, window, black_box(&mut matrix)).unwrap();
                    });
                });
            }
        }
    }
}

fn geometry(criterion: &mut Criterion) {
    for size in [6, 24, 64] {
        let matrices = covariances(96, size);
        let views: Vec<_> = matrices.iter().map(|matrix| matrix.view()).collect();
        for metric in [Metric::Riemann, Metric::LogEuclidean] {
            for classes in [2, 4, 8] {
                let (mut distances, mut found) =
                    (Distances::new(metric, &views[1..=classes]).unwrap(), vec![0.0; classes]);
                criterion.bench_function(&format!("distances/{metric:?}/{classes} classes/{size}"), |bencher| {
                    bencher.iter(|| distances.measure(matrices[0].as_slice().unwrap(), black_box(&mut found)).unwrap());
                });
            }
            criterion.bench_function(&format!("mean/{metric:?}/96 matrices/{size}"), |bencher| {
                bencher.iter(|| metric.mean(&views).unwrap());
            });
        }
    }
}

fn main() {
    let mut criterion = Criterion::default().sample_size(20).configure_from_args();
    filters(&mut criterion);
    covariance(&mut criterion);
    geometry(&mut criterion);
    criterion.final_summary();
}
