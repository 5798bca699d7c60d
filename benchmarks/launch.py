"""`launch.py RESULT COMMAND...` runs a command, and writes its seconds and peak kB to RESULT.

Linux counts a parent's memory in its child's peak, so the parent must be as small as this one.
"""

import os
import sys
import time

if __name__ == "__main__":
    start = time.perf_counter()
    _, status, usage = os.wait4(os.posix_spawnp(sys.argv[2], sys.argv[2:], os.environ), 0)
    with open(sys.argv[1], "w", encoding="ascii") as result:
        result.write(f"{time.perf_counter() - start} {usage.ru_maxrss}")
    sys.exit(os.waitstatus_to_exitcode(status))
