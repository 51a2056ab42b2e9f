// Has the conversions of integers give what they give on 64 bits, for which gems are written.
//
// There a `long` holds any int64_t, and a small Integer any `int`. Here they have 32 and 31 bits.
#if !defined(RUVY_WIDE_H) && defined(RBIMPL_ARITHMETIC_H) && !defined(__cplusplus)
#define RUVY_WIDE_H
#pragma clang system_header

// A size_t that has gone below zero is negative on 64 bits too.
#define RUVY_WIDEN(number)                                                                         \
    _Generic((number), unsigned long: (long long)(long)(number), default: (long long)(number))

#define RUVY_IS_SMALL_CONSTANT(number)                                                             \
    (__builtin_constant_p(number) ? RB_FIXABLE(RUVY_WIDEN(number)) : 0)

static inline long ruvy_fix2long(VALUE value) {
    return RB_TYPE_P(value, RUBY_T_BIGNUM) ? rb_big2long(value) : rb_fix2long(value);
}

static inline unsigned long ruvy_fix2ulong(VALUE value) {
    return RB_TYPE_P(value, RUBY_T_BIGNUM) ? rb_big2ulong(value) : rb_fix2ulong(value);
}

#undef INT2FIX
#undef RB_INT2FIX
#undef RB_FIX2INT
#undef RB_FIX2UINT

// A constant must stay one, for `case` and for initializers.
#define RB_INT2FIX(number)                                                                         \
    __builtin_choose_expr(RUVY_IS_SMALL_CONSTANT(number), (VALUE)(number) << 1 | RUBY_FIXNUM_FLAG, \
                          rb_ll2num_inline(RUVY_WIDEN(number)))
#define INT2FIX RB_INT2FIX
#define rb_long2num_inline(number) rb_ll2num_inline(RUVY_WIDEN(number))
#define rb_ulong2num_inline(number) rb_ull2num_inline((unsigned long long)(number))
#define rb_int2inum(number) rb_ll2num_inline(RUVY_WIDEN(number))
#define rb_uint2inum(number) rb_ull2num_inline((unsigned long long)(number))

#define rb_fix2long(value) ruvy_fix2long(value)
#define rb_fix2ulong(value) ruvy_fix2ulong(value)
#define RB_FIX2INT(value) ((int)ruvy_fix2long(value))
#define RB_FIX2UINT(value) ((unsigned)ruvy_fix2ulong(value))

#endif
