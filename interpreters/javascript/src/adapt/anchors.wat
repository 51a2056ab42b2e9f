;; A pattern that is not sticky begins with a loop over every position. If `^` follows that, only
;; the first can match, and a tokenizer that tries its rules on the rest of a text takes square time.
(module
  (import "engine" "memory" (memory 1))

  ;; Where to begin in the bytecode that follows a pattern's header. Even a sticky one has 5 bytes.
  (func $skip_search (param $code i32) (result i32)
    (block $searches
      ;; split_goto_first +6, any, goto -11
      (br_if $searches (i32.ne (i32.load (local.get $code)) (i32.const 0x0000060e)))
      (br_if $searches (i64.ne (i64.load offset=3 (local.get $code)) (i64.const 0xfffffff50d060000)))
      ;; save_start 0, line_start
      (br_if $searches (i32.ne (i32.load offset=10 (local.get $code)) (i32.const 0x090013ff)))
      (return (i32.add (local.get $code) (i32.const 11))))
    (local.get $code)))
