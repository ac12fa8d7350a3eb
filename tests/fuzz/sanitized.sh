#!/usr/bin/env bash
# Fuzzes a copy of STIP whose kernel is built with AddressSanitizer. Arguments go to pytest.
set -euo pipefail
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
python=$root/.venv/bin/python
copy=$root/build/sanitized
export STIP_SHARED=${STIP_SHARED:-$root/../shared} STIP_SEEDS=${STIP_SEEDS:-20}

rm -rf "$copy" && mkdir -p "$copy" && cd "$root"
cp -r stip tests streams subscriptions setup.py pyproject.toml README.md LICENSE "$copy"
cd "$copy" && rm -f stip/kernel/*.so
"$python" -m pip install --quiet --disable-pip-version-check 'setuptools>=77'
CC=gcc CFLAGS="-O1 -g -fsanitize=address -fno-omit-frame-pointer" LDFLAGS=-fsanitize=address \
    "$python" setup.py --quiet build_ext --build-lib built
cp built/stip/kernel/*.so stip/kernel

# The sanitizer must find C++'s library loaded too, or RE2's exceptions would crash it.
LD_PRELOAD="$(gcc -print-file-name=libasan.so) $(gcc -print-file-name=libstdc++.so)" \
    ASAN_OPTIONS=detect_leaks=0 PYTHONMALLOC=malloc PYTHONPATH=$copy \
    "$python" -m pytest --capture=sys -o faulthandler_timeout=900 \
    -o faulthandler_exit_on_timeout=true --ignore tests/fuzz/test_limits.py tests/fuzz tests/kernel "$@"
