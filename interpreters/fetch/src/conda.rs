//! Gets a conda package by its channel's name, with no conda client.

use std::io::{Cursor, Read};
use std::sync::Arc;

use anyhow::{Context, Result};
use rattler_conda_types::{Channel, ChannelConfig};
use ureq::tls::{RootCerts, TlsConfig};

const MOST_BYTES: u64 = 256 << 20;

/// `place` is `channel/platform/file`.
pub fn download(place: &str) -> Result<Vec<u8>> {
    let [channel, platform, file] = Vec::from_iter(place.split('/'))[..] else {
        anyhow::bail!("{place} does not name a channel, a platform and a file")
    };
    let config = ChannelConfig::default_with_root_dir(std::env::current_dir()?);
    let url = Channel::from_str(channel, &config)?.platform_url(platform.parse()?).join(file)?;
    #[expect(
        deprecated,
        reason = "the other provider takes minutes to compile, and a hash checks what comes"
    )]
    let provider = Arc::new(rustls::crypto::ring::default_provider());
    let tls = TlsConfig::builder()
        .root_certs(RootCerts::PlatformVerifier)
        .unversioned_rustls_crypto_provider(provider);
    let agent = ureq::Agent::config_builder().tls_config(tls.build()).build().new_agent();
    let mut response = agent.get(url.as_str()).call().with_context(|| url.to_string())?;
    Ok(response.body_mut().with_config().limit(MOST_BYTES).read_to_vec()?)
}

/// The tar archive of a package's files, which a zip archive holds beside that of its metadata.
pub fn contents(package: &[u8]) -> Result<Box<dyn Read>> {
    let mut archive = zip::ZipArchive::new(Cursor::new(package))?;
    for position in 0..archive.len() {
        let entry = archive.by_index(position)?;
        if entry.name_raw().starts_with(b"pkg-") {
            return Ok(Box::new(Cursor::new(zstd::decode_all(entry)?)));
        }
    }
    anyhow::bail!("the package has no files")
}
