;; Moves cells between the tape and an array, for preludes/javascript/wit.
(module
  (import "engine" "memory" (memory 1))
  (import "engine" "integer" (func $integer (param i32) (result i64)))
  (import "engine" "utf8_of" (func $utf8_of (param i32 i64) (result i32)))
  (import "engine" "arena_copy" (func $copy (param i32 i32) (result i32)))
  (import "engine" "put_cell" (func $put (param i64 i32 i32)))
  (import "engine" "next_cell" (func $next (result i32)))
  (import "engine" "begin_import" (func $begin_import))
  (import "engine" "make_import" (func $make_import (param i32)))
  (import "engine" "end_import" (func $end_import))
  (import "engine" "begin_answer" (func $begin_answer))
  (import "engine" "JS_FreeCString" (func $free_text (param i32 i32)))
  (import "engine" "JS_FreeValue" (func $release (param i32 i64)))
  (import "engine" "JS_GetPropertyUint32" (func $element (param i32 i64 i32) (result i64)))
  (import "engine" "JS_GetUint8Array" (func $bytes_of (param i32 i32 i64) (result i32)))
  (import "engine" "JS_NewArray" (func $new_array (param i32) (result i64)))
  (import "engine" "JS_NewBigInt64" (func $signed (param i32 i64) (result i64)))
  (import "engine" "JS_NewBigUint64" (func $unsigned (param i32 i64) (result i64)))
  (import "engine" "JS_NewNumber" (func $number (param i32 f64) (result i64)))
  (import "engine" "JS_NewStringLen" (func $string (param i32 i32 i32) (result i64)))
  (import "engine" "JS_NewUint8ArrayCopy" (func $byte_array (param i32 i32 i32) (result i64)))
  (import "engine" "JS_SetPropertyUint32" (func $set_element (param i32 i64 i32 i64) (result i32)))
  (import "engine" "JS_ValueToAtom" (func $atom_of (param i32 i64) (result i32)))
  (import "engine" "JS_ToBigInt64" (func $read_big (param i32 i32 i64) (result i32)))
  (import "engine" "JS_ToFloat64" (func $read_float (param i32 i32 i64) (result i32)))

  ;; A string's own characters begin within this many bytes of it, and those of another block do not.
  (global $string_head i32 (i32.const 24))

  ;; exchange() returns an export's arguments. exchange(cells) answers, and their strings must live
  ;; until the call returns. exchange(cells, position) returns the result of an import.
  (func $native_exchange (param $context i32) (param i64) (param $argc i32) (param $argv i32) (result i64)
    (local $result i64)
    (if (i32.eqz (local.get $argc)) (then (return (call $take_cells (local.get $context)))))
    (if (i32.eq (local.get $argc) (i32.const 1)) (then
      (call $begin_answer)
      (return (call $give_cells (local.get $context) (i64.load (local.get $argv))))))
    (call $begin_import)
    (local.set $result (call $give_cells (local.get $context) (i64.load (local.get $argv))))
    (if (i64.ne (local.get $result) (i64.const {exception})) (then
      (call $make_import (i32.load offset={argument.1} (local.get $argv)))
      (local.set $result (call $take_cells (local.get $context)))))
    (call $end_import)
    (local.get $result))

  ;; atom(text) is the engine's number for it, which lasts for good.
  (func $native_atom (param $context i32) (param i64 i32) (param $argv i32) (result i64)
    (call $integer (call $atom_of (local.get $context) (i64.load (local.get $argv)))))

  ;; Each is a number, a BigInt, a string or a Uint8Array. The array keeps it alive.
  (func $give_cells (param $context i32) (param $cells i64) (result i64)
    (local $position i32) (local $value i64) (local $tag i32)
    (loop $each
      (local.set $value (call $element (local.get $context) (local.get $cells) (local.get $position)))
      (local.set $position (i32.add (local.get $position) (i32.const 1)))
      (if (i32.eqz (local.tee $tag (i32.wrap_i64 (i64.shr_u (local.get $value) (i64.const 32))))) (then
        (call $put (i64.extend32_s (local.get $value)) (i32.const {kind.small}) (i32.const 0))
        (br $each)))
      (if (i64.eq (local.get $value) (i64.const {undefined})) (then (return (local.get $value))))
      (call $release (local.get $context) (local.get $value))
      (if (i32.eq (local.get $tag) (i32.const {tag.object})) (then
        (call $put (i64.extend_i32_u (call $bytes_of (local.get $context) (i32.const {at.length}) (local.get $value)))
          (i32.const {kind.bytes}) (i32.load (i32.const {at.length})))
        (br $each)))
      (if (i32.or (i32.eq (local.get $tag) (i32.const {tag.string})) (i32.eq (local.get $tag) (i32.const {tag.rope}))) (then
        (br_if $each (call $give_string (local.get $context) (local.get $value) (i32.const 1)))
        (return (i64.const {exception}))))
      (if (i32.or (i32.eq (local.get $tag) (i32.const {tag.big_int})) (i32.eq (local.get $tag) (i32.const {tag.short_big_int})))
        (then
          (drop (call $read_big (local.get $context) (i32.const {at.vector}) (local.get $value)))
          (call $put (i64.load (i32.const {at.vector})) (i32.const {kind.signed}) (i32.const 0)))
        (else
          (drop (call $read_float (local.get $context) (i32.const {at.vector}) (local.get $value)))
          (call $put (i64.load (i32.const {at.vector})) (i32.const {kind.float}) (i32.const 0))))
      (br $each))
    (unreachable))

  ;; Returns whether there was memory for it. ASCII that $is_kept is read where it is. Anything else
  ;; has been converted, and is about to be freed.
  (func $give_string (param $context i32) (param $value i64) (param $is_kept i32) (result i32)
    (local $text i32) (local $place i32)
    (if (i32.eqz (local.tee $text (call $utf8_of (local.get $context) (local.get $value)))) (then (return (i32.const 0))))
    (if (i32.or (i32.eqz (local.get $is_kept))
          (i32.gt_u (i32.sub (local.tee $place (local.get $text)) (i32.wrap_i64 (local.get $value))) (global.get $string_head)))
      (then (local.set $place (call $copy (local.get $text) (i32.load (i32.const {at.length}))))))
    (call $put (i64.extend_i32_u (local.get $place)) (i32.const {kind.string}) (i32.load (i32.const {at.length})))
    (call $free_text (local.get $context) (local.get $text))
    (i32.const 1))

  (func $take_cells (param $context i32) (result i64)
    (local $array i64) (local $value i64) (local $cell i32) (local $count i32)
    (local.set $array (local.tee $value (call $new_array (local.get $context))))
    (loop $each
      (if (i64.ne (local.get $value) (i64.const {exception})) (then
        (if (i32.eqz (local.tee $cell (call $next))) (then (return (local.get $array))))
        (local.set $value (call $value_of_cell (local.get $context) (local.get $cell)))
        (br_if $each (i64.eq (local.get $value) (i64.const {exception})))
        (local.set $count (i32.add (local.get $count) (i32.const 1)))
        (br_if $each (i32.gt_s
          (call $set_element (local.get $context) (local.get $array) (i32.sub (local.get $count) (i32.const 1)) (local.get $value))
          (i32.const 0))))))
    (call $release (local.get $context) (local.get $array))
    (i64.const {exception}))

  (func $value_of_cell (param $context i32) (param $cell i32) (result i64)
    (local $value i64)
    (local.set $value (i64.load offset={cell.value} (local.get $cell)))
    (block $bytes (block $string (block $float (block $unsigned (block $signed (block $small
      (br_table {kind.labels} (i32.load offset={cell.kind} (local.get $cell))))
      (if (i64.eq (local.get $value) (i64.extend32_s (local.get $value))) (then (return (call $integer (i32.wrap_i64 (local.get $value))))))
      (return (call $number (local.get $context) (f64.convert_i64_s (local.get $value)))))
      (return (call $signed (local.get $context) (local.get $value))))
      (return (call $unsigned (local.get $context) (local.get $value))))
      (return (call $number (local.get $context) (f64.reinterpret_i64 (local.get $value)))))
      (return (call $string (local.get $context) (i32.wrap_i64 (local.get $value)) (i32.load offset={cell.length} (local.get $cell)))))
    (call $byte_array (local.get $context) (i32.wrap_i64 (local.get $value)) (i32.load offset={cell.length} (local.get $cell)))))
