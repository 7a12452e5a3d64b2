"""Prints python/lowlearner/_prototypes.py, which it makes from the C header. `make generated` runs it."""

import re
from pathlib import Path

HEADER = Path(__file__).resolve().parents[1] / "include" / "lowlearner.h"
SCALARS = {
    "bool": "ctypes.c_bool",
    "double": "ctypes.c_double",
    "int32_t": "ctypes.c_int32",
    "int64_t": "ctypes.c_int64",
    "lowlearner_status_t": "ctypes.c_int32",
    "size_t": "ctypes.c_size_t",
    "uint32_t": "ctypes.c_uint32",
    "void": "None",
}
OPENING = '''"""The C interface as ctypes sees it. Generated from lowlearner.h by `make generated`; do not edit."""

import ctypes
from typing import Any

TEXT = ctypes.c_char_p
POINTER = ctypes.c_void_p
'''


def split_declaration(declaration: str) -> tuple[str, str]:
    """The ctypes type and the name in a declaration such as `const double *values`."""
    name = re.findall(r"\w+", declaration)[-1]
    kind = " ".join(declaration.strip().removesuffix(name).split())
    if kind == "const char *":
        return "TEXT", name
    # What is neither a number nor starred is a callback.
    return SCALARS.get(kind, "POINTER"), name


def constants(header: str) -> list[str]:
    return [f"{name} = {value}" for name, value in re.findall(r"#define LOWLEARNER_(\w+) (\d+)", header)]


def structures(header: str) -> list[str]:
    lines = []
    for body, name in re.findall(r"typedef struct \{(.*?)\} lowlearner_(\w+)_t;", header, re.DOTALL):
        lines += ["", "", f"class {name.title().replace('_', '')}(ctypes.Structure):", "    _fields_ = ("]
        lines += [f'        ("{field}", {kind}),' for kind, field in map(split_declaration, body.split(";")[:-1])]
        lines.append("    )")
    return lines


def functions(header: str) -> list[str]:
    lines = ["", "", "# The type of each function's result, and then those of its arguments.", "# fmt: off"]
    lines.append("PROTOTYPES: dict[str, tuple[Any, ...]] = {")
    for start, arguments in re.findall(r"^(?!typedef)(\w[\w ]*\*?lowlearner_\w+)\((.*?)\);", header, re.DOTALL | re.M):
        result, name = split_declaration(start)
        kinds = [split_declaration(argument)[0] for argument in arguments.split(",") if argument != "void"]
        lines.append(f'    "{name.removeprefix("lowlearner_")}": ({", ".join([result, *kinds])},),')
    return [*lines, "}", "# fmt: on"]


def main() -> None:
    header = re.sub(r"/\*.*?\*/", "", HEADER.read_text(), flags=re.DOTALL)
    print("\n".join([OPENING, *constants(header), *structures(header), *functions(header)]))


if __name__ == "__main__":
    main()
