;; Renews what a snapshot would freeze.
(module
  (import "engine" "memory" (memory 1))
  (import "engine" "running" (global $running (mut i32)))
  (import "engine" "state" (global $state (mut i32)))
  (import "engine" "renew_environment" (func $renew_environment))
  (import "original" "default_mt" (func $default_generator (result i32)))
  (import "original" "rb_f_srand" (func $srand (param i32 i32 i32) (result i32)))
  (import "ruvy" "effect" (func $effect (param i32)))
  (import "wasi_snapshot_preview1" "clock_time_get" (func $clock_time_get (param i32 i64 i32) (result i32)))

  (global $generator (mut i32) (i32.const 0))
  (global $seeded_by_hand (mut i32) (i32.const 0))
  ;; The last monotonic reading of the build. At run time the clock carries on from it.
  (global $build_time (mut i64) (i64.const 0))

  ;; A generator whose `next` is null seeds itself on first use, so a run that draws nothing pays nothing.
  (func (export "replace thaw")
    (call $renew_environment)
    (if (i32.and (i32.ne (global.get $generator) (i32.const 0)) (i32.eqz (global.get $seeded_by_hand)))
      (then (i32.store offset={generator.next} (global.get $generator) (i32.const 0)))))

  (func (export "replace default_mt") (result i32)
    (local $generator i32)
    ;; Seeding happens once, so a second file that draws would otherwise go unnoticed.
    (if (i32.eqz (i32.or (global.get $state) (global.get $seeded_by_hand))) (then (call $effect (i32.const {effect.random}))))
    (local.set $generator (call $default_generator))
    (if (i32.eqz (global.get $state)) (then (global.set $generator (local.get $generator))))
    (local.get $generator))

  (func (export "replace rb_f_srand") (param $count i32) (param i32 i32) (result i32)
    (if (i32.eqz (global.get $state)) (then (global.set $seeded_by_hand (local.get $count))))
    (call $srand (local.get 0) (local.get 1) (local.get 2)))

  ;; OpenSSL reseeds its generators when it finds itself in another process, and asks at each draw.
  (func (export "replace openssl_get_fork_id") (result i32)
    (call $effect (i32.const {effect.random}))
    (global.get $running))

  (func (export "replace __wasi_clock_time_get")
    (param $clock i32) (param $precision i64) (param $out i32) (result i32)
    (local $error i32)
    (local.set $error (call $clock_time_get (local.get $clock) (local.get $precision) (local.get $out)))
    (if (i32.or (local.get $error) (i32.eqz (local.get $clock))) (then (return (local.get $error))))
    (if (global.get $running)
      (then (i64.store (local.get $out) (i64.add (i64.load (local.get $out)) (global.get $build_time))))
      (else (global.set $build_time (i64.load (local.get $out)))))
    (i32.const 0)))
