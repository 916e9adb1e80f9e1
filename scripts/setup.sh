# shellcheck shell=bash
# Set-up shared by the scripts beside this file, which source it.
# Each step returns at once when there is nothing to do, and reports on standard error.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
scratch=$root/.scratch
plugins=$scratch/plugins
venv=$root/.venv
python=$venv/bin/python

# QGIS's bindings belong to the distribution's Python, which may not be the first on PATH.
system_python=/usr/bin/python3
unset PYTHONHOME
export PYTHONNOUSERSITE=1

fail() {
    echo "$*" >&2
    exit 1
}

as_root() {
    if [ "$(id -u)" -eq 0 ]; then
        "$@"
    elif command -v sudo >/dev/null; then
        sudo "$@"
    else
        fail "There is no sudo here, so run this as root: $*"
    fi
}

install_system_packages() {
    command -v dpkg-query >/dev/null ||
        fail "This script needs Debian or Ubuntu; elsewhere, install the plugin as the README says."
    local package missing=()
    for package in "$@"; do
        [ "$(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null)" = installed ] ||
            missing+=("$package")
    done
    [ ${#missing[@]} -gt 0 ] || return 0
    echo "Installing ${missing[*]}" >&2
    as_root apt-get update >&2
    as_root env DEBIAN_FRONTEND=noninteractive \
        apt-get install --yes --no-install-recommends "${missing[@]}" >&2
}

install_qgis() {
    install_system_packages qgis python3-qgis python3-gdal python3-numpy
}

make_venv() {
    install_qgis
    # A venv stops working when the distribution's Python moves to its next minor version.
    grep -qsxF "$(readlink -f "$system_python")" "$venv/made-from" && return 0
    install_system_packages python3-venv ca-certificates
    echo "Creating $venv" >&2
    "$system_python" -m venv --clear --system-site-packages "$venv"
    readlink -f "$system_python" >"$venv/made-from"
}

install_python_packages() {
    make_venv
    grep -qsxF "$*" "$venv/installed" && return 0
    echo "Installing $*" >&2
    # QGIS and GDAL are compiled against the distribution's NumPy, so pip must keep that one.
    local numpy
    numpy=$("$system_python" -c 'import numpy; print(numpy.__version__)')
    "$python" -m pip install --quiet --disable-pip-version-check "numpy==$numpy" "$@" >&2
    echo "$*" >>"$venv/installed"
}

# Present the checkout as $plugins/heatfield, whatever its own folder is called.
# One link for each entry, because a link to the root from inside it would be a loop.
link_plugin() {
    local entry name
    mkdir -p "$plugins/heatfield"
    for entry in "$root"/*; do
        name=${entry##*/}
        [ "$name" = __pycache__ ] || [ -L "$plugins/heatfield/$name" ] ||
            ln -sfn "../../../$name" "$plugins/heatfield/$name"
    done
    find "$plugins/heatfield" -maxdepth 1 -xtype l -delete
}

# Run QGIS with no display and away from the user's settings. Call this after installing,
# because pip finds its own configuration through XDG_CONFIG_HOME.
use_scratch_profile() {
    export QT_QPA_PLATFORM=offscreen
    export QGIS_CUSTOM_CONFIG_PATH=${HEATFIELD_PROFILE:-$scratch/profile}
    # Qt writes a few settings before QGIS has chosen its profile.
    export XDG_CONFIG_HOME=$QGIS_CUSTOM_CONFIG_PATH/config
    export XDG_DATA_HOME=$QGIS_CUSTOM_CONFIG_PATH/data
    export XDG_RUNTIME_DIR=$QGIS_CUSTOM_CONFIG_PATH/runtime
    (umask 077 && mkdir -p "$XDG_RUNTIME_DIR")
}
