;; The values of a typed call, as a list of cells. A cell is a number, or the place of some bytes.
;;
;; | Type | Cells |
;; |---|---|
;; | A number, `bool`, `char`, an enum, flags, a handle | One number |
;; | A string, a list of numbers | One place |
;; | Another list | Its length, and then each item |
;; | A record, a tuple | Each part |
;; | A variant, an option, a result | The case's number, and then its payload if it has one |
;;
;; The tape and the arena are stacks, because a guest may call an import while an export's values
;; wait on them. They take pages of their own: a host fills the arena before the engine has thawed.
(module
  (import "engine" "memory" (memory 1))
  (import "engine" "malloc" (func $malloc (param i32) (result i32)))
  (import "ruvy" "is_building" (func $is_building (result i32)))
  (import "ruvy" "call_import" (func $call_import (param i32)))

  (global $tape (mut i32) (i32.const 0))
  ;; Offsets in it. The cells of the innermost call lie from $tape_base to $tape_top.
  (global $tape_size (mut i32) (i32.const 0))
  (global $tape_base (mut i32) (i32.const 0))
  (global $tape_top (mut i32) (i32.const 0))
  (global $tape_cursor (mut i32) (i32.const 0))
  (global $outer_base (mut i32) (i32.const 0))

  ;; When it is full, it moves to a larger chunk, and leaves what it had where it is.
  (global $arena (mut i32) (i32.const 0))
  (global $arena_size (mut i32) (i32.const 0))
  (global $arena_used (mut i32) (i32.const 0))
  (global $outer_used (mut i32) (i32.const 0))

  (global $is_in_import (mut i32) (i32.const 0))
  (global $has_answered (mut i32) (i32.const 0))

  ;; At least twice what it had, in whole pages.
  (func $larger_size (param $had i32) (param $needed i32) (result i32)
    (if (i32.gt_u (i32.or (local.get $had) (local.get $needed)) (i32.const 0x7fff0000)) (then (unreachable)))
    (local.set $had (i32.shl (local.get $had) (i32.const 1)))
    (i32.and (i32.const 0xffff0000) (i32.add (i32.const 0xffff)
      (select (local.get $had) (local.get $needed) (i32.gt_u (local.get $had) (local.get $needed))))))

  ;; At build time the heap must stay in one piece.
  (func $take_pages (param $size i32) (result i32)
    (if (call $is_building) (then (return (call $malloc (local.get $size)))))
    (if (i32.lt_s (local.tee $size (memory.grow (i32.shr_u (local.get $size) (i32.const 16)))) (i32.const 0))
      (then (unreachable)))
    (i32.shl (local.get $size) (i32.const 16)))

  (func $arena_take (param $size i32) (result i32)
    (local $start i32)
    (if (i32.gt_u (local.get $size) (i32.sub (global.get $arena_size) (global.get $arena_used))) (then
      (global.set $arena_size (call $larger_size (global.get $arena_size) (local.get $size)))
      (global.set $arena (call $take_pages (global.get $arena_size)))
      (global.set $arena_used (i32.const 0))
      (global.set $outer_used (i32.const 0))))
    (local.set $start (i32.add (global.get $arena) (global.get $arena_used)))
    (global.set $arena_used (i32.and (i32.add (i32.add (global.get $arena_used) (local.get $size)) (i32.const 7)) (i32.const -8)))
    (local.get $start))

  ;; Only a bridge may call this, so an export keeps it until one is linked.
  (func $arena_copy (export "ruvy_arena_copy") (param $from i32) (param $size i32) (result i32)
    (local $copy i32)
    (memory.copy (local.tee $copy (call $arena_take (local.get $size))) (local.get $from) (local.get $size))
    (local.get $copy))

  (func $put_cell (param $value i64) (param $kind i32) (param $length i32)
    (local $cell i32)
    (if (i32.eq (global.get $tape_top) (global.get $tape_size)) (then
      (global.set $tape_size (call $larger_size (global.get $tape_size) (i32.const 1)))
      (memory.copy (local.tee $cell (call $take_pages (global.get $tape_size))) (global.get $tape) (global.get $tape_top))
      (global.set $tape (local.get $cell))))
    (i64.store offset={cell.value} (local.tee $cell (i32.add (global.get $tape) (global.get $tape_top))) (local.get $value))
    (i32.store offset={cell.kind} (local.get $cell) (local.get $kind))
    (i32.store offset={cell.length} (local.get $cell) (local.get $length))
    (global.set $tape_top (i32.add (global.get $tape_top) (i32.const {cell.sizeof}))))

  ;; The cell to read, or 0 after the last.
  (func $peek_cell (result i32)
    (select (i32.add (global.get $tape) (global.get $tape_cursor)) (i32.const 0)
      (i32.lt_u (global.get $tape_cursor) (global.get $tape_top))))

  (func $next_cell (result i32)
    (call $peek_cell)
    (global.set $tape_cursor (i32.add (global.get $tape_cursor) (i32.const {cell.sizeof}))))

  ;; What has been read makes way for the answer.
  (func $clear_cells
    (global.set $tape_top (global.get $tape_base))
    (global.set $tape_cursor (global.get $tape_base)))

  ;; A guest calls these three in order: it puts the arguments after the first, and reads the
  ;; result after the second. None of its own code may run in between.
  (func $begin_import
    (global.set $outer_base (global.get $tape_base))
    (global.set $outer_used (global.get $arena_used))
    (global.set $tape_base (global.get $tape_top))
    (global.set $tape_cursor (global.get $tape_top)))

  (func $make_import (param $position i32)
    (global.set $is_in_import (i32.const 1))
    (call $call_import (local.get $position))
    (global.set $is_in_import (i32.const 0)))

  (func $end_import
    (global.set $tape_top (global.get $tape_base))
    (global.set $tape_base (global.get $outer_base))
    (global.set $tape_cursor (global.get $outer_base))
    (global.set $arena_used (global.get $outer_used)))

  ;; A guest calls this once it has read an export's arguments, and then puts the result.
  (func $begin_answer
    (global.set $has_answered (i32.const 1))
    (global.set $arena_used (i32.const 0))
    (call $clear_cells))

  ;; How many of the bytes are ASCII before any is not, or up to 31 fewer.
  (func $ascii_prefix (param $start i32) (param $length i32) (result i32)
    (local $at i32) (local $end i32)
    (local.set $end (i32.add (local.tee $at (local.get $start)) (i32.and (local.get $length) (i32.const -32))))
    (loop $words
      (if (i32.lt_u (local.get $at) (local.get $end)) (then
        (if (i64.eqz (i64.and (i64.const 0x8080808080808080) (i64.or
              (i64.or (i64.load (local.get $at)) (i64.load offset=8 (local.get $at)))
              (i64.or (i64.load offset=16 (local.get $at)) (i64.load offset=24 (local.get $at))))))
          (then (local.set $at (i32.add (local.get $at) (i32.const 32))) (br $words))))))
    (i32.sub (local.get $at) (local.get $start)))

  ;; The build's way to make a call, and to leave no chunk in the snapshot.
  (func $put_for_build (export "ruvy_put_cell") (param $low i32) (param $high i32) (param $kind i32) (param $length i32)
    (call $put_cell
      (i64.or (i64.extend_i32_u (local.get $low)) (i64.shl (i64.extend_i32_u (local.get $high)) (i64.const 32)))
      (local.get $kind) (local.get $length)))

  (func $forget_cells (export "ruvy_forget_cells")
    (call $clear_cells)
    (global.set $tape_size (i32.const 0))
    (global.set $arena_size (i32.const 0))
    (global.set $arena_used (i32.const 0))))
