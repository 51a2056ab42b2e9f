;; Most values that are released have no count, or have other owners. Those need no frame.
(module
  (import "engine" "memory" (memory 1))
  (import "original" "JS_FreeValueRT" (func $release (param i32 i64)))

  (func (export "replace JS_FreeValueRT") (param $runtime i32) (param $value i64)
    (local $counter i32) (local $count i32)
    (if (i64.ge_u (local.get $value) (i64.const {value.first_counted})) (then
      (local.set $counter (i32.sub (i32.wrap_i64 (local.get $value)) (i32.const {value.count_before})))
      (if (i32.gt_s (local.tee $count (i32.load (local.get $counter))) (i32.const 1))
        (then (i32.store (local.get $counter) (i32.sub (local.get $count) (i32.const 1))))
        (else (call $release (local.get $runtime) (local.get $value))))))))
