;; The life of a module: boot, start, exported calls and exit. boot.rb is the other half.
;; A function called with a Ruby frame on the stack is transparent, as unwind.wat explains.
(module
  (import "engine" "memory" (memory 1))
  (import "engine" "stack_pointer" (global $stack_pointer (mut i32)))
  (import "engine" "state" (global $state (mut i32)))
  (import "engine" "run" (func $run (param i32 i32) (result i32)))
  (import "engine" "paused" (global $paused (mut i32)))
  (import "engine" "resume_program" (func $resume_program))
  (import "engine" "__wasm_call_ctors" (func $constructors))
  (import "engine" "malloc" (func $malloc (param i32) (result i32)))
  (import "engine" "free" (func $free (param i32)))
  (import "engine" "strlen" (func $strlen (param i32) (result i32)))
  (import "engine" "__isatty" (func $is_terminal (param i32) (result i32)))
  (import "engine" "ruby_init" (func $ruby_init))
  (import "engine" "ruby_sysinit" (func $ruby_sysinit (param i32 i32)))
  (import "engine" "ruby_options" (func $ruby_options (param i32 i32) (result i32)))
  (import "engine" "rb_protect" (func $rb_protect (param i32 i32 i32) (result i32)))
  (import "engine" "rb_funcallv" (func $funcall (param i32 i32 i32 i32) (result i32)))
  (import "engine" "rb_f_eval" (func $eval (param i32 i32 i32) (result i32)))
  (import "engine" "eval_make_iseq" (func $compile_eval (param i32 i32 i32 i32) (result i32)))
  (import "engine" "rb_iseqw_to_iseq" (func $unwrap_iseq (param i32) (result i32)))
  (import "engine" "rb_utf8_str_new" (func $string (param i32 i32) (result i32)))
  (import "engine" "rb_define_singleton_method" (func $define_method (param i32 i32 i32 i32)))
  (import "engine" "rb_gc_register_mark_object" (func $keep_alive (param i32)))
  (import "original" "rb_objspace_call_finalizer" (func $run_finalizers))
  (import "original" "rb_define_finalizer" (func $define_finalizer (param i32 i32) (result i32)))
  (import "original" "__nl_langinfo" (func $langinfo (param i32) (result i32)))
  (import "ruvy" "tell" (func $tell (param i32 i32)))
  (import "ruvy" "file_find" (func $file_find (param i32 i32) (result i32)))
  (import "ruvy" "file_size" (func $file_size (param i32) (result i32)))
  (import "ruvy" "file_read" (func $file_read (param i32 i32 i32 i32) (result i32)))
  (import "wasi_snapshot_preview1" "args_sizes_get" (func $args_sizes_get (param i32 i32) (result i32)))
  (import "wasi_snapshot_preview1" "args_get" (func $args_get (param i32 i32) (result i32)))
  (import "wasi_snapshot_preview1" "fd_write" (func $fd_write (param i32 i32 i32 i32) (result i32)))
  (import "wasi_snapshot_preview1" "proc_exit" (func $proc_exit (param i32)))

  (global $CODESET i32 (i32.const 14))

  (global $ruvy (mut i32) (i32.const 0))
  (global $start_hook (mut i32) (i32.const 0))
  (global $invoke_hook (mut i32) (i32.const 0))
  (global $report_hook (mut i32) (i32.const 0))
  (global $finish_hook (mut i32) (i32.const 0))
  (global $receive_hook (mut i32) (i32.const 0))
  (global $missing_hook (mut i32) (i32.const 0))

  ;; The entry's instruction sequence, once booted.
  (global $entry (mut i32) (i32.const 0))
  (global $entry_has_begun (mut i32) (i32.const 0))
  (global $entry_is_next (mut i32) (i32.const 0))
  ;; Whether the build is over, and whether the VM is.
  (global $running (mut i32) (i32.const 0))
  (global $ended (mut i32) (i32.const 0))
  (global $needs_finalizers (mut i32) (i32.const 0))
  ;; Whether stdout or stderr has been written through an IO of the program's own.
  (global $has_second_stream (mut i32) (i32.const 0))
  (global $protected (mut i32) (i32.const 0))
  (global $stdout (mut i32) (i32.const 0))
  (global $stderr (mut i32) (i32.const 0))
  (global $argf (mut i32) (i32.const 0))
  (global $has_read_argf (mut i32) (i32.const 0))
  ;; What Ruvy.bytes returns.
  (global $bytes (mut i32) (i32.const 0))
  (global $byte_count (mut i32) (i32.const 0))

  ;; ---- Boot

  ;; Runs `ruby ARGUMENTS` up to the point where the script would start, and returns whether it got
  ;; there. The arguments load boot.rb, which loads the program's libraries.
  (func $boot (export "ruvy_boot") (result i32)
    (local $node i32)
    (call $constructors)
    (call $read_boot_arguments)
    (drop (call $run (i32.const {&initialize_vm}) (i32.const 0)))
    (global.set $ruvy (call $run (i32.const {&rb_define_module}) (i32.const {"Ruvy"})))
    (call $define (i32.const {"tell"}) (i32.const {&native_tell}) (i32.const 1))
    (call $define (i32.const {"bytes"}) (i32.const {&native_bytes}) (i32.const 0))
    (call $define (i32.const {"bind"}) (i32.const {&native_bind}) (i32.const 5))
    (call $define (i32.const {"enter_with"}) (i32.const {&native_enter_with}) (i32.const 1))
    (call $define_alarm)
    (call $define_threads)
    (call $define_watch)
    (call $define_cells)
    (call $define_loading)
    (global.set $start_hook (call $intern (i32.const {"start"})))
    (global.set $invoke_hook (call $intern (i32.const {"invoke"})))
    (global.set $report_hook (call $intern (i32.const {"report"})))
    (global.set $finish_hook (call $intern (i32.const {"finish"})))
    (global.set $receive_hook (call $intern (i32.const {"receive"})))
    (global.set $missing_hook (call $intern (i32.const {"missing"})))
    (local.set $node (call $run (i32.const {&process_options}) (i32.const 0)))
    ;; Anything but an object is an exit status.
    (if (i32.or (i32.eqz (local.get $node)) (i32.and (local.get $node) (i32.const 3)))
      (then (return (i32.const 0))))
    (global.set $entry (local.get $node))
    (drop (call $run (i32.const {&keep_entry}) (local.get $node)))
    (i32.const 1))

  ;; Takes the place of the boot, for a program on a shared engine.
  (func $adopt (export "ruvy_adopt") (result i32)
    (drop (call $hook (call $intern (i32.const {"adopt"})) (i32.const {Qnil})))
    (i32.eqz (i32.load (i32.const {at.jump_state}))))

  ;; Later glue replaces these.
  (func $define_alarm)
  (func $define_threads)
  (func $define_watch)
  (func $define_cells)
  (func $define_loading)
  (func $thaw)

  ;; Leaves argv in $bytes and argc in $byte_count.
  (func $read_boot_arguments
    (local $id i32) (local $size i32) (local $text i32) (local $end i32)
    (local.set $id (call $file_find (i32.const {"/ruvy/boot/arguments"}) (call $strlen (i32.const {"/ruvy/boot/arguments"}))))
    (local.set $size (call $file_size (local.get $id)))
    (local.set $text (call $malloc (local.get $size)))
    (local.set $end (i32.add (local.get $text)
      (call $file_read (local.get $id) (i32.const 0) (local.get $text) (local.get $size))))
    (global.set $bytes (call $malloc (i32.shl (local.get $size) (i32.const 2))))
    (loop $argument
      (i64.store (i32.add (global.get $bytes) (i32.shl (global.get $byte_count) (i32.const 2)))
        (i64.extend_i32_u (local.get $text)))
      (global.set $byte_count (i32.add (global.get $byte_count) (i32.const 1)))
      (local.set $text (i32.add (local.get $text) (i32.add (call $strlen (local.get $text)) (i32.const 1))))
      (br_if $argument (i32.lt_u (local.get $text) (local.get $end))))
    (i32.store (i32.const {at.first_word}) (global.get $byte_count))
    (i32.store (i32.const {at.second_word}) (global.get $bytes))
    (call $ruby_sysinit (i32.const {at.first_word}) (i32.const {at.second_word})))

  (func $initialize_vm (param i32) (result i32)
    (call $ruby_init)
    (i32.const 0))

  (func $process_options (param i32) (result i32)
    (call $ruby_options (global.get $byte_count) (global.get $bytes)))

  (func $keep_entry (param $entry i32) (result i32)
    (call $keep_alive (local.get $entry))
    (i32.const 0))

  (func $intern (param $name i32) (result i32)
    (call $run (i32.const {&rb_intern}) (local.get $name)))

  (func $define (param $name i32) (param $function i32) (param $arity i32)
    (i32.store (i32.const {at.first_word}) (local.get $function))
    (i32.store (i32.const {at.second_word}) (local.get $arity))
    (drop (call $run (i32.const {&define_native}) (local.get $name))))

  (func $define_native (param $name i32) (result i32)
    (call $define_method
      (global.get $ruvy) (local.get $name) (i32.load (i32.const {at.first_word})) (i32.load (i32.const {at.second_word})))
    (i32.const 0))

  ;; ---- The native methods of the Ruvy module

  ;; A String holds its bytes or, with this flag, a pointer to them.
  (func $string_bytes (param $string i32) (result i32)
    (select (i32.load offset={string.pointer} (local.get $string)) (i32.add (local.get $string) (i32.const {string.embedded}))
      (i32.and (i32.load (local.get $string)) (i32.const {string.no_embed}))))

  (func $native_tell (param i32) (param $message i32) (result i32)
    (call $tell (call $string_bytes (local.get $message)) (i32.load offset={string.length} (local.get $message)))
    (i32.const {Qnil}))

  (func $native_bytes (param i32) (result i32)
    (call $string (global.get $bytes) (global.get $byte_count)))

  (func $native_bind (param i32) (param $source i32) (param $binding i32) (param $out i32) (param $err i32) (param $argf i32) (result i32)
    (global.set $argf (local.get $argf))
    (global.set $stdout (local.get $out))
    (global.set $stderr (local.get $err))
    (i32.store (i32.const {at.eval_source}) (local.get $source))
    (i32.store (i32.const {at.eval_binding}) (local.get $binding))
    (i32.const {Qnil}))

  (func $native_enter_with (param i32) (param $compiled i32) (result i32)
    (global.set $entry (call $unwrap_iseq (local.get $compiled)))
    (i32.const {Qnil}))

  ;; ---- Calls into Ruby

  ;; Leaves in $jump_state 0, or why the function did not return.
  (func $run_protected (param $function i32) (param $argument i32) (result i32)
    (global.set $protected (local.get $function))
    (call $run (i32.const {&protect}) (local.get $argument)))

  (func $protect (param $argument i32) (result i32)
    (call $rb_protect (global.get $protected) (local.get $argument) (i32.const {at.jump_state})))

  (func $hook (param $hook i32) (param $argument i32) (result i32)
    (i32.store (i32.const {at.hook_argument}) (local.get $argument))
    (call $run_protected (i32.const {&call_hook}) (local.get $hook)))

  (func $call_hook (param $hook i32) (result i32)
    (call $funcall (global.get $ruvy) (local.get $hook) (i32.const 1) (i32.const {at.hook_argument})))

  (func $integer (param $value i32) (result i32)
    (i32.or (i32.shl (local.get $value) (i32.const 1)) (i32.const 1)))

  ;; The engine has no function left that runs a main script, and Kernel#eval does the same work
  ;; if it is handed the entry in place of what it would compile.
  (func $evaluate_entry (param i32) (result i32)
    (if (i32.eqz (global.get $state)) (then (global.set $entry_is_next (i32.const 1))))
    (call $eval (i32.const 2) (i32.const {at.eval_source}) (i32.const {Qnil})))

  (func $compile_eval_or_entry (param i32 i32 i32 i32) (result i32)
    (if (global.get $entry_is_next) (then
      (global.set $entry_is_next (i32.const 0))
      (return (global.get $entry))))
    (call $compile_eval (local.get 0) (local.get 1) (local.get 2) (local.get 3)))

  ;; Passes bytes to Ruvy.receive, and returns whether that returned.
  (func $send (export "ruvy_send") (param $bytes i32) (param $count i32) (result i32)
    (call $hook_with_bytes (global.get $receive_hook) (local.get $bytes) (local.get $count)))

  (func $hook_with_bytes (param $hook i32) (param $bytes i32) (param $count i32) (result i32)
    (global.set $bytes (local.get $bytes))
    (global.set $byte_count (local.get $count))
    (drop (call $hook (local.get $hook) (i32.const {Qnil})))
    (call $free (local.get $bytes))
    (i32.eqz (i32.load (i32.const {at.jump_state}))))

  (func $allocate_request (export "ruvy_allocate") (param $size i32) (result i32)
    (call $malloc (local.get $size)))

  ;; ---- Run time

  (func $start (export "_start")
    (call $run_top_level)
    (call $end))

  ;; Ruvy.invoke answers true, or false if it has reported an error. Only `exit` gets past it.
  (func $invoke (export "ruvy_invoke") (param $position i32)
    (local $answer i32)
    (call $run_top_level)
    (if (i32.load (i32.const {at.jump_state})) (then (return (call $end))))
    (call $reopen_argf)
    (local.set $answer (call $hook (global.get $invoke_hook) (call $integer (local.get $position))))
    (if (i32.load (i32.const {at.jump_state})) (then (return (call $end))))
    (if (i32.ne (local.get $answer) (i32.const {Qtrue})) (then (call $exit_with (i32.const 1)))))

  ;; Once ARGF has ended it never looks at stdin again, but each call has input of its own.
  (func $reopen_argf
    (local $argf i32)
    (if (i32.eqz (global.get $has_read_argf)) (then (return)))
    (local.set $argf (i32.load offset={typed.data} (global.get $argf)))
    (if (i32.eq (i32.load8_s offset={argf.wants_next} (local.get $argf)) (i32.const 1))
      (then (i32.store8 offset={argf.has_begun} (local.get $argf) (i32.const 0)))))

  (func $run_top_level
    (if (global.get $ended) (then (call $refuse_call)))
    (if (global.get $running) (then (return)))
    (global.set $running (i32.const 1))
    (if (global.get $entry)
      (then (call $thaw))
      (else (if (i32.eqz (call $boot_at_run_time)) (then (call $exit_with (i32.const 1))))))
    (call $begin (call $read_arguments))
    (if (i32.eqz (i32.load (i32.const {at.jump_state})))
      (then (call $run_entry))))

  ;; Most runs have neither arguments nor a terminal, and so no need of Ruvy.start.
  (func $begin (param $has_arguments i32)
    (if (i32.or (i32.eq (local.get $has_arguments) (i32.const {Qtrue})) (call $is_terminal (i32.const {wasi.STDOUT})))
      (then (drop (call $hook (global.get $start_hook) (local.get $has_arguments))))
      (else (i32.store (i32.const {at.jump_state}) (i32.const 0))))
    (call $free (global.get $bytes)))

  ;; Runs whatever is left of the entry.
  (func $run_entry
    (if (global.get $paused) (then (return (call $resume_program))))
    (if (global.get $entry_has_begun) (then (return)))
    (global.set $entry_has_begun (i32.const 1))
    (drop (call $run_protected (i32.const {&evaluate_entry}) (i32.const 0))))

  (func $refuse_call
    (call $complain (i32.const {"error: this instance has ended: its exit hooks have run and Ruby has shut down. Call exports on a new instance, and not after _start or exit.\n"}))
    (call $exit_with (i32.const 1)))

  (func $complain (param $text i32)
    (i32.store (i32.const {at.first_word}) (local.get $text))
    (i32.store (i32.const {at.second_word}) (call $strlen (local.get $text)))
    (drop (call $fd_write (i32.const {wasi.STDERR}) (i32.const {at.first_word}) (i32.const 1) (i32.const {at.archive}))))

  ;; A snapshot has no need of this, and pruning empties it.
  (func $boot_at_run_time (result i32)
    (call $boot))

  ;; Leaves the arguments in $bytes, each ending in NUL, and tells Ruby whether any follows the name.
  (func $read_arguments (result i32)
    (local $count i32) (local $padded i32)
    (global.set $bytes (i32.const 0))
    (if (call $args_sizes_get (i32.const {at.first_word}) (i32.const {at.second_word}))
      (then (return (i32.const {Qnil}))))
    (local.set $count (i32.load (i32.const {at.first_word})))
    (if (i32.le_u (local.get $count) (i32.const 1)) (then (return (i32.const {Qnil}))))
    (global.set $byte_count (i32.load (i32.const {at.second_word})))
    (local.set $padded (i32.and (i32.add (global.get $byte_count) (i32.const 3)) (i32.const -4)))
    (global.set $bytes (call $malloc (i32.add (local.get $padded) (i32.shl (local.get $count) (i32.const 2)))))
    (if (i32.eqz (global.get $bytes)) (then (call $exit_with (i32.const 1))))
    (select (i32.const {Qnil}) (i32.const {Qtrue})
      (call $args_get (i32.add (global.get $bytes) (local.get $padded)) (global.get $bytes))))

  ;; Ruby's own way out: exit hooks, the error report and the status.
  (func $end
    (local $status i32)
    (global.set $ended (i32.const 1))
    (local.set $status (call $run (i32.const {&ruby_cleanup}) (i32.load (i32.const {at.jump_state}))))
    (if (i32.and (local.get $status) (i32.const 255)) (then (call $exit_with (local.get $status)))))

  ;; The status is cut to a byte, as on Unix. wasmtime traps on one above 125, so that is the most.
  (func $exit_with (export "replace __wasi_proc_exit") (param $status i32)
    (local.set $status (i32.and (local.get $status) (i32.const 255)))
    (call $proc_exit (select (local.get $status) (i32.const 125) (i32.lt_u (local.get $status) (i32.const 125))))
    (unreachable))

  ;; WASI has no signal to die of, and the stock engine traps.
  (func (export "replace ruby_default_signal") (param $signal i32)
    (call $exit_with (i32.add (i32.const 128) (local.get $signal))))

  (func $report_error (param $report i32)
    (if (i32.eqz (global.get $state)) (then (i32.store (i32.const {at.hook_argument}) (local.get $report))))
    (drop (call $rb_protect (i32.const {&call_hook}) (global.get $report_hook) (i32.const 0))))

  ;; Finalizers flush files, but finding them means visiting every object. A program with no
  ;; finalizer and no file open for writing only needs its stdio flushed, and most only stdout.
  ;; asyncify.rs instruments this.
  (func (export "replace rb_objspace_call_finalizer")
    (if (global.get $needs_finalizers) (then (return (call $run_finalizers))))
    (if (i32.or (global.get $has_second_stream) (call $unwritten (global.get $stderr)))
      (then (drop (call $rb_protect (i32.const {&call_hook}) (global.get $finish_hook) (i32.const 0)))))
    (if (call $unwritten (global.get $stdout))
      (then (drop (call $rb_protect (i32.const {&rb_io_flush}) (global.get $stdout) (i32.const 0))))))

  (func $unwritten (param $file i32) (result i32)
    (i32.load offset={io.unwritten} (i32.load offset={file.io} (local.get $file))))

  (func (export "replace rb_define_finalizer") (param i32 i32) (result i32)
    (global.set $needs_finalizers (i32.const 1))
    (call $define_finalizer (local.get 0) (local.get 1)))

  ;; WASI has no locale, and libc's default of ASCII would make ENV's strings binary.
  (func (export "replace __nl_langinfo") (param $item i32) (result i32)
    (select (i32.const {"UTF-8"}) (call $langinfo (local.get $item)) (i32.eq (local.get $item) (global.get $CODESET))))

  ;; The host frees everything at once.
  (func (export "replace ruby_vm_destruct") (param i32) (result i32)
    (i32.const 0))
  (func (export "replace rb_jit_cont_finish"))
  (func (export "replace ruby_sig_finalize"))

  ;; Without these the engine has no wasi-vfs and no JavaScript bridge: `require "js"` is a LoadError.
  (func (export "replace __wasi_vfs_rt_init_ctor"))
  (func (export "replace Init_extra_exts")))
