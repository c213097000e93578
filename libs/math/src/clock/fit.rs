//! A robust straight line through a device's time stamps.

use std::collections::VecDeque;

/// The line rests on so many seconds of signal, so that it follows a crystal as it warms.
const WINDOW: f64 = 120.0;
/// Before the stamps say otherwise, a crystal is taken to be within about this of its expected rate.
const RATE_PRIOR: f64 = 1e-3;
/// So many blocks in a row on one side of the line are a step in the stamps.
const STEP_BLOCKS: usize = 8;
/// Huber's constant, and the factor from a median absolute deviation to a standard deviation.
const HUBER: f64 = 1.345;
const MAD: f64 = 1.4826;

/// The median stamp of a short block of samples. Both coordinates count seconds from the origin.
#[derive(Clone, Copy)]
struct Point {
    position: f64,
    time: f64,
    /// The scatter of the stamps within the block.
    spread: f64,
}

/// Time against position, which is samples over the nominal rate.
pub(super) struct Fit {
    origin: (f64, f64),
    period: f64,
    /// The time at the origin's position, from the origin's time, and the slope.
    line: (f64, f64),
    expected_stretch: f64,
    points: VecDeque<Point>,
    /// The current block's residuals, and the sum of its positions.
    block: (Vec<f64>, f64),
    block_end: f64,
    scratch: Vec<f64>,
    /// The standard deviation of a stamp, once a second of signal has shown it.
    pub noise: Option<f64>,
}

fn median(values: &mut [f64]) -> f64 {
    let even = values.len().is_multiple_of(2);
    let (lower, middle, _) = values.select_nth_unstable_by(values.len() / 2, f64::total_cmp);
    if even { 0.5 * (*middle + lower.iter().copied().fold(f64::MIN, f64::max)) } else { *middle }
}

impl Fit {
    /// A line through one stamp.
    pub fn new(position: f64, time: f64, period: f64, stretch: f64, noise: Option<f64>) -> Self {
        let (points, block, scratch) = Default::default();
        let (origin, line) = ((position, time), (0.0, stretch));
        Self { origin, period, line, expected_stretch: stretch, points, block, block_end: 0.02, scratch, noise }
    }

    pub fn start(&self) -> f64 {
        self.origin.0
    }

    pub fn stretch(&self) -> f64 {
        self.line.1
    }

    pub fn time_of(&self, position: f64) -> f64 {
        self.origin.1 + (self.line.0 + self.line.1 * (position - self.origin.0))
    }

    pub fn position_of(&self, time: f64) -> f64 {
        self.origin.0 + (time - self.origin.1 - self.line.0) / self.line.1
    }

    /// Takes a stamp. One that is not `trusted` counts only after two seconds without a better one.
    pub fn observe(&mut self, position: f64, time: f64, trusted: bool) {
        let elapsed = position - self.origin.0;
        if !trusted && elapsed < self.block_end + 2.0 {
            return;
        }
        let residual = time - self.time_of(position);
        let (residuals, positions) = &mut self.block;
        residuals.push(residual);
        *positions += elapsed;
        if elapsed < self.block_end {
            return;
        }
        let (position, centre) = (std::mem::take(positions) / residuals.len() as f64, median(residuals));
        residuals.iter_mut().for_each(|residual| *residual = (*residual - centre).abs());
        let spread = MAD * median(residuals);
        residuals.clear();
        self.points.push_back(Point { position, time: self.line.0 + self.line.1 * position + centre, spread });
        while self.points.len() > 4 * STEP_BLOCKS && self.points[0].position < position - WINDOW {
            self.points.pop_front();
        }
        // Blocks start short, so that the first markers have a line too.
        self.block_end = elapsed + (elapsed / 8.0).clamp(0.02, 0.25);
        let scatter = self.refit();
        if elapsed >= 1.0 && self.points.len() >= 4 {
            self.noise = Some(scatter.max(self.median_of(|point| point.spread)));
        }
    }

    fn median_of(&mut self, value: impl Fn(&Point) -> f64) -> f64 {
        self.scratch.clear();
        self.scratch.extend(self.points.iter().map(value));
        median(&mut self.scratch)
    }

    fn scatter(&mut self, (offset, slope): (f64, f64)) -> f64 {
        MAD * self.median_of(|point| (point.time - offset - slope * point.position).abs()) + 1e-9
    }

    /// Huber's regression by reweighting, from the last line. Gives the scatter of the points.
    fn refit(&mut self) -> f64 {
        let mut scatter = self.scatter(self.line);
        self.follow_step(scatter);
        let mut free = self.line;
        for _ in 0..2 {
            free = self.regress(free, scatter, 0.0);
            scatter = self.scatter(free);
        }
        // Two or three points lie near a line whatever the noise.
        let doubt = if self.points.len() < 4 { 1.0 } else { scatter };
        self.line = self.regress(free, scatter, (doubt / RATE_PRIOR).powi(2));
        scatter
    }

    fn regress(&self, (offset, slope): (f64, f64), scatter: f64, prior: f64) -> (f64, f64) {
        let last = self.points.back().map_or(0.0, |point| point.position);
        let [mut total, mut x, mut y, mut xx, mut xy] = [0.0; 5];
        for point in &self.points {
            let residual = point.time - offset - slope * point.position;
            let (weight, from_last) = ((HUBER * scatter / residual.abs()).min(1.0), point.position - last);
            (total, x, y) = (total + weight, x + weight * from_last, y + weight * residual);
            (xx, xy) = (xx + weight * from_last * from_last, xy + weight * from_last * residual);
        }
        let turn =
            (xy - x * y / total + prior * (self.expected_stretch - slope)) / (xx - x * x / total + prior + 1e-12);
        let turn = turn.clamp(1e-3 - slope, 1e3 - slope);
        (offset + (y - turn * x) / total - turn * last, slope + turn)
    }

    /// Moves the line and its old points at once when the latest stamps have stepped away from it.
    fn follow_step(&mut self, scatter: f64) {
        let Some(old) = self.points.len().checked_sub(STEP_BLOCKS).filter(|old| *old >= 2 * STEP_BLOCKS) else {
            return;
        };
        let (offset, slope) = self.line;
        let mut latest: [f64; STEP_BLOCKS] =
            std::array::from_fn(|at| self.points[old + at].time - offset - slope * self.points[old + at].position);
        let (step, least) = (median(&mut latest), 4.0 * scatter + 0.5 * self.period);
        if latest.iter().all(|residual| residual * step.signum() > least) {
            self.points.iter_mut().take(old).for_each(|point| point.time += step);
            self.line.0 += step;
        }
    }
}
