"""The reference's answers on disk, so that a repeated run spends its time in Coppice."""

import hashlib
import json
import os
from dataclasses import dataclass
from pathlib import Path

from . import reference
from .model import Model, exact
from .reference import Answer, TooHard

#: A change to the reference makes its old answers void.
_SOURCES = b"".join(map(Path.read_bytes, sorted(Path(reference.__file__).parent.glob("*.py"))))


@dataclass(frozen=True)
class Cache:
    folder: Path

    def solve(self, model: Model) -> Answer:
        path = self.folder / hashlib.sha256(_SOURCES + repr(model).encode()).hexdigest()
        if not path.exists():
            self._store(model, path)
        if (stored := json.loads(path.read_text())) is None:
            raise TooHard
        status, point = stored
        return Answer(status, point and [exact(value) for value in point])

    def _store(self, model: Model, path: Path) -> None:
        try:
            answer = reference.solve(model)
            text = json.dumps([answer.status, answer.point], default=str)
        except TooHard:
            text = json.dumps(None)
        self.folder.mkdir(parents=True, exist_ok=True)
        unfinished = path.with_suffix(f".{os.getpid()}")
        unfinished.write_text(text)
        unfinished.replace(path)
