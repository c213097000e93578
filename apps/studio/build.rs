//! Bundles the web application with npm, wholly inside `OUT_DIR`. If that cannot be done, the crate still builds, and
//! `missing.txt` says why. With `BRAINLOOM_STUDIO` set, it is tried again, and a failure is an error.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs, io};

const SOURCES: [&str; 5] = ["package.json", "package-lock.json", "tsconfig.json", "bundle.mjs", "src"];

fn copy(from: &Path, to: &Path) -> io::Result<()> {
    if !from.is_dir() {
        return fs::write(to, fs::read(from)?);
    }
    if to.exists() {
        fs::remove_dir_all(to)?;
    }
    fs::create_dir_all(to)?;
    fs::read_dir(from)?.try_for_each(|entry| entry.and_then(|entry| copy(&entry.path(), &to.join(entry.file_name()))))
}

/// Runs npm, or says why it failed.
fn npm(folder: &Path, arguments: &[&str]) -> Result<(), String> {
    let mut npm = Command::new(if cfg!(windows) { "npm.cmd" } else { "npm" });
    npm.env("npm_config_cache", folder.join(".cache")).env("npm_config_update_notifier", "false");
    match npm.env("NODE_DISABLE_COMPILE_CACHE", "1").args(arguments).current_dir(folder).output() {
        Ok(output) if output.status.success() => Ok(()),
        Ok(output) => {
            let said = String::from_utf8_lossy(&output.stderr);
            Err(format!(
                "`npm {}` failed\n{}",
                arguments[0],
                said.trim().lines().take(8).collect::<Vec<_>>().join("\n")
            ))
        }
        Err(error) if error.kind() == io::ErrorKind::NotFound => Err("npm was not found".into()),
        Err(error) => Err(format!("npm could not be started: {error}")),
    }
}

fn bundle(out: &Path) -> Result<(), String> {
    let (web, installed) = (out.join("web"), out.join("installed.json"));
    let unwritable = |error: io::Error| format!("its sources could not be copied: {error}");
    fs::create_dir_all(&web).map_err(unwritable)?;
    SOURCES.iter().try_for_each(|name| copy(&Path::new("web").join(name), &web.join(name))).map_err(unwritable)?;
    let lock = fs::read(web.join("package-lock.json")).map_err(unwritable)?;
    if !fs::read(&installed).is_ok_and(|earlier| earlier == lock) {
        let _ = fs::remove_file(&installed);
        npm(&web, &["ci", "--omit=dev", "--ignore-scripts", "--no-audit", "--no-fund", "--fetch-retries=1"])?;
        fs::write(&installed, lock).map_err(unwritable)?;
    }
    npm(&web, &["run", "bundle", "--", &out.to_string_lossy()])
}

fn main() -> io::Result<()> {
    let out = PathBuf::from(env::var_os("OUT_DIR").expect("cargo sets OUT_DIR"));
    SOURCES.iter().for_each(|name| println!("cargo::rerun-if-changed=web/{name}"));
    ["BRAINLOOM_STUDIO", "CLIPPY_ARGS"].iter().for_each(|name| println!("cargo::rerun-if-env-changed={name}"));
    // Clippy has an `OUT_DIR` of its own, and runs nothing that it builds.
    let linting = env::var_os("CLIPPY_ARGS").is_some();
    let missing = if linting { Some("it was built by clippy".into()) } else { bundle(&out).err() };
    if let Some(why) = &missing {
        ["app.js", "app.css"].iter().try_for_each(|name| fs::write(out.join(name), ""))?;
        if !linting {
            let level = if env::var_os("BRAINLOOM_STUDIO").is_some() { "error" } else { "warning" };
            println!("cargo::{level}=the studio cannot be built: {}", why.replace('\n', " "));
        }
    }
    fs::write(out.join("missing.txt"), missing.unwrap_or_default())
}
