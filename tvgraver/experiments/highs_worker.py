"""The process in which HiGHS runs: `python highs_worker.py QUESTION ANSWER`."""

import pickle
import sys
import time
from pathlib import Path

from scipy.optimize import milp

if __name__ == "__main__":
    program = pickle.loads(Path(sys.argv[1]).read_bytes())
    began = time.perf_counter()
    result = milp(**program)
    answer = {
        "x": result.x,
        "bound": result.mip_dual_bound,
        "optimal": result.status == 0,
        "seconds": time.perf_counter() - began,
    }
    Path(sys.argv[2]).write_bytes(pickle.dumps(answer))
