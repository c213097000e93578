//! Sends the same bytes to several readers, none of which can hold up the sender.

use std::collections::VecDeque;
use std::io::{self, Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use crate::{Worker, is_timeout, lock};

/// A reader with so many bytes still to take is disconnected.
const MAX_WAITING: usize = 64 << 20;
/// How long a reader that takes nothing is waited for, where it is waited for at all.
const PATIENCE: Duration = Duration::from_secs(2);
const POLL: Duration = Duration::from_millis(5);
/// So many may be connected at once.
const MAX_READERS: usize = 64;

struct Reader {
    socket: TcpStream,
    waiting: VecDeque<u8>,
    /// When it last took bytes, or had none to take.
    active: Instant,
}

impl Reader {
    /// Writes what waits, and then `bytes`, as far as the socket takes them. Says whether it is still connected.
    fn offer(&mut self, mut bytes: &[u8]) -> bool {
        loop {
            let queued = self.waiting.as_slices().0;
            let next = if queued.is_empty() { bytes } else { queued };
            match if next.is_empty() { Ok(0) } else { self.socket.write(next) } {
                Ok(0) => break self.active = Instant::now(),
                Ok(count) if queued.is_empty() => bytes = &bytes[count..],
                Ok(count) => _ = self.waiting.drain(..count),
                Err(error) if is_timeout(&error) => break,
                Err(_) => return false,
            }
            self.active = Instant::now();
        }
        self.waiting.extend(bytes);
        true
    }
}

#[derive(Default)]
struct Readers {
    all: Vec<Reader>,
    dropped: u64,
}

impl Readers {
    fn offer(&mut self, bytes: &[u8]) {
        self.all.retain_mut(|reader| reader.offer(bytes));
        self.dropped += self.all.extract_if(.., |reader| reader.waiting.len() > MAX_WAITING).count() as u64;
    }

    fn add(&mut self, socket: TcpStream, greeting: &[u8]) -> io::Result<()> {
        socket.set_nodelay(true)?;
        socket.set_nonblocking(true)?;
        let mut reader = Reader { socket, waiting: VecDeque::new(), active: Instant::now() };
        if self.all.len() < MAX_READERS && reader.offer(greeting) {
            self.all.push(reader);
        }
        Ok(())
    }
}

/// Any number of TCP connections that are all sent the same.
pub struct Fanout {
    readers: Arc<Mutex<Readers>>,
    _workers: Vec<Worker>,
}

impl Fanout {
    fn new() -> io::Result<Self> {
        let readers = Arc::<Mutex<Readers>>::default();
        let own = readers.clone();
        let sender = Worker::spawn("send", move |token| {
            while token.sleep(POLL) {
                let mut readers = lock(&own);
                readers.offer(&[]);
                // Closing a socket with unread bytes would discard what we sent last.
                readers.all.retain_mut(|reader| {
                    reader.socket.read(&mut [0; 4096]).err().is_none_or(|error| is_timeout(&error))
                });
            }
        })?;
        Ok(Self { readers, _workers: vec![sender] })
    }

    /// For one connection.
    pub fn to(socket: TcpStream) -> io::Result<Self> {
        let fanout = Self::new()?;
        lock(&fanout.readers).add(socket, &[])?;
        Ok(fanout)
    }

    /// For all who connect. `greet` may talk to each first, and gives the bytes that its stream begins with, or `None`
    /// if it is no reader.
    pub fn serve(
        listener: TcpListener,
        greet: impl Fn(&mut TcpStream) -> io::Result<Option<Vec<u8>>> + Send + Sync + 'static,
    ) -> io::Result<Self> {
        let mut fanout = Self::new()?;
        listener.set_nonblocking(true)?;
        let shared = Arc::new((greet, fanout.readers.clone()));
        fanout._workers.push(Worker::spawn("accept", move |token| {
            while token.sleep(POLL) {
                while let Ok((mut socket, _)) = listener.accept() {
                    let own = shared.clone();
                    let welcome = move || -> io::Result<()> {
                        socket.set_nonblocking(false)?;
                        socket.set_read_timeout(Some(PATIENCE))?;
                        socket.set_write_timeout(Some(PATIENCE))?;
                        own.0(&mut socket)?.map_or(Ok(()), |greeting| lock(&own.1).add(socket, &greeting))
                    };
                    if Arc::strong_count(&shared) <= MAX_READERS {
                        let _ = std::thread::Builder::new().name("greet".into()).spawn(welcome);
                    }
                }
            }
        })?);
        Ok(fanout)
    }

    /// A test of whether anyone is reading.
    pub fn reader_probe(&self) -> impl Fn() -> bool + Send + use<> {
        let readers = self.readers.clone();
        move || !lock(&readers).all.is_empty()
    }

    /// The former name of [`Self::reader_probe`].
    #[deprecated = "renamed to `reader_probe`"]
    pub fn audience(&self) -> impl Fn() -> bool + Send + use<> {
        self.reader_probe()
    }

    /// Sends at once to each reader that keeps up. If `patient`, it first waits for those that are slow but reading.
    /// Gives the number of readers that were disconnected for falling behind.
    pub fn send(&self, bytes: &[u8], patient: bool) -> u64 {
        if patient {
            self.wait_until_below(MAX_WAITING / 4);
        }
        let mut readers = lock(&self.readers);
        readers.offer(bytes);
        std::mem::take(&mut readers.dropped)
    }

    fn wait_until_below(&self, bytes: usize) {
        let busy = |reader: &Reader| reader.waiting.len() >= bytes && reader.active.elapsed() < PATIENCE;
        while lock(&self.readers).all.iter().any(busy) {
            std::thread::sleep(POLL);
        }
    }
}

/// Readers get all that was sent before their connections close.
impl Drop for Fanout {
    fn drop(&mut self) {
        self.wait_until_below(1);
        for reader in lock(&self.readers).all.drain(..) {
            let _ = reader.socket.shutdown(Shutdown::Write);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_reader_that_stops_is_dropped_and_one_that_reads_gets_everything() {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let address = listener.local_addr().unwrap();
        let fanout = Fanout::serve(listener, |_| Ok(Some(vec![7]))).unwrap();
        let [mut stuck, mut eager] = [(); 2].map(|()| TcpStream::connect(address).unwrap());
        [&mut stuck, &mut eager].iter_mut().for_each(|reader| reader.read_exact(&mut [0]).unwrap());
        let reading = std::thread::spawn(move || io::copy(&mut eager, &mut io::sink()).unwrap());
        let block = vec![1; 1 << 20];
        assert_eq!((0..100).map(|_| fanout.send(&block, true)).sum::<u64>(), 1);
        drop(fanout);
        assert_eq!(reading.join().unwrap(), 100 << 20);
    }
}
