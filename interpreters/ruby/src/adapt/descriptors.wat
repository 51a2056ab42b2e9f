;; dup and dup2, which WASI lacks: a list of other numbers for descriptors. files.rs has each call
;; that takes a descriptor look it up here. Also the calls that have nothing to do on WASI.
(module
  (import "engine" "memory" (memory 1))
  (import "engine" "malloc" (func $malloc (param i32) (result i32)))
  (import "engine" "free" (func $free (param i32)))
  (import "engine" "access" (func $access (param i32 i32) (result i32)))
  (import "engine" "rb_errno_ptr" (func $errno (result i32)))
  (import "engine" "close_target" (func $close_target (param i32) (result i32)))

  (global $aliases (mut i32) (i32.const 0))
  ;; Whether any descriptor may be an alias or a file in memory. Until then no call looks.
  (global $has_own_descriptors (mut i32) (i32.const 0))

  ;; The first alias that has this value in the field at $field, or 0.
  (func $find_alias (param $field i32) (param $value i32) (result i32)
    (local $alias i32)
    (local.set $alias (global.get $aliases))
    (loop $each
      (if (local.get $alias) (then
        (if (i32.ne (i32.load (i32.add (local.get $alias) (local.get $field))) (local.get $value)) (then
          (local.set $alias (i32.load offset={alias.next} (local.get $alias)))
          (br $each))))))
    (local.get $alias))

  (func $target_of (param $fd i32) (result i32)
    (local $alias i32)
    (if (result i32) (local.tee $alias (call $find_alias (i32.const {alias.fd}) (local.get $fd)))
      (then (i32.load offset={alias.target} (local.get $alias)))
      (else (local.get $fd))))

  (func $set_alias (param $fd i32) (param $target i32)
    (local $alias i32)
    (global.set $has_own_descriptors (i32.const 1))
    (if (i32.eqz (local.tee $alias (call $find_alias (i32.const {alias.fd}) (local.get $fd)))) (then
      (local.set $alias (call $malloc (i32.const {alias.sizeof})))
      (i32.store offset={alias.next} (local.get $alias) (global.get $aliases))
      (i32.store offset={alias.fd} (local.get $alias) (local.get $fd))
      (global.set $aliases (local.get $alias))))
    (i32.store offset={alias.target} (local.get $alias) (local.get $target)))

  ;; Really closes a descriptor once it is closed under every number. Until then the host cannot
  ;; give its number to another file.
  (func $release (param $fd i32) (result i32)
    (local $alias i32) (local $before i32)
    (if (i32.or (i32.ge_s (call $target_of (local.get $fd)) (i32.const 0))
          (i32.ne (call $find_alias (i32.const {alias.target}) (local.get $fd)) (i32.const 0)))
      (then (return (i32.const 0))))
    (local.set $alias (call $find_alias (i32.const {alias.fd}) (local.get $fd)))
    (if (local.tee $before (call $find_alias (i32.const {alias.next}) (local.get $alias)))
      (then (i32.store offset={alias.next} (local.get $before) (i32.load offset={alias.next} (local.get $alias))))
      (else (global.set $aliases (i32.load offset={alias.next} (local.get $alias)))))
    (call $free (local.get $alias))
    (if (result i32) (i32.lt_u (i32.sub (local.get $fd) (i32.const {alias.first})) (i32.const {alias.first}))
      (then (i32.const 0))
      (else (call $close_target (local.get $fd)))))

  (func $close_descriptor (export "replace __imported_wasi_snapshot_preview1_fd_close") (param $fd i32) (result i32)
    (local $target i32)
    (if (i32.eqz (global.get $aliases)) (then (return (call $close_target (local.get $fd)))))
    (if (i32.lt_s (local.tee $target (call $target_of (local.get $fd))) (i32.const 0))
      (then (return (i32.const {wasi.EBADF}))))
    (call $set_alias (local.get $fd) (i32.const -1))
    (if (i32.ne (local.get $target) (local.get $fd)) (then (drop (call $release (local.get $target)))))
    (call $release (local.get $fd)))

  (func $copy_descriptor (export "replace dup2") (param $from i32) (param $to i32) (result i32)
    (local $old i32)
    (if (i32.lt_s (local.tee $from (call $target_of (local.get $from))) (i32.const 0)) (then
      (i32.store (call $errno) (i32.const {wasi.EBADF}))
      (return (i32.const -1))))
    (local.set $old (call $target_of (local.get $to)))
    (call $set_alias (local.get $to) (local.get $from))
    (if (i32.ge_s (local.get $old) (i32.const 0)) (then (drop (call $release (local.get $old)))))
    (local.get $to))

  (func $duplicate (export "replace dup") (param $fd i32) (result i32)
    (local $new i32)
    (local.set $new (i32.const {alias.first}))
    (loop $search
      (if (call $find_alias (i32.const {alias.fd}) (local.get $new)) (then
        (local.set $new (i32.add (local.get $new) (i32.const 1)))
        (br $search))))
    (call $copy_descriptor (local.get $fd) (local.get $new)))

  ;; freopen uses this.
  (func (export "replace __imported_wasi_snapshot_preview1_fd_renumber") (param $from i32) (param $to i32) (result i32)
    (drop (call $copy_descriptor (local.get $from) (local.get $to)))
    (call $close_descriptor (local.get $from)))

  ;; No other process shares an instance, and WASI has no permissions.
  (func (export "replace flock") (param i32 i32) (result i32)
    (i32.const 0))

  (func (export "replace fchmod") (param i32 i32) (result i32)
    (i32.const 0))

  (func (export "replace chmod") (param $path i32) (param i32) (result i32)
    (call $access (local.get $path) (i32.const 0))))
