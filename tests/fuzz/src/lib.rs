//! What the fuzz targets share. See "Fuzzing" in docs/reference/architecture.md.

use std::fs;
use std::path::PathBuf;

use brainloom_formats::{Options, open_with};

/// What parts the files of a format that has several.
const BETWEEN_FILES: &[u8] = b"\n--8<--\n";

/// The built-in nodes.
#[cfg(feature = "engine")]
pub static NODES: std::sync::LazyLock<brainloom_engine::Registry> =
    std::sync::LazyLock::new(|| brainloom_engine::Registry::new(brainloom_nodes::types()).unwrap());

/// Writes an input as files with these names, and gives the first to `read`.
pub fn with_files(names: &[&str], mut bytes: &[u8], read: impl FnOnce(PathBuf)) {
    let folder = tempfile::tempdir().unwrap();
    for (at, name) in names.iter().enumerate() {
        let end = bytes.windows(BETWEEN_FILES.len()).position(|window| at + 1 < names.len() && window == BETWEEN_FILES);
        fs::write(folder.path().join(name), &bytes[..end.unwrap_or(bytes.len())]).unwrap();
        let Some(end) = end else { break };
        bytes = &bytes[end + BETWEEN_FILES.len()..];
    }
    read(folder.path().join(names[0]));
}

/// Opens a recording, reads all of it, and checks what every recording promises. The input's length chooses the options.
pub fn recording(names: &[&str], bytes: &[u8]) {
    let options = Options {
        salvage: bytes.len() % 2 == 1,
        rate: (bytes.len() % 3 == 1).then_some(250.0),
        trigger: (bytes.len() % 7 == 1).then(|| "2".into()),
        variable: (bytes.len() % 11 == 1).then(|| "data{1}.X".into()),
        ..Options::default()
    };
    with_files(names, bytes, |path| match open_with(path, options) {
        Err(error) => assert!(!error.cause.contains(char::is_control), "{error:?}"),
        Ok(mut recording) => {
            let header = recording.header().clone();
            assert!(header.events.is_sorted_by_key(|event| event.start));
            assert!(header.events.iter().all(|event| event.start <= event.end && event.time.is_finite()));
            let (mut rows, mut read) = (vec![0.0; 64 * header.channels.len()], 0);
            while recording.next_run().is_some() {
                let Ok(count) = recording.read(&mut rows) else { return };
                read += count as u64;
            }
            assert_eq!(read + header.gaps.iter().map(|gap| gap.end - gap.start).sum::<u64>(), header.samples);
        }
    });
}
