use std::f64::consts::PI;

use brainloom_math::source::electrodes::{Layout, LayoutError, standard, system};
use brainloom_math::source::point::{angle, between, direction, distance, dot, moved, norm, scaled};
use brainloom_math::source::{DipoleFit, Grid, LeadField, Point, Sphere, SphereError, laplacian};
use ndarray::{Array1, aview1};
use serde_json::Value;

use crate::support::*;

fn points(value: &Value) -> Vec<Point> {
    matrix(value).outer_iter().map(|row| [row[0], row[1], row[2]]).collect()
}

/// 24 electrodes at random places.
pub fn cap() -> Vec<Point> {
    points(&fixture("heads")["electrodes"])
}

fn site(name: &str) -> Point {
    standard(name).unwrap()
}

#[test]
fn the_lead_field_of_each_dipole_is_within_two_percent_of_mne() {
    for (head, case) in [Sphere::three_shells(), Sphere::four_shells()].iter().zip(list(&fixture("heads")["spheres"])) {
        let voxels = points(&case["voxels"]);
        let expected = LeadField::new(voxels.clone(), matrix(&case["gains"]) * 1e-3);
        on_every_level(|| {
            let found = head.lead_field(&cap(), &voxels);
            let pairs = found.gains().into_outer_iter().zip(expected.gains().into_outer_iter());
            let errors =
                pairs.map(|(found, expected)| ((&found - &expected).pow2().sum() / expected.pow2().sum()).sqrt());
            let worst = errors.max_by(f64::total_cmp).unwrap();
            println!("off by {worst:.4}");
            assert!(worst < 0.02);
        });
    }
}

#[test]
fn shells_that_conduct_alike_equal_the_closed_form_of_a_homogeneous_sphere() {
    let (radius, conductivity, cap) = (0.09, 0.33, cap());
    // Frank 1952, in microvolts per nanoampere-metre.
    let closed = |source: Point, axis: usize, electrode: Point| {
        let scalp = scaled(electrode, radius);
        let (line, apart) = (between(source, scalp), distance(source, scalp));
        let image =
            (scalp[axis] * apart + line[axis] * radius) / (radius * apart * (radius * apart + dot(scalp, line)));
        1e-3 * (2.0 * line[axis] / apart.powi(3) + image) / (4.0 * PI * conductivity)
    };
    for radii in [&[radius][..], &[0.0873, 0.088, 0.0885, 0.089, radius]] {
        let head = Sphere::new(radii, &vec![conductivity; radii.len()]).unwrap();
        let sources = [0.0, 1e-9, 0.02, 0.06, 0.08, head.brain()].map(|depth| scaled(direction(0.7, 2.0), depth));
        on_every_level(|| {
            for source in sources.into_iter().chain([scaled(cap[3], head.brain())]) {
                let mut found = Matrix::zeros((3, cap.len()));
                head.potentials(&cap, source, found.as_slice_mut().unwrap());
                assert_close(
                    &found,
                    &Matrix::from_shape_fn(found.dim(), |(axis, at)| closed(source, axis, cap[at])),
                    1e-9,
                );
            }
        });
    }
}

#[test]
fn shells_that_make_no_head_are_refused() {
    let fault = |radii: &[f64], conductivities: &[f64]| Sphere::new(radii, conductivities).unwrap_err();
    assert_eq!([fault(&[], &[]), fault(&[0.08, 0.09], &[1.0])], [SphereError::Count; 2]);
    assert_eq!([fault(&[0.09, 0.09], &[1.0; 2]), fault(&[f64::NAN], &[1.0])], [SphereError::Radii; 2]);
    assert_eq!([fault(&[0.09], &[0.0]), fault(&[0.09], &[f64::NAN])], [SphereError::Conductivities; 2]);
}

