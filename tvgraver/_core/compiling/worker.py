"""A process that compiles kernels for its parent, and ends when its parent does.

Each line of standard input names a kernel and its cache file. The answer is a pickle on standard
output: the compiled kernel, or None if compiling failed. The parent then compiles that kernel
itself, so that the user sees numba's own error.

No kernel is ever run here, which allows a shortcut. numba optimises each helper and turns it into
machine code, and then does both again in every function that calls it. Here helpers are only
tidied, and the whole kernel is optimised.
"""

import gc
import os
import pickle
import pkgutil
import queue
import signal
import sys
import threading
from typing import Any, NoReturn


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
    _optimise_whole_kernels_only()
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


def _optimise_whole_kernels_only() -> None:
    import llvmlite.binding
    from numba.core.codegen import JITCodeLibrary, JITCPUCodegen

    class Library(JITCodeLibrary):  # type: ignore[misc]
        @property
        def is_kernel(self) -> bool:
            """Only a kernel has a wrapper that Python can call."""
            return any(f.name.startswith("_ZN7cpython") for f in self._final_module.functions)

        def _optimize_functions(self, module: Any) -> None:
            """Tidy each function once, before it is copied into every place that calls it."""
            module.data_layout = self._codegen._data_layout
            passes = llvmlite.binding.create_new_function_pass_manager()
            passes.add_sroa_pass()  # from variables in memory to registers
            passes.add_instruction_combine_pass()
            passes.add_simplify_cfg_pass()
            passes.add_aggressive_dce_pass()
            builder = self._codegen._pass_builder(opt=0)
            for function in module.functions:
                if not function.is_declaration:
                    passes.run(function, builder)

        def _optimize_final_module(self) -> None:
            # numba would run an extra round first, for the reference counting that we turn off.
            if self.is_kernel:
                passes, builder = self._codegen._module_pass_manager()
                passes.run(self._final_module, builder)

        def _finalize_final_module(self) -> None:
            if self.is_kernel:
                super()._finalize_final_module()
            self._finalized = True

    JITCPUCodegen._library_class = Library
    JITCPUCodegen.set_env = lambda *_: None  # only running code needs its environment


if __name__ == "__main__":
    main()
