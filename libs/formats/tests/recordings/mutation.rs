//! Seeded changes to a sound file of every format: no panic, no hang, and no allocation on the word of a header.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use brainloom_formats::head::{read_lead_field, read_positions};
use rand::{RngExt, SeedableRng};

use super::*;

/// The files have a few kilobytes, and the readers' own buffers a few hundred.
const MAX_BYTES: usize = 2 << 20;

thread_local! {
    static LARGEST: Cell<usize> = const { Cell::new(0) };
}

/// Notes each thread's largest allocation.
struct Watched;

#[global_allocator]
static ALLOCATOR: Watched = Watched;

#[expect(unsafe_code)]
// SAFETY: every call is passed on to the system's allocator as it is.
unsafe impl GlobalAlloc for Watched {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        LARGEST.set(LARGEST.get().max(layout.size()));
        // SAFETY: the caller's promises are those that this call needs.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: the pointer came from `System`, with this layout.
        unsafe { System.dealloc(pointer, layout) }
    }
}

pub type Files = Vec<(&'static str, Vec<u8>)>;

/// Sound inputs, each under the name of its fuzz target.
fn examples() -> Vec<(&'static str, Files)> {
    let [edf, bdf, gdf1, gdf2, fif] = damage::examples();
    let alone = [
        ("edf", edf),
        ("edf", bdf),
        ("gdf", gdf1),
        ("gdf", gdf2),
        ("fif", fif),
        ("xdf", xdf::example()),
        ("ov", openvibe::example()),
    ];
    let alone =
        alone.into_iter().chain(arrays::examples()).chain(tables::examples().map(|text| ("table", text.into_bytes())));
    let mut all: Vec<_> = alone.map(|(target, bytes)| (target, vec![("x", bytes)])).collect();
    all.extend([
        ("brainvision", brainvision::binary(true)),
        ("brainvision", brainvision::text(false)),
        ("mat", arrays::set_with_data_file()),
    ]);
    all.extend([("events", tables::with_sidecars()), ("scenario", scenarios::example())]);
    all.push(("positions", vec![("x.elc", b"Positions\nCz : 0 0 95\nC3 : -65 0 70\nLabels\nCz C3\n".into())]));
    all.push(("lead_field", vec![("x.csv", b"x,y,z,C3,C4\n0,0,0.05,1,2\n0,0.01,0.05,2,1.5\n".into())]));
    all
}

/// Reads a file as its target does, and checks what is read.
fn read_as(target: &str, path: &Path, salvage: bool) -> Result<(), Error> {
    match target {
        "scenario" => {
            brainloom_formats::openvibe::import(path).map(|import| assert!(import.graph.contains("\nnodes:\n")))
        }
        "positions" => {
            read_positions(path).map(|sites| assert!(sites.iter().flat_map(|site| site.position).all(f64::is_finite)))
        }
        "lead_field" => {
            read_lead_field(path).map(|field| assert!(field.gains.len().is_multiple_of(field.channels.len())))
        }
        _ => Whole::of(path, salvage).map(|whole| {
            assert!(whole.header.events.is_sorted_by_key(|event| event.start));
            assert!(whole.header.events.iter().all(|event| event.start <= event.end && event.time.is_finite()));
        }),
    }
}

#[test]
fn changed_bytes_give_an_error_or_a_consistent_result() {
    let mut random = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(1);
    let pieces: [&[u8]; 12] = [
        &[0; 4],
        &[255; 8],
        &[127, 255, 255, 255],
        &[255, 255, 255, 127],
        b"99999999",
        b"-1",
        b"1e-300",
        b"1e300",
        b"nan",
        b"\x14",
        b"\"",
        b"\n",
    ];
    for (number, (target, files)) in examples().into_iter().enumerate() {
        if let Some(corpus) = std::env::var_os("BRAINLOOM_FUZZ_CORPUS").map(|corpus| Path::new(&corpus).join(target)) {
            let parts: Vec<_> = files.iter().map(|file| file.1.clone()).collect();
            std::fs::create_dir_all(&corpus).unwrap();
            std::fs::write(corpus.join(format!("seed-{number}")), parts.join(&b"\n--8<--\n"[..])).unwrap();
        }
        let (folder, mut refused) = (folder_of(&files), 0);
        let first = folder.path().join(files[0].0);
        read_as(target, &first, false).unwrap();
        // Changes keep the length, since making a file anew is slow.
        let put = |name: &str, bytes: &[u8]| {
            let mut file = std::fs::File::options().write(true).open(folder.path().join(name)).unwrap();
            std::io::Write::write_all(&mut file, bytes).unwrap();
        };
        for round in 0..if number < 6 { 3000 } else { 800 } {
            let (name, intact) = &files[round / 2 % files.len()];
            let mut bytes = intact.clone();
            for _ in 0..random.random_range(1..4) {
                let (byte, start) = ([random.random()], random.random_range(0..bytes.len()));
                let piece = pieces.get(random.random_range(0..2 * pieces.len())).copied().unwrap_or(&byte);
                bytes[start..].iter_mut().zip(piece).for_each(|(to, from)| *to = *from);
            }
            put(name, &bytes);
            LARGEST.set(0);
            if let Err(error) = read_as(target, &first, round % 2 == 0) {
                assert!(!error.cause.contains(char::is_control), "{error:?}");
                refused += 1;
            }
            assert!((1..MAX_BYTES).contains(&LARGEST.get()), "{target}, round {round}: {} bytes", LARGEST.get());
            put(name, intact);
        }
        assert!(refused > 50, "{target}: {refused}");
    }
}
