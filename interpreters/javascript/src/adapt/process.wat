;; The life of a module: boot, start and exported calls. boot.js is the other half.
(module
  (import "engine" "memory" (memory 1))
  (import "engine" "integer" (func $integer (param i32) (result i64)))
  (import "engine" "call_hook" (func $call_hook (param i32 i32 i64 i64 i64) (result i64)))
  (import "engine" "compile_file" (func $compile_file (param i32 i32 i32) (result i64)))
  (import "engine" "_initialize" (func $constructors))
  (import "engine" "qjs_init" (func $initialize (result i32)))
  (import "engine" "qjs_get_context_ptr" (func $context (result i32)))
  (import "engine" "qjs_get_runtime_ptr" (func $runtime (result i32)))
  (import "engine" "qjs_set_interrupt_handler" (func $watch_deadline (param i32)))
  (import "engine" "qjs_set_max_stack_size" (func $limit_stack (param i32)))
  (import "engine" "qjs_set_memory_limit" (func $limit_memory (param i32)))
  (import "engine" "reads_bytecode" (global $reads_bytecode (mut i32)))
  (import "engine" "strlen" (func $strlen (param i32) (result i32)))
  (import "engine" "JS_EvalFunction" (func $evaluate_module (param i32 i64) (result i64)))
  (import "engine" "JS_ResolveModule" (func $resolve_imports (param i32 i64) (result i32)))
  (import "engine" "JS_WriteObject" (func $write_bytecode (param i32 i32 i64 i32) (result i32)))
  (import "engine" "callers" (global $callers (mut i32)))
  (import "engine" "has_work" (global $has_work (mut i32)))
  (import "engine" "stack_pointer" (global $stack_pointer (mut i32)))
  (import "engine" "JS_DupValue" (func $dup (param i32 i64) (result i64)))
  (import "engine" "native_drain" (func $drain (param i32 i64 i32 i32) (result i64)))
  (import "engine" "JS_PromiseState" (func $promise_state (param i32 i64) (result i32)))
  (import "engine" "JS_FreeValue" (func $release (param i32 i64)))
  (import "engine" "JS_GetException" (func $take_exception (param i32) (result i64)))
  (import "engine" "JS_GetGlobalObject" (func $global_object (param i32) (result i64)))
  (import "engine" "JS_NewArray" (func $new_array (param i32) (result i64)))
  (import "engine" "JS_NewCFunction2" (func $new_function (param i32 i32 i32 i32 i32 i32) (result i64)))
  (import "engine" "JS_SetHostPromiseRejectionTracker" (func $set_tracker (param i32 i32 i32)))
  (import "engine" "JS_SetModuleLoaderFunc" (func $set_loader (param i32 i32 i32 i32)))
  (import "engine" "JS_SetPropertyStr" (func $set_property (param i32 i64 i32 i64) (result i32)))
  (import "engine" "JS_SetPropertyUint32" (func $set_element (param i32 i64 i32 i64) (result i32)))
  (import "original" "JS_NewPromiseCapability" (func $new_promise (param i32 i32) (result i64)))
  (import "engine" "js_malloc_usable_size_rt" (func $block_size (param i32 i32) (result i32)))
  (import "original" "js_free_rt" (func $free_block (param i32 i32)))
  (import "original" "free" (func $free (param i32)))
  (import "ruvy" "tell" (func $tell (param i32 i32)))
  (import "ruvy" "expired" (func $expired (result i32)))
  (import "wasi_snapshot_preview1" "proc_exit" (func $proc_exit (param i32)))
  (import "wasi_snapshot_preview1" "random_get" (func $random_get (param i32 i32) (result i32)))

  (global $spares_left (mut i32) (i32.const 0))

  ;; The host's stack that is left. mod.rs has every recursive function count against it.
  (global $room (mut i32) (i32.const 0))
  ;; Whether the engine asks for the offset at a local time, and not at a moment.
  (global $is_wall_time (mut i32) (i32.const 0))
  (global $booted (mut i32) (i32.const 0))
  (global $running (mut i32) (i32.const 0))
  (global $interrupted (mut i32) (i32.const 0))

  ;; Loads the preludes, which load the program, and returns whether all went well.
  ;; The engine itself keeps to $memory_limit, so that it has room left to say where it was.
  (func $boot (export "ruvy_boot") (param $memory_limit i32) (result i32)
    (local $context i32) (local $prelude i64)
    (global.set $room (i32.const {most_room}))
    (call $constructors)
    (if (call $initialize) (then (return (i32.const 0))))
    (local.set $context (call $context))
    (call $limit_stack (i32.const {stack_limit}))
    (call $define_natives (local.get $context))
    (call $set_loader (call $runtime) (i32.const 0) (i32.const {&load_module}) (i32.const 0))
    (global.set $reads_bytecode (i32.const 1))
    (local.set $prelude (call $compile_file (local.get $context) (i32.const {"/ruvy/boot/boot.js"}) (i32.const 0)))
    (if (call $resolve_imports (local.get $context) (local.get $prelude)) (then (return (i32.const 0))))
    (global.set $reads_bytecode (i32.const 0))
    (drop (call $evaluate_module (local.get $context) (local.get $prelude)))
    (if (i32.eqz (i32.load (i32.const {at.hooks}))) (then (return (i32.const 0))))

    (call $set_loader (call $runtime) (i32.const {&resolve_module}) (i32.const {&load_module}) (i32.const 0))
    (call $set_tracker (call $runtime) (i32.const {&track_rejection}) (i32.const 0))
    (call $adopt (local.get $memory_limit)))

  ;; Follows the plan. For a program on a shared engine, this is all of the boot.
  (func $adopt (export "ruvy_adopt") (param $memory_limit i32) (result i32)
    (local $booted i32)
    (call $limit_memory (local.get $memory_limit))
    (call $watch_deadline (i32.const 1))
    (local.set $booted (call $enter (i32.const {hook.boot}) (i64.const {undefined})))
    (call $watch_deadline (i32.const 0))
    (call $limit_memory (i32.const 0))
    (global.set $booted (i32.const 1))
    (local.get $booted))

  ;; Compiles the preludes, and tells the build each one's path and then its bytecode. Booting from
  ;; that keeps their source, and the compiler's leavings, out of the snapshot.
  (func $precompile (export "ruvy_precompile") (result i32)
    (global.set $room (i32.const {most_room}))
    (call $constructors)
    (drop (call $initialize))
    (call $set_loader (call $runtime) (i32.const 0) (i32.const {&precompile_module}) (i32.const 0))
    (call $precompile_module (call $context) (i32.const {"/ruvy/boot/all.js"}) (i32.const 0)))

  (func $precompile_module (param $context i32) (param $path i32) (param i32) (result i32)
    (local $module i64)
    (local.set $module (call $compile_file (local.get $context) (local.get $path) (i32.const {eval.module + eval.compile_only})))
    (if (i64.eq (local.get $module) (i64.const {exception})) (then (return (i32.const 0))))
    (call $tell (local.get $path) (call $strlen (local.get $path)))
    (call $tell
      (call $write_bytecode (local.get $context) (i32.const {at.count}) (local.get $module) (i32.const {bytecode.write_stripped}))
      (i32.load (i32.const {at.count})))
    (i32.wrap_i64 (local.get $module)))

  (func $define_natives (param $context i32)
    (local $list i64) (local $global i64)
    (local.set $list (call $new_array (local.get $context)))
    {natives}
    (local.set $global (call $global_object (local.get $context)))
    (drop (call $set_property (local.get $context) (local.get $global) (i32.const {"__natives"}) (local.get $list)))
    (call $release (local.get $context) (local.get $global)))

  (func $define (param $list i64) (param $position i32) (param $function i32) (param $arity i32)
    (drop (call $set_element (call $context) (local.get $list) (local.get $position)
      (call $new_function (call $context) (local.get $function) (i32.const {""}) (local.get $arity) (i32.const 0) (i32.const 0)))))

  ;; Calls a hook, and returns whether it returned.
  (func $enter (param $hook i32) (param $argument i64) (result i32)
    (call $succeeded
      (call $call_hook (call $context) (local.get $hook) (local.get $argument) (i64.const {undefined}) (i64.const {undefined}))))

  ;; An exception goes to the `fail` hook.
  (func $succeeded (param $result i64) (result i32)
    (local $error i64)
    (if (i64.ne (local.get $result) (i64.const {exception})) (then (return (i32.const 1))))
    (call $limit_memory (i32.const 0))
    (local.set $error (call $take_exception (call $context)))
    (drop (call $call_hook (call $context) (i32.const {hook.fail})
      (local.get $error) (call $integer (global.get $interrupted)) (i64.const {undefined})))
    (call $release (call $context) (local.get $error))
    (i32.const 0))

  ;; Most programs have finished when their entry returns, and need no event loop.
  (func $start (export "_start")
    (call $run_top_level)
    (if (i32.eqz (global.get $has_work)) (then
      (call $exit_unless (call $succeeded (call $drain (i32.const 0) (i64.const 0) (i32.const 0) (i32.const 0))))))
    (if (i32.or (global.get $has_work)
          (i32.ne (call $promise_state (call $context) (call $top_level)) (i32.const {state.fulfilled})))
      (then (call $exit_unless (call $enter (i32.const {hook.finish}) (call $top_level))))))

  (func $invoke (export "ruvy_invoke") (param $position i32)
    (call $run_top_level)
    (if (call $invoke_quickly (local.get $position)) (then (return)))
    (call $exit_unless (call $succeeded (call $call_hook (call $context) (i32.const {hook.invoke})
      (call $top_level) (call $integer (local.get $position)) (call $integer (i32.const 0))))))

  ;; quick.wat replaces this.
  (func $invoke_quickly (param i32) (result i32) (i32.const 0))

  (func $run_top_level
    (local $seed i32)
    ;; A call that ended in `process.exit` gave nothing back.
    (global.set $room (i32.const {most_room}))
    (global.set $stack_pointer (i32.const {at.stack_top}))
    (global.set $callers (i32.const 0))
    (if (global.get $running) (then (return)))
    (global.set $running (i32.const 1))
    (if (i32.eqz (global.get $booted)) (then
      (call $exit_unless (call $boot (i32.const 0)))
      (drop (call $enter (i32.const {hook.polish}) (i64.const {undefined})))))
    ;; Math.random's state, which must not be zero.
    (local.set $seed (i32.add (call $context) (i32.const {context.random_state})))
    (drop (call $random_get (local.get $seed) (i32.const 8)))
    (i32.store (local.get $seed) (i32.or (i32.load (local.get $seed)) (i32.const 1)))
    (if (i64.eqz (call $top_level)) (then
      (i64.store offset={hook.topLevel.offset} (i32.const {at.hooks})
        (call $evaluate_module (call $context) (i64.load offset={hook.entry.offset} (i32.const {at.hooks}))))))
    (call $exit_unless (call $succeeded (call $top_level))))

  (func $top_level (result i64)
    (i64.load offset={hook.topLevel.offset} (i32.const {at.hooks})))

  (func $exit_unless (param $succeeded i32)
    (if (i32.eqz (local.get $succeeded)) (then (call $proc_exit (i32.const 1)))))

  ;; Evaluating a module makes two promises, which is most of the work of a short run. So they are
  ;; made beforehand, each as the promise and its two functions, and never freed.
  (func $make_spare_promises (param $context i32)
    (local $spare i32)
    (local.set $spare (i32.const {at.spare_promises}))
    (loop $each
      (i64.store (local.get $spare) (call $new_promise (local.get $context) (i32.add (local.get $spare) (i32.const {spare.resolve}))))
      (drop (call $dup (local.get $context) (i64.load (local.get $spare))))
      (drop (call $dup (local.get $context) (i64.load offset={spare.resolve} (local.get $spare))))
      (drop (call $dup (local.get $context) (i64.load offset={spare.reject} (local.get $spare))))
      (local.set $spare (i32.add (local.get $spare) (i32.const {spare.sizeof})))
      (br_if $each (i32.lt_u (local.get $spare) (i32.add (i32.const {at.spare_promises}) (i32.const {at.spare_promises.sizeof})))))
    (global.set $spares_left (i32.const 2)))

  (func (export "replace JS_NewPromiseCapability") (param $context i32) (param $functions i32) (result i64)
    (local $spare i32)
    (if (i32.eqz (global.get $spares_left))
      (then (return (call $new_promise (local.get $context) (local.get $functions)))))
    (global.set $spares_left (i32.sub (global.get $spares_left) (i32.const 1)))
    (local.set $spare (i32.add (i32.const {at.spare_promises}) (i32.mul (global.get $spares_left) (i32.const {spare.sizeof}))))
    (i64.store (local.get $functions) (i64.load offset={spare.resolve} (local.get $spare)))
    (i64.store offset={argument.1} (local.get $functions) (i64.load offset={spare.reject} (local.get $spare)))
    (i64.load (local.get $spare)))

  ;; What was freed must not reach the snapshot. The word before a block holds its size and flags.
  (func (export "replace free") (param $pointer i32)
    (if (i32.and (i32.ne (local.get $pointer) (i32.const 0)) (i32.eqz (global.get $running))) (then
      (memory.fill (local.get $pointer) (i32.const 0)
        (i32.sub (i32.and (i32.load (i32.sub (local.get $pointer) (i32.const 4))) (i32.const -8)) (i32.const 4)))))
    (call $free (local.get $pointer)))

  ;; Small blocks come from the engine's own pools.
  (func (export "replace js_free_rt") (param $runtime i32) (param $pointer i32)
    (if (i32.and (i32.ne (local.get $pointer) (i32.const 0)) (i32.eqz (global.get $running))) (then
      (memory.fill (local.get $pointer) (i32.const 0) (call $block_size (local.get $runtime) (local.get $pointer)))))
    (call $free_block (local.get $runtime) (local.get $pointer)))

  ;; Stops the build once, and leaves the error's handlers in peace.
  (func (export "replace env.host_interrupt") (result i32)
    (if (global.get $interrupted) (then (return (i32.const 0))))
    (global.set $interrupted (call $expired))
    (global.get $interrupted))

  ;; Seconds east of UTC. The hook never throws.
  (func (export "replace env.host_get_timezone_offset") (param $high i32) (param $low i32) (result i32)
    (if (i64.eqz (i64.load offset={hook.zoneOffset.offset} (i32.const {at.hooks}))) (then (return (i32.const 0))))
    (i32.wrap_i64 (call $call_hook (call $context) (i32.const {hook.zoneOffset})
      (call $integer (local.get $high)) (call $integer (local.get $low)) (call $integer (global.get $is_wall_time)))))

  ;; The engine's own bridges to a JavaScript host, which nothing here installs.
  (func (export "replace env.host_call") (param i32 i32 i32 i32 i32) (result i32) (unreachable))
  (func (export "replace env.host_module_load") (param i32 i32) (result i32) (unreachable))
  (func (export "replace env.host_module_normalize") (param i32 i32) (result i32) (unreachable))
  (func (export "replace env.host_promise_rejection") (param i32 i32 i32) (unreachable)))
