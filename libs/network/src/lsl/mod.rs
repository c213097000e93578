//! Lab Streaming Layer, protocol 1.10. This is the only module that knows the `labstream` crates.
//!
//! Their discovery, handshake and sample coding are used as they are. The sockets of inlets and outlets are ours, since
//! an outlet must be able to stay on loopback and to deliver its last samples, and an inlet must report a loss.

mod discovery;
mod inlet;
mod offset;
mod outlet;

pub use discovery::{Query, Stream, list};
pub use inlet::{Batch, Inlet};
pub use outlet::{Outlet, OutletConfig};

/// The former name of [`OutletConfig`].
#[deprecated = "renamed to `OutletConfig`"]
pub type Offer = OutletConfig;

/// liblsl's settings. A file that is named but cannot be used is an error, since the defaults would multicast.
fn settings() -> Result<&'static labstream_net::Config, String> {
    if let Some(path) = std::env::var_os("LSLAPICFG").filter(|path| !path.is_empty()) {
        let text = std::fs::read_to_string(&path).map_err(|error| error.to_string());
        text.and_then(|text| labstream_net::config::Ini::parse(&text))
            .map_err(|why| format!("LSLAPICFG names {}, which cannot be used: {why}", path.display()))?;
    }
    let settings = labstream_net::config::get();
    match settings.base_port.checked_add(settings.port_range) {
        Some(_) => Ok(settings),
        None => Err(format!("the ports in {} go beyond 65535", settings.source)),
    }
}
