;; The guest's half of an early run. It counts the safe points, at which the program can be
;; paused and snapshotted, so that the build can run it again and stop at a given one.
(module
  (import "engine" "memory" (memory 1))
  (import "ruvy" "milestone" (func $milestone (param i32 i32)))

  (global $watching (mut i32) (i32.const 0))
  (global $safe_points (mut i32) (i32.const 0))
  (global $pause_at (mut i32) (i32.const 0))

  ;; With 0, it pauses at none.
  (func $begin_watch (param $pause_at i32)
    (global.set $watching (i32.const 1))
    (global.set $safe_points (i32.const 0))
    (global.set $pause_at (local.get $pause_at)))

  ;; Passes a safe point, and returns whether to pause at it.
  (func $is_pause (result i32)
    (global.set $safe_points (i32.add (global.get $safe_points) (i32.const 1)))
    (i32.eq (global.get $safe_points) (global.get $pause_at)))

  ;; Makes the last safe point the one to go back to if the program then runs for too long.
  (func $mark_milestone (param $entry_line i32)
    (call $milestone (global.get $safe_points) (local.get $entry_line)))

  (func $count_safe_points (export "ruvy_safe_points") (result i32)
    (global.get $safe_points))

  (func $count_loaded_files (param $count i32)
    (i32.store (i32.const {at.load_counter}) (i32.add (i32.load (i32.const {at.load_counter})) (local.get $count))))

  (func $load_counter (export "ruvy_load_counter") (result i32)
    (i32.const {at.load_counter})))
