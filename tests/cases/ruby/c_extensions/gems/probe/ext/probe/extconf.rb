# frozen_string_literal: true

require "mkmf"

answers = [
  have_func("rb_ary_new_capa"), have_func("rb_no_such_function"), have_func("rb_struct_define", "ruby.h"),
  have_func("vm_exec_core"), have_header("no_such_header.h"), have_library("no_such_library"),
  try_compile("#error no"), try_link("void nowhere(void); int main(void) { nowhere(); }"),
  try_cflags("-fno-such-flag"), try_constant("3"), File.exist?("/ruvy/app/app.rb")
]
File.write("answers.h", "#define ANSWERS #{answers.join(" ").dump}\n")
append_cflags("-Wno-incompatible-function-pointer-types")
create_makefile("probe/probe")
