;; The engine copies and fills memory a word at a time. Bulk instructions are much faster, but each
;; is a call into the host's runtime, so short runs are done in place.
(module
  (import "engine" "memory" (memory 1))
  (global $least_bulk i32 (i32.const 96))

  (func (export "replace memcpy") (param $to i32) (param $from i32) (param $size i32) (result i32)
    (local $at i32)
    (block $done
      (if (i32.lt_u (local.get $size) (i32.const 8)) (then
        (loop $byte
          (br_if $done (i32.eq (local.get $at) (local.get $size)))
          (i32.store8 (i32.add (local.get $to) (local.get $at))
            (i32.load8_u (i32.add (local.get $from) (local.get $at))))
          (local.set $at (i32.add (local.get $at) (i32.const 1)))
          (br $byte))))
      (if (i32.ge_u (local.get $size) (global.get $least_bulk)) (then
        (memory.copy (local.get $to) (local.get $from) (local.get $size))
        (br $done)))
      ;; The last word may overlap the one before it.
      (local.set $size (i32.sub (local.get $size) (i32.const 8)))
      (loop $word
        (i64.store (i32.add (local.get $to) (local.get $at))
          (i64.load (i32.add (local.get $from) (local.get $at))))
        (br_if $word (i32.lt_u (local.tee $at (i32.add (local.get $at) (i32.const 8))) (local.get $size))))
      (i64.store (i32.add (local.get $to) (local.get $size))
        (i64.load (i32.add (local.get $from) (local.get $size)))))
    (local.get $to))

  (func (export "replace memmove") (param $to i32) (param $from i32) (param $size i32) (result i32)
    (memory.copy (local.get $to) (local.get $from) (local.get $size))
    (local.get $to))

  (func (export "replace memset") (param $to i32) (param $byte i32) (param $size i32) (result i32)
    (memory.fill (local.get $to) (local.get $byte) (local.get $size))
    (local.get $to)))
