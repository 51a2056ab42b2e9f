;; A program on a shared engine. program.rs fills in the braces, and adds the data.
(module
  (import "ruvy-engine" "memory" (memory 1))
  (import "ruvy-engine" "ruvy_identify" (func $identify (result i32)))
  (import "ruvy-engine" "ruvy_attach" (func $attach (param funcref i32)))
  (import "ruvy-engine" "ruvy_enter" (func $enter (param i32)))
  (import "wasi_snapshot_preview1" "fd_write" (func $fd_write (param i32 i32 i32 i32) (result i32)))
  (import "wasi_snapshot_preview1" "proc_exit" (func $proc_exit (param i32)))
  (export "memory" (memory 0))
  (global $is_attached (mut i32) (i32.const 0))
  (elem declare func $read)
  (data $archive "")

  (func $read (param $to i32) (param $start i32) (param $size i32)
    (memory.init $archive (local.get $to) (local.get $start) (local.get $size)))

  ;; The first page of every engine is free, but for an iovec and a count at its start.
  (func $refuse (param $start i32) (param $size i32)
    (call $read (i32.const 16) (local.get $start) (local.get $size))
    (i32.store (i32.const 0) (i32.const 16))
    (i32.store (i32.const 4) (local.get $size))
    (drop (call $fd_write (i32.const 2) (i32.const 0) (i32.const 1) (i32.const 8)))
    (call $proc_exit (i32.const 1))
    (unreachable))

  (func $run (param $way i32)
    (local $hash i32)
    (if (i32.eqz (global.get $is_attached)) (then
      (if (i32.eqz (local.tee $hash (call $identify))) (then (call $refuse {taken})))
      (if (i32.or
            (i32.or (i64.ne (i64.load (local.get $hash)) (i64.const {hash.0}))
              (i64.ne (i64.load offset=8 (local.get $hash)) (i64.const {hash.1})))
            (i32.or (i64.ne (i64.load offset=16 (local.get $hash)) (i64.const {hash.2}))
              (i64.ne (i64.load offset=24 (local.get $hash)) (i64.const {hash.3}))))
        (then (call $refuse {mismatch})))
      (if (i32.lt_u (memory.size) (i32.const {pages})) (then
        (if (i32.lt_s (memory.grow (i32.sub (i32.const {pages}) (memory.size))) (i32.const 0))
          (then (call $refuse {refused})))))
      (call $attach (ref.func $read) (i32.const {delta}))
      (global.set $is_attached (i32.const 1))))
    (call $enter (local.get $way)))

  {exports})
