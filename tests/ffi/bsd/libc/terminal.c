// Allocating a terminal, and the host's opens and closes of its slave.
#include "model.h"

// The default of kern.tty.ptmx_max.
enum { MACOS_TERMINAL_LIMIT = 511 };

static struct terminal *terminals;

struct terminal *terminal_at(const char *path) {
  unsigned number;
  if (sscanf(path, "/dev/pts/%u", &number) != 1) return NULL;
  for (struct terminal *each = terminals; each; each = each->next) {
    if (each->number != number || each->master < 0) continue;
    settle(each);
    return each;
  }
  return NULL;
}

void release_terminal(struct terminal *terminal) {
  if (--terminal->references > 0) return;
  struct terminal **link = &terminals;
  while (*link != terminal) link = &(*link)->next;
  *link = terminal->next;
  free(terminal->output);
  free(terminal);
}

// A slave for the model's own brief use.
int open_peer(struct terminal *terminal) {
  return ioctl(terminal->master, TIOCGPTPEER, O_RDWR | O_NOCTTY | O_CLOEXEC);
}

static void set_locked(struct terminal *terminal, int is_locked) {
  terminal->is_locked = is_locked;
  ioctl(terminal->master, TIOCSPTLCK, &is_locked);
}

static int count_terminals(void) {
  int count = 0;
  for (struct terminal *each = terminals; each; each = each->next) count++;
  return count;
}

EXPORT int bsd_posix_openpt(int flags) {
  SYSTEM_CALL();
  // sys_posix_openpt takes no other flag, not even O_NONBLOCK.
  if (FREEBSD && flags & ~(O_RDWR | BSD_O_NOCTTY | BSD_O_CLOEXEC)) {
    return fail(EINVAL);
  }
  // ptcopen and pts_alloc differ on how to say that none is left.
  if (MACOS && count_terminals() >= MACOS_TERMINAL_LIMIT) return fail(ENXIO);
  int master = posix_openpt(open_flags_to_linux(flags));
  if (master < 0) return errno == ENOSPC ? fail(PER_SYSTEM(ENXIO, EAGAIN)) : -1;

  struct terminal *terminal = calloc(1, sizeof *terminal);
  *terminal = (struct terminal){.next = terminals, .master = master};
  terminals = terminal;
  ioctl(master, TIOCGPTN, &terminal->number);
  reset_modes(master);
  // After one close, Linux's POLLHUP tells whether anyone has the slave open.
  set_locked(terminal, false);
  close(open_peer(terminal));
  // pts_alloc makes a slave that can be opened at once.
  set_locked(terminal, MACOS != 0);
  return adopt(master, MASTER, terminal);
}

static struct terminal *terminal_of_master(int fd) {
  struct descriptor *descriptor = describe(fd);
  if (descriptor->kind == MASTER) return descriptor->terminal;
  errno = fcntl(fd, F_GETFD) < 0 ? EBADF : PER_SYSTEM(ENOTTY, EINVAL);
  return NULL;
}

EXPORT int bsd_grantpt(int fd) {
  SYSTEM_CALL();
  return terminal_of_master(fd) ? 0 : -1;
}

EXPORT int bsd_unlockpt(int fd) {
  SYSTEM_CALL();
  struct terminal *terminal = terminal_of_master(fd);
  if (!terminal) return -1;
  set_locked(terminal, false);
  return 0;
}

// Unlike Linux's, this fails with -1 and errno.
EXPORT int bsd_ptsname_r(int fd, char *name, size_t size) {
  SYSTEM_CALL();
  if (!terminal_of_master(fd)) return -1;
  int error = ptsname_r(fd, name, size);
  return error ? fail(error) : 0;
}

EXPORT int bsd_ttyname_r(int fd, char *name, size_t size) {
  SYSTEM_CALL();
  if (is_revoked(describe(fd))) return ENOTTY;
  return errno_to_bsd(ttyname_r(fd, name, size));
}

EXPORT int bsd_isatty(int fd) {
  SYSTEM_CALL();
  return !is_revoked(describe(fd)) && isatty(fd);
}

int check_slave_open(struct terminal *terminal) {
  // ptsopen
  if (terminal->is_locked) return fail(EAGAIN);
  if (terminal->state == CLOSING) {
    would_block(
        "opening the slave waits for its last close to drain ("
        "spec_open, ttydev_open)");
  }
  return 0;
}

// A first open starts afresh (ptsopen, ttydev_open). Only macOS also forgets
// the size (ttyopen).
void on_slave_open(struct terminal *terminal, int slave) {
  if (terminal->state == OPEN) return;
  terminal->state = OPEN;
  tcflush(slave, TCIFLUSH);
  terminal->line_length = 0;
  terminal->is_next_literal = false;
  flush_output(terminal);
  terminal->eof_marks = 0;
  reset_modes(slave);
  if (MACOS) ioctl(slave, TIOCSWINSZ, &(struct winsize){0});
}

// The last close sleeps until the master has been read (ptsclose, tty_drain).
void on_slave_close(struct terminal *terminal, bool may_block) {
  terminal->host_slaves--;
  bool is_last = terminal->host_slaves == 0 && terminal->master >= 0 &&
                 (!terminal->leader || terminal->leader->phase == EXITING) &&
                 (terminal->has_revoked_holders ||
                  linux_events(terminal->master, 0) & POLLHUP);
  if (!is_last) return;
  fill_queue(terminal);
  // Linux echoes some time after a write, and the real system within it. So
  // output that appears after a complete read, with no child left, was read.
  bool is_late_echo = terminal->is_echo_read && !terminal->leader;
  // Linux lets a revoked holder write on, which the real system would not.
  if (may_block && terminal->output_length > 0 && !is_late_echo &&
      !terminal->has_revoked_holders) {
    would_block(
        "the last close of a slave waits for unread output ("
        "ptsclose, tty_drain)");
  }
  flush_output(terminal);
}
