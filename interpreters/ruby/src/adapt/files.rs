//! Takes wasi-vfs out from between libc and WASI, and puts `files.wat` in its place.

use anyhow::Result;
use ruvy_core::kit::{Code, Glue, Module, WASI};
use wasm_encoder::BlockType;

/// The descriptor of the embedded root.
const ROOT: u32 = 1 << 20;

const EROFS: i32 = 69;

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
        let id = module.id(&format!("__imported_{WASI}_{name}"))?;
        let import = module.id(&format!("{WASI}.{name}"))?;
        let code = Code::build(|code| {
            for position in directories {
                code.local_get(*position).i32_const(ROOT as i32).i32_ge_s();
                code.if_(BlockType::Empty).i32_const(EROFS).return_().end();
            }
            (0..module.signature(id).params().len() as u32)
                .for_each(|index| _ = code.local_get(index));
            code.call(import);
        })?;
        module.set_code(id, code);
    }
    Glue::new("files.wat", include_str!("files.wat")).constant("root", ROOT).link(module)
}
