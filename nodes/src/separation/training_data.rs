//! The channels that a node separates, and the data that it learns from.

use std::ops::Range;

use brainloom_math::separate::{Piece, Samples};
use brainloom_node::names;
use brainloom_node::prelude::*;
use ndarray::{Array2, ArrayView2};

use crate::features::{band_bins, require_variance};

pub struct TrainingData {
    /// The stream that it learns from.
    pub stream: Spec,
    /// Those that it separates.
    pub columns: Vec<usize>,
}

impl TrainingData {
    /// Takes the EEG alone, unless `all` are wanted or there is none.
    pub fn plan(plan: &mut Plan, learning: Learning, all: bool) -> Result<Self> {
        let stream = plan.learn(learning).clone();
        plan.learns_spatial_filters(&stream);
        if stream.kind == Kind::Epochs {
            require_variance(&stream)?;
        }
        if plan.input(0).kind == Kind::Epochs {
            plan.independent();
        }
        let is_eeg = |at: usize| matches!(stream.channels[at].kind, ChannelKind::Eeg | ChannelKind::Derived);
        let all = all || !(0..stream.width()).any(is_eeg);
        Ok(Self { columns: (0..stream.width()).filter(|&at| all || is_eeg(at)).collect(), stream })
    }

    /// The number of components: as `wanted`, or else the `default` one as far as the rank allows.
    pub fn count(&self, wanted: Option<usize>, default: usize) -> Result<usize> {
        let rank = self.columns.len().saturating_sub(self.stream.lost_rank).max(1);
        match wanted {
            Some(wanted) if wanted > rank => {
                let channels = names::count(self.columns.len(), "channel");
                Err(Error::at(
                    "components",
                    format!("{wanted} components cannot be made from {channels} of rank {rank}"),
                )
                .help(format!("set `components` to {rank} or fewer")))
            }
            _ => Ok(wanted.unwrap_or(default.min(rank))),
        }
    }

    /// The samples in each of Welch's segments, and the bins of a band. By default a segment is 1 s, or as much of that
    /// as one of so many `intervals` of an epoch holds.
    pub fn bins(
        &self,
        segment: Option<Duration>,
        intervals: usize,
        band: Option<[Hertz; 2]>,
        [low, high]: [f64; 2],
    ) -> Result<(usize, Range<usize>)> {
        let rate = self.stream.rate();
        let room = if self.stream.kind == Kind::Epochs { self.stream.length / intervals } else { 1 << 24 } as i64;
        let length = segment.map_or((rate.hertz().round() as i64).min(room), |segment| segment.at(rate).round());
        if !(2..=room).contains(&length) {
            return Err(Error::at("segment", format!("a segment of {length} samples does not suit {}", self.stream))
                .help("make it at least 2 samples, and no longer than an epoch or one of its `intervals`"));
        }
        let band = band.unwrap_or([low, high.min(rate.hertz() / 2.0)].map(Hertz));
        let bins = band_bins("band", band, length as usize, &self.stream)?;
        if bins.len() < 2 {
            return Err(Error::at("band", "the band holds one frequency, and sources are told apart by two or more")
                .help("widen `band`, or lengthen `segment`"));
        }
        Ok((length as usize, bins))
    }

    pub fn samples(&self, recordings: &[Chunk]) -> Result<Samples> {
        self.samples_of(recordings, &self.columns)
    }

    /// Of sliding windows it takes those that do not overlap, so that no sample is held twice.
    pub fn samples_of(&self, recordings: &[Chunk], columns: &[usize]) -> Result<Samples> {
        let (mut values, mut pieces, mut rows) = (Vec::new(), Vec::new(), 0);
        for (recording, chunk) in recordings.iter().enumerate() {
            let mut end = SampleIndex::MIN;
            for (item, own) in chunk.iter() {
                if self.stream.step.is_none() || item.start >= end {
                    values.extend(own.chunks_exact(chunk.width).flat_map(|row| columns.iter().map(|&at| row[at])));
                    pieces.push(Piece { rows: rows..rows + item.len, recording, class: item.class() });
                    (rows, end) = (rows + item.len, item.end);
                }
            }
        }
        if rows <= columns.len() {
            let (samples, channels) = (names::count(rows, "sample"), names::count(columns.len(), "channel"));
            return Err(
                Error::new(format!("{samples} are too few to separate {channels}")).help("give it longer recordings")
            );
        }
        Ok(Samples::new(
            Array2::from_shape_vec((rows, columns.len()), values)?,
            pieces,
            self.stream.kind == Kind::Epochs,
        ))
    }

    /// Weights of the separated channels as weights of all, with zeros below them up to `count` rows.
    pub fn widen(&self, weights: ArrayView2<f64>, count: usize) -> Array2<f64> {
        let mut wide = Array2::zeros((count, self.stream.width()));
        weights.indexed_iter().for_each(|((row, at), weight)| wide[[row, self.columns[at]]] = *weight);
        wide
    }
}
