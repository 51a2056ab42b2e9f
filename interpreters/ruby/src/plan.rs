//! The files under /ruvy/boot that tell the engine and `boot.rb` what to do.

use anyhow::Result;
use ruvy_core::kit::{FileSet, Owner};

use crate::assets::{self, SITE_DIRECTORY, STANDARD_DIRECTORY};

pub const BOOT_DIRECTORY: &str = "/ruvy/boot";

/// Records of three fields, each ended by NUL, so that no path or name is ever parsed as code.
#[derive(Default, Clone)]
pub struct Records(Vec<u8>);

impl Records {
    pub fn push(&mut self, kind: &str, first: impl AsRef<[u8]>, second: impl AsRef<[u8]>) {
        for field in [kind.as_bytes(), first.as_ref(), second.as_ref()] {
            self.0.extend(field.iter().chain(&[0]));
        }
    }

    pub fn bytes(&self) -> &[u8] {
        &self.0
    }
}

/// Splits a message from `Ruvy.say` into its fields.
pub fn fields(message: &[u8]) -> Vec<String> {
    String::from_utf8_lossy(message).split('\0').map(str::to_owned).collect()
}

/// The standard library, with a RubyGems that knows no gem, for an instance that does Ruvy's work.
pub fn standard_files() -> Result<FileSet> {
    let mut files = FileSet::default();
    for path in [STANDARD_DIRECTORY, SITE_DIRECTORY].into_iter().flat_map(assets::library_files) {
        assets::library_file(path).map_or(Ok(()), |(text, owner)| files.add(path, text, owner))?;
    }
    files.add(&format!("{BOOT_DIRECTORY}/gems"), b"gemfile\0/Gemfile\0\0", Owner::Ruvy)?;
    Ok(files)
}

/// Adds the plan that a booted engine is to follow.
pub fn add_plan(files: &mut FileSet, plan: &Records) -> Result<()> {
    files.add(&format!("{BOOT_DIRECTORY}/plan"), plan.bytes(), Owner::Ruvy)
}

/// Adds what makes the engine boot, follow `plan`, and compile `entry`.
pub fn add_boot_files(files: &mut FileSet, entry: &str, plan: &Records) -> Result<()> {
    for (name, source) in ruvy_preludes::RUBY_BOOT {
        files.add(&format!("{BOOT_DIRECTORY}/{name}"), source.as_bytes(), Owner::Ruvy)?;
    }
    let arguments =
        format!("ruby\0--disable-gems\0-EUTF-8\0-r{BOOT_DIRECTORY}/boot.rb\0--\0{entry}\0");
    files.add(&format!("{BOOT_DIRECTORY}/arguments"), arguments.as_bytes(), Owner::Ruvy)?;
    add_plan(files, plan)
}
