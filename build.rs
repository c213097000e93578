//! Lets the tests that need what this machine lacks show as ignored: the public recordings, `make`, a Python,
//! npm or a browser.

use std::env;
use std::ffi::OsStr;
use std::process::{Command, Stdio};

fn works(program: impl AsRef<OsStr>, arguments: &[&str]) -> bool {
    let status = Command::new(program).args(arguments).stdout(Stdio::null()).stderr(Stdio::null()).status();
    status.is_ok_and(|status| status.success())
}

fn main() {
    let set = |variable| {
        println!("cargo::rerun-if-env-changed={variable}");
        env::var_os(variable).filter(|value| !value.is_empty())
    };
    // Activating a virtual environment changes what `python3` is.
    set("VIRTUAL_ENV");
    let python = set("BRAINLOOM_PYTHON").unwrap_or("python3".into());
    let has = |module: &str| {
        let test =
            format!("import sys, importlib.util as u; assert sys.version_info >= (3, 10) and u.find_spec('{module}')");
        works(&python, &["-c", &test])
    };
    let bundled = env::var("DEP_BRAINLOOM_STUDIO_BUNDLED").is_ok_and(|bundled| bundled == "true");
    let browsers =
        set("BRAINLOOM_BROWSER").into_iter().chain(["chromium", "chromium-browser", "google-chrome"].map(Into::into));
    let browser = browsers.into_iter().find(|browser| works(browser, &["--version"]));
    println!("cargo::rustc-env=BRAINLOOM_BROWSER={}", browser.as_deref().unwrap_or("chromium".as_ref()).display());
    // In CI nothing is skipped: a tool that is missing there fails its tests.
    let required = set("BRAINLOOM_REQUIRE_TOOLS").is_some();
    for (name, present) in [
        ("public_data", set("BRAINLOOM_DATA").is_some()),
        ("make", required || works("make", &["--version"])),
        ("numpy", required || has("numpy")),
        ("sklearn", required || has("sklearn")),
        ("pylsl", required || works(&python, &["-c", "import pylsl"])),
        ("readers", required || (has("pyxdf") && has("mne"))),
        ("package", required || ["sklearn", "mne", "pyxdf", "distributed"].into_iter().all(has)),
        ("studio", required || bundled),
        ("browser", required || (bundled && browser.is_some())),
    ] {
        println!("cargo::rustc-check-cfg=cfg({name})");
        if present {
            println!("cargo::rustc-cfg={name}");
        }
    }
}
