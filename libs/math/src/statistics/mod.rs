//! Permutation tests that hold the family-wise error, and the time-frequency maps that they can test.

mod clusters;
mod permutation;
mod relabelling;
mod student;
mod time_frequency;

pub use clusters::{Lattice, neighbours};
pub use permutation::{Cluster, Outcome, Statistic, Tail, Test};
pub use relabelling::Design;
pub use student::critical_t;
pub use time_frequency::TimeFrequency;
