"""Builds the kernel and lists the packages. All else about the package is in pyproject.toml."""

from Cython.Build import cythonize
from setuptools import Extension, find_packages, setup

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
# They are at the top of a checkout, and inside the package once it is installed.
examples = {"stip.streams": "streams", "stip.subscriptions": "subscriptions"}

setup(
    packages=[*find_packages(include=["stip", "stip.*"]), *examples],
    package_dir=examples,
    ext_modules=cythonize([kernel], build_dir="build/cython", compiler_directives=directives),
)
