//! The subject's screen: what it is to show, its cues on their way out, and its reports of when it drew them.

use std::collections::VecDeque;
use std::path::PathBuf;
use std::sync::Mutex;
use std::time::{Duration, Instant};

use brainloom_engine::{Control, Pipeline, Problem, Step};
use brainloom_node::{Chunk, Clock, FilePath, Hertz, Kind, Label, Named, Role, Session, names};
use brainloom_nodes::{Display, Stimuli};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use crate::board::Board;
use crate::history::make_room;
use crate::lock;

const MAX_ONSETS: usize = 4096;
const SHOWN_ONSETS: usize = 50;

/// What a screen sends back. Times are seconds on the steady clock, to which it has moved its own.
#[derive(Deserialize)]
#[serde(tag = "report", rename_all = "kebab-case")]
pub enum Report {
    /// A cue that was due at this position was on the screen from `time` on.
    Drawn { label: String, due: f64, time: f64 },
    /// What has happened since the last such report.
    Frames(Frames),
}

#[derive(Clone, Copy, Default, Deserialize, Serialize)]
pub struct Frames {
    drawn: u64,
    dropped: u64,
    /// The cues that a later one replaced before a frame came.
    missed: u64,
    /// The time from one frame to the next.
    period: f64,
    /// The most by which the offset between the clocks can be wrong.
    uncertainty: f64,
}

#[derive(Serialize)]
struct Onset {
    label: String,
    due: f64,
    /// The sample at which it appeared, and the seconds by which that is late.
    sample: i64,
    lag: f64,
}

pub struct Stage {
    pub description: Value,
    /// The stream of cues.
    pub cues: Option<usize>,
    /// The pictures and sounds, with their media types.
    pub media: Vec<(PathBuf, &'static str)>,
    clock: Clock,
    session: Session,
    /// Whether a source takes its markers from the screen.
    relied_on: bool,
    log: Mutex<(Frames, VecDeque<Onset>)>,
}

fn hears_screen(pipeline: &Pipeline, step: &Step) -> bool {
    let listed = step.settings["markers"].as_array().is_some_and(|all| all.iter().any(|origin| origin == "screen"));
    listed && step.role() == Role::Source && !pipeline.streams[step.outputs.start].spec.replayed
}

/// The source whose markers from the screen would come back to it as cues, without end.
fn echo(pipeline: &Pipeline, cues: usize) -> Option<&Step> {
    let (mut open, mut seen) = (vec![cues], vec![false; pipeline.streams.len()]);
    while let Some(id) = open.pop() {
        let (stream, step) = (&pipeline.streams[id], &pipeline.steps[pipeline.streams[id].step]);
        if std::mem::replace(&mut seen[id], true) || stream.spec.kind != Kind::Events {
            continue;
        } else if hears_screen(pipeline, step) {
            return Some(step);
        } else if step.role() != Role::Source && step.node_type.name() != "protocol" {
            open.extend(&step.inputs);
        }
    }
    None
}

/// The labels that stand for each class, such as `769` for `left`, as pairs.
fn aliases(pipeline: &Pipeline) -> Vec<(&str, &str)> {
    let classes = pipeline.steps.iter().filter_map(|step| step.settings["classes"].as_object()).flatten();
    let labels = classes.filter_map(|(class, labels)| Some((class, labels.as_array()?)));
    labels
        .flat_map(|(class, labels)| labels.iter().filter_map(move |label| Some((label.as_str()?, &**class))))
        .collect()
}

impl Stage {
    /// Goes by the first `feedback` node, and for what that leaves open by the rest of the graph.
    pub fn new(pipeline: &Pipeline) -> Result<Self, Problem> {
        let Pipeline { steps, streams, .. } = pipeline;
        let find = |name: &str| steps.iter().find(|step| step.node_type.name() == name);
        let (feedback, protocol, speller) = (find("feedback"), find("protocol"), find("speller"));
        let stimuli = feedback.and_then(|step| Stimuli::deserialize(&step.settings).ok()).unwrap_or_default();
        let shown = feedback.map(|step| step.inputs[0]);
        let (kind, giver) = (shown.map(|id| streams[id].spec.kind), shown.map(|id| &steps[streams[id].step]));
        let threshold = giver.filter(|step| step.node_type.name() == "threshold");
        let named =
            |class: &String| Some((class.clone(), class.parse::<Hertz>().ok().filter(|_| class.ends_with("Hz"))?.0));
        let paradigm = protocol.and_then(|step| step.settings["paradigm"].as_str());
        let mut classes = shown.map(|id| streams[id].spec.classes.clone()).unwrap_or_default();
        if classes.is_empty() {
            classes = protocol.map(|step| brainloom_nodes::cued_classes(&step.settings)).unwrap_or_default();
        }
        let lights: Vec<(String, f64)> = match &stimuli.frequencies {
            Some(Named(given)) => given.iter().map(|(class, hertz)| (class.clone(), hertz.0)).collect(),
            None => classes.iter().filter_map(named).collect(),
        };
        let display = stimuli.display.unwrap_or(match () {
            () if speller.is_some() || paradigm == Some("p300") => Display::Speller,
            () if !lights.is_empty() => Display::Flicker,
            () if threshold.is_some() || kind == Some(Kind::Features) => Display::Gauge,
            () if ["left", "right"].iter().all(|side| classes.iter().any(|class| class == side)) => Display::Graz,
            () => Display::Cues,
        });

        let is_events = |id: &usize| streams[*id].spec.kind == Kind::Events;
        let (given, scripted) =
            (feedback.and_then(|step| step.inputs.get(1).copied()), protocol.map(|step| step.outputs.start));
        let recorded = (0..streams.len()).filter(is_events).find(|&id| steps[streams[id].step].role() == Role::Source);
        let cues = match display {
            Display::Speller => scripted.or(speller.map(|step| step.inputs[1])).or(given),
            _ => given.or(scripted).or(shown.filter(is_events)),
        };
        let cues = cues.or(recorded);
        if let Some(source) = cues.and_then(|cues| echo(pipeline, cues)) {
            let message =
                format!("`{}` takes its markers from the subject's screen, which has no other cues", source.name);
            return Err(Problem::new(message).help("connect a `protocol` to the `cues` of `feedback`"));
        }

        let mut media = Vec::new();
        let mut numbered = |files: &Option<Named<FilePath>>| {
            let mut number = |(cue, file): &(String, FilePath)| {
                media.push((file.0.clone(), Stimuli::media_type(file)?));
                Some(json!([cue, media.len() - 1]))
            };
            files.iter().flat_map(|files| &files.0).filter_map(&mut number).collect::<Value>()
        };
        let matrix = |key: &str| {
            [protocol, speller].into_iter().flatten().map(|step| &step.settings[key]).find(|value| !value.is_null())
        };
        let symbols = matrix("symbols").and_then(|symbols| Label::deserialize(symbols).ok());
        let description = json!({
            "display": display,
            "feedback": shown,
            "classes": classes,
            "level": threshold.map(|step| step.outputs.end - 1),
            "range": feedback.map(|step| &step.settings["range"]),
            "aliases": aliases(pipeline),
            "texts": stimuli.texts.iter().flat_map(|texts| &texts.0).collect::<Vec<_>>(),
            "images": numbered(&stimuli.images),
            "sounds": numbered(&stimuli.sounds),
            "beep": stimuli.beep.iter().flat_map(|cues| &cues.0).collect::<Vec<_>>(),
            "lights": lights,
            "symbols": brainloom_nodes::alphabet(symbols.as_ref()).unwrap_or_default(),
            "columns": matrix("columns").unwrap_or(&6.into()),
            "spelled": speller.map(|step| step.outputs.start + 1),
        });
        let (clock, session) = (streams[cues.unwrap_or(0)].spec.clock.clone(), pipeline.context.session.clone());
        let relied_on = steps.iter().any(|step| hears_screen(pipeline, step));
        Ok(Self { description, cues, media, clock, session, relied_on, log: Mutex::default() })
    }

