#!/bin/sh
# Prints the path of the Python version given, such as 3.11. Each candidate is run, since a pyenv shim may be a dud.
version=$1
pyenv_root=$(pyenv root 2>/dev/null || echo "${PYENV_ROOT:-$HOME/.pyenv}")

for python in "python$version" python3 "$pyenv_root/versions/$version".*/bin/python "/usr/bin/python$version"; do
    "$python" -c "
import ensurepip, sys
if not sys.version.startswith('$version.'):
    sys.exit(1)
print(sys.executable)" 2>/dev/null && exit 0
done

echo "Python $version with its venv module was not found on PATH or in pyenv, and this Blender needs that version." \
    "Install it, for example with 'pyenv install $version' or 'apt-get install python$version-venv'." >&2
exit 1
