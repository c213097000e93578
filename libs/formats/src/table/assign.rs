//! Gives each column of a table its role.

use super::devices;
use super::roles::{Roles, TIMES, key, split_unit};
use super::shape::Shape;
use crate::described::Described;
use crate::error::{Result, refuse};
use crate::notes::Notes;
use crate::text::{Numbers, is_number, seconds_in, time_of_day};
use crate::{channels, options};

const COUNTERS: &[&str] = &[
    "sample",
    "samples",
    "index",
    "sampleindex",
    "samplenumber",
    "sampleno",
    "counter",
    "unnamed0",
    "epoch",
    "row",
    "n",
];
const MARKERS: &[&str] = &[
    "marker",
    "markers",
    "markerchannel",
    "event",
    "events",
    "eventid",
    "eventcode",
    "label",
    "labels",
    "class",
    "annotation",
    "annotations",
    "stimulus",
    "condition",
    "elements",
    "cue",
];

/// The step by which a column's first numbers rise, if they do so evenly.
fn even_step(shape: &Shape, column: usize) -> Option<f64> {
    let mut numbers = Numbers::new(shape.mark, shape.cells(column));
    let values: Vec<f64> = shape.cells(column).map(|cell| numbers.parse(cell).ok()).collect::<Option<_>>()?;
    let step = (values.last()? - values[0]) / (values.len() - 1) as f64;
    (values.len() > 3 && values.windows(2).all(|pair| (pair[1] - pair[0] - step).abs() < 0.5 * step)).then_some(step)
}

impl Roles {
    pub fn assign(shape: &Shape, notes: &mut Notes) -> Result<Self> {
        let headings = (0..shape.width).map(|column| shape.header.get(column).map_or("", String::as_str));
        let (headings, names): (Vec<_>, Vec<_>) = headings.map(|heading| (heading, split_unit(heading).0)).unzip();
        let find = |option, given: &str| {
            options::find(option, given, &headings).or_else(|_| options::find(option, given, &names))
        };
        let mut roles = Self { format: "table of text".into(), ..Self::default() };
        devices::recognise(shape, &mut roles, notes)?;
        if let Some(given) = notes.options.trigger.take() {
            roles.markers = vec![find("trigger", &given)?];
        }
        let keys: Vec<_> = names.iter().map(|name| key(name)).collect();
        match notes.options.time.take() {
            Some(given) if given.eq_ignore_ascii_case("none") => roles.spent.extend(roles.time.take()),
            Some(given) => roles.time = Some(find("time", &given)?),
            None if roles.time.is_none() => roles.time = roles.find_time(shape, &keys, notes),
            None => {}
        }
        if let Some(column) = roles.time {
            roles.time_of_day = shape.cells(column).next().is_some_and(|cell| cell.contains(':'));
            let stated = seconds_in(split_unit(headings[column]).1).or(seconds_in(headings[column]));
            roles.time_unit = if roles.time_of_day { Some(1.0) } else { stated.or(roles.time_unit) };
        }
        roles.assign_remaining(shape, &keys, notes);
        roles.signals.retain(|signal| !roles.markers.contains(&signal.index) && roles.time != Some(signal.index));
        roles.signals.sort_by_key(|signal| signal.index);
        if roles.signals.is_empty()
            || keys.iter().any(|key| key == "onset") && keys.iter().any(|key| key == "duration")
            || keys == ["time", "duration", "label"]
        {
            refuse!("this table holds no signal"; "if it lists events, name it as `events` beside their recording");
        }
        Ok(roles)
    }

    /// The column that is named like a time. A first column without a name is one if it looks so, and nothing else tells the rate.
    fn find_time(&self, shape: &Shape, keys: &[String], notes: &mut Notes) -> Option<usize> {
        let named = keys.iter().position(|key| TIMES.contains(&key.as_str()));
        if named.is_some() || !keys[0].is_empty() || notes.options.rate.or(self.stated).is_some() {
            return named;
        }
        let is_time = even_step(shape, 0).is_some_and(|step| step < 0.99)
            || shape.cells(0).next().and_then(time_of_day).is_some();
        is_time.then_some(0).inspect(|_| notes.warn("the first column has no name, and is taken for the time"))
    }

    /// Gives a role to each column that has none yet.
    fn assign_remaining(&mut self, shape: &Shape, keys: &[String], notes: &mut Notes) {
        let (mut text, mut counters, mut rising) = (Vec::new(), Vec::new(), Vec::new());
        let mut taken = vec![false; shape.width];
        let known = self.signals.iter().map(|signal| signal.index).chain(self.time).chain(self.counter);
        known.chain(self.markers.iter().chain(&self.spent).copied()).for_each(|column| taken[column] = true);
        for (column, key) in keys.iter().enumerate().filter(|(column, _)| !taken[*column]) {
            let (name, unit) = split_unit(shape.header.get(column).map_or("", String::as_str));
            let (cells, numbers) = (
                shape.cells(column).take(64).count(),
                shape.cells(column).take(64).filter(|cell| is_number(cell)).count(),
            );
            let row_numbers = column == 0 && name.is_empty() && !shape.header.is_empty();
            if channels::is_trigger(name) || MARKERS.contains(&key.trim_end_matches(|c: char| c.is_ascii_digit())) {
                self.markers.push(column);
            } else if name.is_empty() && shape.rows.iter().all(|row| row.get(column).is_empty()) {
                continue;
            } else if 2 * numbers < cells {
                text.push(shape.name(column));
            } else if row_numbers || COUNTERS.contains(&key.as_str()) || TIMES.contains(&key.as_str()) {
                counters.push(shape.name(column));
            } else {
                let name = if name.is_empty() { format!("channel {}", self.signals.len() + 1) } else { name.into() };
                rising.extend((column == 0 && even_step(shape, 0).is_some()).then(|| name.clone()));
                self.signals.push(Described::plain(column, name, unit));
            }
        }
        notes.warn_of("columns of text are left out, unless `trigger` takes events from one", &text);
        notes.warn_of("columns that count rows or time are no channels", &counters);
        notes.warn_of("a channel rises evenly, as a time would; if it is one, name it in `time`", &rising);
    }
}
