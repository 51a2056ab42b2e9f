;; Tells the build of what WASI would not show it, and of where the program is. early.rs puts a call
;; to each `note_` function at the start of one of the engine's, which rewinding enters too.
(module
  (import "engine" "memory" (memory 1))
  (import "engine" "has_second_stream" (global $has_second_stream (mut i32)))
  (import "engine" "state" (global $state (mut i32)))
  (import "engine" "has_read_argf" (global $has_read_argf (mut i32)))
  (import "engine" "pinned" (global $pinned (mut i32)))
  (import "engine" "entry" (global $entry (mut i32)))
  (import "engine" "stdout" (global $stdout (mut i32)))
  (import "engine" "stderr" (global $stderr (mut i32)))
  (import "engine" "running" (global $running (mut i32)))
  (import "engine" "needs_finalizers" (global $needs_finalizers (mut i32)))
  (import "engine" "count_loaded_files" (func $count_loaded_files (param i32)))
  (import "engine" "target_of" (func $target_of (param i32) (result i32)))
  (import "engine" "string_bytes" (func $string_bytes (param i32) (result i32)))
  (import "engine" "rb_current_ec_noinline" (func $ec (result i32)))
  (import "engine" "rb_iseq_path" (func $iseq_path (param i32) (result i32)))
  (import "engine" "rb_vm_get_sourceline" (func $source_line (param i32) (result i32)))
  (import "ruvy" "effect" (func $effect (param i32)))
  (import "ruvy" "frame" (func $report_frame (param i32 i32 i32 i32)))
  (import "engine" "unwritten" (func $unwritten (param i32) (result i32)))
  (import "ruvy" "loading" (func $loading (param i32 i32 i32)))
  (import "ruvy" "autoloading" (func $autoloading (param i32 i32)))

  (global $argv_name (mut i32) (i32.const 0))

  (func $note_arguments
    (call $effect (i32.const {effect.arguments})))

  ;; Taking a snapshot collects.
  (func $note_collector
    (call $effect (i32.const {effect.collector})))

  (func $note_input
    (global.set $has_read_argf (i32.const 1))
    (call $effect (i32.const {effect.input})))

  (func $note_constant (param $name i32)
    (if (i32.eq (local.get $name) (global.get $argv_name)) (then (call $note_arguments))))

  ;; Output may wait in a buffer. Only the standard streams are flushed without the finalizers.
  (func $note_write (param $file i32)
    (if (i32.lt_s (call $target_of (i32.load offset={io.fd} (i32.load offset={file.io} (local.get $file)))) (i32.const {memory.root}))
      (then (call $effect (i32.const {effect.output}))))
    (if (i32.or (i32.eq (local.get $file) (global.get $stdout)) (i32.eq (local.get $file) (global.get $stderr)))
      (then (return)))
    (global.set $needs_finalizers (i32.const 1))
    (if (i32.le_u (call $target_of (i32.load offset={io.fd} (i32.load offset={file.io} (local.get $file)))) (i32.const {wasi.STDERR}))
      (then (global.set $has_second_stream (i32.const 1)))))

  ;; Ruvy.second_stream? also forgets it.
  (func $native_second_stream (param i32) (result i32)
    (select (i32.const {Qtrue}) (i32.const {Qnil}) (global.get $has_second_stream))
    (global.set $has_second_stream (i32.const 0)))

  ;; Ruvy.unflushed? is far cheaper than flushing what is empty.
  (func $native_unflushed (param i32) (result i32)
    (select (i32.const {Qtrue}) (i32.const {Qnil}) (i32.or (global.get $has_second_stream)
      (i32.or (call $unwritten (global.get $stdout)) (call $unwritten (global.get $stderr))))))

  ;; Ruvy.forget_output empties stdout's buffer, and says whether this is a build.
  (func $native_forget_output (param i32) (result i32)
    (i32.store offset={io.unwritten} (i32.load offset={file.io} (global.get $stdout)) (i32.const 0))
    (select (i32.const {Qnil}) (i32.const {Qtrue}) (global.get $running)))

  (func $note_autoload (param $arguments i32)
    (local $feature i32)
    (local.set $feature (i32.load offset={autoload.feature} (i32.load offset={typed.data}
      (i32.load offset={autoloaded.source} (i32.load offset={autoloading.constant} (local.get $arguments))))))
    (call $autoloading (call $string_bytes (local.get $feature)) (i32.load offset={string.length} (local.get $feature))))

  (func $note_load (param $path i32)
    (call $loading (call $string_bytes (local.get $path)) (i32.load offset={string.length} (local.get $path)) (i32.const 0))
    (call $count_loaded_files (global.get $running)))

  ;; An extension's name is not absolute, and it has not been counted yet.
  (func $note_loaded (param $path i32)
    (call $loading (call $string_bytes (local.get $path)) (i32.load offset={string.length} (local.get $path)) (i32.const 1))
    (if (i32.ne (i32.load8_u (call $string_bytes (local.get $path))) (i32.const 0x2f))
      (then (call $count_loaded_files (global.get $running)))))

  ;; The first word at a frame's `ep` is its flags.
  (func $flags_of (param $frame i32) (result i32)
    (i32.load (i32.load offset={frame.ep} (local.get $frame))))

  (func $is_ruby_frame (param $frame i32) (result i32)
    (i32.and (i32.eqz (i32.and (call $flags_of (local.get $frame)) (i32.const {frame.is_native})))
      (i32.ne (i32.load offset={frame.pc} (local.get $frame)) (i32.const 0))))

  ;; The caller could not be rewound, so this must not spill.
  (func $line_of (param $frame i32) (result i32)
    (global.set $pinned (i32.add (global.get $pinned) (i32.const 1)))
    (call $source_line (local.get $frame))
    (global.set $pinned (i32.sub (global.get $pinned) (i32.const 1))))

  ;; A Fiber's frames are followed by those of the one that resumed it, or else of the first.
  (func $frames (export "ruvy_frames")
    (local $ec i32) (local $fiber i32) (local $root i32)
    ;; The build may have stopped the code while it was unwinding.
    (global.set $state (i32.const 0))
    (if (i32.eqz (local.tee $ec (call $ec))) (then (return)))
    (local.set $root (i32.load offset={thread.root_fiber} (i32.load offset={ec.thread} (local.get $ec))))
    (loop $outward
      (call $report_frames (local.get $ec))
      (local.set $fiber (i32.load offset={ec.fiber} (local.get $ec)))
      (if (i32.or (i32.eqz (local.get $root)) (i32.eq (local.get $fiber) (local.get $root))) (then (return)))
      (local.set $fiber (i32.load offset={fiber.resumer} (local.get $fiber)))
      (local.set $ec (i32.add (select (local.get $fiber) (local.get $root) (local.get $fiber)) (i32.const {fiber.ec})))
      (br $outward)))

  (func $report_frames (param $ec i32)
    (local $frame i32) (local $end i32) (local $path i32)
    (local.set $frame (i32.load offset={ec.cfp} (local.get $ec)))
    (local.set $end (i32.add (i32.load offset={ec.vm_stack} (local.get $ec))
      (i32.shl (i32.load offset={ec.vm_stack_size} (local.get $ec)) (i32.const 2))))
    (loop $outward
      (if (i32.ge_u (i32.add (local.get $frame) (i32.const {frame.sizeof})) (local.get $end)) (then (return)))
      (if (call $is_ruby_frame (local.get $frame)) (then
        (local.set $path (call $iseq_path (i32.load offset={frame.iseq} (local.get $frame))))
        (call $report_frame
          (call $string_bytes (local.get $path)) (i32.load offset={string.length} (local.get $path))
          (call $line_of (local.get $frame))
          (i32.or (i32.eq (i32.load offset={frame.iseq} (local.get $frame)) (global.get $entry))
            (i32.eq (i32.and (call $flags_of (local.get $frame)) (i32.const {frame.magic_mask})) (i32.const {frame.magic_top}))))))
      (local.set $frame (i32.add (local.get $frame) (i32.const {frame.sizeof})))
      (br $outward))))
