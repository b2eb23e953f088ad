// posix_spawn. On BSD its two opaque types are pointers to what libc allocates.
#include "model.h"

#include <spawn.h>
#include <sys/stat.h>

struct attributes {
  short flags;
  bsd_sigset_t defaults, mask;
};

struct action {
  enum { OPEN_FILE, DUPLICATE, CLOSE, CLOSE_FROM, CHANGE_DIRECTORY } kind;
  int fd, source, flags, mode;
  char *path;
};

struct actions {
  struct action *list;
  size_t count;
};

EXPORT int bsd_posix_spawnattr_init(struct attributes **attributes) {
  *attributes = calloc(1, sizeof **attributes);
  return 0;
}

EXPORT int bsd_posix_spawnattr_destroy(struct attributes **attributes) {
  free(*attributes);
  return 0;
}

EXPORT int bsd_posix_spawnattr_setflags(struct attributes **attributes,
                                        short flags) {
  if (flags & ~(BSD_SPAWN_SETSIGDEF | BSD_SPAWN_SETSIGMASK | BSD_SPAWN_SETSID |
                BSD_SPAWN_CLOEXEC_DEFAULT)) {
    not_modelled("flag of posix_spawn", flags);
  }
  (*attributes)->flags = flags;
  return 0;
}

EXPORT int bsd_posix_spawnattr_setsigdefault(struct attributes **attributes,
                                             const bsd_sigset_t *set) {
  (*attributes)->defaults = *set;
  return 0;
}

EXPORT int bsd_posix_spawnattr_setsigmask(struct attributes **attributes,
                                          const bsd_sigset_t *set) {
  (*attributes)->mask = *set;
  return 0;
}

EXPORT int bsd_posix_spawn_file_actions_init(struct actions **actions) {
  *actions = calloc(1, sizeof **actions);
  return 0;
}

EXPORT int bsd_posix_spawn_file_actions_destroy(struct actions **actions) {
  for (size_t index = 0; index < (*actions)->count; index++) {
    free((*actions)->list[index].path);
  }
  free((*actions)->list);
  free(*actions);
  return 0;
}

static int add(struct actions *actions, struct action action) {
  if (action.fd < 0 || action.source < 0) return EBADF;
  if (action.path) action.path = strdup(action.path);
  actions->list =
      reallocarray(actions->list, actions->count + 1, sizeof action);
  actions->list[actions->count++] = action;
  return 0;
}

EXPORT int bsd_posix_spawn_file_actions_addopen(struct actions **actions,
                                                int fd, char *path, int flags,
                                                int mode) {
  flags = open_flags_to_linux(flags);
  return add(*actions, (struct action){OPEN_FILE, fd, 0, flags, mode, path});
}

EXPORT int bsd_posix_spawn_file_actions_adddup2(struct actions **actions,
                                                int source, int fd) {
  return add(*actions, (struct action){DUPLICATE, fd, source});
}

EXPORT int bsd_posix_spawn_file_actions_addclose(struct actions **actions,
                                                 int fd) {
  return add(*actions, (struct action){CLOSE, fd});
}

EXPORT int bsd_posix_spawn_file_actions_addclosefrom_np(
    struct actions **actions, int fd) {
  return add(*actions, (struct action){CLOSE_FROM, fd});
}

EXPORT int bsd_posix_spawn_file_actions_addchdir_np(struct actions **actions,
                                                    char *path) {
  return add(*actions, (struct action){CHANGE_DIRECTORY, .path = path});
}

static int add_on_linux(posix_spawn_file_actions_t *real,
                        struct action action) {
  switch (action.kind) {
    case OPEN_FILE:
      // No open here gives a controlling terminal: XNU's posix_spawn runs the
      // actions before SETSID, and FreeBSD's open never does.
      return posix_spawn_file_actions_addopen(
          real, action.fd, action.path, action.flags | O_NOCTTY, action.mode);
    case DUPLICATE:
      return posix_spawn_file_actions_adddup2(real, action.source, action.fd);
    case CLOSE:
      return posix_spawn_file_actions_addclose(real, action.fd);
    case CLOSE_FROM:
      return posix_spawn_file_actions_addclosefrom_np(real, action.fd);
    default:
      return posix_spawn_file_actions_addchdir_np(real, action.path);
  }
}

static bool sets_up(const struct action *action, int fd) {
  return (action->kind == OPEN_FILE || action->kind == DUPLICATE) &&
         action->fd == fd;
}

static bool is_set_up(const struct actions *actions, int fd) {
  for (size_t index = 0; index < actions->count; index++) {
    if (sets_up(&actions->list[index], fd)) return true;
  }
  return false;
}

// CLOEXEC_DEFAULT keeps only what an action set up, even among 0, 1 and 2
// (exec_handle_file_actions).
static void close_the_rest(posix_spawn_file_actions_t *real,
                           const struct actions *actions) {
  int end = 0;
  for (size_t index = 0; index < actions->count; index++) {
    if (actions->list[index].fd >= end) end = actions->list[index].fd + 1;
  }
  for (int fd = 0; fd < end; fd++) {
    if (!is_set_up(actions, fd)) posix_spawn_file_actions_addclose(real, fd);
  }
  posix_spawn_file_actions_addclosefrom_np(real, end);
}

