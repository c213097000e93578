//! Receiving a stream.

use std::io::{self, Read};
use std::net::TcpStream;
use std::time::{Duration, Instant};

use labstream_proto::feed::{FeedClient, FeedParams, TestPatternError};
use labstream_wire::{Codec, Error, TimestampDeducer, Value};

use super::Stream;
use super::offset::Offset;
use crate::{is_timeout, now};

/// The seconds that the sender is asked to keep for us.
const BUFFERED: f64 = 360.0;
/// A regular stream that is silent for so long is lost. A cable that is pulled closes no connection.
const SILENCE: Duration = Duration::from_secs(5);
const MAX_SAMPLE_BYTES: usize = 16 << 20;

/// Samples that arrived together.
#[derive(Debug, Default)]
pub struct Batch {
    /// A stamp for each sample, on the sender's clock.
    pub stamps: Vec<f64>,
    /// For a signal: the values, sample after sample.
    pub values: Vec<f64>,
    /// For markers: the values as text, sample after sample.
    pub texts: Vec<Vec<u8>>,
    /// Our clock minus the sender's.
    pub offset: f64,
    /// When they arrived, on our clock.
    pub arrived: f64,
}

/// A connection to a stream.
pub struct Inlet {
    socket: TcpStream,
    codec: Codec,
    deducer: TimestampDeducer,
    offset: Offset,
    as_text: bool,
    /// For a signal: when it last sent anything.
    heard: Option<Instant>,
    bytes: Vec<u8>,
    piece: Vec<u8>,
}

fn closed() -> io::Error {
    io::Error::other("the sender closed it")
}

impl Inlet {
    /// Subscribes. With `as_text`, numbers are given as text too, and silence is no loss.
    pub fn open(stream: &Stream, as_text: bool) -> io::Result<Self> {
        let info = &stream.0;
        if !(1..=1 << 16).contains(&stream.width()) {
            return Err(io::Error::other(format!("it has {} channels", stream.width())));
        }
        let offset = Offset::start(stream.addresses()?[1])?;
        let params = FeedParams {
            max_buffer_length: (BUFFERED * info.nominal_srate.max(100.0)).min((1 << 22) as f64) as i32,
            hostname: info.hostname.clone(),
            source_id: info.source_id.clone(),
            session_id: info.session_id.clone(),
            ..FeedParams::new(&info.uid, info.format)
        };
        let (mut client, request) = FeedClient::start(params, info.format, stream.width());
        let (mut socket, mut bytes, mut piece) = (stream.connect(&request)?, Vec::new(), vec![0; 1 << 18]);
        let mut more = |bytes: &mut Vec<u8>| match socket.read(&mut piece)? {
            count if count == 0 || bytes.len() > MAX_SAMPLE_BYTES => Err(closed()),
            count => {
                bytes.extend_from_slice(&piece[..count]);
                Ok(())
            }
        };
        let greeting = loop {
            match client.on_headers(&bytes) {
                Err(labstream_proto::Error::Incomplete) => more(&mut bytes)?,
                other => break other.map_err(io::Error::other)?,
            }
        };
        let pattern = loop {
            match client.on_test_pattern(&bytes[greeting..]) {
                Err(TestPatternError::Incomplete) => more(&mut bytes)?,
                other => break other.map_err(|_| io::Error::other("its test samples came through wrong"))?,
            }
        };
        bytes.drain(..greeting + pattern);
        socket.set_read_timeout(Some(Duration::from_millis(200)))?;
        let (codec, deducer) = (*client.codec().ok_or_else(closed)?, TimestampDeducer::new(info.nominal_srate));
        Ok(Self { socket, codec, deducer, offset, as_text, heard: None, bytes, piece })
    }

    /// Whether the offset of the sender's clock could be measured. If not, it is taken to be zero.
    pub fn knows_offset(&self) -> bool {
        self.offset.measured
    }

    /// Fills `batch` with what comes within 0.2 s, which may be nothing. An error means that the stream is lost.
    pub fn read(&mut self, batch: &mut Batch) -> io::Result<()> {
        batch.stamps.clear();
        batch.values.clear();
        batch.texts.clear();
        self.decode(batch)?;
        if batch.stamps.is_empty() {
            match self.socket.read(&mut self.piece) {
                Ok(0) => return Err(closed()),
                Ok(count) => self.bytes.extend_from_slice(&self.piece[..count]),
                Err(error) if !is_timeout(&error) => return Err(error),
                Err(_) if self.heard.is_some_and(|heard| heard.elapsed() > SILENCE) => {
                    return Err(io::Error::other(format!("it has been silent for {} s", SILENCE.as_secs())));
                }
                Err(_) => return Ok(()),
            }
            self.decode(batch)?;
        }
        self.heard = (!self.as_text).then(Instant::now);
        (batch.offset, batch.arrived) = (self.offset.seconds(), now());
        Ok(())
    }

    fn decode(&mut self, batch: &mut Batch) -> io::Result<()> {
        let mut used = 0;
        loop {
            let (sample, length) = match self.codec.decode(&self.bytes[used..]) {
                Ok(decoded) => decoded,
                Err(Error::Truncated) if self.bytes.len() - used < MAX_SAMPLE_BYTES => break,
                Err(_) if used > 0 => break,
                Err(error) => return Err(io::Error::other(format!("it sent a corrupt sample: {error}"))),
            };
            used += length;
            batch.stamps.push(self.deducer.apply(sample.timestamp));
            match self.as_text {
                true => batch.texts.extend(sample.values.into_iter().map(text)),
                false => batch.values.extend(sample.values.iter().map(number)),
            }
        }
        self.bytes.drain(..used);
        Ok(())
    }
}

fn number(value: &Value) -> f64 {
    match *value {
        Value::F32(value) => value.into(),
        Value::F64(value) => value,
        Value::I8(value) => value.into(),
        Value::I16(value) => value.into(),
        Value::I32(value) => value.into(),
        Value::I64(value) => value as f64,
        Value::Str(_) => f64::NAN,
    }
}

/// Numbers are written as short as they can be, so that the float 769 is the label `769`.
fn text(value: Value) -> Vec<u8> {
    match value {
        Value::Str(bytes) => bytes,
        Value::F32(value) => value.to_string().into(),
        Value::I64(value) => value.to_string().into(),
        other => number(&other).to_string().into(),
    }
}
