// What the parts of the model share. A function named bsd_x is the system's x;
// it speaks Linux's errno, which dispatch.c translates.
#pragma once
#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/wait.h>
#include <termios.h>
#include <unistd.h>

#include "abi.h"

#define COUNT(array) (sizeof(array) / sizeof *(array))
#define MIN(a, b) ((a) < (b) ? (a) : (b))
#define EXPORT __attribute__((visibility("default")))

// Apple's arm64 passes variadic arguments on the stack, which is where a
// caller's ninth fixed argument goes.
#define VARIADIC \
  long third, long x3, long x4, long x5, long x6, long x7, long ninth
#define VARIADIC_ARGUMENT (ARM64 ? ninth : third)

enum {
  // What each of a terminal's queues holds: TTYCLSIZE and MAX_INPUT on macOS;
  // on FreeBSD, what tty_watermarks allots at the default 9600 baud.
  QUEUE_SIZE = PER_SYSTEM(1024, 1920),
  // How often to look for a change that Linux does not announce.
  TICK_MS = 10,
};

struct terminal {
  struct terminal *next;
  int references;
  // -1 once it is closed.
  int master;
  unsigned number;
  bool is_locked;

  // CLOSING is the last close of the slave, waiting for output to drain.
  enum { NEVER_OPENED, OPEN, CLOSING, CLOSED } state;
  int64_t drain_deadline;
  bool was_read_since_deadline;
  int host_slaves;
  unsigned revocations;
  // Linux has no revoke, so it counts descriptors that are dead here.
  bool has_revoked_holders;
  struct child *leader;
  pid_t last_leader;

  // Bytes past QUEUE_SIZE stand for a write that has not returned yet.
  uint8_t *output;
  size_t output_length, output_capacity;
  bool is_stopped;
  bool has_forgotten_sleeper;
  // Whether a read has taken all output since the last input.
  bool is_echo_read;
  long refill_allowance;

  size_t line_length;
  bool is_next_literal;
  int eof_marks;
  uint8_t eof_character;
  const char *rubout_to_hide;
};

struct child {
  struct child *next;
  pid_t pid;
  // WRITING: dead on Linux, whose buffers are larger, but still in write here.
  enum { RUNNING, WRITING, EXITING, ZOMBIE } phase;
  bool was_killed;
  bool is_held_back;
  bool is_announced_early;
  struct terminal *terminal;
};

struct descriptor {
  enum { PLAIN, MASTER, SLAVE, KQUEUE } kind;
  struct terminal *terminal;
  unsigned revocations;
  unsigned closes;
};

struct process {
  pid_t pid, parent, group, session;
  char state;
  char name[16];
};

struct flag {
  uint64_t on_bsd, on_linux;
};
#define TO_LINUX(table, flags) flags_to_linux(table, COUNT(table), flags)
#define TO_BSD(table, flags) flags_to_bsd(table, COUNT(table), flags)

static inline int fail(int error) {
  errno = error;
  return -1;
}

// kernel.c
void lock(void);
void unlock(void);
void unlock_on_return(int *unused);
// Holds the one lock to the end of the scope.
#define LOCKED() \
  __attribute__((cleanup(unlock_on_return))) int guard = (lock(), 0)
#define SYSTEM_CALL() \
  LOCKED();           \
  release_held_child()
int64_t now_ms(void);
_Noreturn void would_block(const char *rule);
_Noreturn void not_modelled(const char *what, unsigned long value);

// translate.c
int errno_to_bsd(int error);
uint64_t flags_to_linux(const struct flag *table, size_t count, uint64_t flags);
uint64_t flags_to_bsd(const struct flag *table, size_t count, uint64_t flags);
int open_flags_to_linux(int flags);
int open_flags_to_bsd(int flags);

// dispatch.c
const char *preload_entry(void);

// descriptors.c
struct descriptor *describe(int fd);
int adopt(int fd, int kind, struct terminal *terminal);
bool is_revoked(const struct descriptor *descriptor);
bool is_blocking(int fd);
short linux_events(int fd, short events);

// terminal.c
struct terminal *terminal_at(const char *path);
void release_terminal(struct terminal *terminal);
int open_peer(struct terminal *terminal);
int check_slave_open(struct terminal *terminal);
void on_slave_open(struct terminal *terminal, int slave);
void on_slave_close(struct terminal *terminal, bool may_block);

// lifetime.c
void settle(struct terminal *terminal);

// output.c
void fill_queue(struct terminal *terminal);
void take_all_output(struct terminal *terminal);
void append_output(struct terminal *terminal, uint8_t byte);
size_t readable_length(struct terminal *terminal);
ssize_t read_master(struct terminal *terminal, void *buffer, size_t size);
void flush_output(struct terminal *terminal);
void drop_output_silently(struct terminal *terminal);
void set_stopped(struct terminal *terminal, bool is_stopped);

// input.c
ssize_t write_master(struct terminal *terminal, const uint8_t *, size_t size);
void pass_output(struct terminal *terminal, uint8_t byte);

// termios.c
int get_modes(int fd, struct bsd_termios *modes);
int set_modes(int fd, const struct bsd_termios *modes);
void reset_modes(int fd);

// ioctl.c
int set_non_blocking(int fd, bool is_on);

// poll.c
void report_change(void);
void wake_pollers(void);
int bsd_poll(struct pollfd *fds, unsigned count, int timeout_ms);

// children.c
void add_child(pid_t pid, struct terminal *terminal);
struct child *find_child(pid_t pid);
void release_held_child(void);
void notice_death(struct child *child);
void finish_exit(struct child *child);
void on_signal_sent(pid_t target, int signal);

// kqueue.c
bool announce_exit(pid_t pid);
void forget_kqueue(int fd);

// signals.c
int signal_to_bsd(int signal);
bool has_signal(const bsd_sigset_t *set, int signal);
sigset_t signal_set_to_linux(const bsd_sigset_t *set);

// processes.c
bool has_only_zombies(pid_t group);

// bash.c
const char *system_bash(void);
int descriptor_saved_by_bash(char *const argv[]);
