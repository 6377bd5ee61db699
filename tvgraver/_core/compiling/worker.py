"""A process that compiles kernels for its parent, and ends when its parent does.

Each line of standard input names a kernel and its cache file. The answer is a pickle on standard
output: the compiled kernel, or None if compiling failed. The parent then compiles that kernel
itself, so that the user sees numba's own error.
"""

import gc
import os
import pickle
import pkgutil
import queue
import signal
import sys
import threading
from typing import NoReturn


def main() -> NoReturn:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # what Ctrl-C means is for the parent to say
    if hasattr(os, "nice"):
        os.nice(int(sys.argv[1]))
    # Compiling makes millions of objects and frees few, so collecting them is wasted time.
    gc.disable()
    answers = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # stray prints must not garble an answer
    names: queue.SimpleQueue[str] = queue.SimpleQueue()
    threading.Thread(target=_read_until_parent_ends, args=(names,), daemon=True).start()
    from tvgraver._core.compiling import shortcuts

    shortcuts.apply()
    while True:
        name, file_name = names.get().split()
        try:
            kernel = pkgutil.resolve_name(name)
            # The names differ if the source has changed since the parent imported it.
            code = kernel.compile() if kernel.file_name == file_name else None
        except Exception:
            code = None
        pickle.dump(code, answers)
        answers.flush()


def _read_until_parent_ends(names: "queue.SimpleQueue[str]") -> NoReturn:
    """The pipe closes however the parent ends, even if it is killed."""
    for line in sys.stdin:
        names.put(line.strip())
    os._exit(0)


if __name__ == "__main__":
    main()
