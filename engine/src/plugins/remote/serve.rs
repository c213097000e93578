//! The child's side: hosts a shared library, and answers the engine.

use std::fs::File;
use std::io::{self, BufReader, Write};
use std::path::Path;

use brainloom_node::{Buffer, Chunk, Error, Host, Io, Item, Lost, Result, SampleIndex};
use brainloom_plugin::abi;

use super::wire::{GREETING, Reply, Request, Wire};
use crate::plugins::guest::{Answer, Callback, Guest, Layout};
use crate::plugins::native::{Library, Native, process};

/// Hosts the plugin at `path` for the parent process, over standard input and output, until the parent closes them.
pub fn serve(path: &Path) -> io::Result<()> {
    let (input, mut output) = process::take_standard_streams()?;
    process::act_as_child();
    output.write_all(GREETING)?;
    let (library, answer) = match Library::open(path).and_then(|library| Ok((library, library.declarations()?))) {
        Ok((library, said)) => (Some(library), Answer { said: said.into(), ..Answer::default() }),
        Err(error) => (None, error.into()),
    };
    Wire::default().send(&mut output, &Reply { answer, ..Reply::default() }, &[])?;
    match library.map(|library| answer_all(library, BufReader::with_capacity(1 << 16, input), output)) {
        Some(Err(error)) if !matches!(error.kind(), io::ErrorKind::UnexpectedEof | io::ErrorKind::BrokenPipe) => {
            Err(error)
        }
        _ => Ok(()),
    }
}

fn answer_all(library: &'static Library, mut input: BufReader<File>, mut output: File) -> io::Result<()> {
    let (mut incoming, mut outgoing) = (Wire::default(), Wire::default());
    let (mut guest, mut ports, mut host) = (None::<Native>, Vec::new(), PluginHost::default());
    let unplanned = || Error::new("it was not planned");
    loop {
        let ask = incoming.receive(&mut input)?;
        let chunks: Vec<Chunk> = incoming.chunks().collect();
        host.outputs.iter_mut().for_each(Buffer::clear);
        host.reply = Reply { watermarks: vec![None; host.outputs.len()], ..Reply::default() };
        let mut respond = || -> Result<()> {
            match &ask {
                Request::Call { callback, node, given } => {
                    if matches!(callback, Callback::Declare | Callback::Check | Callback::Plan) {
                        guest = Some(Native::new(library, *node)?);
                    }
                    let Layout { inputs, widths } = Layout::of(given);
                    (ports, host.outputs) = (Io::ranges(inputs), widths.into_iter().map(Buffer::new).collect());
                    host.reply.answer = guest.as_mut().ok_or_else(unplanned)?.call(*callback, given, &chunks);
                }
                Request::Process { until } => {
                    guest.as_mut().ok_or_else(unplanned)?.process(&mut Io::new(&chunks, &ports, *until, &mut host))?;
                }
                Request::Release => guest = None,
            }
            Ok(())
        };
        let failure = respond().err();
        host.reply.answer.errors.extend(failure);
        outgoing.send(&mut output, &host.reply, &host.outputs.iter().map(Buffer::chunk).collect::<Vec<_>>())?;
    }
}

/// Stands in for the engine, and keeps what the node does for the reply.
#[derive(Default)]
struct PluginHost {
    outputs: Vec<Buffer>,
    reply: Reply,
}

impl Host for PluginHost {
    fn add_rows(&mut self, port: usize, count: usize) -> (usize, &mut [f64]) {
        self.outputs[port].add_rows(count)
    }

    fn add_text(&mut self, port: usize, text: &str) -> usize {
        self.outputs[port].add_text(text)
    }

    fn add_item(&mut self, port: usize, item: Item) {
        self.outputs[port].add_item(item);
    }

    fn set_watermark(&mut self, port: usize, watermark: SampleIndex) {
        self.reply.watermarks[port] = Some(watermark);
    }

    fn lose(&mut self, what: Lost, count: u64, why: &str) {
        let names = abi::LOSSES.iter().filter(|(lost, _)| *lost == what);
        self.reply.losses.extend(names.map(|(_, name)| (name.to_string_lossy().into(), count, why.into())));
    }

    fn warn(&mut self, message: &str) {
        self.reply.answer.warnings.push(message.into());
    }

    fn stop(&mut self) {
        self.reply.stop = true;
    }
}
