# Source this to set up the workspace and enter it. ./run and ./test do; so can your own shell.
THALWEG_ROOT=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd -P)
# Container images often set this, and every node would then compile numpy, numba and ROS anew at each start.
unset PYTHONDONTWRITEBYTECODE

_thalweg_python() {
  local name
  for name in ${PYTHON:-python3 python3.12 python3.13 python3.11 python3.10}; do
    "$name" -c 'import sys; assert (3, 10) <= sys.version_info < (3, 14); print(sys.executable)' 2>/dev/null && return
  done
  echo "thalweg: Python 3.10 to 3.13 is needed; install one, or name it with PYTHON=/path/to/python" >&2
  return 2
}

_thalweg_file=$(_thalweg_python) &&
  _thalweg_file=$("$_thalweg_file" "$THALWEG_ROOT/scripts/set_up.py" "${THALWEG_NEEDS:-run}") &&
  source "$_thalweg_file"
