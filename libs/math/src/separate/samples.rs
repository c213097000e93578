//! The data to separate, and their second-order statistics.

use std::collections::BTreeMap;
use std::ops::Range;

use ndarray::{Array2, ArrayView2, Axis, s};

use super::Error;
use crate::linalg::{matmul, symmetrized};
use crate::spectrum::Welch;

/// Consecutive rows.
pub(super) type Span = Range<usize>;

/// An epoch, or a run of signal between gaps.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Piece {
    /// Its samples.
    pub rows: Range<usize>,
    /// Which recording it is from.
    pub recording: usize,
    /// Its class, if it has one.
    pub class: Option<usize>,
}

/// Samples × channels, in pieces. Each recording's mean is taken away.
#[derive(Clone, Debug)]
pub struct Samples {
    values: Array2<f64>,
    pieces: Vec<Piece>,
    /// Whether the pieces are epochs of one length.
    epochs: bool,
}

impl Samples {
    /// The `pieces` cover the rows in order, and those of a recording lie together.
    pub fn new(mut values: Array2<f64>, pieces: Vec<Piece>, epochs: bool) -> Self {
        for own in pieces.chunk_by(|a, b| a.recording == b.recording) {
            let mut rows = values.slice_mut(s![own[0].rows.start..own[own.len() - 1].rows.end, ..]);
            // Taking the first sample away first leaves a flat channel at exactly zero.
            if let Some(first) = rows.outer_iter().next().map(|row| row.to_owned()) {
                rows -= &first;
                rows -= &(rows.sum_axis(Axis(0)) / rows.nrows() as f64);
            }
        }
        Self { values: values.as_standard_layout().into_owned(), pieces, epochs }
    }

    /// One unbroken signal.
    pub fn whole(values: Array2<f64>) -> Self {
        let piece = Piece { rows: 0..values.nrows(), recording: 0, class: None };
        Self::new(values, vec![piece], false)
    }

    /// Samples × channels.
    pub fn values(&self) -> ArrayView2<'_, f64> {
        self.values.view()
    }

    /// The pieces, in order.
    pub fn pieces(&self) -> &[Piece] {
        &self.pieces
    }

    /// The outputs of the rows of `filters`.
    #[must_use]
    pub fn filtered(&self, filters: ArrayView2<f64>) -> Self {
        Self { values: matmul(self.values(), filters.t()), pieces: self.pieces.clone(), epochs: self.epochs }
    }

    /// The covariance of all samples.
    pub fn covariance(&self) -> Array2<f64> {
        products(self.values())
    }

    pub(super) fn spans(&self, chosen: impl Fn(&Piece) -> bool) -> Vec<Span> {
        self.pieces.iter().filter(|piece| chosen(piece)).map(|piece| piece.rows.clone()).collect()
    }

    pub(super) fn rows(&self, span: &Span) -> ArrayView2<'_, f64> {
        self.values.slice(s![span.clone(), ..])
    }

    pub(super) fn covariance_of(&self, spans: &[Span]) -> Array2<f64> {
        let (mut sum, count) = (self.square(), spans.iter().map(Span::len).sum::<usize>());
        spans
            .iter()
            .for_each(|span| sum.scaled_add(span.len() as f64 / count.max(1) as f64, &products(self.rows(span))));
        sum
    }

    fn square(&self) -> Array2<f64> {
        Array2::zeros((self.values.ncols(), self.values.ncols()))
    }

    /// The symmetric part of the covariance at a lag. No product reaches from one piece into another.
    pub(super) fn lagged(&self, lag: usize) -> Result<Array2<f64>, Error> {
        let (mut sum, mut count) = (self.square(), 0);
        for Range { start, end } in self.spans(|piece| piece.rows.len() > lag) {
            sum += &matmul(self.rows(&(start..end - lag)).t(), self.rows(&(start + lag..end)));
            count += end - start - lag;
        }
        if count == 0 { Err(Error::Short(lag + 1)) } else { Ok(symmetrized(sum / count as f64)) }
    }

    /// The rows of each class in each of so many `intervals`: equal parts of every epoch, or else of the whole signal.
    pub fn conditions(&self, intervals: usize) -> Vec<Vec<Range<usize>>> {
        let mut conditions: BTreeMap<_, Vec<Span>> = BTreeMap::new();
        for Piece { rows, class, .. } in &self.pieces {
            let whole = if self.epochs { rows.clone() } else { 0..self.values.nrows() };
            let edge = |at: usize| (whole.start + at * whole.len() / intervals).clamp(rows.start, rows.end);
            for at in (0..intervals).filter(|&at| edge(at) < edge(at + 1)) {
                conditions.entry((*class, at)).or_default().push(edge(at)..edge(at + 1));
            }
        }
        conditions.into_values().collect()
    }

    /// The rows of each class's pieces, and of those with none.
    pub(super) fn classes(&self) -> Vec<Vec<Span>> {
        self.conditions(1)
    }

    /// The mean of epochs.
    pub(super) fn average(&self, spans: &[Span]) -> Array2<f64> {
        let zeros = Array2::zeros((spans[0].len(), self.values.ncols()));
        spans.iter().fold(zeros, |sum, span| sum + self.rows(span)) / spans.len() as f64
    }

    /// Each class's mean epoch, one below the other; or else the signal itself.
    pub(super) fn evoked(&self) -> Array2<f64> {
        if !self.epochs {
            return self.values.clone();
        }
        let (width, classes) = (self.values.ncols(), self.classes());
        let values: Vec<f64> = classes.iter().flat_map(|spans| self.average(spans)).collect();
        Array2::from_shape_vec((values.len() / width, width), values).expect("they are whole rows")
    }

    /// For each bin, the real and the imaginary parts of Welch's segments as rows, scaled so that their products sum to
    /// the cospectrum.
    pub(super) fn coefficients(
        &self,
        spans: &[Span],
        length: usize,
        bins: Range<usize>,
    ) -> Result<Vec<Array2<f64>>, Error> {
        let (mut welch, width) = (Welch::new(length), self.values.ncols());
        let long = spans.iter().filter(|span| span.len() >= length);
        let starts: Vec<usize> = long.flat_map(|span| welch.starts(span.len()).map(|at| span.start + at)).collect();
        if starts.is_empty() {
            return Err(Error::Short(length));
        }
        let (values, scale) = (self.values.as_slice().expect("it is in standard layout"), welch.scales(starts.len()));
        let mut all = vec![Array2::zeros((2 * starts.len(), width)); bins.len()];
        for (segment, start) in starts.iter().enumerate() {
            for channel in 0..width {
                let found = welch.segment(&values[start * width + channel..], width);
                for (rows, bin) in all.iter_mut().zip(bins.clone()) {
                    let value = found[bin] * scale(bin).sqrt();
                    (rows[[2 * segment, channel]], rows[[2 * segment + 1, channel]]) = (value.re, value.im);
                }
            }
        }
        Ok(all)
    }

    /// The cospectrum at each bin of segments of `length` samples (Congedo 2013, eq. 85).
    pub(super) fn cospectra(
        &self,
        spans: &[Span],
        length: usize,
        bins: Range<usize>,
    ) -> Result<Vec<Array2<f64>>, Error> {
        Ok(self
            .coefficients(spans, length, bins)?
            .iter()
            .map(|rows| symmetrized(matmul(rows.t(), rows.view())))
            .collect())
    }
}

/// The mean product of each pair of columns.
pub(super) fn products(rows: ArrayView2<f64>) -> Array2<f64> {
    symmetrized(matmul(rows.t(), rows)) / rows.nrows().max(1) as f64
}
