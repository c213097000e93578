//! The XML that describes a stream, in an XDF file and on LSL alike.

use std::fmt::Write;

use quick_xml::escape::escape;

use crate::error::{Result, fail, printable};
use crate::notes::Notes;
use crate::storage::{Coding, Column};
use crate::xml::walk;
use crate::{Channel, ChannelKind, MAX_CHANNELS, MICROVOLTS, Rate, channels};

const KINDS: [(ChannelKind, &str); 5] = [
    (ChannelKind::Eeg, "EEG"),
    (ChannelKind::Eog, "EOG"),
    (ChannelKind::Ecg, "ECG"),
    (ChannelKind::Emg, "EMG"),
    (ChannelKind::Other, "MISC"),
];

/// A channel, as the XML has it.
#[derive(Clone, Debug, Default, PartialEq)]
struct Listed {
    label: String,
    kind: String,
    unit: String,
    position: Option<[f64; 3]>,
}

/// What a stream says about itself.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Description {
    /// Its name.
    pub name: String,
    /// Its type, such as `EEG` or `Markers`.
    pub content: String,
    /// The values in a sample.
    pub width: usize,
    /// Its nominal rate, or 0 if it is irregular.
    pub hertz: f64,
    pub(super) source_id: String,
    /// `None` for text.
    pub(super) coding: Option<Coding>,
    /// In a recording of our own: the format version, and the exact rate.
    pub(super) own: Option<(u32, Option<Rate>)>,
    listed: Vec<Listed>,
}

/// How the columns of a stream make up a signal.
#[derive(Clone, Debug, PartialEq)]
pub struct Montage {
    /// Each channel with its column, and the factor that gives its unit.
    pub signals: Vec<(Channel, usize, f64)>,
    /// Each trigger channel's name and column, and the bits that belong to its code.
    pub triggers: Vec<(String, usize, i64)>,
    /// What the user should know.
    pub warnings: Vec<String>,
}

impl Description {
    /// Reads the XML, or says what is wrong with it.
    pub fn parse(xml: &[u8]) -> Result<Self, String> {
        Self::read(xml).map_err(|fault| fault.cause)
    }

    pub(super) fn read(xml: &[u8]) -> Result<Self> {
        let (mut this, mut channel) = (Self::default(), Listed::default());
        let [mut count, mut rate, mut format, mut version, mut terms] = [const { String::new() }; 5];
        walk(&crate::input::text(xml), |path, text| {
            let field = match path.strip_prefix("/info/").unwrap_or_default() {
                "name" => &mut this.name,
                "type" => &mut this.content,
                "source_id" => &mut this.source_id,
                "channel_count" => &mut count,
                "nominal_srate" => &mut rate,
                "channel_format" => &mut format,
                "desc/brainloom/format" => &mut version,
                "desc/brainloom/rate" => &mut terms,
                "desc/channels/channel/label" => &mut channel.label,
                "desc/channels/channel/name" if channel.label.is_empty() => &mut channel.label,
                "desc/channels/channel/type" => &mut channel.kind,
                "desc/channels/channel/unit" => &mut channel.unit,
                "desc/channels/channel/metres" => {
                    let numbers =
                        text.split(' ').filter_map(|part| part.parse().ok().filter(|at: &f64| at.is_finite()));
                    return channel.position = numbers.collect::<Vec<_>>().try_into().ok();
                }
                "desc/channels/channel" => return this.listed.push(std::mem::take(&mut channel)),
                _ => return,
            };
            *field = text.into();
        })?;
        let name = printable(&this.name);
        this.coding = match format.as_str() {
            "int8" => Some(Coding::I8),
            "int16" => Some(Coding::I16),
            "int32" => Some(Coding::I32),
            "int64" => Some(Coding::I64),
            "float32" => Some(Coding::F32),
            "double64" => Some(Coding::F64),
            "string" => None,
            other => fail!("the stream `{name}` has the unknown sample format `{}`", printable(other)),
        };
        let Some(hertz) = rate.replace(',', ".").parse().ok().filter(|hertz: &f64| hertz.is_finite() && *hertz >= 0.0)
        else {
            fail!("the stream `{name}` has the rate `{}`", printable(&rate))
        };
        let Ok(width) = count.parse::<u32>() else { fail!("the stream `{name}` has `{}` channels", printable(&count)) };
        let exact = terms.split_once('/').and_then(|(a, b)| Rate::new(a.parse().ok()?, b.parse().ok()?).ok());
        Ok(Self { hertz, width: width as usize, own: version.parse().ok().map(|version| (version, exact)), ..this })
    }

    /// Whether its samples are events, whatever rate it claims.
    pub fn is_markers(&self) -> bool {
        let content = self.content.to_lowercase();
        let says_so = ["marker", "event", "stimulations"].iter().any(|word| content.contains(word));
        self.own.is_none_or(|(_, rate)| rate.is_none())
            && (self.coding.is_none() || says_so || (self.hertz == 0.0 && self.width == 1))
    }

    /// Tells of each marker, from its stamp and label, whether it is an event. An empty one is not. A stream that sends
    /// numbers at a regular rate rests on zero, and may hold a code for several samples.
    pub fn event_filter(&self) -> impl FnMut(f64, &str) -> bool + Send + use<> {
        let (hertz, mut last) = (self.coding.map_or(0.0, |_| self.hertz), (f64::MIN, String::new()));
        move |stamp, label| {
            let held = last.1 == label && (stamp - last.0) * hertz < 1.5;
            last = (stamp, label.into());
            !(label.is_empty() || hertz > 0.0 && (label == "0" || held))
        }
    }

