;; Gives Timeout a way to interrupt running code, with no thread and no signal.
;;
;; While a deadline is set, so is the VM's timer flag. The VM then calls here at every loop and
;; method return, and now and then this looks at the clock.
(module
  (import "engine" "memory" (memory 1))
  (import "engine" "stack_pointer" (global $stack_pointer (mut i32)))
  (import "engine" "watching" (global $watching (mut i32)))
  (import "engine" "ruvy" (global $ruvy (mut i32)))
  (import "engine" "define" (func $define (param i32 i32 i32)))
  (import "engine" "intern" (func $intern (param i32) (result i32)))
  (import "engine" "rb_current_ec_noinline" (func $ec (result i32)))
  (import "engine" "rb_funcallv" (func $funcall (param i32 i32 i32 i32) (result i32)))
  (import "engine" "__wasi_clock_time_get" (func $clock_time_get (param i32 i64 i32) (result i32)))
  (import "original" "rb_threadptr_execute_interrupts" (func $execute_interrupts (param i32 i32) (result i32)))
  (import "original" "rb_current_ec_set" (func $set_ec (param i32)))

  (global $checks_for_each_reading i32 (i32.const 1000))

  (global $expire_hook (mut i32) (i32.const 0))
  (global $deadline (mut i64) (i64.const 0))
  (global $checks_left (mut i32) (i32.const 0))

  (func (export "replace define_alarm")
    (call $define (i32.const {"alarm"}) (i32.const {&native_alarm}) (i32.const 1))
    (global.set $expire_hook (call $intern (i32.const {"expire"}))))

  ;; Ruvy.alarm(milliseconds) has Ruvy.expire called that much later. With nil, it cancels that.
  (func $native_alarm (param i32) (param $milliseconds i32) (result i32)
    (global.set $deadline (i64.const 0))
    (if (i32.and (local.get $milliseconds) (i32.const 1)) (then
      (global.set $deadline (i64.add (call $now)
        (i64.mul (i64.extend_i32_s (i32.shr_s (local.get $milliseconds) (i32.const 1))) (i64.const 1000000))))
      (call $raise_timer_flag)))
    (local.get $milliseconds))

  (func $now (result i64)
    (local $out i32)
    (local.set $out (i32.sub (global.get $stack_pointer) (i32.const 8)))
    (drop (call $clock_time_get (i32.const {wasi.CLOCK_MONOTONIC}) (i64.const 1) (local.get $out)))
    (i64.load (local.get $out)))

  ;; An early run keeps it up too, for the sake of its safe points.
  (func $raise_timer_flag
    (if (i32.or (i64.ne (global.get $deadline) (i64.const 0)) (global.get $watching))
      (then (i32.store offset={ec.interrupt_flag} (call $ec) (i32.or (i32.load offset={ec.interrupt_flag} (call $ec)) (i32.const {interrupt.timer}))))))

  ;; Each Fiber has flags of its own.
  (func (export "replace rb_current_ec_set") (param $ec i32)
    (call $set_ec (local.get $ec))
    (call $raise_timer_flag))

  ;; Ruby clears every flag before it blocks, and then calls this in place of setjmp.
  (func $enter_blocking_region (param i32) (result i32)
    (call $raise_timer_flag)
    (i32.const 0))

  ;; asyncify.rs instruments this.
  (func (export "replace rb_threadptr_execute_interrupts") (param $thread i32) (param $blocking i32) (result i32)
    (local $result i32)
    (if (i32.and (i32.or (i64.ne (global.get $deadline) (i64.const 0)) (global.get $watching))
          (i32.eq (i32.load offset={ec.interrupt_flag} (call $ec)) (i32.const {interrupt.timer})))
      (then
        (if (i64.eqz (global.get $deadline)) (then (return (i32.const 0))))
        (global.set $checks_left (i32.sub (global.get $checks_left) (i32.const 1)))
        (if (i32.gt_s (global.get $checks_left) (i32.const 0)) (then (return (i32.const 0))))
        (global.set $checks_left (global.get $checks_for_each_reading))
        (if (i64.lt_s (call $now) (global.get $deadline)) (then (return (i32.const 0))))
        (global.set $deadline (i64.const 0))
        (drop (call $funcall (global.get $ruvy) (global.get $expire_hook) (i32.const 0) (i32.const 0))))
      (else (local.set $result (call $execute_interrupts (local.get $thread) (local.get $blocking)))))
    (call $raise_timer_flag)
    (local.get $result)))
