"""Does the jobs of readers.ts that pexpect has. Prints a sample for each line of input."""
import json
import re
import sys
import time

import pexpect

_, reader, megabytes, file = sys.argv[1].split(":", 3)
PATTERNS = [re.compile(r"fatal error: (.*)", re.I), re.compile(r"\(y/n\)\s*$"), re.compile(r"THE END \d\d")]

for _ in sys.stdin:
    wall, cpu = time.monotonic(), time.process_time()
    # Without a window, pexpect's search for a pattern takes quadratic time.
    child = pexpect.spawn("cat", [file], encoding="utf-8", timeout=None, searchwindowsize=4000)
    if reader == "regexps":
        child.expect_list(PATTERNS)
    else:
        child.expect_exact("THE END 42")
    sample = {"units": int(megabytes), "wall": time.monotonic() - wall, "cpu": time.process_time() - cpu}
    child.close()
    print(json.dumps(sample), flush=True)
