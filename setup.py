"""Builds the kernel. All else about the package is in pyproject.toml."""

from Cython.Build import cythonize
from setuptools import Extension, setup

kernel = Extension(
    "stip.kernel._compiled",
    sources=["stip/kernel/_compiled.pyx"],
    depends=["stip/kernel/native.h"],
    include_dirs=["stip/kernel"],
    extra_compile_args=["-O2", "-g0"],
)
directives = {
    "language_level": 3,
    "infer_types": True,
    "auto_pickle": False,
    "cdivision": True,
}

setup(ext_modules=cythonize([kernel], build_dir="build/cython", compiler_directives=directives))
