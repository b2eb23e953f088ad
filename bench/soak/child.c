// Usage: child TEXT CODE. Prints TEXT; then exits with CODE, or at -1 echoes a line
// and waits. Linked statically, it starts in a fraction of a shell's time.
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

int main(int argc, char **argv) {
  char line[64];
  if (argc != 3 || write(1, argv[1], strlen(argv[1])) < 0) abort();
  if (atoi(argv[2]) >= 0) return atoi(argv[2]);
  for (ssize_t size; (size = read(0, line, sizeof line)) > 0;) {
    if (write(1, line, size) != size) abort();
  }
}
