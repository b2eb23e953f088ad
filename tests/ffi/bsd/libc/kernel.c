// The lock over all of the model's state, its clock, and how it fails a test.
#include "model.h"

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;

void lock(void) { pthread_mutex_lock(&mutex); }

void unlock(void) {
  int error = errno;
  wake_pollers();
  pthread_mutex_unlock(&mutex);
  errno = error;
}

void unlock_on_return(int *unused) { unlock(); }

int64_t now_ms(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return now.tv_sec * 1000 + now.tv_nsec / 1000000;
}

static int seconds_asleep;

// Lets a test close the lid for so long.
EXPORT void model_sleep(int seconds) { seconds_asleep += seconds; }

// macOS's CLOCK_MONOTONIC goes on while the system sleeps (Libc's clock_gettime).
EXPORT int bsd_clock_gettime(int clock, struct timespec *time) {
  if (clock == BSD_CLOCK_REALTIME) return clock_gettime(CLOCK_REALTIME, time);
  if (clock != BSD_CLOCK_MONOTONIC && !(MACOS && clock == BSD_CLOCK_UPTIME_RAW)) {
    not_modelled("clock", clock);
  }
  clock_gettime(CLOCK_MONOTONIC, time);
  if (MACOS && clock == BSD_CLOCK_MONOTONIC) time->tv_sec += seconds_asleep;
  return 0;
}

// Not abort, which leaves a core file and makes Bun report a crash of its own.
static _Noreturn void end_host(void) { _exit(70); }

void would_block(const char *rule) {
  dprintf(2, "\n%s would block this thread: %s\n",
          PER_SYSTEM("macOS", "FreeBSD"), rule);
  end_host();
}

void not_modelled(const char *what, unsigned long value) {
  dprintf(2, "\nThe %s model does not know this %s: %#lx\n",
          PER_SYSTEM("macOS", "FreeBSD"), what, value);
  end_host();
}
