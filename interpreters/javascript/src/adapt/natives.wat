;; The native functions behind preludes/javascript/native.js, which describes each.
(module
  (import "engine" "memory" (memory 1))
  (import "engine" "malloc" (func $malloc (param i32) (result i32)))
  (import "engine" "free" (func $free (param i32)))
  (import "engine" "strlen" (func $strlen (param i32) (result i32)))
  (import "engine" "memchr" (func $memchr (param i32 i32 i32) (result i32)))
  (import "engine" "js_strdup" (func $js_strdup (param i32 i32) (result i32)))
  (import "engine" "JS_Call" (func $JS_Call (param i32 i64 i64 i32 i32) (result i64)))
  (import "engine" "JS_DupValue" (func $dup (param i32 i64) (result i64)))
  (import "engine" "JS_FreeValue" (func $release (param i32 i64)))
  (import "engine" "JS_Eval" (func $JS_Eval (param i32 i32 i32 i32 i32) (result i64)))
  (import "engine" "JS_EvalFunction" (func $JS_EvalFunction (param i32 i64) (result i64)))
  (import "engine" "JS_ExecutePendingJob" (func $run_job (param i32 i32) (result i32)))
  (import "engine" "JS_FreeCString" (func $free_text (param i32 i32)))
  (import "engine" "JS_GetImportMeta" (func $import_meta (param i32 i32) (result i64)))
  (import "engine" "JS_GetModuleNamespace" (func $namespace (param i32 i32) (result i64)))
  (import "engine" "JS_GetUint8Array" (func $bytes_of (param i32 i32 i64) (result i32)))
  (import "engine" "JS_NewStringLen" (func $string (param i32 i32 i32) (result i64)))
  (import "engine" "JS_NewUint8ArrayCopy" (func $byte_array (param i32 i32 i32) (result i64)))
  (import "engine" "JS_PromiseResult" (func $promise_result (param i32 i64) (result i64)))
  (import "engine" "JS_PromiseState" (func $promise_state (param i32 i64) (result i32)))
  (import "engine" "JS_ReadObject" (func $JS_ReadObject (param i32 i32 i32 i32) (result i64)))
  (import "engine" "JS_ThrowOutOfMemory" (func $throw_out_of_memory (param i32) (result i64)))
  (import "engine" "JS_ToCStringLen2" (func $text_of (param i32 i32 i64 i32) (result i32)))
  (import "engine" "qjs_get_runtime_ptr" (func $runtime (result i32)))
  (import "engine" "qjs_get_allocated_size" (func $heap_size (result i32)))
  (import "engine" "ascii_prefix" (func $ascii_prefix (param i32 i32) (result i32)))
  (import "engine" "is_pause" (func $is_pause (result i32)))
  (import "engine" "mark_milestone" (func $mark_milestone (param i32)))
  (import "ruvy" "variable_read" (func $variable_read (param i32 i32)))
  (import "ruvy" "variable_written" (func $variable_written (param i32 i32)))
  (import "ruvy" "frame" (func $frame (param i32 i32 i32 i32)))
  (import "ruvy" "loading" (func $loading (param i32 i32 i32)))
  (import "ruvy" "tell" (func $tell (param i32 i32)))
  (import "ruvy" "effect" (func $effect (param i32)))
  (import "ruvy" "file_find" (func $file_find (param i32 i32) (result i32)))
  (import "ruvy" "file_kind" (func $file_kind (param i32) (result i32)))
  (import "ruvy" "file_size" (func $file_size (param i32) (result i32)))
  (import "ruvy" "file_read" (func $file_read (param i32 i32 i32 i32) (result i32)))
  (import "wasi_snapshot_preview1" "args_get" (func $args_get (param i32 i32) (result i32)))
  (import "wasi_snapshot_preview1" "args_sizes_get" (func $args_sizes_get (param i32 i32) (result i32)))
  (import "wasi_snapshot_preview1" "clock_time_get" (func $clock_time_get (param i32 i64 i32) (result i32)))
  (import "wasi_snapshot_preview1" "environ_get" (func $environ_get (param i32 i32) (result i32)))
  (import "wasi_snapshot_preview1" "environ_sizes_get" (func $environ_sizes_get (param i32 i32) (result i32)))
  (import "wasi_snapshot_preview1" "fd_read" (func $fd_read (param i32 i32 i32 i32) (result i32)))
  (import "wasi_snapshot_preview1" "fd_write" (func $fd_write (param i32 i32 i32 i32) (result i32)))
  (import "wasi_snapshot_preview1" "fd_fdstat_get" (func $fd_fdstat_get (param i32 i32) (result i32)))
  (import "wasi_snapshot_preview1" "poll_oneoff" (func $poll_oneoff (param i32 i32 i32 i32) (result i32)))
  (import "wasi_snapshot_preview1" "proc_exit" (func $proc_exit (param i32)))
  (import "wasi_snapshot_preview1" "random_get" (func $random_get (param i32 i32) (result i32)))

  (global $reads_bytecode (mut i32) (i32.const 0))

  (global $is_indenting (mut i32) (i32.const 0))
  ;; Whether there may be more to do after the entry than to return.
  (global $has_work (mut i32) (i32.const 0))


  (func $integer (param i32) (result i64)
    (i64.extend_i32_u (local.get 0)))

  (func $call_hook (param $context i32) (param $hook i32) (param i64 i64 i64) (result i64)
    (i64.store (i32.const {at.hook_arguments}) (local.get 2))
    (i64.store offset={argument.1} (i32.const {at.hook_arguments}) (local.get 3))
    (i64.store offset={argument.2} (i32.const {at.hook_arguments}) (local.get 4))
    ;; JS_Call copies them, so a hook may call another.
    (call $JS_Call (local.get $context)
      (i64.load (i32.add (i32.const {at.hooks}) (i32.shl (local.get $hook) (i32.const 3))))
      (i64.const {undefined}) (i32.const 3) (i32.const {at.hook_arguments})))

  (func $native_bind (param $context i32) (param i64 i32) (param $argv i32) (result i64)
    (i64.store (i32.add (i32.const {at.hooks}) (i32.shl (i32.load (local.get $argv)) (i32.const 3)))
      (call $dup (local.get $context) (i64.load offset={argument.1} (local.get $argv))))
    (i64.const {undefined}))

  ;; ---- Bytes and text

  (func $native_write (param $context i32) (param i64 i32) (param $argv i32) (result i64)
    (local $bytes i32)
    (if (i32.ne (i32.load offset={argument.1 + value.tag} (local.get $argv)) (i32.const {tag.object})) (then (return
      (call $write_text (local.get $context) (i32.load (local.get $argv)) (i64.load offset={argument.1} (local.get $argv)) (i32.const 0)))))
    (local.set $bytes (call $bytes_of (local.get $context) (i32.const {at.length}) (i64.load offset={argument.1} (local.get $argv))))
    (if (i32.eqz (local.get $bytes)) (then (return (i64.const {exception}))))
    (call $write_all (i32.load (local.get $argv)) (local.get $bytes)))

  ;; console.log. One string, which is the usual case, needs no JavaScript.
  (func $native_log (param $context i32) (param $this i64) (param $argc i32) (param $argv i32) (result i64)
    (if (i32.and (i32.eq (local.get $argc) (i32.const 1)) (i32.eqz (global.get $is_indenting))) (then
      (if (i32.eq (i32.load offset={value.tag} (local.get $argv)) (i32.const {tag.string})) (then
        (return (select (i64.const {exception}) (i64.const {undefined}) (i64.eq (i64.const {exception})
          (call $write_text (local.get $context) (i32.const {wasi.STDOUT}) (i64.load (local.get $argv)) (i32.const 1)))))))))
    (call $JS_Call (local.get $context) (i64.load offset={hook.log.offset} (i32.const {at.hooks})) (local.get $this) (local.get $argc) (local.get $argv)))

  ;; For one write, a newline may take the place of the text's NUL.
  (func $write_text (param $context i32) (param $fd i32) (param $string i64) (param $newline i32) (result i64)
    (local $text i32) (local $end i32)
    (local.set $text (call $utf8_of (local.get $context) (local.get $string)))
    (if (i32.eqz (local.get $text)) (then (return (i64.const {exception}))))
    (local.set $end (i32.add (local.get $text) (i32.load (i32.const {at.length}))))
    (i32.store8 (local.get $end) (i32.const 10))
    (i32.store (i32.const {at.length}) (i32.add (i32.load (i32.const {at.length})) (local.get $newline)))
    (call $write_all (local.get $fd) (local.get $text))
    (i32.store8 (local.get $end) (i32.const 0))
    (call $free_text (local.get $context) (local.get $text)))

  ;; A string as UTF-8, with its size in `at.length`. The engine gives a lone surrogate three bytes
  ;; that start ED A0 or higher, and these become U+FFFD.
  (func $utf8_of (param $context i32) (param $string i64) (result i32)
    (local $text i32) (local $end i32) (local $at i32)
    (local.set $text (call $text_of (local.get $context) (i32.const {at.length}) (local.get $string) (i32.const 0)))
    (if (i32.eqz (local.tee $at (local.get $text))) (then (return (i32.const 0))))
    (local.set $end (i32.add (local.get $text) (i32.load (i32.const {at.length}))))
    (local.set $at (i32.add (local.get $at) (call $ascii_prefix (local.get $at) (i32.load (i32.const {at.length})))))
    (loop $surrogate
      (if (local.tee $at (call $memchr (local.get $at) (i32.const 0xed) (i32.sub (local.get $end) (local.get $at)))) (then
        (if (i32.ge_u (i32.load8_u offset=1 (local.get $at)) (i32.const 0xa0)) (then
          (i32.store16 (local.get $at) (i32.const 0xbfef))
          (i32.store8 offset=2 (local.get $at) (i32.const 0xbd))))
        (local.set $at (i32.add (local.get $at) (i32.const 3)))
        (br $surrogate))))
    (local.get $text))

  ;; Writes `at.length` bytes, however few the host takes at a time, and returns the errno.
  (func $write_all (param $fd i32) (param $bytes i32) (result i64)
    (local $error i32)
    (i32.store (i32.const {at.vector}) (local.get $bytes))
    (loop $rest
      (if (i32.load (i32.const {at.length})) (then
        (local.set $error (call $fd_write (local.get $fd) (i32.const {at.vector}) (i32.const 1) (i32.const {at.count})))
        (br_if $rest (call $waited (local.get $error) (local.get $fd) (i32.const {wasi.EVENTTYPE_FD_WRITE})))
        (if (i32.eqz (local.get $error)) (then
          (i32.store (i32.const {at.vector}) (i32.add (i32.load (i32.const {at.vector})) (i32.load (i32.const {at.count}))))
          (i32.store (i32.const {at.length}) (i32.sub (i32.load (i32.const {at.length})) (i32.load (i32.const {at.count}))))
          (br $rest))))))
    (call $integer (local.get $error)))

  ;; After EAGAIN, waits until the descriptor is ready. Returns whether to try again.
  (func $waited (param $error i32) (param $fd i32) (param $event i32) (result i32)
    (if (i32.ne (local.get $error) (i32.const {wasi.EAGAIN})) (then (return (i32.const 0))))
    (i32.store offset={wasi.SUBSCRIPTION_U} (i32.const {at.subscription}) (local.get $event))
    (i32.store offset={wasi.SUBSCRIPTION_SOURCE} (i32.const {at.subscription}) (local.get $fd))
    (drop (call $poll_oneoff (i32.const {at.subscription}) (i32.const {at.event}) (i32.const 1) (i32.const {at.count})))
    (i32.const 1))

  (func $native_read (param $context i32) (param i64 i32) (param $argv i32) (result i64)
    (local $error i32)
    (i32.store (i32.const {at.vector})
      (call $bytes_of (local.get $context) (i32.const {at.length}) (i64.load offset={argument.1} (local.get $argv))))
    (if (i32.eqz (i32.load (i32.const {at.vector}))) (then (return (i64.const {exception}))))
    (loop $again
      (local.set $error (call $fd_read (i32.load (local.get $argv)) (i32.const {at.vector}) (i32.const 1) (i32.const {at.count})))
      (br_if $again (call $waited (local.get $error) (i32.load (local.get $argv)) (i32.const {wasi.EVENTTYPE_FD_READ}))))
    (call $integer (select (i32.sub (i32.const 0) (local.get $error)) (i32.load (i32.const {at.count})) (local.get $error))))

  (func $native_encode (param $context i32) (param i64 i32) (param $argv i32) (result i64)
    (local $text i32)
    (local.set $text (call $utf8_of (local.get $context) (i64.load (local.get $argv))))
    (if (i32.eqz (local.get $text)) (then (return (i64.const {exception}))))
    (call $byte_array (local.get $context) (local.get $text) (i32.load (i32.const {at.length})))
    (call $free_text (local.get $context) (local.get $text)))

  (func $native_decode (param $context i32) (param i64 i32) (param $argv i32) (result i64)
    (local $bytes i32)
    (local.set $bytes (call $bytes_of (local.get $context) (i32.const {at.length}) (i64.load (local.get $argv))))
    (if (i32.eqz (local.get $bytes)) (then (return (i64.const {exception}))))
    (call $string (local.get $context) (local.get $bytes) (i32.load (i32.const {at.length}))))

  ;; ---- Calls to the host

  ;; An Integer's value, or the address of a Uint8Array's bytes.
  (func $word (param $context i32) (param $value i32) (result i32)
    (if (result i32) (i32.eq (i32.load offset={value.tag} (local.get $value)) (i32.const {tag.object}))
      (then (call $bytes_of (local.get $context) (i32.const {at.length}) (i64.load (local.get $value))))
      (else (i32.load (local.get $value)))))

  (func $native_system (param $context i32) (param i64 i32) (param $argv i32) (result i64)
    (call $integer (call $system
      (i32.load (local.get $argv))
      (call $word (local.get $context) (i32.add (local.get $argv) (i32.const {argument.1})))
      (call $word (local.get $context) (i32.add (local.get $argv) (i32.const {argument.2})))
      (call $word (local.get $context) (i32.add (local.get $argv) (i32.const {argument.3})))
      (call $word (local.get $context) (i32.add (local.get $argv) (i32.const {argument.4}))))))

  (func $system (param $call i32) (param $a i32) (param $b i32) (param $c i32) (param $d i32) (result i32)
    (block $exit (block $indent (block $work (block $effect (block $tell
    (block $fileRead (block $fileSize (block $fileKind (block $fileFind
    (block $readBytecode (block $heapSize (block $describe (block $poll (block $random (block $clock
    (block $environment (block $environmentSizes (block $arguments (block $argumentSizes
    (block $loadCount (block $loaded (block $frame (block $hurryJob (block $safePoint (block $variableWritten (block $variableRead
      (br_table {call.labels} (local.get $call)))
      (return (call $variable_read (local.get $a) (local.get $b)) (i32.const 0)))
      (return (call $variable_written (local.get $a) (local.get $b)) (i32.const 0)))
      (return (call $is_pause) (if (i32.ge_s (local.get $a) (i32.const 0)) (then (call $mark_milestone (local.get $a))))))
      (return (call $hurry_job) (i32.const 0)))
      (return (call $frame (local.get $a) (local.get $b) (local.get $c) (local.get $d)) (i32.const 0)))
      (call $loading (local.get $a) (local.get $b) (i32.const 0))
      (return (call $loading (local.get $a) (local.get $b) (i32.const 1)) (i32.const 0)))
      (return (i32.store (i32.const {at.load_counter}) (local.get $a)) (i32.const 0)))
      (return (call $args_sizes_get (local.get $a) (i32.add (local.get $a) (i32.const 4)))))
      (return (call $args_get (local.get $a) (local.get $b))))
      (return (call $environ_sizes_get (local.get $a) (i32.add (local.get $a) (i32.const 4)))))
      (return (call $environ_get (local.get $a) (local.get $b))))
      (return (call $clock_time_get (i32.const {wasi.CLOCK_MONOTONIC}) (i64.const 1) (local.get $a))))
      (return (call $random_get (local.get $a) (local.get $b))))
      (return (call $poll_oneoff (local.get $a) (local.get $b) (local.get $c) (local.get $d))))
      (return (call $fd_fdstat_get (local.get $a) (local.get $b))))
      (return (call $heap_size)))
      (return (global.set $reads_bytecode (local.get $a)) (i32.const 0)))
      (return (call $file_find (local.get $a) (local.get $b))))
      (return (call $file_kind (local.get $a))))
      (return (call $file_size (local.get $a))))
      (return (call $file_read (local.get $a) (i32.const 0) (local.get $b) (local.get $c))))
      (return (call $tell (local.get $a) (local.get $b)) (i32.const 0)))
      (return (call $effect (local.get $a)) (i32.const 0)))
      (return (global.set $has_work (local.get $a)) (i32.const 0)))
      (return (global.set $is_indenting (local.get $a)) (i32.const 0)))
    (call $proc_exit (local.get $a))
    (unreachable))

  ;; ---- Modules and jobs

  ;; Compiles an embedded file. The flags are JS_Eval's. While $reads_bytecode, it is a prelude's.
  (func $compile_file (param $context i32) (param $path i32) (param $flags i32) (result i64)
    (local $id i32) (local $size i32) (local $source i32)
    (local.set $id (call $file_find (local.get $path) (call $strlen (local.get $path))))
    (local.set $size (call $file_size (local.get $id)))
    (if (i32.eqz (local.tee $source (call $malloc (i32.add (local.get $size) (i32.const 1)))))
      (then (return (call $throw_out_of_memory (local.get $context)))))
    (drop (call $file_read (local.get $id) (i32.const 0) (local.get $source) (local.get $size)))
    (i32.store8 (i32.add (local.get $source) (local.get $size)) (i32.const 0))
    (if (result i64) (global.get $reads_bytecode)
      (then (call $read_bytecode (local.get $context) (local.get $source) (local.get $size)))
      (else (call $JS_Eval (local.get $context) (local.get $source) (local.get $size) (local.get $path) (local.get $flags))))
    (call $free (local.get $source)))

  (func $read_bytecode (param $context i32) (param $bytes i32) (param $size i32) (result i64)
    (call $JS_ReadObject (local.get $context) (local.get $bytes) (local.get $size) (i32.const {bytecode.read})))

  (func $native_compile (param $context i32) (param i64 i32) (param $argv i32) (result i64)
    (local $path i32) (local $source i32)
    (local.set $source (call $text_of (local.get $context) (i32.const {at.length}) (i64.load offset={argument.2} (local.get $argv)) (i32.const 0)))
    (if (i32.eqz (local.get $source)) (then (return (i64.const {exception}))))
    (local.set $path (call $text_of (local.get $context) (i32.const 0) (i64.load (local.get $argv)) (i32.const 0)))
    (call $JS_Eval (local.get $context) (local.get $source) (i32.load (i32.const {at.length})) (local.get $path) (i32.load offset={argument.1} (local.get $argv)))
    (call $free_text (local.get $context) (local.get $source))
    (call $free_text (local.get $context) (local.get $path)))

  (func $text_value (param $context i32) (param $text i32) (result i64)
    (call $string (local.get $context) (local.get $text) (call $strlen (local.get $text))))

  ;; QuickJS's module loader. The preludes' own modules load before there is a hook to ask.
  (func $load_module (param $context i32) (param $path i32) (param i32) (result i32)
    (local $module i64) (local $name i64)
    (if (i32.load offset={hook.load.offset} (i32.const {at.hooks}))
      (then
        (local.set $name (call $text_value (local.get $context) (local.get $path)))
        (local.set $module (call $call_hook (local.get $context) (i32.const {hook.load}) (local.get $name) (i64.const {undefined}) (i64.const {undefined})))
        (call $release (local.get $context) (local.get $name)))
      (else
        (local.set $module (call $compile_file (local.get $context) (local.get $path) (i32.const {eval.module + eval.compile_only})))))
    (select (i32.const 0) (i32.wrap_i64 (local.get $module)) (i64.eq (local.get $module) (i64.const {exception}))))

  (func $resolve_module (param $context i32) (param $importer i32) (param $specifier i32) (param i32) (result i32)
    (local $from i64) (local $name i64) (local $path i64) (local $text i32)
    (local.set $from (call $text_value (local.get $context) (local.get $importer)))
    (local.set $name (call $text_value (local.get $context) (local.get $specifier)))
    (local.set $path (call $call_hook (local.get $context) (i32.const {hook.resolve}) (local.get $from) (local.get $name) (i64.const {undefined})))
    (call $release (local.get $context) (local.get $from))
    (call $release (local.get $context) (local.get $name))
    (if (i64.eq (local.get $path) (i64.const {exception})) (then (return (i32.const 0))))
    (local.set $text (call $text_of (local.get $context) (i32.const 0) (local.get $path) (i32.const 0)))
    (call $js_strdup (local.get $context) (local.get $text))
    (call $free_text (local.get $context) (local.get $text))
    (call $release (local.get $context) (local.get $path)))

  (func $track_rejection (param $context i32) (param $promise i64) (param $reason i64) (param $handled i32) (param i32)
    (global.set $has_work (i32.const 1))
    (drop (call $call_hook (local.get $context) (i32.const {hook.rejected})
      (local.get $promise) (local.get $reason) (call $integer (local.get $handled)))))

  (func $native_evaluate (param $context i32) (param i64 i32) (param $argv i32) (result i64)
    (call $JS_EvalFunction (local.get $context) (call $dup (local.get $context) (i64.load (local.get $argv)))))

  (func $native_meta (param $context i32) (param i64 i32) (param $argv i32) (result i64)
    (call $import_meta (local.get $context) (i32.load (local.get $argv))))

  (func $native_namespace (param $context i32) (param i64 i32) (param $argv i32) (result i64)
    (call $namespace (local.get $context) (i32.load (local.get $argv))))

  (func $native_drain (param i32 i64 i32 i32) (result i64)
    (local $ran i32)
    (loop $job
      (br_if $job (i32.gt_s (local.tee $ran (call $run_job (call $runtime) (i32.const {at.count}))) (i32.const 0))))
    (select (i64.const {exception}) (i64.const {undefined}) (local.get $ran)))

  (func $native_job (param i32 i64 i32 i32) (result i64)
    (local $ran i32)
    (local.set $ran (call $run_job (call $runtime) (i32.const {at.count})))
    (select (i64.const {exception}) (call $integer (local.get $ran)) (i32.lt_s (local.get $ran) (i32.const 0))))

  ;; Makes the last job the first. The queue is a ring, so its head moves back by one.
  (func $hurry_job
    (local $head i32) (local $last i32)
    (local.set $head (i32.add (call $runtime) (i32.const {runtime.jobs})))
    (local.set $last (i32.load offset={list.previous} (local.get $head)))
    (call $join (i32.load offset={list.previous} (local.get $last)) (local.get $head))
    (call $join (local.get $last) (i32.load offset={list.next} (local.get $head)))
    (call $join (local.get $head) (local.get $last)))

  (func $join (param $first i32) (param $second i32)
    (i32.store offset={list.next} (local.get $first) (local.get $second))
    (i32.store offset={list.previous} (local.get $second) (local.get $first)))

  (func $native_state (param $context i32) (param i64 i32) (param $argv i32) (result i64)
    (call $integer (call $promise_state (local.get $context) (i64.load (local.get $argv)))))

  (func $native_result (param $context i32) (param i64 i32) (param $argv i32) (result i64)
    (call $promise_result (local.get $context) (i64.load (local.get $argv)))))
