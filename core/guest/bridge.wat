;; Joins a world's functions to the tape. bridge.rs adds them, and abi.rs their code.
(module
  (import "engine" "memory" (memory 1))
  (import "engine" "arena_used" (global $arena_used (mut i32)))
  (import "engine" "is_in_import" (global $is_in_import (mut i32)))
  (import "engine" "has_answered" (global $has_answered (mut i32)))
  (import "engine" "arena_take" (func $take (param i32) (result i32)))
  (import "engine" "arena_copy" (func $copy (param i32 i32) (result i32)))
  (import "engine" "put_cell" (func $put (param i64 i32 i32)))
  (import "engine" "next_cell" (func $next (result i32)))
  (import "engine" "clear_cells" (func $clear))
  (import "engine" "check_assumptions" (func $check_assumptions))
  (import "engine" "invoke" (func $invoke (param i32)))
  (import "wasi_snapshot_preview1" "proc_exit" (func $proc_exit (param i32)))
  ;; IMPORTS

  ;; WASI's adapter keeps what it gets from `cabi_realloc` for good, so that name is not exported.
  (func $reallocate (export "cabi_import_realloc") (param $old i32) (param $size i32) (param i32) (param $wanted i32) (result i32)
    (local $new i32)
    (if (i32.le_u (local.get $wanted) (local.get $size)) (then (return (local.get $old))))
    (memory.copy (local.tee $new (call $take (local.get $wanted))) (local.get $old) (local.get $size))
    (local.get $new))

  (func $reallocate_for_export (export "cabi_export_realloc") (param i32 i32 i32 i32) (result i32)
    (call $reallocate (local.get 0) (local.get 1) (local.get 2) (local.get 3)))

  ;; A program that has exited with status 0 returns, with no answer.
  (func $call_export (param $position i32)
    (global.set $has_answered (i32.const 0))
    (call $invoke (local.get $position))
    (if (i32.eqz (global.get $has_answered)) (then (call $proc_exit (i32.const 0)) (unreachable))))

  ;; The host reads the result before anything can write over it.
  (func $end_export
    (global.set $arena_used (i32.const 0))
    (call $clear))

  (func $take_items (param $count i32) (param $size i32) (result i32)
    (if (i64.gt_u (i64.mul (i64.extend_i32_u (local.get $count)) (i64.extend_i32_u (local.get $size))) (i64.const 0x7fff0000))
      (then (unreachable)))
    (call $take (i32.mul (local.get $count) (local.get $size))))

  ;; A language may not tell its integers from its floats.
  (func $next_integer (result i64)
    (local $cell i32)
    (if (result i64) (i32.eq (i32.load offset={cell.kind} (local.tee $cell (call $next))) (i32.const {kind.float}))
      (then (i64.trunc_sat_f64_s (f64.load offset={cell.value} (local.get $cell))))
      (else (i64.load offset={cell.value} (local.get $cell)))))

  (func $next_float (result f64)
    (local $cell i32)
    (if (result f64) (i32.eq (i32.load offset={cell.kind} (local.tee $cell (call $next))) (i32.const {kind.float}))
      (then (f64.load offset={cell.value} (local.get $cell)))
      (else (f64.convert_i64_s (i64.load offset={cell.value} (local.get $cell))))))

  ;; FUNCTIONS
)
