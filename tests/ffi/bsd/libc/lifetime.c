// How the last close of a slave and the exit of a session's leader proceed.
// Both are worked out on demand, so no call sees a state that is out of date.
#include "model.h"

// How much a background job may put back before a reader finds the queue empty.
// The real race has no bound, but a test must end.
enum { REFILL_ALLOWANCE = 256 * 1024 };

// ptsclose allows 60 ticks of 10 ms. tty_drain allows a second, which even a
// faultless host depends on; it is stretched so that a slow machine passes.
static int drain_limit_ms = PER_SYSTEM(600, 10 * 1000);

// Lets a test do without the clock. Returns the limit as it was.
EXPORT int bsd_model_set_drain_limit(int ms) {
  LOCKED();
  int before = drain_limit_ms;
  drain_limit_ms = ms;
  return before;
}

static void start_drain_clock(struct terminal *terminal) {
  terminal->drain_deadline = now_ms() + drain_limit_ms;
  terminal->was_read_since_deadline = false;
}

static bool is_out_of_time(struct terminal *terminal) {
  // tty_drain renews the limit while the reader makes progress.
  if (FREEBSD && terminal->was_read_since_deadline &&
      now_ms() >= terminal->drain_deadline) {
    terminal->drain_deadline += drain_limit_ms;
    terminal->was_read_since_deadline = false;
  }
  return now_ms() >= terminal->drain_deadline;
}

static bool is_slave_held(struct terminal *terminal) {
  struct child *leader = terminal->leader;
  if (terminal->host_slaves > 0) return true;
  if (linux_events(terminal->master, 0) & POLLHUP) {
    terminal->has_revoked_holders = false;
    return false;
  }
  return !terminal->has_revoked_holders || (leader && leader->phase < EXITING);
}

static bool is_write_unfinished(struct terminal *terminal) {
  if (terminal->leader && terminal->leader->was_killed) return false;
  return terminal->output_length > QUEUE_SIZE ||
         (terminal->has_forgotten_sleeper && terminal->output_length > 0);
}

static bool has_drained(struct terminal *terminal) {
  fill_queue(terminal);
  return terminal->output_length == 0 && !terminal->has_forgotten_sleeper;
}

// ttyclose and ttydev_leave throw away whatever is still unread.
static void finish_close(struct terminal *terminal) {
  terminal->state = CLOSED;
  flush_output(terminal);
}

static void settle_slave(struct terminal *terminal) {
  if (terminal->state != CLOSING && is_slave_held(terminal)) {
    // It may have been opened without the model, as by the runtime.
    if (terminal->state != OPEN) report_change();
    terminal->state = OPEN;
    return;
  }
  if (terminal->state == OPEN) {
    take_all_output(terminal);
    if (is_write_unfinished(terminal)) return;
    terminal->state = CLOSING;
    start_drain_clock(terminal);
  }
  if (terminal->state == CLOSING &&
      (has_drained(terminal) || is_out_of_time(terminal))) {
    finish_close(terminal);
  }
}

static bool may_begin_exit(struct terminal *terminal) {
  if (terminal->master < 0 || !is_write_unfinished(terminal)) return true;
  // The unfinished write may be a background job's, which FreeBSD cuts off.
  return FREEBSD && terminal->host_slaves == 0 &&
         !terminal->has_revoked_holders && is_slave_held(terminal);
}

static bool may_finish_exit(struct terminal *terminal) {
  if (terminal->master < 0) return true;
  // An exit closes its files first, and so may be in the slave's last close.
  if (terminal->state != OPEN) return terminal->state != CLOSING;
  // proc_exit calls ttywait, which has no time limit and outlasts SIGKILL.
  if (MACOS) return has_drained(terminal);
  // killjobc revokes at once, and ttydev_close flushes for a revoke. When the
  // holder is a background job, no host can help that race, so the reader wins.
  return terminal->host_slaves > 0 || has_drained(terminal) ||
         is_out_of_time(terminal);
}

// proc_exit and killjobc end every descriptor of the slave, whoever holds it.
static void revoke_slave(struct terminal *terminal) {
  terminal->revocations++;
  terminal->host_slaves = 0;
  terminal->has_revoked_holders = true;
  finish_close(terminal);
}

void settle(struct terminal *terminal) {
  struct child *leader = terminal->leader;
  if (leader) notice_death(leader);
  if (leader && leader->phase == WRITING && may_begin_exit(terminal)) {
    leader->phase = EXITING;
    terminal->refill_allowance = REFILL_ALLOWANCE;
    if (terminal->state == OPEN) start_drain_clock(terminal);
  }
  if (terminal->master >= 0) settle_slave(terminal);
  if (leader && leader->phase == EXITING && may_finish_exit(terminal)) {
    revoke_slave(terminal);
    terminal->leader = NULL;
    finish_exit(leader);
  }
}
