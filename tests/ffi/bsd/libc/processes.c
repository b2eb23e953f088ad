// Questions about processes, answered from /proc.
#include "model.h"

#include <dirent.h>
#include <sys/resource.h>

// A state beside Linux's own letters: in an exit that is not over yet.
enum { EXITING_STATE = 'E' };

static ssize_t read_entry(pid_t pid, const char *name, char *text,
                          size_t size) {
  char path[64];
  snprintf(path, sizeof path, "/proc/%d/%s", pid, name);
  int fd = open(path, O_RDONLY | O_CLOEXEC);
  if (fd < 0) return -1;
  ssize_t length = read(fd, text, size);
  close(fd);
  return length;
}

static bool read_process(pid_t pid, struct process *process) {
  char text[256] = "";
  if (read_entry(pid, "stat", text, sizeof text - 1) <= 0) return false;
  char *name = strchr(text, '(') + 1, *rest = strrchr(text, ')');
  *process = (struct process){pid};
  memcpy(process->name, name, MIN(rest - name, sizeof process->name - 1));
  sscanf(rest, ") %c %d %d %d", &process->state, &process->parent,
         &process->group, &process->session);
  if (process->state != 'Z') return process->state != 'X';
  struct child *child = find_child(pid);
  if (child && child->phase != ZOMBIE) {
    process->state = child->phase == EXITING ? EXITING_STATE : 'S';
  }
  // BSD's init reaps an orphan at once, as a container's may never.
  return child || process->parent != 1;
}

// XNU's proc_find misses a process from the start of its exit (proc_refdrain).
// FreeBSD's pfind misses only a zombie.
static bool is_hidden(const struct process *process) {
  return process->state == 'Z' || (MACOS && process->state == EXITING_STATE);
}

static bool next_by(pid_t (*key)(pid_t), DIR *all, pid_t wanted,
                    struct process *member) {
  for (struct dirent *entry; (entry = readdir(all));) {
    pid_t pid = atoi(entry->d_name);
    if (pid > 0 && key(pid) == wanted && read_process(pid, member)) {
      return true;
    }
  }
  return false;
}

static bool next_member(DIR *all, pid_t group, struct process *member) {
  return next_by(getpgid, all, group, member);
}

bool has_only_zombies(pid_t group) {
  struct child *child = find_child(group);
  if (child && child->phase < EXITING) return false;
  DIR *all = opendir("/proc");
  if (!all) return false;
  bool has_zombie = false, has_living = false;
  for (struct process member;
       !has_living && next_member(all, group, &member);) {
    *(is_hidden(&member) ? &has_zombie : &has_living) = true;
  }
  closedir(all);
  return has_zombie && !has_living;
}

static pid_t unless_hidden(pid_t pid, pid_t (*ask)(pid_t)) {
  SYSTEM_CALL();
  char text[256] = "";
  struct process process;
  bool is_gone = read_process(pid, &process)
                     ? is_hidden(&process)
                     : read_entry(pid, "stat", text, sizeof text) > 0;
  return is_gone ? fail(ESRCH) : ask(pid);
}

EXPORT pid_t bsd_getsid(pid_t pid) { return unless_hidden(pid, getsid); }

EXPORT pid_t bsd_getpgid(pid_t pid) { return unless_hidden(pid, getpgid); }

// Linux shows a process halfway through an exec, with the old name and no
// arguments. Neither BSD does, so this waits that out.
static bool read_after_exec(pid_t pid, struct process *process) {
  for (int tries = 0; tries < 5000; tries++, usleep(200)) {
    char first;
    bool has_arguments = read_entry(pid, "cmdline", &first, 1) > 0;
    if (!read_process(pid, process)) return false;
    if (has_arguments || is_hidden(process) || process->state == 'S' ||
        process->state == EXITING_STATE) {
      break;
    }
  }
  return true;
}

// The tests may run as root, whom the model does not exempt.
static bool is_same_user(pid_t pid) {
  char text[2048] = "";
  read_entry(pid, "status", text, sizeof text - 1);
  char *line = strstr(text, "\nUid:");
  return line && strtoul(line + 5, NULL, 10) == getuid();
}

// proc_pidinfo checks the user for most flavours, but not for this one.
EXPORT int bsd_proc_pidinfo(pid_t pid, int flavour, uint64_t argument,
                            char *info, int size) {
  enum { INFO_SIZE = 64, NAME_OFFSET = 16 };
  SYSTEM_CALL();
  if (flavour != BSD_PROC_PIDT_SHORTBSDINFO) not_modelled("flavour", flavour);
  struct process process;
  if (size < INFO_SIZE || !read_after_exec(pid, &process) ||
      is_hidden(&process)) {
    return 0;
  }
  memset(info, 0, INFO_SIZE);
  strcpy(info + NAME_OFFSET, process.name);
  return INFO_SIZE;
}

