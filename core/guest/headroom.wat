;; wasmtime maps a wide image only if half of it is data, so a large block of zeros must come last
;; (see segments.rs). Before a build's first large block, this leaves room for the small ones to come.
(module
  (import "engine" "running" (global $running (mut i32)))
  (import "engine" "free" (func $free (param i32)))
  (import "original" "dlmalloc" (func $malloc (param i32) (result i32)))

  (global $large i32 (i32.const 0x40_0000))
  (global $has_headroom (mut i32) (i32.const 0))

  (func (export "replace dlmalloc") (param $size i32) (result i32)
    (local $room i32)
    (if (i32.or (i32.lt_u (local.get $size) (global.get $large)) (i32.or (global.get $running) (global.get $has_headroom)))
      (then (return (call $malloc (local.get $size)))))
    (global.set $has_headroom (i32.const 1))
    (local.set $room (call $malloc (global.get $large)))
    (call $malloc (local.get $size))
    (call $free (local.get $room))))
