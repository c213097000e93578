//! The subject's screen: what it is to show, its cues on their way out, and its reports of when it drew them.

use std::collections::VecDeque;
use std::path::PathBuf;
use std::sync::Mutex;
use std::time::{Duration, Instant};

use brainloom_engine::{Control, Pipeline, Problem, Step};
use brainloom_node::description::{Cues, Description, Display, Feedback};
use brainloom_node::{Chunk, Clock, FilePath, Hertz, Kind, Role, Session, names};
use brainloom_nodes::Stimuli;
use serde_json::json;

use crate::history::make_room;
use crate::lock;
use crate::protocol::run::{Frames, Mark, Onset, ScreenReport, Stage, ToScreen, ViewData};
use crate::state::JobState;

const MAX_ONSETS: usize = 4096;
const SHOWN_ONSETS: usize = 50;
const DEFAULT_COLUMNS: usize = 6;

pub struct SubjectScreen {
    pub description: Stage,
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

/// The first step that has some part of a description, with that part.
fn find<'a, T>(pipeline: &'a Pipeline, part: impl Fn(&'a Description) -> Option<T>) -> Option<(&'a Step, T)> {
    pipeline.steps.iter().find_map(|step| Some((step, part(&step.planned.description)?)))
}

/// The source whose markers from the screen would come back to it as cues, without end.
fn echo(pipeline: &Pipeline, cues: usize) -> Option<&Step> {
    let (mut open, mut seen) = (vec![cues], vec![false; pipeline.streams.len()]);
    while let Some(id) = open.pop() {
        let (stream, step) = (&pipeline.streams[id], &pipeline.steps[pipeline.streams[id].step]);
        if std::mem::replace(&mut seen[id], true) || stream.spec.kind != Kind::Events {
            continue;
        } else if step.planned.description.screen_markers {
            return Some(step);
        } else if step.role() != Role::Source && step.planned.description.cues.is_none() {
            open.extend(&step.inputs);
        }
    }
    None
}

impl SubjectScreen {
    /// Goes by the first node that gives feedback, and for what that leaves open by the rest of the graph.
    pub fn new(pipeline: &Pipeline) -> Result<Self, Problem> {
        let Pipeline { steps, streams, .. } = pipeline;
        let (feedback, wanted) = find(pipeline, |own| own.feedback.clone()).unzip();
        let (protocol, paradigm) = find(pipeline, |own| own.cues.as_ref()).unzip();
        let speller = find(pipeline, |own| own.speller.as_ref());
        let Feedback { display, range, texts, images, sounds, beep, frequencies } = wanted.unwrap_or_default();
        let shown = feedback.map(|step| step.inputs[0]);
        let (kind, giver) = (shown.map(|id| streams[id].spec.kind), shown.map(|id| &steps[streams[id].step]));
        let level = giver.and_then(|step| Some(step.outputs.start + step.planned.description.level_output?));
        let mut classes = shown.map(|id| streams[id].spec.classes.clone()).unwrap_or_default();
        if let Some(Cues::Classes(cued)) = paradigm.filter(|_| classes.is_empty()) {
            classes.clone_from(cued);
        }
        let matrix =
            if let Some(Cues::Flashes { symbols, columns }) = paradigm { Some((symbols, *columns)) } else { None };
        let named =
            |class: &String| Some((class.clone(), class.parse::<Hertz>().ok().filter(|_| class.ends_with("Hz"))?.0));
        let lights = frequencies.unwrap_or_else(|| classes.iter().filter_map(named).collect());
        let display = display.unwrap_or(match () {
            () if speller.is_some() || matrix.is_some() => Display::Speller,
            () if !lights.is_empty() => Display::Flicker,
            () if level.is_some() || kind == Some(Kind::Features) => Display::Gauge,
            () if ["left", "right"].iter().all(|side| classes.iter().any(|class| class == side)) => Display::Graz,
            () => Display::Cues,
        });

        let is_events = |id: &usize| streams[*id].spec.kind == Kind::Events;
        let given = feedback.and_then(|step| step.input(1)).filter(is_events);
        let scripted = protocol.map(|step| step.outputs.start);
        let recorded = (0..streams.len()).filter(is_events).find(|&id| steps[streams[id].step].role() == Role::Source);
        let cues = match display {
            Display::Speller => scripted.or(speller.and_then(|(step, own)| step.input(own.flashes_input))).or(given),
            _ => given.or(scripted).or(shown.filter(is_events)),
        };
        let cues = cues.or(recorded);
        if let Some(source) = cues.and_then(|cues| echo(pipeline, cues)) {
            let message =
                format!("`{}` takes its markers from the subject's screen, which has no other cues", source.name);
            return Err(Problem::new(message).help("connect a `protocol` to the `cues` of `feedback`"));
        }

        let mut media = Vec::new();
        let mut numbered = |files: Vec<(String, PathBuf)>| {
            let number = |(cue, file): (String, PathBuf)| {
                media.push((file.clone(), Stimuli::media_type(&FilePath(file))?));
                Some((cue, media.len() - 1))
            };
            files.into_iter().filter_map(number).collect()
        };
        let symbols = matrix.and_then(|(symbols, _)| symbols.clone()).or(speller.map(|(_, own)| own.symbols.clone()));
        let trials = steps.iter().filter_map(|step| step.planned.description.trials.as_ref());
        let description = Stage {
            display,
            feedback: shown,
            classes,
            level,
            range,
            aliases: trials.flat_map(|trials| trials.labels.clone()).collect(),
            texts,
            images: numbered(images),
            sounds: numbered(sounds),
            beep,
            lights,
            symbols: symbols.or(brainloom_nodes::alphabet(None).ok()).unwrap_or_default(),
            columns: matrix.map_or(DEFAULT_COLUMNS, |(_, columns)| columns.max(1)),
            spelled: speller.map(|(step, own)| step.outputs.start + own.text_output),
        };
        let (clock, session) = (streams[cues.unwrap_or(0)].spec.clock.clone(), pipeline.context.session.clone());
        let relied_on = steps.iter().any(|step| step.planned.description.screen_markers);
        Ok(Self { description, cues, media, clock, session, relied_on, log: Mutex::default() })
    }

