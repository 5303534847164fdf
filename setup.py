"""Compiles every Cython module of the kernel. All other packaging is in pyproject.toml."""

import os
import platform
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

KERNEL = Path("kernel")
CHECKED = os.environ.get("LANEMATCH_BOUNDS_CHECKS") == "1"


def extension(source: Path) -> Extension:
    # Fused multiply-adds stay off, so that every CPU path rounds distances alike.
    flags = ["-O3", "-g0", "-ffp-contract=off", "-fno-math-errno", "-Wno-psabi"]
    if source.stem.endswith("_avx2") and platform.machine().lower() in ("x86_64", "amd64"):
        flags += ["-mavx2", "-mfma", "-mbmi", "-mpopcnt"]
    return Extension(
        ".".join(source.relative_to(KERNEL).with_suffix("").parts),
        [str(source)],
        include_dirs=[str(source.parent)],
        depends=[str(header) for header in source.parent.glob("*.h")],
        extra_compile_args=flags,
    )


# LANEMATCH_BUILD_ONLY=cover rebuilds only the modules with that word in their path.
only = os.environ.get("LANEMATCH_BUILD_ONLY", "")
setup(
    ext_modules=cythonize(
        [extension(source) for source in sorted(KERNEL.rglob("*.pyx")) if only in str(source)],
        build_dir="build/checked" if CHECKED else "build/cython",
        include_path=[str(KERNEL)],
        compiler_directives={
            "language_level": 3,
            "boundscheck": CHECKED,
            "initializedcheck": CHECKED,
            "wraparound": False,
            "cdivision": True,
        },
    ),
    options={"build_ext": {"parallel": os.cpu_count()}},
)
