//! Takes wasi-vfs out from between libc and WASI, and puts `files.wat` in its place.

use anyhow::Result;
use ruvy_core::kit::Module;
use ruvy_core::kit::wasi::WASI;

use super::pattern::signature_text;

/// The calls that `files.wat` leaves alone, each with the positions of the directories in which
/// it changes something.
const PASSED_ON: [(&str, &[u32]); 15] = [
    ("fd_advise", &[]),
    ("fd_datasync", &[]),
    ("fd_filestat_set_size", &[]),
    ("fd_prestat_dir_name", &[]),
    ("fd_pwrite", &[]),
    ("fd_renumber", &[]),
    ("fd_sync", &[]),
    ("fd_write", &[]),
    ("path_create_directory", &[0]),
    ("path_filestat_set_times", &[0]),
    ("path_link", &[0, 4]),
    ("path_remove_directory", &[0]),
    ("path_rename", &[0, 3]),
    ("path_symlink", &[2]),
    ("path_unlink_file", &[0]),
];

pub fn install(module: &mut Module) -> Result<()> {
    for (name, directories) in PASSED_ON {
        let [ty, arguments, _] = signature_text(module, module.id(&format!("{WASI}.{name}"))?);
        let refusal = |position| {
            format!(
                "(if (i32.ge_s (local.get {position}) (i32.const {{files.root}}))
                   (then (return (i32.const {{wasi.EROFS}}))))"
            )
        };
        let refusals: String = directories.iter().map(refusal).collect();
        let text = format!(
            r#"(module (import "{WASI}" "{name}" (func $host {ty}))
                 (func (export "replace __imported_{WASI}_{name}") {ty} {refusals} (call $host {arguments})))"#
        );
        module.link(name, &text)?;
    }
    module.link("files.wat", include_str!("files.wat"))
}
