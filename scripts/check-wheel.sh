#!/usr/bin/env bash
# Builds the wheel, installs it in a new conda environment outside the checkout, and runs the example notebook there.
# It needs micromamba, and a python3 with hatchling.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

(cd "$root/python" && python3 -m hatchling build --target wheel --directory "$scratch")
micromamba create -y -q -p "$scratch/env" --override-channels -c conda-forge \
  python=3.12 pip nodejs=24 cloudpickle pandas simpy nbclient ipykernel
cd "$scratch"
cp "$root/examples/simpy/notebook.ipynb" .
clean() { env -i HOME="$scratch" PATH="$scratch/env/bin:/usr/bin:/bin" "$@"; }
clean pip install --quiet --no-deps --no-index --root-user-action ignore ./*.whl
clean queuecurve --version
clean jupyter execute --inplace notebook.ipynb
grep -q '<iframe' notebook.ipynb
echo "The wheel ($(du -h ./*.whl | cut -f1)) ran the notebook."
