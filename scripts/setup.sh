# shellcheck shell=bash
# Set-up shared by the scripts beside this file, which source it.
# Each step returns at once when there is nothing to do, and reports on standard error.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
scratch=$root/.scratch
plugins=$scratch/plugins
cache=${HEATFIELD_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/heatfield}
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
        fail "This script needs Debian or Ubuntu, to install: $*"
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

conda_program() {
    command -v micromamba || command -v mamba || command -v conda
}

# Usage: make_conda_environment FOLDER PACKAGE...
make_conda_environment() {
    local folder=$1 program
    shift
    grep -qsxF -- "$*" "$folder/made-from" && return 0
    program=$(conda_program) ||
        fail "This script needs micromamba, mamba or conda on PATH, to install: $*"
    echo "Installing $* from conda-forge in $folder" >&2
    rm -rf "$folder"
    mkdir -p "${folder%/*}"
    "$program" create --yes --quiet --prefix "$folder" --override-channels --channel conda-forge \
        "$@" >&2 </dev/null
    echo "$*" >"$folder/made-from"
}

# What `conda activate` does, without needing a shell that was set up for it.
activate_conda_environment() {
    local script
    export CONDA_PREFIX=$1 PATH=$1/bin:$PATH
    set +eu
    for script in "$1"/etc/conda/activate.d/*.sh; do
        # shellcheck disable=SC1090
        source "$script" >/dev/null 2>&1
    done
    set -eu
}

# The distribution's QGIS where it is installed or can be; otherwise conda-forge's.
usual_qgis() {
    if ! command -v apt-get >/dev/null; then
        echo conda
    elif [ -d /usr/lib/python3/dist-packages/qgis ] || [ "$(id -u)" -eq 0 ] ||
        sudo -n true 2>/dev/null || ! conda_program >/dev/null; then
        echo apt
    else
        echo conda
    fi
}

# Exported, so that a script which the tests call uses the same QGIS.
export HEATFIELD_QGIS=${HEATFIELD_QGIS:-$(usual_qgis)} HEATFIELD_CACHE=$cache
case $HEATFIELD_QGIS in
    apt) prefix=/usr venv=$root/.venv ;;
    conda) prefix=$cache/qgis venv=$cache/qgis ;;
    *) fail "HEATFIELD_QGIS is $HEATFIELD_QGIS; set it to apt or conda." ;;
esac
# QGIS's bindings belong to the Python beside it, which may not be the first on PATH.
system_python=$prefix/bin/python3
python=$venv/bin/python

install_qgis() {
    if [ "$HEATFIELD_QGIS" = apt ]; then
        install_system_packages qgis python3-qgis python3-gdal python3-numpy
    else
        make_conda_environment "$prefix" qgis libgdal-arrow-parquet pip
        activate_conda_environment "$prefix"
    fi
}

make_venv() {
    install_qgis
    [ "$HEATFIELD_QGIS" = apt ] || return 0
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
    # QGIS and GDAL are compiled against the NumPy that came with them, so pip must keep that one.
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
    for entry in "$plugins/heatfield"/*; do
        [ -e "$entry" ] || rm -f "$entry"
    done
}

# Run QGIS with no display or network, and away from the user's settings. Call this after installing,
# because pip finds its own configuration through XDG_CONFIG_HOME.
use_scratch_profile() {
    export QT_QPA_PLATFORM=offscreen PROJ_NETWORK=OFF
    export QGIS_CUSTOM_CONFIG_PATH=${HEATFIELD_PROFILE:-$scratch/profile-$HEATFIELD_QGIS}
    # Qt writes a few settings before QGIS has chosen its profile.
    export XDG_CONFIG_HOME=$QGIS_CUSTOM_CONFIG_PATH/config
    export XDG_DATA_HOME=$QGIS_CUSTOM_CONFIG_PATH/data
    export XDG_RUNTIME_DIR=$QGIS_CUSTOM_CONFIG_PATH/runtime
    (umask 077 && mkdir -p "$XDG_RUNTIME_DIR")
}
