;; What is left of a part of the engine that was dropped: an exception that says how to keep it.
(module
  (import "engine" "state" (global $state (mut i32)))
  (import "engine" "ruvy" (global $ruvy (mut i32)))
  (import "engine" "missing_hook" (global $missing_hook (mut i32)))
  (import "engine" "bytes" (global $bytes (mut i32)))
  (import "engine" "byte_count" (global $byte_count (mut i32)))
  (import "engine" "strlen" (func $strlen (param i32) (result i32)))
  (import "engine" "rb_funcallv" (func $funcall (param i32 i32 i32 i32) (result i32)))

  ;; $name is an extension's, or 0 for the old parser.
  (func $raise_missing (param $name i32)
    (if (i32.eqz (global.get $state)) (then
      (global.set $bytes (local.get $name))
      (global.set $byte_count (if (result i32) (local.get $name) (then (call $strlen (local.get $name))) (else (i32.const 0))))))
    (drop (call $funcall (global.get $ruvy) (global.get $missing_hook) (i32.const 0) (i32.const 0))))

  ;; The snapshot has booted.
  (func (export "replace boot_at_run_time") (result i32)
    (i32.const 0)))
