// A terminal's output queue. The model moves bytes here from Linux's master,
// so that it can count, withhold and discard them.
#include "model.h"

// More than Linux buffers, and so an end to reading from an endless writer.
enum { LINUX_BUFFER_BOUND = 128 * 1024, CHUNK_SIZE = 4096 };

void append_output(struct terminal *terminal, uint8_t byte) {
  if (terminal->output_length == terminal->output_capacity) {
    terminal->output_capacity += CHUNK_SIZE;
    terminal->output = realloc(terminal->output, terminal->output_capacity);
  }
  terminal->output[terminal->output_length++] = byte;
}

static void take_from_linux(struct terminal *terminal, size_t wanted) {
  while (terminal->master >= 0 && terminal->output_length < wanted &&
         linux_events(terminal->master, POLLIN) & POLLIN) {
    uint8_t chunk[CHUNK_SIZE];
    size_t size = MIN(wanted - terminal->output_length, sizeof chunk);
    ssize_t count = read(terminal->master, chunk, size);
    if (count <= 0) return;
    for (ssize_t index = 0; index < count; index++) {
      pass_output(terminal, chunk[index]);
    }
    report_change();
  }
}

void fill_queue(struct terminal *terminal) {
  struct child *leader = terminal->leader;
  bool has_reader_won =
      leader && leader->phase == EXITING && terminal->refill_allowance <= 0;
  if (terminal->state == OPEN && !has_reader_won) {
    take_from_linux(terminal, QUEUE_SIZE);
  }
}

void take_all_output(struct terminal *terminal) {
  if (terminal->state == OPEN) take_from_linux(terminal, LINUX_BUFFER_BOUND);
}

// Ctrl-S stops the master's reads, where Linux stops the slave's writes
// (ptcread, ttydisc_getc_poll).
size_t readable_length(struct terminal *terminal) {
  if (terminal->is_stopped || terminal->has_forgotten_sleeper) return 0;
  fill_queue(terminal);
  return MIN(terminal->output_length, QUEUE_SIZE);
}

static void remove_output(struct terminal *terminal, size_t count) {
  if (count == 0) return;
  terminal->output_length -= count;
  memmove(terminal->output, terminal->output + count, terminal->output_length);
}

// ttyoutput queues a newline's CR and LF one by one. If the CR takes the last
// slot, ttwrite sleeps, and then tries the whole newline again.
static void repeat_split_newline(struct terminal *terminal) {
  if (terminal->state == OPEN) take_from_linux(terminal, QUEUE_SIZE + 1);
  struct termios modes;
  if (terminal->output_length <= QUEUE_SIZE ||
      memcmp(terminal->output + QUEUE_SIZE - 1, "\r\n", 2) != 0 ||
      tcgetattr(terminal->master, &modes) < 0 ||
      (modes.c_oflag & (OPOST | ONLCR)) != (OPOST | ONLCR)) {
    return;
  }
  append_output(terminal, 0);
  uint8_t *rest = terminal->output + QUEUE_SIZE;
  memmove(rest + 1, rest, terminal->output_length - QUEUE_SIZE - 1);
  *rest = '\r';
}

// The end is a count of 0, and only after a close (ptcread, ptsdev_read).
ssize_t read_master(struct terminal *terminal, void *buffer, size_t size) {
  if (terminal->state == CLOSED || size == 0) return 0;
  size_t length = readable_length(terminal);
  size_t count = MIN(length, size);
  terminal->is_echo_read = !terminal->is_stopped && length < QUEUE_SIZE &&
                           count == length;
  if (count == 0) return fail(EAGAIN);
  if (MACOS && count == QUEUE_SIZE && terminal->output[count - 1] == '\r') {
    repeat_split_newline(terminal);
  }
  memcpy(buffer, terminal->output, count);
  remove_output(terminal, count);
  terminal->was_read_since_deadline = true;
  terminal->refill_allowance -= count;
  settle(terminal);
  return count;
}

// XNU's ttyflush also undoes Ctrl-S; FreeBSD's tty_flush does not.
void flush_output(struct terminal *terminal) {
  take_from_linux(terminal, LINUX_BUFFER_BOUND);
  terminal->output_length = 0;
  terminal->has_forgotten_sleeper = false;
  terminal->refill_allowance = 0;
  if (MACOS || terminal->state == CLOSED) terminal->is_stopped = false;
  report_change();
}

// ptyioctl empties the queue with ndflush, which wakes neither a writer that
// waits for room nor an exit that waits for the drain.
void drop_output_silently(struct terminal *terminal) {
  if (terminal->state == OPEN) take_from_linux(terminal, QUEUE_SIZE + 1);
  struct child *leader = terminal->leader;
  if (terminal->output_length > QUEUE_SIZE ||
      (leader && leader->phase == EXITING)) {
    terminal->has_forgotten_sleeper = true;
  }
  remove_output(terminal, MIN(terminal->output_length, QUEUE_SIZE));
}

void set_stopped(struct terminal *terminal, bool is_stopped) {
  if (terminal->is_stopped != is_stopped) report_change();
  terminal->is_stopped = is_stopped;
}
