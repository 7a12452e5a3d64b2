"""Free-energy surfaces and differences of one run."""

import json
from pathlib import Path

import numpy as np
import pytest
from samplers import draw
from tools import KT_300, cli, driver, fit, project, read_colvar, write_colvar

WEIGHTS = ["--bias", "metad.rbias", "--temp", 300]


def test_the_free_energy_of_c7ax(ala2_full):
    options = ["--from", 4000, "--region", "phi=0:2.2", "--json", "--over-time", "history"]
    result = json.loads(cli("fes", ala2_full, *WEIGHTS, *options).stdout)
    assert result["difference"] == pytest.approx(8.7, abs=0.1)
    assert result["error"] == pytest.approx(0.3, abs=0.1)

    data, history = read_colvar(ala2_full), read_colvar("history")
    weights, inside = np.exp(data["metad.rbias"] / KT_300), (data["phi"] > 0) & (data["phi"] < 2.2)
    for time, difference in zip(history["time"][::20], history["difference"][::20], strict=True):
        so_far = weights * (data["time"] <= time)
        assert difference == pytest.approx(KT_300 * np.log(so_far[~inside].sum() / so_far[inside].sum()))
    wrapped = cli("fes", ala2_full, *WEIGHTS, "--region", "phi=2.2:0", "--versus", "phi=0:2.2", "--json").stdout
    assert json.loads(wrapped)["difference"] == pytest.approx(-result["difference"])


def test_a_surface_with_its_errors_and_gradient_matches_numpy(ala2):
    cli(
        "fes",
        ala2,
        *WEIGHTS,
        "--arg",
        "phi,d9",
        "--bins",
        "30,20",
        "--bandwidth",
        "0.3,0.02",
        "--blocks",
        4,
        "-o",
        "fes",
    )
    data, grid = read_colvar(ala2), read_colvar("fes")
    weights, blocks = np.exp(data["metad.rbias"] / KT_300), np.arange(4001) * 4 // 4001

    def densities(phi, d9):
        angles = (phi[:, None] - data["phi"] + np.pi) % (2 * np.pi) - np.pi
        kernels = np.exp(-0.5 * (angles / 0.3) ** 2 - 0.5 * ((d9[:, None] - data["d9"]) / 0.02) ** 2)
        return np.stack([kernels @ (weights * (blocks == block)) for block in range(4)])

    def energy(phi, d9):
        return -KT_300 * np.log(densities(phi, d9).sum(0))

    phi, d9 = grid["phi"], grid["d9"]
    assert len(phi) == 30 * 21
    assert grid["file.free"] == pytest.approx(energy(phi, d9) - energy(phi, d9).min(), abs=1e-5)
    assert grid["der_phi"] == pytest.approx((energy(phi + 1e-7, d9) - energy(phi - 1e-7, d9)) / 2e-7, abs=1e-3)
    assert grid["der_d9"] == pytest.approx((energy(phi, d9 + 1e-7) - energy(phi, d9 - 1e-7)) / 2e-7, abs=1e-3)
    shares = densities(phi, d9) / densities(phi, d9).sum(0)
    errors = KT_300 * np.sqrt(((shares - shares[:, [grid["file.free"].argmin()]]) ** 2).sum(0) * 4 / 3)
    is_known, is_from_one_block = np.isfinite(grid["error"]), (shares**2).sum(0) > 1 / 1.5
    assert is_known[grid["file.free"] < 5].all() and is_from_one_block.any() and not is_known[is_from_one_block].any()
    assert grid["error"][is_known] == pytest.approx(errors[is_known], abs=1e-5)


def test_the_default_bandwidth_recovers_a_known_well():
    x = np.random.default_rng(1).uniform(-4, 4, 40_000)
    write_colvar("COLVAR", x=x, w=-(x**2) / 2)
    Path("fes").write_text(cli("fes", "COLVAR", "--arg", "x", "--logweights", "w", "--range", "-3:3").stdout)
    grid = read_colvar("fes")
    assert grid["file.free"] == pytest.approx(grid["x"] ** 2 / 2, abs=0.15)


