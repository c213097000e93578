//! A recording from the named arrays of a MAT or NumPy file.

use crate::described::Described;
use crate::draft::Draft;
use crate::error::{Fault, Result, excerpt, fail, listed, refuse};
use crate::input::Input;
use crate::notes::Notes;
use crate::storage::{Coding, Column, Matrix};
use crate::timeline::Timeline;
use crate::triggers::Trigger;
use crate::{Event, Layout, MAX_CHANNELS, Rate, channels};

const RATES: &[&str] =
    &["fs", "srate", "sfreq", "fsample", "rate", "sampling_rate", "samplingrate", "sample_rate", "samplerate"];

/// Numbers that lie end to end in a file.
#[derive(Clone)]
pub(crate) struct Array {
    pub shape: Vec<u64>,
    /// Whether the first index runs fastest, as in MATLAB.
    pub column_major: bool,
    pub coding: Coding,
    pub offset: u64,
}

impl Array {
    /// How many numbers a shape holds, or more than any file does.
    pub fn count(shape: &[u64]) -> u64 {
        shape.iter().fold(1, |product, size| product.saturating_mul(*size))
    }

    /// Its sizes other than one.
    fn axes(&self) -> Vec<u64> {
        self.shape.iter().copied().filter(|size| *size != 1).collect()
    }

    /// Its only number.
    pub fn scalar(&self, input: &mut Input) -> Result<Option<f64>> {
        if Self::count(&self.shape) != 1 {
            return Ok(None);
        }
        let (size, mut value) = (self.coding.size(), [0.0]);
        self.coding.decode(&input.bytes(self.offset, size as u64, "a number")?, size, Column::raw(0), &mut value);
        Ok(Some(value[0]))
    }
}

pub(crate) enum Value {
    Numbers(Array),
    Texts(Vec<String>),
    /// Something else: what it is.
    Other(String),
}

/// A file of variables.
pub(crate) trait Variables {
    fn input(&mut self) -> &mut Input;
    /// The names of the variables, or of the first few hundred.
    fn names(&mut self) -> Result<Vec<String>>;
    fn get(&mut self, name: &str) -> Result<Option<Value>>;
}

struct Catalogue<'a> {
    file: &'a mut dyn Variables,
    arrays: Vec<(String, Array)>,
    /// What the file holds, for messages.
    contents: String,
}

fn sizes(shape: &[u64]) -> String {
    if shape.is_empty() {
        "1".into()
    } else {
        shape.iter().take(8).map(u64::to_string).collect::<Vec<_>>().join(" × ")
    }
}

impl<'a> Catalogue<'a> {
    fn new(file: &'a mut dyn Variables) -> Result<Self> {
        let (mut arrays, mut described) = (Vec::new(), Vec::new());
        for name in file.names()? {
            match file.get(&name)? {
                Some(Value::Numbers(array)) => {
                    described
                        .push((Array::count(&array.shape), format!("{} ({})", excerpt(&name), sizes(&array.shape))));
                    arrays.push((name, array));
                }
                Some(Value::Other(what)) => described.push((0, format!("{} ({what})", excerpt(&name)))),
                _ => described.push((0, format!("{} (text)", excerpt(&name)))),
            }
        }
        described.sort_by_key(|(count, _)| std::cmp::Reverse(*count));
        let described: Vec<_> = described.into_iter().map(|(_, text)| text).collect();
        let contents =
            format!("the file holds {}", if described.is_empty() { "nothing".into() } else { listed(&described) });
        Ok(Self { file, arrays, contents })
    }

    /// The numbers that an option names.
    fn named(&mut self, option: &str, name: &str) -> Result<Array> {
        let why = match self.file.get(name)? {
            Some(Value::Numbers(array)) => return Ok(array),
            Some(Value::Texts(_)) => "is text".into(),
            Some(Value::Other(what)) => format!("is {what}"),
            None => "is not in the file".into(),
        };
        refuse!("`{option}` is `{}`, which {why}", excerpt(name); self.contents.clone())
    }

    /// The arrays that pass a test of their name's last part and of themselves, and lie beside the variable `signal`.
    fn beside(&self, signal: &str, test: impl Fn(&str, &Array) -> bool) -> Vec<(String, Array)> {
        let split = |name: &str| {
            name.rsplit_once('.')
                .map_or((String::new(), name.to_lowercase()), |(parent, last)| (parent.into(), last.to_lowercase()))
        };
        let passes = |(name, array): &&(String, Array)| split(name).0 == split(signal).0 && test(&split(name).1, array);
        self.arrays.iter().filter(passes).cloned().collect()
    }

    fn signal(&mut self, notes: &mut Notes) -> Result<(String, Array)> {
        if let Some(name) = notes.options.variable.take() {
            return self.named("variable", &name).map(|array| (name, array));
        }
        let large = |least: usize| {
            self.arrays.iter().filter(move |(_, array)| array.axes().len() >= least && Array::count(&array.shape) > 0)
        };
        match large(if large(2).next().is_some() { 2 } else { 1 }).collect::<Vec<_>>()[..] {
            [only] => Ok(only.clone()),
            [] => refuse!("no variable is an array of samples"; self.contents.clone()),
            _ => refuse!("several variables could be the signal"; format!("name one in `variable`; {}", self.contents)),
        }
    }

