// Usage: probe ACTION [A [B]]. Tries one thing, and prints "ok" or its errno's number.
// `probe refusing NUMBER FIRST COMMAND...` runs COMMAND with that call failing, if
// its first argument is FIRST or FIRST is -1.
#define _GNU_SOURCE
#include <arpa/inet.h>
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <sched.h>
#include <signal.h>
#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/shm.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <sys/un.h>
#include <unistd.h>

static int to_port(int type, int protocol, const char *port) {
  struct sockaddr_in to = {AF_INET, htons(atoi(port)), {htonl(INADDR_LOOPBACK)}};
  int fd = socket(AF_INET, type, protocol);
  if (fd < 0 || connect(fd, (void *)&to, sizeof to) < 0) return -1;
  return write(fd, "x", 1);
}

// A name that starts with @ is abstract.
static int with_name(const char *name,
                     typeof(bind) use) {
  struct sockaddr_un address = {AF_UNIX};
  strcpy(address.sun_path, name);
  if (name[0] == '@') address.sun_path[0] = 0;
  socklen_t size = offsetof(struct sockaddr_un, sun_path) + strlen(name);
  int fd = socket(AF_UNIX, SOCK_STREAM, 0);
  return fd < 0 || use(fd, (void *)&address, size) < 0 ? -1 : fd;
}

static int listen_at(const char *name) {
  if (listen(with_name(name, bind), 99) < 0) return -1;
  puts("listening");
  return pause();
}

static int refusing(int call, int first, char **command) {
  struct sock_filter filter[] = {
      BPF_STMT(BPF_LD | BPF_ABS, offsetof(struct seccomp_data, nr)),
      BPF_JUMP(BPF_JMP | BPF_JEQ, call, 0, 3),
      BPF_STMT(BPF_LD | BPF_ABS, offsetof(struct seccomp_data, args)),
      BPF_JUMP(BPF_JMP | BPF_JEQ, first, 0, first != -1),
      BPF_STMT(BPF_RET, SECCOMP_RET_ERRNO | EPERM),
      BPF_STMT(BPF_RET, SECCOMP_RET_ALLOW),
  };
  prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0);
  if (prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &(struct sock_fprog){6, filter})) return -1;
  return execvp(command[0], command);
}

static int attempt(char **argv) {
  const char *a = argv[2], *b = a ? argv[3] : NULL;
  int pair[2];
  struct rlimit limit;
#define ON(action, result) if (strcmp(argv[1], action) == 0) return (result)
  ON("read", open(a, O_RDONLY));
  ON("list", opendir(a) ? 0 : -1);
  ON("write", open(a, O_WRONLY | O_CREAT | O_APPEND, 0666));
  ON("open-blind", open(a, O_ACCMODE));
  ON("truncate", truncate(a, 0));
  ON("read-truncating", open(a, O_RDONLY | O_TRUNC));
  ON("unlink", unlink(a));
  ON("rename", rename(a, b));
  ON("link", link(a, b));
  ON("tcp", to_port(SOCK_STREAM, 0, a));
  ON("mptcp", to_port(SOCK_STREAM, 262, a));
  ON("udp", to_port(SOCK_DGRAM, 0, a));
  ON("unix", with_name(a, connect));
  ON("netlink", socket(AF_NETLINK, SOCK_RAW, 0));
  ON("datagram-pair", socketpair(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0, pair));
  ON("stream-pair", socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, pair));
  ON("io_uring", syscall(425, 1, (char[120]){0}));
  // The kernel takes only the low half of a request.
  ON("tiocsti", syscall(SYS_ioctl, 0, TIOCSTI | 1ul << 32, " "));
  ON("signal", kill(atoi(a), 0));
  ON("prlimit", prlimit(atoi(a), RLIMIT_CORE, NULL, &limit) ?: prlimit(atoi(a), RLIMIT_CORE, &limit, NULL));
  ON("user-namespace", unshare(CLONE_NEWUSER));
  ON("shared-memory", shmctl(shmget(IPC_PRIVATE, 1, 0600), IPC_RMID, NULL));
  ON("capability", chroot("/"));
  ON("is-root", geteuid() == 0 ? 0 : (errno = EPERM, -1));
  ON("listen", listen_at(a));
  ON("refusing", refusing(atoi(a), atoi(b), argv + 4));
  abort();
}

int main(int argc, char **argv) {
  if (attempt(argv) >= 0) return puts("ok"), 0;
  return printf("%d\n", errno), 1;
}
