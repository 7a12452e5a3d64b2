"""`lowlearner plugin` for PLUMEDs that are installed in less usual ways."""

import os
import shutil
from pathlib import Path

import pytest
from tools import cli, require, run


@pytest.mark.parametrize("variables", [{}, {"CXX": "env LAUNCHED=user ./compiler"}], ids=["PLUMED's", "the user's"])
def test_a_suffix_and_a_compiler_behind_a_launcher(variables):
    require("plumed")
    root, prefix = Path(run("plumed", "--no-mpi", "info", "--root").stdout.strip()), Path("prefix").absolute()
    # The real PLUMED's files, where `configure --program-suffix=_mpi CXX="env ..."` would have put them.
    configuration = prefix / "lib/plumed_mpi/src/config"
    shutil.copytree(root / "src/config", configuration)
    (prefix / "include").mkdir()
    (prefix / "include/plumed_mpi").symlink_to(root.parent.parent / "include/plumed")
    (prefix / "lib/libplumed_mpiKernel.so").symlink_to(os.environ["PLUMED_KERNEL"])
    for name, old, new in [
        ("config.txt", "program_name=plumed", "program_name=plumed_mpi"),
        ("compile_options.sh", "compile='", "compile='env LAUNCHED=plumed ./compiler "),
    ]:
        (configuration / name).write_text((configuration / name).read_text().replace(old, new))
    scripts = {
        "plumed_mpi": f'case "$*" in *--root) echo {prefix}/lib/plumed_mpi ;; *) exec plumed "$@" ;; esac',
        "compiler": 'echo "$LAUNCHED" >launched; case $1 in -*) ;; *) shift ;; esac; exec c++ "$@" -O0',
    }
    for name, text in scripts.items():
        Path(name).write_text(f"#!/bin/sh\n{text}\n")
        Path(name).chmod(0o755)
    inherited = {name: value for name, value in os.environ.items() if name != "CXX"}
    assert "LOAD FILE=" in cli("plugin", "--plumed", "./plumed_mpi", env=inherited | variables).stdout
    assert Path("launched").read_text().strip() == ("user" if variables else "plumed")
