//! Who may talk to the server: only a page that it served itself, to someone who has the printed address.

use axum::http::header::{HOST, ORIGIN};
use axum::http::{HeaderMap, Uri};
use brainloom_engine::Problem;

pub struct Guard {
    pub token: String,
    pub port: u16,
}

/// The value of `key` in the query of an address. Ours need no decoding.
pub fn query<'a>(uri: &'a Uri, key: &str) -> Option<&'a str> {
    uri.query()?.split('&').find_map(|pair| pair.strip_prefix(key)?.strip_prefix('='))
}

impl Guard {
    pub fn new(port: u16) -> Result<Self, Problem> {
        let mut bytes = [0_u8; 16];
        getrandom::fill(&mut bytes).map_err(|error| Problem::new(format!("cannot make a token: {error}")))?;
        Ok(Self { token: bytes.iter().map(|byte| format!("{byte:02x}")).collect(), port })
    }

    /// Says why a request is refused.
    pub fn admit(&self, uri: &Uri, headers: &HeaderMap) -> Result<(), &'static str> {
        // Another name that leads here is a web site's attempt to pass for this one.
        let host = headers.get(HOST).and_then(|host| host.to_str().ok()).unwrap_or_default();
        let (name, port) = host.split_once(':').unwrap_or((host, "80"));
        if !matches!(name, "127.0.0.1" | "localhost") || port != self.port.to_string() {
            return Err("The studio answers only to the host and port in the address that it printed.");
        }
        if headers.get_all(ORIGIN).iter().any(|origin| origin.as_bytes() != format!("http://{host}").as_bytes()) {
            return Err("The studio answers only to its own pages, and this request has another origin.");
        }
        let given = query(uri, "token").unwrap_or_default();
        // The time that this takes tells nothing about the token.
        let difference = given.bytes().zip(self.token.bytes()).fold(0, |difference, (a, b)| difference | (a ^ b));
        if given.len() != self.token.len() || std::hint::black_box(difference) != 0 {
            return Err("The token is missing or out of date. Open the whole address that the studio printed.");
        }
        Ok(())
    }
}
