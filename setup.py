"""Serves pip. colcon builds with CMakeLists.txt and never calls this file."""

import os
import runpy
import shlex
import shutil
import subprocess
import sys
import sysconfig
from importlib import metadata
from pathlib import Path

from pybind11.setup_helpers import ParallelCompile, Pybind11Extension
from setuptools import Extension, find_packages, setup
from setuptools.command.build_ext import build_ext
from setuptools.errors import PlatformError

# ROS expects these folders at the top level; a wheel can only carry them inside the package.
DATA_FOLDERS = {f"prioc_ros.{folder}": folder for folder in ("config", "urdf")}
DIGEST = runpy.run_path("prioc_ros/source_digest.py")["source_digest"](Path())
EIGEN = metadata.distribution("cmeel-eigen").locate_file("cmeel.prefix/include/eigen3")

# What the build needs and this machine lacks comes from conda-forge, into the build's own folder.
CONDA_CLIENT = "py-rattler>=0.28,<0.31"
COMPILER, HEADERS = "gxx=13", f"python={sysconfig.get_python_version()}"
TOOLS = [shlex.split(os.environ.get(name) or sysconfig.get_config_var(name))[0] for name in ("CC", "CXX")]
FOUND = {
    COMPILER: all(map(shutil.which, TOOLS)),
    HEADERS: Path(sysconfig.get_path("include"), "Python.h").exists(),
}
LACKING = [package for package, found in FOUND.items() if not found]


class BuildCore(build_ext):
    def run(self) -> None:
        if self.force or not (self.inplace and is_built_in_place()):
            super().run()

    def build_extension(self, ext: Extension) -> None:
        prefix = Path(self.build_temp, "tools").resolve()
        if LACKING and subprocess.run([sys.executable, "ros_env/conda_create.py", prefix, *LACKING]).returncode:
            raise PlatformError(
                f"prioc_ros needs a C++ compiler and Python's headers, and could not fetch {' and '.join(LACKING)} "
                "from conda-forge. Install them (on Debian or Ubuntu: apt install g++ python3-dev), and try again."
            )
        if HEADERS in LACKING:
            ext.include_dirs.append(str(prefix / "include" / f"python{sysconfig.get_python_version()}"))
        if COMPILER in LACKING:
            compiler = [str(prefix / "bin/g++"), "-fPIC", "-pthread"]
            # The compiler's own libraries go with its folder.
            linker = [*compiler, "-shared", "-static-libstdc++", "-static-libgcc", "-Wl,--exclude-libs,ALL"]
            self.compiler.set_executables(
                compiler_so=compiler, compiler_so_cxx=compiler, compiler_cxx=compiler[:1], linker_so_cxx=linker
            )
        ext.extra_compile_args += vector_flags(self.compiler.compiler_so)
        super().build_extension(ext)


def vector_flags(compiler: list[str]) -> list[str]:
    """AVX2 where this machine has it, and nothing newer, so that what is built runs on any such machine."""
    macros = subprocess.run([*compiler, "-march=native", "-dM", "-E", "-xc++", os.devnull], capture_output=True).stdout
    return ["-mavx2", "-mfma"] if b"__AVX2__" in macros and b"__FMA__" in macros else []


def is_built_in_place() -> bool:
    """Whether this Python can load the checkout's extension, and it is of these sources. Its environments share it."""
    ask = "import sys; sys.path.append('prioc_ros'); import _core; print(_core.SOURCES)"
    return subprocess.run([sys.executable, "-c", ask], capture_output=True, text=True).stdout.strip() == DIGEST


def sources(pattern: str) -> list[str]:
    return sorted(str(path) for folder in ("bindings", "core") for path in Path(folder).rglob(pattern))


CORE = Pybind11Extension(
    "prioc_ros._core",
    sources("*.cpp"),
    depends=sources("*.hpp"),
    include_dirs=["."],
    define_macros=[("PRIOC_SOURCES", f'"{DIGEST}"'), ("NDEBUG", None)],
    cxx_std=17,
    extra_compile_args=["-O3", "-fno-math-errno", "-fno-trapping-math", "-fno-wrapv", f"-isystem{EIGEN}"],
)

ParallelCompile().install()

setup(
    cmdclass={"build_ext": BuildCore},
    ext_modules=[CORE],
    setup_requires=[CONDA_CLIENT] if LACKING else [],
    packages=[*find_packages(include=["prioc_ros", "prioc_ros.*"]), *DATA_FOLDERS],
    package_dir=DATA_FOLDERS,
    package_data={"prioc_ros": ["py.typed", "view/live/static/*"], **{package: ["*"] for package in DATA_FOLDERS}},
)
