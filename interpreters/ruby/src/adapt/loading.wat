;; What `require` needs that a module's files do not have: links, and an answer for native code.
(module
  (import "engine" "memory" (memory 1))
  (import "engine" "define" (func $define (param i32 i32 i32)))
  (import "engine" "rb_hash_lookup2" (func $look_up (param i32 i32 i32) (result i32)))
  (import "engine" "rb_load_fail" (func $raise_load_error (param i32 i32)))
  (import "engine" "rb_str_dup" (func $copy (param i32) (result i32)))
  (import "original" "rb_realpath_internal" (func $real_path (param i32 i32 i32) (result i32)))

  ;; A Hash with the target of each source file that was a symbolic link, if any was.
  (global $links (mut i32) (i32.const 0))

  (func (export "replace define_loading")
    (call $define (i32.const {"follow_links"}) (i32.const {&native_follow_links}) (i32.const 1)))

  (func $native_follow_links (param i32) (param $links i32) (result i32)
    (global.set $links (local.get $links))
    (local.get $links))

  ;; By this path Ruby finds what is beside a file, and knows that it has loaded it. asyncify.rs
  ;; instruments this.
  (func (export "replace rb_realpath_internal") (param i32 i32 i32) (result i32)
    (local $path i32)
    (local.set $path (call $real_path (local.get 0) (local.get 1) (local.get 2)))
    (if (global.get $links) (then
      (local.set $path (call $look_up (global.get $links) (local.get $path) (local.get $path)))
      (local.set $path (call $copy (local.get $path)))))
    (local.get $path))

  ;; The stock engine raises NotImplementedError, but a gem that can do without its extension
  ;; rescues LoadError.
  (func (export "replace load_ext") (param $path i32) (param i32) (result i32)
    (call $raise_load_error (local.get $path) (i32.const {"a module cannot load a C extension"}))
    (i32.const 0)))
