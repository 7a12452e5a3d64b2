"""The C interface through ctypes, which releases the GIL for every call."""

import ctypes
import logging
import re
import sys
import warnings
import weakref
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._paths import native
from ._prototypes import INTERNAL_ERROR, IO_ERROR, LOG_WARNING, PROTOTYPES, OptionInfo

Array = NDArray[np.float64]

Message = tuple[int, bytes]
"""The level and the text of a line of the library's log."""

_LIBRARY = ctypes.CDLL(str(native("lib", "liblowlearner.so")))
for _name, (_result, *_arguments) in PROTOTYPES.items():
    _function = getattr(_LIBRARY, f"lowlearner_{_name}")
    _function.restype, _function.argtypes = _result, _arguments
_LogCallback = ctypes.CFUNCTYPE(None, ctypes.c_void_p, ctypes.c_int32, ctypes.c_char_p)


class LowLearnerError(ValueError):
    """The data, a file's contents or an option cannot be used. The message names the cause and the remedy."""


class LowLearnerWarning(UserWarning):
    """The result is doubtful."""


def _convert(argument: Any) -> Any:
    """An argument in a form that ctypes turns into what the prototype asks for."""
    if isinstance(argument, str):
        if "\0" in argument:
            raise LowLearnerError(f"{argument!r} holds a NUL character; leave it out")
        return argument.encode()
    return argument.ctypes.data if isinstance(argument, np.ndarray) else argument


def call(name: str, *inputs: Any, outputs: tuple[Any, ...] = ()) -> list[Any]:
    """Calls `lowlearner_<name>`, and returns its outputs, whose ctypes types are given. Arrays are contiguous."""
    results = [kind() for kind in outputs]
    status = getattr(_LIBRARY, f"lowlearner_{name}")(*map(_convert, inputs), *map(ctypes.byref, results))
    if status != 0:
        error = {IO_ERROR: OSError, INTERNAL_ERROR: RuntimeError}.get(status, LowLearnerError)
        raise error(_LIBRARY.lowlearner_last_error().decode())
    return [getattr(result, "value", result) for result in results]


class Handle:
    """An object of the library, which is freed along with this one."""

    def __init__(self, kind: str, constructor: str, *inputs: Any) -> None:
        """Calls `lowlearner_<kind>_<constructor>`. ctypes passes `_as_parameter_` wherever this object is given."""
        (address,) = call(f"{kind}_{constructor}", *inputs, outputs=(ctypes.c_void_p,))
        self._as_parameter_ = ctypes.c_void_p(address)
        self._finalizer = weakref.finalize(self, getattr(_LIBRARY, f"lowlearner_{kind}_free"), self._as_parameter_)

    def free(self) -> None:
        """Frees it now. Later calls then pass NULL, which the library refuses."""
        self._finalizer()
        self._as_parameter_ = ctypes.c_void_p()


def copy_array(address: int, shape: tuple[int, ...], kind: Any = ctypes.c_double) -> Any:
    """A NumPy copy of an array that the library owns. `kind` is the ctypes type of its entries."""
    return np.ctypeslib.as_array(ctypes.cast(address, ctypes.POINTER(kind)), shape).copy()


def as_in_ensembles(message: str) -> str:
    """A message with the command's flags for matching spelled as the arguments of an `Ensemble`."""
    return re.sub(r"--match (\w+)", r'match="\1"', message).replace("--biased", "biased=[...]")


@contextmanager
def collecting_messages(messages: list[Message]) -> Iterator[None]:
    """Adds to a list what the library logs on this thread during the block.

    They have to wait, because a warning may be turned into an exception, which could not pass through the library.
    """
    callback = _LogCallback(lambda _, level, message: messages.append((level, message)))
    call("log_set_callback", callback, None)
    try:
        yield
    finally:
        call("log_set_callback", None, None)


def issue(messages: list[Message], spell: Callable[[str], str] = as_in_ensembles) -> None:
    """Issues the library's warnings as those of the user's line, and logs its notes."""
    frame, depth = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").split(".")[0] in (__package__, "contextlib"):
        frame, depth = frame.f_back, depth + 1
    for level, message in messages:
        if level == LOG_WARNING:
            warnings.warn(spell(message.decode()), LowLearnerWarning, stacklevel=depth)
        else:
            logging.getLogger("lowlearner").info("%s", spell(message.decode()))


@contextmanager
def forwarding_warnings() -> Iterator[None]:
    """Issues the library's messages after a block of short calls."""
    messages: list[Message] = []
    with collecting_messages(messages):
        yield
    issue(messages)


def fit_options() -> dict[str, tuple[str, str]]:
    """The default and the help text of each option of a fit."""
    (count,) = call("option_count", outputs=(ctypes.c_size_t,))
    declared = [call("option_describe", index, outputs=(OptionInfo,))[0] for index in range(count)]
    return {
        option.keyword.decode().lower(): (option.default_value.decode(), option.help.decode())
        for option in declared
        if not option.is_learner_only
    }


def version() -> str:
    return str(_LIBRARY.lowlearner_version().decode())
