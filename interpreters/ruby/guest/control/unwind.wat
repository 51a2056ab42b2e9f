;; CRuby's control flow: setjmp, longjmp, Fiber switches, the GC's scan of locals, deep stacks and pauses.
;;
;; All of them rest on Asyncify. While $state is 1 (unwinding), each function pushes its locals to
;; $buffer and returns. While it is 2 (rewinding), each pops them and repeats its last call. Glue
;; on the stack at such a time must do the same, or else be transparent: make one call, with no
;; effect before it when rewinding and none after it when unwinding. asyncify.rs can instrument glue.
;;
;; The host's stack is small and of unknown size, so a Ruby stack is run in segments. Guards (see
;; guards.rs) take their frames from $room. When it runs out, the stack is unwound and parked in
;; linear memory, and $run calls the guarded function afresh, as a new segment.
;;
;; memory_map.rs lays out a segment, a jump buffer and a waiting Fiber.
(module
  (import "engine" "memory" (memory 1))
  (import "engine" "table" (table 0 funcref))
  (import "engine" "stack_pointer" (global $stack_pointer (mut i32)))
  (import "engine" "state" (global $state (mut i32)))
  (import "engine" "buffer" (global $buffer (mut i32)))
  (import "engine" "malloc" (func $malloc (param i32) (result i32)))
  (import "engine" "rb_during_gc" (func $during_gc (result i32)))
  (import "engine" "rb_current_ec_noinline" (func $ec (result i32)))
  (import "engine" "rb_ec_stack_overflow" (func $raise_overflow (param i32 i32)))
  (import "original" "ruby_xfree" (func $xfree (param i32)))
  (import "original" "rb_bug" (func $bug (param i32 i32)))

  ;; With less linear stack than this, a call raises SystemStackError. Beneath every stack's bottom
  ;; lie 64 KiB more, for the raising itself.
  (global $least_stack i32 (i32.const 0x2000))

  ;; Why the stack is unwinding.
  (global $request (mut i32) (i32.const 0))
  (global $operand (mut i32) (i32.const 0))
  (global $second_operand (mut i32) (i32.const 0))

  (global $segment (mut i32) (i32.const 0))
  (global $room (mut i32) (i32.const 0))
  (global $floor (mut i32) (i32.const 0))
  (global $result (mut i64) (i64.const 0))
  (global $pinned (mut i32) (i32.const 0))
  ;; How many functions that call setjmp are on this Fiber's stack. It tells them apart.
  (global $level (mut i32) (i32.const 0))
  (global $continuation_level i32 (i32.const -1))
  (global $target (mut i32) (i32.const 0))
  (global $payload (mut i32) (i32.const 0))
  ;; The innermost segment of a paused program. Its locals are parked at the stack pointer.
  (global $paused (mut i32) (i32.const 0))
  (global $paused_size (mut i32) (i32.const 0))

  ;; Calls $function(argument) in the VM. This is the only way in.
  (func $run (param $function i32) (param $argument i32) (result i32)
    (local $segment i32)
    (global.set $segment (i32.const 0))
    (local.set $segment (call $push_segment (i32.const {&run_function}) (i32.const {at.stack_bottom})))
    (i32.store offset={segment.function} (local.get $segment) (local.get $function))
    (i32.store offset={segment.level} (local.get $segment) (i32.const 0))
    (i32.store offset={segment.arguments} (local.get $segment) (local.get $argument))
    (call $drive))

  ;; Runs segments until the outermost returns, or until the program pauses.
  (func $drive (result i32)
    (local $segment i32)
    (loop $resume
      (local.set $segment (global.get $segment))
      (global.set $level (i32.load offset={segment.level} (local.get $segment)))
      (global.set $room (i32.load offset={segment.room} (local.get $segment)))
      (global.set $floor (i32.load offset={segment.floor} (local.get $segment)))
      (call_indirect (param i32) (local.get $segment) (i32.load offset={segment.runner} (local.get $segment)))
      (if (global.get $state) (then
        (call $serve_request)
        (br_if $resume (i32.ne (global.get $request) (i32.const {request.pause})))
        (return (i32.const 0))))
      (if (i32.load offset={segment.parent} (local.get $segment)) (then (call $pop_segment) (br $resume))))
    (global.set $stack_pointer (i32.add (local.get $segment) (i32.const {segment.sizeof})))
    (i32.load offset={segment.result} (local.get $segment)))

  (func $run_function (param $segment i32)
    (i32.store offset={segment.result} (local.get $segment)
      (call_indirect (param i32) (result i32)
        (i32.load offset={segment.arguments} (local.get $segment)) (i32.load offset={segment.function} (local.get $segment)))))

  (func $serve_request
    (global.set $state (i32.const 0))
    (block $pause (block $capture (block $switch (block $spill (block $scan (block $jump
      (br_table {request.labels} (global.get $request)))
      (return (call $serve_jump)))
      (global.set $operand (i32.load (i32.const {at.unwinding})))
      (return (global.set $state (i32.const 2))))
      (return (call $serve_spill)))
      (return (call $serve_switch)))
      (return (call $serve_capture)))
    (global.set $paused (global.get $segment))
    (drop (call $park))
    (global.set $paused_size (call $unwound_size)))

  ;; Carries on with the paused program. Whatever has run on top of it has returned.
  (func $resume_program
    (global.set $segment (global.get $paused))
    (global.set $paused (i32.const 0))
    (call $unpark (global.get $stack_pointer) (global.get $paused_size))
    (drop (call $drive)))

  (func $unwind (param $request i32)
    (global.set $request (local.get $request))
    (i32.store (i32.const {at.unwinding}) (i32.const {at.unwound}))
    (global.set $buffer (i32.const {at.unwinding}))
    (global.set $state (i32.const 1)))

  (func $unwound_size (result i32)
    (i32.sub (i32.load (i32.const {at.unwinding})) (i32.const {at.unwound})))

  ;; Moves the unwound locals onto the linear stack, where the GC sees them.
  (func $park (result i32)
    (memory.copy (call $reserve (call $unwound_size)) (i32.const {at.unwound}) (call $unwound_size))
    (global.get $stack_pointer))

  (func $rewind (param $parked i32) (param $size i32)
    (memory.copy (i32.const {at.unwound}) (local.get $parked) (local.get $size))
    (i32.store (i32.const {at.unwinding}) (i32.add (i32.const {at.unwound}) (local.get $size)))
    (global.set $buffer (i32.const {at.unwinding}))
    (global.set $state (i32.const 2)))

  (func $unpark (param $parked i32) (param $size i32)
    (call $rewind (local.get $parked) (local.get $size))
    (global.set $stack_pointer
      (i32.and (i32.add (local.get $parked) (i32.add (local.get $size) (i32.const 15))) (i32.const -16))))

  (func $reserve (param $size i32) (result i32)
    (global.set $stack_pointer
      (i32.and (i32.sub (global.get $stack_pointer) (local.get $size)) (i32.const -16)))
    (global.get $stack_pointer))

  ;; ---- Segments

  ;; A segment's locals take at most half of its room, and $floor keeps that much free to park them.
  (func $push_segment (param $runner i32) (param $bottom i32) (result i32)
    (local $segment i32) (local $room i32)
    (local.set $segment (call $reserve (i32.const {segment.sizeof})))
    (local.set $room (i32.sub (local.get $segment) (local.get $bottom)))
    (if (i32.gt_s (local.get $room) (i32.const {most_room}))
      (then (local.set $room (i32.const {most_room}))))
    (i32.store offset={segment.parent} (local.get $segment) (global.get $segment))
    (i32.store offset={segment.runner} (local.get $segment) (local.get $runner))
    (i32.store offset={segment.room} (local.get $segment) (call $first_room (local.get $room)))
    (i32.store offset={segment.most_room} (local.get $segment) (local.get $room))
    (i32.store offset={segment.floor} (local.get $segment)
      (i32.add (local.get $bottom) (i32.shr_s (local.get $room) (i32.const 1))))
    (i32.store offset={segment.bottom} (local.get $segment) (local.get $bottom))
    (global.set $segment (local.get $segment))
    (local.get $segment))

  (func $first_room (param $most i32) (result i32)
    (i32.sub (local.get $most) (i32.shr_s (local.get $most) (i32.const 2))))

  (func $pop_segment
    (local $segment i32)
    (local.set $segment (global.get $segment))
    (global.set $result (i64.load offset={segment.result} (local.get $segment)))
    (global.set $segment (i32.load offset={segment.parent} (local.get $segment)))
    (call $unpark (i32.load offset={segment.parked} (local.get $segment)) (i32.load offset={segment.parked_size} (local.get $segment))))

  ;; A guard asks this when it has run out of room. The GC must not be disturbed. When rewinding,
  ;; the guard that spilled is the one reached with no locals left to pop.
  (func $must_spill (result i32)
    (if (result i32) (global.get $state)
      (then (i32.eq (i32.load (global.get $buffer)) (i32.const {at.unwound})))
      (else (i32.eqz (i32.or (global.get $pinned) (call $during_gc))))))

  ;; A guard calls this with its arguments in `at.spill_arguments`: once to leave, and once more, rewinding,
  ;; when the function has returned or is to pass a longjmp on.
  (func $spill_call (param $runner i32) (param $function i32) (result i64)
    (if (i32.eqz (global.get $state)) (then
      (global.set $operand (local.get $runner))
      (global.set $second_operand (local.get $function))
      (global.set $payload (global.get $level))
      (call $unwind (i32.const {request.spill}))
      (return (i64.const 0))))
    (global.set $state (i32.const 0))
    (call $move_boundary)
    (if (global.get $target) (then (call $unwind (i32.const {request.jump}))))
    (global.get $result))

  ;; A loop right at a segment's end would spill at every turn, so each spill moves the end.
  (func $move_boundary
    (local $old i32) (local $new i32) (local $most i32)
    (local.set $old (i32.load offset={segment.room} (global.get $segment)))
    (local.set $most (i32.load offset={segment.most_room} (global.get $segment)))
    (local.set $new (i32.add (local.get $old) (i32.shr_s (local.get $most) (i32.const 4))))
    (if (i32.gt_s (local.get $new) (local.get $most))
      (then (local.set $new (call $first_room (local.get $most)))))
    (i32.store offset={segment.room} (global.get $segment) (local.get $new))
    (global.set $room (i32.add (global.get $room) (i32.sub (local.get $new) (local.get $old)))))

  (func $serve_spill
    (local $parked i32) (local $segment i32) (local $bottom i32)
    (local.set $bottom (i32.load offset={segment.bottom} (global.get $segment)))
    (local.set $parked (call $park))
    (local.set $segment (call $push_segment (global.get $operand) (local.get $bottom)))
    (i32.store offset={segment.function} (local.get $segment) (global.get $second_operand))
    (i32.store offset={segment.level} (local.get $segment) (global.get $payload))
    (i32.store offset={segment.parked} (local.get $segment) (local.get $parked))
    (i32.store offset={segment.parked_size} (local.get $segment) (call $unwound_size))
    (memory.copy
      (i32.add (local.get $segment) (i32.const {segment.arguments})) (i32.const {at.spill_arguments}) (i32.const {segment.arguments.sizeof}))
    (if (i32.lt_s (i32.load offset={segment.most_room} (local.get $segment)) (global.get $least_stack)) (then
      (i32.store offset={segment.runner} (local.get $segment) (i32.const {&run_overflow}))
      (i32.store offset={segment.room} (local.get $segment) (i32.const 0x8000))
      (i32.store offset={segment.floor} (local.get $segment) (i32.sub (local.get $bottom) (i32.const 0x6000))))))

  ;; If making the exception overflows in turn, this raises the one that Ruby keeps ready.
  (func $run_overflow (param $segment i32)
    (if (i32.eq (i32.load offset={segment.runner} (i32.load offset={segment.parent} (local.get $segment))) (i32.const {&run_overflow}))
      (then (drop (call $overflow_in_place)))
      (else (call $raise_overflow (call $ec) (i32.const 0)))))

  ;; Raises without allocating or spilling, so that it serves code which Asyncify left alone and
  ;; which could not be rewound. Returns whether it has raised.
  (func $overflow_in_place (result i32)
    (if (call $during_gc) (then (return (i32.const 0))))
    (global.set $pinned (i32.const 1))
    (call $raise_overflow (call $ec) (i32.const 1))
    (global.set $pinned (i32.const 0))
    (i32.const 1))

  ;; Ruby asks this where an exception is safest, so it gets the first word.
  (func (export "replace rb_ec_stack_check") (param i32) (result i32)
    (i32.lt_s
      (i32.sub (global.get $stack_pointer) (i32.load offset={segment.bottom} (global.get $segment)))
      (i32.shl (global.get $least_stack) (i32.const 1))))

  ;; Its callers cannot be rewound (see asyncify.rs), so the report must not spill.
  (func (export "replace rb_bug") (param i32 i32)
    (global.set $pinned (i32.const 1))
    (call $bug (local.get 0) (local.get 1))
    (unreachable))

  ;; ---- setjmp and longjmp

  ;; Takes the place of a malloc. The caller's epilogue gives the stack back.
  (func $jump_buffer (param $size i32) (result i32)
    (local $buffer i32)
    (local.set $buffer
      (i32.add (call $reserve (local.get $size)) (i32.sub (local.get $size) (i32.const {jump.engine_size}))))
    (i32.store offset={jump.level} (local.get $buffer) (i32.const 0))
    (local.get $buffer))

  ;; What malloc returns is aligned to 16 bytes, and a jump buffer is not.
  (func (export "replace ruby_xfree") (param $pointer i32)
    (if (i32.eqz (i32.and (local.get $pointer) (i32.const 8))) (then (call $xfree (local.get $pointer)))))

  ;; Unwinds the caller alone: its wrapper (see jumps.rs) claims the unwinding, and rewinds it.
  (func $setjmp (param $buffer i32) (result i32)
    (if (global.get $state) (then (return (call $land))))
    ;; This one is only to show the registers to the GC, and nothing jumps to it.
    (if (i32.eq (local.get $buffer) (i32.add (call $ec) (i32.const {ec.registers}))) (then (return (i32.const 0))))
    (i32.store offset={jump.unwinding} (local.get $buffer) (i32.add (local.get $buffer) (i32.const {jump.locals})))
    (i32.store offset={jump.stack_pointer} (local.get $buffer) (global.get $stack_pointer))
    (i32.store offset={jump.level} (local.get $buffer) (global.get $level))
    (global.set $target (local.get $buffer))
    (global.set $payload (i32.const 0))
    (global.set $buffer (i32.add (local.get $buffer) (i32.const {jump.unwinding})))
    (global.set $state (i32.const 1))
    (i32.const 0))

  (func $land (result i32)
    (global.set $state (i32.const 0))
    (global.get $payload))

  (func (export "replace _rb_wasm_longjmp") (param $buffer i32) (param $payload i32)
    (global.set $target (local.get $buffer))
    (global.set $payload (local.get $payload))
    (call $unwind (i32.const {request.jump})))

  ;; A wrapper asks this when its function unwinds. If the jump buffer is the function's own, this
  ;; starts to rewind it to its setjmp.
  (func $claim (result i32)
    (local $buffer i32)
    (if (i32.eqz (local.tee $buffer (global.get $target))) (then (return (i32.const 0))))
    (if (i32.ne (i32.load offset={jump.level} (local.get $buffer)) (global.get $level))
      (then (return (i32.const 0))))
    (if (global.get $payload)
      (then (i32.store offset={jump.unwinding} (local.get $buffer) (i32.load offset={jump.locals_end} (local.get $buffer))))
      (else (i32.store offset={jump.locals_end} (local.get $buffer) (i32.load offset={jump.unwinding} (local.get $buffer)))))
    (global.set $stack_pointer (i32.load offset={jump.stack_pointer} (local.get $buffer)))
    (global.set $buffer (i32.add (local.get $buffer) (i32.const {jump.unwinding})))
    (global.set $target (i32.const 0))
    (global.set $state (i32.const 2))
    (i32.const 1))

  ;; The VM loop's own catch, which needs no rewinding.
  (func (export "replace rb_wasm_try_catch_loop_run") (param $try i32) (param $buffer i32)
    (if (i32.eqz (global.get $state))
      (then (i32.store offset={try.stack_pointer} (local.get $try) (global.get $stack_pointer))))
    (loop $again
      (call_indirect (param i32)
        (i32.load offset={try.context} (local.get $try))
        (i32.load (i32.add (local.get $try) (i32.load offset={try.state} (local.get $try)))))
      (if (i32.eq (global.get $target) (local.get $buffer)) (then
        (global.set $state (i32.const 0))
        (global.set $target (i32.const 0))
        (global.set $stack_pointer (i32.load offset={try.stack_pointer} (local.get $try)))
        (i32.store offset={try.state} (local.get $try) (i32.const {try.handler}))
        (br $again)))))

  (func $serve_jump
    (local $buffer i32)
    (local.set $buffer (global.get $target))
    (if (i32.ne (i32.load offset={jump.level} (local.get $buffer)) (global.get $continuation_level))
      (then (return (call $pop_segment))))
    (global.set $target (i32.const 0))
    (call $resume_continuation (local.get $buffer)))

  ;; callcc jumps to frames that have returned, so its setjmp keeps the whole segment. Ruby itself
  ;; keeps the linear stack, and with it the segments above.
  (func $setjmp_continuation (param $buffer i32) (result i32)
    (if (global.get $state) (then (return (call $land))))
    (global.set $operand (local.get $buffer))
    (call $unwind (i32.const {request.capture}))
    (i32.const 0))

  (func $serve_capture
    (local $buffer i32) (local $parked i32)
    (local.set $parked (local.tee $buffer (global.get $operand)))
    (if (i32.gt_u (call $unwound_size) (i32.const {jump.locals})) (then
      (if (i32.eqz (local.tee $parked (call $malloc (call $unwound_size)))) (then (unreachable)))))
    (memory.copy (local.get $parked) (i32.const {at.unwound}) (call $unwound_size))
    (i32.store offset={jump.segment} (local.get $buffer) (global.get $segment))
    (i32.store offset={jump.parked} (local.get $buffer) (local.get $parked))
    (i32.store offset={jump.parked_size} (local.get $buffer) (call $unwound_size))
    (i32.store offset={jump.stack_pointer} (local.get $buffer) (global.get $stack_pointer))
    (i32.store offset={jump.level} (local.get $buffer) (global.get $continuation_level))
    (global.set $payload (i32.const 0))
    (call $resume_continuation (local.get $buffer)))

  (func $resume_continuation (param $buffer i32)
    (global.set $segment (i32.load offset={jump.segment} (local.get $buffer)))
    (global.set $stack_pointer (i32.load offset={jump.stack_pointer} (local.get $buffer)))
    (call $rewind (i32.load offset={jump.parked} (local.get $buffer)) (i32.load offset={jump.parked_size} (local.get $buffer))))

  ;; ---- The GC

  (func (export "replace rb_wasm_scan_locals") (param $mark i32)
    (if (i32.eqz (global.get $state)) (then (return (call $unwind (i32.const {request.scan})))))
    (global.set $state (i32.const 0))
    (call_indirect (param i32 i32) (i32.const {at.unwound}) (global.get $operand) (local.get $mark)))

  ;; ---- Fibers

  (func (export "replace rb_wasm_swapcontext") (param $from i32) (param $to i32)
    (if (global.get $state) (then (return (global.set $state (i32.const 0)))))
    (global.set $operand (local.get $from))
    (global.set $second_operand (local.get $to))
    (call $unwind (i32.const {request.switch})))

  (func $serve_switch
    (local $from i32) (local $to i32) (local $segment i32)
    (local.set $from (global.get $operand))
    (local.set $to (global.get $second_operand))
    (i32.store offset={fiber.segment} (local.get $from) (global.get $segment))
    (i32.store offset={fiber.parked} (local.get $from) (call $park))
    (i32.store offset={fiber.parked_size} (local.get $from) (call $unwound_size))
    ;; The GC scans a waiting Fiber's stack down to ec->machine.stack_end, which is 0 once it ends.
    (if (i32.load offset={ec.stack_end} (call $ec))
      (then (i32.store offset={ec.stack_end} (call $ec) (global.get $stack_pointer))))

    (if (i32.load8_u offset={fiber.is_started} (local.get $to)) (then
      (global.set $segment (i32.load offset={fiber.segment} (local.get $to)))
      (return (call $unpark (i32.load offset={fiber.parked} (local.get $to)) (i32.load offset={fiber.parked_size} (local.get $to))))))
    (i32.store8 offset={fiber.is_started} (local.get $to) (i32.const 1))
    (global.set $segment (i32.const 0))
    (global.set $stack_pointer (i32.load offset={fiber.stack_top} (local.get $to)))
    (local.set $segment (call $push_segment (i32.const {&run_fiber}) (i32.load offset={fiber.stack_bottom} (local.get $to))))
    (i32.store offset={segment.function} (local.get $segment) (local.get $to))
    (i32.store offset={segment.level} (local.get $segment) (i32.const 0))
    ;; The entry sets the stack pointer from here, and must stay clear of the segment.
    (i32.store offset={fiber.stack_top} (local.get $to) (global.get $stack_pointer)))

  (func $run_fiber (param $segment i32)
    (local $context i32)
    (local.set $context (i32.load offset={segment.function} (local.get $segment)))
    (call_indirect (param i32 i32)
      (i32.load offset={fiber.first_argument} (local.get $context))
      (i32.load offset={fiber.second_argument} (local.get $context))
      (i32.load offset={fiber.entry} (local.get $context)))))
