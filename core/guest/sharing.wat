;; How a program takes an instance of a shared engine for its own. package/program.wat calls these,
;; and every engine has them with the same types, so that any program can tell that it has the wrong one.
(module
  (import "engine" "memory" (memory 1))
  (import "engine" "top_archive" (global $top_archive (mut i32)))
  (import "engine" "archive_part" (func $part (param i32 i32) (result i32)))
  (import "engine" "read_segment" (func $read_segment (param i32 i32 i32)))
  (import "engine" "go_back" (func $apply_deltas (param i32 i32)))

  ;; The address of the engine's hash, or 0 if a program has taken this instance.
  (func $identify (export "ruvy_identify") (result i32)
    (if (global.get $top_archive) (then (return (i32.const 0))))
    (call $part
      (i32.load offset={archive.header.appendix} (call $part (i32.const 0) (i32.const {archive.header.sizeof})))
      (i32.const {hash.sizeof})))

  ;; $reader copies from the program's archive, which has the program's state at $delta.
  (func $attach (export "ruvy_attach") (param $reader funcref) (param $delta i32)
    (call $set_reader (local.get $reader))
    (global.set $top_archive (i32.const {archive.program}))
    (call $apply_deltas (i32.add (local.get $delta) (i32.const {archive.program})) (i32.const 1)))

  (func (export "replace read_archive") (param $to i32) (param $start i32) (param $size i32)
    (if (i32.ge_u (local.get $start) (i32.const {archive.program}))
      (then (call $read_program (local.get $to) (i32.sub (local.get $start) (i32.const {archive.program})) (local.get $size)))
      (else (call $read_segment (local.get $to) (local.get $start) (local.get $size)))))

  ;; engine.rs writes these.
  (func $set_reader (param funcref))
  (func $read_program (param i32 i32 i32)))