def test_plumed_reads_the_grid(ala2):
    cli(
        "fes", ala2, *WEIGHTS, "--arg", "phi,d9", "--range", "0:1", "--bandwidth", "0.4,0.1", "--no-errors", "-o", "fes"
    )
    Path("grid").write_text(Path("fes").read_text().replace("file.free", "e.bias"))
    features = "phi: TORSION ATOMS=1,2,3,4\nd9: DISTANCE ATOMS=1,6\n"
    driver(f"{features}e: EXTERNAL ARG=phi,d9 FILE=grid\nPRINT ARG=phi,d9,e.bias FILE=OUT")
    grid, out = read_colvar("fes"), read_colvar("OUT")
    nearest = np.hypot((out["phi"][:, None] - grid["phi"]) / 6, out["d9"][:, None] - grid["d9"]).argmin(1)
    assert out["e.bias"] == pytest.approx(grid["file.free"][nearest], abs=1)


def test_learned_cvs_are_axes_and_regions(ala2):
    fit(ala2, "--arg", "d*", *WEIGHTS, "--landmarks", 200, "-o", "model")
    result = cli("fes", ala2, *WEIGHTS, "--model", "model", "--region", "cv-0=0:", "--json", "-o", "fes")
    weights, inside = np.exp(read_colvar(ala2)["metad.rbias"] / KT_300), project("model", ala2)[:, 0] > 0
    assert json.loads(result.stdout)["difference"] == pytest.approx(
        KT_300 * np.log(weights[~inside].sum() / weights[inside].sum())
    )
    assert list(read_colvar("fes"))[:3] == ["cv-0", "cv-1", "file.free"]


def ion_pair(r):
    """A wall, a narrow well, a narrow barrier and a wide plateau."""
    well, barrier = (np.exp(-0.5 * ((r - center) / width) ** 2) for center, width in [(0.3, 0.025), (0.37, 0.02)])
    return 2 * (0.27 / r) ** 16 - 4 * well + 2.5 * barrier - 2 * np.log(r)


@pytest.mark.parametrize("options", [[], ["--bins", 400], ["--bandwidth", 0.03]])
def test_the_default_bandwidth_keeps_a_narrow_barrier_and_a_wide_one_gets_a_warning(options):
    def barrier(r, energies):
        return energies[(r > 0.33) & (r < 0.42)].max() - energies[r < 0.33].min()

    grid, misses = np.linspace(0.22, 1.3, 10_000), []
    for seed in range(8):
        r = draw(np.random.default_rng(seed), grid, 0.1 * ion_pair(grid), 8000)
        write_colvar("COLVAR", r=r, w=-0.9 * ion_pair(r))
        result = cli("fes", "COLVAR", "--arg", "r", "--logweights", "w", "-o", "fes", *options)
        assert ("flattens a well or a barrier" in result.stderr) == ("--bandwidth" in options)
        misses.append(
            abs(barrier(read_colvar("fes")["r"], read_colvar("fes")["file.free"]) - barrier(grid, ion_pair(grid)))
        )
    assert min(misses) > 1 if "--bandwidth" in options else max(misses) < 0.5, misses


def test_a_surface_depends_neither_on_its_blocks_nor_on_its_bins(ala2):
    def surface(*options):
        cli("fes", ala2, *WEIGHTS, "--arg", "phi,psi", "--bandwidth", 0.3, "-o", "fes", *options)
        return read_colvar("fes")["file.free"]

    fine = surface("--bins", "24,18", "--blocks", 2)
    assert surface("--bins", "24,18", "--blocks", 7) == pytest.approx(fine, abs=1e-7)
    assert np.ptp(surface("--bins", "8,6") - fine.reshape(18, 24)[::3, ::3].ravel()) < 1e-7


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        ("--arg d*", 2, "past the limit of 3 axes"),
        ("--arg phi,psi --bins 100000", 2, "past the limit"),
        ("--region d1=5:6", 1, "no row lies in the first region"),
        ("--region pih=0:1", 1, "did you mean 'phi'?"),
        ("--region phi", 2, "COLUMN=LOW:HIGH"),
        ("--arg phi --bias metad.rbias --temp 300 --hills HILLS", 2, "rbias has c(t) taken off already"),
    ],
)
def test_bad_input_is_explained(ala2, arguments, status, message):
    assert message in cli("fes", ala2, *arguments.split(), status=status).stderr