    fn rate(&mut self, signal: &str, notes: &mut Notes) -> Result<Rate> {
        let usual = self.beside(signal, |name, array| RATES.contains(&name) && Array::count(&array.shape) == 1);
        let stated = match notes.options.rate_variable.take() {
            Some(name) => Some((self.named("rate-variable", &name)?, name)),
            None => usual.first().filter(|_| usual.len() == 1).map(|(name, array)| (array.clone(), name.clone())),
        };
        let Some((array, name)) = stated else {
            let help = format!("set `rate`, or name its variable in `rate-variable`; {}", self.contents);
            return Rate::from_hertz(
                notes.options.rate.take().ok_or_else(|| Fault::new("nothing tells the sampling rate").help(help))?,
            );
        };
        let Some(hertz) = array.scalar(self.file.input())? else {
            fail!("`{}` is not one number, so it is no rate", excerpt(&name))
        };
        match notes.options.rate.take() {
            Some(asked) => {
                notes.warnings.extend(
                    (asked != hertz).then(|| format!("`rate` is {asked} Hz, though `{}` is {hertz}", excerpt(&name))),
                );
                Rate::from_hertz(asked)
            }
            None if array.coding == Coding::F32 => Rate::from_single(hertz as f32),
            None => Rate::from_hertz(hertz),
        }
    }

    /// The variable that holds a code for each sample: the one that is asked for, or else one that is named like that.
    fn trigger(&mut self, signal: &str, axes: &[u64], notes: &mut Notes) -> Result<Option<(String, Array)>> {
        let fits = |array: &Array| matches!(array.axes()[..], [length] if axes.contains(&length));
        let Some(name) = notes.options.trigger.clone() else {
            return Ok(self.beside(signal, |name, array| channels::is_trigger(name) && fits(array)).into_iter().next());
        };
        // A number is a channel of the signal.
        if name.parse::<usize>().is_ok() {
            return Ok(None);
        }
        notes.options.trigger = None;
        match self.named("trigger", &name)? {
            array if fits(&array) => Ok(Some((name, array))),
            array => {
                refuse!("`{}` is {}, and does not have a code for each sample", excerpt(&name), sizes(&array.shape); "list the events in a table, and name it in `events`")
            }
        }
    }
}

/// Whether the first of two axes is the channels'.
fn channels_first(axes: [u64; 2], samples: Option<u64>, notes: &mut Notes) -> Result<bool> {
    let channels = notes.options.names.as_ref().map(|names| names.len() as u64).filter(|count| axes.contains(count));
    let (short, long) = (axes[0].min(axes[1]), axes[0].max(axes[1]));
    Ok(match (notes.options.layout.take(), channels, samples) {
        (Some(layout), ..) => layout == Layout::ChannelsFirst,
        (_, Some(channels), _) if short != long => axes[0] == channels,
        (_, _, Some(samples)) if short != long => axes[1] == samples,
        _ if long >= short.saturating_mul(4) || long > MAX_CHANNELS as u64 || short <= 1 => axes[0] == short,
        _ => {
            refuse!("the signal is {}, so either axis could be its channels", sizes(&axes); "set `layout` to `channels-first` or `samples-first`")
        }
    })
}

pub(crate) fn draft(format: &str, file: &mut dyn Variables, notes: &mut Notes) -> Result<Draft> {
    let mut catalogue = Catalogue::new(file)?;
    let (name, array) = catalogue.signal(notes)?;
    let axes = match (&array.shape[..], &array.axes()[..]) {
        (&[first, second], _) | (_, &[first, second]) => [first, second],
        (_, &[] | &[_]) => {
            notes.options.layout = Some(Layout::ChannelsFirst);
            [1, Array::count(&array.shape)]
        }
        _ => {
            refuse!("`{}` is {}, and a signal has two axes", excerpt(&name), sizes(&array.shape); "lay its trials end to end as channels × samples, and list their onsets in a table of events")
        }
    };
    if let Some([variable]) = notes.options.names.as_deref()
        && let Some(Value::Texts(names)) = catalogue.file.get(variable)?
    {
        notes.options.names = Some(names);
    }
    let (rate, trigger) = (catalogue.rate(&name, notes)?, catalogue.trigger(&name, &axes, notes)?);
    let first = channels_first(axes, trigger.as_ref().map(|(_, codes)| Array::count(&codes.shape)), notes)?;
    let (channels, samples) = if first { (axes[0], axes[1]) } else { (axes[1], axes[0]) };
    let matrix = |array: &Array, channels: u64, interleaved| Matrix {
        offset: array.offset,
        coding: array.coding,
        channels: channels as usize,
        samples,
        interleaved,
    };
    let storage = matrix(&array, channels, first == array.column_major).storage(file.input().duplicate()?)?;
    let mut events = Vec::new();
    if let Some((name, codes)) = trigger {
        if Array::count(&codes.shape) != samples {
            fail!("`{}` is {}, but the signal has {samples} samples", excerpt(&name), sizes(&codes.shape));
        }
        let mut storage = matrix(&codes, 1, true).storage(file.input().duplicate()?)?;
        let pulses = Trigger { name, column: Column::raw(0), mask: -1, samples }.pulses(&mut *storage, notes)?;
        events.extend(
            pulses
                .into_iter()
                .map(|(code, span)| Event::on_samples(span.start as i64, span.end as i64, code.to_string(), rate)),
        );
    }
    let described = (0..channels as usize).map(|index| Described::plain(index, format!("channel {}", index + 1), ""));
    Ok(Draft {
        events,
        ..Draft::new(format, rate, described.collect(), Timeline::with_breaks(samples, Vec::new()), storage, notes)?
    })
}
