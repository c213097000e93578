//! Nodes that act on the outside world.

mod feedback;
mod lsl_out;
mod osc_out;
mod reach;
mod record;
mod serial_out;
mod tcp_out;

family! {
    feedback::Feedback,
    record::Record,
    lsl_out::LslOut,
    osc_out::OscOut,
    tcp_out::TcpOut,
    serial_out::SerialOut,
}

use brainloom_formats as formats;
use brainloom_node::{ChannelKind, Spec};

pub use self::feedback::Stimuli;

/// A stream's channels, as files and LSL describe them.
fn described(spec: &Spec) -> Vec<formats::Channel> {
    let describe = |channel: &brainloom_node::Channel| {
        let kind = match channel.kind {
            ChannelKind::Eeg | ChannelKind::Derived => formats::ChannelKind::Eeg,
            ChannelKind::Eog => formats::ChannelKind::Eog,
            ChannelKind::Ecg => formats::ChannelKind::Ecg,
            ChannelKind::Emg => formats::ChannelKind::Emg,
            ChannelKind::Other => formats::ChannelKind::Other,
        };
        formats::Channel { name: channel.name.clone(), kind, unit: spec.unit.clone(), position: channel.position }
    };
    spec.channels.iter().map(describe).collect()
}
