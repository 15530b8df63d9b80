"""Why a set-up failed, and what to do about it, from what the system or uv said."""

import re
import urllib.request
from pathlib import Path

from .system import path_text

_NO_CONNECTION = r"urlopen error|dns error|timed out|timeout|\bconnect(ion)?\b|sending request|response body|10054"
_PROXY = "The proxy did not let the download through. Check the system's proxy settings, or HTTPS_PROXY."
MISSING_RUNTIME = r"msvcp140|DLL load failed"
RUNTIME_CURE = "install Microsoft's Visual C++ Redistributable from https://aka.ms/vs/17/release/vc_redist.x64.exe"
# The first pattern that matches counts. They include error numbers, since Windows translates the words.
_CAUSES = (
    (MISSING_RUNTIME, f"Windows lacks MSVCP140.dll: {RUNTIME_CURE}"),
    (
        r"no space left|not enough space|quota exceeded|(errno|os error) 28\b|(winerror|os error) 112\b",
        "The disk is full. The engine needs 1 GB in {folder}.",
    ),
    (
        r"hash mismatch",
        "A download is not the file that it should be. A proxy or a Wi-Fi login page may have replaced it.",
    ),
    (r"\bproxy|tunnel", _PROXY),
    (
        r"certificate",
        "The server's certificate is not trusted. Check the computer's date; behind a proxy that opens "
        "connections, add its certificate to the system's.",
    ),
    (
        r"(http error|http status \w+ error \() ?[45]\d\d|no such file .*\.whl|provided package locations",
        "The server or the mirror does not offer a file that is needed. Try later, or check QUILTFILL_MIRROR.",
    ),
    (
        r"no build for|no download found|no solution found|doesn't have a .*wheel",
        "This system is not supported, or too old.",
    ),
    (
        r"permission denied|access is denied|read-only file system|(winerror|os error) (5|32)\b",
        "A file in {folder} cannot be changed or run. Close other editors, and check the folder's "
        "permissions and any virus scanner.",
    ),
    (_NO_CONNECTION, "There is no connection to the internet, or it broke off."),
)


def explain(said: str, folder: Path) -> str:
    """The cause and its cure, or nothing if `said` is none of the usual failures."""
    for pattern, cause in _CAUSES:
        if re.search(pattern, said, re.IGNORECASE):
            behind_proxy = pattern == _NO_CONNECTION and urllib.request.getproxies().keys() - {"no"}
            return _PROXY if behind_proxy else cause.format(folder=path_text(folder))
    return ""
