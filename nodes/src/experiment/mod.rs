//! Nodes that conduct a live experiment.

mod script;

pub use protocol::alphabet;
#[expect(deprecated)]
pub use protocol::cued_classes;
pub use signal_quality::electrode_states;

mod calibrate;
mod protocol;
mod signal_quality;
mod stop;

family! {
    protocol::Protocol,
    calibrate::Calibrate,
    signal_quality::SignalQuality,
    stop::Stop,
}