#[test]
fn the_system_divides_the_head_as_its_definition_says() {
    // From nasion to inion and from ear to ear: 10%, four times 20%, and 10%. The outer ring is in tenths.
    let lines = ["Nz Fpz Fz Cz Pz Oz Iz", "LPA T7 C3 Cz C4 T8 RPA"];
    for line in lines.map(|line| line.split(' ').map(site).collect::<Vec<_>>()) {
        for (pair, share) in line.windows(2).zip([0.1, 0.2, 0.2, 0.2, 0.2, 0.1]) {
            assert_near(angle(pair[0], pair[1]), share * PI, 1e-12);
        }
    }
    for line in ["Fpz Fp1 AF7 F7 FT7 T7 TP7 P7 PO7 O1 Oz", "F7 F5 F3 F1 Fz F2 F4 F6 F8", "CCPz CCP2h CCP2 CCP4h"] {
        let line: Vec<_> = line.split(' ').map(site).collect();
        line.windows(2).for_each(|pair| assert_near(angle(pair[0], pair[1]), angle(line[0], line[1]), 1e-12));
    }
    assert!(system().iter().all(|(name, at)| (norm(*at) - 1.0).abs() < 1e-12 && site(&name.to_uppercase()) == *at));
    assert!(site("C3")[0] < 0.0 && site("Fz")[1] > 0.0 && standard("C11").is_none());
}

#[test]
fn measured_positions_are_centred_and_turned_in_any_unit() {
    let ideal: Vec<_> = "Fp1 Fp2 F3 F4 T7 C3 Cz C4 T8 P3 P4 Oz".split(' ').map(site).collect();
    let known: Vec<_> = ideal.iter().copied().map(Some).collect();
    // As EEGLAB has them: x to the nose, and y to the left ear.
    let measured: Vec<_> = ideal.iter().map(|&[x, y, z]| moved([3.0, -8.0, 40.0], 92.0, [y, -x, z])).collect();
    let layout = Layout::fit(&measured, &known).unwrap();
    assert!(layout.turns == 1 && distance(layout.center, [3.0, -8.0, 40.0]) < 1e-9);
    assert!(layout.directions.iter().zip(&ideal).all(|(found, ideal)| distance(*found, *ideal) < 1e-9));
    let mirrored: Vec<_> = ideal.iter().map(|&[x, y, z]| [-x, y, z]).collect();
    assert!(matches!(Layout::fit(&mirrored, &known), Err(LayoutError::Misplaced(_))));
    let drawn: Vec<_> = ideal.iter().map(|&[x, y, _]| [x, y, 0.0]).collect();
    assert_eq!(Layout::fit(&drawn, &known).unwrap_err(), LayoutError::Flat);
}

#[test]
fn a_dipole_between_the_voxels_is_recovered() {
    let (head, cap, mut random) = (Sphere::four_shells(), cap(), Random::new(3));
    let fit = DipoleFit::in_sphere(&head, &cap, &Grid { spacing: 0.012, inner: 0.0, lowest: -0.02 }.within(&head));
    for step in (0..12).map(f64::from) {
        let (position, moment) =
            (scaled(direction(0.13 * step, 2.4 * step), 0.069 - 0.005 * step), random.normal(1, 3));
        let potentials = moment.dot(&head.lead_field(&cap, &[position]).gains()) + 7.0;
        let found = fit.fit(potentials.row(0)).unwrap();
        assert!(distance(found.position, position) < 1e-5 && found.residual < 1e-8, "{found:?}, not {position:?}");
        assert_close(&ndarray::arr2(&[found.moment]), &moment, 1e-3);
    }
    assert_eq!(fit.fit(aview1(&[0.1; 24])), None);
}

#[test]
fn the_spline_laplacian_equals_mne() {
    assert_close(&laplacian::spline(&cap(), 4, 1e-5).unwrap(), &matrix(&fixture("heads")["density"]), 1e-6);
}

#[test]
fn hjorth_weighs_the_neighbours_by_inverse_distance_and_keeps_ties() {
    let cap = ["Cz", "C1", "C2", "Fz", "Pz", "T7"].map(site);
    assert_eq!(laplacian::neighbors(&cap, 0, 1, 0.0).len(), 2);
    let weights = laplacian::hjorth(&cap, 0, &laplacian::neighbors(&cap, 0, 4, 0.0));
    assert!((weights - Array1::from(vec![6.0, -2.0, -2.0, -1.0, -1.0, 0.0]) / 6.0).abs().sum() < 1e-12);
    assert!(laplacian::neighbors(&cap, 0, 2, 0.4).iter().all(|at| [3, 4].contains(at)));
}
