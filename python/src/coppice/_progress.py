"""A job's progress as one line that is redrawn, in a notebook or on a terminal."""

import sys
from typing import Any

from ._results import Status

LOG_SECONDS = 5.0


class Progress:
    def __init__(self) -> None:
        ipython: Any = sys.modules.get("IPython")
        in_notebook = ipython is not None and hasattr(ipython.get_ipython(), "kernel")
        self._display: Any = None
        self._last: Status | None = None
        if in_notebook:
            self._display = ipython.display.display({"text/plain": ""}, raw=True, display_id=True)

    def __call__(self, status: Status) -> None:
        if self._display is not None:
            self._display.update({"text/plain": str(status)}, raw=True)
        elif sys.stderr.isatty():
            print(f"\r\x1b[K{status}", end="\n" * status.has_ended, file=sys.stderr, flush=True)
        elif self._is_news(status):
            print(status, file=sys.stderr, flush=True)
            self._last = status

    def _is_news(self, status: Status) -> bool:
        last = self._last
        return (
            last is None
            or (last.status, last.objective) != (status.status, status.objective)
            or status.seconds >= last.seconds + LOG_SECONDS
        )
