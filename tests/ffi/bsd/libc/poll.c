// poll, with BSD's silences. The event bits are the same as Linux's.
#include "model.h"

#include <sys/stat.h>
#include <sys/sysmacros.h>

// A signal wakes a sleeping poll when the model's own state changes. A pipe
// would show up in tests that count descriptors or use them all up.
#define WAKE_SIGNAL (SIGRTMAX - 1)

struct poller {
  struct poller *next;
  pthread_t thread;
};

// What one call of poll remembers about one descriptor.
struct watch {
  unsigned closes;
  bool is_deaf;
  short found;
};

static struct poller *sleepers;
static bool has_changed;

static void ignore(int signal) {}

void report_change(void) { has_changed = true; }

void wake_pollers(void) {
  for (; has_changed && sleepers; sleepers = sleepers->next) {
    pthread_kill(sleepers->thread, WAKE_SIGNAL);
  }
  has_changed = false;
}

static void add_sleeper(struct poller *poller) {
  static bool has_handler;
  if (!has_handler) signal(WAKE_SIGNAL, ignore);
  has_handler = true;
  // What this thread has just changed is news only to the others.
  wake_pollers();
  *poller = (struct poller){sleepers, pthread_self()};
  sleepers = poller;
}

static void remove_sleeper(struct poller *poller) {
  LOCKED();
  struct poller **link = &sleepers;
  while (*link && *link != poller) link = &(*link)->next;
  if (*link) *link = poller->next;
}

// The events that make the kernel listen at all. poll_nocancel registers no
// filter without them; FreeBSD looks once, but selrecord is never called.
static bool listens(short events) {
  return events & (POLLIN | POLLOUT | (MACOS ? POLLHUP : 0));
}

static short linux_interest(short events) {
  return (events & (POLLIN | POLLOUT)) |
         (MACOS && events & POLLHUP ? POLLIN : 0);
}

// Turns what is true of a descriptor into what poll says of it.
static short reported(short events, short state, struct watch *watch) {
  if (state & POLLNVAL) return POLLNVAL;
  // A hang-up counts as readable, never as writable (poll_callback,
  // ptsdev_poll).
  if (state & (POLLHUP | POLLERR)) return POLLHUP | (events & POLLIN);
  // Asked for POLLHUP alone, macOS spends its one-shot filter on the first
  // data.
  if (MACOS && state & POLLIN && !(events & (POLLIN | POLLOUT))) {
    watch->is_deaf = true;
  }
  return state & events;
}

// Also sets what to wait for on Linux, or else that only a tick will tell.
static short master_state(struct terminal *terminal, struct pollfd *real,
                          bool *needs_tick) {
  if (terminal->state == CLOSED) return POLLHUP;
  short state = real->events & POLLIN && readable_length(terminal) ? POLLIN : 0;
  short on_linux = linux_events(terminal->master, real->events & POLLOUT);
  if (terminal->is_stopped || terminal->has_forgotten_sleeper) {
    real->events &= ~POLLIN;
  }
  if (on_linux & POLLHUP || terminal->state != OPEN) {
    real->fd = -1;
    *needs_tick = true;
  }
  return state | (on_linux & POLLOUT);
}

// filt_specattach refuses /dev/tty, and poll_nocancel calls that POLLNVAL.
static bool is_refused(int fd) {
  struct stat status;
  return MACOS && fstat(fd, &status) == 0 && S_ISCHR(status.st_mode) &&
         status.st_rdev == makedev(5, 0);
}

// Returns whether the model alone already has something to report.
static bool prepare(const struct pollfd *asked, struct watch *watch,
                    struct pollfd *real, bool is_first, bool *needs_tick) {
  struct descriptor *descriptor = describe(asked->fd);
  if (is_first) watch->closes = descriptor->closes;
  if (!listens(asked->events) && (MACOS || !is_first)) watch->is_deaf = true;
  // Closing a descriptor removes its filters without a word (knote_fdclose).
  if (MACOS && watch->closes != descriptor->closes) watch->is_deaf = true;

  *real = (struct pollfd){asked->fd, linux_interest(asked->events)};
  if (watch->is_deaf) {
    watch->found = 0;
  } else if (descriptor->kind == MASTER) {
    short state = master_state(descriptor->terminal, real, needs_tick);
    watch->found = reported(asked->events, state, watch);
  } else if (is_refused(asked->fd)) {
    watch->found = POLLNVAL;
  } else if (is_revoked(descriptor)) {
    watch->found =
        reported(asked->events, PER_SYSTEM(POLLNVAL, POLLHUP), watch);
  } else {
    // A kqueue stands on an eventfd, which is always writable.
    if (descriptor->kind == KQUEUE) real->events &= ~POLLOUT;
    short state = linux_events(real->fd, real->events);
    watch->found = reported(asked->events, state, watch);
  }
  if (watch->is_deaf || !listens(asked->events)) real->fd = -1;
  return watch->found != 0;
}

static void sleep_on(struct pollfd *real, unsigned count, int64_t ms,
                     sigset_t mask) {
  struct timespec limit = {ms / 1000, ms % 1000 * 1000000};
  sigdelset(&mask, WAKE_SIGNAL);
  ppoll(real, count, ms < 0 ? NULL : &limit, &mask);
}

EXPORT int bsd_poll(struct pollfd *fds, unsigned count, int timeout_ms) {
  struct watch *watches = calloc(count + 1, sizeof *watches);
  struct pollfd *real = calloc(count + 1, sizeof *real);
  // The clock is read in whole milliseconds, and poll never returns early.
  int64_t deadline = now_ms() + timeout_ms + (timeout_ms > 0);
  // Blocked except while asleep, so that no wake-up is lost.
  sigset_t wake, mask;
  sigemptyset(&wake);
  sigaddset(&wake, WAKE_SIGNAL);
  pthread_sigmask(SIG_BLOCK, &wake, &mask);

  int ready = 0;
  for (bool is_first = true;; is_first = false) {
    struct poller self;
    bool needs_tick = false;
    int64_t remaining = -1;
    {
      SYSTEM_CALL();
      for (unsigned index = 0; index < count; index++) {
        ready += prepare(&fds[index], &watches[index], &real[index], is_first,
                         &needs_tick);
      }
      if (timeout_ms >= 0) remaining = deadline - now_ms();
      if (ready > 0 || (timeout_ms >= 0 && remaining <= 0)) break;
      add_sleeper(&self);
    }
    if (needs_tick && (remaining < 0 || remaining > TICK_MS))
      remaining = TICK_MS;
    sleep_on(real, count, remaining, mask);
    remove_sleeper(&self);
  }

  pthread_sigmask(SIG_SETMASK, &mask, NULL);
  for (unsigned index = 0; index < count; index++) {
    fds[index].revents = watches[index].found;
  }
  free(watches);
  free(real);
  return ready;
}
