"""Builds the Rust side, and installs it inside the Python package."""

import shutil
import subprocess
import tomllib
from pathlib import Path

from setuptools import Distribution, setup
from setuptools.command.bdist_wheel import bdist_wheel
from setuptools.command.build_py import build_py


class BuildWithRust(build_py):
    def run(self) -> None:
        super().run()
        if not shutil.which("cargo"):
            raise SystemExit("building LowLearner needs Rust's cargo on PATH; install Rust, or use a wheel")
        subprocess.run(["cargo", "build", "--release", "--locked"], check=True)
        subprocess.run(["bash", "scripts/install.sh", Path(self.build_lib, "lowlearner", "native")], check=True)


class NativeDistribution(Distribution):
    def has_ext_modules(self) -> bool:
        return True


class WheelForAnyPython(bdist_wheel):
    def get_tag(self) -> tuple[str, str, str]:
        return "py3", "none", super().get_tag()[2]


setup(
    version=tomllib.loads(Path("Cargo.toml").read_text())["package"]["version"],
    distclass=NativeDistribution,
    cmdclass={"build_py": BuildWithRust, "bdist_wheel": WheelForAnyPython},
)
