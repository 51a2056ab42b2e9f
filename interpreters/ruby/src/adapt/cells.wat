;; Moves cells between the tape and a Ruby Array, for ruvy/wit.rb. No Ruby code runs meanwhile.
(module
  (import "engine" "memory" (memory 1))
  (import "engine" "state" (global $state (mut i32)))
  (import "engine" "pinned" (global $pinned (mut i32)))
  (import "engine" "define" (func $define (param i32 i32 i32)))
  (import "engine" "string_bytes" (func $string_bytes (param i32) (result i32)))
  (import "engine" "ascii_prefix" (func $ascii_prefix (param i32 i32) (result i32)))
  (import "engine" "put_cell" (func $put (param i64 i32 i32)))
  (import "engine" "peek_cell" (func $peek (result i32)))
  (import "engine" "next_cell" (func $next (result i32)))
  (import "engine" "begin_import" (func $begin_import))
  (import "engine" "make_import" (func $make_import (param i32)))
  (import "engine" "end_import" (func $end_import))
  (import "engine" "begin_answer" (func $begin_answer))
  (import "engine" "rb_ary_entry" (func $entry (param i32 i32) (result i32)))
  (import "engine" "rb_ary_push" (func $push (param i32 i32) (result i32)))
  (import "engine" "rb_big2ull" (func $bits_of (param i32) (result i64)))
  (import "engine" "rb_ll2inum" (func $signed (param i64) (result i32)))
  (import "engine" "rb_ull2inum" (func $unsigned (param i64) (result i32)))
  (import "engine" "rb_float_new" (func $float (param f64) (result i32)))
  (import "engine" "rb_str_new" (func $binary (param i32 i32) (result i32)))
  (import "engine" "rb_utf8_str_new" (func $string (param i32 i32) (result i32)))

  ;; The GC may unwind $take_cells, so all that it knows is here.
  (global $taker (mut i32) (i32.const 0))
  (global $taken (mut i32) (i32.const 0))

  (global $answers (mut i32) (i32.const 0))

  (func (export "replace define_cells")
    (call $define (i32.const {"arguments"}) (i32.const {&native_arguments}) (i32.const 1))
    (call $define (i32.const {"answer"}) (i32.const {&native_answer}) (i32.const 1))
    (call $define (i32.const {"call_host"}) (i32.const {&native_call_host}) (i32.const 3)))

  ;; Ruvy.arguments(array) fills the array, and returns it.
  (func $native_arguments (param i32) (param $array i32) (result i32)
    (if (i32.eqz (global.get $state)) (then (global.set $taker (local.get $array))))
    (call $take_cells)
    (global.get $taker))

  ;; Ruvy.answer(cells). Their strings must live until the call returns.
  (func $native_answer (param i32) (param $cells i32) (result i32)
    (call $begin_answer)
    (call $give_cells (local.get $cells))
    (global.set $answers (i32.add (global.get $answers) (i32.const 1)))
    (if (i32.eq (global.get $answers) (i32.const 1000)) (then (call $settle_heaps)))
    (i32.const {Qnil}))

  ;; The collector wants a fifth of each heap's first slots to be free, and until then allows more
  ;; pages at each collection, which the busiest heap takes. An instance that lasts would keep growing.
  (func $settle_heaps
    (i32.store offset=4 (i32.const {at.first_slots}) (i32.const 4000))
    (i32.store offset=8 (i32.const {at.first_slots}) (i32.const 1500))
    (i32.store offset=12 (i32.const {at.first_slots}) (i32.const 1000))
    (i32.store offset=16 (i32.const {at.first_slots}) (i32.const 500)))

  ;; Ruvy.call_host(position, cells, array) fills the array with the result, and returns it.
  (func $native_call_host (param i32) (param $position i32) (param $cells i32) (param $array i32) (result i32)
    (if (i32.eqz (global.get $state)) (then
      (call $begin_import)
      (call $give_cells (local.get $cells))
      (call $make_import (i32.shr_u (local.get $position) (i32.const 1)))
      (global.set $taker (local.get $array))))
    (call $take_cells)
    (if (i32.eqz (global.get $state)) (then (call $end_import)))
    (global.get $taker))

  ;; Each is an Integer of 64 bits, a Float or a String, so nothing here can raise.
  (func $give_cells (param $cells i32)
    (local $position i32) (local $value i32) (local $type i32)
    (global.set $pinned (i32.add (global.get $pinned) (i32.const 1)))
    (loop $each
      (local.set $value (call $entry (local.get $cells) (local.get $position)))
      (local.set $position (i32.add (local.get $position) (i32.const 1)))
      (if (i32.and (local.get $value) (i32.const 1)) (then
        (call $put (i64.extend_i32_s (i32.shr_s (local.get $value) (i32.const 1))) (i32.const {kind.small}) (i32.const 0))
        (br $each)))
      (if (i32.ne (local.get $value) (i32.const {Qnil})) (then
        (local.set $type (i32.and (i32.load (local.get $value)) (i32.const {type.mask})))
        (if (i32.eq (local.get $type) (i32.const {type.string})) (then
          (call $put (i64.extend_i32_u (call $string_bytes (local.get $value)))
            (i32.const {kind.string}) (i32.load offset={string.length} (local.get $value)))
          (br $each)))
        (if (i32.eq (local.get $type) (i32.const {type.float}))
          (then (call $put (i64.load offset={float.value} (local.get $value)) (i32.const {kind.float}) (i32.const 0)))
          (else (call $put (call $bits_of (local.get $value)) (i32.const {kind.signed}) (i32.const 0))))
        (br $each))))
    (global.set $pinned (i32.sub (global.get $pinned) (i32.const 1))))

  ;; Rewinding comes back to the same cell, and $taken says which of the two calls it was in.
  (func $take_cells
    (local $value i32)
    (if (i32.eqz (global.get $state)) (then (global.set $taken (i32.const 0))))
    (loop $each
      (if (i32.eqz (call $peek)) (then (return)))
      (if (i32.eqz (global.get $taken)) (then
        (local.set $value (call $value_of_cell (call $peek)))
        (if (global.get $state) (then (return)))
        (global.set $taken (local.get $value))))
      (drop (call $push (global.get $taker) (global.get $taken)))
      (if (global.get $state) (then (return)))
      (global.set $taken (i32.const 0))
      (drop (call $next))
      (br $each)))

  (func $value_of_cell (param $cell i32) (result i32)
    (local $string i32) (local $length i32)
    (block $bytes (block $string (block $float (block $unsigned (block $signed (block $small
      (br_table {kind.labels} (i32.load offset={cell.kind} (local.get $cell)))))
      (return (call $signed (i64.load offset={cell.value} (local.get $cell)))))
      (return (call $unsigned (i64.load offset={cell.value} (local.get $cell)))))
      (return (call $float (f64.load offset={cell.value} (local.get $cell)))))
      (local.set $length (i32.load offset={cell.length} (local.get $cell)))
      (local.set $string (call $string (i32.load offset={cell.value} (local.get $cell)) (local.get $length)))
      (if (i32.eqz (global.get $state)) (then
        (i32.store (local.get $string) (i32.or (i32.load (local.get $string))
          (call $code_range (i32.load offset={cell.value} (local.get $cell)) (local.get $length))))))
      (return (local.get $string)))
    (call $binary (i32.load offset={cell.value} (local.get $cell)) (i32.load offset={cell.length} (local.get $cell))))

  ;; The host has checked that a string is UTF-8, so Ruby need not.
  (func $code_range (param $start i32) (param $length i32) (result i32)
    (local $at i32)
    (local.set $at (call $ascii_prefix (local.get $start) (local.get $length)))
    (loop $byte
      (if (i32.eq (local.get $at) (local.get $length)) (then (return (i32.const {string.is_ascii}))))
      (local.set $at (i32.add (local.get $at) (i32.const 1)))
      (br_if $byte (i32.ge_s (i32.load8_s (i32.add (local.get $start) (i32.sub (local.get $at) (i32.const 1)))) (i32.const 0))))
    (i32.const {string.is_valid})))
