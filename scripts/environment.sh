# Sourced by run and test: keeps .venv in step with pyproject.toml. A warm start runs no other program.

root=$(CDPATH= cd -- "$scripts/.." && pwd -P)
venv=$root/.venv
case $OSTYPE in
  msys* | cygwin*) bin=$venv/Scripts ;;
  *) bin=$venv/bin ;;
esac

fail() {
  echo "quiltfill: error: $*" >&2
  exit 2
}

# What a set-up was made from. The folder counts, since an environment does not survive a move.
recipe="$root $(<"$root/pyproject.toml")"

is_ready() {
  [[ -x $bin/python && -x $bin/quiltfill && -f $venv/ready-$1 && $(<"$venv/ready-$1") == "$recipe" ]]
}

make_environment() {
  local python
  for python in ${PYTHON:+"$PYTHON"} python3 python3.{14,13,12,11} python; do
    if "$python" -c 'import sys, ensurepip; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then
      "$python" -m venv --clear "$venv" || fail "cannot make $venv; check that the folder can be written"
      return
    fi
  done
  fail "Python 3.11 or later with venv is needed (Debian and Ubuntu: apt install python3-venv); PYTHON can name one"
}

install() {
  # Without --prefer-binary, a release that has no wheel for this machine yet would ask for a compiler.
  "$bin/python" -m pip install --quiet --disable-pip-version-check --prefer-binary --editable "$root$1"
}

# prepare run|test
prepare() {
  is_ready "$1" && return
  (
    # Of two first runs at once, one waits. Nothing here may read the command's input or write to its output.
    exec </dev/null >&2 9<"$root/pyproject.toml"
    if command -v flock >/dev/null; then flock 9 || true; fi
    is_ready "$1" && exit
    echo "Setting up $venv; this takes a minute, once."
    "$bin/python" -m pip --version >/dev/null 2>&1 || make_environment
    if [[ $1 == test ]]; then
      install "[dev]"
    else
      install "[exr,heif]" || install ""
    fi || fail "the libraries could not be installed; check the network, or remove .venv and name another PYTHON"
    echo "$recipe" >"$venv/ready-run"
    echo "$recipe" >"$venv/ready-$1"
  )
}
