//! Takes wasi-vfs out from between libc and WASI, and puts the module's own files in its place.

use anyhow::Result;
use ruvy_core::kit::Module;
use ruvy_core::kit::wasi::{EBADF, ENOTSUP, WASI};
use walrus::ir::BinaryOp;

use super::pattern::{signature_text, when};

/// The calls that `files.wat` leaves alone, each with the positions of the directories in which
/// it changes something.
const PASSED_ON: [(&str, &[u32]); 13] = [
    ("fd_advise", &[]),
    ("fd_datasync", &[]),
    ("fd_filestat_set_size", &[]),
    ("fd_prestat_dir_name", &[]),
    ("fd_pwrite", &[]),
    ("fd_sync", &[]),
    ("fd_write", &[]),
    ("path_filestat_set_times", &[0]),
    ("path_link", &[0, 4]),
    ("path_remove_directory", &[0]),
    ("path_rename", &[0, 3]),
    ("path_symlink", &[2]),
    ("path_unlink_file", &[0]),
];

/// The calls whose first parameter may be an alias, or something in memory.
const ROUTED: &str = "fd_advise fd_datasync fd_fdstat_get fd_fdstat_set_flags fd_filestat_get fd_filestat_set_size \
    fd_pread fd_pwrite fd_read fd_readdir fd_seek fd_sync fd_tell fd_write path_create_directory path_filestat_get \
    path_filestat_set_times path_link path_open path_readlink path_remove_directory path_rename path_unlink_file";

pub fn install(module: &mut Module) -> Result<()> {
    for (name, directories) in PASSED_ON {
        let [ty, arguments, _] = signature_text(module, module.id(&format!("{WASI}.{name}"))?);
        let refusal = |position| {
            format!(
                "(if (i32.ge_s (local.get {position}) (i32.const {{memory.root}})) (then (return (i32.const {{wasi.EXDEV}}))))
                 (if (i32.ge_s (local.get {position}) (i32.const {{files.root}})) (then (return (i32.const {{wasi.EROFS}}))))"
            )
        };
        let refusals: String = directories.iter().map(refusal).collect();
        let text = format!(
            r#"(module (import "{WASI}" "{name}" (func $host {ty}))
                 (func (export "replace __imported_{WASI}_{name}") {ty} {refusals} (call $host {arguments})))"#
        );
        module.link(name, &text)?;
    }
    module.link("files.wat", include_str!("files.wat"))?;
    module.link("descriptors.wat", include_str!("descriptors.wat"))?;
    module.link("scratch_files.wat", include_str!("scratch_files.wat"))?;
    module.link("routes.wat", include_str!("routes.wat"))?;
    ROUTED.split_whitespace().try_for_each(|name| route(module, name))
}

/// Has a call look its descriptor up, and go to `memory_NAME` if that is what it names.
fn route(module: &mut Module, name: &str) -> Result<()> {
    let (is_needed, target_of, node_of) =
        (module.global("has_own_descriptors")?, module.id("target_of")?, module.id("node_of")?);
    let (root, own) =
        (module.names.number("memory.root")? as i32, module.id(&format!("memory_{name}")).ok());
    module.prepend(module.id(&format!("__imported_{WASI}_{name}"))?, None, |code, parameters| {
        let fd = parameters[0];
        when(code.global_get(is_needed), |code| {
            when(
                code.local_get(fd)
                    .call(target_of)
                    .local_tee(fd)
                    .i32_const(root)
                    .binop(BinaryOp::I32GeS),
                |code| {
                    code.local_get(fd)
                        .i32_const(root)
                        .binop(BinaryOp::I32Eq)
                        .local_get(fd)
                        .call(node_of)
                        .binop(BinaryOp::I32Or);
                    code.if_else(None, |_| (), |code| _ = code.i32_const(EBADF as i32).return_());
                    match own {
                        Some(own) => parameters
                            .iter()
                            .fold(&mut *code, |code, parameter| code.local_get(*parameter))
                            .call(own),
                        None => code.i32_const(ENOTSUP as i32),
                    }
                    .return_();
                },
            );
        });
    });
    Ok(())
}
