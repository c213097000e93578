//! The sources of one head, mixed into its electrodes.

use super::background::{Blinks, PINK_SOURCES, Pink, Rhythm, hum};
use super::head::{Dipole, site, spread};
use super::response::Response;
use super::{Electrode, Random, RandomStream, Settings, montage};
use crate::source::Sphere;

/// Two hand areas, two sources of alpha, the visual and the parietal response, the eyes and the mains.
const SPECIAL: usize = 8;
/// Those, the background, and the two responses to an error.
const SOURCES: usize = SPECIAL + PINK_SOURCES + 2;

/// Channels are mixed so many at a time, with their sums in registers.
const LANES: usize = 8;

/// A brain and its amplifier. The samples do not depend on how many are asked for at a time.
pub struct Subject {
    electrodes: Vec<Electrode>,
    /// For each group of channels and each source: the microvolts that a unit of the source gives.
    mixing: Vec<[[f64; LANES]; SOURCES]>,
    rate: f64,
    sample: u64,
    pink: Pink,
    /// The mu and the beta rhythm of the left and the right hand area, and the slow drift of their strength.
    hands: [[Rhythm; 3]; 2],
    alpha: [Rhythm; 2],
    blinks: Blinks,
    response: Response,
    background: Random,
    sensors: Random,
}

impl Subject {
    /// A subject at rest.
    ///
    /// # Panics
    /// If a setting lies outside its stated range.
    pub fn new(settings: &Settings) -> Self {
        assert!(Settings::RATES.contains(&settings.rate) && (0.0..=Settings::MAX_SNR).contains(&settings.snr));
        assert!(settings.channels > 0);
        let (rate, electrodes, mut head) = (settings.rate, montage(settings), settings.random(RandomStream::Head));
        let (mu, beta, alpha) = (head.between(10.0, 12.0), head.between(19.0, 24.0), head.between(9.0, 10.5));
        let response = Response::new(settings, &mut head);
        let mut background = settings.random(RandomStream::Background);
        Self {
            mixing: mixing(&electrodes, &mut head),
            electrodes,
            rate,
            sample: 0,
            pink: Pink::new(rate),
            hands: [(); 2].map(|()| [(mu, 2.0), (beta, 5.0), (0.0, 0.1)].map(|(at, wide)| Rhythm::new(at, wide, rate))),
            alpha: [(); 2].map(|()| Rhythm::new(alpha, 1.0, rate)),
            blinks: Blinks::new(rate, &mut background),
            response,
            background,
            sensors: settings.random(RandomStream::Sensors),
        }
    }

    /// The columns of its signal.
    pub fn electrodes(&self) -> &[Electrode] {
        &self.electrodes
    }

    /// Shows a cue at the next sample. `class` is an index in [`Paradigm::classes`](super::Paradigm::classes).
    pub fn show(&mut self, class: usize) {
        self.response.show(class);
    }

    /// Gives the next samples in microvolts, a row a sample and a column an electrode.
    pub fn fill(&mut self, rows: &mut [f64]) {
        // White noise of 0.07 µV/√Hz.
        let sensor_noise = 0.07 * (self.rate / 2.0).sqrt();
        for row in rows.chunks_exact_mut(self.electrodes.len()) {
            let sources = self.next_sources();
            for (values, weights) in row.chunks_mut(LANES).zip(&self.mixing) {
                let mut sums = [0.0; LANES];
                for (source, weights) in sources.iter().zip(weights) {
                    sums = std::array::from_fn(|lane| sums[lane] + source * weights[lane]);
                }
                for (value, sum) in values.iter_mut().zip(sums) {
                    *value = sum + sensor_noise * self.sensors.normal();
                }
            }
        }
    }

    /// In the order of [`mixing`].
    #[inline]
    fn next_sources(&mut self) -> [f64; SOURCES] {
        let (drive, random) = (self.response.next(), &mut self.background);
        let [left, right] = [0, 1].map(|side| {
            let [mu, beta, drift] = self.hands[side].each_mut().map(|rhythm| rhythm.next(random));
            (mu + 0.6 * beta) * (0.15 * drift - drive.desynchronisation[side]).exp()
        });
        let [left_alpha, right_alpha] = self.alpha.each_mut().map(|rhythm| rhythm.next(random));
        let (blink, mains) = (self.blinks.next(random), hum(self.sample, self.rate));
        self.sample += 1;
        let mut sources = [0.0; SOURCES];
        let (special, others) = sources.split_at_mut(SPECIAL);
        let (pink, frontal) = others.split_at_mut(PINK_SOURCES);
        frontal.copy_from_slice(&drive.frontal);
        special.copy_from_slice(&[left, right, left_alpha, right_alpha, drive.visual, drive.parietal, blink, mains]);
        pink.copy_from_slice(&self.pink.next(random));
        sources
    }
}

fn mixing(electrodes: &[Electrode], head: &mut Random) -> Vec<[[f64; LANES]; SOURCES]> {
    let sphere = Sphere::three_shells();
    let mut source =
        |scalp, radius, lean, peak| Dipole::beneath(scalp, radius, lean, head).scalp_pattern(&sphere, peak, electrodes);
    // Above each source: the electrode. Then its distance from the centre in metres, and its microvolts there.
    let cortex = [
        ("C3", 0.070, 7.0),
        ("C4", 0.070, 7.0),
        ("PO3", 0.066, 7.0),
        ("PO4", 0.066, 7.0),
        ("Oz", 0.070, 1.0),
        ("CPPz", 0.052, 1.0),
    ];
    let mut patterns = Vec::from(cortex.map(|(above, radius, peak)| source(site(above), radius, [0.0; 3], peak)));
    // The eyes lie outside the skull, so nothing blurs them.
    let soft = Sphere::new(&[sphere.scalp()], &[0.33]).expect("one shell is valid");
    let eyes = Dipole { position: [0.0, 0.065, 0.0045], orientation: [0.0, 0.8, 0.6] };
    patterns.push(eyes.scalp_pattern(&soft, 140.0, electrodes));
    // The folds of the cortex turn neighbouring sources every way.
    let lean = |index: usize| [1.0, 2.0, 4.0].map(|turn| 0.6 * (turn * index as f64).sin());
    patterns.extend((0..PINK_SOURCES).map(|index| source(spread(index, PINK_SOURCES), 0.070, lean(index), 3.5)));
    // Hum enters by the leads, each according to its impedance.
    patterns.insert(SPECIAL - 1, electrodes.iter().map(|_| head.between(1.0, 4.0)).collect());
    for (above, radius) in [("Fz", 0.045), ("FCCz", 0.068)] {
        patterns.push(Dipole::beneath(site(above), radius, [0.0; 3], head).scalp_pattern(&sphere, 1.0, electrodes));
    }
    let weight = |source: usize, channel: usize| patterns[source].get(channel).copied().unwrap_or(0.0);
    let group = |first| std::array::from_fn(|source| std::array::from_fn(|lane| weight(source, first + lane)));
    (0..electrodes.len()).step_by(LANES).map(group).collect()
}
