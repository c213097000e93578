//! Makes tests of the Python scenarios in tests/live, tests/files and tests/package.

use std::fs;
use std::path::PathBuf;
use std::process::Command;

use crate::support::{Lab, built, checkout};

/// Lays the Python package out as its wheel does, with the library of this build. Gives the folder that holds it.
fn install(lab: &Lab) -> PathBuf {
    for file in checkout("python/brainloom").read_dir().unwrap().flatten().filter(|file| file.path().is_file()) {
        lab.write(&format!("site/brainloom/{}", file.file_name().display()), fs::read(file.path()).unwrap());
    }
    let native = lab.path(if cfg!(windows) { "site/brainloom/_native.pyd" } else { "site/brainloom/_native.abi3.so" });
    let library = built("brainloom_python");
    fs::hard_link(&library, &native).or_else(|_| fs::copy(&library, &native).map(drop)).unwrap();
    lab.path("site")
}

pub fn play(module: &str, scenario: &str) {
    let lab = Lab::new();
    let mut python = Command::new(std::env::var_os("BRAINLOOM_PYTHON").unwrap_or("python3".into()));
    python.args(["-B", "-c", &format!("import {module}; {module}.{scenario}()")]);
    let folders = ["live", "files", "package", "frozen"].map(|folder| checkout(&format!("tests/{folder}")));
    let package = folders[2..].iter().any(|folder| folder.join(format!("{module}.py")).exists()).then(|| install(&lab));
    python.env("PYTHONPATH", std::env::join_paths(folders.into_iter().chain(package)).unwrap());
    python.env("BRAINLOOM", env!("CARGO_BIN_EXE_brainloom")).env("OMP_NUM_THREADS", "1");
    let outcome = lab.finish_any(lab.confine(&mut python));
    assert_eq!(outcome.code, Some(0), "{}", outcome.err);
}

macro_rules! scenarios {
    ($module:ident needs $needs:tt: $($name:ident),+ $(,)?) => {$(
        #[brainloom_needs::needs $needs]
        #[test]
        fn $name() {
            $crate::python::play(stringify!($module), stringify!($name));
        }
    )+};
}
pub(crate) use scenarios;
