// Which descriptors are terminals or kqueues, and the calls that take any kind.
#include "model.h"

#include <sys/stat.h>
#include <sys/sysmacros.h>

static struct descriptor table[1 << 16];

static bool is_in_table(int fd) { return fd >= 0 && fd < COUNT(table); }

static int other_master(struct terminal *terminal) {
  for (int fd = 0; terminal->references > 1 && fd < COUNT(table); fd++) {
    if (table[fd].kind == MASTER && table[fd].terminal == terminal) return fd;
  }
  return -1;
}

static void forget(int fd, bool may_block) {
  struct descriptor was = table[fd];
  table[fd] = (struct descriptor){.closes = was.closes + 1};
  report_change();
  if (was.kind == KQUEUE) forget_kqueue(fd);
  if (!was.terminal) return;
  if (was.kind == MASTER) was.terminal->master = other_master(was.terminal);
  else if (!is_revoked(&was)) on_slave_close(was.terminal, may_block);
  settle(was.terminal);
  release_terminal(was.terminal);
}

// The runtime may have closed it, which the model does not see.
static bool is_stale(int fd) {
  unsigned number;
  struct stat status;
  switch (table[fd].kind) {
    case MASTER:
      return ioctl(fd, TIOCGPTN, &number) < 0 ||
             number != table[fd].terminal->number;
    case SLAVE:
      return fstat(fd, &status) < 0 || !S_ISCHR(status.st_mode) ||
             minor(status.st_rdev) != table[fd].terminal->number;
    default:
      return false;
  }
}

// What `fd` is, with its terminal brought up to date.
struct descriptor *describe(int fd) {
  static struct descriptor plain;
  if (!is_in_table(fd)) return &plain;
  if (is_stale(fd)) forget(fd, false);
  if (table[fd].terminal) settle(table[fd].terminal);
  return &table[fd];
}

// Records a new descriptor, and passes on `fd` even if that is a failure.
int adopt(int fd, int kind, struct terminal *terminal) {
  if (fd < 0 || (kind == PLAIN && !is_in_table(fd))) return fd;
  if (!is_in_table(fd)) not_modelled("descriptor", fd);
  if (table[fd].kind != PLAIN) forget(fd, false);
  table[fd].kind = kind;
  table[fd].terminal = terminal;
  if (terminal) {
    table[fd].revocations = terminal->revocations;
    terminal->references++;
    if (kind == SLAVE) terminal->host_slaves++;
  }
  return fd;
}

bool is_revoked(const struct descriptor *descriptor) {
  return descriptor->kind == SLAVE &&
         descriptor->revocations != descriptor->terminal->revocations;
}

bool is_blocking(int fd) { return !(fcntl(fd, F_GETFL) & O_NONBLOCK); }

short linux_events(int fd, short events) {
  struct pollfd entry = {fd, events};
  while (poll(&entry, 1, 0) < 0 && errno == EINTR) continue;
  return entry.revents;
}

EXPORT int bsd_open(const char *path, int bsd_flags, VARIADIC) {
  // FreeBSD's open never gives a controlling terminal; only TIOCSCTTY does.
  int flags = open_flags_to_linux(bsd_flags) | (FREEBSD ? O_NOCTTY : 0);
  {
    SYSTEM_CALL();
    struct terminal *terminal = terminal_at(path);
    if (terminal) {
      if (check_slave_open(terminal) < 0) return -1;
      int slave = adopt(open(path, flags), SLAVE, terminal);
      if (slave >= 0) on_slave_open(terminal, slave);
      return slave;
    }
  }
  return open(path, flags, (mode_t)VARIADIC_ARGUMENT);
}

EXPORT int bsd_close(int fd) {
  LOCKED();
  // ttylclose skips the drain for a non-blocking file; ttydev_leave does not.
  bool may_block = describe(fd)->kind == SLAVE && (FREEBSD || is_blocking(fd));
  if (close(fd) < 0) return -1;
  if (is_in_table(fd)) forget(fd, may_block);
  return 0;
}

static int duplicate(int fd, int command, int lowest) {
  SYSTEM_CALL();
  struct descriptor *original = describe(fd);
  if (is_revoked(original)) not_modelled("descriptor to duplicate", fd);
  // A kqueue's copy shares none of its notes, which is right while it has none.
  return adopt(fcntl(fd, command, lowest), original->kind, original->terminal);
}

