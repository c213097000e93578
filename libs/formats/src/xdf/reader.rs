//! Makes one signal, and the events of all marker streams, out of a file's streams.

use super::chunks::{self, Contents, Stream};
use super::samples::{self, Samples};
use super::timing::{self, Placer, Segment, Synchroniser};
use super::{Description, FORMAT};
use crate::draft::Draft;
use crate::error::{Fault, Result, fail, printable};
use crate::input::Input;
use crate::notes::Notes;
use crate::rate::FARTHEST;
use crate::storage::Column;
use crate::timeline::Timeline;
use crate::triggers::Trigger;
use crate::{Event, Rate};

pub(crate) fn parse(mut input: Input, notes: &mut Notes) -> Result<Draft> {
    let Contents { mut streams, placement, salvaged } = chunks::scan(&mut input, notes)?;
    let chosen = choose(&streams, notes)?;
    let signal = streams.remove(chosen);
    if !signal.closed {
        notes.warn("the recording was not closed; all its complete chunks are read");
    }
    let Description { own, hertz, coding: Some(coding), .. } = signal.description else { fail!("the signal is text") };
    if let Some((version, _)) = own.filter(|(version, _)| *version > FORMAT) {
        return Err(Fault::new(format!(
            "this recording has format {version}, and this Brainloom reads up to {FORMAT}"
        ))
        .help("update Brainloom"));
    }
    let montage = signal.description.montage().map_err(Fault::new)?;
    notes.warnings.extend_from_slice(&montage.warnings);
    let rate = own.and_then(|(_, rate)| rate).map_or_else(|| Rate::from_hertz(hertz), Ok)?;
    let (mut timeline, mut events, stored) = (Timeline::default(), Vec::new(), signal.samples());
    let markers = streams.iter().filter(|stream| stream.description.is_markers());
    let exact = own.is_some() && !placement.runs.is_empty() && !salvaged;

    let knots = if exact {
        let ends = placement.runs.iter().skip(1).map(|run| run.0).chain([stored]);
        for (&(first, start), end) in placement.runs.iter().zip(ends).filter(|((first, _), _)| *first < stored) {
            timeline.end = start;
            timeline.extend(end.min(stored) - first);
        }
        let mut spans = placement.events.iter();
        for stream in markers {
            samples::each(&mut input, stream, |_, parts| {
                let label = String::from_utf8_lossy(&parts.concat()).into_owned();
                events.push(spans.next().map(|&(start, end)| Event::on_samples(start, end, label, rate)));
            })?;
        }
        if timeline.stored != stored || events.contains(&None) {
            fail!("the file is corrupt: its notes do not match its samples");
        }
        placement.knots
    } else {
        let segments = timing::segments(&mut input, &signal)?;
        for segment in &segments {
            timeline.end = segment.start;
            timeline.extend(segment.count);
        }
        let longest = segments.iter().max_by_key(|segment| segment.count).filter(|segment| segment.count > 100);
        if let Some(found) =
            longest.map(|segment| segment.period().recip()).filter(|found| (found / hertz - 1.0).abs() > 0.01)
        {
            notes.warn(format!("the stream says {hertz} Hz, but its time stamps show {found:.2} Hz"));
        }
        for stream in markers {
            let found = place_markers(&mut input, stream, &segments, rate)?;
            if !found.is_empty()
                && found.iter().all(|event| event.time.abs() > rate.seconds(timeline.end as i64) + 3600.0)
            {
                let (name, signal) = (printable(&stream.description.name), printable(&signal.description.name));
                notes.warn(format!("`{name}` and `{signal}` are stamped by two clocks, {:.0} s apart", found[0].time));
            }
            events.extend(found.into_iter().map(Some));
        }
        segments.iter().map(Segment::knot).collect()
    };
    let trigger = |(name, index, mask): &(String, _, _)| Trigger {
        name: name.clone(),
        column: Column::raw(*index),
        mask: *mask,
        samples: stored,
    };
    Ok(Draft {
        format: "XDF".into(),
        rate,
        signals: montage.columns(),
        triggers: montage.triggers.iter().map(trigger).collect(),
        events: events.into_iter().flatten().collect(),
        timeline,
        knots,
        storage: Box::new(Samples::new(input, signal, coding)),
    })
}

/// Markers keep their stamps, even if their stream claims a regular rate.
fn place_markers(input: &mut Input, stream: &Stream, segments: &[Segment], rate: Rate) -> Result<Vec<Event>> {
    let (mut clock, mut placer, mut events) = (Synchroniser::new(&stream.offsets), Placer::new(segments), Vec::new());
    let (coding, mut is_event) = (stream.description.coding, stream.description.event_filter());
    samples::each(input, stream, |stamp, parts| {
        let (position, label) = (placer.position(clock.apply(stamp)), samples::label(coding, parts));
        if is_event(stamp, &label) {
            let start = (position.round_ties_even() as i64).clamp(-FARTHEST, FARTHEST);
            events.push(Event { time: position / rate.hertz(), duration: 0.0, label, start, end: start });
        }
    })?;
    Ok(events)
}

/// The index of the signal: the stream that was asked for, or else the EEG with the most channels.
fn choose(streams: &[Stream], notes: &mut Notes) -> Result<usize> {
    let summary = |stream: &Stream| {
        let Description { name, content, width, hertz, .. } = &stream.description;
        format!("{name} ({content}, {width} × {} samples at {hertz} Hz)", stream.samples())
    };
    let wanted = notes.options.stream.take();
    let usable = |stream: &Stream| stream.description.is_signal() && stream.samples() > 0;
    let asked = |Description { name, content, source_id, .. }: &Description| {
        wanted.as_deref().is_none_or(|asked| match asked.split_once('=') {
            _ if asked == name => true,
            Some(("type", asked)) => asked.eq_ignore_ascii_case(content),
            Some(("source_id", asked)) => asked == source_id,
            _ => false,
        })
    };
    let rank =
        |&at: &usize| (streams[at].description.content.eq_ignore_ascii_case("eeg"), streams[at].description.width);
    let candidates = (0..streams.len()).rev().filter(|&at| usable(&streams[at]) && asked(&streams[at].description));
    let (count, best) = (candidates.clone().count(), candidates.max_by_key(rank));
    let all = || printable(&streams.iter().take(20).map(summary).collect::<Vec<_>>().join(", "));
    let chosen = match (best, &wanted) {
        (None, _) if streams.is_empty() => fail!("the file has no stream"),
        (None, None) => fail!("the file has no regular signal with samples; its streams are {}", all()),
        (Some(chosen), None) => chosen,
        (Some(chosen), Some(_)) if count == 1 => return Ok(chosen),
        (_, Some(asked)) => {
            fail!("{count} signals in the file match `{}`; its streams are {}", printable(asked), all())
        }
    };
    let others = streams.iter().enumerate().filter(|(at, stream)| *at != chosen && !stream.description.is_markers());
    let name = printable(&streams[chosen].description.name);
    let others: Vec<_> = others.map(|(_, stream)| summary(stream)).collect();
    notes.warn_of(&format!("the signal is `{name}`, and the `stream` setting can choose another; left out"), &others);
    Ok(chosen)
}
