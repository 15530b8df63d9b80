"""`scripts/run` sets itself up once, and again when pyproject.toml changes. A stand-in plays Python and pip."""

import os
import subprocess

STAND_IN = """#!/bin/sh
case "$2" in
  venv) mkdir -p "$4/bin"; cp "$0" "$4/bin/python" ;;
  pip) [ "$3" = install ] || exit 0
    echo installing
    [ -z "$OFFLINE" ] || exit 1
    printf '#!/bin/sh\\necho "$PWD|$1|$2"; exit 7\\n' > "${0%/*}/quiltfill"; chmod +x "${0%/*}/quiltfill" ;;
esac
"""


def test_run_sets_up_only_when_needed_and_works_from_anywhere(checkout, tmp_path):
    (python := tmp_path / "python").write_text(STAND_IN)
    python.chmod(0o755)
    (link := tmp_path / "link").symlink_to(checkout / "scripts/run")

    def run(script, **variables):
        environment = {**os.environ, "PYTHON": str(python), **variables}
        done = subprocess.run([script, "heal", "a b"], cwd=tmp_path, env=environment, capture_output=True, text=True)
        return done.returncode, done.stdout, "installing" in done.stderr

    passed_on = (7, f"{tmp_path}|heal|a b\n")
    assert run(checkout / "scripts/run", OFFLINE="1") == (2, "", True)
    assert run(checkout / "scripts/run") == (*passed_on, True)
    assert run(link) == (*passed_on, False)
    with (checkout / "pyproject.toml").open("a") as file:
        file.write("# changed\n")
    assert run(link) == (*passed_on, True)
