//! Fingerprints the source, because what it makes of an engine is cached.

fn main() -> anyhow::Result<()> {
    ruvy_fetch::fingerprint(
        &[
            "src/base",
            "src/code",
            "src/files",
            "src/instance/watch.wat",
            "src/interface/tape.rs",
            "src/interface/tape.wat",
            "src/load/engine.rs",
            "src/load/enter.wat",
            "src/load/sharing.wat",
        ],
        b"",
    )
}
