"""Files as they really come. The forms of COLVAR files themselves are in src/tables/tests.rs."""

import gzip
import io
import resource
import subprocess
from pathlib import Path

import numpy as np
import pytest
from tools import cli, fit, project, write_colvar

ROWS = np.column_stack([np.arange(30), np.random.default_rng(1).normal(size=(30, 2)).round(4)])
COLVAR = "#! FIELDS time x0 x1\n" + "".join(f" {t} {a} {b}\n" for t, a, b in ROWS)
CSV = "time,x0,x1\n" + "".join(f"{t},{a},{b}\n" for t, a, b in ROWS)
GERMAN = CSV.replace(",", ";").replace(".", ",")


def npy(array):
    buffer = io.BytesIO()
    np.save(buffer, array)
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
    "npy": npy(ROWS[:, 1:]),
    "npy-fortran-big-endian-gzip": gzip.compress(npy(np.asfortranarray(ROWS[:, 1:].astype(">f8")))),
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


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CSV.replace("\n3.0,", "\n3.0,1,").encode(), "data, line 5: the row has 4 fields"),
        (CSV.replace(str(ROWS[1, 1]), "").encode(), "data, line 3: '(empty)' in the column 'x0'"),
        (CSV.replace("\n3.0,", "\n#N/A,").encode(), "data, line 5: '#N/A' in the column 'time'"),
        (GERMAN.replace("\n9,0;", "\n9.000;").encode(), "data, line 11: '9.000' is ambiguous"),
        (CSV.split("\n", 1)[1].encode(), "data, line 1: there is data before any"),
        (gzip.compress(COLVAR.encode())[:-30], "cannot read data"),
        (b"PK\3\4\0\0\0", "data, line 1: this is not text"),
        (npy(ROWS)[:-9], "data: the array is damaged or cut short"),
        (npy(ROWS.astype(complex)), "save it as float64"),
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
