//! The events that arrive beside a signal: LSL markers, TCP tags, keys, and what the subject's screen drew.

use std::net::{Ipv4Addr, SocketAddr};
use std::sync::{Arc, Mutex};

use brainloom_formats::xdf::marker_label;
use brainloom_network::{Worker, now, tagging};
use brainloom_node::prelude::*;
use brainloom_node::{Screen, names};

use super::Settings;
use super::keyboard::Keyboard;
use super::live::link::{Link, LinkEvent};
use crate::lock;

const MAX_WAITING: usize = 1 << 16;

pub struct Marker {
    pub label: String,
    /// When it happened and when it arrived, on the steady clock.
    pub time: f64,
    pub arrived: f64,
    /// What sent it, as it reads in a sentence.
    pub from: Arc<str>,
}

enum Origin<L> {
    Lsl(L),
    Tags(u16),
    Keyboard,
    Screen,
}

/// What has arrived, and what to tell the user.
#[derive(Clone, Default)]
struct MarkerQueue(Arc<Mutex<(Vec<Marker>, Vec<String>)>>);

impl MarkerQueue {
    fn post(&self, label: String, time: Option<f64>, from: &Arc<str>) {
        let ((markers, notices), arrived) = (&mut *lock(&self.0), now());
        if markers.len() < MAX_WAITING {
            markers.push(Marker { label, time: time.unwrap_or(arrived), arrived, from: from.clone() });
        } else if notices.is_empty() {
            notices.push("markers come faster than the graph takes them, and some are dropped".into());
        }
    }
}

#[derive(Default)]
pub struct Markers {
    origins: Vec<Origin<Link>>,
    public: bool,
    screen: Screen,
    queue: MarkerQueue,
    workers: Vec<Worker>,
    keyboard: Option<Keyboard>,
}

fn parse(text: &str) -> Result<Origin<&str>> {
    match text.split_once(':') {
        Some(("lsl", query)) => Ok(Origin::Lsl(query)),
        Some(("tcp", port)) => (port.trim().parse().ok().filter(|port| *port > 0).map(Origin::Tags))
            .ok_or_else(|| Error::at("markers", format!("`{}` is not a port", names::printable(port)))),
        None if text == "tcp" => Ok(Origin::Tags(tagging::PORT)),
        None if text == "keyboard" => Ok(Origin::Keyboard),
        None if text == "screen" => Ok(Origin::Screen),
        _ => Err(Error::at("markers", format!("`{}` is no source of markers", names::printable(text)))
            .help("write `lsl:NAME`, `tcp`, `tcp:PORT`, `keyboard`, `screen` or `none`")),
    }
}

fn listed(settings: &Settings) -> impl Iterator<Item = &str> {
    settings.markers.iter().flat_map(|list| list.iter()).map(|label| label.0.as_str()).filter(|text| *text != "none")
}

impl Markers {
    pub fn check(settings: &Settings) -> Vec<Error> {
        listed(settings).filter_map(|text| parse(text).err()).collect()
    }

    pub fn plan(settings: &Settings, plan: &mut Plan) -> Result<Self> {
        let find = |text| match parse(text)? {
            Origin::Lsl(query) => match Link::find(query, settings.timeout(), "markers")? {
                link if link.description.is_signal() && link.description.width > 1 => {
                    Err(Error::at("markers", format!("the LSL stream {} is a signal, not markers", link.name())))
                }
                link => Ok(Origin::Lsl(link)),
            },
            Origin::Tags(port) => Ok(Origin::Tags(port)),
            Origin::Keyboard => Ok(Origin::Keyboard),
            Origin::Screen => Ok(Origin::Screen),
        };
        let origins: Vec<_> = listed(settings).map(find).collect::<Result<_>>()?;
        plan.describe().screen_markers = origins.iter().any(|origin| matches!(origin, Origin::Screen));
        Ok(Self {
            origins,
            public: plan.context.allow_network,
            screen: plan.context.session.screen.clone(),
            ..Self::default()
        })
    }

    pub fn is_empty(&self) -> bool {
        self.origins.is_empty()
    }

    pub fn start(&mut self) -> Result<()> {
        for origin in &self.origins {
            let queue = self.queue.clone();
            match origin {
                Origin::Lsl(link) => self.workers.push(subscribe(link.clone(), queue)?),
                Origin::Tags(port) => {
                    let host = if self.public { Ipv4Addr::UNSPECIFIED } else { Ipv4Addr::LOCALHOST };
                    let from = "TCP tagging".into();
                    let hear = move |code: u64, time| queue.post(code.to_string(), Some(time), &from);
                    self.workers.push(tagging::listen(SocketAddr::from((host, *port)), hear).map_err(|error| {
                        Error::new(format!("cannot listen for tags on port {port}: {error}"))
                            .help("if OpenViBE's Acquisition Server has it, choose another with `tcp:PORT`")
                    })?);
                }
                Origin::Keyboard => {
                    let from = "the keyboard".into();
                    self.keyboard = Some(Keyboard::open(move |key| queue.post(key, None, &from))?);
                }
                Origin::Screen => {
                    let from = "the subject's screen".into();
                    if !self.screen.on_drawn(move |label, time| queue.post(label.into(), Some(time), &from)) {
                        return Err(Error::new("its markers come from the subject's screen, and this run has none")
                            .help("add --ui, or run the graph in `brainloom studio`"));
                    }
                }
            }
        }
        Ok(())
    }

    /// Hands over the markers that have arrived, and passes on any warnings.
    pub fn collect(&mut self, io: &mut Io, take: impl FnMut(Marker)) {
        let (markers, notices) = std::mem::take(&mut *lock(&self.queue.0));
        notices.iter().for_each(|notice| io.host().warn(notice));
        markers.into_iter().for_each(take);
    }

    pub fn finish(&mut self) {
        (self.workers, self.keyboard) = (Vec::new(), None);
    }
}

fn subscribe(link: Link, queue: MarkerQueue) -> Result<Worker> {
    let (from, width) = (format!("the stream {}", link.name()).into(), link.description.width);
    let mut is_event = link.description.event_filter();
    link.open(true, move |event| match event {
        LinkEvent::Samples(batch) => {
            for (stamp, texts) in batch.stamps.iter().zip(batch.texts.chunks(width)) {
                let label = marker_label(texts.iter().map(Vec::as_slice));
                if is_event(*stamp, &label) {
                    queue.post(label, Some(stamp + batch.offset), &from);
                }
            }
        }
        LinkEvent::Lost(message) | LinkEvent::Notice(message) => lock(&queue.0).1.push(message),
    })
}
