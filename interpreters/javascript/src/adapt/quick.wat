;; Calls an export whose types are plain, with no JavaScript but the program's own. One call in
;; JavaScript costs as much as converting a small record does here.
;;
;; preludes/javascript/wit/quick.js writes the plans. Whatever they do not cover goes to the
;; `conclude` hook: an error, a promise, work that is left, or a value that may not suit its type.
(module
  (import "engine" "memory" (memory 1))
  (import "engine" "stack_pointer" (global $stack_pointer (mut i32)))
  (import "engine" "has_work" (global $has_work (mut i32)))
  (import "engine" "integer" (func $integer (param i32) (result i64)))
  (import "engine" "call_hook" (func $call_hook (param i32 i32 i64 i64 i64) (result i64)))
  (import "engine" "succeeded" (func $succeeded (param i64) (result i32)))
  (import "engine" "exit_unless" (func $exit_unless (param i32)))
  (import "engine" "value_of_cell" (func $value_of_cell (param i32 i32) (result i64)))
  (import "engine" "give_string" (func $give_string (param i32 i64 i32) (result i32)))
  (import "engine" "put_cell" (func $put (param i64 i32 i32)))
  (import "engine" "next_cell" (func $next (result i32)))
  (import "engine" "begin_answer" (func $begin_answer))
  (import "engine" "qjs_get_context_ptr" (func $context (result i32)))
  (import "engine" "qjs_get_runtime_ptr" (func $runtime (result i32)))
  (import "engine" "JS_AtomToString" (func $atom_text (param i32 i32) (result i64)))
  (import "engine" "JS_Call" (func $call (param i32 i64 i64 i32 i32) (result i64)))
  (import "engine" "JS_DefinePropertyValue" (func $define (param i32 i64 i32 i64 i32) (result i32)))
  (import "engine" "JS_FreeAtom" (func $release_atom (param i32 i32)))
  (import "engine" "JS_FreeValue" (func $release (param i32 i64)))
  (import "engine" "JS_GetException" (func $take_exception (param i32) (result i64)))
  (import "engine" "JS_GetLength" (func $length_of (param i32 i64 i32) (result i32)))
  (import "engine" "JS_GetProperty" (func $property (param i32 i64 i32) (result i64)))
  (import "engine" "JS_GetPropertyUint32" (func $element (param i32 i64 i32) (result i64)))
  (import "engine" "JS_GetUint8Array" (func $bytes_of (param i32 i32 i64) (result i32)))
  (import "engine" "JS_IsArray" (func $is_array (param i64) (result i32)))
  (import "engine" "JS_IsJobPending" (func $has_job (param i32) (result i32)))
  (import "engine" "JS_IsPromise" (func $is_promise (param i64) (result i32)))
  (import "engine" "JS_NewArray" (func $new_array (param i32) (result i64)))
  (import "engine" "JS_NewObject" (func $new_object (param i32) (result i64)))
  (import "engine" "JS_SetPropertyUint32" (func $set_element (param i32 i64 i32 i64) (result i32)))
  (import "engine" "JS_ToFloat64" (func $read_float (param i32 i32 i64) (result i32)))
  (import "engine" "JS_ValueToAtom" (func $atom_of (param i32 i64) (result i32)))

  ;; The host reads a string that is the whole result after the call returns.
  (global $last_result (mut i64) (i64.const 0))

  ;; The export that was last called with a plan.
  (global $planned (mut i32) (i32.const -1))
  (global $plan (mut i32) (i32.const 0))
  (global $callee (mut i64) (i64.const 0))
  (global $receiver (mut i64) (i64.const 0))

  ;; The `quick` hook has each export's plan, function and receiver, which never change.
  (func $find_plan (param $position i32) (result i32)
    (local $table i64) (local $bytes i64) (local $at i32)
    (if (i64.eqz (local.tee $table (i64.load offset={hook.quick.offset} (i32.const {at.hooks})))) (then (return (i32.const 0))))
    (local.set $at (i32.mul (local.get $position) (i32.const 3)))
    (if (i64.eq (local.tee $bytes (call $held (local.get $table) (local.get $at))) (i64.const {undefined})) (then (return (i32.const 0))))
    (global.set $planned (local.get $position))
    (global.set $plan (call $bytes_of (call $context) (i32.const {at.length}) (local.get $bytes)))
    (global.set $callee (call $held (local.get $table) (i32.add (local.get $at) (i32.const 1))))
    (global.set $receiver (call $held (local.get $table) (i32.add (local.get $at) (i32.const 2))))
    (i32.const 1))

  ;; Returns whether the export has a plan.
  (func (export "replace invoke_quickly") (param $position i32) (result i32)
    (local $context i32) (local $value i64) (local $plan i32) (local $count i32) (local $threw i32)
    (if (i32.ne (local.get $position) (global.get $planned)) (then
      (if (i32.eqz (call $find_plan (local.get $position))) (then (return (i32.const 0))))))
    (local.set $context (call $context))
    (local.set $plan (global.get $plan))

    ;; A plan is the count of its parameters, their nodes, whether it can fail, and the result's node.
    (local.set $count (i32.load (local.get $plan)))
    (local.set $plan (i32.add (local.get $plan) (i32.const 4)))
    (global.set $stack_pointer (i32.sub (global.get $stack_pointer) (i32.shl (local.get $count) (i32.const 4))))
    (local.set $plan (call $lift_all (local.get $plan) (local.get $count)))
    (local.set $value (call $call (local.get $context) (global.get $callee) (global.get $receiver) (local.get $count) (global.get $stack_pointer)))
    (if (local.tee $threw (i64.eq (local.get $value) (i64.const {exception})))
      (then (local.set $value (call $take_exception (local.get $context)))))
    (loop $argument
      (if (local.get $count) (then
        (local.set $count (i32.sub (local.get $count) (i32.const 1)))
        (call $release (local.get $context) (i64.load (i32.add (global.get $stack_pointer) (i32.shl (local.get $count) (i32.const 3)))))
        (br $argument))))
    (call $release (local.get $context) (global.get $last_result))
    (global.set $last_result (local.get $value))

    (if (i32.eqz (i32.or (i32.or (local.get $threw) (global.get $has_work))
          (i32.or (call $has_job (call $runtime)) (call $is_promise (local.get $value))))) (then
      (call $begin_answer)
      (if (i32.load (local.get $plan)) (then (call $put_small (i32.const 0))))
      (if (call $lower (i32.add (local.get $plan) (i32.const 4)) (local.get $value) (i32.const 1)) (then (return (i32.const 1))))))
    (call $exit_unless (call $succeeded (call $call_hook (local.get $context) (i32.const {hook.conclude})
      (call $integer (local.get $position)) (local.get $value) (call $integer (local.get $threw)))))
    (i32.const 1))

  ;; An element that its array keeps alive.
  (func $held (param $array i64) (param $index i32) (result i64)
    (local.tee $array (call $element (call $context) (local.get $array) (local.get $index)))
    (call $release (call $context) (local.get $array)))

  ;; A node is its kind, its size in bytes, and then its parts.
  (func $after (param $node i32) (result i32)
    (i32.add (local.get $node) (i32.load offset={node.size} (local.get $node))))

  ;; Leaves the values at the stack pointer, and returns where their nodes end.
  (func $lift_all (param $node i32) (param $count i32) (result i32)
    (local $index i32)
    (loop $each
      (if (i32.lt_u (local.get $index) (local.get $count)) (then
        (i64.store (i32.add (global.get $stack_pointer) (i32.shl (local.get $index) (i32.const 3))) (call $lift (local.get $node)))
        (local.set $node (call $after (local.get $node)))
        (local.set $index (i32.add (local.get $index) (i32.const 1)))
        (br $each))))
    (local.get $node))

  ;; Only memory can be lacking, and that fails the call.
  (func $made (param $value i64) (result i64)
    (if (i64.eq (local.get $value) (i64.const {exception})) (then (call $exit_unless (call $succeeded (local.get $value)))))
    (local.get $value))

  (func $stored (param $status i32)
    (if (i32.lt_s (local.get $status) (i32.const 0)) (then (drop (call $made (i64.const {exception}))))))

  (func $lift (param $node i32) (result i64)
    (local $part i32) (local $whole i64) (local $count i32) (local $index i32)
    (local.set $part (i32.add (local.get $node) (i32.const {node.parts})))
    (block $record (block $list (block $option (block $choice (block $truth (block $nothing (block $text (block $real (block $wide (block $whole
      (br_table {quick.labels} (i32.load (local.get $node)))))))
      (return (call $made (call $value_of_cell (call $context) (call $next)))))
      (return (i64.const {undefined})))
      (return (i64.or (i64.const {false}) (i64.extend_i32_u (i32.ne (i32.load offset={cell.value} (call $next)) (i32.const 0))))))
      (return (call $made (call $atom_text (call $context)
        (i32.load (i32.add (local.get $part) (i32.shl (i32.load offset={cell.value} (call $next)) (i32.const 2))))))))
      (return (if (result i64) (i32.load offset={cell.value} (call $next)) (then (call $lift (local.get $part))) (else (i64.const {undefined})))))
      (local.set $whole (call $made (call $new_array (call $context))))
      (local.set $count (i32.load offset={cell.value} (call $next)))
      (loop $item
        (if (i32.eq (local.get $index) (local.get $count)) (then (return (local.get $whole))))
        (call $stored (call $set_element (call $context) (local.get $whole) (local.get $index) (call $lift (local.get $part))))
        (local.set $index (i32.add (local.get $index) (i32.const 1)))
        (br $item)))
    ;; Each field is its atom, and then its node.
    (local.set $whole (call $made (call $new_object (call $context))))
    (loop $field
      (call $stored (call $define (call $context) (local.get $whole) (i32.load (local.get $part))
        (call $lift (local.tee $part (i32.add (local.get $part) (i32.const 4)))) (i32.const {property.plain})))
      (br_if $field (i32.lt_u (local.tee $part (call $after (local.get $part))) (call $after (local.get $node)))))
    (local.get $whole))

  (func $put_small (param $number i32)
    (call $put (i64.extend_i32_s (local.get $number)) (i32.const {kind.small}) (i32.const 0)))

  ;; Returns whether the value plainly suits the node. $is_kept says whether it outlives the call.
  (func $lower (param $node i32) (param $value i64) (param $is_kept i32) (result i32)
    (local $part i32) (local $tag i32) (local $low i32) (local $count i32) (local $index i32)
    (local.set $part (i32.add (local.get $node) (i32.const {node.parts})))
    (local.set $tag (i32.wrap_i64 (i64.shr_u (local.get $value) (i64.const 32))))
    (local.set $low (i32.wrap_i64 (local.get $value)))
    (block $record (block $list (block $option (block $choice (block $truth (block $nothing (block $text (block $real (block $wide (block $whole
      (br_table {quick.labels} (i32.load (local.get $node))))
      ;; The parts of an integer are the least and the most that it takes here.
      (call $put_small (local.get $low))
      (return (i32.and (i32.eqz (local.get $tag)) (call $is_within (local.get $low) (local.get $part)))))
      (call $put_small (local.get $low))
      (return (i32.and (i32.eq (local.get $tag) (i32.const {tag.short_big_int})) (call $is_within (local.get $low) (local.get $part)))))
      ;; The part of a float is its bits. Every tag past those that have a name is a float's.
      (if (i32.and (i32.ne (local.get $tag) (i32.const 0)) (i32.and
            (i32.ge_s (local.get $tag) (i32.const {tag.big_int})) (i32.le_s (local.get $tag) (i32.const {tag.short_big_int}))))
        (then (return (i32.const 0))))
      (drop (call $read_float (call $context) (i32.const {at.vector}) (local.get $value)))
      (call $put (i64.load (i32.const {at.vector})) (i32.const {kind.float}) (i32.const 0))
      (return (i32.or (i32.eq (i32.load (local.get $part)) (i32.const 64)) (f64.lt (f64.abs (f64.load (i32.const {at.vector}))) (f64.const 0x1p127)))))
      (if (i32.and (i32.ne (local.get $tag) (i32.const {tag.string})) (i32.ne (local.get $tag) (i32.const {tag.rope}))) (then (return (i32.const 0))))
      (return (call $give_string (call $context) (local.get $value) (local.get $is_kept))))
      (return (i32.const 1)))
      (call $put_small (local.get $low))
      (return (i64.eq (i64.and (local.get $value) (i64.const -2)) (i64.const {false}))))
      (if (i32.ne (local.get $tag) (i32.const {tag.string})) (then (return (i32.const 0))))
      (call $release_atom (call $context) (local.tee $low (call $atom_of (call $context) (local.get $value))))
      (loop $case
        (if (i32.eq (i32.load (local.get $part)) (local.get $low)) (then (return (call $put_small (local.get $index)) (i32.const 1))))
        (local.set $index (i32.add (local.get $index) (i32.const 1)))
        (br_if $case (i32.lt_u (local.tee $part (i32.add (local.get $part) (i32.const 4))) (call $after (local.get $node)))))
      (return (i32.const 0)))
      (call $put_small (local.tee $low (i32.and (i64.ne (local.get $value) (i64.const {undefined})) (i64.ne (local.get $value) (i64.const {null})))))
      (return (if (result i32) (local.get $low) (then (call $lower (local.get $part) (local.get $value) (local.get $is_kept))) (else (i32.const 1)))))
      (if (i32.eqz (call $is_array (local.get $value))) (then (return (i32.const 0))))
      (drop (call $length_of (call $context) (local.get $value) (i32.const {at.vector})))
      (call $put_small (local.tee $count (i32.load (i32.const {at.vector}))))
      (loop $item
        (if (i32.eq (local.get $index) (local.get $count)) (then (return (i32.const 1))))
        (local.set $index (i32.add (local.get $index) (i32.const 1)))
        (br_if $item (call $lower_part (local.get $part) (call $element (call $context) (local.get $value) (i32.sub (local.get $index) (i32.const 1))))))
      (return (i32.const 0)))
    (if (i32.ne (local.get $tag) (i32.const {tag.object})) (then (return (i32.const 0))))
    (loop $field
      (local.set $low (i32.load (local.get $part)))
      (if (i32.eqz (call $lower_part (local.tee $part (i32.add (local.get $part) (i32.const 4))) (call $property (call $context) (local.get $value) (local.get $low))))
        (then (return (i32.const 0))))
      (br_if $field (i32.lt_u (local.tee $part (call $after (local.get $part))) (call $after (local.get $node)))))
    (i32.const 1))

  (func $lower_part (param $node i32) (param $value i64) (result i32)
    (call $lower (local.get $node) (call $made (local.get $value)) (i32.const 0))
    ;; Only a value with a negative tag is counted.
    (if (i64.lt_s (local.get $value) (i64.const 0)) (then (call $release (call $context) (local.get $value)))))

  (func $is_within (param $number i32) (param $ends i32) (result i32)
    (i32.and (i32.ge_s (local.get $number) (i32.load (local.get $ends))) (i32.le_s (local.get $number) (i32.load offset=4 (local.get $ends))))))