    /// Sends cues to the screens, from the thread of the run. That never waits for any.
    pub fn announce(&self, scope: u64, cues: Chunk, jobs: &JobState, control: &Control) {
        let playhead = control.transport.playhead();
        if self.relied_on && jobs.screen().is_none() {
            control.warn("a cue came while no subject's screen was showing, so it has no marker");
        }
        let seconds = |sample| self.clock.rate.seconds(sample);
        // What a seek passes over is not shown, unless it lasts beyond.
        let lasting =
            cues.items.iter().filter(|cue| seconds(cue.end) >= playhead.target || playhead.position >= playhead.target);
        let cues = lasting.map(|cue| Mark(seconds(cue.start), seconds(cue.end), cues.label(cue).into())).collect();
        // It fails only if no screen listens.
        let _ = jobs.cues.send(json!(ToScreen::Cues { scope, cues }).to_string());
    }

    pub fn hear(&self, report: ScreenReport, control: &Control) {
        match report {
            ScreenReport::Drawn { label, due, time } => {
                self.session.screen.drawn(&label, time);
                let Some(position) = self.position_of(time, control) else { return };
                let sample = (position * self.clock.rate.hertz()).round_ties_even() as i64;
                let onsets = &mut lock(&self.log).1;
                make_room(onsets, MAX_ONSETS);
                onsets.push_back(Onset { label, due, sample, lag: position - due });
            }
            ScreenReport::Frames(new) => {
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
        if self.session.control.is_live() {
            return self.session.clocks.timeline(&self.clock.device).position_of(time);
        }
        let ago = Duration::try_from_secs_f64((brainloom_network::now() - time).max(0.0)).ok()?;
        control.transport.position_at(Instant::now().checked_sub(ago)?)
    }

    /// The frames so far, the spread of the lags, and the latest onsets.
    pub fn report(&self) -> ViewData {
        let (frames, onsets) = &*lock(&self.log);
        let mut lags: Vec<f64> = onsets.iter().map(|onset| onset.lag).collect();
        lags.sort_by(f64::total_cmp);
        let lag = (!lags.is_empty()).then(|| [lags[0], lags[lags.len() / 2], lags[lags.len() - 1]]);
        let latest = onsets.iter().rev().take(SHOWN_ONSETS).cloned().collect();
        ViewData::Stimuli { frames: *frames, count: onsets.len(), lag, onsets: latest }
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
