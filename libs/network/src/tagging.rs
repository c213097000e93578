//! OpenViBE's TCP tagging: a program connects, and sends three 64-bit words for each event.

use std::io::{self, Read};
use std::net::{SocketAddr, TcpListener, TcpStream};
use std::sync::Arc;
use std::time::Duration;

use crate::{CancelToken, Worker, is_timeout, now};

/// The port of OpenViBE's Acquisition Server.
pub const PORT: u16 = 15361;
const MAX_SENDERS: usize = 64;

/// The time is in seconds, as a 32:32 fixed-point number.
const FIXED_POINT: u64 = 1;
/// The server is to stamp the tag.
const STAMP_ON_ARRIVAL: u64 = 4;

/// Listens at `address`, and tells `on_tag` each code with its time on the steady clock.
pub fn listen(address: SocketAddr, on_tag: impl Fn(u64, f64) + Send + Sync + 'static) -> io::Result<Worker> {
    let (listener, on_tag) = (TcpListener::bind(address)?, Arc::new(on_tag));
    listener.set_nonblocking(true)?;
    Worker::spawn("tagging", move |token| {
        while token.sleep(Duration::from_millis(2)) {
            if let (Ok((socket, _)), true) = (listener.accept(), Arc::strong_count(&on_tag) <= MAX_SENDERS) {
                let (token, on_tag) = (token.clone(), on_tag.clone());
                let _ =
                    std::thread::Builder::new().name("tags".into()).spawn(move || receive(socket, &token, &*on_tag));
            }
        }
    })
}

fn receive(mut socket: TcpStream, token: &CancelToken, on_tag: &impl Fn(u64, f64)) -> io::Result<()> {
    socket.set_nonblocking(false)?;
    socket.set_read_timeout(Some(Duration::from_millis(200)))?;
    let (mut words, mut filled) = ([[0; 8]; 3], 0);
    while !token.is_cancelled() {
        match socket.read(&mut words.as_flattened_mut()[filled..]) {
            Ok(0) => break,
            Ok(count) => filled = (filled + count) % 24,
            Err(error) if is_timeout(&error) => continue,
            Err(error) => return Err(error),
        }
        if filled == 0 {
            let [flags, code, time] = words.map(u64::from_le_bytes);
            let stamped = flags & FIXED_POINT != 0 && flags & STAMP_ON_ARRIVAL == 0 && time != 0;
            on_tag(code, if stamped { time as f64 / 2_f64.powi(32) } else { now() });
        }
    }
    Ok(())
}
