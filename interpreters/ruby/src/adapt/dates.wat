;; Date#>> reads the month that it has worked out as a small Integer. On 64 bits that also converts a
;; Float or a Rational, and on 32 it reads a pointer. Rounding down first gives the same month.
(module
  (import "engine" "rb_funcallv" (func $funcall (param i32 i32 i32 i32) (result i32)))
  (import "engine" "rb_intern" (func $intern (param i32) (result i32)))
  (import "engine" "rb_respond_to" (func $responds_to (param i32 i32) (result i32)))
  (import "original" "d_lite_rshift" (func $add_months (param i32 i32) (result i32)))

  ;; asyncify.rs instruments this.
  (func (export "replace d_lite_rshift") (param $date i32) (param $months i32) (result i32)
    (local $floor i32)
    (if (i32.eqz (i32.and (local.get $months) (i32.const 1))) (then
      (local.set $floor (call $intern (i32.const {"floor"})))
      (if (call $responds_to (local.get $months) (local.get $floor))
        (then (local.set $months (call $funcall (local.get $months) (local.get $floor) (i32.const 0) (i32.const 0)))))))
    (call $add_months (local.get $date) (local.get $months))))
