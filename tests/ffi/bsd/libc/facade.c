// The library that bears the name of the system's libc. It links to nothing,
// since dlsym on it would otherwise find all of Linux's functions too.

// Filled in by dispatch.c.
long (*model_dispatch)(const char *name, void **target, const long *arguments);

// Every argument in use is an integer or a pointer, and a spare one is
// harmless.
#define SYMBOL(name)                                                        \
  long name(long a, long b, long c, long d, long e, long f, long g, long h, \
            long i) {                                                       \
    static void *target;                                                    \
    const long arguments[] = {a, b, c, d, e, f, g, h, i};                   \
    return model_dispatch(#name, &target, arguments);                       \
  }

#include "symbols.h"
