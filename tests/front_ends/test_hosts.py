"""The library and the plugin inside other programs, under a memory checker."""

import os
import re
import shlex
from pathlib import Path

import numpy as np
import pytest
from plumed_builds import answer
from tools import PLUGIN, RELEASE, ROOT, events, info, require, run, write_input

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


def drive(text, steps, call=lambda plumed, step: None, midway=False, updates_late=False):
    """A host on real PLUMED with four atoms at random places, which makes `call` before each step or midway."""
    from plumed import Plumed

    write_input(text)
    plumed, generator = Plumed(), np.random.default_rng(1)
    for command in [("setNatoms", 4), ("setTimestep", 0.001), ("setLogFile", "log"), ("setPlumedDat", "plumed.dat")]:
        plumed.cmd(*command)
    plumed.cmd("init")
    for step in steps:
        if not midway:
            call(plumed, step)
        plumed.cmd("setStep", step)
        arrays = {"Masses": np.ones(4), "Box": 9 * np.eye(3), "Positions": generator.random((4, 3))}
        arrays |= {"Forces": np.zeros((4, 3)), "Virial": np.zeros((3, 3))}
        for name, array in arrays.items():
            plumed.cmd(f"set{name}", array)
        plumed.cmd("prepareCalc")
        if midway:
            call(plumed, step)
        plumed.cmd("performCalcNoUpdate")
        plumed.cmd("setStep", step + updates_late)
        plumed.cmd("update")
    plumed.finalize()


@pytest.mark.parametrize("keywords", ["", "BARRIER=20 TEMP=300"])
def test_a_host_may_count_on_before_it_updates(keywords):
    models = []
    for updates_late in [False, True]:
        drive(f"ll: LOWLEARNER ATOMS=1-4 STRIDE=10 REFIT=200 {keywords}", range(450), updates_late=updates_late)
        models.append(Path("ll.model").read_bytes())
        assert info("ll.model")["samples"] == 41
        os.remove("ll.model")
    assert models[0] == models[1]


@pytest.mark.parametrize("keywords", ["", "BARRIER=20 TEMP=300"])
@pytest.mark.parametrize("is_patched", [False, True])
def test_compaction_keeps_the_checkpoints_that_a_host_announces(keywords, is_patched):
    def announce(plumed, step):
        # GROMACS 2025 raises the flag after a step, and never lowers it. A patched one sets it within every step.
        if step % 100 == 4 or is_patched:
            plumed.cmd("doCheckPoint", int(step % 100 == 4))

    action = f"ll: LOWLEARNER ATOMS=1-4 STRIDE=2 REFIT=10 SAMPLE_MEMORY=0.002 {keywords}"
    drive(action, range(1000), announce, midway=is_patched)
    assert [event["step"] // 100 for event in events("ll.state", "checkpoint")][-3:] == [7, 8, 9]
    assert 500 < events("ll.state", "fit")[0]["step"] < 703
    drive(f"{action} RESTART=YES", [803])
    assert "rolled back from step 999" in Path("log").read_text()


def test_fits_leave_the_core_that_the_engine_is_pinned_to():
    cores = os.sched_getaffinity(os.getppid())
    if len(cores) < 2:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("NOT RUN: there is only one core")
    seen, earlier = [], set(os.listdir("/proc/self/task"))

    def watch(plumed, step):
        # The fit's first thread may have yet to move, so only the threads that it starts are looked at.
        while step == 1501 and not seen and not Path("ll.model").exists():
            threads = sorted(map(int, set(os.listdir("/proc/self/task")) - earlier))
            assert threads, "the fit ended unseen"
            seen.extend(os.sched_getaffinity(thread) for thread in threads[1:])

    own = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(own)})
    try:
        drive("ll: LOWLEARNER ATOMS=1-4 STRIDE=1 REFIT=1500 FIT_DELAY=5 METHOD=MRSE EPOCHS=30", range(1510), watch)
        assert os.sched_getaffinity(0) == {min(own)}
    finally:
        os.sched_setaffinity(0, own)
    assert seen == [cores]


@pytest.mark.parametrize("exports", [[], ["-rdynamic"]])
@pytest.mark.needs("static archive")
def test_a_host_that_hides_its_static_plumed_is_told_the_remedy(exports):
    root = Path(answer("info", "--root").strip())
    # What PLUMED tells an engine to link, without the flag that shows its symbols.
    advised = re.search("PLUMED_LOAD=(.*)", (root / "src/lib/Plumed.inc.static").read_text())[1]
    linking = [word for word in shlex.split(advised) if word != "-rdynamic"]
    linker = "mpicxx" if answer("config", "has", "mpi").split() == ["mpi", "on"] else "c++"
    run("cc", "-c", "-isystem", root.parent.parent / "include", ROOT / "tests/programs/static_host.c", "-o", "host.o")
    run(linker, "host.o", *linking, *exports, "-o", "host")
    write_input("ll: LOWLEARNER ATOMS=1-3")
    variables = {name: value for name, value in os.environ.items() if name != "PLUMED_KERNEL"}
    output = run("./host", status=0 if exports else None, env=variables).output
    assert ("link it again with -rdynamic" in output) == (not exports)


def test_the_files_need_no_newer_c_library_than_the_manual_says():
    floor = re.search(r"glibc (\d+)\.(\d+)", (ROOT / "docs/guides/clusters.md").read_text()).groups()
    for path in [PLUGIN, RELEASE / "liblowlearner.so", RELEASE / "lowlearner"]:
        needed = re.findall(r"Name: GLIBC_(\d+)\.(\d+)\S* +Flags: none", run("readelf", "-V", path).stdout)
        assert max(tuple(map(int, version)) for version in needed) <= tuple(map(int, floor))


def test_only_the_plugin_links_plumed_and_neither_links_a_runtime():
    def needed(path):
        return {name.split(".so")[0] for name in re.findall(r"NEEDED.*\[(.*)\]", run("readelf", "-d", path).stdout)}

    system = {"libc", "libm", "libdl", "libpthread", "libgcc_s", "ld-linux-x86-64", "ld-linux-aarch64"}
    assert needed(RELEASE / "liblowlearner.so") <= system
    assert needed(PLUGIN) - system == {"libplumedKernel", "libstdc++"}
