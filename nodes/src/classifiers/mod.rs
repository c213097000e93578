//! Nodes that decide on a class.

pub(crate) mod adapt;
mod argmax;
mod combine;
mod cumulative_mdrm;
mod curve_rule;
mod hybrid;
mod knn;
mod lda;
pub(crate) mod learning;
mod linear;
mod logistic;
mod mdrm;
mod mlp;
mod nearest;
mod plug_in_bayes;
mod qda;
mod rule;
mod shrinkage;
mod smooth;
mod svm;
mod threshold;
mod transfer_mdrm;
mod trial_rule;
mod weights;

family! {
    mdrm::Mdrm,
    transfer_mdrm::TransferMdrm,
    cumulative_mdrm::CumulativeMdrm,
    smooth::Smooth,
    lda::Lda,
    logistic::Logistic,
    qda::Qda,
    svm::Svm,
    knn::Knn,
    mlp::Mlp,
    plug_in_bayes::PlugInBayes,
    argmax::Argmax,
    linear::LinearClassifier,
    combine::Combine,
    curve_rule::CurveRule,
    hybrid::Hybrid,
    threshold::Threshold,
    trial_rule::TrialRule,
}
