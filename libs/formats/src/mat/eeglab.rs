//! EEGLAB's `.set`: a MAT file with the fields of its `EEG` struct, and perhaps the samples in a `.fdt` beside it.

use super::elements::{Class, File, Variable};
use crate::described::Described;
use crate::draft::Draft;
use crate::error::{Fault, Result, excerpt, fail, refuse};
use crate::input::Input;
use crate::notes::Notes;
use crate::storage::{Coding, Matrix};
use crate::timeline::{Axis, Timeline};
use crate::{ChannelKind, Event, MAX_CHANNELS, MICROVOLTS, Rate, channels, companions};

type Fields = [(String, Variable)];

fn field<'a>(fields: &'a Fields, name: &str) -> Option<&'a Variable> {
    fields.iter().find(|(known, _)| known == name).map(|(_, variable)| variable)
}

fn number(file: &mut File, fields: &Fields, name: &str) -> Result<Option<f64>> {
    field(fields, name).map_or(Ok(None), |variable| file.number(variable))
}

/// A field that is text, or a number that stands for a name.
fn label(file: &mut File, fields: &Fields, name: &str) -> Result<Option<String>> {
    let text = field(fields, name).map_or(Ok(None), |variable| file.text(variable))?;
    Ok(text.or(number(file, fields, name)?.map(|number| number.to_string())).filter(|label| !label.is_empty()))
}

/// The fields of the data set, if the file is one. Since 2021 they are variables of their own.
pub(crate) fn find(file: &mut File) -> Result<Option<Vec<(String, Variable)>>> {
    let mut fields = file.variables.clone();
    if let Some(whole) =
        field(&fields, "EEG").or(field(&fields, "ALLEEG")).filter(|whole| whole.class == Class::Struct).cloned()
    {
        fields = file.fields(&whole, 0)?;
        if whole.count() > 1 && field(&fields, "nbchan").is_some() {
            refuse!("the file holds {} EEGLAB data sets", whole.count(); "save each to a file of its own");
        }
    }
    Ok(["nbchan", "pnts", "srate", "data"].iter().all(|name| field(&fields, name).is_some()).then_some(fields))
}

pub(crate) fn parse(mut file: File, fields: &Fields, notes: &mut Notes) -> Result<Draft> {
    let mut count = |name: &str, most: f64| match number(&mut file, fields, name)?.or((name == "trials").then_some(1.0))
    {
        Some(count) if count.fract() == 0.0 && (1.0..=most).contains(&count) => Ok(count as u64),
        _ => fail!("the data set's `{name}` is not a whole number from 1 to {most}"),
    };
    let (channels, length, trials) =
        (count("nbchan", MAX_CHANNELS as f64)?, count("pnts", 4e9)?, count("trials", 1e8)?);
    let rate = Rate::from_hertz(number(&mut file, fields, "srate")?.unwrap_or(f64::NAN))?;
    let (input, matrix) = samples(&mut file, fields, channels, length * trials, notes)?;
    let described = describe(&mut file, fields, channels as usize)?;

    let (mut listed, mut timeless) = (Vec::new(), 0);
    if let Some(events) = field(fields, "event") {
        file.each(events, u64::MAX, |file, event| {
            match number(file, event, "latency")?.filter(|latency| latency.is_finite()) {
                // Latencies count from one, through the epochs laid end to end.
                Some(latency) => listed.push((
                    latency - 1.0,
                    number(file, event, "duration")?.unwrap_or(0.0),
                    label(file, event, "type")?,
                )),
                None => timeless += 1,
            }
            Ok(())
        })?;
    }
    notes.warnings.extend((timeless > 0).then(|| format!("{timeless} events have no latency, and are left out")));
    let mut breaks: Vec<_> =
        (1..trials.min(matrix.samples.div_ceil(length))).map(|trial| (trial * length, 1)).collect();
    if trials > 1 {
        notes.warn(format!("its {trials} epochs are laid end to end, with a gap of one sample between them"));
    }
    // A boundary lies between two samples, and lasts as long as what was cut out there.
    for (position, duration, _) in listed.iter_mut().filter(|event| event.2.as_deref() == Some("boundary")) {
        breaks.extend((trials == 1).then_some((position.ceil() as u64, (duration.round() as u64).max(1))));
        (*position, *duration) = (position.ceil(), 0.0);
    }
    let timeline = Timeline::with_breaks(matrix.samples, breaks);
    let event = |(position, length, label): (f64, f64, Option<String>)| {
        Event::at(timeline.place(position), length, label.unwrap_or_else(|| "event".into()), rate)
    };
    let events = listed.into_iter().map(event).collect();
    notes.axis = Axis::Stored;
    Ok(Draft { events, ..Draft::new("EEGLAB", rate, described, timeline, matrix.storage(input)?, notes)? })
}

fn samples(
    file: &mut File,
    fields: &Fields,
    channels: u64,
    samples: u64,
    notes: &mut Notes,
) -> Result<(Input, Matrix)> {
    let matrix = Matrix { offset: 0, coding: Coding::F32, channels: channels as usize, samples, interleaved: true };
    let Some(data) = field(fields, "data") else { fail!("the data set has no samples") };
    let Some(name) = file.text(data)? else {
        if data.class != Class::Numbers || data.shape[0] != channels || data.count() / channels != samples {
            fail!("the data set's `data` is not the {channels} channels × {samples} samples that it promises");
        }
        let array = file.array(data)?;
        return Ok((file.input.duplicate()?, Matrix { offset: array.offset, coding: array.coding, ..matrix }));
    };
    if !name.to_lowercase().ends_with(".fdt") {
        refuse!("its samples are in `{}`, a form of old versions of EEGLAB", excerpt(&name); "load the set in EEGLAB, and save it again");
    }
    let path = companions::locate(&file.input.path, &name, notes);
    let mut open = || {
        let input = Input::open(&path)?;
        let (size, held) = (input.size, input.size / (4 * channels));
        let fault = format!("it has {size} bytes, which are not {channels} channels × {samples} samples");
        if held < samples {
            notes.damage(fault)?;
        } else if size != 4 * channels * samples {
            refuse!("{fault}"; "it may belong to another data set");
        }
        Ok((input, Matrix { samples: held, ..matrix }))
    };
    open().map_err(|fault: Fault| fault.in_companion("data file", &path))
}

fn describe(file: &mut File, fields: &Fields, count: usize) -> Result<Vec<Described>> {
    // These are the names that MNE gives to channels that have none.
    let mut described: Vec<_> =
        (0..count).map(|index| Described::plain(index, format!("EEG {index:03}"), MICROVOLTS)).collect();
    let Some(listed) = field(fields, "chanlocs").filter(|listed| listed.class == Class::Struct && listed.count() > 0)
    else {
        return Ok(described);
    };
    if listed.count() != count as u64 {
        fail!("the data set has {count} channels, but `chanlocs` lists {}", listed.count());
    }
    let mut channels = described.iter_mut();
    file.each(listed, count as u64, |file, fields| {
        if let Some(channel) = channels.next() {
            channel.name = label(file, fields, "labels")?.unwrap_or_else(|| channel.name.clone());
            // Importers fill in `EEG` for every channel, so the name knows better then.
            let kind = label(file, fields, "type")?.and_then(|word| channels::kind_called(&word));
            channel.kind = kind.filter(|kind| *kind != ChannelKind::Eeg);
        }
        Ok(())
    })?;
    Ok(described)
}
