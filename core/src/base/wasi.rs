//! WASI 0.1's numbers. Glue knows each as `{wasi.NAME}`.

/// The import module.
pub const WASI: &str = "wasi_snapshot_preview1";

macro_rules! numbers {
    ($($name:ident = $value:expr),+ $(,)?) => {
        $(#[allow(missing_docs)] pub const $name: u32 = $value;)+
        /// Each with its name.
        pub const NUMBERS: &[(&str, u32)] = &[$((stringify!($name), $name)),+];
    };
}

numbers! {
    SUCCESS = 0, EACCES = 2, EAGAIN = 6, EBADF = 8, EEXIST = 20, EINVAL = 28, EIO = 29, EISDIR = 31, ELOOP = 32,
    EMFILE = 33, ENOENT = 44, ENOMEM = 48, ENOTDIR = 54, ENOTEMPTY = 55, ENOTSUP = 58, EPERM = 63, EPIPE = 64, EROFS = 69,
    ESPIPE = 70, EXDEV = 75,    ENOTCAPABLE = 76,

    STDIN = 0, STDOUT = 1, STDERR = 2, FIRST_DIRECTORY = 3,
    CLOCK_REALTIME = 0, CLOCK_MONOTONIC = 1,
    EVENTTYPE_CLOCK = 0, EVENTTYPE_FD_READ = 1, EVENTTYPE_FD_WRITE = 2,
    FDFLAGS_APPEND = 1,
    FILETYPE_UNKNOWN = 0, FILETYPE_CHARACTER_DEVICE = 2, FILETYPE_DIRECTORY = 3, FILETYPE_REGULAR_FILE = 4,
    LOOKUP_SYMLINK_FOLLOW = 1,
    OFLAGS_CREAT = 1, OFLAGS_DIRECTORY = 2, OFLAGS_EXCL = 4, OFLAGS_TRUNC = 8,
    RIGHTS_FD_READ = 2, RIGHTS_FD_WRITE = 64,
    WHENCE_CUR = 1,

    // Each is a struct and then one of its members, as wasi-libc names them.
    DIRENT_SIZEOF = 24, DIRENT_D_INO = 8, DIRENT_D_NAMLEN = 16, DIRENT_D_TYPE = 20,
    EVENT_SIZEOF = 32, EVENT_TYPE = 10,
    FDSTAT_FS_FLAGS = 2, FDSTAT_FS_RIGHTS_BASE = 8, FDSTAT_FS_RIGHTS_INHERITING = 16,
    FILESTAT_SIZEOF = 64, FILESTAT_INO = 8, FILESTAT_FILETYPE = 16, FILESTAT_NLINK = 24,
    FILESTAT_SIZE = 32,
    IOVEC_SIZEOF = 8, IOVEC_BUF_LEN = 4,
    SUBSCRIPTION_SIZEOF = 48, SUBSCRIPTION_U = 8,
    // Within that union: a descriptor or a clock, and then a clock's timeout.
    SUBSCRIPTION_SOURCE = 16, SUBSCRIPTION_TIMEOUT = 24,
}
