"""A call in which the client and the coordinator take turns."""

import queue
from collections.abc import Callable
from typing import Any

import grpc


class _Ended(grpc.RpcError):  # type: ignore[misc]
    """The coordinator has ended the call without an error, as it may when it shuts down."""

    def code(self) -> Any:
        return grpc.StatusCode.UNAVAILABLE

    def details(self) -> str:
        return "the call has ended"


class Duplex:
    def __init__(self, method: Callable[..., Any]) -> None:
        self._requests: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._replies = method(iter(self._requests.get, None))

    def send(self, request: Any) -> None:
        self._requests.put(request)

    def receive(self) -> Any:
        try:
            return next(self._replies)
        except StopIteration:
            raise _Ended from None

    def close(self) -> None:
        self._requests.put(None)
        self._replies.cancel()