    /// Sends cues to the screens, from the thread of the run. That never waits for any.
    pub fn announce(&self, scope: u64, cues: Chunk, board: &Board, control: &Control) {
        let playhead = control.transport.playhead();
        if self.relied_on && board.screen().is_none() {
            control.warn("a cue came while no subject's screen was showing, so it has no marker");
        }
        let seconds = |sample| self.clock.rate.seconds(sample);
        // What a seek passes over is not shown, unless it lasts beyond.
        let lasting =
            cues.items.iter().filter(|cue| seconds(cue.end) >= playhead.target || playhead.position >= playhead.target);
        let timed: Vec<_> = lasting.map(|cue| (seconds(cue.start), seconds(cue.end), cues.label(cue))).collect();
        // It fails only if no screen listens.
        let _ = board.cues.send(json!({"scope": scope, "cues": timed}).to_string());
    }

    pub fn hear(&self, report: Report, control: &Control) {
        match report {
            Report::Drawn { label, due, time } => {
                self.session.drawn(&label, time);
                let Some(position) = self.position_of(time, control) else { return };
                let sample = (position * self.clock.rate.hertz()).round_ties_even() as i64;
                let onsets = &mut lock(&self.log).1;
                make_room(onsets, MAX_ONSETS);
                onsets.push_back(Onset { label, due, sample, lag: position - due });
            }
            Report::Frames(new) => {
                let all = &mut lock(&self.log).0;
                let [drawn, dropped, missed] =
                    [(all.drawn, new.drawn), (all.dropped, new.dropped), (all.missed, new.missed)]
                        .map(|(sum, more)| sum.saturating_add(more));
                *all = Frames { drawn, dropped, missed, ..new };
            }
        }
    }

    /// The seconds of signal at a time on the steady clock.
    fn position_of(&self, time: f64, control: &Control) -> Option<f64> {
        if self.session.is_live() {
            return self.session.timeline(&self.clock.device).position_of(time);
        }
        let ago = Duration::try_from_secs_f64((brainloom_network::now() - time).max(0.0)).ok()?;
        control.transport.position_at(Instant::now().checked_sub(ago)?)
    }

    /// The frames so far, the spread of the lags, and the latest onsets.
    pub fn report(&self) -> Value {
        let (frames, onsets) = &*lock(&self.log);
        let mut lags: Vec<f64> = onsets.iter().map(|onset| onset.lag).collect();
        lags.sort_by(f64::total_cmp);
        let lag = (!lags.is_empty()).then(|| [lags[0], lags[lags.len() / 2], lags[lags.len() - 1]]);
        let latest: Vec<_> = onsets.iter().rev().take(SHOWN_ONSETS).collect();
        json!({"frames": frames, "count": onsets.len(), "lag": lag, "onsets": latest})
    }

    /// Warns of what the screen failed to show.
    pub fn conclude(&self, control: &Control) {
        let Frames { drawn, dropped, missed, .. } = lock(&self.log).0;
        if dropped > 0 || missed > 0 {
            let (frames, cues) = (drawn.saturating_add(dropped), names::count(missed as usize, "cue"));
            control.warn(&format!("the subject's screen dropped {dropped} of {frames} frames, and missed {cues}"));
        }
    }
}