EXPORT int bsd_dup(int fd) { return duplicate(fd, F_DUPFD, 0); }

EXPORT int bsd_fcntl(int fd, int command, VARIADIC) {
  int argument = VARIADIC_ARGUMENT;
  switch (command) {
    case BSD_F_GETFD:
      return fcntl(fd, F_GETFD);
    case BSD_F_SETFD:
      return fcntl(fd, F_SETFD, argument);
    case BSD_F_GETFL: {
      int flags = fcntl(fd, F_GETFL);
      return flags < 0 ? -1 : open_flags_to_bsd(flags);
    }
    case BSD_F_SETFL: {
      SYSTEM_CALL();
      return set_non_blocking(fd, argument & BSD_O_NONBLOCK);
    }
    case BSD_F_DUPFD_CLOEXEC:
      return duplicate(fd, F_DUPFD_CLOEXEC, argument);
  }
  not_modelled("fcntl", command);
}

EXPORT int bsd_pipe2(int ends[2], int flags) {
  return pipe2(ends, open_flags_to_linux(flags));
}

// A master never sleeps under the lock: a blocking one waits here instead.
static bool should_retry(int fd, ssize_t result, short event) {
  if (result >= 0 || errno != EAGAIN) return false;
  return is_blocking(fd) && bsd_poll(&(struct pollfd){fd, event}, 1, -1) > 0;
}

// The model's programs are this machine's ELF files, so those look like Mach-O.
// Any other ELF file is as foreign as on macOS (exec_mach_imgact).
static void disguise_program(int fd, uint8_t *start, ssize_t count) {
  extern const uint8_t __ehdr_start[] __attribute__((visibility("hidden")));
  enum { MACHINE = 18 };
  if (count > MACHINE + 1 && memcmp(start, "\177ELF", 4) == 0 &&
      memcmp(start + MACHINE, __ehdr_start + MACHINE, 2) == 0 &&
      lseek(fd, 0, SEEK_CUR) == count) {
    memcpy(start, "\xcf\xfa\xed\xfe", 4);
  }
}

EXPORT ssize_t bsd_read(int fd, void *buffer, size_t size) {
  for (;;) {
    ssize_t count;
    {
      SYSTEM_CALL();
      struct descriptor *descriptor = describe(fd);
      // dead_read: a revoked terminal is at its end.
      if (is_revoked(descriptor)) return 0;
      if (descriptor->kind != MASTER) break;
      count = read_master(descriptor->terminal, buffer, size);
    }
    if (!should_retry(fd, count, POLLIN)) return count;
  }
  // Only Linux resets a socket whose peer closed with data unread.
  ssize_t count = read(fd, buffer, size);
  if (MACOS) disguise_program(fd, buffer, count);
  return count < 0 && errno == ECONNRESET ? 0 : count;
}

static void check_slave_write(int fd, struct terminal *terminal, size_t size) {
  if (terminal->master < 0 || !is_blocking(fd)) return;
  fill_queue(terminal);
  if (terminal->output_length + size > QUEUE_SIZE) {
    would_block("a write to the slave overfills the output queue (ttwrite)");
  }
}

// A new pipe holds 512 bytes, and pipe_write grows it only while the whole
// system has memory for pipes to spare.
static void check_pipe_write(int fd, size_t size) {
  struct stat status;
  if (MACOS && size > 512 && is_blocking(fd) && fstat(fd, &status) == 0 &&
      S_ISFIFO(status.st_mode)) {
    would_block("a write may overfill a pipe that cannot grow (pipe_write)");
  }
}

EXPORT ssize_t bsd_write(int fd, const void *bytes, size_t size) {
  for (;;) {
    ssize_t count;
    {
      SYSTEM_CALL();
      struct descriptor *descriptor = describe(fd);
      // dead_write on macOS, devfs_write_f on FreeBSD.
      if (is_revoked(descriptor)) return fail(PER_SYSTEM(EIO, ENXIO));
      if (descriptor->kind == SLAVE) {
        check_slave_write(fd, descriptor->terminal, size);
      }
      if (descriptor->kind != MASTER) break;
      count = write_master(descriptor->terminal, bytes, size);
    }
    if (!should_retry(fd, count, POLLOUT)) return count;
  }
  check_pipe_write(fd, size);
  return write(fd, bytes, size);
}
