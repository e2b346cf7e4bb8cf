"""A typed client of the `coppice.v1.Solver` service."""

import atexit
import functools
import os
import secrets
import subprocess
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import grpc
from numpy.typing import ArrayLike

from ._api import message
from ._binary import LocalCluster, binary
from ._callbacks import Attachment, Callbacks, Observer, Separator
from ._channel import open_channel
from ._errors import CoppiceError
from ._model import Model
from ._options import as_text, warn
from ._persistent import PersistentModel
from ._progress import Progress
from ._results import Result, Status, read_result, read_status
from ._start import warn_if_infeasible
from ._wire import parts

T = TypeVar("T")
Setting = str | int | float | bool | None
#: A start gives every column, or some by their indices.
Start = ArrayLike | Mapping[int, float] | None

RECONNECT_SECONDS = 600.0
PAUSE_SECONDS = 0.2
PROBE_SECONDS = 3.0


class Client:
    """A connection to the given coordinator, to `COPPICE_COORDINATOR`, or to a local cluster.

    The token and the TLS options default to the command line's environment variables. `workers`
    is the size of a local cluster, which ends with `close`.
    """

    def __init__(
        self,
        coordinator: str | None = None,
        *,
        token: str | None = None,
        tls_ca: str | os.PathLike[str] | None = None,
        tls_name: str | None = None,
        workers: int | None = None,
    ) -> None:
        url = coordinator or os.environ.get("COPPICE_COORDINATOR")
        self._local = None
        if url:
            token = token or os.environ.get("COPPICE_CLIENT_TOKEN", "").strip()
            tls_ca = tls_ca or os.environ.get("COPPICE_TLS_CA")
            tls_name = tls_name or os.environ.get("COPPICE_TLS_NAME")
        else:
            self._local = LocalCluster(workers)
            url, token, tls_ca, tls_name = self._local.url, self._local.token, None, None
        self._channel = open_channel(url, tls_ca, tls_name, self._local is not None)
        self.url = url
        self._metadata = [("authorization", f"Bearer {token}")] if token else []
        self._environment = {
            "COPPICE_COORDINATOR": url,
            "COPPICE_CLIENT_TOKEN": token,
            "COPPICE_TLS_CA": tls_ca and os.fspath(tls_ca),
            "COPPICE_TLS_NAME": tls_name,
        }
        self._has_answered = False

    def submit(
        self,
        model: Model | str | os.PathLike[str],
        *,
        start: Start = None,
        forbid: Iterable[ArrayLike] = (),
        lazy: Separator | None = None,
        cuts: Separator | Setting = None,
        incumbent: Observer | None = None,
        **settings: Setting,
    ) -> "Job":
        """Starts a job for a model or a file. The settings are those of `coppice solve --set`.

        `lazy(x)` judges each candidate, and `cuts(x)` the root's fractional points: they return
        `None`, or constraints. `incumbent(x, objective)` hears of better solutions. All three
        are called within the job's `wait`. A `cuts` that is no function is the setting.
        """
        size = model.size if isinstance(model, Model) else None
        callbacks = Callbacks(lazy, cuts if callable(cuts) else None, incumbent, size)
        if not callable(cuts):
            settings["cuts"] = cuts
        texts = {key: as_text(value) for key, value in settings.items() if value is not None}
        texts.update(callbacks.settings())
        forbid = list(forbid)
        if not isinstance(model, Model):
            if start is not None or forbid or incumbent:
                raise ValueError("start, forbid and incumbent need a Model, not a file")
            return Job(self, self._submit_file(model, texts), callbacks)
        stream = list(parts(model, start, forbid))
        stream[0].settings.update(texts)
        stream[0].key = secrets.token_hex(16)
        submit = self._method("stream_unary", "Submit", "SubmitResponse")
        job = Job(self, self._persist(lambda: submit(iter(stream))).job, callbacks)
        if start is not None:
            warn_if_infeasible(model, start, texts)
        return job

    def solve(
        self,
        model: Model | str | os.PathLike[str],
        *,
        progress: bool | Callable[[Status], None] = False,
        start: Start = None,
        forbid: Iterable[ArrayLike] = (),
        lazy: Separator | None = None,
        cuts: Separator | Setting = None,
        incumbent: Observer | None = None,
        proof: str | os.PathLike[str] | None = None,
        **settings: Setting,
    ) -> Result:
        """Submits and waits. An interrupt or a callback's error ends the job, and is raised.

        `proof` names a file for the result's certificate.
        """
        if not isinstance(proof, str | os.PathLike | None):
            raise TypeError("proof must name a file")
        settings["proof"] = proof is not None or None
        job = self.submit(
            model, start=start, forbid=forbid, lazy=lazy, cuts=cuts, incumbent=incumbent, **settings
        )
        try:
            result = job.wait(progress)
        except CoppiceError:
            raise
        except BaseException:
            job.cancel()
            raise
        if proof is not None and result.status.status != "failed":
            job.write_proof(proof)
        if self._local:
            job.delete()
        return result

    def persistent(self, model: Model, **settings: Setting) -> PersistentModel:
        """A copy of a linear or mixed-integer model that can be changed and solved again."""
        method = self._method("stream_stream", "Open", "ModelReply", "Models")
        return PersistentModel(model, settings, method, self._persist)

    def job(self, id: str) -> "Job":
        return Job(self, id)

    def jobs(self, *, owner: str | None = None, status: str | Iterable[str] = ()) -> list[Status]:
        """The jobs that this client may see, oldest first: all, or those that match."""
        names = [status] if isinstance(status, str) else status
        states = [f"STATE_{name.upper()}" for name in names]
        request = message("PageRequest")(owner=owner, states=states)
        call = self._method("unary_unary", "ListPage", "Page")

        def ask() -> Any:
            try:
                return call(request)
            except grpc.RpcError as error:
                if error.code() != grpc.StatusCode.UNIMPLEMENTED or states or owner is not None:
                    raise
                # A coordinator of the first release. Its whole list reads as a last page.
                return self._method("unary_unary", "List", "Page")(message("ListRequest")())

        jobs: list[Status] = []
        while True:
            page = self._persist(ask)
            jobs += map(read_status, page.jobs)
            request.page_token = page.next_page_token
            if not request.page_token:
                return jobs

    def close(self) -> None:
        self._channel.close()
        if self._local and self._local.is_running():
            self._local.stop()

    def __enter__(self) -> "Client":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _submit_file(self, path: str | os.PathLike[str], settings: Mapping[str, str]) -> str:
        options = [f"--set={key}={value}" for key, value in settings.items()]
        return self._run("submit", "--detach", *options, "--", path)

    def _run(self, *arguments: str | os.PathLike[str]) -> str:
        """The output of a `coppice` command for this cluster."""
        merged = {**os.environ, **self._environment}
        environment = {key: value for key, value in merged.items() if value}
        ended = subprocess.run(
            [binary(), *arguments], capture_output=True, text=True, env=environment
        )
        lines = ended.stderr.splitlines()
        for line in lines:
            if line.startswith("warning: "):
                warn(line.removeprefix("warning: "))
        if ended.returncode != 0:
            kind = ValueError if ended.returncode == 2 else CoppiceError
            cause = "\n".join(line for line in lines if not line.startswith("warning: "))
            raise kind(cause.strip().removeprefix("error: "))
        return ended.stdout.strip()

    def _method(
        self, kind: str, name: str, reply: str, service: str = "Solver"
    ) -> Callable[..., Any]:
        call = getattr(self._channel, kind)(
            f"/coppice.v1.{service}/{name}",
            request_serializer=lambda request: request.SerializeToString(),
            response_deserializer=message(reply).FromString,
        )
        return functools.partial(call, metadata=self._metadata)

    def _persist(self, call: Callable[[], T]) -> T:
        """Calls again each time that a remote coordinator which has answered before comes back."""
        while True:
            try:
                answer = call()
            except grpc.RpcError as error:
                if _is_away(error) and self._has_answered and not self._local and self._returns():
                    continue
                if error.code() == grpc.StatusCode.INVALID_ARGUMENT:
                    raise ValueError(error.details()) from None
                raise CoppiceError(f"the coordinator at {self.url}: {error.details()}") from None
            self._has_answered = True
            return answer

    def _returns(self) -> bool:
        deadline = time.monotonic() + RECONNECT_SECONDS
        while time.monotonic() < deadline:
            time.sleep(PAUSE_SECONDS)
            if self._answers():
                return True
        return False

    def _answers(self) -> bool:
        """Asks for a job that cannot exist."""
        call = self._method("unary_unary", "Status", "JobStatus")
        try:
            call(message("JobRequest")(), timeout=PROBE_SECONDS)
        except grpc.RpcError as error:
            if _is_away(error) or error.code() == grpc.StatusCode.DEADLINE_EXCEEDED:
                return False
        self._has_answered = True
        return True


