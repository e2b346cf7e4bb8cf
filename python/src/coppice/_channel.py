"""The connection to a coordinator, as the command line makes it."""

import os
import ssl
from pathlib import Path

import grpc

OPTIONS: list[tuple[str, object]] = [
    ("grpc.max_receive_message_length", -1),
    ("grpc.enable_http_proxy", 0),
    # Each client has its own connection, and so its own pauses between tries.
    ("grpc.use_local_subchannel_pool", 1),
    ("grpc.initial_reconnect_backoff_ms", 100),
    ("grpc.max_reconnect_backoff_ms", 2000),
]
#: They notice a coordinator whose host has vanished.
PINGS: list[tuple[str, object]] = [
    ("grpc.keepalive_time_ms", 3000),
    ("grpc.keepalive_timeout_ms", 15_000),
    ("grpc.http2.ping_timeout_ms", 15_000),
    ("grpc.http2.max_pings_without_data", 0),
]


def open_channel(
    url: str, tls_ca: str | os.PathLike[str] | None, tls_name: str | None, is_local: bool
) -> grpc.Channel:
    """A local coordinator is not pinged, since it would seem silent after Ctrl-Z."""
    options = OPTIONS + ([] if is_local else PINGS)
    scheme, _, target = url.rstrip("/").rpartition("://")
    if not (scheme.lower() == "https" or (not scheme and tls_ca)):
        return grpc.insecure_channel(target, options)
    if tls_name:
        options.append(("grpc.ssl_target_name_override", tls_name))
    authorities = Path(tls_ca).read_bytes() if tls_ca else _system_authorities()
    return grpc.secure_channel(target, grpc.ssl_channel_credentials(authorities), options)


def _system_authorities() -> bytes | None:
    """`grpc` would trust only its own list. That remains where the system has none."""
    paths = ssl.get_default_verify_paths()
    # OpenSSL reads a folder's certificates only when it needs them, and so does not list them.
    files = Path(paths.capath).glob("*.[0-9]") if paths.capath else ()
    texts = [file.read_bytes() for file in files if os.access(file, os.R_OK)]
    loaded = ssl.create_default_context().get_ca_certs(binary_form=True)
    texts += [ssl.DER_cert_to_PEM_cert(it).encode() for it in loaded]
    return b"\n".join(texts) or None
