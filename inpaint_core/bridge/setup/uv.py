"""Fetching the one pinned build of uv, the program that then provides the engine's Python and libraries."""

import hashlib
import os
import platform
import re
import shutil
import sys
import urllib.parse
import urllib.request
from collections.abc import Callable
from http.client import HTTPResponse
from pathlib import Path

VERSION = "0.11.12"
_RELEASE = f"https://github.com/astral-sh/uv/releases/download/{VERSION}"
# By system and processor: the release's archive and uv's wheel, which is what a mirror holds, with their SHA-256.
BUILDS = {
    ("win32", "x86_64"): {
        "uv-x86_64-pc-windows-msvc.zip": "e46956a6b088a0382101c797eef945c1b03826e629e968d434cf838d42d85b6b",
        f"uv-{VERSION}-py3-none-win_amd64.whl": "8c0d17c5a6c9519244271b5e454b8748127bb848b6bb30250c417ac7405de28e",
    },
    ("win32", "aarch64"): {
        "uv-aarch64-pc-windows-msvc.zip": "393de1abc2f663cb9dd24405c7a7b31119e2a734609a233d9b89415821f39bf9",
        f"uv-{VERSION}-py3-none-win_arm64.whl": "b5ef4274fae91700e9a010c8a904f36c3ad1253e6880f54aa5a6e1d6321b4117",
    },
    ("darwin", "x86_64"): {
        "uv-x86_64-apple-darwin.tar.gz": "32fb217e6181384bf6534b31adcc66cd552eff98643c4bb35832be8552486912",
        f"uv-{VERSION}-py3-none-macosx_10_12_x86_64.whl": "6cf0cc4e5a83c1e1a6894631c317c6bd674b760712a0d106133d115b6fa451d8",
    },
    ("darwin", "aarch64"): {
        "uv-aarch64-apple-darwin.tar.gz": "bb7c6ef869ec00cd1452f4884acf23d00b153c356ba9197ae99a1bc1ceadb7f3",
        f"uv-{VERSION}-py3-none-macosx_11_0_arm64.whl": "df25f369365aea90b768d396baf49ea62ab9e9d99a790a7f6643c8a72c390a28",
    },
    ("linux", "x86_64"): {
        "uv-x86_64-unknown-linux-gnu.tar.gz": "9acdecddacba550ee616c02bb4616d894352022550c5977524556fd5077ce1d4",
        f"uv-{VERSION}-py3-none-manylinux_2_17_x86_64.manylinux2014_x86_64.whl": "a4d328e49a5104932677df064321cb2ac79e13fa81303593d673de2395ff6f95",
    },
    ("linux", "aarch64"): {
        "uv-aarch64-unknown-linux-gnu.tar.gz": "d6e3e5183e71bbd40400da3d2913743cefb98835d8312a5e7908c33865597515",
        f"uv-{VERSION}-py3-none-manylinux_2_17_aarch64.manylinux2014_aarch64.musllinux_1_1_aarch64.whl": "3187c205a82f4ff3b29447483a355f3ddd740a3f5e0128db3bb5c416adacd569",
    },
}
# An editor's bundled Python looks for certificates where the machine that built it had them.
_CERTIFICATES = ("/etc/ssl/cert.pem", "/etc/ssl/certs/ca-certificates.crt", "/etc/pki/tls/certs/ca-bundle.crt")
_TIMEOUT_SECONDS = 30
# Of a user's own settings for uv, only these count: they say how to reach the network. Each is a variable, with its
# key in uv.toml if it has one. The others could change what is installed, or where.
_NETWORK = {
    "HTTP_PROXY": "http-proxy",
    "HTTPS_PROXY": "https-proxy",
    "NO_PROXY": "no-proxy",
    "UV_INSECURE_HOST": "allow-insecure-host",
    "UV_DEFAULT_INDEX": "index-url",
    "UV_PYTHON_INSTALL_MIRROR": "python-install-mirror",
    **dict.fromkeys(("UV_PYTHON_DOWNLOADS_JSON_URL", "UV_HTTP_TIMEOUT", "UV_HTTP_RETRIES"), ""),
}
# Other variables that set two of them. A later one overrides an earlier one.
_ALIASES = {
    "UV_INDEX_URL": "UV_DEFAULT_INDEX",
    "PIP_INDEX_URL": "UV_DEFAULT_INDEX",
    "QUILTFILL_PYTHON_MIRROR": "UV_PYTHON_INSTALL_MIRROR",
}


