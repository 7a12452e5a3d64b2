"""Installs as a user would, outside the checkout, and follows the README."""

import os
import re
import shutil
import sys
from pathlib import Path

import pytest
from tools import ROOT, cli, code_blocks, project, require, run, write_colvar


def user_environment():
    """Nothing of the checkout but GROMACS, which a user has."""
    Path("bin").mkdir()
    Path("bin/gmx").symlink_to(shutil.which("gmx"))
    folders = [folder for folder in os.environ["PATH"].split(":") if not Path(folder).is_relative_to(ROOT)]
    environment = {
        name: value for name, value in os.environ.items() if not name.startswith(("PLUMED", "LOWLEARNER", "PYTHON"))
    }
    return {**environment, "PATH": ":".join([str(Path("venv/bin").resolve()), str(Path("bin").resolve()), *folders])}


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_the_readme_leads_to_a_biased_run_and_to_a_model(source, ala2):
    require("plumed")
    require("gmx")
    script = "vacuum_system 4 ACE ALA ALA ALA NME; vacuum_input 1.9 0.03"
    script += "; echo nstxout-compressed = 250 >>md.mdp; gmx grompp -f md.mdp -c conf.gro -o topol.tpr"
    run("bash", "-ec", f". {ROOT}/examples/gromacs.sh; {script}")
    shutil.copy(ala2, "COLVAR.metad")

    run(sys.executable, "-m", "venv", "venv")
    environment = user_environment()
    (install,) = re.findall(r"^    (pip install .*)", (ROOT / "README.md").read_text(), re.MULTILINE)
    if source == "wheel":
        shutil.copy(*ROOT.glob("dist/*.whl"), ".")
        run("bash", "-ec", install, env=environment)
    else:
        # A copy of the compiled dependencies saves minutes. The package itself is built from the last commit.
        shutil.copytree(ROOT / "target/release", "target/release", ignore=shutil.ignore_patterns("incremental"))
        run(
            "pip", "install", f"git+{ROOT.as_uri()}", env={**environment, "CARGO_TARGET_DIR": os.path.abspath("target")}
        )
    if not shutil.which("plumed", path=environment["PATH"]):
        assert "put its plumed command on PATH" in run("lowlearner", "plugin", env=environment, status=1).stderr
        # The README leaves it to the user to take PLUMED from conda-forge, which is where this one is from.
        Path("bin/plumed").symlink_to(shutil.which("plumed"))

    Path("plumed.dat").write_text(*code_blocks("README.md", "plumed"))
    output = run("bash", "-ec", "".join(code_blocks("README.md", "sh")), env=environment).stdout
    assert f"LOAD FILE={Path('LowLearner.so').resolve()}" in output
    assert "phi-4" in output
    assert "Can I trust this CV?" in Path("mine.html").read_text()
    assert '"views":[{' in Path("report.html").read_text()
    assert "NOT CONVERGED" in output and "The bias is still exploring" in output
    script = "import lowlearner; print(lowlearner.__file__, lowlearner.load('mine.model').n_features_in_)"
    assert re.search(r"venv/.* 2$", run("python", "-c", script, env=environment).stdout)
    script = "import lowlearner; print(lowlearner.states('conf.gro', 'traj_comp.xtc', 'll.state'))"
    assert "The bias is still exploring" in run("python", "-c", script, env=environment).stdout


def test_make_install_serves_a_c_program_and_the_plugin(ala2):
    require("pkg-config")
    prefix = Path("prefix").resolve()
    run("make", "-C", ROOT, "install", f"PREFIX={prefix}")
    run(prefix / "bin/lowlearner", "fit", ala2, "--arg", "phi,psi", "-o", "ll.model")
    Path("example.c").write_text(*code_blocks("docs/reference/c-api.md", "c"))
    environment = {**os.environ, "PKG_CONFIG_PATH": f"{prefix}/lib/pkgconfig", "LD_LIBRARY_PATH": f"{prefix}/lib"}
    output = run("bash", "-ec", "cc example.c $(pkg-config --cflags --libs lowlearner); ./a.out", env=environment)
    expected = project("ll.model", write_colvar("POINT", phi=[-1.4], psi=[1.0]))[0]
    assert [float(cv) for cv in output.stdout.split()] == pytest.approx(expected, abs=1e-5)
    assert run(prefix / "bin/lowlearner", "plugin").stdout.startswith("LOAD FILE=")


def test_missing_headers_and_compilers_are_explained():
    require("plumed")
    assert "name it in CXX" in cli("plugin", env={**os.environ, "CXX": "absent++"}, status=1).stderr
    # A real PLUMED whose installation lacks the headers.
    prefix = Path(run("plumed", "info", "--root").stdout.strip()).parent.parent
    shutil.copytree(prefix / "lib/plumed", "bare/lib/plumed")
    bare = {"PLUMED_ROOT": os.path.abspath("bare/lib/plumed"), "PLUMED_INCLUDEDIR": os.path.abspath("bare/include")}
    environment = {**os.environ, **bare, "LD_LIBRARY_PATH": str(prefix / "lib")}
    assert (
        "the headers of the PLUMED"
        in cli("plugin", "--plumed", prefix / "bin/plumed", env=environment, status=1).stderr
    )
