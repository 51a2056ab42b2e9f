// wasi-libc's needs Wasm's exceptions. This one jumps as the engine does: see jumps.rs.
#pragma once

// It holds what memory_map.rs calls a jump.
typedef struct {
    unsigned long long words[40];
} jmp_buf[1], sigjmp_buf[1];

void *ruvy_jump_buffer(jmp_buf);
int ruvy_setjmp(void *) __asm__("setjmp") __attribute__((returns_twice));
void longjmp(jmp_buf, int) __asm__("ruvy_longjmp") __attribute__((noreturn));

#define setjmp(buffer) ruvy_setjmp(ruvy_jump_buffer(buffer))
#define _setjmp(buffer) setjmp(buffer)
#define sigsetjmp(buffer, saves_signals) setjmp(buffer)
#define _longjmp longjmp
#define siglongjmp longjmp
