#!/usr/bin/env bash
# Installs the last commit with every dependency at the lowest version that pyproject.toml allows.
# There it runs the examples, the readers of large files and each extra.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
export PIP_DISABLE_PIP_VERSION_CHECK=1 DDM_CACHE_DIR="$work/cache"
unset PYTHONPATH

git clone -q "$root" clone
python3 clone/.ci/floors.py | tee floors.txt
python3 -m venv env
env/bin/pip install -q -c floors.txt "./clone[all]" pytest

cp -r clone/docs clone/examples clone/tests .
env/bin/python -P clone/.ci/use_install.py "[all]"
env/bin/pytest -q tests/examples/test_examples.py tests/data/test_large.py \
  tests/functions/test_arithmetics.py
