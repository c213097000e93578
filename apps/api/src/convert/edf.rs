//! Converts to EDF+ and BDF+.

use std::path::Path;

use brainloom_engine::{Failure, Problem};
use brainloom_formats::edf::{Layout, Variant, Writer, storable_label};
use brainloom_formats::{FILLER, MICROVOLTS};

use super::rows::{Piece, Source};
use super::{events, failed};

/// What an annotation takes besides its label, at most: two times, and separators.
const ANNOTATION_BYTES: usize = 48;
/// A step of more microvolts than this is worth a warning.
const COARSE: f64 = 0.5;

/// The nearest number at or beyond a limit that has at most eight characters. `outwards` rounds away from the range.
fn widen(limit: f64, outwards: fn(f64) -> f64) -> Option<f64> {
    let rounded =
        (0..=6).rev().map(|decimals| 10_f64.powi(decimals)).map(|scale| outwards(limit * scale) / scale + 0.0);
    rounded.into_iter().find(|limit| limit.to_string().len() <= 8)
}

pub fn write(source: &mut Source, path: &Path, variant: Variant) -> Result<(), Failure> {
    let (header, mut layout) = (source.header(), Layout::new(variant, 1, [""; 0]));
    let (rate, width, other) = (header.rate, header.channels.len(), "write GDF, BrainVision or XDF");
    source.require_fillable()?;
    if !layout.divide_records(rate, header.samples) {
        if !layout.fit_records(rate) {
            return Err(Problem::new(format!("this format cannot hold the rate {} Hz exactly", rate.hertz()))
                .help(other)
                .into());
        }
        let added = header.samples.next_multiple_of(layout.record_samples as u64) - header.samples;
        source
            .handle
            .warn(&format!("this format holds whole records, so {added} samples are added, and marked {FILLER}"));
    }
    let holes;
    (layout.signals, holes) = source.survey()?;
    let (levels, mut step) = (if variant == Variant::Edf { 65_535.0 } else { 16_777_215.0 }, 0.0_f64);
    for (signal, channel) in layout.signals.iter_mut().zip(&header.channels) {
        let Some((low, high)) = widen(signal.range[0], f64::floor).zip(widen(signal.range[1], f64::ceil)) else {
            let message = format!(
                "`{}` runs from {:e} to {:e}, too far for this format",
                signal.name, signal.range[0], signal.range[1]
            );
            return Err(Problem::new(message).help(format!("check its unit, or {other}")).into());
        };
        signal.range = [low, high];
        step = step.max(if channel.unit == MICROVOLTS { (high - low) / levels } else { 0.0 });
    }
    if step > COARSE {
        let finer = if variant == Variant::Edf { "BDF or GDF" } else { "GDF" };
        source.handle.warn(&format!("values are rounded to steps of up to {step:.2} µV; {finer} keeps more"));
    }
    if holes > 0 {
        source.handle.warn(&format!(
            "this format holds no NaN, so {holes} stretches that have one become gaps in every channel"
        ));
    }
    let labels: Vec<_> = events(&header).map(|event| storable_label(&event.label)).collect();
    if events(&header).zip(&labels).any(|(event, label)| event.label != *label) {
        source.handle.warn("this format cannot hold every label as it is, so some are shortened or escaped");
    }
    // With room for its share and for the longest, each record takes at least its share.
    let lengths =
        labels.iter().map(String::len).chain(std::iter::repeat_n(FILLER.len(), header.gaps.len() + holes + 1));
    let (all, longest) =
        lengths.map(|length| length + ANNOTATION_BYTES).fold((0, 0), |(all, most), size| (all + size, size.max(most)));
    layout.annotation_bytes = all.div_ceil(header.samples.div_ceil(layout.record_samples as u64) as usize) + longest;

    let mut last: Vec<f64> =
        layout.signals.iter().map(|signal| 0.0_f64.clamp(signal.range[0], signal.range[1])).collect();
    let mut writer = Writer::create(path, layout).map_err(failed)?;
    for (event, label) in events(&header).zip(&labels) {
        writer.annotate(event.time, event.duration, label).map_err(failed)?;
    }
    source.each(|piece| {
        let Piece::Rows(first, rows) = piece else { return Ok(()) };
        for (at, row) in
            (first..).zip(rows.chunks_exact(width)).filter(|(_, row)| row.iter().all(|value| value.is_finite()))
        {
            writer.fill_to(at, &last).and_then(|()| writer.write(row)).map_err(failed)?;
            last.copy_from_slice(row);
        }
        Ok(())
    })?;
    writer.fill_to(header.samples, &last).and_then(|()| writer.finish()).map(drop).map_err(failed)
}
