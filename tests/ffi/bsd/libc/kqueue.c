// kqueue, for the exit of a child and nothing else. It stands on an eventfd,
// which is readable while an event is pending.
#include "model.h"

#include <sys/eventfd.h>

struct note {
  struct note *next;
  int queue;
  struct bsd_kevent event;
  bool is_pending;
};

static struct note *notes;

static void make_pending(struct note *note) {
  note->is_pending = true;
  eventfd_write(note->queue, 1);
}

// Returns whether anyone was listening.
bool announce_exit(pid_t pid) {
  bool is_heard = false;
  for (struct note *note = notes; note; note = note->next) {
    if (note->event.ident != pid || note->is_pending) continue;
    make_pending(note);
    is_heard = true;
  }
  return is_heard;
}

static void remove_note(struct note **link) {
  struct note *note = *link;
  *link = note->next;
  free(note);
}

void forget_kqueue(int fd) {
  for (struct note **link = &notes; *link;) {
    if ((*link)->queue == fd) remove_note(link);
    else link = &(*link)->next;
  }
}

// No child inherits a kqueue.
EXPORT int bsd_kqueue(void) {
  SYSTEM_CALL();
  int fd = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK | EFD_SEMAPHORE);
  return adopt(fd, KQUEUE, NULL);
}

// filt_procattach: macOS no longer finds a process once its exit has begun.
// FreeBSD does, and reports the exit at once, though it may be far from over.
static int attach(int queue, const struct bsd_kevent *change) {
  int flags = change->flags & ~(BSD_EV_ENABLE | BSD_EV_ONESHOT | BSD_EV_CLEAR);
  if (change->filter != BSD_EVFILT_PROC) not_modelled("filter", change->filter);
  if (flags != BSD_EV_ADD) not_modelled("flag of kevent", change->flags);
  if (change->fflags != BSD_NOTE_EXIT) not_modelled("note", change->fflags);

  struct child *child = find_child(change->ident);
  if (!child && kill(change->ident, 0) == 0) {
    not_modelled("process, which it did not start", change->ident);
  }
  if (!child || (MACOS && child->phase >= EXITING)) return ESRCH;
  struct note *note = malloc(sizeof *note);
  *note = (struct note){notes, queue, *change};
  notes = note;
  if (child->phase >= EXITING) make_pending(note);
  return 0;
}

static int collect(int queue, struct bsd_kevent *events, int capacity) {
  int count = 0;
  for (struct note **link = &notes; *link && count < capacity;) {
    if ((*link)->queue != queue || !(*link)->is_pending) {
      link = &(*link)->next;
      continue;
    }
    events[count] = (*link)->event;
    events[count++].flags |= BSD_EV_EOF | BSD_EV_ONESHOT;
    eventfd_read(queue, &(eventfd_t){0});
    remove_note(link);
  }
  return count;
}

EXPORT int bsd_kevent(int queue, const struct bsd_kevent *changes,
                      int change_count, struct bsd_kevent *events, int capacity,
                      const struct timespec *timeout) {
  {
    SYSTEM_CALL();
    if (describe(queue)->kind != KQUEUE) return fail(EBADF);
    int failures = 0;
    for (int index = 0; index < change_count; index++) {
      int error = attach(queue, &changes[index]);
      if (!error) continue;
      // A failure comes back as an event if there is room for one.
      if (failures == capacity) return fail(error);
      events[failures] = changes[index];
      events[failures].flags = BSD_EV_ERROR;
      events[failures++].data = errno_to_bsd(error);
    }
    if (failures > 0 || capacity == 0) return failures;
  }
  int ms = timeout ? timeout->tv_sec * 1000 + timeout->tv_nsec / 1000000 : -1;
  bsd_poll(&(struct pollfd){queue, POLLIN}, 1, ms);
  LOCKED();
  return collect(queue, events, capacity);
}
