"""Compiles every Cython module of the kernel. All other packaging is in pyproject.toml."""

import compileall
import os
import platform
import threading
import time
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

KERNEL = Path("kernel")
VECTOR_HEADER = KERNEL / "lanematch_kernel" / "search" / "vector.h"  # deals/ uses it too
CHECKED = os.environ.get("LANEMATCH_BOUNDS_CHECKS") == "1"
CORES = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
# Cython's support code, which every module would otherwise carry and compile a copy of.
RUNTIME = "lanematch_kernel._runtime"
# These have no loop that gains from -O3, which takes a quarter longer to compile.
LIGHT = (
    *("_accounts", "_cards", "_clock", "_container", "_cpu", "_groups", "_index", "_labels"),
    *("_layout", "_runtime", "_shortlist", "_zones"),
)
DIRECTIVES = {
    "language_level": 3,
    "boundscheck": CHECKED,
    "initializedcheck": CHECKED,
    "wraparound": False,
    "cdivision": True,
    # Nothing pickles or inspects the compiled objects, and that support is much code.
    "auto_pickle": False,
    "binding": False,
}


def flags(stem: str) -> list[str]:
    # Fused multiply-adds stay off, so that every CPU path rounds distances alike.
    chosen = ["-g0", "-ffp-contract=off", "-fno-math-errno", "-Wno-psabi"]
    # GCC stops inlining into a long function, and would call out for each distance in _shares.
    chosen += ["-O2"] if stem in LIGHT else ["-O3", "--param=large-function-insns=10000"]
    if stem.startswith("_search_"):  # its loops unroll only where they are inlined
        chosen += ["-DCYTHON_INLINE=inline __attribute__((always_inline, unused))"]
    if stem.endswith("_avx2") and platform.machine().lower() in ("x86_64", "amd64"):
        chosen += ["-mavx2", "-mfma", "-mbmi", "-mpopcnt"]
    return chosen


def extension(source: Path) -> Extension:
    return Extension(
        ".".join(source.relative_to(KERNEL).with_suffix("").parts),
        [str(source)],
        include_dirs=[str(source.parent), str(VECTOR_HEADER.parent)],
        depends=["setup.py", str(VECTOR_HEADER), *map(str, source.parent.glob("*.h"))],
        extra_compile_args=flags(source.stem),
    )


class BuildKernel(build_ext):
    """Translates only when it is to compile, does both on every core, and says how far it is."""

    def run(self) -> None:
        self.parallel = self.parallel or CORES
        self._began, self._done, self._lock = time.monotonic(), 0, threading.Lock()
        print(f"Translating {len(self.extensions)} Cython modules to C.", flush=True)
        translated = cythonize(
            self.extensions,
            build_dir="build/c-checked" if CHECKED else "build/c",
            include_path=[str(KERNEL)],
            compiler_directives=DIRECTIVES,
            shared_utility_qualified_name=RUNTIME,
            nthreads=CORES if CORES > 1 else 0,
            quiet=True,
        )
        sources = {module.name: module.sources for module in translated}
        for module in self.extensions:
            module.sources = sources[module.name]
        # The longest first, so that no core is left with one of them at the end.
        self.extensions.sort(key=lambda module: -Path(module.sources[0]).stat().st_size)
        super().run()
        if self.inplace:  # as pip does for any other install; otherwise the first run would
            for folder in ("lanematch", "kernel", "api", "worker"):
                compileall.compile_dir(folder, quiet=1)

    def build_extension(self, module: Extension) -> None:
        super().build_extension(module)
        with self._lock:
            self._done += 1
            seconds = time.monotonic() - self._began
            print(
                f"[{self._done}/{len(self.extensions)}] {module.name}, {seconds:.0f} s", flush=True
            )


def modules() -> list[Extension]:
    # The Makefile compiles first, where the progress shows, and then has pip only link the clone.
    if os.environ.get("LANEMATCH_BUILT_IN_PLACE") == "1":
        return []
    runtime = Extension(
        RUNTIME, [RUNTIME.replace(".", "/") + ".c"], extra_compile_args=flags("_runtime")
    )
    return [runtime, *map(extension, sorted(KERNEL.rglob("*.pyx")))]


if __name__ == "__main__":  # and not in the processes that translate
    setup(ext_modules=modules(), cmdclass={"build_ext": BuildKernel})
