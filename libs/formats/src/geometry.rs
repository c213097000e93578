//! What files say of a head, whatever their format.

/// An electrode or a landmark.
#[derive(Clone, Debug, PartialEq)]
pub struct Site {
    /// As the file spells it.
    pub name: String,
    /// In the file's own frame and unit. Angles become a point on the unit sphere: x to the right ear, y to the nose.
    pub position: [f64; 3],
}

/// The potentials that unit dipoles give at electrodes.
#[derive(Clone, Debug, PartialEq)]
pub struct LeadField {
    /// The electrodes' names.
    pub channels: Vec<String>,
    /// Where they are, in metres, as far as the file says.
    pub sites: Vec<Site>,
    /// Where the sources are, in metres.
    pub voxels: Vec<[f64; 3]>,
    /// Volts per ampere-metre: a column for each channel, and for each voxel one row or three (x, y and z).
    pub gains: Vec<f64>,
}
