;; What the descriptors of descriptors.wat and scratch_files.wat need beyond a look-up.
(module
  (import "engine" "memory" (memory 1))
  (import "engine" "has_own_descriptors" (global $has_own_descriptors (mut i32)))
  (import "engine" "target_of" (func $target_of (param i32) (result i32)))
  (import "engine" "must_wait" (func $must_wait (param i32) (result i32)))
  (import "engine" "close_file" (func $close_file (param i32) (result i32)))
  (import "engine" "memory_fd_close" (func $memory_fd_close (param i32) (result i32)))
  (import "engine" "open_file" (func $open_file (param i32) (result i32)))

  (func (export "replace close_target") (param $fd i32) (result i32)
    (if (result i32) (i32.ge_s (local.get $fd) (i32.const {memory.root}))
      (then (call $memory_fd_close (local.get $fd)))
      (else (call $close_file (local.get $fd)))))

  (func (export "replace reach_memory") (result i32)
    (global.set $has_own_descriptors (i32.const 1))
    (i32.const {memory.root}))

  (func (export "replace would_block") (param $fd i32) (result i32)
    (if (result i32) (global.get $has_own_descriptors)
      (then (call $must_wait (call $target_of (local.get $fd))))
      (else (i32.const 0))))

  ;; Whether a subscription is ready with no need to ask the host. Nothing can fill an empty pipe
  ;; during the call, so that one becomes a clock which never comes due.
  (func (export "replace is_ready") (param $subscription i32) (result i32)
    (local $fd i32)
    (local.set $fd (call $target_of (i32.load offset={wasi.SUBSCRIPTION_SOURCE} (local.get $subscription))))
    (if (call $must_wait (local.get $fd)) (then
      (memory.fill (local.get $subscription) (i32.const 0) (i32.const {wasi.SUBSCRIPTION_SIZEOF}))
      (i32.store offset={wasi.SUBSCRIPTION_SOURCE} (local.get $subscription) (i32.const {wasi.CLOCK_MONOTONIC}))
      (i64.store offset={wasi.SUBSCRIPTION_TIMEOUT} (local.get $subscription) (i64.const 0x1000000000000000))
      (return (i32.const 0))))
    (i32.store offset={wasi.SUBSCRIPTION_SOURCE} (local.get $subscription) (local.get $fd))
    (i32.or (i32.gt_s (local.get $fd) (i32.const {memory.root})) (call $open_file (local.get $fd)))))
