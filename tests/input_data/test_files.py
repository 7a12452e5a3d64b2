"""Files as they really come. The forms of COLVAR files themselves are in src/data/tables/tests.rs."""

import gzip
import io
import resource
import subprocess
from pathlib import Path

import numpy as np
import pytest
from tools import RELEASE, cli, fit, project, read_colvar, write_colvar

import lowlearner

ROWS = np.column_stack([np.arange(30), np.random.default_rng(1).normal(size=(30, 2)).round(4)])
COLVAR = "#! FIELDS time x0 x1\n" + "".join(f" {t} {a} {b}\n" for t, a, b in ROWS)
CSV = "time,x0,x1\n" + "".join(f"{t},{a},{b}\n" for t, a, b in ROWS)
NUMBERS = COLVAR.split("\n", 1)[1]
XVG = '# made by gmx\n@    xaxis  label "Time (ps)"\n@TYPE xy\n@ s0 legend "x0"\n@ s1 legend "x1"\n'
GERMAN = CSV.replace(",", ";").replace(".", ",")


def npy(array, version=None):
    buffer = io.BytesIO()
    np.lib.format.write_array(buffer, array, version)
    return buffer.getvalue()


FORMS = {
    "crlf": COLVAR.replace("\n", "\r\n").encode(),
    "cr": COLVAR.replace("\n", "\r").encode(),
    "bom": COLVAR.encode("utf-8-sig"),
    "utf16": COLVAR.encode("utf-16"),
    "utf16-be-without-bom": COLVAR.encode("utf-16-be"),
    "gzip": gzip.compress(COLVAR[:300].encode()) + gzip.compress(COLVAR[300:].encode()),
    "latin1-comment": f"# Müller\n{COLVAR}".encode("latin-1"),
    "csv": CSV.rstrip().encode(),
    "csv-excel": ("sep=,\r\n" + CSV.replace("\n", ",\r\n") + ",,,\r\n").encode("utf-8-sig"),
    "csv-quoted": "".join('"' + line.replace(",", '","') + '"\n' for line in CSV.splitlines()).encode(),
    "csv-pandas": "".join(f"{n - 1 if n else ''},{line}\n" for n, line in enumerate(CSV.splitlines())).encode(),
    "csv-labels": CSV.replace("\n", ',"a, #b"\n').encode(),
    "tsv": CSV.replace(",", "\t").encode("utf-16"),
    "semicolons-and-title": f"Run 7;;\n\n{GERMAN}".replace("-", "\N{MINUS SIGN}").encode(),
    "savetxt": f"# {CSV.replace(',', ' ')}".encode(),
    "upper-case": COLVAR.upper().encode(),
    "units-in-names": CSV.replace("time,x0,x1", "Time (ps),X0 [nm],x1 (nm)").encode(),
    "units-in-names-between-blanks": f"# Time (ps) x0 (nm) x1 (nm)\n{NUMBERS}".encode(),
    "units-row": CSV.replace("\n", "\nps,nm,kJ/mol\n", 1).encode(),
    "units-row-of-dashes": CSV.replace("\n", "\n-,-,-\n", 1).encode(),
    "comment-in-capitals": CSV.replace("\n3.0,", "\n#Restarted\n3.0,").encode(),
    "units-row-in-brackets-with-title": f"Run 7;;\n{GERMAN}".replace("x1\n", "x1\n[ps];[-];[Å]\n;;\n").encode("utf-16"),
    "no-header": NUMBERS.encode(),
    "no-header-no-time": "".join(f"{a},{b}\r\n\r\n" for _, a, b in ROWS).encode(),
    "no-header-decimal-commas": ("My run\n" + NUMBERS.replace(".", ",")).encode(),
    "numbered-columns": "".join(["0,1\n", *(f"{a},{b}\n" for _, a, b in ROWS)]).encode(),
    "xvg": f"{XVG}{NUMBERS}&\n".encode(),
    "xvg-joined-and-cut": (XVG + NUMBERS.replace("\n 9.0", f"\n{XVG} 9.0") + " 30.0 0.1").encode("utf-16"),
    "colvars": "".join(
        "# step x0 v x1\n" * int(t % 7 == 0) + f"{t:.0f} {a} ( 1 , 2 , 3 ) {b}\n" for t, a, b in ROWS
    ).encode(),
    "lammps-print": f"# Fix print output for fix out\n{NUMBERS}".encode(),
    "lammps-averages": f"# Time-averaged data for fix 2\n# TimeStep x0 x1\n{NUMBERS}".encode(),
    "npy": npy(ROWS[:, 1:]),
    "npy-fortran-big-endian-gzip": gzip.compress(npy(np.asfortranarray(ROWS[:, 1:].astype(">f8")))),
    "npy-version-2": npy(ROWS[:, 1:], version=(2, 0)),
    "npy-other-spelling": npy(ROWS[:, 1:]).replace(b"'descr': '<f8'", b'"descr" :"<f8"').replace(b"2), }", b"2,) }"),
}