// libproc wants room for its longest name, and fails with 0.
EXPORT int bsd_proc_name(pid_t pid, char *name, uint32_t size) {
  SYSTEM_CALL();
  struct process process;
  if (size < 32 || !read_after_exec(pid, &process) || is_hidden(&process) ||
      !is_same_user(pid)) {
    return 0;
  }
  return stpcpy(name, process.name) - name;
}

// proc_listpids lists zombies too, and libproc turns its size into a count.
EXPORT int bsd_proc_listpgrppids(pid_t group, pid_t *pids, int size) {
  SYSTEM_CALL();
  DIR *all = opendir("/proc");
  if (!all) return -1;
  size_t count = 0;
  for (struct process member;
       count < size / sizeof *pids && next_member(all, group, &member);) {
    pids[count++] = member.pid;
  }
  closedir(all);
  return count;
}

// The model finds only the children in the parent's own session.
EXPORT int bsd_proc_listchildpids(pid_t parent, pid_t *pids, int size) {
  SYSTEM_CALL();
  DIR *all = opendir("/proc");
  if (!all) return -1;
  size_t count = 0;
  for (struct process member; count < size / sizeof *pids &&
                              next_by(getsid, all, getsid(parent), &member);) {
    if (member.parent == parent) pids[count++] = member.pid;
  }
  closedir(all);
  return count;
}

// sysctl_old_user copies what fits, and then fails if that was not all.
static int answer(const void *value, size_t length, void *out, size_t *size) {
  size_t copied = out ? MIN(length, *size) : length;
  if (out && copied > 0) memcpy(out, value, copied);
  *size = copied;
  return copied < length ? fail(ENOMEM) : 0;
}

// sysctl_kern_proc_args
static int answer_arguments(pid_t pid, void *out, size_t *size) {
  static char arguments[256 * 1024];
  struct process process;
  if (!read_after_exec(pid, &process)) return fail(ESRCH);
  ssize_t length = read_entry(pid, "cmdline", arguments, sizeof arguments);
  return answer(arguments, length < 0 ? 0 : length, out, size);
}

static struct bsd_kinfo_proc to_kinfo(const struct process *process) {
  char state = process->state;
  struct bsd_kinfo_proc info = {
      .structsize = sizeof info,
      .pid = process->pid,
      .ppid = process->parent,
      .pgid = process->group,
      .sid = process->session,
      .flag = state == 'Z' || state == EXITING_STATE ? BSD_P_WEXIT : 0,
      .stat = state == 'Z'   ? BSD_SZOMB
              : state == 'T' ? BSD_SSTOP
              : state == 'R' ? BSD_SRUN
                             : BSD_SSLEEP,
  };
  strcpy(info.comm, process->name);
  return info;
}

// sysctl_kern_proc lists zombies too.
static int answer_members(pid_t (*key)(pid_t), pid_t wanted, void *out,
                          size_t *size) {
  DIR *all = opendir("/proc");
  if (!all) return -1;
  struct bsd_kinfo_proc *members = NULL;
  size_t count = 0;
  for (struct process member; next_by(key, all, wanted, &member);) {
    members = reallocarray(members, count + 1, sizeof *members);
    members[count++] = to_kinfo(&member);
  }
  closedir(all);
  int result = answer(members, count * sizeof *members, out, size);
  free(members);
  return result;
}

EXPORT int bsd_sysctl(const int *name, unsigned length, void *out,
                      size_t *size) {
  SYSTEM_CALL();
  if (MACOS || length != 4 || name[0] != BSD_CTL_KERN ||
      name[1] != BSD_KERN_PROC) {
    not_modelled("sysctl", name[0]);
  }
  if (name[2] == BSD_KERN_PROC_ARGS)
    return answer_arguments(name[3], out, size);
  if (name[2] == BSD_KERN_PROC_PGRP)
    return answer_members(getpgid, name[3], out, size);
  if (name[2] == BSD_KERN_PROC_SESSION)
    return answer_members(getsid, name[3], out, size);
  not_modelled("sysctl under KERN_PROC", name[2]);
}

static int resource_to_linux(int resource) {
  if (resource == RLIMIT_CPU || resource == RLIMIT_FSIZE) return resource;
  if (resource == BSD_RLIMIT_NPROC) return RLIMIT_NPROC;
  if (resource == BSD_RLIMIT_NOFILE) return RLIMIT_NOFILE;
  not_modelled("resource", resource);
}

EXPORT int bsd_getrlimit(int resource, struct rlimit *limit) {
  return getrlimit(resource_to_linux(resource), limit);
}

// At the CPU limit, XNU's bsd_ast sends SIGXCPU and never SIGKILL. Linux does
// that below the hard limit.
EXPORT int bsd_setrlimit(int resource, const struct rlimit *limit) {
  if (MACOS && resource == RLIMIT_CPU) {
    struct rlimit soft;
    getrlimit(RLIMIT_CPU, &soft);
    soft.rlim_cur = limit->rlim_cur;
    return setrlimit(RLIMIT_CPU, &soft);
  }
  return setrlimit(resource_to_linux(resource), limit);
}
