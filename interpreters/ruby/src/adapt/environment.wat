;; libc's environment. The build sees each use of it, and what code changes at build time is
;; changed again at start, on top of the host's.
(module
  (import "engine" "memory" (memory 1))
  (import "engine" "running" (global $running (mut i32)))
  (import "engine" "string_bytes" (func $string_bytes (param i32) (result i32)))
  (import "engine" "calloc" (func $calloc (param i32 i32) (result i32)))
  (import "engine" "free" (func $free (param i32)))
  (import "engine" "strcmp" (func $strcmp (param i32 i32) (result i32)))
  (import "engine" "strdup" (func $strdup (param i32) (result i32)))
  (import "engine" "strlen" (func $strlen (param i32) (result i32)))
  (import "engine" "__wasilibc_deinitialize_environ" (func $forget_environment))
  (import "engine" "__wasilibc_initialize_environ" (func $read_environment))
  (import "original" "getenv" (func $getenv (param i32) (result i32)))
  (import "original" "setenv" (func $setenv (param i32 i32 i32) (result i32)))
  (import "original" "unsetenv" (func $unsetenv (param i32) (result i32)))
  (import "ruvy" "variable_read" (func $variable_read (param i32 i32)))
  (import "ruvy" "variable_written" (func $variable_written (param i32 i32)))
  (import "wasi_snapshot_preview1" "environ_sizes_get" (func $environ_sizes_get (param i32 i32) (result i32)))

  ;; A list with one change for each name.
  (global $changes (mut i32) (i32.const 0))

  (func $renew_environment
    (local $change i32)
    ;; The build's host had no variable either.
    (if (i32.eqz (call $environ_sizes_get (i32.const {at.first_word}) (i32.const {at.second_word})))
      (then (if (i32.eqz (i32.load (i32.const {at.first_word}))) (then (return)))))
    (call $forget_environment)
    (call $read_environment)
    (local.set $change (global.get $changes))
    (loop $each
      (if (local.get $change) (then
        (drop (if (result i32) (i32.load offset={change.value} (local.get $change))
          (then (call $setenv (i32.load offset={change.name} (local.get $change))
            (i32.load offset={change.value} (local.get $change)) (i32.load offset={change.overwrites} (local.get $change))))
          (else (call $unsetenv (i32.load offset={change.name} (local.get $change))))))
        (local.set $change (i32.load offset={change.next} (local.get $change)))
        (br $each)))))

  (func $log_change (param $name i32) (param $value i32) (param $overwrites i32)
    (local $change i32) (local $last i32)
    (if (local.get $overwrites) (then (call $variable_written (local.get $name) (call $strlen (local.get $name)))))
    (if (global.get $running) (then (return)))
    (local.set $change (global.get $changes))
    (block $found
      (loop $search
        (if (local.get $change) (then
          (br_if $found (i32.eqz (call $strcmp (local.get $name) (i32.load offset={change.name} (local.get $change)))))
          (local.set $change (i32.load offset={change.next} (local.tee $last (local.get $change))))
          (br $search))))
      (local.set $change (call $calloc (i32.const 1) (i32.const {change.sizeof})))
      (i32.store offset={change.name} (local.get $change) (call $strdup (local.get $name)))
      (if (local.get $last)
        (then (i32.store offset={change.next} (local.get $last) (local.get $change)))
        (else (global.set $changes (local.get $change)))))
    (call $free (i32.load offset={change.value} (local.get $change)))
    (i32.store offset={change.value} (local.get $change)
      (if (result i32) (local.get $value) (then (call $strdup (local.get $value))) (else (i32.const 0))))
    (i32.store offset={change.overwrites} (local.get $change) (local.get $overwrites)))

  (func $set_variable (export "replace setenv") (param $name i32) (param $value i32) (param $overwrites i32) (result i32)
    (if (call $setenv (local.get $name) (local.get $value) (local.get $overwrites)) (then (return (i32.const -1))))
    (call $log_change (local.get $name) (local.get $value) (local.get $overwrites))
    (i32.const 0))

  (func (export "replace unsetenv") (param $name i32) (result i32)
    (if (call $unsetenv (local.get $name)) (then (return (i32.const -1))))
    (call $log_change (local.get $name) (i32.const 0) (i32.const 1))
    (i32.const 0))

  ;; Ruvy.default(name, value), each of which ends in NUL.
  (func $native_default (param i32) (param $name i32) (param $value i32) (result i32)
    (drop (call $set_variable (call $string_bytes (local.get $name)) (call $string_bytes (local.get $value)) (i32.const 0)))
    (i32.const {Qnil}))

  (func (export "replace getenv") (param $name i32) (result i32)
    (if (i32.load8_u (local.get $name)) (then (call $variable_read (local.get $name) (call $strlen (local.get $name)))))
    (call $getenv (local.get $name)))

  ;; Each function that walks `environ` itself begins with this.
  (func $note_whole_environment
    (call $variable_read (i32.const 0) (i32.const 0))))