    /// Whether it is a signal at a regular rate.
    pub fn is_signal(&self) -> bool {
        !self.is_markers() && self.hertz > 0.0 && self.coding.is_some()
    }

    /// Its channels, with unique names.
    pub fn montage(&self) -> Result<Montage, String> {
        if !(1..=MAX_CHANNELS).contains(&self.width) {
            let name = printable(&self.name);
            return Err(format!(
                "the stream `{name}` has {} channels, and the limit is 1 to {MAX_CHANNELS}",
                self.width
            ));
        }
        let (mut notes, mut signals, mut triggers) = (Notes::default(), Vec::new(), Vec::new());
        let fits = self.listed.len() == self.width;
        if !fits && !self.listed.is_empty() {
            let (listed, width) = (self.listed.len(), self.width);
            notes.warn(format!("the stream describes {listed} channels but has {width}, so they are numbered"));
        }
        let (mut blank, mut unknown, nameless) = (Vec::new(), Vec::new(), Listed::default());
        for column in 0..self.width {
            let Listed { label, kind, unit, position } = if fits { &self.listed[column] } else { &nameless };
            let name = if label.is_empty() { format!("channel {}", column + 1) } else { label.clone() };
            let is = |text: &str, words: &[&str]| words.iter().any(|word| word.eq_ignore_ascii_case(text));
            let biosemi = is(&name, &["status", "trig1"]);
            let triggering = is(kind, &["stim", "trg", "trig", "trigger", "triggers", "marker", "markers"]);
            if self.own.is_none() && (biosemi || triggering || channels::is_trigger(&name)) {
                triggers.push((name, column, if biosemi { 0xffff } else { -1 }));
                continue;
            }
            let stated = KINDS.iter().find(|(_, word)| word.eq_ignore_ascii_case(kind)).map(|(kind, _)| *kind);
            let kind = match stated {
                // Many programs call every channel EEG.
                Some(ChannelKind::Eeg) if self.own.is_none() => channels::kind_of(&name),
                // OpenViBE calls every channel a signal.
                None if is(kind, &["", "signal"]) => channels::kind_of(&name),
                stated => stated.unwrap_or(ChannelKind::Other),
            };
            let mut channel = Channel { name, kind, unit: MICROVOLTS.into(), position: *position };
            // MNE-LSL gives a unit as its power of ten of a volt.
            let power = ["0", "-3", "-6", "-9"].iter().zip([1e6, 1e3, 1.0, 1e-3]).find(|(power, _)| *power == unit);
            let scale =
                channels::microvolts_in(unit).or(power.filter(|_| kind != ChannelKind::Other).map(|pair| pair.1));
            match scale {
                Some(_) => {}
                None if self.own.is_some() => channel.unit.clone_from(unit),
                None if is(unit, &["", "unknown"]) => blank.push(channel.name.clone()),
                None => {
                    unknown.push(format!("{} ({unit})", channel.name));
                    // Raw counts of an EEG amplifier are still EEG.
                    channel.kind = stated.filter(|_| kind != ChannelKind::Other).unwrap_or(ChannelKind::Other);
                    channel.unit.clone_from(unit);
                }
            }
            signals.push((channel, column, scale.unwrap_or(1.0)));
        }
        let repeated = channels::make_unique(signals.iter_mut().map(|(channel, ..)| &mut channel.name).collect());
        notes.warn_of("channels that share a name are numbered", &repeated);
        notes.warn_of("channels with no unit are taken to be in microvolts", &blank);
        notes.warn_of("channels whose unit is unknown or not a voltage are read unconverted", &unknown);
        Ok(Montage { signals, triggers, warnings: notes.warnings })
    }
}

impl Montage {
    pub(super) fn columns(&self) -> Vec<(Channel, Column)> {
        let column = |(channel, index, gain): &(Channel, _, _)| {
            (channel.clone(), Column { index: *index, gain: *gain, offset: -0.0 })
        };
        self.signals.iter().map(column).collect()
    }
}

/// An element with text. Characters that XML cannot hold are spelled out.
pub(super) fn element(name: &str, text: &str) -> String {
    format!("<{name}>{}</{name}>", escape(printable(text)))
}

/// The `channels` element of a description.
pub fn channels_xml(channels: &[Channel]) -> String {
    let mut xml = String::from("<channels>");
    for Channel { name, kind, unit, position } in channels {
        let kind = KINDS.iter().find(|(known, _)| known == kind).map_or("", |(_, word)| word);
        let unit = if unit == MICROVOLTS { "microvolts" } else { unit };
        let _ = write!(xml, "<channel>{}{}{}", element("label", name), element("type", kind), element("unit", unit));
        xml.extend(position.map(|[x, y, z]| format!("<metres>{x} {y} {z}</metres>")));
        xml += "</channel>";
    }
    xml + "</channels>"
}

/// The label of a marker whose channels hold these texts. Those that are empty are left out.
pub fn marker_label<'a>(parts: impl IntoIterator<Item = &'a [u8]>) -> String {
    let parts = parts.into_iter().map(|part| crate::input::text(part).trim_matches(['\0', ' ', '\r', '\n']).to_owned());
    parts.filter(|part| !part.is_empty()).collect::<Vec<_>>().join("/")
}
