//! Keeps measuring how far a sender's clock is from ours.

use std::io;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr, UdpSocket};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Duration;

use labstream_proto::timesync::{self, Burst};

use crate::{Worker, now};

const PROBES: usize = 8;
const INTERVAL: Duration = Duration::from_secs(2);

pub(super) struct Offset {
    seconds: Arc<AtomicU64>,
    /// Whether the sender answered at the start.
    pub measured: bool,
    _worker: Worker,
}

/// The offset and the round trip of the quickest of several probes.
fn measure(socket: &UdpSocket, wave: i32) -> Option<(f64, f64)> {
    let (mut burst, mut answer) = (Burst::new(wave), [0; 512]);
    for _ in 0..PROBES {
        socket.send(&timesync::build_probe(wave, now())).ok()?;
        if let Ok(length) = socket.recv(&mut answer) {
            let arrived = now();
            timesync::parse_answer(&answer[..length]).map(|answer| burst.accept(&answer, arrived));
        }
    }
    let (offset, trip) = burst.time_offset().zip(burst.uncertainty()).filter(|(offset, _)| offset.is_finite())?;
    // A sender on this computer reads our own clock, and the measurement could only add noise.
    Some((if offset.abs() <= trip.abs() / 2.0 + 1e-6 { 0.0 } else { offset }, trip))
}

impl Offset {
    pub fn start(sender: SocketAddr) -> io::Result<Self> {
        let own: IpAddr = match sender.ip() {
            address if address.is_loopback() => address,
            IpAddr::V4(_) => Ipv4Addr::UNSPECIFIED.into(),
            IpAddr::V6(_) => Ipv6Addr::UNSPECIFIED.into(),
        };
        let socket = UdpSocket::bind((own, 0))?;
        socket.connect(sender)?;
        socket.set_read_timeout(Some(Duration::from_millis(100)))?;
        let first = measure(&socket, 0);
        let (offset, mut quickest) = first.unwrap_or((0.0, f64::INFINITY));
        let seconds = Arc::new(AtomicU64::new(offset.to_bits()));
        let shared = seconds.clone();
        let worker = Worker::spawn("clock offset", move |token| {
            for wave in (1..).take_while(|_| token.sleep(INTERVAL)) {
                // The last measurement ages as two crystals drift apart, until a slower one is as good.
                quickest += 4e-4;
                if let Some((offset, trip)) = measure(&socket, wave).filter(|(_, trip)| *trip <= quickest) {
                    shared.store(offset.to_bits(), Relaxed);
                    quickest = trip;
                }
            }
        })?;
        Ok(Self { seconds, measured: first.is_some(), _worker: worker })
    }

    /// Our clock minus the sender's.
    pub fn seconds(&self) -> f64 {
        f64::from_bits(self.seconds.load(Relaxed))
    }
}
