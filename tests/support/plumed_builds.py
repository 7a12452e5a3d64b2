"""What differs between builds of PLUMED, and what the one on PATH has."""

import ctypes
import os
import subprocess
from functools import cache
from pathlib import Path


def answer(*question):
    return subprocess.run(["plumed", "--no-mpi", *question], capture_output=True, text=True, check=False).stdout


def beside_kernel(name):
    """The file of that name in the folder of PLUMED's kernel, if there is one."""
    kernel = os.environ.get("PLUMED_KERNEL")
    if kernel and Path(kernel).with_name(name).exists():
        return Path(kernel).with_name(name)
    return None


def is_2_10_or_later():
    minor_version = int(answer("info", "--version").split(".")[1])
    return minor_version >= 10


def has_opes():
    return answer("config", "module", "opes").split() == ["opes", "on"]


def has_static_archive():
    return beside_kernel("libplumed.a") is not None


CHECKS = {
    "vectors": is_2_10_or_later,
    "constant values": is_2_10_or_later,
    # Where the engine passes none, 2.9 stops.
    "an energy of 0 by default": is_2_10_or_later,
    "opes": has_opes,
    "static archive": has_static_archive,
}


@cache
def plumed_has(part):
    return CHECKS[part]()


# The kernel from conda-forge brings a C++ library, and may not work with the machine's older one. A process gets only
# one, so a Python that is to run PLUMED must load the kernel's before NumPy loads the other.
CPP_LIBRARY = beside_kernel("libstdc++.so.6")


def prepare_this_python():
    if CPP_LIBRARY:
        ctypes.CDLL(CPP_LIBRARY)


def environment_of_python_host():
    if CPP_LIBRARY:
        return os.environ | {"LD_PRELOAD": str(CPP_LIBRARY)}
    return dict(os.environ)
