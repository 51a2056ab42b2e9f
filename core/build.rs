//! Fingerprints the source, because what it makes of an engine is cached.

fn main() -> anyhow::Result<()> {
    ruvy_fetch::fingerprint(&["src/base", "src/code", "src/files", "src/load"], b"")
}
