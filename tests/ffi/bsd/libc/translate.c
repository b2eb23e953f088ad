// Error numbers and flags, between BSD's values and Linux's.
#include "model.h"

// The rest of those up to ERANGE are the same.
static const struct flag ERRORS[] = {
    {11, EDEADLK}, {35, EAGAIN},       {45, EOPNOTSUPP},
    {62, ELOOP},   {63, ENAMETOOLONG}, {69, EDQUOT},
    {78, ENOSYS},  {84, EOVERFLOW},    {8, ELIBBAD},
};

static const struct flag OPEN_FLAGS[] = {
    {1, O_WRONLY},
    {2, O_RDWR},
    {BSD_O_NONBLOCK, O_NONBLOCK},
    {BSD_O_APPEND, O_APPEND},
    {BSD_O_CREAT, O_CREAT},
    {BSD_O_TRUNC, O_TRUNC},
    {BSD_O_EXCL, O_EXCL},
    {BSD_O_NOCTTY, O_NOCTTY},
    {BSD_O_DIRECTORY, O_DIRECTORY},
    {BSD_O_CLOEXEC, O_CLOEXEC},
};

int errno_to_bsd(int error) {
  for (size_t index = 0; index < COUNT(ERRORS); index++) {
    if (ERRORS[index].on_linux == error) return ERRORS[index].on_bsd;
  }
  if (error > ERANGE) not_modelled("errno of Linux", error);
  return error;
}

EXPORT const char *bsd_strerror(int error) {
  for (size_t index = 0; error != ENOEXEC && index < COUNT(ERRORS); index++) {
    if (ERRORS[index].on_bsd == error) return strerror(ERRORS[index].on_linux);
  }
  return error <= ERANGE ? strerror(error) : "Unknown error";
}

uint64_t flags_to_linux(const struct flag *table, size_t count,
                        uint64_t flags) {
  uint64_t result = 0;
  for (size_t index = 0; index < count; index++) {
    if (flags & table[index].on_bsd) result |= table[index].on_linux;
  }
  return result;
}

uint64_t flags_to_bsd(const struct flag *table, size_t count, uint64_t flags) {
  uint64_t result = 0;
  for (size_t index = 0; index < count; index++) {
    if (flags & table[index].on_linux) result |= table[index].on_bsd;
  }
  return result;
}

int open_flags_to_linux(int flags) {
  int unknown = flags & ~TO_BSD(OPEN_FLAGS, -1);
  if (unknown) not_modelled("flag of open", unknown);
  return TO_LINUX(OPEN_FLAGS, flags);
}

int open_flags_to_bsd(int flags) { return TO_BSD(OPEN_FLAGS, flags); }
