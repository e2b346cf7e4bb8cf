"""The gRPC messages. The binary describes them, so they always match it."""

import functools
import subprocess
from typing import Any

from google.protobuf import descriptor_pb2, descriptor_pool, message_factory

from ._binary import binary


@functools.cache
def _pool() -> Any:
    described = subprocess.run([binary(), "descriptors"], capture_output=True, check=True).stdout
    pool = descriptor_pool.DescriptorPool()
    for file in descriptor_pb2.FileDescriptorSet.FromString(described).file:
        pool.Add(file)
    return pool


@functools.cache
def message(name: str) -> Any:
    """The class of a message of `coppice.v1`."""
    return message_factory.GetMessageClass(_pool().FindMessageTypeByName(f"coppice.v1.{name}"))


def state_name(state: int) -> str:
    """As in the JSON result. A state of a later release counts as a failure."""
    known = _pool().FindEnumTypeByName("coppice.v1.State").values_by_number
    return str(known[state].name).removeprefix("STATE_").lower() if state in known else "failed"
