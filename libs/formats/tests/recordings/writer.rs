use brainloom_formats::edf::{Layout, Variant, Writer, Written};

use super::*;

#[test]
fn samples_breaks_and_late_annotations_read_back() {
    let folder = tempfile::tempdir().unwrap();
    let values: Vec<f64> = (0..90).map(|index| 100.0 * f64::from(index).sin()).collect();
    for (variant, half_step) in [(Variant::Edf, 0.05), (Variant::Bdf, 0.015)] {
        let path = folder.path().join(format!("{variant:?}"));
        let layout = Layout { discontinuous: true, annotation_bytes: 30, ..Layout::new(variant, 10, ["C3", "C4"]) };
        let mut writer = Writer::create(&path, layout.clone()).unwrap();
        writer.write(&values[..50]).unwrap();
        assert!(writer.skip_to(27).is_err() && writer.write(&[f64::NAN, 0.0]).is_err());
        writer.skip_to(63).unwrap();
        writer.write(&values[50..]).unwrap();
        writer.annotate(0.3, 1.0, "gauche é").unwrap();
        writer.annotate(7.0, 0.0, "a rather long label").unwrap();
        assert_eq!(writer.finish(), Ok(Written { records: 5, clipped: 0 }));
        assert!(Writer::create(&path, layout).is_err());

        let whole = Whole::of(&path, false).unwrap();
        assert_close(&whole.values, &values, half_step);
        assert_eq!(whole.gaps(), [(25, 63)]);
        assert_eq!(whole.events(), [(3, 13, "gauche é"), (25, 30, "BAD_ACQ_SKIP"), (70, 70, "a rather long label")]);
    }
}

#[test]
fn a_file_that_was_never_finished_is_readable() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("crashed.bdf");
    Writer::create(&path, Layout::new(Variant::Bdf, 10, ["C3"])).unwrap().write(&[1.0; 25]).unwrap();
    assert_close(&Whole::of(&path, false).unwrap().values, &[1.0; 20], 0.015);
}
