;; Keeps the engine's memory small.
(module
  (import "engine" "memory" (memory 1))
  (import "engine" "ruvy" (global $ruvy (mut i32)))
  (import "engine" "malloc" (func $malloc (param i32) (result i32)))
  (import "engine" "rb_errno_ptr" (func $errno (result i32)))
  (import "engine" "rb_current_ec_noinline" (func $ec (result i32)))
  (import "engine" "garbage_collect" (func $collect (param i32 i32)))
  (import "original" "fiber_pool_expand" (func $expand_pool (param i32 i32)))
  (import "engine" "running" (global $running (mut i32)))
  (import "original" "dlfree" (func $free (param i32)))
  (import "original" "sbrk" (func $sbrk (param i32) (result i32)))
  (import "ruvy" "out_of_memory" (func $out_of_memory))

  ;; With this many stacks in use, the GC runs before the pool grows.
  (global $stacks_worth_collecting (mut i32) (i32.const 16))

  ;; The stock pool takes 14 MiB at boot and doubles from there. This one starts empty, and grows
  ;; by the fewest stacks that the engine allows. asyncify.rs instruments this.
  (func (export "replace fiber_pool_expand") (param $pool i32) (param $count i32)
    (local $heap i32)
    (if (i32.eqz (global.get $ruvy)) (then (return)))
    (local.set $count (i32.load offset={pool.count} (local.get $pool)))
    ;; A stack is no part of what the GC counts, so it would not run for a dead Fiber's sake.
    (if (i32.ge_u (local.get $count) (global.get $stacks_worth_collecting)) (then
      (local.set $heap (i32.load offset={vm.heap} (i32.load offset={thread.vm} (i32.load offset={ec.thread} (call $ec)))))
      (call $collect (local.get $heap) (i32.const {gc.at_once}))
      (if (call $is_mostly_used (local.get $pool))
        (then (call $collect (local.get $heap) (i32.const {gc.at_once + gc.whole_heap}))))
      (if (call $is_mostly_used (local.get $pool)) (then
        (global.set $stacks_worth_collecting (i32.add (local.get $count) (i32.shr_u (local.get $count) (i32.const 1))))))
      (if (i32.lt_u (i32.load offset={pool.used} (local.get $pool)) (local.get $count)) (then (return)))))
    (call $expand_pool (local.get $pool) (i32.const 2)))

  (func $is_mostly_used (param $pool i32) (result i32)
    (i32.gt_u (i32.mul (i32.load offset={pool.used} (local.get $pool)) (i32.const 3))
      (i32.shl (i32.load offset={pool.count} (local.get $pool)) (i32.const 1))))

  ;; The emulated mmap clears what it returns, which touches every page of a stack.
  (func $map_stacks (param i32) (param $size i32) (param i32 i32 i32 i64) (result i32)
    (local $stacks i32)
    (if (local.tee $stacks (call $malloc (local.get $size))) (then (return (local.get $stacks))))
    (i32.store (call $errno) (i32.const {wasi.ENOMEM}))
    (i32.const -1))

  ;; What was freed must not reach the snapshot, where it would only add size.
  (func (export "replace dlfree") (param $pointer i32)
    (if (i32.and (i32.ne (local.get $pointer) (i32.const 0)) (i32.eqz (global.get $running))) (then
      ;; The word before a block holds its size, which counts that word, and three flags.
      (memory.fill (local.get $pointer) (i32.const 0)
        (i32.sub (i32.and (i32.load (i32.sub (local.get $pointer) (i32.const 4))) (i32.const -8)) (i32.const 4)))))
    (call $free (local.get $pointer)))

  ;; A run that reused the snapshot's small free blocks would copy a page for each one. This takes
  ;; them all, so that it allocates side by side. The last block, which ends the walk, is the top.
  (func $plug_holes
    (local $block i32) (local $head i32) (local $size i32)
    (local.set $block (i32.const {at.heap}))
    (loop $walk
      (local.set $size (i32.and (local.tee $head (i32.load offset={chunk.head} (local.get $block))) (i32.const -8)))
      (if (i32.ge_u (i32.add (i32.add (local.get $block) (local.get $size)) (i32.const 64))
            (i32.shl (memory.size) (i32.const 16)))
        (then (return)))
      (if (i32.or (i32.and (local.get $head) (i32.const 2)) (i32.ge_u (local.get $size) (i32.const 2048)))
        (then (local.set $block (i32.add (local.get $block) (local.get $size))))
        (else
          ;; malloc may give another block of this size first, so this one is looked at again.
          (local.set $size (i32.sub (local.get $size) (i32.const 4)))
          (memory.fill (call $malloc (local.get $size)) (i32.const 0) (local.get $size))))
      (br $walk)))

  ;; NoMemoryError has no backtrace, so the build stops here, while the stack still says where.
  (func (export "replace sbrk") (param $size i32) (result i32)
    (local $start i32)
    (local.set $start (call $sbrk (local.get $size)))
    (if (i32.eq (local.get $start) (i32.const -1)) (then (call $out_of_memory)))
    (local.get $start)))
