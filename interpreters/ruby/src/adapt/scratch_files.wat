;; Pipes, /dev/null, and a /tmp for a host that grants none. They live in linear memory, and end
;; with the instance. Each `memory_` function stands for the WASI call of its name (see files.rs).
(module
  (import "engine" "memory" (memory 1))
  (import "engine" "has_own_descriptors" (global $has_own_descriptors (mut i32)))
  (import "engine" "calloc" (func $calloc (param i32 i32) (result i32)))
  (import "engine" "realloc" (func $realloc (param i32 i32) (result i32)))
  (import "engine" "free" (func $free (param i32)))
  (import "engine" "strcmp" (func $strcmp (param i32 i32) (result i32)))
  (import "engine" "strchr" (func $strchr (param i32 i32) (result i32)))
  (import "engine" "strrchr" (func $strrchr (param i32 i32) (result i32)))
  (import "engine" "strdup" (func $strdup (param i32) (result i32)))
  (import "engine" "strlen" (func $strlen (param i32) (result i32)))
  (import "engine" "dup" (func $dup (param i32) (result i32)))
  (import "engine" "rb_errno_ptr" (func $errno (result i32)))
  (import "engine" "clamp" (func $clamp (param i64) (result i32)))
  (import "engine" "is_within" (func $is_within (param i32 i32 i32) (result i32)))
  (import "engine" "normalize" (func $normalize (param i32 i32 i32) (result i32)))

  (global $most_handles i32 (i32.const 1024))
  (global $handles (mut i32) (i32.const 0))
  (global $nodes (mut i32) (i32.const 0))

  ;; ---- Nodes

  (func $add_node (param $path i32) (param $kind i32) (result i32)
    (local $node i32)
    (local.set $node (call $calloc (i32.const 1) (i32.const {node.sizeof})))
    (i32.store offset={node.kind} (local.get $node) (local.get $kind))
    (if (local.get $path) (then
      (i32.store offset={node.path} (local.get $node) (call $strdup (local.get $path)))
      (i32.store offset={node.next} (local.get $node) (global.get $nodes))
      (global.set $nodes (local.get $node))))
    (local.get $node))

  (func $node_named (param $path i32) (result i32)
    (local $node i32)
    (if (i32.eqz (global.get $nodes)) (then
      (drop (call $add_node (i32.const {"/tmp"}) (i32.const {wasi.FILETYPE_DIRECTORY})))
      (drop (call $add_node (i32.const {"/dev/null"}) (i32.const {wasi.FILETYPE_CHARACTER_DEVICE})))
      (drop (call $add_node (i32.const {"/dev/stdin"}) (i32.const {wasi.FILETYPE_CHARACTER_DEVICE})))
      (drop (call $add_node (i32.const {"/dev/stdout"}) (i32.const {wasi.FILETYPE_CHARACTER_DEVICE})))
      (drop (call $add_node (i32.const {"/dev/stderr"}) (i32.const {wasi.FILETYPE_CHARACTER_DEVICE})))))
    (local.set $node (global.get $nodes))
    (loop $each
      (if (local.get $node) (then
        (if (call $strcmp (local.get $path) (i32.load offset={node.path} (local.get $node))) (then
          (local.set $node (i32.load offset={node.next} (local.get $node)))
          (br $each))))))
    (local.get $node))

  ;; Leaves the whole path in `at.path`, and returns its node or 0.
  (func $node_at (param $fd i32) (param $relative i32) (param $count i32) (result i32)
    (local $base i32)
    (if (local.tee $base (call $node_of (local.get $fd))) (then (local.set $base (i32.load offset={node.path} (local.get $base)))))
    (drop (call $normalize (select (local.get $base) (i32.const {""}) (local.get $base)) (local.get $relative) (local.get $count)))
    (call $node_named (i32.const {at.path})))

  (func $is_directory (param $node i32) (result i32)
    (i32.and (i32.ne (local.get $node) (i32.const 0))
      (i32.eq (i32.load offset={node.kind} (local.get $node)) (i32.const {wasi.FILETYPE_DIRECTORY}))))

  ;; Whether `at.path` is in a directory that exists.
  (func $has_parent (result i32)
    (local $slash i32)
    (i32.store8 (local.tee $slash (call $strrchr (i32.const {at.path}) (i32.const 0x2f))) (i32.const 0))
    (call $is_directory (call $node_named (i32.const {at.path})))
    (i32.store8 (local.get $slash) (i32.const 0x2f)))

  ;; The first node from $node on that lies below $directory, or 0.
  (func $next_below (param $directory i32) (param $node i32) (result i32)
    (local $path i32)
    (local.set $path (i32.load offset={node.path} (local.get $directory)))
    (loop $each
      (if (local.get $node) (then
        (if (i32.or (i32.eq (local.get $node) (local.get $directory))
              (i32.eqz (call $is_within (i32.load offset={node.path} (local.get $node)) (local.get $path) (call $strlen (local.get $path))))) (then
          (local.set $node (i32.load offset={node.next} (local.get $node)))
          (br $each))))))
    (local.get $node))

  ;; Takes a node's path away.
  (func $unlink_node (param $node i32) (result i32)
    (local $before i32)
    (if (call $next_below (local.get $node) (global.get $nodes)) (then (return (i32.const {wasi.ENOTEMPTY}))))
    (if (i32.eq (local.tee $before (global.get $nodes)) (local.get $node))
      (then (global.set $nodes (i32.load offset={node.next} (local.get $node))))
      (else
        (loop $search
          (if (i32.ne (i32.load offset={node.next} (local.get $before)) (local.get $node)) (then
            (local.set $before (i32.load offset={node.next} (local.get $before)))
            (br $search))))
        (i32.store offset={node.next} (local.get $before) (i32.load offset={node.next} (local.get $node)))))
    (call $free (i32.load offset={node.path} (local.get $node)))
    (i32.store offset={node.path} (local.get $node) (i32.const 0))
    (call $free_if_unused (local.get $node))
    (i32.const 0))

  (func $free_if_unused (param $node i32)
    (if (i32.or (i32.load offset={node.path} (local.get $node))
          (i32.or (i32.load offset={node.readers} (local.get $node)) (i32.load offset={node.writers} (local.get $node))))
      (then (return)))
    (call $free (i32.load offset={node.data} (local.get $node)))
    (call $free (local.get $node)))

  ;; Any new part is zeros.
  (func $resize (param $node i32) (param $size i32) (result i32)
    (local $data i32) (local $old i32)
    (if (i32.ge_u (local.get $size) (i32.const 0x40000000)) (then (return (i32.const {wasi.ENOMEM}))))
    (local.set $data (i32.load offset={node.data} (local.get $node)))
    (if (i32.gt_u (local.get $size) (i32.load offset={node.capacity} (local.get $node))) (then
      (local.set $old (i32.add (local.get $size) (i32.shr_u (local.get $size) (i32.const 1))))
      (if (i32.eqz (local.tee $data (call $realloc (local.get $data) (local.get $old)))) (then (return (i32.const {wasi.ENOMEM}))))
      (i32.store offset={node.data} (local.get $node) (local.get $data))
      (i32.store offset={node.capacity} (local.get $node) (local.get $old))))
    (if (i32.gt_u (local.get $size) (local.tee $old (i32.load offset={node.size} (local.get $node))))
      (then (memory.fill (i32.add (local.get $data) (local.get $old)) (i32.const 0) (i32.sub (local.get $size) (local.get $old)))))
    (i32.store offset={node.size} (local.get $node) (local.get $size))
    (i32.const 0))

  (func $describe_node (param $node i32) (param $out i32) (result i32)
    (if (i32.eqz (local.get $node)) (then (return (i32.const {wasi.ENOENT}))))
    (memory.fill (local.get $out) (i32.const 0) (i32.const {wasi.FILESTAT_SIZEOF}))
    (i32.store (local.get $out) (i32.const {memory.root}))
    (i32.store offset={wasi.FILESTAT_INO} (local.get $out) (local.get $node))
    (i32.store offset={wasi.FILESTAT_FILETYPE} (local.get $out) (i32.load offset={node.kind} (local.get $node)))
    (i32.store offset={wasi.FILESTAT_NLINK} (local.get $out) (i32.ne (i32.load offset={node.path} (local.get $node)) (i32.const 0)))
    (i32.store offset={wasi.FILESTAT_SIZE} (local.get $out) (i32.load offset={node.size} (local.get $node)))
    (i32.const 0))

  ;; ---- Paths

  (func $memory_path_filestat_get (param i32 i32 i32 i32 i32) (result i32)
    (call $describe_node (call $node_at (local.get 0) (local.get 2) (local.get 3)) (local.get 4)))

  (func $memory_path_readlink (param i32 i32 i32 i32 i32 i32) (result i32)
    (select (i32.const {wasi.EINVAL}) (i32.const {wasi.ENOENT}) (call $node_at (local.get 0) (local.get 1) (local.get 2))))

  (func $memory_path_create_directory (param i32 i32 i32) (result i32)
    (if (call $node_at (local.get 0) (local.get 1) (local.get 2)) (then (return (i32.const {wasi.EEXIST}))))
    (if (i32.eqz (call $has_parent)) (then (return (i32.const {wasi.ENOENT}))))
    (i32.eqz (call $add_node (i32.const {at.path}) (i32.const {wasi.FILETYPE_DIRECTORY}))))

  (func $remove_node (param $node i32) (param $is_directory i32) (result i32)
    (if (i32.eqz (local.get $node)) (then (return (i32.const {wasi.ENOENT}))))
    (if (i32.eqz (call $has_parent)) (then (return (i32.const {wasi.EACCES}))))
    (if (i32.ne (call $is_directory (local.get $node)) (local.get $is_directory))
      (then (return (select (i32.const {wasi.ENOTDIR}) (i32.const {wasi.EISDIR}) (local.get $is_directory)))))
    (call $unlink_node (local.get $node)))

  (func $memory_path_remove_directory (param i32 i32 i32) (result i32)
    (call $remove_node (call $node_at (local.get 0) (local.get 1) (local.get 2)) (i32.const 1)))

  (func $memory_path_unlink_file (param i32 i32 i32) (result i32)
    (call $remove_node (call $node_at (local.get 0) (local.get 1) (local.get 2)) (i32.const 0)))

  ;; EXDEV has FileUtils.mv copy instead, which serves for a directory too.
  (func $memory_path_rename (param i32 i32 i32 i32 i32 i32) (result i32)
    (local $node i32) (local $old i32)
    (if (i32.eqz (local.tee $node (call $node_at (local.get 0) (local.get 1) (local.get 2)))) (then (return (i32.const {wasi.ENOENT}))))
    (if (i32.or (i32.lt_s (local.get 3) (i32.const {memory.root}))
          (i32.ne (i32.load offset={node.kind} (local.get $node)) (i32.const {wasi.FILETYPE_REGULAR_FILE})))
      (then (return (i32.const {wasi.EXDEV}))))
    (if (i32.eq (local.tee $old (call $node_at (local.get 3) (local.get 4) (local.get 5))) (local.get $node)) (then (return (i32.const 0))))
    (if (i32.eqz (call $has_parent)) (then (return (i32.const {wasi.ENOENT}))))
    (if (local.get $old) (then
      (if (local.tee $old (call $remove_node (local.get $old) (i32.const 0))) (then (return (local.get $old))))))
    (call $free (i32.load offset={node.path} (local.get $node)))
    (i32.store offset={node.path} (local.get $node) (call $strdup (i32.const {at.path})))
    (i32.const 0))

  (func $memory_path_open
    (param $fd i32) (param i32) (param $relative i32) (param $count i32) (param $open i32)
    (param $rights i64) (param i64) (param $flags i32) (param $out i32) (result i32)
    (local $node i32) (local $writes i32)
    (local.set $writes (i32.and (i32.wrap_i64 (local.get $rights)) (i32.const {wasi.RIGHTS_FD_WRITE})))
    (if (local.tee $node (call $node_at (local.get $fd) (local.get $relative) (local.get $count)))
      (then (if (i32.and (local.get $open) (i32.const {wasi.OFLAGS_EXCL})) (then (return (i32.const {wasi.EEXIST})))))
      (else
        (if (i32.eqz (i32.and (i32.and (local.get $open) (i32.const {wasi.OFLAGS_CREAT})) (call $has_parent)))
          (then (return (i32.const {wasi.ENOENT}))))
        (local.set $node (call $add_node (i32.const {at.path}) (i32.const {wasi.FILETYPE_REGULAR_FILE})))))
    (if (call $is_directory (local.get $node))
      (then (if (local.get $writes) (then (return (i32.const {wasi.EISDIR})))))
      (else (if (i32.and (local.get $open) (i32.const {wasi.OFLAGS_DIRECTORY})) (then (return (i32.const {wasi.ENOTDIR}))))))
    (if (i32.and (local.get $open) (i32.const {wasi.OFLAGS_TRUNC})) (then (i32.store offset={node.size} (local.get $node) (i32.const 0))))
    (local.set $fd (block $opened (result i32)
      (if (i32.eqz (call $strcmp (i32.const {at.path}) (i32.const {"/dev/stdin"}))) (then (br $opened (call $dup (i32.const {wasi.STDIN})))))
      (if (i32.eqz (call $strcmp (i32.const {at.path}) (i32.const {"/dev/stdout"}))) (then (br $opened (call $dup (i32.const {wasi.STDOUT})))))
      (if (i32.eqz (call $strcmp (i32.const {at.path}) (i32.const {"/dev/stderr"}))) (then (br $opened (call $dup (i32.const {wasi.STDERR})))))
      (call $open_handle (local.get $node) (local.get $flags) (local.get $writes))))
    (i32.store (local.get $out) (local.get $fd))
    (select (i32.const {wasi.EMFILE}) (i32.const 0) (i32.lt_s (local.get $fd) (i32.const 0))))

  ;; ---- Descriptors

  (func $handle_of (param $fd i32) (result i32)
    (local.set $fd (i32.sub (i32.sub (local.get $fd) (i32.const {memory.root})) (i32.const 1)))
    (select (i32.add (global.get $handles) (i32.mul (local.get $fd) (i32.const {handle.sizeof}))) (i32.const 0)
      (i32.and (i32.lt_u (local.get $fd) (global.get $most_handles)) (i32.ne (global.get $handles) (i32.const 0)))))

  (func $node_of (param $fd i32) (result i32)
    (if (result i32) (local.tee $fd (call $handle_of (local.get $fd)))
      (then (i32.load offset={handle.node} (local.get $fd)))
      (else (i32.const 0))))

  (func $count_user (param $handle i32) (param $change i32)
    (local $count i32)
    (local.set $count (i32.add (i32.load offset={handle.node} (local.get $handle))
      (select (i32.const {node.writers}) (i32.const {node.readers}) (i32.load offset={handle.writes} (local.get $handle)))))
    (i32.store (local.get $count) (i32.add (i32.load (local.get $count)) (local.get $change))))

  (func $open_handle (param $node i32) (param $flags i32) (param $writes i32) (result i32)
    (local $fd i32) (local $handle i32)
    (global.set $has_own_descriptors (i32.const 1))
    (if (i32.eqz (global.get $handles)) (then (global.set $handles (call $calloc (global.get $most_handles) (i32.const {handle.sizeof})))))
    (local.set $fd (i32.const {memory.root}))
    (loop $search
      (br_if $search (call $node_of (local.tee $fd (i32.add (local.get $fd) (i32.const 1))))))
    (if (i32.eqz (local.tee $handle (call $handle_of (local.get $fd)))) (then (return (i32.const -1))))
    (i32.store offset={handle.node} (local.get $handle) (local.get $node))
    (i32.store offset={handle.position} (local.get $handle) (i32.const 0))
    (i32.store offset={handle.flags} (local.get $handle) (local.get $flags))
    (i32.store offset={handle.writes} (local.get $handle) (local.get $writes))
    (call $count_user (local.get $handle) (i32.const 1))
    (local.get $fd))

  (func (export "replace pipe") (param $fds i32) (result i32)
    (local $node i32)
    (local.set $node (call $add_node (i32.const 0) (i32.const {wasi.FILETYPE_UNKNOWN})))
    (i32.store (local.get $fds) (call $open_handle (local.get $node) (i32.const 0) (i32.const 0)))
    (local.set $node (call $open_handle (local.get $node) (i32.const 0) (i32.const {wasi.RIGHTS_FD_WRITE})))
    (i32.store (i32.add (local.get $fds) (i32.const 4)) (local.get $node))
    (if (i32.ge_s (local.get $node) (i32.const 0)) (then (return (i32.const 0))))
    (drop (call $memory_fd_close (i32.load (local.get $fds))))
    (i32.store (call $errno) (i32.const {wasi.EMFILE}))
    (i32.const -1))

  (func $is_pipe (param $node i32) (result i32)
    (i32.and (i32.ne (local.get $node) (i32.const 0))
      (i32.eq (i32.load offset={node.kind} (local.get $node)) (i32.const {wasi.FILETYPE_UNKNOWN}))))

  ;; Whether this is the reading end of a pipe that is empty for now.
  (func $must_wait (param $fd i32) (result i32)
    (local $node i32) (local $handle i32)
    (if (i32.eqz (call $is_pipe (local.tee $node (call $node_of (local.get $fd))))) (then (return (i32.const 0))))
    (local.set $handle (call $handle_of (local.get $fd)))
    (i32.and (i32.eq (i32.load offset={handle.position} (local.get $handle)) (i32.load offset={node.size} (local.get $node)))
      (i32.and (i32.eqz (i32.load offset={handle.writes} (local.get $handle))) (i32.ne (i32.load offset={node.writers} (local.get $node)) (i32.const 0)))))

  (func $memory_fd_close (param $fd i32) (result i32)
    (local $node i32)
    (if (i32.eqz (local.tee $node (call $node_of (local.get $fd)))) (then (return (i32.const {wasi.EBADF}))))
    (call $count_user (call $handle_of (local.get $fd)) (i32.const -1))
    (i32.store offset={handle.node} (call $handle_of (local.get $fd)) (i32.const 0))
    (call $free_if_unused (local.get $node))
    (i32.const 0))

  ;; Each of the rest is only called with a descriptor that is open, or with the root.
  (func $memory_fd_fdstat_get (param $fd i32) (param $out i32) (result i32)
    (local $handle i32)
    (i64.store (local.get $out) (i64.const {wasi.FILETYPE_DIRECTORY}))
    (i64.store offset={wasi.FDSTAT_FS_RIGHTS_BASE} (local.get $out) (i64.const -1))
    (i64.store offset={wasi.FDSTAT_FS_RIGHTS_INHERITING} (local.get $out) (i64.const -1))
    (if (local.tee $handle (call $handle_of (local.get $fd))) (then
      (i32.store8 (local.get $out) (i32.load offset={node.kind} (call $node_of (local.get $fd))))
      (i32.store16 offset={wasi.FDSTAT_FS_FLAGS} (local.get $out) (i32.load offset={handle.flags} (local.get $handle)))
      (if (i32.eqz (i32.load offset={handle.writes} (local.get $handle)))
        (then (i64.store offset={wasi.FDSTAT_FS_RIGHTS_BASE} (local.get $out) (i64.xor (i64.const -1) (i64.const {wasi.RIGHTS_FD_WRITE})))))))
    (i32.const 0))

  (func $memory_fd_fdstat_set_flags (param $fd i32) (param $flags i32) (result i32)
    (i32.store offset={handle.flags} (call $handle_of (local.get $fd)) (local.get $flags))
    (i32.const 0))

  (func $memory_fd_filestat_get (param $fd i32) (param $out i32) (result i32)
    (call $describe_node (call $node_of (local.get $fd)) (local.get $out)))

  (func $memory_fd_filestat_set_size (param $fd i32) (param $size i64) (result i32)
    (call $resize (call $node_of (local.get $fd)) (call $clamp (local.get $size))))

  (func $memory_fd_sync (param i32) (result i32) (i32.const 0))
  (func $memory_fd_datasync (param i32) (result i32) (i32.const 0))
  (func $memory_fd_advise (param i32 i64 i64 i32) (result i32) (i32.const 0))

  (func $memory_fd_seek (param $fd i32) (param $offset i64) (param $whence i32) (param $out i32) (result i32)
    (if (call $is_pipe (call $node_of (local.get $fd))) (then (return (i32.const {wasi.ESPIPE}))))
    (if (local.get $whence) (then
      (local.set $offset (i64.add (local.get $offset)
        (select (i64.load32_u offset={handle.position} (call $handle_of (local.get $fd))) (i64.load32_u offset={node.size} (call $node_of (local.get $fd)))
          (i32.eq (local.get $whence) (i32.const {wasi.WHENCE_CUR})))))))
    (if (i64.gt_u (local.get $offset) (i64.const 0x7fffffff)) (then (return (i32.const {wasi.EINVAL}))))
    (i64.store32 offset={handle.position} (call $handle_of (local.get $fd)) (local.get $offset))
    (i64.store (local.get $out) (local.get $offset))
    (i32.const 0))

  (func $memory_fd_tell (param $fd i32) (param $out i32) (result i32)
    (call $memory_fd_seek (local.get $fd) (i64.const 0) (i32.const {wasi.WHENCE_CUR}) (local.get $out)))

  ;; The first vector that is not empty: a short read or write is always allowed.
  (func $first_vector (param $vectors i32) (param $count i32) (result i32)
    (loop $each
      (if (i32.and (i32.gt_u (local.get $count) (i32.const 1)) (i32.eqz (i32.load offset={wasi.IOVEC_BUF_LEN} (local.get $vectors)))) (then
        (local.set $vectors (i32.add (local.get $vectors) (i32.const {wasi.IOVEC_SIZEOF})))
        (local.set $count (i32.sub (local.get $count) (i32.const 1)))
        (br $each))))
    (local.get $vectors))

  (func $memory_fd_pread (param $fd i32) (param $vectors i32) (param $count i32) (param $at i64) (param $out i32) (result i32)
    (local $node i32) (local $left i32)
    (if (call $is_directory (local.tee $node (call $node_of (local.get $fd)))) (then (return (i32.const {wasi.EISDIR}))))
    (local.set $count (i32.load offset={wasi.IOVEC_BUF_LEN} (local.tee $vectors (call $first_vector (local.get $vectors) (local.get $count)))))
    (if (i64.lt_u (local.get $at) (i64.load32_u offset={node.size} (local.get $node))) (then
      (local.set $left (i32.sub (i32.load offset={node.size} (local.get $node)) (i32.wrap_i64 (local.get $at))))
      (if (i32.lt_u (local.get $count) (local.get $left)) (then (local.set $left (local.get $count))))
      (memory.copy (i32.load (local.get $vectors)) (i32.add (i32.load offset={node.data} (local.get $node)) (i32.wrap_i64 (local.get $at))) (local.get $left))))
    (i32.store (local.get $out) (local.get $left))
    (i32.const 0))

  (func $memory_fd_pwrite (param $fd i32) (param $vectors i32) (param $count i32) (param $at i64) (param $out i32) (result i32)
    (local $node i32) (local $end i32)
    (local.set $node (call $node_of (local.get $fd)))
    (local.set $count (i32.load offset={wasi.IOVEC_BUF_LEN} (local.tee $vectors (call $first_vector (local.get $vectors) (local.get $count)))))
    (i32.store (local.get $out) (local.get $count))
    (if (i32.eq (i32.load offset={node.kind} (local.get $node)) (i32.const {wasi.FILETYPE_CHARACTER_DEVICE})) (then (return (i32.const 0))))
    (local.set $end (call $clamp (i64.add (local.get $at) (i64.extend_i32_u (local.get $count)))))
    (if (i32.gt_u (local.get $end) (i32.load offset={node.size} (local.get $node)))
      (then (if (call $resize (local.get $node) (local.get $end)) (then (return (i32.const {wasi.ENOMEM}))))))
    (memory.copy (i32.add (i32.load offset={node.data} (local.get $node)) (i32.wrap_i64 (local.get $at))) (i32.load (local.get $vectors)) (local.get $count))
    (i32.const 0))

  (func $memory_fd_read (param $fd i32) (param $vectors i32) (param $count i32) (param $out i32) (result i32)
    (local $handle i32) (local $node i32) (local $at i32)
    (if (call $must_wait (local.get $fd)) (then (return (i32.const {wasi.EAGAIN}))))
    (local.set $at (i32.load offset={handle.position} (local.tee $handle (call $handle_of (local.get $fd)))))
    (if (call $memory_fd_pread (local.get $fd) (local.get $vectors) (local.get $count) (i64.extend_i32_u (local.get $at)) (local.get $out))
      (then (return (i32.const {wasi.EISDIR}))))
    (local.set $at (i32.add (local.get $at) (i32.load (local.get $out))))
    ;; A pipe that has been read dry starts again.
    (if (i32.and (call $is_pipe (local.tee $node (call $node_of (local.get $fd)))) (i32.eq (local.get $at) (i32.load offset={node.size} (local.get $node))))
      (then (i32.store offset={node.size} (local.get $node) (local.tee $at (i32.const 0)))))
    (i32.store offset={handle.position} (local.get $handle) (local.get $at))
    (i32.const 0))

  (func $memory_fd_write (param $fd i32) (param $vectors i32) (param $count i32) (param $out i32) (result i32)
    (local $handle i32) (local $node i32) (local $at i32)
    (local.set $at (i32.load offset={handle.position} (local.tee $handle (call $handle_of (local.get $fd)))))
    (if (i32.and (call $is_pipe (local.tee $node (call $node_of (local.get $fd)))) (i32.eqz (i32.load offset={node.readers} (local.get $node))))
      (then (return (i32.const {wasi.EPIPE}))))
    (if (i32.or (call $is_pipe (local.get $node)) (i32.and (i32.load offset={handle.flags} (local.get $handle)) (i32.const {wasi.FDFLAGS_APPEND})))
      (then (local.set $at (i32.load offset={node.size} (local.get $node)))))
    (if (call $memory_fd_pwrite (local.get $fd) (local.get $vectors) (local.get $count) (i64.extend_i32_u (local.get $at)) (local.get $out))
      (then (return (i32.const {wasi.ENOMEM}))))
    (i32.store offset={handle.position} (local.get $handle) (i32.add (local.get $at) (i32.load (local.get $out))))
    (i32.const 0))

  ;; A directory's listing is written into its data when reading starts, as an archive's is stored.
  (func $memory_fd_readdir (param $fd i32) (param $buffer i32) (param $size i32) (param $cookie i64) (param $out i32) (result i32)
    (local $directory i32) (local $node i32) (local $name i32)
    (if (i32.eqz (call $is_directory (local.tee $directory (call $node_of (local.get $fd))))) (then (return (i32.const {wasi.ENOTDIR}))))
    (if (i64.eqz (local.get $cookie)) (then
      (i32.store offset={node.size} (local.get $directory) (i32.const 0))
      (call $list (local.get $directory) (i32.const {"."}) (local.get $directory))
      (call $list (local.get $directory) (i32.const {".."}) (local.get $directory))
      (local.set $node (select (global.get $nodes) (i32.const 0) (i32.load offset={node.path} (local.get $directory))))
      (loop $each
        (if (local.tee $node (call $next_below (local.get $directory) (local.get $node))) (then
          (local.set $name (i32.add (i32.load offset={node.path} (local.get $node))
            (i32.add (call $strlen (i32.load offset={node.path} (local.get $directory))) (i32.const 1))))
          (if (i32.eqz (call $strchr (local.get $name) (i32.const 0x2f))) (then (call $list (local.get $directory) (local.get $name) (local.get $node))))
          (local.set $node (i32.load offset={node.next} (local.get $node)))
          (br $each))))))
    (local.set $name (i32.sub (i32.load offset={node.size} (local.get $directory)) (i32.wrap_i64 (local.get $cookie))))
    (if (i32.lt_s (local.get $name) (local.get $size)) (then (local.set $size (select (local.get $name) (i32.const 0) (i32.gt_s (local.get $name) (i32.const 0))))))
    (memory.copy (local.get $buffer) (i32.add (i32.load offset={node.data} (local.get $directory)) (i32.wrap_i64 (local.get $cookie))) (local.get $size))
    (i32.store (local.get $out) (local.get $size))
    (i32.const 0))

  (func $list (param $directory i32) (param $name i32) (param $node i32)
    (local $record i32) (local $length i32) (local $end i32)
    (local.set $length (call $strlen (local.get $name)))
    (local.set $record (i32.load offset={node.size} (local.get $directory)))
    (local.set $end (i32.add (local.get $record) (i32.add (local.get $length) (i32.const {wasi.DIRENT_SIZEOF}))))
    (if (call $resize (local.get $directory) (local.get $end)) (then (return)))
    (local.set $record (i32.add (local.get $record) (i32.load offset={node.data} (local.get $directory))))
    (i32.store (local.get $record) (local.get $end))
    (i32.store offset={wasi.DIRENT_D_INO} (local.get $record) (local.get $node))
    (i32.store offset={wasi.DIRENT_D_NAMLEN} (local.get $record) (local.get $length))
    (i32.store offset={wasi.DIRENT_D_TYPE} (local.get $record) (i32.load offset={node.kind} (local.get $node)))
    (memory.copy (i32.add (local.get $record) (i32.const {wasi.DIRENT_SIZEOF})) (local.get $name) (local.get $length))))
