// Writes to the master. Linux still edits and echoes; this goes first, and does
// what ttyinput (macOS) and ttydisc_rint (FreeBSD) do differently.
#include "model.h"

enum {
  // Linux takes this much whole once it has reported POLLOUT.
  BATCH_SIZE = 256,
  // Linux does not echo end of input. To get an echo at the right place in the
  // output, the model types this byte, erases it, and rewrites what comes back.
  EOF_MARK = 0xfe,
};
static const char RUBOUT[] = "\b \b";

struct batch {
  uint8_t bytes[BATCH_SIZE + 2];
  size_t length;
};

static void type(struct batch *batch, uint8_t byte) {
  batch->bytes[batch->length++] = byte;
}

static bool is(const struct termios *modes, int key, uint8_t byte) {
  return byte != _POSIX_VDISABLE && modes->c_cc[key] == byte;
}

static bool has(tcflag_t flags, tcflag_t wanted) {
  return (flags & wanted) == wanted;
}

static void append_eof_echo(struct terminal *terminal) {
  uint8_t byte = terminal->eof_character;
  bool is_control = byte < ' ' || byte == 0x7f;
  if (is_control) append_output(terminal, '^');
  append_output(terminal, is_control ? byte ^ 0x40 : byte);
  if (is_control) append_output(terminal, '\b');
  append_output(terminal, '\b');
}

// Takes one byte of Linux's output.
void pass_output(struct terminal *terminal, uint8_t byte) {
  const char *hidden = terminal->rubout_to_hide;
  if (hidden && *hidden == byte) {
    terminal->rubout_to_hide = hidden[1] ? hidden + 1 : NULL;
  } else if (byte == EOF_MARK && terminal->eof_marks > 0) {
    terminal->eof_marks--;
    terminal->rubout_to_hide = RUBOUT;
    append_eof_echo(terminal);
  } else {
    append_output(terminal, byte);
  }
}

// End of input is echoed as ^D, with the cursor put back over it (ttyinput,
// ttydisc_echo_force).
static void echo_eof(struct terminal *terminal, const struct termios *modes,
                     struct batch *batch) {
  terminal->eof_character = modes->c_cc[VEOF];
  if (has(modes->c_lflag, ECHOE | ECHOCTL) && !(modes->c_iflag & ISTRIP) &&
      modes->c_cc[VERASE] != _POSIX_VDISABLE) {
    terminal->eof_marks++;
    type(batch, EOF_MARK);
    type(batch, modes->c_cc[VERASE]);
    return;
  }
  fill_queue(terminal);
  if (modes->c_lflag & ECHOCTL) append_eof_echo(terminal);
  else append_output(terminal, terminal->eof_character);
  report_change();
}

// Once an unfinished line fills the queue, every byte that would be stored is
// dropped, even one that would end the line.
static bool overflows(struct terminal *terminal, const struct termios *modes) {
  if (terminal->line_length < QUEUE_SIZE) return false;
  fill_queue(terminal);
  if (modes->c_iflag & IMAXBEL && terminal->output_length < QUEUE_SIZE) {
    append_output(terminal, '\a');
    report_change();
  }
  return true;
}

static void receive_in_line(struct terminal *terminal,
                            const struct termios *modes, uint8_t byte,
                            struct batch *batch) {
  bool is_extended = modes->c_lflag & IEXTEN;
  uint8_t mapped = byte == '\r' && modes->c_iflag & ICRNL   ? '\n'
                   : byte == '\n' && modes->c_iflag & INLCR ? '\r'
                                                            : byte;
  if (byte == '\r' && modes->c_iflag & IGNCR) return;
  if (is(modes, VERASE, mapped) ||
      (is_extended && is(modes, VWERASE, mapped))) {
    // A word counts as one byte, which errs on the side of a full line.
    if (terminal->line_length > 0) terminal->line_length--;
  } else if (is(modes, VKILL, mapped)) {
    terminal->line_length = 0;
  } else if (is_extended && is(modes, VREPRINT, mapped)) {
    // Nothing is stored.
  } else if (overflows(terminal, modes)) {
    return;
  } else if (is_extended && is(modes, VLNEXT, byte)) {
    terminal->is_next_literal = true;
  } else if (is(modes, VEOF, mapped)) {
    if (modes->c_lflag & ECHO) echo_eof(terminal, modes, batch);
    terminal->line_length = 0;
  } else if (mapped == '\n' || is(modes, VEOL, mapped)) {
    terminal->line_length = 0;
  } else {
    terminal->line_length++;
  }
  type(batch, byte);
}

static void receive(struct terminal *terminal, const struct termios *modes,
                    uint8_t byte, struct batch *batch) {
  if (modes->c_iflag & ISTRIP) byte &= 0x7f;
  if (!(modes->c_lflag & ICANON)) terminal->line_length = 0;
  if (terminal->is_next_literal) {
    terminal->is_next_literal = false;
    terminal->line_length++;
    return type(batch, byte);
  }
  if (modes->c_iflag & IXON && is(modes, VSTOP, byte)) {
    return set_stopped(terminal,
                       !(terminal->is_stopped && is(modes, VSTART, byte)));
  }
  if (modes->c_iflag & IXON && is(modes, VSTART, byte)) {
    return set_stopped(terminal, false);
  }
  if (modes->c_iflag & IXANY) set_stopped(terminal, false);

  bool suspends = is(modes, VSUSP, byte);
  if (modes->c_lflag & ISIG &&
      (suspends || is(modes, VINTR, byte) || is(modes, VQUIT, byte))) {
    if (!(modes->c_lflag & NOFLSH)) {
      terminal->line_length = 0;
      if (FREEBSD || !suspends) flush_output(terminal);
    }
  } else if (modes->c_lflag & ICANON) {
    return receive_in_line(terminal, modes, byte, batch);
  }
  type(batch, byte);
}

static ssize_t write_without_slave(struct terminal *terminal,
                                   const struct termios *modes, size_t size) {
  // FreeBSD has no queue then, and ttydisc_rint drops what does not fit. Only
  // the fast path for raw modes, ttydisc_rint_bypass, reports it.
  if (FREEBSD && modes->c_lflag & (ICANON | ECHO | ISIG | IEXTEN)) return size;
  // ptcwrite, ptsdev_write
  return fail(terminal->state == NEVER_OPENED ? EAGAIN : EIO);
}

ssize_t write_master(struct terminal *terminal, const uint8_t *bytes,
                     size_t size) {
  struct termios modes;
  if (size == 0) return 0;
  if (tcgetattr(terminal->master, &modes) < 0) return -1;
  if (terminal->state == NEVER_OPENED || terminal->state == CLOSED) {
    return write_without_slave(terminal, &modes, size);
  }

  size_t taken = 0;
  // No call stores more than the queue holds.
  size_t room = QUEUE_SIZE;
  while (taken < size && room > 0 &&
         linux_events(terminal->master, POLLOUT) & POLLOUT) {
    struct batch batch = {.length = 0};
    while (taken < size && batch.length < MIN(room, BATCH_SIZE)) {
      receive(terminal, &modes, bytes[taken++], &batch);
    }
    ssize_t count = write(terminal->master, batch.bytes, batch.length);
    if (count != batch.length) not_modelled("short write by Linux", count);
    room -= MIN(room, batch.length);
  }
  if (taken == 0) return fail(EAGAIN);
  terminal->is_echo_read = false;
  // An echo gets the master read, and that wakes every sleeper.
  if (modes.c_lflag & ECHO && terminal->has_forgotten_sleeper) {
    terminal->has_forgotten_sleeper = false;
    report_change();
  }
  settle(terminal);
  return taken;
}
