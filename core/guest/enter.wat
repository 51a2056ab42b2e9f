;; The one way into a finished engine. Each export of a module only calls this with a constant, so
;; the rest of its code is the same for every program.
(module
  (import "engine" "check_assumptions" (func $check_assumptions))
  (import "engine" "start" (func $start))
  (import "engine" "invoke" (func $invoke (param i32)))

  ;; The lowest bit says whether there are assumptions or far bytes. The rest is 0, or an export's position from 1.
  (func $enter_program (export "ruvy_enter") (param $way i32)
    (if (i32.and (local.get $way) (i32.const 1)) (then (call $check_assumptions)))
    (if (local.tee $way (i32.shr_u (local.get $way) (i32.const 1)))
      (then (call $invoke (i32.sub (local.get $way) (i32.const 1))))
      (else (call $start)))))
