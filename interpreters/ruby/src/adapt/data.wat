;; Data.new makes a Hash of its arguments, for an `initialize` that takes it apart again. That is
;; a third of a typed call. If `initialize` is Ruby's own, this sets the members without it.
(module
  (import "engine" "memory" (memory 1))
  (import "engine" "state" (global $state (mut i32)))
  (import "engine" "pinned" (global $pinned (mut i32)))
  (import "engine" "integer" (func $integer (param i32) (result i32)))
  (import "engine" "push_word" (func $push_word (param i32)))
  (import "engine" "pop_word" (func $pop_word (result i32)))
  (import "engine" "rb_gc_disable_no_rest" (func $disable_gc (result i32)))
  (import "engine" "rb_gc_enable" (func $enable_gc (result i32)))
  (import "engine" "rb_keyword_given_p" (func $has_keywords (result i32)))
  (import "engine" "rb_method_basic_definition_p" (func $is_built_in (param i32 i32) (result i32)))
  (import "engine" "rb_obj_alloc" (func $allocate (param i32) (result i32)))
  (import "engine" "rb_obj_freeze" (func $freeze (param i32) (result i32)))
  (import "engine" "rb_struct_aset" (func $set_member (param i32 i32 i32) (result i32)))
  (import "engine" "rb_struct_size" (func $size (param i32) (result i32)))
  (import "original" "rb_data_s_new" (func $new (param i32 i32 i32) (result i32)))

  ;; Unwinding saves a word that says which of the two calls it was in, and the arguments if the first.
  (func (export "replace rb_data_s_new") (param $count i32) (param $values i32) (param $class i32) (result i32)
    (local $allocates i32) (local $object i32)
    (if (global.get $state)
      (then (if (local.tee $allocates (call $pop_word)) (then
        (local.set $class (call $pop_word))
        (local.set $values (call $pop_word))
        (local.set $count (call $pop_word)))))
      (else (local.set $allocates (i32.eqz (call $has_keywords)))))
    (if (local.get $allocates) (then
      (local.set $object (call $allocate (local.get $class)))
      (if (global.get $state) (then
        (call $push_word (local.get $count))
        (call $push_word (local.get $values))
        (call $push_word (local.get $class))
        (return (call $push_word (i32.const 1)) (i32.const 0))))
      (if (call $fill_data (local.get $object) (local.get $count) (local.get $values) (local.get $class))
        (then (return (local.get $object))))))
    (local.set $object (call $new (local.get $count) (local.get $values) (local.get $class)))
    (if (global.get $state) (then (call $push_word (i32.const 0))))
    (local.get $object))

  ;; Returns whether it could. This cannot be rewound, so it must neither spill nor collect.
  (func $fill_data (param $object i32) (param $count i32) (param $values i32) (param $class i32) (result i32)
    (local $was_disabled i32) (local $fits i32)
    (global.set $pinned (i32.add (global.get $pinned) (i32.const 1)))
    (local.set $was_disabled (call $disable_gc))
    (local.set $fits (i32.and
      (i32.eq (call $size (local.get $object)) (call $integer (local.get $count)))
      (i32.ne (call $is_built_in (local.get $class) (i32.const {id.initialize})) (i32.const 0))))
    (if (local.get $fits) (then
      (loop $member
        (if (local.get $count) (then
          (local.set $count (i32.sub (local.get $count) (i32.const 1)))
          (drop (call $set_member (local.get $object) (call $integer (local.get $count))
            (i32.load (i32.add (local.get $values) (i32.shl (local.get $count) (i32.const 2))))))
          (br $member))))
      (drop (call $freeze (local.get $object)))))
    (if (i32.eqz (local.get $was_disabled)) (then (drop (call $enable_gc))))
    (global.set $pinned (i32.sub (global.get $pinned) (i32.const 1)))
    (local.get $fits)))
