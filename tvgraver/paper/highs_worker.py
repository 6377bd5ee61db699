"""The process in which HiGHS runs. It reads a pickled program, and writes a pickled answer.

It exits as soon as its standard input closes, so it cannot outlive the process that started it.
"""

import os
import pickle
import sys
import threading
import time

from scipy.optimize import milp


def _end_with_input() -> None:
    os.read(0, 1)
    os._exit(1)


if __name__ == "__main__":
    program = pickle.load(sys.stdin.buffer)
    threading.Thread(target=_end_with_input, daemon=True).start()
    output = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # anything that HiGHS prints would corrupt the pickled answer
    began, used = time.perf_counter(), time.process_time()
    result = milp(**program)
    answer = {
        "x": result.x,
        "bound": result.mip_dual_bound,
        "optimal": result.status == 0,
        "seconds": time.perf_counter() - began,
        "processor_seconds": time.process_time() - used,
    }
    pickle.dump(answer, output)
    output.flush()
    os._exit(0)
