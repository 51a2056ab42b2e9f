;; Reads the files in passive data segment 0. archive.rs describes the format.
;; At build time the sandbox serves these four imports instead.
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
    (call $read_segment (local.get $to) (local.get $start) (local.get $size)))

  ;; Copies a part of the archive to where it can be read.
  (func $archive_part (param $start i32) (param $size i32) (result i32)
    (call $read_archive (i32.const {at.archive}) (local.get $start) (local.get $size))
    (i32.const {at.archive}))

  (func $archive_header (result i32)
    (call $archive_part (global.get $top_archive) (i32.const {archive.header.sizeof})))

  (func $archive_record (param $id i32) (result i32)
    (if (i32.lt_u (local.get $id) (i32.load offset={archive.header.first_id} (call $archive_header)))
      (then (drop (call $archive_part (i32.const 0) (i32.const {archive.header.sizeof})))))
    (call $archive_part
      (i32.add (i32.load offset={archive.header.records} (i32.const {at.archive}))
        (i32.mul (local.get $id) (i32.const {archive.record.sizeof})))
      (i32.const {archive.record.sizeof})))

  ;; The id of a normalized absolute path, or -1.
  (func (export "replace ruvy.file_find") (param $path i32) (param $length i32) (result i32)
    (local $hash i64) (local $end i32) (local $id i32)
    (local.set $hash (i64.const 0xcbf29ce484222325))
    (local.set $end (i32.add (local.get $path) (local.get $length)))
    (loop $bytes
      (if (i32.lt_u (local.get $path) (local.get $end)) (then
        (local.set $hash
          (i64.mul (i64.xor (local.get $hash) (i64.load8_u (local.get $path))) (i64.const 0x100000001b3)))
        (local.set $path (i32.add (local.get $path) (i32.const 1)))
        (br $bytes))))
    (local.set $id (call $search_archive (global.get $top_archive) (local.get $hash)))
    (if (result i32) (i32.lt_s (i32.and (local.get $id) (global.get $top_archive)) (i32.const 0))
      (then (call $search_archive (i32.const 0) (local.get $hash)))
      (else (local.get $id))))

  (func $search_archive (param $origin i32) (param $hash i64) (result i32)
    (local $found i64) (local $low i32) (local $high i32) (local $middle i32)
    (local.set $high (i32.load offset={archive.header.paths}
      (call $archive_part (local.get $origin) (i32.const {archive.header.sizeof}))))
    (local.set $origin (i32.add (local.get $origin) (i32.const {archive.header.sizeof})))
    (loop $search
      (if (i32.lt_u (local.get $low) (local.get $high)) (then
        (local.set $middle (i32.shr_u (i32.add (local.get $low) (local.get $high)) (i32.const 1)))
        (local.set $found (i64.load offset={archive.path.hash} (call $archive_part
          (i32.add (local.get $origin) (i32.mul (local.get $middle) (i32.const {archive.path.sizeof})))
          (i32.const {archive.path.sizeof}))))
        (if (i64.eq (local.get $found) (local.get $hash))
          (then (return (i32.load offset={archive.path.id} (i32.const {at.archive})))))
        (if (i64.lt_u (local.get $found) (local.get $hash))
          (then (local.set $low (i32.add (local.get $middle) (i32.const 1))))
          (else (local.set $high (local.get $middle))))
        (br $search))))
    (i32.const -1))

  ;; The WASI file type. It is 0 for a file that only the build could see.
  (func (export "replace ruvy.file_kind") (param $id i32) (result i32)
    (if (i32.ge_u (local.get $id) (i32.load offset={archive.header.ids} (call $archive_header)))
      (then (return (i32.const 0))))
    (i32.load offset={archive.record.kind} (call $archive_record (local.get $id))))

  (func (export "replace ruvy.file_size") (param $id i32) (result i32)
    (i32.load offset={archive.record.size} (call $archive_record (local.get $id))))

  ;; Copies up to $length bytes from $offset. Returns how many, or -1 if the contents were left out.
  (func (export "replace ruvy.file_read")
    (param $id i32) (param $offset i32) (param $buffer i32) (param $length i32) (result i32)
    (local $record i32) (local $left i32) (local $start i32)
    (local.set $record (call $archive_record (local.get $id)))
    (local.set $start (i32.load offset={archive.record.start} (local.get $record)))
    (if (i32.eq (local.get $start) (i32.const -1)) (then (return (i32.const -1))))
    (if (i32.ge_u (local.get $offset) (i32.load offset={archive.record.size} (local.get $record)))
      (then (return (i32.const 0))))
    (local.set $left (i32.sub (i32.load offset={archive.record.size} (local.get $record)) (local.get $offset)))
    (if (i32.lt_u (local.get $left) (local.get $length)) (then (local.set $length (local.get $left))))
    (call $read_archive
      (local.get $buffer) (i32.add (local.get $start) (local.get $offset)) (local.get $length))
    (local.get $length)))