@pytest.fixture
def clean():
    Path("clean").write_text(COLVAR)
    fit("clean", "--arg", "x*", "-o", "model")
    cvs = project("model", "clean")
    assert len(np.unique(cvs, axis=0)) == len(ROWS)
    return cvs


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_clean_result_from_a_file_and_from_a_pipe(clean, form):
    Path("data").write_bytes(FORMS[form])
    assert (project("model", "data") == clean).all()
    # A redirected file could be rewound, which a pipe cannot.
    with subprocess.Popen(["cat", "data"], stdout=subprocess.PIPE) as cat:
        assert cli("project", "model", "-", stdin=cat.stdout).stdout == cli("project", "model", "clean").stdout


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("kind", ["f8", "f4", "i8", "i4", "m8[ns]"])
def test_each_type_of_array_gives_what_numpy_reads(kind, order):
    array = (ROWS[:, 1:] * 1000).astype(int).astype(order + kind)
    Path("data.npy").write_bytes(npy(array))
    table = lowlearner.read_colvar("data.npy")
    assert (np.column_stack([table["x0"], table["x1"]]) == array.astype(float)).all() and array.astype(float).min() < 0


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CSV.replace("\n3.0,", "\n3.0,1,").encode(), "data, line 5: the row has 4 fields"),
        (CSV.replace(str(ROWS[1, 1]), "").encode(), "data, line 3: '(empty)' in the column 'x0'"),
        (CSV.replace("\n3.0,", "\n#N/A,").encode(), "data, line 5: '#N/A' in the column 'time'"),
        (CSV.replace("\n0.0,", "\n#DIV/0!,").encode(), "data, line 2: '#DIV/0!' in the column 'time'"),
        (GERMAN.replace("\n9,0;", "\n9.000;").encode(), "data, line 11: '9.000' is ambiguous"),
        ((NUMBERS + COLVAR).encode(), "there is data before any"),
        (
            CSV.replace(",x1", "").encode(),
            "data, line 2: the rows have 3 fields, which the header above them does not fit",
        ),
        (b"1,5\n2,25\n3,5\n", "a comma could part two columns here, or be a decimal mark"),
        (CSV.replace("x0,x1", "X0,x0 (nm)").encode(), "'x0' could be any of X0,x0 (nm)"),
        (f"{XVG}{NUMBERS}&\n{NUMBERS}".encode(), "another set of data follows"),
        (b"# Timestep Number-of-chunks Total-count\n# Chunk Ncount\n0 1 5\n1 5\n", "blocks of LAMMPS with chunks"),
        (gzip.compress(COLVAR.encode())[:-30], "cannot read data"),
        (b"PK\3\4\0\0\0", "data, line 1: this is not text"),
        (npy(ROWS)[:-9], "data: the array is damaged or cut short"),
        (npy(ROWS.astype(complex)), "save it as float64"),
        (npy(np.zeros(3, dtype=[("x0", float), ("x1", float)])), "the array is structured"),
        (npy(ROWS).replace(b"shape", b"shapy"), "its header cannot be read"),
        (npy(ROWS).replace(b"NUMPY\1", b"NUMPY\7"), "the unknown version 7"),
        (npy(np.zeros((3, 3, 3))), "the shape [3, 3, 3]"),
        (npy(ROWS * [1, np.nan, 1]), "data, row 0: 'x1' is NaN"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_cannot_be_read_is_named_with_its_place(clean, content, message):
    Path("data").write_bytes(content)
    assert message in cli("project", "model", "data", status=1).stderr


def test_periods_can_be_given_for_a_file_without_them():
    Path("data").write_text(CSV)
    assert fit("data", "--arg", "x*", "--periodic", "x0,x1=360")["periods"] == [2 * np.pi, 360]


@pytest.mark.parametrize("program", ["colvars", "lammps"])
def test_the_components_of_a_vector_are_columns(clean, program):
    colvars = "# step v\n" + "".join(f"{10 * t:.0f} ( {a} , {b} )\n" for t, a, b in ROWS)
    lammps = "# TimeStep Number-of-rows\n# Row v\n" + "".join(f"{10 * t:.0f} 2\n1 {a}\n2 {b}\n" for t, a, b in ROWS)
    Path("data").write_text({"colvars": colvars + "300 ( 1", "lammps": lammps + "300 2\n1 0.5\n"}[program])
    with pytest.warns(lowlearner.LowLearnerWarning, match="cut short"):
        table = lowlearner.read_colvar("data", "v*", start=50)
    assert table.columns == ["v.1", "v.2"] and (table.values == ROWS[5:, 1:]).all()


@pytest.mark.parametrize(
    "name", ["Time (ps)", "TimeStep", "#Frame", "restraint_bias", "Bias [kJ/mol]", "E_harmonic1", "m.rct"]
)
def test_a_glob_takes_no_time_or_bias(name):
    Path("data").write_text(f"x0,{name},x1\n" + "".join(f"{a},{500 * t},{b}\n" for t, a, b in ROWS))
    table = lowlearner.read_colvar("data")
    assert fit("data", "--arg", "*")["features"] == table.select("*").columns == ["x0", "x1"]
    assert lowlearner.DiffusionMap().fit(table).info_["features"] == ["x0", "x1"] and name in table.columns


def test_a_clock_by_another_name_gets_a_warning():
    Path("data").write_text(CSV.replace("time", "zeit"))
    assert "'zeit' rises evenly" in cli("fit", "data", "--arg", "*").stderr


def test_angles_in_degrees_are_recognised():
    degrees = np.random.default_rng(1).uniform(-180, 180, 3000)
    write_colvar("data", phi=degrees)
    assert fit("data", "--arg", "phi", "--landmarks", 50, "--periodic", "phi")["periods"] == [360]
    assert "as an angle does" in cli("fes", "data", "--arg", "phi").stderr
    assert "more than its period" in cli("fes", "data", "--arg", "phi", "--periodic", "phi=2pi").stderr
    assert "warning" not in cli("fes", "data", "--arg", "phi", "--periodic", "phi=360").stderr
    with pytest.warns(lowlearner.LowLearnerWarning, match="if it is in degrees"):
        lowlearner.DiffusionMap(periods={0: 2 * np.pi}, landmarks=50).fit(degrees[:, None])


def test_memory_follows_the_rows_that_are_kept(clean):
    def megabytes(rows):
        command = [RELEASE / "lowlearner", "project", "model", "-", "--stride", "10000", "-o", "cvs"]
        with subprocess.Popen(command, stdin=subprocess.PIPE) as process:
            process.stdin.write(b"#! FIELDS time x0 x1\n")
            for start in range(0, rows, 10_000):
                process.stdin.write(b"".join(b"%d 1 2\n" % time for time in range(start, start + 10_000)))
            process.stdin.flush()
            status = Path(f"/proc/{process.pid}/status").read_text()
        assert len(read_colvar("cvs")["time"]) == rows // 10_000
        return int(status.split("VmHWM:")[1].split()[0]) / 1000

    # Even the times alone would take 16 MB.
    assert megabytes(2_000_000) < megabytes(100_000) + 4


def oversized(name):
    if name == "line":
        Path("data").write_bytes(gzip.compress(b"1" * 10_000_000) * 200)
    elif name == "array":
        Path("data").write_bytes(npy(ROWS).replace(b"(30, 3), }" + b" " * 9, b"(30000000000, 3), }"))
    elif name == "features":
        write_colvar("data", **{f"x{index}": np.zeros(2) for index in range(20_001)})
    else:
        write_colvar("data", x0=np.arange(100_001.0))
    return {"landmarks": ["--landmarks", "all"], "network": ["--method", "mrse", "--hidden", "9999,9999"]}.get(name, [])


@pytest.mark.parametrize("name", ["line", "array", "features", "landmarks", "network"])
def test_input_past_a_limit_is_refused_before_it_costs_time_or_memory(name):
    def confine():
        resource.setrlimit(resource.RLIMIT_AS, (10**9, 10**9))
        resource.setrlimit(resource.RLIMIT_CPU, (1, 1))

    result = cli("fit", "data", "--arg", "x*", "--threads", 2, *oversized(name), status=None, preexec_fn=confine)
    assert result.returncode in (1, 2) and "past the limit" in result.stderr
