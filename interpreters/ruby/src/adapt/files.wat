;; Shows the embedded files to libc, beside the host's directories. It replaces wasi-vfs, whose
;; files take linear memory and whose set-up takes time at every start.
;;
;; A path is looked for in this order:
;;   1. An embedded file or directory, unless the directory only leads to others, as /usr does.
;;   2. The host's directories. Nothing under /ruvy or /usr/local/lib/ruby is ever the host's.
;;   3. The same path under /ruvy/app, so that a relative path finds the project's files.
;;   4. The files in memory, if it is below /tmp and no directory of the host's covers that.
(module
  (import "engine" "memory" (memory 1))
  (import "engine" "stack_pointer" (global $stack_pointer (mut i32)))
  (import "engine" "running" (global $running (mut i32)))
  (import "engine" "needs_finalizers" (global $needs_finalizers (mut i32)))
  (import "engine" "calloc" (func $calloc (param i32 i32) (result i32)))
  (import "engine" "free" (func $free (param i32)))
  (import "engine" "strdup" (func $strdup (param i32) (result i32)))
  (import "engine" "strlen" (func $strlen (param i32) (result i32)))
  (import "engine" "strrchr" (func $strrchr (param i32 i32) (result i32)))
  (import "engine" "strncmp" (func $strncmp (param i32 i32 i32) (result i32)))
  (import "engine" "rb_errno_ptr" (func $errno (result i32)))
  (import "original" "__wasilibc_find_abspath" (func $find_on_host (param i32 i32 i32) (result i32)))
  (import "original" "__wasilibc_nocwd_faccessat" (func $access (param i32 i32 i32 i32) (result i32)))
  (import "original" "__wasilibc_populate_preopens" (func $read_host_directories))
  (import "ruvy" "effect" (func $effect (param i32)))
  (import "ruvy" "file_find" (func $file_find (param i32 i32) (result i32)))
  (import "ruvy" "file_kind" (func $file_kind (param i32) (result i32)))
  (import "ruvy" "file_size" (func $file_size (param i32) (result i32)))
  (import "ruvy" "file_read" (func $file_read (param i32 i32 i32 i32) (result i32)))
  (import "wasi_snapshot_preview1" "fd_close" (func $fd_close (param i32) (result i32)))
  (import "wasi_snapshot_preview1" "fd_fdstat_get" (func $fd_fdstat_get (param i32 i32) (result i32)))
  (import "wasi_snapshot_preview1" "fd_fdstat_set_flags" (func $fd_fdstat_set_flags (param i32 i32) (result i32)))
  (import "wasi_snapshot_preview1" "fd_filestat_get" (func $fd_filestat_get (param i32 i32) (result i32)))
  (import "wasi_snapshot_preview1" "fd_pread" (func $fd_pread (param i32 i32 i32 i64 i32) (result i32)))
  (import "wasi_snapshot_preview1" "fd_prestat_get" (func $fd_prestat_get (param i32 i32) (result i32)))
  (import "wasi_snapshot_preview1" "fd_read" (func $fd_read (param i32 i32 i32 i32) (result i32)))
  (import "wasi_snapshot_preview1" "fd_readdir" (func $fd_readdir (param i32 i32 i32 i64 i32) (result i32)))
  (import "wasi_snapshot_preview1" "fd_seek" (func $fd_seek (param i32 i64 i32 i32) (result i32)))
  (import "wasi_snapshot_preview1" "path_create_directory" (func $path_create_directory (param i32 i32 i32) (result i32)))
  (import "wasi_snapshot_preview1" "path_filestat_get"
    (func $path_filestat_get (param i32 i32 i32 i32 i32) (result i32)))
  (import "wasi_snapshot_preview1" "path_open"
    (func $path_open (param i32 i32 i32 i32 i32 i64 i64 i32 i32) (result i32)))
  (import "wasi_snapshot_preview1" "path_readlink"
    (func $path_readlink (param i32 i32 i32 i32 i32 i32) (result i32)))
  (import "wasi_snapshot_preview1" "poll_oneoff" (func $poll_oneoff (param i32 i32 i32 i32) (result i32)))

  (global $path_max i32 (i32.const 4096))

  (global $max_open i32 (i32.const 1024))
  (global $open_files (mut i32) (i32.const 0))
  ;; The path last looked up, if only the host can have it.
  (global $host_path (mut i32) (i32.const 0))
  (global $is_shared_directory (mut i32) (i32.const 0))


  ;; ---- Paths

  ;; Appends the components of $from to the $length bytes in `at.path`, and returns the new length.
  (func $append_path (param $length i32) (param $from i32) (param $count i32) (result i32)
    (local $end i32) (local $size i32)
    (local.set $end (i32.add (local.get $from) (local.get $count)))
    (loop $component
      (local.set $size (i32.const 0))
      (loop $byte
        (if (i32.lt_u (i32.add (local.get $from) (local.get $size)) (local.get $end)) (then
          (if (i32.ne (i32.load8_u (i32.add (local.get $from) (local.get $size))) (i32.const 0x2f)) (then
            (local.set $size (i32.add (local.get $size) (i32.const 1)))
            (br $byte))))))
      (block $next
        (br_if $next (i32.eqz (local.get $size)))
        (br_if $next
          (i32.and (i32.eq (local.get $size) (i32.const 1)) (i32.eq (i32.load8_u (local.get $from)) (i32.const 0x2e))))
        (if (i32.eq (local.get $size) (i32.const 2)) (then
          (if (i32.eq (i32.load16_u (local.get $from)) (i32.const 0x2e2e)) (then
            (loop $back
              (br_if $next (i32.eqz (local.get $length)))
              (local.set $length (i32.sub (local.get $length) (i32.const 1)))
              (br_if $back (i32.ne (i32.load8_u (i32.add (i32.const {at.path}) (local.get $length))) (i32.const 0x2f))))
            (br $next)))))
        (i32.store8 (i32.add (i32.const {at.path}) (local.get $length)) (i32.const 0x2f))
        (local.set $length (i32.add (local.get $length) (i32.const 1)))
        (memory.copy (i32.add (i32.const {at.path}) (local.get $length)) (local.get $from) (local.get $size))
        (local.set $length (i32.add (local.get $length) (local.get $size))))
      (local.set $from (i32.add (local.get $from) (i32.add (local.get $size) (i32.const 1))))
      (br_if $component (i32.lt_u (local.get $from) (local.get $end))))
    (local.get $length))

  ;; Leaves the normalized path in `at.path`, and returns its length. One that is too long becomes "/".
  (func $normalize (param $base i32) (param $relative i32) (param $count i32) (result i32)
    (local $length i32)
    (i32.store16 (i32.const {at.path}) (i32.const 0x2f))
    (local.set $length (call $strlen (local.get $base)))
    (if (i32.gt_u (i32.add (local.get $length) (local.get $count)) (global.get $path_max))
      (then (return (i32.const 0))))
    (local.set $length (call $append_path (i32.const 0) (local.get $base) (local.get $length)))
    (local.set $length (call $append_path (local.get $length) (local.get $relative) (local.get $count)))
    (if (i32.eqz (local.get $length)) (then (local.set $length (i32.const 1))))
    (i32.store8 (i32.add (i32.const {at.path}) (local.get $length)) (i32.const 0))
    (local.get $length))

  ;; The same, but returns the path's id, or -1.
  (func $look_up (param $base i32) (param $relative i32) (param $count i32) (result i32)
    (if (result i32) (local.tee $count (call $normalize (local.get $base) (local.get $relative) (local.get $count)))
      (then (call $file_find (i32.const {at.path}) (local.get $count)))
      (else (i32.const -1))))

  (func $look_up_at (param $fd i32) (param $relative i32) (param $count i32) (result i32)
    (local $base i32)
    (local.set $base (i32.const {""}))
    (if (i32.ne (local.get $fd) (i32.const {files.root})) (then
      (if (i32.eqz (local.tee $base (call $open_file (local.get $fd)))) (then (return (i32.const -1))))
      (if (i32.eqz (local.tee $base (i32.load offset={open_file.path} (local.get $base)))) (then (return (i32.const -1))))))
    (call $look_up (local.get $base) (local.get $relative) (local.get $count)))

  ;; Whether $inner is the first $length bytes of $outer, or lies below them.
  (func $is_within (param $inner i32) (param $outer i32) (param $length i32) (result i32)
    (local $next i32)
    (if (call $strncmp (local.get $inner) (local.get $outer) (local.get $length)) (then (return (i32.const 0))))
    (local.set $next (i32.load8_u (i32.add (local.get $inner) (local.get $length))))
    (i32.or (i32.eqz (local.get $next)) (i32.eq (local.get $next) (i32.const 0x2f))))

  (func $host_has (param $fd i32) (param $relative i32) (result i32)
    (if (i32.lt_s (local.get $fd) (i32.const 0)) (then (return (i32.const 0))))
    (i32.eqz (call $path_filestat_get
      (local.get $fd) (i32.const 0) (local.get $relative) (call $strlen (local.get $relative))
      (i32.sub (global.get $stack_pointer) (i32.const {wasi.FILESTAT_SIZEOF})))))

  ;; Gives libc the descriptor and the relative path through which to reach $absolute.
  (func (export "replace __wasilibc_find_abspath")
    (param $absolute i32) (param $prefix i32) (param $relative i32) (result i32)
    (local $count i32) (local $id i32) (local $fd i32) (local $in_project i32) (local $is_temporary i32)
    (global.set $is_shared_directory (i32.const 0))
    (global.set $host_path (i32.const 0))
    (local.set $count (call $strlen (local.get $absolute)))
    (local.set $id (call $look_up (i32.const {""}) (local.get $absolute) (local.get $count)))
    (block $embedded
      (br_if $embedded (call $is_within (i32.const {at.path}) (i32.const {"/ruvy/app"}) (i32.const 5)))
      (br_if $embedded (call $is_within (i32.const {at.path}) (i32.const {"/usr/local/lib/ruby"}) (i32.const 19)))
      (br_if $embedded (i32.and (i32.ge_s (local.get $id) (i32.const 0))
        (call $is_within (i32.const {at.path}) (i32.const {"/usr/share/zoneinfo"}) (i32.const 19))))
      (if (i32.or (call $is_within (i32.const {at.path}) (i32.const {"/dev/null"}) (i32.const 9))
            (i32.eqz (call $strncmp (i32.const {at.path}) (i32.const {"/dev/std"}) (i32.const 8))))
        (then (return (call $in_memory (local.get $absolute) (local.get $prefix) (local.get $relative)))))
      (local.set $is_temporary (call $is_within (i32.const {at.path}) (i32.const {"/tmp"}) (i32.const 4)))
      (if (i32.ge_s (local.get $id) (i32.const 0))
        (then (br_if $embedded (i32.ne (call $file_kind (local.get $id)) (i32.const {wasi.FILETYPE_DIRECTORY})))))

      ;; A directory that leads to embedded files is there on any host, but what it lists may differ.
      (global.set $is_shared_directory (i32.ge_s (local.get $id) (i32.const 0)))
      (if (i32.lt_s (local.get $id) (i32.const 0)) (then (call $effect (i32.const {effect.file}))))
      (local.set $fd (call $find_on_host (local.get $absolute) (local.get $prefix) (local.get $relative)))
      (local.set $in_project
        (i32.ge_s (call $look_up (i32.const {"/ruvy/app"}) (local.get $absolute) (local.get $count)) (i32.const 0)))
      (if (i32.and (i32.lt_s (local.get $id) (i32.const 0)) (i32.eqz (local.get $in_project))) (then
        (if (i32.and (local.get $is_temporary) (i32.lt_s (local.get $fd) (i32.const 0)))
          (then (return (call $in_memory (local.get $absolute) (local.get $prefix) (local.get $relative)))))
        (global.set $host_path (local.get $absolute))
        (return (local.get $fd))))
      (if (call $host_has (local.get $fd) (i32.load (local.get $relative))) (then (return (local.get $fd))))
      (br_if $embedded (local.get $in_project))
      (drop (call $look_up (i32.const {""}) (local.get $absolute) (local.get $count))))
    (i32.store (local.get $prefix) (i32.const {""}))
    (i32.store (local.get $relative) (i32.add (i32.const {at.path}) (i32.const 1)))
    (i32.const {files.root}))

  (func $in_memory (param $absolute i32) (param $prefix i32) (param $relative i32) (result i32)
    (i32.store (local.get $prefix) (i32.const {""}))
    (i32.store (local.get $relative) (local.get $absolute))
    (call $reach_memory))

  ;; routes.wat replaces these.
  (func $reach_memory (result i32) (unreachable))
  (func $is_ready (param i32) (result i32) (unreachable))
  (func $close_target (param i32) (result i32) (unreachable))

  ;; A directory that is only embedded seems to exist, so the host must get one before anything is
  ;; made in it.
  (func $make_parents (param $fd i32) (param $relative i32) (param $count i32)
    (local $length i32)
    (if (i32.eqz (global.get $host_path)) (then (return)))
    (local.set $length (i32.sub (call $strrchr (global.get $host_path) (i32.const 0x2f)) (global.get $host_path)))
    (if (i32.gt_u (local.get $length) (global.get $path_max)) (then (return)))
    (if (i32.lt_s (i32.and (call $look_up (i32.const {""}) (global.get $host_path) (local.get $length))
          (call $look_up (i32.const {"/ruvy/app"}) (global.get $host_path) (local.get $length))) (i32.const 0))
      (then (return)))
    (local.set $length (i32.const 0))
    (loop $parent
      (if (i32.lt_u (local.tee $length (i32.add (local.get $length) (i32.const 1))) (local.get $count)) (then
        (if (i32.eq (i32.load8_u (i32.add (local.get $relative) (local.get $length))) (i32.const 0x2f))
          (then (drop (call $path_create_directory (local.get $fd) (local.get $relative) (local.get $length)))))
        (br $parent)))))

  (func (export "replace __imported_wasi_snapshot_preview1_path_create_directory") (param i32 i32 i32) (result i32)
    (if (call $is_embedded (local.get 0)) (then (return (select (i32.const {wasi.EROFS}) (i32.const {wasi.EEXIST})
      (i32.lt_s (call $look_up_at (local.get 0) (local.get 1) (local.get 2)) (i32.const 0))))))
    (call $make_parents (local.get 0) (local.get 1) (local.get 2))
    (call $path_create_directory (local.get 0) (local.get 1) (local.get 2)))

  ;; libc reads the host's directories on first use, and the build must not be that use.
  (func (export "replace __wasilibc_populate_preopens")
    (if (global.get $running) (then (call $read_host_directories))))

  ;; libc exits on any error here but EBADF, and a host with no file system answers ENOSYS.
  (func (export "replace __imported_wasi_snapshot_preview1_fd_prestat_get") (param i32 i32) (result i32)
    (select (i32.const {wasi.EBADF}) (i32.const 0) (call $fd_prestat_get (local.get 0) (local.get 1))))

  (func (export "replace __wasilibc_nocwd_faccessat")
    (param $fd i32) (param $relative i32) (param $mode i32) (param $flags i32) (result i32)
    (if (i32.and (call $is_embedded (local.get $fd)) (i32.shr_u (local.get $mode) (i32.const 1))) (then
      (i32.store (call $errno) (i32.const {wasi.EROFS}))
      (return (i32.const -1))))
    (call $access (local.get $fd) (local.get $relative) (local.get $mode) (local.get $flags)))

  (func (export "replace __imported_wasi_snapshot_preview1_path_filestat_get")
    (param $fd i32) (param $flags i32) (param $relative i32) (param $count i32) (param $out i32) (result i32)
    (local $id i32)
    (if (i32.eqz (call $is_embedded (local.get $fd))) (then (return (call $path_filestat_get
      (local.get $fd) (local.get $flags) (local.get $relative) (local.get $count) (local.get $out)))))
    (local.set $id (call $look_up_at (local.get $fd) (local.get $relative) (local.get $count)))
    (if (i32.lt_s (local.get $id) (i32.const 0)) (then (return (i32.const {wasi.ENOENT}))))
    (call $describe (local.get $id) (local.get $out)))

  (func $describe (param $id i32) (param $out i32) (result i32)
    (memory.fill (local.get $out) (i32.const 0) (i32.const {wasi.FILESTAT_SIZEOF}))
    (i32.store (local.get $out) (i32.const {files.root}))
    (i32.store offset={wasi.FILESTAT_INO} (local.get $out) (i32.add (local.get $id) (i32.const 1)))
    (i32.store offset={wasi.FILESTAT_FILETYPE} (local.get $out) (call $file_kind (local.get $id)))
    (i32.store offset={wasi.FILESTAT_NLINK} (local.get $out) (i32.const 1))
    (i32.store offset={wasi.FILESTAT_SIZE} (local.get $out) (call $file_size (local.get $id)))
    (i32.const 0))

  (func (export "replace __imported_wasi_snapshot_preview1_path_readlink")
    (param i32 i32 i32 i32 i32 i32) (result i32)
    (if (i32.eqz (call $is_embedded (local.get 0))) (then (return (call $path_readlink
      (local.get 0) (local.get 1) (local.get 2) (local.get 3) (local.get 4) (local.get 5)))))
    (select (i32.const {wasi.ENOENT}) (i32.const {wasi.EINVAL})
      (i32.lt_s (call $look_up_at (local.get 0) (local.get 1) (local.get 2)) (i32.const 0))))

  (func (export "replace __imported_wasi_snapshot_preview1_path_open")
    (param $fd i32) (param $lookup i32) (param $relative i32) (param $count i32) (param $open i32)
    (param $rights i64) (param $inherited i64) (param $flags i32) (param $out i32) (result i32)
    (local $writes i32) (local $id i32) (local $is_directory i32) (local $file i32)
    (local.set $writes
      (i32.or (i32.and (i32.wrap_i64 (local.get $rights)) (i32.const {wasi.RIGHTS_FD_WRITE}))
        (i32.and (local.get $open) (i32.const {wasi.OFLAGS_CREAT + wasi.OFLAGS_TRUNC}))))
    (if (i32.eqz (call $is_embedded (local.get $fd))) (then
      (if (local.get $writes) (then (global.set $needs_finalizers (i32.const 1))))
      (if (i32.and (local.get $open) (i32.const {wasi.OFLAGS_CREAT}))
        (then (call $make_parents (local.get $fd) (local.get $relative) (local.get $count))))
      (return (call $path_open
        (local.get $fd) (local.get $lookup) (local.get $relative) (local.get $count) (local.get $open)
        (local.get $rights) (local.get $inherited) (local.get $flags) (local.get $out)))))
    (if (global.get $is_shared_directory) (then (call $effect (i32.const {effect.file}))))
    (if (local.get $writes) (then (return (i32.const {wasi.EROFS}))))
    (local.set $id (call $look_up_at (local.get $fd) (local.get $relative) (local.get $count)))
    (if (i32.lt_s (local.get $id) (i32.const 0)) (then (return (i32.const {wasi.ENOENT}))))
    (local.set $is_directory (i32.eq (call $file_kind (local.get $id)) (i32.const {wasi.FILETYPE_DIRECTORY})))
    (if (i32.and (i32.shr_u (local.get $open) (i32.const 1)) (i32.eqz (local.get $is_directory)))
      (then (return (i32.const {wasi.ENOTDIR}))))

    (if (i32.eqz (global.get $open_files))
      (then (global.set $open_files (call $calloc (global.get $max_open) (i32.const {open_file.sizeof})))))
    (local.set $fd (i32.const {files.root}))
    (loop $search
      (local.set $fd (i32.add (local.get $fd) (i32.const 1)))
      (if (i32.eqz (local.tee $file (call $file_slot (local.get $fd)))) (then (return (i32.const {wasi.EMFILE}))))
      (br_if $search (i32.load (local.get $file))))
    (i32.store (local.get $file) (i32.add (local.get $id) (i32.const 1)))
    (i32.store offset={open_file.position} (local.get $file) (i32.const 0))
    (i32.store offset={open_file.path} (local.get $file) (i32.const 0))
    (if (local.get $is_directory)
      (then (i32.store offset={open_file.path} (local.get $file) (call $strdup (i32.const {at.path})))))
    (i32.store (local.get $out) (local.get $fd))
    (i32.const 0))

  ;; ---- Descriptors. One that is not open here goes to the host, which has no such descriptor.

  (func $is_embedded (param $fd i32) (result i32)
    (i32.lt_u (i32.sub (local.get $fd) (i32.const {files.root})) (i32.const {files.root})))

  (func $file_slot (param $fd i32) (result i32)
    (local.set $fd (i32.sub (i32.sub (local.get $fd) (i32.const {files.root})) (i32.const 1)))
    (select (i32.add (global.get $open_files) (i32.mul (local.get $fd) (i32.const {open_file.sizeof}))) (i32.const 0)
      (i32.and (i32.lt_u (local.get $fd) (global.get $max_open)) (i32.ne (global.get $open_files) (i32.const 0)))))

  ;; The open file, or 0. One that only the build could see is closed at run time, but keeps its slot.
  (func $open_file (param $fd i32) (result i32)
    (local $file i32)
    (if (local.tee $file (call $file_slot (local.get $fd))) (then
      (if (i32.load (local.get $file)) (then
        (if (call $file_kind (call $id_of (local.get $file))) (then (return (local.get $file))))))))
    (i32.const 0))

  (func $id_of (param $file i32) (result i32)
    (i32.sub (i32.load (local.get $file)) (i32.const 1)))

  (func $close_file (param $fd i32) (result i32)
    (local $file i32)
    (if (i32.eqz (local.tee $file (call $file_slot (local.get $fd))))
      (then (return (call $fd_close (local.get $fd)))))
    (if (i32.eqz (i32.load (local.get $file))) (then (return (i32.const {wasi.EBADF}))))
    (call $free (i32.load offset={open_file.path} (local.get $file)))
    (i32.store (local.get $file) (i32.const 0))
    (i32.const 0))

  (func (export "replace __imported_wasi_snapshot_preview1_fd_fdstat_get")
    (param $fd i32) (param $out i32) (result i32)
    (local $file i32)
    (if (local.tee $file (call $open_file (local.get $fd)))
      (then (i64.store (local.get $out) (i64.extend_i32_u (call $file_kind (call $id_of (local.get $file))))))
      (else
        (if (i32.ne (local.get $fd) (i32.const {files.root}))
          (then (return (call $fd_fdstat_get (local.get $fd) (local.get $out)))))
        (i64.store (local.get $out) (i64.extend_i32_u (i32.const {wasi.FILETYPE_DIRECTORY})))))
    ;; Every right but writing. That one is inherited, so that path_open sees who asks for it.
    (i64.store offset={wasi.FDSTAT_FS_RIGHTS_BASE} (local.get $out) (i64.xor (i64.const -1) (i64.const {wasi.RIGHTS_FD_WRITE})))
    (i64.store offset={wasi.FDSTAT_FS_RIGHTS_INHERITING} (local.get $out) (i64.const -1))
    (i32.const 0))

  ;; No flag changes how an embedded file reads.
  (func (export "replace __imported_wasi_snapshot_preview1_fd_fdstat_set_flags") (param i32 i32) (result i32)
    (if (result i32) (call $open_file (local.get 0))
      (then (i32.const 0))
      (else (call $fd_fdstat_set_flags (local.get 0) (local.get 1)))))

  (func (export "replace __imported_wasi_snapshot_preview1_fd_filestat_get")
    (param $fd i32) (param $out i32) (result i32)
    (local $file i32)
    (if (result i32) (local.tee $file (call $open_file (local.get $fd)))
      (then (call $describe (call $id_of (local.get $file)) (local.get $out)))
      (else (call $fd_filestat_get (local.get $fd) (local.get $out)))))

  ;; Fills the first vector that has room: a short read is always allowed.
  (func $read_at
    (param $file i32) (param $vectors i32) (param $count i32) (param $position i32) (param $out i32) (result i32)
    (local $read i32)
    (if (i32.load offset={open_file.path} (local.get $file)) (then (return (i32.const {wasi.EISDIR}))))
    (loop $vector
      (if (local.get $count) (then
        (local.set $read (call $file_read (call $id_of (local.get $file)) (local.get $position)
          (i32.load (local.get $vectors)) (i32.load offset={wasi.IOVEC_BUF_LEN} (local.get $vectors))))
        (local.set $vectors (i32.add (local.get $vectors) (i32.const {wasi.IOVEC_SIZEOF})))
        (local.set $count (i32.sub (local.get $count) (i32.const 1)))
        (br_if $vector (i32.eqz (local.get $read))))))
    (i32.store (local.get $out) (local.get $read))
    (select (i32.const {wasi.EIO}) (i32.const 0) (i32.lt_s (local.get $read) (i32.const 0))))

  (func (export "replace __imported_wasi_snapshot_preview1_fd_read")
    (param $fd i32) (param $vectors i32) (param $count i32) (param $out i32) (result i32)
    (local $file i32) (local $error i32)
    (if (i32.eqz (local.tee $file (call $open_file (local.get $fd))))
      (then (return (call $fd_read (local.get $fd) (local.get $vectors) (local.get $count) (local.get $out)))))
    (local.set $error (call $read_at
      (local.get $file) (local.get $vectors) (local.get $count) (i32.load offset={open_file.position} (local.get $file)) (local.get $out)))
    (if (i32.eqz (local.get $error)) (then
      (i32.store offset={open_file.position} (local.get $file) (i32.add (i32.load offset={open_file.position} (local.get $file)) (i32.load (local.get $out))))))
    (local.get $error))

  (func (export "replace __imported_wasi_snapshot_preview1_fd_pread")
    (param $fd i32) (param $vectors i32) (param $count i32) (param $position i64) (param $out i32) (result i32)
    (local $file i32)
    (if (result i32) (local.tee $file (call $open_file (local.get $fd)))
      (then (call $read_at
        (local.get $file) (local.get $vectors) (local.get $count) (call $clamp (local.get $position)) (local.get $out)))
      (else (call $fd_pread
        (local.get $fd) (local.get $vectors) (local.get $count) (local.get $position) (local.get $out)))))

  (func $clamp (param $position i64) (result i32)
    (select (i32.wrap_i64 (local.get $position)) (i32.const -1) (i64.le_u (local.get $position) (i64.const 0xffffffff))))

  (func (export "replace __imported_wasi_snapshot_preview1_fd_readdir")
    (param $fd i32) (param $buffer i32) (param $size i32) (param $cookie i64) (param $out i32) (result i32)
    (local $file i32)
    (if (i32.eqz (local.tee $file (call $open_file (local.get $fd)))) (then (return (call $fd_readdir
      (local.get $fd) (local.get $buffer) (local.get $size) (local.get $cookie) (local.get $out)))))
    (if (i32.eqz (i32.load offset={open_file.path} (local.get $file))) (then (return (i32.const {wasi.ENOTDIR}))))
    (i32.store (local.get $out) (call $file_read
      (call $id_of (local.get $file)) (call $clamp (local.get $cookie)) (local.get $buffer) (local.get $size)))
    (select (i32.const {wasi.EIO}) (i32.const 0) (i32.lt_s (i32.load (local.get $out)) (i32.const 0))))

  (func $seek (export "replace __imported_wasi_snapshot_preview1_fd_seek")
    (param $fd i32) (param $offset i64) (param $whence i32) (param $out i32) (result i32)
    (local $file i32)
    (if (i32.eqz (local.tee $file (call $open_file (local.get $fd))))
      (then (return (call $fd_seek (local.get $fd) (local.get $offset) (local.get $whence) (local.get $out)))))
    (if (local.get $whence) (then
      (local.set $offset (i64.add (local.get $offset) (i64.extend_i32_u
        (select (i32.load offset={open_file.position} (local.get $file)) (call $file_size (call $id_of (local.get $file)))
          (i32.eq (local.get $whence) (i32.const {wasi.WHENCE_CUR}))))))))
    (if (i64.gt_u (local.get $offset) (i64.const 0xffffffff)) (then (return (i32.const {wasi.EINVAL}))))
    (i64.store32 offset={open_file.position} (local.get $file) (local.get $offset))
    (i64.store (local.get $out) (local.get $offset))
    (i32.const 0))

  (func (export "replace __imported_wasi_snapshot_preview1_fd_tell") (param $fd i32) (param $out i32) (result i32)
    (call $seek (local.get $fd) (i64.const 0) (i32.const {wasi.WHENCE_CUR}) (local.get $out)))

  (func (export "replace __imported_wasi_snapshot_preview1_poll_oneoff")
    (param $subscriptions i32) (param $events i32) (param $count i32) (param $out i32) (result i32)
    (local $each i32) (local $end i32)
    (local.set $each (local.get $subscriptions))
    (local.set $end (i32.add (local.get $each) (i32.mul (local.get $count) (i32.const {wasi.SUBSCRIPTION_SIZEOF}))))
    (loop $subscription
      (if (i32.lt_u (local.get $each) (local.get $end)) (then
        (if (i32.load8_u offset={wasi.SUBSCRIPTION_U} (local.get $each)) (then
          (if (call $is_ready (local.get $each)) (then
            (memory.fill (local.get $events) (i32.const 0) (i32.const {wasi.EVENT_SIZEOF}))
            (i64.store (local.get $events) (i64.load (local.get $each)))
            (i32.store8 offset={wasi.EVENT_TYPE} (local.get $events) (i32.load8_u offset={wasi.SUBSCRIPTION_U} (local.get $each)))
            (i32.store (local.get $out) (i32.const 1))
            (return (i32.const 0))))))
        (local.set $each (i32.add (local.get $each) (i32.const {wasi.SUBSCRIPTION_SIZEOF})))
        (br $subscription))))
    (call $poll_oneoff (local.get $subscriptions) (local.get $events) (local.get $count) (local.get $out))))
