//! Nodes that work on covariances as points of a curved space.

pub(crate) mod batches;
mod codebook;
mod common_eigenspace;
mod geodesic_augment;
mod geodesic_filter;
mod geodesic_map;
pub(crate) mod matrices;
pub(crate) mod metric;
mod recenter;
mod spd_coding;
mod spd_quantize;
mod tangent_space;

family! {
    tangent_space::TangentSpace,
    geodesic_filter::GeodesicFilter,
    geodesic_augment::GeodesicAugment,
    geodesic_map::GeodesicMap,
    recenter::Recenter,
    common_eigenspace::CommonEigenspace,
    spd_quantize::SpdQuantize,
    spd_coding::SpdCoding,
}