def _is_away(error: grpc.RpcError) -> bool:
    return bool(error.code() == grpc.StatusCode.UNAVAILABLE)


@dataclass(frozen=True)
class Job:
    client: Client
    id: str
    _callbacks: Callbacks = field(default=Callbacks(), repr=False, compare=False)

    def status(self) -> Status:
        return read_status(self._ask("Status", "JobStatus"))

    def watch(self) -> Iterator[Status]:
        """The status now, a few times a second, and last the final one."""
        call = self.client._method("unary_stream", "Watch", "JobStatus")
        stream = None

        def advance() -> Any:
            nonlocal stream
            # After a failure, the next try opens a new stream.
            current, stream = stream or call(message("JobRequest")(job=self.id)), None
            wire, stream = next(current), current
            return wire

        while True:
            status = read_status(self.client._persist(advance))
            yield status
            if status.has_ended:
                return

    def wait(
        self,
        progress: bool | Callable[[Status], None] = False,
        *,
        lazy: Separator | None = None,
        cuts: Separator | None = None,
    ) -> Result:
        """The final result. `progress` shows each status, or is called with it.

        With `lazy` or `cuts`, this client takes the place of the one that has served the job.
        """
        own = self._callbacks
        callbacks = replace(own, lazy=lazy or own.lazy, cuts=cuts or own.cuts)
        show = progress if callable(progress) else Progress() if progress else None
        best = None
        if show or callbacks.incumbent or callbacks.settings():
            statuses = self._serve(callbacks) if callbacks.settings() else self.watch()
            for status in statuses:
                if callbacks.incumbent and status.objective not in (None, best):
                    best = self._show_incumbent(callbacks, best)
                if show:
                    show(status)
        return self.result(wait=True)

    def _show_incumbent(self, callbacks: Callbacks, shown: float | None) -> float | None:
        """Returns its objective. It may be newer than the status that has told of it."""
        solution = self.result().solution
        if solution is None or solution.objective is None or solution.objective == shown:
            return shown
        if callbacks.incumbent and callbacks.size:
            callbacks.incumbent(solution.array(callbacks.size), solution.objective)
        return solution.objective

    def _serve(self, callbacks: Callbacks) -> Iterator[Status]:
        """As `watch`, and answers the job's questions in between."""
        method = self.client._method("stream_stream", "Attach", "Question", "Callbacks")
        attachment = Attachment(self.id, callbacks, method)
        try:
            while not (status := self.client._persist(attachment.next_status)).has_ended:
                yield status
        finally:
            attachment.close()
        if attachment.error:
            raise attachment.error
        yield status

    def result(self, wait: bool = False) -> Result:
        """The job as it stands, with its best solution."""
        call = self.client._method("unary_stream", "Result", "ResultPart")
        request = message("ResultRequest")(job=self.id, wait=wait)
        if wait and not self.client._has_answered:
            # A long wait shows nothing of a coordinator that was there at its start.
            self.client._answers()
        return read_result(self.client._persist(lambda: list(call(request))))

    def cancel(self) -> Status:
        """Ends the job, and keeps its best solution."""
        return read_status(self._ask("Cancel", "JobStatus"))

    def write_proof(self, path: str | os.PathLike[str]) -> None:
        """Writes the certificate of a job that was submitted with `proof=True`."""
        self.client._run("result", f"--proof={os.fspath(path)}", "--", self.id)

    def delete(self) -> None:
        self._ask("Delete", "DeleteResponse")

    def _ask(self, name: str, reply: str) -> Any:
        call = self.client._method("unary_unary", name, reply)
        return self.client._persist(lambda: call(message("JobRequest")(job=self.id)))


_shared: dict[tuple[object, ...], Client] = {}
_shared_lock = threading.Lock()


def shared_client(workers: int | None = None) -> Client:
    """The process's own client, whose local cluster stays up between calls."""
    if workers and os.environ.get("COPPICE_COORDINATOR"):
        warn(f"the option threads {workers} is ignored on a standing cluster")
    names = ("COORDINATOR", "CLIENT_TOKEN", "TLS_CA", "TLS_NAME")
    key = (os.getpid(), workers, *(os.environ.get(f"COPPICE_{name}") for name in names))
    with _shared_lock:
        client = _shared.get(key)
        if client is None or (client._local and not client._local.is_running()):
            client = _shared[key] = Client(workers=workers)
        return client


@atexit.register
def _close_shared() -> None:
    for key, client in _shared.items():
        if key[0] == os.getpid():
            client.close()
