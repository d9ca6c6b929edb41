//! Builds the web client into `OUT_DIR/site`, with a Brotli and a gzip copy of each file.
//!
//! It works on a copy of the sources, because a build script must leave its checkout untouched.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use anyhow::{Context, Result, ensure};
use walkdir::WalkDir;

/// What the web client's build reads.
const SOURCES: &[&str] =
    &[".npmrc", "package.json", "package-lock.json", "tsconfig.json", "vite.config.ts", "index.html", "public", "src"];

fn main() -> Result<()> {
    let web = PathBuf::from(env::var("CARGO_MANIFEST_DIR")?).join("../client-web");
    let out = PathBuf::from(env::var("OUT_DIR")?);
    let work = out.join("client-web");

    for name in SOURCES {
        println!("cargo::rerun-if-changed={}", web.join(name).display());
        mirror(&web.join(name), &work.join(name), |from, to| Ok(fs::copy(from, to).map(drop)?))?;
    }

    let lock = fs::read(work.join("package-lock.json"))?;
    let installed = work.join("node_modules/.installed-lock");
    if fs::read(&installed).ok().as_ref() != Some(&lock) {
        npm(&work, &["ci", "--omit=dev", "--ignore-scripts", "--no-audit", "--no-fund"])?;
        fs::write(installed, lock)?;
    }
    npm(&work, &["run", "build"])?;
    mirror(&work.join("dist"), &out.join("site"), compress)
}

/// Replaces the file or folder `to` with what `copy` makes of each file in `from`.
fn mirror(from: &Path, to: &Path, copy: impl Fn(&Path, &Path) -> Result<()>) -> Result<()> {
    if to.is_dir() {
        fs::remove_dir_all(to)?;
    }
    for entry in WalkDir::new(from) {
        let entry = entry?;
        if entry.file_type().is_file() {
            let target = if entry.depth() == 0 { to.to_owned() } else { to.join(entry.path().strip_prefix(from)?) };
            fs::create_dir_all(target.parent().context("no parent folder")?)?;
            copy(entry.path(), &target)?;
        }
    }
    Ok(())
}

fn compress(from: &Path, to: &Path) -> Result<()> {
    let plain = fs::read(from)?;

    let mut brotli = Vec::new();
    brotli::BrotliCompress(&mut plain.as_slice(), &mut brotli, &Default::default())?;
    let mut gzip = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::best());
    gzip.write_all(&plain)?;

    for (extension, packed) in [("br", brotli), ("gz", gzip.finish()?)] {
        if packed.len() < plain.len() {
            fs::write(to.with_added_extension(extension), packed)?;
        }
    }
    Ok(fs::write(to, plain)?)
}

fn npm(folder: &Path, args: &[&str]) -> Result<()> {
    let status = Command::new(if cfg!(windows) { "npm.cmd" } else { "npm" })
        .args(args)
        .current_dir(folder)
        // Cargo reads standard output for instructions.
        .stdout(std::io::stderr())
        .status()
        .context("cannot run npm, which builds the web client: install Node.js 20.19 or later")?;
    ensure!(status.success(), "`npm {}` failed", args.join(" "));
    Ok(())
}
