"""Builds the kernel and the pages, and lists the packages. All else is in pyproject.toml."""

import os
from runpy import run_path

from Cython.Build import cythonize
from setuptools import Command, Extension, find_packages, setup
from setuptools.command.build import build
from setuptools.command.sdist import sdist


class Pages(Command):
    """Bundles the front ends, in the source tree, where an editable install finds them too."""

    def initialize_options(self):
        pass

    def finalize_options(self):
        pass

    def run(self):
        run_path("web/bundle.py")["bundle"]()


class Build(build):
    sub_commands = (("pages", None), *build.sub_commands)


class Sdist(sdist):
    def run(self):
        self.run_command("pages")
        super().run()


is_level_chosen = any(flag.startswith("-O") for flag in os.environ.get("CFLAGS", "").split())
kernel = Extension(
    "stip.kernel._compiled",
    sources=["stip/kernel/_compiled.pyx"],
    depends=["stip/kernel/native.h"],
    include_dirs=["stip/kernel"],
    extra_compile_args=[] if is_level_chosen else ["-O2", "-g0"],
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
    cmdclass={"pages": Pages, "build": Build, "sdist": Sdist},
    ext_modules=cythonize([kernel], build_dir="build/cython", compiler_directives=directives),
)
