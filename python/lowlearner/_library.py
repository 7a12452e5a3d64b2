"""The C interface through ctypes, which releases the GIL for every call."""

import ctypes
import logging
import re
import warnings
import weakref
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._paths import native

Array = NDArray[np.float64]

_LIBRARY = ctypes.CDLL(str(native("lib", "liblowlearner.so")))
_LIBRARY.lowlearner_last_error.restype = _LIBRARY.lowlearner_version.restype = ctypes.c_char_p
# Two statuses and a level of the log, as lowlearner.h numbers them.
_IO_ERROR, _INTERNAL_ERROR, _WARNING = 3, 255, 1
_LogCallback = ctypes.CFUNCTYPE(None, ctypes.c_void_p, ctypes.c_int32, ctypes.c_char_p)


class LowLearnerError(ValueError):
    """The data, a file's contents or an option cannot be used. The message names the cause and the remedy."""


class LowLearnerWarning(UserWarning):
    """The result is doubtful."""


class _OptionInfo(ctypes.Structure):
    _fields_ = (
        ("keyword", ctypes.c_char_p),
        ("default", ctypes.c_char_p),
        ("help", ctypes.c_char_p),
        ("is_switch", ctypes.c_bool),
        ("is_learner_only", ctypes.c_bool),
    )


def _convert(argument: Any) -> Any:
    """An argument as C takes it. Every int becomes a size_t, so other whole types must be given as ctypes values."""
    if isinstance(argument, str):
        if "\0" in argument:
            raise LowLearnerError(f"{argument!r} holds a NUL character; leave it out")
        return argument.encode()
    if isinstance(argument, np.ndarray):
        return ctypes.c_void_p(argument.ctypes.data)
    if isinstance(argument, int):
        return ctypes.c_size_t(argument)
    return ctypes.c_double(argument) if isinstance(argument, float) else argument


def call(name: str, *inputs: Any, outputs: tuple[Any, ...] = ()) -> list[Any]:
    """Calls `lowlearner_<name>`, and returns its outputs, whose ctypes types are given. Arrays are contiguous."""
    results = [kind() for kind in outputs]
    status = getattr(_LIBRARY, f"lowlearner_{name}")(*map(_convert, inputs), *map(ctypes.byref, results))
    if status != 0:
        error = {_IO_ERROR: OSError, _INTERNAL_ERROR: RuntimeError}.get(status, LowLearnerError)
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


def _with_arguments(message: bytes) -> str:
    """A message with the command's flags for matching spelled as the arguments of an `Ensemble`."""
    return re.sub(r"--match (\w+)", r'match="\1"', message.decode()).replace("--biased", "biased=[...]")


@contextmanager
def forwarding_warnings() -> Iterator[None]:
    """Collects the library's messages during the block, and then issues them as warnings or logs them.

    They wait until the end because a warning may be turned into an exception, which could not pass through the library.
    """
    messages: list[tuple[int, bytes]] = []
    callback = _LogCallback(lambda _, level, message: messages.append((level, message)))
    call("log_set_callback", callback, None)
    try:
        yield
    finally:
        call("log_set_callback", None, None)
    for level, message in messages:
        if level == _WARNING:
            warnings.warn(_with_arguments(message), LowLearnerWarning, stacklevel=4)
        else:
            logging.getLogger("lowlearner").info("%s", _with_arguments(message))


def fit_options() -> dict[str, tuple[str, str]]:
    """The default and the help text of each option of a fit."""
    (count,) = call("option_count", outputs=(ctypes.c_size_t,))
    declared = [call("option_describe", index, outputs=(_OptionInfo,))[0] for index in range(count)]
    return {
        option.keyword.decode().lower(): (option.default.decode(), option.help.decode())
        for option in declared
        if not option.is_learner_only
    }


def version() -> str:
    return str(_LIBRARY.lowlearner_version().decode())
