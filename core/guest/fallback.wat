;; Checks the snapshot's assumptions, and goes back to an earlier one if any fails. fallback.rs
;; describes the format. This runs before the engine does, so it cannot use malloc.
(module
  (import "engine" "memory" (memory 1))
  (import "engine" "archive_part" (func $part (param i32 i32) (result i32)))
  (import "engine" "read_archive" (func $read (param i32 i32 i32)))
  (import "engine" "archive_header" (func $header (result i32)))
  (import "wasi_snapshot_preview1" "environ_sizes_get" (func $environ_sizes_get (param i32 i32) (result i32)))
  (import "wasi_snapshot_preview1" "environ_get" (func $environ_get (param i32 i32) (result i32)))

  (global $has_checked (mut i32) (i32.const 0))

  (func $check_assumptions
    (local $count i32) (local $text_size i32) (local $start i32) (local $table_size i32)
    (local $variables i32) (local $entry i32) (local $end i32) (local $each i32)
    (if (global.get $has_checked) (then (return)))
    (global.set $has_checked (i32.const 1))
    (local.set $start (call $place_far_bytes (i32.load offset={archive.header.appendix} (call $header))))
    (if (call $environ_sizes_get (i32.const {at.scratch}) (i32.const {at.archive})) (then (return)))
    (if (i32.eqz (local.tee $count (i32.shl (i32.load (i32.const {at.scratch})) (i32.const 2)))) (then (return)))
    (local.set $text_size (i32.load (i32.const {at.archive})))
    (if (i32.eqz (local.tee $table_size (i32.load (call $part (local.get $start) (i32.const 4))))) (then (return)))
    (local.set $start (i32.add (local.get $start) (i32.const 4)))

    ;; The pointers to the variables, then the table, and then their text.
    (local.set $variables (call $borrow (i32.add (local.get $count) (i32.add (local.get $table_size) (local.get $text_size)))))
    (local.set $entry (i32.add (local.get $variables) (local.get $count)))
    (local.set $end (i32.add (local.get $entry) (local.get $table_size)))
    (call $read (local.get $entry) (local.get $start) (local.get $table_size))
    (if (call $environ_get (local.get $variables) (local.get $end)) (then (return)))
    (loop $entries
      (local.set $each (local.get $count))
      (loop $variable
        (local.set $each (i32.sub (local.get $each) (i32.const 4)))
        (if (call $contradicts (i32.load (i32.add (local.get $variables) (local.get $each))) (local.get $entry))
          (then (return (call $go_back
            (i32.add (local.get $start) (local.get $table_size)) (i32.load offset={assumption.deltas} (local.get $entry))))))
        (br_if $variable (local.get $each)))
      (local.set $entry (i32.add (i32.add (local.get $entry) (i32.const {assumption.sizeof}))
        (i32.load offset={assumption.text_length} (local.get $entry))))
      (br_if $entries (i32.lt_u (local.get $entry) (local.get $end)))))

  ;; Returns where the assumptions begin.
  (func $place_far_bytes (param $appendix i32) (result i32)
    (if (i32.ne (i32.load (call $part (local.get $appendix) (i32.const 4))) (i32.const -1)) (then (return (local.get $appendix))))
    (call $go_back (i32.add (local.get $appendix) (i32.const 8)) (i32.const 1))
    (i32.add (i32.add (local.get $appendix) (i32.const 8)) (i32.load offset=4 (call $part (local.get $appendix) (i32.const 8)))))

  ;; Room that nothing else uses for now. malloc passes over pages that it did not ask for.
  (func $borrow (param $size i32) (result i32)
    (local $page i32)
    (if (i32.le_u (local.get $size) (i32.const {at.scratch.sizeof})) (then (return (i32.const {at.scratch}))))
    (local.set $page (memory.grow (i32.add (i32.shr_u (local.get $size) (i32.const 16)) (i32.const 1))))
    (if (i32.lt_s (local.get $page) (i32.const 0)) (then (unreachable)))
    (i32.shl (local.get $page) (i32.const 16)))

  (func $contradicts (param $variable i32) (param $entry i32) (result i32)
    (local $same i32) (local $byte i32)
    (loop $bytes
      (local.set $byte (i32.load8_u (i32.add (local.get $variable) (local.get $same))))
      (if (i32.eq (local.get $byte) (i32.load8_u offset={assumption.sizeof} (i32.add (local.get $entry) (local.get $same)))) (then
        (local.set $same (i32.add (local.get $same) (i32.const 1)))
        (br_if $bytes (local.get $byte)))))
    (i32.and
      (i32.ge_u (local.get $same) (i32.load offset={assumption.name_length} (local.get $entry)))
      (i32.or (i32.eqz (i32.load offset={assumption.allowed} (local.get $entry)))
        (i32.ne (local.get $same) (i32.load offset={assumption.allowed} (local.get $entry))))))

  (func $go_back (param $at i32) (param $deltas i32)
    (local $run i32) (local $length i32)
    (loop $delta
      (call $read (i32.const {at.scratch}) (local.get $at) (i32.const {globals.sizeof}))
      (call $set_globals (i32.const {at.scratch}))
      (local.set $at (i32.add (local.get $at) (i32.const {globals.sizeof})))
      (loop $runs
        (local.set $run (call $part (local.get $at) (i32.const {run.sizeof})))
        (local.set $at (i32.add (local.get $at) (i32.const {run.sizeof})))
        (local.set $length (i32.load offset={run.length} (local.get $run)))
        (if (i32.load offset={run.is_zero} (local.get $run))
          (then (memory.fill (i32.load offset={run.address} (local.get $run)) (i32.const 0) (local.get $length)))
          (else
            (call $read (i32.load offset={run.address} (local.get $run)) (local.get $at) (local.get $length))
            (local.set $at (i32.add (local.get $at) (local.get $length)))))
        (br_if $runs (local.get $length)))
      (br_if $delta (local.tee $deltas (i32.sub (local.get $deltas) (i32.const 1))))))

  ;; fallback.rs writes this one.
  (func $set_globals (param i32)))
