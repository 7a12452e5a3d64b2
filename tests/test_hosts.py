"""The library and the plugin inside other programs, under a memory checker."""

import os
import re
from pathlib import Path

from tools import PLUGIN, RELEASE, ROOT, info, require, run

STRICT = ["-Wall", "-Wextra", "-Werror", "-g"]
VALGRIND = ["valgrind", "-q", "--error-exitcode=9", "--leak-check=full", "--errors-for-leak-kinds=definite,indirect"]
VALGRIND += [f"--suppressions={ROOT / 'tests/programs/valgrind.supp'}", "--show-leak-kinds=definite,indirect"]


def test_a_c_program_uses_the_library():
    require("valgrind")
    linking = [f"-L{RELEASE}", f"-Wl,-rpath,{RELEASE}", "-llowlearner", "-lm"]
    run("cc", "-std=c99", *STRICT, f"-I{ROOT / 'include'}", ROOT / "tests/programs/client.c", *linking, "-o", "client")
    assert run(*VALGRIND, "./client").stdout.startswith("ok ")


def test_plumed_objects_come_and_go_in_a_host_with_a_local_kernel():
    require("valgrind")
    require("plumed")
    kernel = Path(os.environ["PLUMED_KERNEL"])
    run(
        "cc",
        *STRICT,
        "-isystem",
        kernel.parent.parent / "include",
        ROOT / "tests/programs/host.c",
        "-ldl",
        "-lm",
        "-o",
        "host",
    )
    features = f"LOAD FILE={PLUGIN}\nd: DISTANCE ATOMS=1,2\ne: DISTANCE ATOMS=1,3\nt: TORSION ATOMS=1,2,3,4\n"
    Path("first.dat").write_text(f"""{features}
        a: LOWLEARNER ARG=d,e STRIDE=1 REFIT=15 THREADS=2 BIAS=r.bias TEMP=300
        b: LOWLEARNER ARG=d,t STRIDE=1 REFIT=20 DIM=1 LANDMARKS=12 FIT_DELAY=9
        f: LOWLEARNER ATOMS=1-3 TORSIONS=1-4 STRIDE=1 REFIT=16 FIT_DELAY=5 BARRIER=20 TEMP=300
        r: RESTRAINT ARG=a.cv-0,b.cv-0 AT=0,0 KAPPA=1,1""")
    Path("second.dat").write_text(f"""{features}
        a: LOWLEARNER ARG=e,t STRIDE=2 REFIT=30 FILE=c.model
        RESTRAINT ARG=a.cv-1 AT=0 KAPPA=1""")
    output = run(*VALGRIND, "./host", kernel, 3, 35, "first.dat", "second.dat").stdout

    rounds = re.findall(r"forces (\S+) (\S+)", output)
    assert len(rounds) == 3 and len(set(rounds)) == 1
    assert all(float(total) > 0 for total in rounds[0])
    models = [(info(f"{label}.model")["features"], info(f"{label}.model")["samples"]) for label in "abc"]
    assert models == [(["d", "e"], 31), (["d", "t"], 21), (["e", "t"], 16)]


def test_the_files_need_no_newer_c_library_than_the_manual_says():
    floor = re.search(r"glibc (\d+)\.(\d+)", (ROOT / "docs/clusters.md").read_text()).groups()
    for path in [PLUGIN, RELEASE / "liblowlearner.so", RELEASE / "lowlearner"]:
        needed = re.findall(r"Name: GLIBC_(\d+)\.(\d+)\S* +Flags: none", run("readelf", "-V", path).stdout)
        assert max(tuple(map(int, version)) for version in needed) <= tuple(map(int, floor))


def test_only_the_plugin_links_plumed_and_neither_links_a_runtime():
    def needed(path):
        return {name.split(".so")[0] for name in re.findall(r"NEEDED.*\[(.*)\]", run("readelf", "-d", path).stdout)}

    system = {"libc", "libm", "libdl", "libpthread", "libgcc_s", "ld-linux-x86-64", "ld-linux-aarch64"}
    assert needed(RELEASE / "liblowlearner.so") <= system
    assert needed(PLUGIN) - system == {"libplumedKernel", "libstdc++"}
