//! Lets the tests that need the public recordings show as ignored without them.

fn main() {
    println!("cargo::rerun-if-env-changed=BRAINLOOM_DATA");
    println!("cargo::rustc-check-cfg=cfg(public_data)");
    if std::env::var_os("BRAINLOOM_DATA").is_some_and(|folder| !folder.is_empty()) {
        println!("cargo::rustc-cfg=public_data");
    }
}
