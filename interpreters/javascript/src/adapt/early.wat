;; What the build calls to run the program early. early.js is the other half.
(module
  (import "engine" "memory" (memory 1))
  (import "engine" "spares_left" (global $spares_left (mut i32)))
  (import "engine" "begin_watch" (func $begin_watch (param i32)))
  (import "engine" "call_hook" (func $call_hook (param i32 i32 i64 i64 i64) (result i64)))
  (import "engine" "enter" (func $enter (param i32 i64) (result i32)))
  (import "engine" "integer" (func $integer (param i32) (result i64)))
  (import "engine" "make_spare_promises" (func $make_spare_promises (param i32)))
  (import "engine" "succeeded" (func $succeeded (param i64) (result i32)))
  (import "engine" "top_level" (func $top_level (result i64)))
  (import "engine" "malloc" (func $malloc (param i32) (result i32)))
  (import "engine" "free" (func $free (param i32)))
  (import "engine" "qjs_get_context_ptr" (func $context (result i32)))
  (import "engine" "qjs_get_runtime_ptr" (func $runtime (result i32)))
  (import "engine" "JS_GetException" (func $take_exception (param i32) (result i64)))
  (import "engine" "JS_NewUint8ArrayCopy" (func $byte_array (param i32 i32 i32) (result i64)))
  (import "engine" "JS_RunGC" (func $collect (param i32)))
  (import "ruvy" "effect" (func $effect (param i32)))

  (func $plain_hook (param $hook i32) (result i64)
    (call $call_hook (call $context) (local.get $hook) (i64.const {undefined}) (i64.const {undefined}) (i64.const {undefined})))

  (func $advance (export "ruvy_advance") (param $pause_at i32) (result i32)
    (local $outcome i64)
    (call $begin_watch (local.get $pause_at))
    (local.set $outcome (call $plain_hook (i32.const {hook.advance})))
    (select (i32.wrap_i64 (local.get $outcome)) (i32.const {outcome.failed}) (call $succeeded (local.get $outcome))))

  (func $polish (export "ruvy_polish") (param $collects i32)
    (drop (call $plain_hook (i32.const {hook.polish})))
    (if (i32.and (i64.eqz (call $top_level)) (i32.eqz (global.get $spares_left)))
      (then (call $make_spare_promises (call $context))))
    (if (local.get $collects) (then (call $collect (call $runtime)))))

  (func $allocate (export "ruvy_allocate") (param $size i32) (result i32)
    (call $malloc (local.get $size)))

  (func $carry (export "ruvy_carry") (param $path i32) (param $length i32) (result i32)
    (call $enter (i32.const {hook.carry}) (call $byte_array (call $context) (local.get $path) (local.get $length)))
    (call $free (local.get $path)))

  (func $rehearse (export "ruvy_rehearse") (param $position i32) (result i32)
    (call $succeeded (call $call_hook (call $context) (i32.const {hook.invoke})
      (call $top_level) (call $integer (local.get $position)) (call $integer (i32.const 1)))))

  (func $audit (export "ruvy_audit") (result i32)
    (call $enter (i32.const {hook.audit}) (i64.const {undefined})))

  ;; The build asks in the middle of a call to the host, whose iovec must outlast this.
  (func $frames (export "ruvy_frames")
    (local $vector i64)
    (if (i64.eqz (i64.load offset={hook.frames.offset} (i32.const {at.hooks}))) (then (return)))
    (local.set $vector (i64.load (i32.const {at.vector})))
    (if (i64.eq (call $plain_hook (i32.const {hook.frames})) (i64.const {exception}))
      (then (drop (call $take_exception (call $context)))))
    (i64.store (i32.const {at.vector}) (local.get $vector)))

  (func $note_random
    (call $effect (i32.const {effect.random}))))
