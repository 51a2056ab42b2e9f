;; The host's files, for preludes/javascript/node/files.js. Each call returns WASI's errno.
(module
  (import "engine" "memory" (memory 1))
  (import "engine" "integer" (func $integer (param i32) (result i64)))
  (import "engine" "word" (func $word (param i32 i32) (result i32)))
  (import "wasi_snapshot_preview1" "fd_close" (func $fd_close (param i32) (result i32)))
  (import "wasi_snapshot_preview1" "fd_filestat_get" (func $fd_filestat_get (param i32 i32) (result i32)))
  (import "wasi_snapshot_preview1" "fd_filestat_set_size" (func $fd_filestat_set_size (param i32 i64) (result i32)))
  (import "wasi_snapshot_preview1" "fd_prestat_dir_name" (func $fd_prestat_dir_name (param i32 i32 i32) (result i32)))
  (import "wasi_snapshot_preview1" "fd_prestat_get" (func $fd_prestat_get (param i32 i32) (result i32)))
  (import "wasi_snapshot_preview1" "fd_readdir" (func $fd_readdir (param i32 i32 i32 i64 i32) (result i32)))
  (import "wasi_snapshot_preview1" "fd_seek" (func $fd_seek (param i32 i64 i32 i32) (result i32)))
  (import "wasi_snapshot_preview1" "path_create_directory" (func $path_create_directory (param i32 i32 i32) (result i32)))
  (import "wasi_snapshot_preview1" "path_filestat_get" (func $path_filestat_get (param i32 i32 i32 i32 i32) (result i32)))
  (import "wasi_snapshot_preview1" "path_open" (func $path_open (param i32 i32 i32 i32 i32 i64 i64 i32 i32) (result i32)))
  (import "wasi_snapshot_preview1" "path_remove_directory" (func $path_remove_directory (param i32 i32 i32) (result i32)))
  (import "wasi_snapshot_preview1" "path_rename" (func $path_rename (param i32 i32 i32 i32 i32 i32) (result i32)))
  (import "wasi_snapshot_preview1" "path_unlink_file" (func $path_unlink_file (param i32 i32 i32) (result i32)))

  (func $native_file (param $context i32) (param i64 i32) (param $argv i32) (result i64)
    (call $integer (call $file_call
      (i32.load (local.get $argv))
      (call $word (local.get $context) (i32.add (local.get $argv) (i32.const {argument.1})))
      (call $word (local.get $context) (i32.add (local.get $argv) (i32.const {argument.2})))
      (call $word (local.get $context) (i32.add (local.get $argv) (i32.const {argument.3})))
      (call $word (local.get $context) (i32.add (local.get $argv) (i32.const {argument.4})))
      (call $word (local.get $context) (i32.add (local.get $argv) (i32.const {argument.5})))
      (call $word (local.get $context) (i32.add (local.get $argv) (i32.const {argument.6}))))))

  ;; A path is a directory, its bytes and their count. A number of 64 bits is passed by its address.
  (func $file_call (param $call i32) (param $fd i32) (param $a i32) (param $b i32) (param $c i32) (param $d i32) (param $e i32) (result i32)
    (block $rename (block $unlink (block $removeDirectory (block $makeDirectory (block $pathStatus (block $status
    (block $list (block $resize (block $seek (block $close (block $open (block $directoryName (block $prestat
      (br_table {fileCall.labels} (local.get $call)))
      (return (call $fd_prestat_get (local.get $fd) (local.get $a))))
      (return (call $fd_prestat_dir_name (local.get $fd) (local.get $a) (local.get $b))))
      ;; The rights come in the place where the descriptor goes.
      (return (call $path_open (local.get $fd) (i32.const {wasi.LOOKUP_SYMLINK_FOLLOW}) (local.get $a) (local.get $b) (local.get $c)
        (i64.load32_u (local.get $e)) (i64.const 0) (local.get $d) (local.get $e))))
      (return (call $fd_close (local.get $fd))))
      (return (call $fd_seek (local.get $fd) (i64.load (local.get $a)) (local.get $b) (local.get $a))))
      (return (call $fd_filestat_set_size (local.get $fd) (i64.load (local.get $a)))))
      (return (call $fd_readdir (local.get $fd) (local.get $a) (local.get $b) (i64.const 0) (local.get $c))))
      (return (call $fd_filestat_get (local.get $fd) (local.get $a))))
      (return (call $path_filestat_get (local.get $fd) (local.get $c) (local.get $a) (local.get $b) (local.get $d))))
      (return (call $path_create_directory (local.get $fd) (local.get $a) (local.get $b))))
      (return (call $path_remove_directory (local.get $fd) (local.get $a) (local.get $b))))
      (return (call $path_unlink_file (local.get $fd) (local.get $a) (local.get $b))))
    (call $path_rename (local.get $fd) (local.get $a) (local.get $b) (local.get $c) (local.get $d) (local.get $e))))
