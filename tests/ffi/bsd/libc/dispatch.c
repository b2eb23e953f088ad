// Puts the model where libc is looked for, and routes each call to it.
#include "model.h"

#include <dlfcn.h>

typedef long any_function(long, long, long, long, long, long, long, long, long);

// dyld's dlopen(NULL) gives RTLD_DEFAULT, which is too large for a Number.
#define MAIN_PROGRAM PER_SYSTEM((void *)-2, (void *)&model)

static void *model;
static void *facades[PER_SYSTEM(1, 2)];
static char *preload;
static __thread int bsd_errno;

static void *find_target(const char *name) {
  char modelled[64];
  snprintf(modelled, sizeof modelled, "bsd_%s", name);
  return dlsym(model, modelled) ?: dlsym(model, name);
}

static long dispatch(const char *name, void **target, const long *a) {
  any_function *function = __atomic_load_n(target, __ATOMIC_RELAXED);
  if (!function) {
    function = find_target(name);
    __atomic_store_n(target, function, __ATOMIC_RELAXED);
  }
  errno = 0;
  long result = function(a[0], a[1], a[2], a[3], a[4], a[5], a[6], a[7], a[8]);
  if ((int)result == -1 && errno != 0) bsd_errno = errno_to_bsd(errno);
  return result;
}

// Linux's loader takes a loaded library's soname before it looks at any file.
// So from here on, libc's path leads to a facade on every thread.
__attribute__((constructor)) static void load_facades(void) {
  Dl_info self;
  dladdr(load_facades, &self);
  model = dlopen(self.dli_fname, RTLD_NOW | RTLD_NOLOAD);
  if (asprintf(&preload, "LD_PRELOAD=%s", self.dli_fname) < 0) abort();
  for (size_t index = 0; index < COUNT(facades); index++) {
    char path[4096];
    snprintf(path, sizeof path, "%s.%zu", self.dli_fname, index);
    facades[index] = dlopen(path, RTLD_NOW);
    if (!facades[index]) abort();
    *(void **)dlsym(facades[index], "model_dispatch") = dispatch;
  }
}

// The variable that brings the model into another process.
const char *preload_entry(void) { return preload; }

EXPORT int *bsd___error(void) { return &bsd_errno; }

EXPORT char ***bsd__NSGetEnviron(void) { return &environ; }

EXPORT char *bsd_getcwd(char *buffer, size_t size) {
  char *path = getcwd(buffer, size);
  if (!path) bsd_errno = errno_to_bsd(errno);
  return path;
}

// FreeBSD's libc has only stubs, in dlfcn.c; the real ones are the loader's.
EXPORT void *bsd_dlopen(const char *path, int flags) {
  if (FREEBSD) return NULL;
  return path ? dlopen(path, RTLD_NOW | RTLD_NOLOAD) : MAIN_PROGRAM;
}

EXPORT void *bsd_dlsym(void *handle, const char *name) {
  if (FREEBSD) return NULL;
  if (handle == MAIN_PROGRAM || handle == (void *)-2) {
    return strcmp(name, "environ") == 0 ? &environ : dlsym(facades[0], name);
  }
  for (size_t index = 0; index < COUNT(facades); index++) {
    if (handle == facades[index]) return dlsym(handle, name);
  }
  return NULL;
}
