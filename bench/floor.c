// The floor: the bare calls in C, with blocking I/O and no event loop.
// Usage: floor JOB CROWD. Prints a sample as JSON for each line of input.
// jobs.ts has the same jobs.
#define _GNU_SOURCE
#include <fcntl.h>
#include <pthread.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#define MIB (1 << 20)
#define MUST(condition) \
  do { if (!(condition)) { perror(#condition); exit(1); } } while (0)

extern char **environ;
static char buffer[1 << 16];
static int echo_fd;

static double wall(void) {
  struct timespec t;
  clock_gettime(CLOCK_MONOTONIC, &t);
  return t.tv_sec + t.tv_nsec / 1e9;
}

static double cpu(void) {
  struct rusage r;
  getrusage(RUSAGE_SELF, &r);
  return r.ru_utime.tv_sec + r.ru_stime.tv_sec +
         (r.ru_utime.tv_usec + r.ru_stime.tv_usec) / 1e6;
}

static int open_master(char *name) {
  int master = posix_openpt(O_RDWR | O_NOCTTY | O_CLOEXEC);
  MUST(master >= 0 && !grantpt(master) && !unlockpt(master));
  MUST(!ptsname_r(master, name, 64));
  return master;
}

static int start(char **argv, pid_t *pid) {
  char name[64];
  int master = open_master(name);
  posix_spawn_file_actions_t actions;
  posix_spawnattr_t attr;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_addopen(&actions, 0, name, O_RDWR, 0);
  posix_spawn_file_actions_adddup2(&actions, 0, 1);
  posix_spawn_file_actions_adddup2(&actions, 0, 2);
  posix_spawnattr_init(&attr);
  posix_spawnattr_setflags(&attr, POSIX_SPAWN_SETSID);
  MUST(!posix_spawnp(pid, argv[0], &actions, &attr, argv, environ));
  posix_spawn_file_actions_destroy(&actions);
  posix_spawnattr_destroy(&attr);
  return master;
}

// Reads to the end, reaps, and returns the number of bytes.
static long finish(int master, pid_t pid) {
  long total = 0;
  int status;
  for (long n; (n = read(master, buffer, sizeof buffer)) > 0;) total += n;
  MUST(waitpid(pid, &status, 0) == pid && status == 0);
  close(master);
  return total;
}

static int start_raw(const char *command, pid_t *pid) {
  char script[128];
  snprintf(script, sizeof script, "stty raw -echo; printf R; exec %s", command);
  int master = start((char *[]){"sh", "-c", script, NULL}, pid);
  MUST(read(master, buffer, 1) == 1 && buffer[0] == 'R');
  return master;
}

// Each step returns how many units of work it did.
static int posix_step(void) {
  char name[64];
  close(open_master(name));
  return 1;
}

static int allocate_step(void) {
  char name[64];
  int master = open_master(name);
  int slave = open(name, O_RDWR | O_NOCTTY | O_CLOEXEC);
  MUST(slave >= 0);
  close(slave);
  close(master);
  return 1;
}

static int first_step(void) {
  for (int i = 0; i < 1000; i++) allocate_step();
  return 1000;
}

static void *allocate_for_a_while(void *count) {
  for (double start = wall(); wall() - start < 0.1;) *(int *)count += allocate_step();
  return NULL;
}

static int workers_step(void) {
  pthread_t other;
  int counts[2][32] = {{0}};  // A cache line apart.
  MUST(!pthread_create(&other, NULL, allocate_for_a_while, counts[1]));
  allocate_for_a_while(counts[0]);
  MUST(!pthread_join(other, NULL));
  return counts[0][0] + counts[1][0];
}

static int spawn_step(void) {
  pid_t pid;
  int master = start((char *[]){"/bin/true", NULL}, &pid);
  MUST(finish(master, pid) == 0);
  return 1;
}

static int flood_step(void) {
  pid_t pid;
  int master = start((char *[]){"sh", "-c", "head -c 8388608 /dev/zero; read _", NULL}, &pid);
  for (long n, left = 8 * MIB; left > 0; left -= n)
    MUST((n = read(master, buffer, sizeof buffer)) > 0);
  MUST(write(master, "\n", 1) == 1 && finish(master, pid) == 2);
  return 8;
}

static int write_step(void) {
  pid_t pid;
  int master = start_raw("head -c 8388608 >/dev/null", &pid);
  for (int i = 0; i < 8 * MIB; i += sizeof buffer)
    MUST(write(master, buffer, sizeof buffer) == sizeof buffer);
  MUST(finish(master, pid) == 0);
  return 8;
}

static int roundtrip_step(void) {
  MUST(write(echo_fd, "x", 1) == 1);
  MUST(read(echo_fd, buffer, sizeof buffer) == 1 && buffer[0] == 'x');
  return 1;
}

static int typing_step(void) {
  usleep(50000);
  return roundtrip_step();
}

static void repeat(int (*step)(void), double seconds, int report) {
  double wall0 = wall(), cpu0 = cpu();
  long units = 0;
  do units += step(); while (wall() - wall0 < seconds);
  if (report)
    printf("{\"units\":%ld,\"wall\":%f,\"cpu\":%f}\n", units, wall() - wall0, cpu() - cpu0);
}

int main(int argc, char **argv) {
  static const struct { const char *name; int (*step)(void); double seconds; } jobs[] = {
      {"posix", posix_step, 0.1}, {"allocate", allocate_step, 0.1},
      {"spawn", spawn_step, 0.1}, {"flood", flood_step, 0.1},
      {"write", write_step, 0.1}, {"roundtrip", roundtrip_step, 0.1},
      {"typing", typing_step, 0.25}, {"first", first_step, 0},
      {"workers", workers_step, 0},
  };
  pid_t pid;
  MUST(argc == 3);
  setlinebuf(stdout);
  for (int i = atoi(argv[2]); i > 0; i--) start((char *[]){"cat", NULL}, &pid);
  for (size_t i = 0; i < sizeof jobs / sizeof *jobs; i++) {
    if (strcmp(argv[1], jobs[i].name)) continue;
    if (jobs[i].step == roundtrip_step || jobs[i].step == typing_step)
      echo_fd = start_raw("cat", &pid);
    if (jobs[i].step != first_step) repeat(jobs[i].step, 1, 0);
    while (getchar() == '\n') repeat(jobs[i].step, jobs[i].seconds, 1);
    return 0;
  }
  puts("null");
}
