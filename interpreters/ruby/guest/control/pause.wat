;; The two places where the build's watch must touch Asyncify's state. system/early.c is the rest.
(module
  (import "engine" "stack_pointer" (global $stack_pointer (mut i32)))
  (import "engine" "state" (global $state (mut i32)))
  (import "engine" "should_pause" (func $should_pause (param i32) (result i32)))
  (import "engine" "report_frames" (func $report_frames))
  (import "engine" "unwind" (func $unwind (param i32)))

  ;; hooks.rs has a few functions begin with this while the build watches.
  (func $safe_point
    (if (global.get $state) (then (return (global.set $state (i32.const 0)))))
    (if (call $should_pause (i32.lt_u (global.get $stack_pointer) (i32.const {at.stack_top})))
      (then (call $unwind (i32.const {request.pause})))))

  ;; The build may have stopped the code while it was unwinding.
  (func $frames (export "ruvy_frames")
    (global.set $state (i32.const 0))
    (call $report_frames)))
