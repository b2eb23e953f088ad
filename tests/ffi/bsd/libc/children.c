// Children from their spawn to their reaping. One that is dead on Linux cannot
// be waited for until its exit is over here too.
#include "model.h"

static struct child *children;
static __thread pid_t just_spawned;

static struct child *lookup(pid_t pid) {
  struct child *child = children;
  while (child && child->pid != pid) child = child->next;
  return child;
}

static void advance(struct child *child) {
  if (child->terminal && child->phase != ZOMBIE) return settle(child->terminal);
  notice_death(child);
  if (child->phase == WRITING) finish_exit(child);
}

struct child *find_child(pid_t pid) {
  struct child *child = lookup(pid);
  if (child) advance(child);
  return child;
}

static void remove_child(pid_t pid) {
  struct child **link = &children;
  while (*link && (*link)->pid != pid) link = &(*link)->next;
  struct child *child = *link;
  if (!child || child->phase != ZOMBIE) return;
  *link = child->next;
  if (child->terminal) release_terminal(child->terminal);
  free(child);
}

static void await_linux_death(pid_t pid) {
  siginfo_t info;
  while (waitid(P_PID, pid, &info, WEXITED | WNOWAIT) < 0 && errno == EINTR) {
    continue;
  }
}

// Keeps an exit going while the host makes no calls. It needs no descriptor.
static void *follow_exit(void *argument) {
  pid_t pid = (intptr_t)argument;
  await_linux_death(pid);
  for (;; usleep(TICK_MS * 1000)) {
    LOCKED();
    struct child *child = find_child(pid);
    if (!child || child->phase == ZOMBIE) return NULL;
  }
}

static void start_follower(pid_t pid) {
  pthread_t thread;
  pthread_attr_t attributes;
  sigset_t all;
  sigfillset(&all);
  pthread_attr_init(&attributes);
  pthread_attr_setdetachstate(&attributes, PTHREAD_CREATE_DETACHED);
  pthread_attr_setsigmask_np(&attributes, &all);
  int error =
      pthread_create(&thread, &attributes, follow_exit, (void *)(intptr_t)pid);
  if (error) not_modelled("failure to start a thread", error);
  pthread_attr_destroy(&attributes);
}

// A child that is given a terminal without a leader is taken to become that.
void add_child(pid_t pid, struct terminal *terminal) {
  remove_child(pid);
  struct child *child = calloc(1, sizeof *child);
  // On FreeBSD the host must drop its slave before the child exits. If its very
  // next call does so, it wins that race however the threads are scheduled.
  *child = (struct child){children, pid, .is_held_back = FREEBSD};
  children = child;
  just_spawned = pid;
  if (terminal && !terminal->leader) {
    child->terminal = terminal;
    terminal->references++;
    terminal->leader = child;
    terminal->last_leader = pid;
  }
  start_follower(pid);
}

void release_held_child(void) {
  struct child *child = just_spawned ? lookup(just_spawned) : NULL;
  if (child) child->is_held_back = false;
  just_spawned = 0;
}

void notice_death(struct child *child) {
  if (child->phase != RUNNING || child->is_held_back) return;
  siginfo_t info = {0};
  int result = waitid(P_PID, child->pid, &info, WEXITED | WNOHANG | WNOWAIT);
  if (result == 0 && info.si_pid == 0) return;
  child->phase = WRITING;
  child->was_killed = info.si_code != CLD_EXITED;
  if (child->terminal) take_all_output(child->terminal);
}

void finish_exit(struct child *child) {
  child->phase = ZOMBIE;
  // proc_exit posts NOTE_EXIT some time before it marks the zombie.
  child->is_announced_early = announce_exit(child->pid) && MACOS;
}

void on_signal_sent(pid_t target, int signal) {
  bool is_fatal = signal == SIGKILL || signal == SIGHUP || signal == SIGINT ||
                  signal == SIGQUIT || signal == SIGTERM;
  for (struct child *child = children; child; child = child->next) {
    if (!is_fatal || child->phase > WRITING) continue;
    if (target != child->pid && target != -getpgid(child->pid)) continue;
    // So that the calls after a SIGKILL always find the exit under way.
    if (signal == SIGKILL && kill(child->pid, 0) == 0) {
      await_linux_death(child->pid);
    }
    notice_death(child);
    if (child->phase == WRITING) child->was_killed = true;
    advance(child);
  }
}

static bool can_be_reaped(struct child *child, bool may_block) {
  if (child->phase != ZOMBIE && may_block) {
    would_block(
        "the child's exit waits for unread output (proc_exit, tty_drain)");
  }
  bool is_too_soon = child->is_announced_early && !may_block;
  child->is_announced_early = false;
  return child->phase == ZOMBIE && !is_too_soon;
}

// Leaves `info` zeroed if there is nothing to report yet.
static int wait_for_exit(pid_t pid, siginfo_t *info, int options) {
  bool may_block = !(options & BSD_WNOHANG);
  if (pid <= 0) not_modelled("pid to wait for", pid);
  if (may_block) await_linux_death(pid);
  SYSTEM_CALL();
  *info = (siginfo_t){0};
  struct child *child = find_child(pid);
  if (child && !can_be_reaped(child, may_block)) return 0;
  bool keeps = options & BSD_WNOWAIT;
  int result =
      waitid(P_PID, pid, info, WEXITED | WNOHANG | (keeps ? WNOWAIT : 0));
  int error = errno;
  if (result < 0 || !keeps) remove_child(pid);
  if (info->si_pid != 0 && info->si_code != CLD_EXITED) {
    info->si_status = signal_to_bsd(info->si_status);
  }
  return result < 0 ? fail(error) : 0;
}

EXPORT pid_t bsd_waitpid(pid_t pid, int *status, int options) {
  if (options & ~BSD_WNOHANG) not_modelled("option of waitpid", options);
  siginfo_t info;
  if (wait_for_exit(pid, &info, options) < 0) return -1;
  if (info.si_pid != 0 && status) {
    *status = info.si_code == CLD_EXITED   ? info.si_status << 8
              : info.si_code == CLD_DUMPED ? info.si_status | WCOREFLAG
                                           : info.si_status;
  }
  return info.si_pid;
}

EXPORT int bsd_waitid(int type, long id, struct bsd_siginfo *out, int options) {
  if (type != BSD_P_PID) not_modelled("idtype of waitid", type);
  if ((options & ~(BSD_WNOHANG | BSD_WNOWAIT)) != BSD_WEXITED) {
    not_modelled("option of waitid", options);
  }
  siginfo_t info;
  if (wait_for_exit(id, &info, options) < 0) return -1;
  if (info.si_pid != 0) {
    *out = (struct bsd_siginfo){
        .signal = signal_to_bsd(SIGCHLD),
        .code = info.si_code,
        .pid = info.si_pid,
        .uid = PER_SYSTEM(0, info.si_uid),
        .status = info.si_status,
    };
  } else if (FREEBSD) {
    // With nothing to report, XNU's waitid_nocancel leaves the old contents.
    *out = (struct bsd_siginfo){0};
  }
  return 0;
}
