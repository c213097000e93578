//! The channels or voxels of a map, and where they lie.

use brainloom_figures::{Electrode, Html, Scale, scalp_map, volume_map};
use brainloom_math::source::Point;
use brainloom_math::source::point::distance;
use brainloom_node::prelude::*;

use crate::electrode_directions;

pub struct Sites {
    pub names: Vec<String>,
    /// A voxel's place in metres, or an electrode's direction.
    pub places: Vec<Option<Point>>,
    pub are_voxels: bool,
}

impl Sites {
    /// The channels of the first of `bands` equal parts of a stream.
    pub fn of(input: &Spec, bands: usize) -> Self {
        let mut channels = input.channels[..input.channels.len() / bands].to_vec();
        for channel in channels.iter_mut().filter(|_| !input.bands.is_empty() && bands == input.bands.len()) {
            channel.name.truncate(channel.name.rfind('@').unwrap_or(channel.name.len()));
        }
        let names = channels.iter().map(|channel| channel.name.clone()).collect();
        if channels.iter().all(|channel| channel.kind == ChannelKind::Derived && channel.position.is_some()) {
            return Self { names, places: channels.iter().map(|channel| channel.position).collect(), are_voxels: true };
        }
        // A feature of an electrode still has its name.
        for channel in channels.iter_mut().filter(|channel| channel.kind == ChannelKind::Derived) {
            channel.kind = ChannelKind::Eeg;
        }
        Self { names, places: electrode_directions(&Spec { channels, ..input.clone() }), are_voxels: false }
    }

    /// A voxel's place in millimetres.
    pub fn millimetres(&self, site: usize) -> Option<Point> {
        self.places[site].filter(|_| self.are_voxels).map(|place| place.map(|metres| super::tidy(1e3 * metres)))
    }

    pub fn describe(&self, site: usize) -> String {
        let place = self.millimetres(site).map(|[x, y, z]| format!(" ({x:.0}, {y:.0}, {z:.0} mm)"));
        format!("{}{}", self.names[site], place.unwrap_or_default())
    }

    pub fn noun(&self) -> &'static str {
        if self.are_voxels { "voxel" } else { "channel" }
    }

    /// A map of a value for each, if enough places are known. Of voxels, only those that are `marked` have a colour.
    pub fn map(&self, values: &[f64], marked: impl Fn(usize) -> bool, scale: Scale) -> Option<Html> {
        let placed: Vec<(usize, Point)> =
            self.places.iter().enumerate().filter_map(|(at, place)| Some((at, (*place)?))).collect();
        if placed.len() < 4 {
            return None;
        }
        Some(if self.are_voxels {
            let apart = placed.iter().map(|(_, place)| distance(placed[placed.len() / 2].1, *place));
            let spacing = apart.filter(|&apart| apart > 0.0).fold(f64::INFINITY, f64::min);
            let shown = |&(at, place): &(usize, Point)| (place, if marked(at) { values[at] } else { f64::NAN });
            volume_map(&placed.iter().map(shown).collect::<Vec<_>>(), spacing, scale)
        } else {
            let electrode =
                |&(at, direction): &(usize, Point)| Electrode { name: &self.names[at], direction, value: values[at] };
            scalp_map(&placed.iter().map(electrode).collect::<Vec<_>>(), Some(scale))
        })
    }
}
