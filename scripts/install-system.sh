#!/bin/sh
# Install whichever of QGIS and its Python libraries are missing. The argument is QGIS's Python.
set -eu
python=$1
packages="qgis python3-qgis python3-gdal python3-numpy python3-scipy python3-pandas python3-shapely
    python3-matplotlib python3-geopandas python3-pyproj python3-openpyxl python3-venv
    python3-h5py proj-bin fonts-dejavu-core"

if ! command -v apt-get >/dev/null; then
    "$python" -c "import qgis.core, numpy, scipy, pandas, shapely, matplotlib" && exit
    echo "Install QGIS 3.22 or later, with NumPy, SciPy, pandas, Shapely and Matplotlib for its" >&2
    echo "Python (and GeoPandas for the tests). Put qgis_process on the PATH, and run make again" >&2
    echo "with PYTHON=<the Python that QGIS uses>." >&2
    exit 1
fi

missing=
for package in $packages; do
    dpkg-query -W -f '${Status}' "$package" 2>/dev/null | grep -q "ok installed" ||
        missing="$missing $package"
done
[ -n "$missing" ] || exit 0

echo "Installing$missing"
sudo=
[ "$(id -u)" = 0 ] || sudo=sudo
# A third party's source that is out of reach should not stop the install.
$sudo apt-get update -qq || true
# shellcheck disable=SC2086  # a list of words
$sudo env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $missing
