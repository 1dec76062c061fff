"""Optional dependencies: importing one, or saying how to install it."""

from __future__ import annotations

import importlib
import json
import sys
from types import ModuleType

from ddm.errors import Error


def require(module: str, extra: str, purpose: str) -> ModuleType:
    """Imports `module`, which the extra named `extra` installs and `purpose` needs."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise Error(
            f"{purpose} needs {module.partition('.')[0]}, which could not be imported ({error})",
            help=f"install it with: {install_command(extra)}",
        ) from None


def install_command(extra: str) -> str:
    """The command that installs an extra from this copy's origin: `ddm` on PyPI is another's."""
    from importlib import metadata

    try:
        record = metadata.distribution("ddm").read_text("direct_url.json")
    except metadata.PackageNotFoundError:
        record = None
    python = f'"{sys.executable}"' if " " in sys.executable else sys.executable
    return f"{python} -m pip install {_requirement(extra, record)}"


def _requirement(extra: str, record: str | None) -> str:
    """pip's argument for an extra. `record` is the note of the origin that PEP 610 defines."""
    from urllib.parse import urlsplit
    from urllib.request import url2pathname

    if record is None:
        return f'".[{extra}]"  (in a clone of ddm)'
    origin = json.loads(record)
    url = origin["url"]
    if version_control := origin.get("vcs_info"):
        # Older releases of pip want a host in a named requirement's URL.
        url = url.replace("file:///", "file://localhost/")
        return f'"ddm[{extra}] @ {version_control["vcs"]}+{url}@{version_control["commit_id"]}"'
    if not url.startswith("file:"):
        return f'"ddm[{extra}] @ {url}"'
    flag = "-e " if origin.get("dir_info", {}).get("editable") else ""
    return f'{flag}"{url2pathname(urlsplit(url).path)}[{extra}]"'
