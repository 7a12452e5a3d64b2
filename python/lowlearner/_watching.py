"""Long calls of the library, which show their progress and stop at Ctrl-C.

Python handles a signal only between its own statements. So such a call runs on another thread, while this one watches.
"""

import ctypes
import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from typing import TypeVar

from ._library import Handle, Message, as_in_ensembles, call, collecting_messages, issue
from ._prototypes import Progress

Outcome = TypeVar("Outcome")

_SECONDS_BETWEEN_LOOKS = 0.1
_SECONDS_BEFORE_PROGRESS = 1.0
_LINE_WIDTH = 60
_BAR_WIDTH = 20


def watched(work: Callable[[], Outcome], spell: Callable[[str], str] = as_in_ensembles) -> Outcome:
    """What `work` returns. Its messages are issued afterwards, once `spell` has put them into Python's words."""
    monitor = Handle("monitor", "new")
    outcome: Future[Outcome] = Future()
    messages: list[Message] = []
    has_ended = threading.Event()

    def run() -> None:
        try:
            call("monitor_attach", monitor)
            with collecting_messages(messages):
                outcome.set_result(work())
        except BaseException as error:
            outcome.set_exception(error)
        finally:
            has_ended.set()

    line = _ProgressLine(monitor)
    threading.Thread(target=run, daemon=True).start()
    try:
        while not has_ended.wait(_SECONDS_BETWEEN_LOOKS):
            line.show()
    except BaseException:
        call("monitor_stop", monitor)
        has_ended.wait()
        raise
    finally:
        line.clear()
    # A warning may explain an error, so it comes first.
    issue(messages, spell)
    return outcome.result()


class _ProgressLine:
    """One line of the standard error, which is shown only in a terminal or a notebook."""

    def __init__(self, monitor: Handle) -> None:
        self._monitor = monitor
        self._start = time.monotonic()
        self._text = ""

    def show(self) -> None:
        seconds = time.monotonic() - self._start
        is_seen = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
        if seconds < _SECONDS_BEFORE_PROGRESS or not is_seen:
            return
        (progress,) = call("monitor_read", self._monitor, outputs=(Progress,))
        words = [ctypes.string_at(progress.stage, progress.stage_length).decode() or "working"]
        if progress.total:
            share = min(progress.done / progress.total, 1)
            words.append(f"[{'#' * int(share * _BAR_WIDTH):{_BAR_WIDTH}}] {share:.0%}")
        self._write(f"{' '.join(words)} {seconds:.0f} s")

    def clear(self) -> None:
        self._write("")

    def _write(self, text: str) -> None:
        if text != self._text:
            self._text = text
            print(f"\r{text:{_LINE_WIDTH}}", end="" if text else "\r", file=sys.stderr, flush=True)