static void set_up_attributes(posix_spawnattr_t *real,
                              const struct attributes *attributes) {
  static const struct flag FLAGS[] = {
      {BSD_SPAWN_SETSIGDEF, POSIX_SPAWN_SETSIGDEF},
      {BSD_SPAWN_SETSIGMASK, POSIX_SPAWN_SETSIGMASK},
      {BSD_SPAWN_SETSID, POSIX_SPAWN_SETSID},
  };
  sigset_t mask = signal_set_to_linux(&attributes->mask);
  sigset_t defaults = signal_set_to_linux(&attributes->defaults);
  // Signals that only Linux has must not reach the child ignored, as glibc's
  // own two would. sigaddset refuses those.
  *(uint64_t *)&defaults |= ~0ull << 31 | 1ull << (SIGPWR - 1);
  posix_spawnattr_init(real);
  posix_spawnattr_setflags(real, TO_LINUX(FLAGS, attributes->flags));
  posix_spawnattr_setsigmask(real, &mask);
  posix_spawnattr_setsigdefault(real, &defaults);
}

static struct terminal *terminal_given(const struct actions *actions) {
  for (size_t index = 0; index < actions->count; index++) {
    struct action *action = &actions->list[index];
    if (action->kind == OPEN_FILE && terminal_at(action->path)) {
      return terminal_at(action->path);
    }
    if (action->kind == DUPLICATE && describe(action->source)->kind == SLAVE) {
      return describe(action->source)->terminal;
    }
  }
  return NULL;
}

static bool is_step(const char *path, char *const argv[]) {
  bool has_plan = false;
  for (size_t index = 0; argv[index]; index++) {
    has_plan |= strstr(argv[index], "\"textSize\":") != NULL;
  }
  struct stat file, self;
  return has_plan && stat(path, &file) == 0 && stat("/proc/self/exe", &self) == 0 &&
         file.st_dev == self.st_dev && file.st_ino == self.st_ino;
}

// A copy of `environment` without the entries that start with `dropped`.
static char **edit_environment(char *const environment[], const char *dropped,
                               const char *added) {
  size_t count = 0, kept = 0;
  while (environment && environment[count]) count++;
  char **result = calloc(count + 2, sizeof *result);
  for (size_t index = 0; index < count; index++) {
    if (!dropped ||
        strncmp(environment[index], dropped, strlen(dropped)) != 0) {
      result[kept++] = environment[index];
    }
  }
  result[kept] = (char *)added;
  return result;
}

static int spawn_on_linux(pid_t *pid, const char *path,
                          const struct actions *actions,
                          const struct attributes *attributes,
                          char *const argv[], char *const environment[]) {
  bool is_bash = MACOS && strcmp(path, "/bin/bash") == 0;
  // System Integrity Protection hides DYLD_ variables from Apple's programs.
  // A step may be the runtime again, and needs the model as well.
  char **edited = edit_environment(
      environment, is_bash ? "DYLD_" : NULL,
      is_step(path, argv) ? preload_entry() : NULL);
  posix_spawnattr_t real_attributes;
  set_up_attributes(&real_attributes, attributes);
  posix_spawn_file_actions_t real;
  posix_spawn_file_actions_init(&real);

  int error = 0;
  for (size_t index = 0; !error && index < actions->count; index++) {
    error = add_on_linux(&real, actions->list[index]);
  }
  if (attributes->flags & BSD_SPAWN_CLOEXEC_DEFAULT) {
    close_the_rest(&real, actions);
  }
  int saved = is_bash ? descriptor_saved_by_bash(argv) : -1;
  if (saved >= 0 && is_set_up(actions, saved)) {
    posix_spawn_file_actions_adddup2(&real, saved, 10);
  }
  if (!error) {
    error = posix_spawn(pid, is_bash ? system_bash() : path, &real,
                        &real_attributes, argv, edited);
  }
  posix_spawn_file_actions_destroy(&real);
  free(edited);
  return error;
}

// FreeBSD's process_spawnattr calls sigaction for every signal in the set.
static bool resets_unchangeable_signal(const struct attributes *attributes) {
  return attributes->flags & BSD_SPAWN_SETSIGDEF &&
         (has_signal(&attributes->defaults, SIGKILL) ||
          has_signal(&attributes->defaults, SIGSTOP));
}

EXPORT int bsd_posix_spawn(pid_t *pid, const char *path,
                           struct actions **given_actions,
                           struct attributes **given_attributes,
                           char *const argv[], char *const environment[]) {
  SYSTEM_CALL();
  struct actions actions =
      given_actions ? **given_actions : (struct actions){0};
  struct attributes attributes =
      given_attributes ? **given_attributes : (struct attributes){0};
  if (FREEBSD && resets_unchangeable_signal(&attributes)) return EINVAL;

  struct terminal *terminal = terminal_given(&actions);
  // If the child's open is a first one, the reset must come before it runs.
  int slave = -1;
  if (terminal && terminal->master >= 0 && terminal->state != OPEN) {
    if (check_slave_open(terminal) < 0 || (slave = open_peer(terminal)) < 0) {
      return errno_to_bsd(errno);
    }
    on_slave_open(terminal, slave);
  }
  int error =
      spawn_on_linux(pid, path, &actions, &attributes, argv, environment);
  if (slave >= 0) close(slave);
  if (!error) add_child(*pid, terminal);
  return errno_to_bsd(error);
}

// The program that follows a step must not inherit the model.
EXPORT int bsd_execve(const char *path, char *const argv[],
                      char *const environment[]) {
  char **edited = edit_environment(environment, preload_entry(), NULL);
  execve(path, argv, edited);
  free(edited);
  return -1;
}
