;; The records of the callers that wait in memory, and not on the host's stack. See deep_calls.rs.
(module
  (import "engine" "memory" (memory 1))
  (import "engine" "malloc" (func $malloc (param i32) (result i32)))
  (import "engine" "free" (func $free (param i32)))
  (import "engine" "stack_pointer" (global $stack_pointer (mut i32)))

  ;; The latest, and the one that is about to carry on.
  (global $callers (mut i32) (i32.const 0))
  (global $resuming (mut i32) (i32.const 0))

  ;; Returns the record to fill in, or 0.
  (func $suspend_caller (param $size i32) (param $opcode i32) (result i32)
    (local $caller i32)
    (if (local.tee $caller (call $malloc (local.get $size))) (then
      (i32.store offset={caller.next} (local.get $caller) (global.get $callers))
      (i32.store offset={caller.stack_pointer} (local.get $caller) (global.get $stack_pointer))
      (i32.store offset={caller.opcode} (local.get $caller) (local.get $opcode))
      (global.set $callers (local.get $caller))))
    (local.get $caller))

  ;; Whether the call that has just ended was the latest caller's. Any other began further down.
  (func $wake_caller (param $result i64) (result i32)
    (if (i32.ne (i32.load offset={caller.stack_pointer} (global.get $callers)) (global.get $stack_pointer))
      (then (return (i32.const 0))))
    (global.set $resuming (global.get $callers))
    (global.set $callers (i32.load offset={caller.next} (global.get $resuming)))
    (i64.store offset={caller.result} (global.get $resuming) (local.get $result))
    (i32.const 1))

  (func $take_result (result i64)
    (i64.load offset={caller.result} (global.get $resuming))
    (call $free (global.get $resuming))
    (global.set $resuming (i32.const 0))))
