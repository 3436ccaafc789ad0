#!/usr/bin/env bash
# Builds one wheel, installs it away from the checkout with no compiler, and runs check_installed.py on it.
#
#   tools/check_wheel.sh linux|windows [CHECK...]
#
# Windows is Debian's wine (apt install wine wine64), with conda-forge's Python by micromamba. The environments stay in
# build/installed/, so a second run is quicker. Run `make build` first.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
system=${1:?give linux or windows}
shift
python=$root/.venv/bin/python
place=$root/build/installed/$system
mkdir -p "$place"
rm -rf "$place/dist"
"$python" "$root/tools/wheels.py" --only "$system-x86_64" --output "$place/dist"

# pip cannot resolve for another system's markers, and uv can.
[ -x "$place/uv/bin/uv" ] || "$python" -m pip install --quiet --target "$place/uv" uv
install() {
    "$place/uv/bin/uv" pip install --quiet --only-binary :all: --reinstall-package myoloop "$@" "$place"/dist/*.whl
}

if [ "$system" = linux ]; then
    [ -d "$place/venv" ] || "$python" -m venv --without-pip "$place/venv"
    install --python "$place/venv/bin/python"
    exec "$place/venv/bin/python" "$root/tools/check_installed.py" "$@"
fi

windows=$place/python
[ -f "$windows/python.exe" ] ||
    micromamba create --yes --quiet --prefix "$windows" --platform win-64 --channel conda-forge python=3.11
install --python "$python" --python-platform windows --python-version 3.11 --target "$windows/Lib/site-packages"

# Two things that wine 8 lacks: a C runtime that is enough for numpy, and the source of random bytes that pydantic uses.
export WINEPREFIX=$place/prefix WINEDEBUG=-all WINEDLLOVERRIDES="ucrtbase=n,b;mscoree=;mshtml=" LC_ALL=C.UTF-8
[ -f "$windows/bcryptprimitives.dll" ] ||
    "$python" -m ziglang cc -target x86_64-windows-gnu -O3 -shared -x c - -ladvapi32 -o "$windows/bcryptprimitives.dll" <<'C'
unsigned char SystemFunction036(void *data, unsigned long size);
__declspec(dllexport) int ProcessPrng(void *data, unsigned long long size) { return SystemFunction036(data, size); }
C
unset PYTHONDONTWRITEBYTECODE # or every command would compile numpy and scipy afresh
export WINEPATH="Z:$windows/Library/bin"
wine "$windows/python.exe" "$root/tools/check_installed.py" "$@" </dev/null 2>&1 | cat # it cannot write to a file
