//! Separating the phase-locked and the induced response to an event from each other and from the background (Congedo
//! 2013, chapter 6, on error potentials).

use std::ops::Range;

use ndarray::{Array1, Array2, Axis};

use super::ajdc::{Weights, diagonalize};
use super::samples::{Span, products};
use super::{Decomposition, Error, Piece, Reduction, Samples, descending, traits};
use crate::spectrum::BandPass;

/// Which matrices are diagonalised. Windows count samples from the start of an epoch, and lie within it.
#[derive(Clone, Debug)]
pub struct Design {
    /// In each, every class's mean epoch gives a matrix.
    pub evoked: Vec<Range<usize>>,
    /// In this, every class's epochs give a matrix, once its mean epoch is taken away and the band is kept.
    pub induced: Range<usize>,
    /// That band, in bins of a whole epoch.
    pub band: Range<usize>,
    /// This gives the cospectra.
    pub background: Range<usize>,
    /// The samples in each of their segments.
    pub length: usize,
    /// Their bins.
    pub bins: Range<usize>,
}

/// Components, with how far the classes differ in each.
#[derive(Clone, Debug)]
pub struct Responses {
    /// All components.
    pub components: Decomposition,
    /// The share of each one's variance in the evoked windows that lies between the classes' mean epochs.
    pub evoked: Vec<f64>,
    /// What each one's induced power tells of the class, in nats.
    pub induced: Vec<f64>,
}

fn within(spans: &[Span], window: &Span) -> Vec<Span> {
    spans.iter().map(|span| span.start + window.start..span.start + window.end).collect()
}

impl Design {
    /// Separates epochs that all have a class.
    pub fn fit(&self, epochs: &Samples, reduction: Reduction) -> Result<Responses, Error> {
        let (classes, induced) = (epochs.classes(), self.induced_part(epochs));
        let mut set =
            epochs.cospectra(&within(&epochs.spans(|_| true), &self.background), self.length, self.bins.clone())?;
        for spans in &classes {
            set.extend(self.evoked.iter().map(|window| products(epochs.average(&within(spans, window)).view())));
        }
        set.extend(induced.classes().iter().map(|spans| induced.covariance_of(spans)));
        let components = diagonalize(&Weights::Equal.apply(set)?, reduction)?.ranked(epochs.covariance().view());

        let sources = epochs.filtered(components.filters.view());
        let [mut between, mut total] = [(); 2].map(|()| Array1::<f64>::zeros(components.count()));
        for window in &self.evoked {
            let all = within(&sources.spans(|_| true), window);
            let mean = sources.average(&all);
            all.iter().for_each(|span| total += &(&sources.rows(span) - &mean).pow2().sum_axis(Axis(0)));
            for spans in &classes {
                let apart = sources.average(&within(spans, window)) - &mean;
                between.scaled_add(spans.len() as f64, &apart.pow2().sum_axis(Axis(0)));
            }
        }
        let evoked = (between / total.mapv(|sum| sum.max(f64::MIN_POSITIVE))).to_vec();
        Ok(Responses { evoked, induced: traits::information(&induced.filtered(components.filters.view())), components })
    }

    /// The induced window of each epoch, without its class's mean and within the band.
    fn induced_part(&self, epochs: &Samples) -> Samples {
        let (width, length) = (epochs.values().ncols(), epochs.pieces()[0].rows.len());
        let (mut filter, mut filtered) = (BandPass::new(length, self.band.clone()), vec![0.0; length * width]);
        let (mut values, mut pieces) = (Vec::new(), Vec::new());
        for (class, spans) in epochs.classes().iter().enumerate() {
            let mean = epochs.average(spans);
            for span in spans {
                filter.apply(&Vec::from_iter(&epochs.rows(span) - &mean), &mut filtered);
                let first = values.len() / width;
                values.extend(&filtered[self.induced.start * width..self.induced.end * width]);
                pieces.push(Piece { rows: first..values.len() / width, recording: 0, class: Some(class) });
            }
        }
        Samples::new(
            Array2::from_shape_vec((values.len() / width, width), values).expect("they are whole rows"),
            pieces,
            true,
        )
    }
}

impl Responses {
    /// The `count` best evoked components, and then the `count` best induced ones among the rest, as far as there are.
    pub fn best(&self, count: usize) -> Vec<usize> {
        let mut chosen: Vec<usize> = descending(&self.evoked).into_iter().take(count).collect();
        let induced: Vec<usize> =
            descending(&self.induced).into_iter().filter(|at| !chosen.contains(at)).take(count).collect();
        chosen.extend(induced);
        chosen
    }
}
