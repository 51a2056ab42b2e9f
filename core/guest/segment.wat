;; Passive data segment 0, which holds the archive that archive.c reads.
(module
  (import "engine" "memory" (memory 1))
  (data $archive "")

  ;; Where the uppermost archive begins.
  (global $top_archive (mut i32) (i32.const 0))

  ;; No other function reads the segment, so that the runner can part it from the code.
  (func $read_segment (param $to i32) (param $start i32) (param $size i32)
    (memory.init $archive (local.get $to) (local.get $start) (local.get $size)))

  ;; A shared engine replaces this.
  (func $read_archive (param $to i32) (param $start i32) (param $size i32)
    (call $read_segment (local.get $to) (local.get $start) (local.get $size))))
