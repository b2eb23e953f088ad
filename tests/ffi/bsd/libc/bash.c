// macOS's /bin/bash is version 3.2. PTY_TEST_BASH may name a real one; without
// it, Linux's bash runs and the model imitates the one difference that matters.
#include "model.h"

#include <regex.h>

static const char *real_bash;

// Read once, since a test changes variables on another thread.
__attribute__((constructor)) static void find_bash(void) {
  real_bash = getenv("PTY_TEST_BASH");
}

const char *system_bash(void) { return real_bash ?: "/bin/bash"; }

// For `exec program 3>&-`, bash 3.2's add_undo_redirect keeps a copy as
// descriptor 10, which the program inherits. A bare `exec 3>&-` leaves none.
// This goes by the text of the script, and so knows only the plain spelling.
int descriptor_saved_by_bash(char *const argv[]) {
  if (real_bash) return -1;
  while (*argv && strcmp(*argv, "-c") != 0) argv++;
  if (!argv[0] || !argv[1]) return -1;

  regex_t pattern;
  regmatch_t match[2];
  regcomp(&pattern, "\\<exec +[^0-9<>; ][^;]* ([3-9])[<>]&-",
          REG_EXTENDED | REG_NEWLINE);
  bool is_found = regexec(&pattern, argv[1], COUNT(match), match, 0) == 0;
  regfree(&pattern);
  return is_found ? argv[1][match[1].rm_so] - '0' : -1;
}
