// Signals, by BSD's numbers.
#include "model.h"

enum { BSD_SIGRTMIN = 65, REAL_TIME_COUNT = 28 };

// Linux has no SIGEMT or SIGINFO. Another fatal signal stands in for the one,
// and the other, which is ignored by default, is never sent.
static const int LINUX_SIGNALS[32] = {
    0,       SIGHUP,  SIGINT,    SIGQUIT, SIGILL,   SIGTRAP, SIGABRT, SIGSTKFLT,
    SIGFPE,  SIGKILL, SIGBUS,    SIGSEGV, SIGSYS,   SIGPIPE, SIGALRM, SIGTERM,
    SIGURG,  SIGSTOP, SIGTSTP,   SIGCONT, SIGCHLD,  SIGTTIN, SIGTTOU, SIGIO,
    SIGXCPU, SIGXFSZ, SIGVTALRM, SIGPROF, SIGWINCH, 0,       SIGUSR1, SIGUSR2,
};

static const struct flag ACTION_FLAGS[] = {
    {0x1, SA_ONSTACK},   {0x2, SA_RESTART},  {0x4, SA_RESETHAND},
    {0x8, SA_NOCLDSTOP}, {0x10, SA_NODEFER}, {0x20, SA_NOCLDWAIT},
    {0x40, SA_SIGINFO},
};

static bool is_valid(int signal) {
  return signal >= 0 && signal <= BSD_HIGHEST_SIGNAL;
}

// Gives 0 for a signal that Linux lacks.
static int signal_to_linux(int signal) {
  if (signal < COUNT(LINUX_SIGNALS)) return LINUX_SIGNALS[signal];
  int offset = signal - BSD_SIGRTMIN;
  return offset >= 0 && offset < REAL_TIME_COUNT ? SIGRTMIN + offset : 0;
}

int signal_to_bsd(int signal) {
  for (int each = 1; each <= BSD_HIGHEST_SIGNAL; each++) {
    if (signal_to_linux(each) == signal) return each;
  }
  not_modelled("signal of Linux", signal);
}

static bool has_bsd_signal(const bsd_sigset_t *set, int signal) {
  return set->words[(signal - 1) / 32] >> (signal - 1) % 32 & 1;
}

// `signal` is Linux's.
bool has_signal(const bsd_sigset_t *set, int signal) {
  return has_bsd_signal(set, signal_to_bsd(signal));
}

sigset_t signal_set_to_linux(const bsd_sigset_t *set) {
  sigset_t result;
  sigemptyset(&result);
  for (int each = 1; each <= BSD_HIGHEST_SIGNAL; each++) {
    int signal = signal_to_linux(each);
    if (signal && has_bsd_signal(set, each)) sigaddset(&result, signal);
  }
  return result;
}

static bsd_sigset_t signal_set_to_bsd(const sigset_t *set) {
  bsd_sigset_t result = {0};
  for (int each = 1; each <= BSD_HIGHEST_SIGNAL; each++) {
    if (sigismember(set, signal_to_linux(each)) != 1) continue;
    result.words[(each - 1) / 32] |= 1u << (each - 1) % 32;
  }
  return result;
}

EXPORT int bsd_kill(pid_t target, int bsd_signal) {
  SYSTEM_CALL();
  if (!is_valid(bsd_signal)) return fail(EINVAL);
  // XNU's killpg1 passes over zombies, and calls finding nobody EPERM.
  // FreeBSD's counts them, as Linux does.
  if (MACOS && target < -1 && has_only_zombies(-target)) return fail(EPERM);
  int signal = signal_to_linux(bsd_signal);
  if (!signal && bsd_signal >= COUNT(LINUX_SIGNALS)) {
    not_modelled("signal", bsd_signal);
  }
  if (kill(target, signal) < 0) return -1;
  on_signal_sent(target, signal);
  return 0;
}

EXPORT int bsd_sigaction(int bsd_signal, const struct bsd_sigaction *action,
                         struct bsd_sigaction *old_action) {
  if (bsd_signal == 0 || !is_valid(bsd_signal)) return fail(EINVAL);
  struct sigaction real = {0}, old = {0};
  if (action) {
    real.sa_handler = action->handler;
    real.sa_mask = signal_set_to_linux(&action->mask);
    real.sa_flags = TO_LINUX(ACTION_FLAGS, action->flags);
  }
  int signal = signal_to_linux(bsd_signal);
  if (signal && sigaction(signal, action ? &real : NULL, &old) < 0) return -1;
  if (old_action) {
    old_action->handler = old.sa_handler;
    old_action->mask = signal_set_to_bsd(&old.sa_mask);
    old_action->flags = TO_BSD(ACTION_FLAGS, old.sa_flags);
  }
  return 0;
}

EXPORT sighandler_t bsd_signal(int signal, sighandler_t handler) {
  struct bsd_sigaction old, action = {
                                .handler = handler,
                                .flags = TO_BSD(ACTION_FLAGS, SA_RESTART),
                            };
  return bsd_sigaction(signal, &action, &old) < 0 ? SIG_ERR : old.handler;
}

EXPORT int bsd_sigprocmask(int how, const bsd_sigset_t *set,
                           bsd_sigset_t *old_set) {
  static const int HOWS[] = {-1, SIG_BLOCK, SIG_UNBLOCK, SIG_SETMASK};
  if (how < 0 || how >= COUNT(HOWS)) return fail(EINVAL);
  sigset_t real, old;
  if (set) real = signal_set_to_linux(set);
  if (sigprocmask(HOWS[how], set ? &real : NULL, &old) < 0) return -1;
  if (old_set) *old_set = signal_set_to_bsd(&old);
  return 0;
}
