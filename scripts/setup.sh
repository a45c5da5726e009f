# Sourced by the other scripts: installs what is missing, and sets ROOT and PYTHON.

ROOT=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
# QGIS's bindings belong to the system's Python, whichever comes first on PATH.
PYTHON=/usr/bin/python3
CACHE=${XDG_CACHE_HOME:-$HOME/.cache}/gss

as_root() {
    if [ "$(id -u)" = 0 ]; then "$@"; else sudo "$@"; fi
}

need_packages() {
    local missing=() package
    for package in "$@"; do
        dpkg-query -W -f '${Status}' "$package" 2>/dev/null | grep -q 'ok installed' ||
            missing+=("$package")
    done
    [ ${#missing[@]} = 0 ] && return
    echo "Installing ${missing[*]}" >&2
    # One unreachable third-party source must not stop the install.
    as_root apt-get update -qq >&2 || true
    as_root env DEBIAN_FRONTEND=noninteractive \
        apt-get install -y -qq --no-install-recommends "${missing[@]}" >&2
}

need_qgis() {
    need_packages qgis qgis-providers python3-qgis python3-gdal python3-numpy python3-scipy \
        fonts-dejavu-core
}

# A virtual environment that sees QGIS. It lies outside the checkout, which may be a plugin folder.
need_development_tools() {
    need_packages python3-venv python3-shapely python3-pyproj python3-numba xvfb xauth git
    local key venv
    key=$({ cat "$ROOT/scripts/requirements.txt"; "$PYTHON" -V; } | sha256sum | cut -c1-12)
    venv=$CACHE/venv-$key
    mkdir -p "$CACHE"
    # Checkouts share it, and two installs at once would leave half of it.
    (
        flock 9
        if [ ! -e "$venv/ready" ]; then
            "$PYTHON" -m venv --clear --system-site-packages "$venv"
            "$venv/bin/python" -m pip install --quiet -r "$ROOT/scripts/requirements.txt"
            touch "$venv/ready"
        fi
    ) 9>"$venv.lock"
    PYTHON=$venv/bin/python
}
