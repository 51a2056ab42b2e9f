//! `ruvy inspect`

use std::fs;
use std::io::{self, Write};
use std::path::PathBuf;

use anyhow::{Context, Result};
use clap::Args;
use ruvy_core::{Inspection, Manifest, format_size};

const EXAMPLES: &str = "\
Examples:
  ruvy inspect app.wasm
  ruvy inspect app.wasm --json | jq '.files[].path'";

const BAR_WIDTH: u64 = 40;

/// The text lists this many of the largest files, and `--json` lists all.
const MOST_FILES: usize = 20;

/// Show what a module or component holds, and why it is as large as it is
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// The module or component
    module: PathBuf,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

impl Arguments {
    pub fn run(self) -> Result<()> {
        let shown = self.module.display();
        let wasm = fs::read(&self.module).with_context(|| format!("cannot read {shown}"))?;
        let inspection =
            ruvy_core::inspect(&wasm).with_context(|| format!("cannot inspect {shown}"))?;
        let mut out = io::stdout().lock();
        if self.json {
            writeln!(out, "{}", serde_json::to_string_pretty(&inspection)?)?;
        } else {
            print_summary(&mut out, &inspection)?;
            print_snapshot(&mut out, &inspection.manifest)?;
            print_contents(&mut out, inspection)?;
        }
        Ok(())
    }
}

fn print_summary(out: &mut impl Write, inspection: &Inspection) -> io::Result<()> {
    let manifest = &inspection.manifest;
    let kind = match manifest.engine_hash {
        Some(_) if manifest.is_engine => "Shared engine",
        Some(_) => "Program on a shared engine",
        None if inspection.component => "WASI 0.2 component",
        None => "WASI 0.1 module",
    };
    let start = if manifest.snapshot { "a snapshot" } else { "no snapshot" };
    writeln!(out, "Language        {} ({})", manifest.language, manifest.engine)?;
    writeln!(out, "Kind            {kind} with {start}, built by Ruvy {}", manifest.ruvy)?;
    if let Some(hash) = &manifest.engine_hash {
        writeln!(out, "Engine hash     {hash}")?;
    }
    if inspection.initial_memory > 0 {
        let mebibytes = inspection.initial_memory as f64 / f64::from(1 << 20);
        writeln!(out, "Initial memory  {mebibytes:.1} MiB")?;
    }
    writeln!(out, "Exports         {}", inspection.exports.join(", "))?;
    let imports = inspection.imports.join(", ");
    match imports.strip_prefix("wasi_snapshot_preview1.") {
        Some(rest) => writeln!(
            out,
            "Imports         wasi_snapshot_preview1: {}",
            rest.replace("wasi_snapshot_preview1.", "")
        )?,
        None => writeln!(out, "Imports         {imports}")?,
    }

    writeln!(out, "\nSize            {}", format_size(inspection.size))?;
    for part in inspection.breakdown.iter().filter(|part| part.size > 0) {
        let bar = "█".repeat((part.size * BAR_WIDTH).div_ceil(inspection.size) as usize);
        writeln!(out, "  {:<8} {:>9}  {bar}", part.name, format_size(part.size))?;
    }
    Ok(())
}

fn print_snapshot(out: &mut impl Write, manifest: &Manifest) -> io::Result<()> {
    if let Some(world) = &manifest.world {
        let wit = manifest.wit.as_deref().unwrap_or_default();
        let lines = wit.lines().filter(|line| !line.is_empty()).map(|line| format!("\n  {line}"));
        writeln!(out, "\nWorld           {world}{}", String::from_iter(lines))?;
    }
    if let Some(left) = &manifest.left_to_run_time {
        writeln!(out, "\nLeft to run time: {left}")?;
    }
    let assumptions = manifest.assumptions.iter().map(ToString::to_string).collect();
    for (heading, lines) in [("Assumptions", &assumptions), ("Frozen", &manifest.frozen)] {
        if !lines.is_empty() {
            writeln!(out, "\n{heading:<15} {}\n  {}", lines.len(), lines.join("\n  "))?;
        }
    }
    Ok(())
}

fn print_contents(out: &mut impl Write, inspection: Inspection) -> io::Result<()> {
    let (extensions, mut files) = (inspection.manifest.extensions, inspection.manifest.files);
    writeln!(out, "\nExtensions      {}", extensions.len())?;
    let no_size =
        " ".repeat(if extensions.iter().any(|each| each.size.is_some()) { 11 } else { 0 });
    for extension in extensions {
        let size =
            extension.size.map_or(no_size.clone(), |size| format!("{:>9}  ", format_size(size)));
        writeln!(out, "  {size}{:<20} {}", extension.name, extension.kept_by)?;
    }
    writeln!(out, "\nEmbedded files  {}", files.len())?;
    files.sort_by_key(|file| std::cmp::Reverse(file.size));
    for file in files.iter().take(MOST_FILES) {
        writeln!(out, "  {:>9}  {}", format_size(file.size), file.path)?;
    }
    if files.len() > MOST_FILES {
        writeln!(out, "  and {} smaller ones, which --json lists", files.len() - MOST_FILES)?;
    }
    Ok(())
}
