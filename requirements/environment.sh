#!/bin/sh
# Make .venv with the Python that is given, or else with a suitable one. Keep a .venv that will do.
set -eu

# Print where a Python lives, if the locked packages have wheels for it.
identify() {
    "$1" -c 'import ensurepip, os, sys
assert (3, 11) <= sys.version_info[:2] <= (3, 13)
print(os.path.realpath(sys._base_executable))' 2>/dev/null
}

present=$(identify .venv/bin/python) && [ -x .venv/bin/pip ] || present=
if [ -n "$1" ]; then
    wanted=$(identify "$1") || wanted=
else
    wanted=$present
    for python in python3 python3.13 python3.12 python3.11 python \
        /opt/homebrew/bin/python3.1[123] "$HOME"/.pyenv/versions/3.1[123]*/bin/python3; do
        [ -n "$wanted" ] || wanted=$(identify "$python") || wanted=
    done
fi

if [ -z "$wanted" ]; then
    echo "${1:+$1 will not do. }Python 3.11 to 3.13 is needed, with its venv module." >&2
    echo "Install one, and if make does not find it, run: make PYTHON=/path/to/python3.12" >&2
    exit 1
fi
[ "$wanted" = "$present" ] || "$wanted" -m venv --clear .venv
