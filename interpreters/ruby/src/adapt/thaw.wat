;; What a snapshot would freeze, and what the build needs to know about it.
(module
  (import "engine" "memory" (memory 1))
  (import "engine" "running" (global $running (mut i32)))
  (import "engine" "state" (global $state (mut i32)))
  (import "engine" "string_bytes" (func $string_bytes (param i32) (result i32)))
  (import "engine" "rb_current_ec_noinline" (func $ec (result i32)))
  (import "engine" "rb_iseq_path" (func $iseq_path (param i32) (result i32)))
  (import "engine" "rb_vm_get_sourceline" (func $source_line (param i32) (result i32)))
  (import "original" "default_mt" (func $default_generator (result i32)))
  (import "original" "rb_f_srand" (func $srand (param i32 i32 i32) (result i32)))
  (import "original" "argf_argv_getter" (func $get_argv (param i32 i32) (result i32)))
  (import "ruvy" "effect" (func $effect (param i32)))
  (import "wasi_snapshot_preview1" "clock_time_get" (func $clock_time_get (param i32 i64 i32) (result i32)))

  (global $generator (mut i32) (i32.const 0))
  (global $seeded_by_hand (mut i32) (i32.const 0))
  ;; The last monotonic reading of the build. At run time the clock carries on from it.
  (global $build_time (mut i64) (i64.const 0))

  ;; A generator whose `next` is null seeds itself on first use, so a run that draws nothing pays nothing.
  (func (export "replace thaw")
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

  ;; OpenSSL reseeds its generators when it finds itself in another process.
  (func (export "replace openssl_get_fork_id") (result i32)
    (global.get $running))

  (func (export "replace __wasi_clock_time_get")
    (param $clock i32) (param $precision i64) (param $out i32) (result i32)
    (local $error i32)
    (local.set $error (call $clock_time_get (local.get $clock) (local.get $precision) (local.get $out)))
    (if (i32.or (local.get $error) (i32.eqz (local.get $clock))) (then (return (local.get $error))))
    (if (global.get $running)
      (then (i64.store (local.get $out) (i64.add (i64.load (local.get $out)) (global.get $build_time))))
      (else (global.set $build_time (i64.load (local.get $out)))))
    (i32.const 0))

  ;; $*
  (func (export "replace argf_argv_getter") (param i32 i32) (result i32)
    (call $effect (i32.const {effect.arguments}))
    (call $get_argv (local.get 0) (local.get 1)))

  ;; Describes the $skip'th Ruby frame to the sandbox. The first word at a frame's `ep` is its flags.
  (func $frame (export "ruvy_frame") (param $skip i32) (result i32)
    (local $frame i32) (local $end i32) (local $flags i32) (local $path i32)
    (if (i32.eqz (call $ec)) (then (return (i32.const 0))))
    (local.set $frame (i32.load offset={ec.cfp} (call $ec)))
    (local.set $end (i32.add (i32.load offset={ec.vm_stack} (call $ec)) (i32.shl (i32.load offset={ec.vm_stack_size} (call $ec)) (i32.const 2))))
    (block $found
      (loop $outward
        (if (i32.ge_u (i32.add (local.get $frame) (i32.const {frame.sizeof})) (local.get $end)) (then (return (i32.const 0))))
        (local.set $flags (i32.load (i32.load offset={frame.ep} (local.get $frame))))
        (if (i32.and (i32.eqz (i32.and (local.get $flags) (i32.const {frame.is_native}))) (i32.ne (i32.load offset={frame.pc} (local.get $frame)) (i32.const 0))) (then
          (br_if $found (i32.eqz (local.get $skip)))
          (local.set $skip (i32.sub (local.get $skip) (i32.const 1)))))
        (local.set $frame (i32.add (local.get $frame) (i32.const {frame.sizeof})))
        (br $outward)))
    (local.set $path (call $iseq_path (i32.load offset={frame.iseq} (local.get $frame))))
    (i32.store (i32.const {at.frame}) (call $string_bytes (local.get $path)))
    (i32.store offset={report.length} (i32.const {at.frame}) (i32.load offset={string.length} (local.get $path)))
    (i32.store offset={report.line} (i32.const {at.frame}) (call $source_line (local.get $frame)))
    (i32.store offset={report.top_level} (i32.const {at.frame}) (i32.eq (i32.and (local.get $flags) (i32.const {frame.magic_mask})) (i32.const {frame.magic_top})))
    (i32.const {at.frame})))
