//! Source space: electrodes, head models, inverse solutions, regions and beamformers.
//!
//! Points are in metres: x to the right ear, y to the nose, z up. Potentials are in microvolts and dipole moments in
//! nanoampere-metres. Every operator re-references its input to the channels' mean, as the lead field is, so its result
//! does not depend on the reference of the data.
//!
//! ```
//! use brainloom_math::source::{Grid, Inverse, Method, Sphere, electrodes};
//!
//! let names = ["Fz", "F3", "F4", "T7", "C3", "Cz", "C4", "T8", "P3", "Pz", "P4", "Oz"];
//! let (head, cap) = (Sphere::three_shells(), names.map(|name| electrodes::standard(name).unwrap()));
//! let voxels = Grid { spacing: 0.015, inner: 0.0, lowest: 0.0 }.within(&head);
//! let field = head.lead_field(&cap, &voxels);
//! let inverse = Inverse::from_model(&field, Method::Sloreta, 0.01)?;
//!
//! let power = inverse.power_of(field.block(40).row(2));
//! assert!(power.iter().all(|other| *other <= power[40]));
//! # Ok::<(), brainloom_math::linalg::Error>(())
//! ```

pub mod beamformer;
pub mod beamspace;
mod blocks;
mod dipole;
pub mod electrodes;
mod inverse;
pub mod laplacian;
mod lead_field;
pub mod point;
mod region;
mod sensors;
mod spectra;
mod sphere;
mod spread;

pub use dipole::{Dipole, DipoleFit, principal_pattern};
pub use inverse::{Inverse, Mapper, Method};
pub use lead_field::LeadField;
pub use point::Point;
pub use region::{RegionOperator, voxels_within};
pub use sphere::{Grid, Sphere, SphereError};
pub use spread::{PointSpread, point_spread};
