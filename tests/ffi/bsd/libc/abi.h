// The numbers and layouts of macOS and FreeBSD. They share nothing with the
// library's own tables, so that a mistake there shows here.
#pragma once
#include <stdbool.h>
#include <stdint.h>

// The build sets MACOS to 14 or 15, or to 0 for FreeBSD, and ARM64 to 0 or 1.
#define FREEBSD (!MACOS)
#define PER_SYSTEM(macos, freebsd) (MACOS ? (macos) : (freebsd))

// <fcntl.h>
enum {
  BSD_O_NONBLOCK = 0x4,
  BSD_O_APPEND = 0x8,
  BSD_O_CREAT = 0x200,
  BSD_O_TRUNC = 0x400,
  BSD_O_EXCL = 0x800,
  BSD_O_NOCTTY = PER_SYSTEM(0x20000, 0x8000),
  BSD_O_DIRECTORY = PER_SYSTEM(0x100000, 0x20000),
  BSD_O_CLOEXEC = PER_SYSTEM(0x1000000, 0x100000),
  BSD_F_GETFD = 1,
  BSD_F_SETFD = 2,
  BSD_F_GETFL = 3,
  BSD_F_SETFL = 4,
  BSD_F_DUPFD_CLOEXEC = PER_SYSTEM(67, 17),
  BSD_FREAD = 1,
  BSD_FWRITE = 2,
};

// <termios.h>
#if MACOS
typedef uint64_t bsd_tcflag_t;
#else
typedef uint32_t bsd_tcflag_t;
#endif

struct bsd_termios {
  bsd_tcflag_t iflag, oflag, cflag, lflag;
  uint8_t cc[20];
  bsd_tcflag_t ispeed, ospeed;
};

// <sys/ioccom.h>, <sys/filio.h> and <sys/ttycom.h>
#define REQUEST(direction, group, number, size) \
  ((direction) | (size) << 16 | (group) << 8 | (number))
#define COMMAND(group, number) REQUEST(0x20000000ul, group, number, 0)
#define GETTER(group, number, type) \
  REQUEST(0x40000000ul, group, number, sizeof(type))
#define SETTER(group, number, type) \
  REQUEST(0x80000000ul, group, number, sizeof(type))

#define BSD_FIOCLEX COMMAND('f', 1)
#define BSD_FIONCLEX COMMAND('f', 2)
#define BSD_FIONBIO SETTER('f', 126, int)
#define BSD_FIONREAD GETTER('f', 127, int)
#define BSD_TIOCFLUSH SETTER('t', 16, int)
#define BSD_TIOCGETA GETTER('t', 19, struct bsd_termios)
#define BSD_TIOCSETA SETTER('t', 20, struct bsd_termios)
#define BSD_TIOCSCTTY COMMAND('t', 97)
#define BSD_TIOCSWINSZ SETTER('t', 103, uint16_t[4])
#define BSD_TIOCGWINSZ GETTER('t', 104, uint16_t[4])
#define BSD_TIOCSTART COMMAND('t', 110)
#define BSD_TIOCSTOP COMMAND('t', 111)
#define BSD_TIOCOUTQ GETTER('t', 115, int)

// <signal.h>
enum { BSD_HIGHEST_SIGNAL = PER_SYSTEM(31, 128) };

typedef struct {
  uint32_t words[PER_SYSTEM(1, 4)];
} bsd_sigset_t;

struct bsd_sigaction {
  void (*handler)(int);
#if MACOS
  bsd_sigset_t mask;
  int flags;
#else
  int flags;
  bsd_sigset_t mask;
#endif
};

struct bsd_siginfo {
  int signal, error, code, pid, uid, status;
  uint64_t rest[PER_SYSTEM(10, 7)];
};

// <sys/wait.h>
enum {
  BSD_P_PID = PER_SYSTEM(1, 0),
  BSD_WNOHANG = 1,
  BSD_WEXITED = PER_SYSTEM(0x4, 0x10),
  BSD_WNOWAIT = PER_SYSTEM(0x20, 0x8),
};

// <spawn.h>
enum {
  BSD_SPAWN_SETSIGDEF = PER_SYSTEM(0x4, 0x10),
  BSD_SPAWN_SETSIGMASK = PER_SYSTEM(0x8, 0x20),
  BSD_SPAWN_SETSID = PER_SYSTEM(0x400, 0),
  BSD_SPAWN_CLOEXEC_DEFAULT = PER_SYSTEM(0x4000, 0),
};

// <sys/event.h>
enum {
  BSD_EVFILT_PROC = -5,
  BSD_EV_ADD = 0x1,
  BSD_EV_ENABLE = 0x4,
  BSD_EV_ONESHOT = 0x10,
  BSD_EV_CLEAR = 0x20,
  BSD_EV_ERROR = 0x4000,
  BSD_EV_EOF = 0x8000,
};
#define BSD_NOTE_EXIT 0x80000000u

struct bsd_kevent {
  uint64_t ident;
  int16_t filter;
  uint16_t flags;
  uint32_t fflags;
  int64_t data;
  void *udata;
#if FREEBSD
  uint64_t extensions[4];
#endif
};

// <time.h>
enum { BSD_CLOCK_REALTIME = 0, BSD_CLOCK_MONOTONIC = PER_SYSTEM(6, 4) };
// macOS only.
enum { BSD_CLOCK_UPTIME_RAW = 8, BSD_PROC_PIDT_SHORTBSDINFO = 13 };

// FreeBSD's <sys/sysctl.h>, <sys/proc.h> and <sys/user.h>
enum {
  BSD_CTL_KERN = 1,
  BSD_KERN_PROC = 14,
  BSD_KERN_PROC_SESSION = 3,
  BSD_KERN_PROC_PGRP = 2,
  BSD_KERN_PROC_ARGS = 7,
  BSD_SRUN = 2,
  BSD_SSLEEP = 3,
  BSD_SSTOP = 4,
  BSD_SZOMB = 5,
  BSD_P_WEXIT = 0x2000,
  BSD_NO_PID = 100000,
};

struct bsd_kinfo_proc {
  int structsize, layout;
  void *kernel_addresses[8];
  int pid, ppid, pgid, tpgid, sid;
  char ids_and_usage[276];
  long flag, kiflag;
  int traceflag;
  char stat;
  char scheduling_and_other_names[58];
  char comm[20];
  char rest[621];
};
_Static_assert(sizeof(struct bsd_kinfo_proc) == 1088, "KINFO_PROC_SIZE");

enum { BSD_RLIMIT_NPROC = 7, BSD_RLIMIT_NOFILE = 8 };
