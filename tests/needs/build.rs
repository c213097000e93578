//! Looks for what tests need: the public recordings, `make`, a Python with some packages, npm and a browser.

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
    let npm = works(if cfg!(windows) { "npm.cmd" } else { "npm" }, &["--version"]);
    let browsers =
        set("BRAINLOOM_BROWSER").into_iter().chain(["chromium", "chromium-browser", "google-chrome"].map(Into::into));
    let browser = browsers.into_iter().find(|browser| works(browser, &["--version"]));
    println!("cargo::rustc-env=BRAINLOOM_BROWSER={}", browser.as_deref().unwrap_or("chromium".as_ref()).display());
    // In CI nothing is skipped: a tool that is missing there fails its tests.
    let required = set("BRAINLOOM_REQUIRE_TOOLS").is_some();
    let needs = [
        ("public_data", set("BRAINLOOM_DATA").is_some(), "BRAINLOOM_DATA is not set"),
        ("make", required || works("make", &["--version"]), "there is no make"),
        ("numpy", required || has("numpy"), "there is no Python with NumPy"),
        ("sklearn", required || has("sklearn"), "there is no Python with scikit-learn"),
        ("pylsl", required || works(&python, &["-c", "import pylsl"]), "there is no Python with pylsl"),
        ("readers", required || (has("pyxdf") && has("mne")), "there is no Python with MNE and pyxdf"),
        (
            "package",
            required || ["sklearn", "mne", "pyxdf", "distributed"].into_iter().all(has),
            "there is no Python with scikit-learn, MNE, pyxdf and Dask",
        ),
        ("npm", required || npm, "there is no npm"),
        ("browser", required || (npm && browser.is_some()), "npm or Chromium is missing"),
    ];
    let needs = needs.map(|(name, present, why)| format!("{name}={}", if present { "" } else { why }));
    println!("cargo::rustc-env=BRAINLOOM_NEEDS={}", needs.join(";"));
}
