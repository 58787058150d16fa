//! Gathers `config/profiles/` into one text, so that a new radio needs no Rust.

use std::{env, fs, io, path::PathBuf};

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed=config/profiles");
    let mut paths: Vec<_> = fs::read_dir("config/profiles")?
        .map(|entry| Ok(entry?.path()))
        .collect::<io::Result<_>>()?;
    paths.retain(|path| path.extension().is_some_and(|extension| extension == "toml"));
    paths.sort();
    let profiles: Vec<_> = paths.iter().map(fs::read_to_string).collect::<io::Result<_>>()?;
    let out_dir = PathBuf::from(env::var_os("OUT_DIR").expect("Cargo sets OUT_DIR"));
    fs::write(out_dir.join("profiles.toml"), profiles.join("\n"))
}
