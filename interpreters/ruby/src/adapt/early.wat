;; Runs the program at build time, and pauses it at a safe point: one where the innermost frame is
;; Ruby's own, in the first Fiber. Hooks can then run on top of it, as a signal's handler would.
(module
  (import "engine" "memory" (memory 1))
  (import "engine" "stack_pointer" (global $stack_pointer (mut i32)))
  (import "engine" "state" (global $state (mut i32)))
  (import "engine" "paused" (global $paused (mut i32)))
  (import "engine" "watching" (global $watching (mut i32)))
  (import "engine" "entry" (global $entry (mut i32)))
  (import "engine" "entry_has_begun" (global $entry_has_begun (mut i32)))
  (import "engine" "argv_name" (global $argv_name (mut i32)))
  (import "engine" "begin_watch" (func $begin_watch (param i32)))
  (import "engine" "is_pause" (func $is_pause (result i32)))
  (import "engine" "mark_milestone" (func $mark_milestone (param i32)))
  (import "engine" "define" (func $define (param i32 i32 i32)))
  (import "engine" "intern" (func $intern (param i32) (result i32)))
  (import "engine" "integer" (func $integer (param i32) (result i32)))
  (import "engine" "hook" (func $hook (param i32 i32) (result i32)))
  (import "engine" "hook_with_bytes" (func $hook_with_bytes (param i32 i32 i32) (result i32)))
  (import "engine" "is_ruby_frame" (func $is_ruby_frame (param i32) (result i32)))
  (import "engine" "line_of" (func $line_of (param i32) (result i32)))
  (import "engine" "plug_holes" (func $plug_holes))
  (import "engine" "raise_timer_flag" (func $raise_timer_flag))
  (import "engine" "reopen_argf" (func $reopen_argf))
  (import "engine" "run_entry" (func $run_entry))
  (import "engine" "unwind" (func $unwind (param i32)))
  (import "engine" "rb_current_ec_noinline" (func $ec (result i32)))
  (import "engine" "rb_errinfo" (func $last_error (result i32)))

  ;; The entry's frame, and the furthest that it has got.
  (global $entry_frame (mut i32) (i32.const 0))
  (global $furthest (mut i32) (i32.const 0))

  (func (export "replace define_watch")
    (call $define (i32.const {"default"}) (i32.const {&native_default}) (i32.const 2))
    (call $define (i32.const {"second_stream?"}) (i32.const {&native_second_stream}) (i32.const 0))
    (call $define (i32.const {"unflushed?"}) (i32.const {&native_unflushed}) (i32.const 0))
    (call $define (i32.const {"forget_output"}) (i32.const {&native_forget_output}) (i32.const 0))
    (global.set $argv_name (call $intern (i32.const {"ARGV"}))))

  (func $advance (export "ruvy_advance") (param $pause_at i32) (result i32)
    (if (i32.eqz (global.get $entry_has_begun))
      (then (global.set $entry_frame (i32.sub (i32.load offset={ec.cfp} (call $ec)) (i32.const {frame.sizeof})))))
    (call $begin_watch (local.get $pause_at))
    (call $raise_timer_flag)
    (call $run_entry)
    (global.set $watching (i32.const 0))
    (if (global.get $paused) (then (return (i32.const {outcome.paused}))))
    (select (i32.const {outcome.ended}) (i32.const {outcome.failed}) (call $explain_unless_returned)))

  (func $explain_unless_returned (result i32)
    (if (i32.eqz (i32.load (i32.const {at.jump_state}))) (then (return (i32.const 1))))
    (drop (call $hook (call $intern (i32.const {"explain"})) (call $last_error)))
    (i32.const 0))

  (func $polish (export "ruvy_polish") (param $collects i32)
    (drop (call $hook (call $intern (i32.const {"polish"})) (call $integer (local.get $collects))))
    (call $prime_output)
    (call $plug_holes))

  ;; priming.wat replaces this.
  (func $prime_output)

  (func $carry (export "ruvy_carry") (param $path i32) (param $length i32) (result i32)
    (drop (call $hook_with_bytes (call $intern (i32.const {"carry"})) (local.get $path) (local.get $length)))
    (call $explain_unless_returned))

  (func $rehearse (export "ruvy_rehearse") (param $position i32) (result i32)
    (call $reopen_argf)
    (i32.eq (i32.const {Qtrue}) (call $hook (call $intern (i32.const {"rehearse"})) (call $integer (local.get $position)))))

  ;; early.rs has a few functions begin with this while the build watches.
  (func $safe_point
    (local $pauses i32)
    (if (global.get $state) (then (return (global.set $state (i32.const 0)))))
    (if (i32.and (i32.lt_u (global.get $stack_pointer) (i32.const {at.stack_top}))
          (call $is_ruby_frame (i32.load offset={ec.cfp} (call $ec))))
      (then (local.set $pauses (call $is_pause))))
    (if (i32.and (i32.eq (i32.load offset={frame.iseq} (global.get $entry_frame)) (global.get $entry))
          (i32.gt_u (i32.load offset={frame.pc} (global.get $entry_frame)) (global.get $furthest))) (then
      (global.set $furthest (i32.load offset={frame.pc} (global.get $entry_frame)))
      (call $mark_milestone (call $line_of (global.get $entry_frame)))))
    (if (local.get $pauses) (then (call $unwind (i32.const {request.pause}))))))
