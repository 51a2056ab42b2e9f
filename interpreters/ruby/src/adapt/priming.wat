;; Fills the method caches that a rehearsal filled, since each would cost a run a page or two.
;;
;; A cache changes no result, so this keeps nothing of the sample. The rehearsal tells the build of each
;; look-up. The build goes back, and repeats those whose class and code were there before.
(module
  (import "engine" "memory" (memory 1))
  (import "engine" "run" (func $run (param i32 i32) (result i32)))
  (import "engine" "free" (func $free (param i32)))
  (import "engine" "rb_gc_disable_no_rest" (func $disable_gc (result i32)))
  (import "engine" "rb_objspace_garbage_object_p" (func $is_garbage (param i32) (result i32)))
  (import "engine" "rb_gc_enable" (func $enable_gc (result i32)))
  (import "engine" "rb_gc_pointer_to_heap_p" (func $is_object (param i32) (result i32)))
  (import "engine" "callable_method_entry_or_negative" (func $find_method (param i32 i32 i32) (result i32)))
  (import "engine" "vm_search_method_slowpath0" (func $fill_call_site (param i32 i32 i32) (result i32)))
  (import "engine" "gccct_method_search" (func $find_for_c (param i32 i32 i32 i32) (result i32)))
  (import "engine" "rb_current_ec_noinline" (func $ec (result i32)))
  (import "engine" "intern" (func $intern (param i32) (result i32)))
  (import "engine" "stdout" (global $stdout (mut i32)))
  (import "ruvy" "tell" (func $tell (param i32 i32)))

  (global $look_ups_to_tell (mut i32) (i32.const 0))

  ;; First look-ups come early in a run, and the rest are repeats.
  (func $record (export "ruvy_record")
    (global.set $look_ups_to_tell (i32.const 200000)))

  ;; early.rs has the engine call these two while there are look-ups to tell.
  (func $tell_method (param $class i32) (param $name i32) (param i32)
    (call $tell_look_up (local.get $class) (local.get $name) (i32.const 0) (i32.const 0)))

  (func $tell_call_site (param $code i32) (param $site i32) (param $class i32)
    (call $tell_look_up (local.get $class) (i32.load offset={call.info} (local.get $site)) (local.get $code) (local.get $site)))

  (func $tell_look_up (param $class i32) (param $key i32) (param $code i32) (param $site i32)
    (global.set $look_ups_to_tell (i32.sub (global.get $look_ups_to_tell) (i32.const 1)))
    (i32.store (i32.const {at.look_up + look_up.class}) (local.get $class))
    (i32.store (i32.const {at.look_up + look_up.key}) (local.get $key))
    (i32.store (i32.const {at.look_up + look_up.code}) (local.get $code))
    (i32.store (i32.const {at.look_up + look_up.site}) (local.get $site))
    (call $tell (i32.const {at.look_up}) (i32.const {look_up.sizeof})))

  (func $prime (export "ruvy_prime") (param $look_ups i32) (param $size i32)
    (local $at i32) (local $was_disabled i32)
    (local.set $was_disabled (call $disable_gc))
    (loop $each
      (if (i32.lt_u (local.get $at) (local.get $size)) (then
        (drop (call $run (i32.const {&repeat_look_up}) (i32.add (local.get $look_ups) (local.get $at))))
        (local.set $at (i32.add (local.get $at) (i32.const {look_up.sizeof})))
        (br $each))))
    (call $free (local.get $look_ups))
    (if (i32.eqz (local.get $was_disabled)) (then (drop (call $enable_gc)))))

  ;; C's own calls have a cache, which each `def` empties. Nearly every run makes these two.
  (func (export "replace prime_output")
    (call $prime_stdout (call $intern (i32.const {"puts"})) (i32.const 1))
    (call $prime_stdout (call $intern (i32.const {"write"})) (i32.const 2)))

  (func $prime_stdout (param $name i32) (param $count i32)
    (memory.fill (i32.const {at.look_up}) (i32.const 0) (i32.const {info.sizeof}))
    (i32.store (i32.const {at.look_up + info.name}) (local.get $name))
    (i32.store (i32.const {at.look_up + info.count}) (local.get $count))
    (drop (call $run (i32.const {&find_in_stdout}) (local.get $name))))

  (func $find_in_stdout (param $name i32) (result i32)
    (call $find_for_c (call $ec) (global.get $stdout) (local.get $name) (i32.const {at.look_up})))

  (func $has_type (param $object i32) (param $mask i32) (param $type i32) (result i32)
    (if (i32.eqz (call $is_object (local.get $object))) (then (return (i32.const 0))))
    (if (call $is_garbage (local.get $object)) (then (return (i32.const 0))))
    (i32.eq (i32.and (i32.load (local.get $object)) (local.get $mask)) (local.get $type)))

  ;; asyncify.rs instruments this.
  (func $repeat_look_up (param $look_up i32) (result i32)
    (local $class i32) (local $key i32) (local $code i32) (local $site i32) (local $body i32) (local $offset i32)
    (local.set $class (i32.load offset={look_up.class} (local.get $look_up)))
    (local.set $key (i32.load offset={look_up.key} (local.get $look_up)))
    (local.set $code (i32.load offset={look_up.code} (local.get $look_up)))
    (local.set $site (i32.load offset={look_up.site} (local.get $look_up)))
    (block $gone
      (br_if $gone (i32.eqz (call $has_type (local.get $class) (i32.const {type.mask}) (i32.const {type.class}))))
      (if (i32.eqz (local.get $site)) (then (return (call $find_method (local.get $class) (local.get $key) (i32.const 0)))))

      (br_if $gone (i32.eqz (call $has_type (local.get $code) (i32.const {type.memo_mask}) (i32.const {type.iseq}))))
      (br_if $gone (i32.eqz (local.tee $body (i32.load offset={iseq.body} (local.get $code)))))
      (local.set $offset (i32.sub (local.get $site) (i32.load offset={body.calls} (local.get $body))))
      (br_if $gone (i32.rem_u (local.get $offset) (i32.const {call.sizeof})))
      (br_if $gone (i32.ge_u (i32.div_u (local.get $offset) (i32.const {call.sizeof})) (i32.load offset={body.call_count} (local.get $body))))
      (br_if $gone (i32.ne (i32.load offset={call.info} (local.get $site)) (local.get $key)))
      (drop (call $fill_call_site (local.get $code) (local.get $site) (local.get $class))))
    (i32.const 0)))
