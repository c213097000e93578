//! The clocks of a run.

use std::collections::HashMap;
use std::sync::{Arc, Mutex};
use std::time::SystemTime;

use super::lock;
use crate::Timeline;

/// The devices' time stamps, and when the run began.
#[derive(Clone)]
pub struct Clocks {
    timelines: Arc<Mutex<HashMap<String, Arc<Timeline>>>>,
    began: SystemTime,
}

impl Default for Clocks {
    fn default() -> Self {
        Self { timelines: Arc::default(), began: SystemTime::now() }
    }
}

impl Clocks {
    /// The time stamps of a device, by the name in its [`Clock`](crate::Clock).
    pub fn timeline(&self, device: &str) -> Arc<Timeline> {
        let mut timelines = lock(&self.timelines);
        timelines.get(device).cloned().unwrap_or_else(|| timelines.entry(device.into()).or_default().clone())
    }

    /// One moment for all the files of a run to be named after.
    pub fn began(&self) -> SystemTime {
        self.began
    }
}
