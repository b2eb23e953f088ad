// Requests to terminals and other descriptors.
#include "model.h"

// Until its slave has been opened once, ptyioctl turns a master's ordinary
// requests down (TS_IOCTL_NOT_OK).
static bool is_too_early(const struct descriptor *descriptor) {
  return MACOS && descriptor->kind == MASTER &&
         descriptor->terminal->state == NEVER_OPENED;
}

// macOS 15 exempts this request. Before, ioctl sets the flag and then fails.
int set_non_blocking(int fd, bool is_on) {
  if (ioctl(fd, FIONBIO, &(int){is_on}) < 0) return -1;
  return MACOS == 14 && is_too_early(describe(fd)) ? fail(ENOTTY) : 0;
}

static void flush(struct terminal *terminal, int queues) {
  if (queues == 0 || queues & BSD_FREAD) {
    int slave = open_peer(terminal);
    tcflush(slave, TCIFLUSH);
    close(slave);
    terminal->line_length = 0;
  }
  if (queues == 0 || queues & BSD_FWRITE) flush_output(terminal);
}

static int count_readable_on_master(struct terminal *terminal, int *count) {
  if (FREEBSD) {
    *count = terminal->state == CLOSED ? 1 : readable_length(terminal);
    return 0;
  }
  // ptyioctl leaves this to ttioctl_locked, which counts the slave's input.
  int slave = open_peer(terminal);
  if (slave < 0) return -1;
  linux_events(slave, POLLIN);
  ioctl(slave, FIONREAD, count);
  return close(slave);
}

// These act on the one terminal, whichever side they come through.
static int control_queues(struct terminal *terminal, unsigned long request,
                          int *argument) {
  if (!terminal) not_modelled("ioctl on a foreign descriptor", request);
  if (terminal->master < 0) return fail(PER_SYSTEM(EIO, ENXIO));
  if (request == BSD_TIOCFLUSH) {
    flush(terminal, *argument);
  } else if (request == BSD_TIOCOUTQ) {
    fill_queue(terminal);
    *argument = MIN(terminal->output_length, QUEUE_SIZE);
  } else {
    set_stopped(terminal, request == BSD_TIOCSTOP);
  }
  settle(terminal);
  return 0;
}

EXPORT int bsd_ioctl(int fd, unsigned long request, VARIADIC) {
  SYSTEM_CALL();
  void *argument = (void *)VARIADIC_ARGUMENT;
  struct descriptor *descriptor = describe(fd);
  struct terminal *terminal = descriptor->terminal;
  bool is_master = descriptor->kind == MASTER;

  if (request == BSD_FIOCLEX) return ioctl(fd, FIOCLEX);
  if (request == BSD_FIONCLEX) return ioctl(fd, FIONCLEX);
  // vn_ioctl
  if (is_revoked(descriptor)) return fail(ENOTTY);
  if (request == BSD_FIONBIO) return set_non_blocking(fd, *(int *)argument);
  if (is_too_early(descriptor)) return fail(ENOTTY);
  switch (request) {
    case BSD_TIOCGETA:
      return get_modes(fd, argument);
    case BSD_TIOCSETA:
      if (MACOS && is_master) drop_output_silently(terminal);
      return set_modes(fd, argument);
    case BSD_TIOCGWINSZ:
      return ioctl(fd, TIOCGWINSZ, argument);
    case BSD_TIOCSWINSZ:
      return ioctl(fd, TIOCSWINSZ, argument);
    case BSD_TIOCSCTTY:
      return ioctl(fd, TIOCSCTTY, 0);
    case BSD_FIONREAD:
      return is_master ? count_readable_on_master(terminal, argument)
                       : ioctl(fd, FIONREAD, argument);
    case BSD_TIOCFLUSH:
    case BSD_TIOCOUTQ:
    case BSD_TIOCSTART:
    case BSD_TIOCSTOP:
      return control_queues(terminal, request, argument);
  }
  not_modelled("ioctl", request);
}

// A master answers anyone (ptyioctl, ptsdev_ioctl).
EXPORT pid_t bsd_tcgetpgrp(int fd) {
  SYSTEM_CALL();
  struct descriptor *descriptor = describe(fd);
  if (is_revoked(descriptor)) return fail(ENOTTY);
  pid_t group = tcgetpgrp(fd);
  if (descriptor->kind != MASTER) return group;
  struct terminal *terminal = descriptor->terminal;
  // ttyclose forgets the group.
  if (MACOS && terminal->state == CLOSED) return 0;
  if (group != 0) return group;
  // Linux forgets it at the exit; BSD names it for as long as that lasts, and
  // FreeBSD until the group is gone (tty_rel_pgrp).
  bool is_remembered =
      terminal->leader || (FREEBSD && find_child(terminal->last_leader));
  return is_remembered ? terminal->last_leader : PER_SYSTEM(0, BSD_NO_PID);
}
