;; Data.new makes a Hash of its arguments, for an `initialize` that takes it apart again. That is
;; a third of a typed call. If `initialize` is Ruby's own, this sets the members without it.
(module
  (import "engine" "memory" (memory 1))
  (import "engine" "integer" (func $integer (param i32) (result i32)))
  (import "engine" "rb_keyword_given_p" (func $has_keywords (result i32)))
  (import "engine" "rb_method_basic_definition_p" (func $is_built_in (param i32 i32) (result i32)))
  (import "engine" "rb_obj_alloc" (func $allocate (param i32) (result i32)))
  (import "engine" "rb_obj_freeze" (func $freeze (param i32) (result i32)))
  (import "engine" "rb_struct_aset" (func $set_member (param i32 i32 i32) (result i32)))
  (import "engine" "rb_struct_size" (func $size (param i32) (result i32)))
  (import "original" "rb_data_s_new" (func $new (param i32 i32 i32) (result i32)))

  ;; asyncify.rs instruments this.
  (func (export "replace rb_data_s_new") (param $count i32) (param $values i32) (param $class i32) (result i32)
    (local $object i32) (local $position i32) (local $value i32)
    (block $usual
      (br_if $usual (call $has_keywords))
      (br_if $usual (i32.eqz (call $is_built_in (local.get $class) (i32.const {id.initialize}))))
      (local.set $object (call $allocate (local.get $class)))
      (br_if $usual (i32.ne (call $size (local.get $object)) (call $integer (local.get $count))))
      (loop $member
        (if (local.get $count) (then
          (local.set $position (call $integer (local.tee $count (i32.sub (local.get $count) (i32.const 1)))))
          (local.set $value (i32.load (i32.add (local.get $values) (i32.shl (local.get $count) (i32.const 2)))))
          (drop (call $set_member (local.get $object) (local.get $position) (local.get $value)))
          (br $member))))
      (return (call $freeze (local.get $object))))
    (call $new (local.get $count) (local.get $values) (local.get $class))))