class SetupError(Exception):
    """A step of the set-up failed; the message is what the step itself said."""


def this_system() -> tuple[str, str]:
    machine = platform.machine().lower()
    return sys.platform, {"amd64": "x86_64", "arm64": "aarch64"}.get(machine, machine)


def mirror() -> str | None:
    """The address of a folder of wheels that stands in for the internet."""
    place = os.environ.get("QUILTFILL_MIRROR")
    return place and (place.rstrip("/") if "://" in place else Path(place).expanduser().absolute().as_uri())


def network_settings() -> dict[str, str]:
    """The user's proxy and mirrors, from uv.toml and the environment, as variables for our uv."""
    settings = {}
    text = "\n".join(path.read_text("utf-8", "replace") for path in _uv_files() if path.is_file())
    for name, key in _NETWORK.items():
        # The editors' Python 3.10 has no TOML reader. These values are a string or a list of strings.
        found = key and re.search(rf"^\s*{key}\s*=\s*(\[[^]]*|.*)", text, re.MULTILINE)
        words = re.findall(r"""["']([^"'\s]+)["']""", found[1]) if found else []
        separator = "," if name == "NO_PROXY" else " "
        settings[name] = os.environ.get(name) or os.environ.get(name.lower()) or separator.join(words)
    settings.update({name: os.environ[alias] for alias, name in _ALIASES.items() if os.environ.get(alias)})
    return {name: value for name, value in settings.items() if value}


def _uv_files() -> list[Path]:
    """The user's settings, then the system's."""
    if chosen := os.environ.get("UV_CONFIG_FILE"):
        return [Path(chosen)]
    if sys.platform == "win32":
        folders = [os.environ.get("APPDATA", ""), os.environ.get("PROGRAMDATA", "")]
    else:
        folders = [os.environ.get("XDG_CONFIG_HOME") or str(Path.home() / ".config"), "/etc/xdg", "/etc"]
    return [Path(folder, "uv/uv.toml") for folder in folders]


def fetch_uv(folder: Path, progress: Callable[[float], None]) -> Path:
    """Download, check and unpack uv into `folder`, and return the program. A whole download is not repeated."""
    if this_system() not in BUILDS:
        raise SetupError("there is no build for {} on {}".format(*this_system()))
    released, wheel = BUILDS[this_system()].items()
    name, checksum = wheel if mirror() else released
    archive = folder / name
    if not archive.is_file() or _checksum(archive) != checksum:
        _download(f"{mirror() or _RELEASE}/{name}", archive, progress)
        if _checksum(archive) != checksum:
            raise SetupError(f"hash mismatch for {name}")
    shutil.unpack_archive(archive, folder / "uv", "zip" if mirror() else None)
    program = next(path for path in (folder / "uv").rglob("uv*") if path.stem == "uv" and path.is_file())
    program.chmod(0o755)
    return program


def _checksum(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()


def _download(address: str, path: Path, progress: Callable[[float], None]) -> None:
    with _open(address) as response, path.open("wb") as file:
        size = int(response.headers.get("Content-Length") or 0)
        while piece := response.read1(1 << 16):
            file.write(piece)
            progress(min(file.tell() / size, 1.0) if size else 0.0)
        if file.tell() < size:
            raise ConnectionError(f"the connection closed in the middle of {address}")


def _open(address: str) -> HTTPResponse:
    # Imported late, so that a Python without it fails with a message, and still loads the plug-in.
    import ssl

    context = ssl.create_default_context()
    for bundle in _CERTIFICATES:
        if Path(bundle).is_file():
            context.load_verify_locations(bundle)
    settings, place = network_settings(), urllib.parse.urlsplit(address)
    exempt = (place.hostname or "").endswith(tuple(filter(None, settings.get("NO_PROXY", "").split(","))))
    proxy = None if exempt else settings.get(f"{place.scheme.upper()}_PROXY")
    # With no proxy named, urllib takes the system's.
    proxies = urllib.request.ProxyHandler({place.scheme: proxy} if proxy else None)
    opener = urllib.request.build_opener(proxies, urllib.request.HTTPSHandler(context=context))
    return opener.open(address, timeout=_TIMEOUT_SECONDS)
