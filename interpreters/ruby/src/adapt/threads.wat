;; What ruvy/threads.rb cannot do in Ruby.
(module
  (import "engine" "memory" (memory 1))
  (import "engine" "ruvy" (global $ruvy (mut i32)))
  (import "engine" "define" (func $define (param i32 i32 i32)))
  (import "engine" "intern" (func $intern (param i32) (result i32)))
  (import "engine" "integer" (func $integer (param i32) (result i32)))
  (import "engine" "raise_timer_flag" (func $raise_timer_flag))
  (import "engine" "rb_class_allocate_instance" (func $allocate (param i32) (result i32)))
  (import "engine" "rb_funcallv" (func $funcall (param i32 i32 i32 i32) (result i32)))
  (import "engine" "rb_protect" (func $rb_protect (param i32 i32 i32) (result i32)))
  (import "engine" "rb_current_ec_noinline" (func $ec (result i32)))
  (import "engine" "rb_vm_proc_local_ep" (func $method_scope_of (param i32) (result i32)))
  (import "original" "rb_thread_io_blocking_call" (func $blocking_call (param i32 i32 i32 i32) (result i32)))

  (global $wait_hook (mut i32) (i32.const 0))
  (global $stop_hook (mut i32) (i32.const 0))
  (global $has_threads (mut i32) (i32.const 0))

  (func (export "replace define_threads")
    (call $define (i32.const {"new_thread"}) (i32.const {&native_new_thread}) (i32.const 1))
    (call $define (i32.const {"would_block?"}) (i32.const {&native_would_block}) (i32.const 1))
    (call $define (i32.const {"own_matches"}) (i32.const {&native_own_matches}) (i32.const 1))
    (global.set $wait_hook (call $intern (i32.const {"wait_for"})))
    (global.set $stop_hook (call $intern (i32.const {"stop_threads"}))))

  ;; A plain object of Thread or of a subclass, which Ruby itself will not allocate.
  (func $native_new_thread (param i32) (param $class i32) (result i32)
    (global.set $has_threads (i32.const 1))
    (call $allocate (local.get $class)))

  ;; $~ and $_ belong to the method around a block, but a Fiber has its own for one such method.
  ;; This makes that the one around the thread's block, as it is in a native thread.
  (func $native_own_matches (param i32) (param $block i32) (result i32)
    (i32.store offset={ec.own_scope} (call $ec) (call $method_scope_of (local.get $block)))
    (i32.const {Qnil}))

  ;; This follows the exit hooks. The engine has no thread of its own to stop.
  (func (export "replace rb_ractor_terminate_all")
    (if (global.get $has_threads) (then (drop (call $rb_protect (i32.const {&call_hook}) (global.get $stop_hook) (i32.const 0))))))

  ;; routes.wat replaces this.
  (func $would_block (param i32) (result i32) (unreachable))

  (func $native_would_block (param i32) (param $fd i32) (result i32)
    (select (i32.const {Qtrue}) (i32.const {Qnil}) (call $would_block (i32.shr_s (local.get $fd) (i32.const 1)))))

  ;; Before a read of an empty pipe, Ruvy.wait_for lets other threads fill it. asyncify.rs instruments this.
  (func (export "replace rb_thread_io_blocking_call") (param $io i32) (param $function i32) (param $data i32) (param $events i32) (result i32)
    (if (i32.eq (local.get $function) (i32.const {read_function})) (then
      (if (i32.and (i32.eqz (i32.load offset={reading.nonblock} (local.get $data)))
            (call $would_block (i32.load offset={reading.fd} (local.get $data)))) (then
        (i32.store (i32.const {at.hook_argument}) (call $integer (i32.load offset={reading.fd} (local.get $data))))
        (drop (call $funcall (global.get $ruvy) (global.get $wait_hook) (i32.const 1) (i32.const {at.hook_argument})))))))
    (call $blocking_call (local.get $io) (local.get $function) (local.get $data) (local.get $events))
    (call $raise_timer_flag)))
