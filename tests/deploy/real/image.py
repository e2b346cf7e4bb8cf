"""Usage: image TAG PROGRAM [ARGUMENT...]. Writes an image of one program and its libraries."""

import hashlib
import io
import json
import platform
import re
import subprocess
import sys
import tarfile
from pathlib import Path


def archive(files):
    buffer = io.BytesIO()
    with tarfile.open(fileobj=buffer, mode="w") as tar:
        for name, content in files.items():
            entry = tarfile.TarInfo(name.lstrip("/"))
            entry.size, entry.mode = len(content), 0o755
            tar.addfile(entry, io.BytesIO(content))
    return buffer.getvalue()


def image(tag, program, *arguments):
    inside = f"/usr/bin/{Path(program).name}"
    listing = subprocess.run(["ldd", program], capture_output=True, text=True).stdout
    files = {path: Path(path).read_bytes() for path in re.findall(r"(/\S+) \(", listing)}
    layer = archive({**files, inside: Path(program).read_bytes()})
    configuration = {
        "architecture": {"x86_64": "amd64", "aarch64": "arm64"}[platform.machine()],
        "os": "linux",
        "config": {"Entrypoint": [inside, *arguments], "Env": ["PATH=/usr/bin"]},
        "rootfs": {"type": "layers", "diff_ids": [f"sha256:{hashlib.sha256(layer).hexdigest()}"]},
    }
    manifest = [{"Config": "config.json", "RepoTags": [tag], "Layers": ["layer.tar"]}]
    texts = {"config.json": configuration, "manifest.json": manifest}
    return archive(
        {"layer.tar": layer, **{name: json.dumps(it).encode() for name, it in texts.items()}}
    )


if __name__ == "__main__":
    sys.stdout.buffer.write(image(*sys.argv[1:]))
