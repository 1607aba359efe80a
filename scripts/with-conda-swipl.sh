#!/bin/sh
# Runs a command with conda-forge's SWI-Prolog in place of the system's.
#
#   with-conda-swipl.sh FOLDER COMMAND...
#
# FOLDER is an absolute path. The first run installs SWI-Prolog there; delete it to get a newer one.
set -eu

folder=$1
shift

fail() {
    echo "with-conda-swipl: $1" >&2
    exit 1
}

if [ ! -x "$folder/bin/swipl" ]; then
    command -v micromamba >/dev/null 2>&1 ||
        fail "this needs micromamba on the PATH, to install conda-forge's SWI-Prolog. See
https://mamba.readthedocs.io for how to get it. 'make test' works without it."
    rm -rf "$folder/env"
    micromamba create --yes --quiet --prefix "$folder/env" \
        --override-channels --channel conda-forge swi-prolog
    # Only swipl goes on the PATH, so that no other program of the environment hides the system's.
    mkdir -p "$folder/bin"
    ln -sf "$folder/env/bin/swipl" "$folder/bin/swipl"
fi

PATH="$folder/bin:$PATH"
unset SWI_HOME_DIR LIBSWIPL_PATH  # These would lead swipl and pyswip to another installation.

# tests/project/test_versions.py checks that Python loads the same one as this.
home=$(swipl -g "current_prolog_flag(home, Home), write(Home)" -t halt)
case $(cd "$home" && pwd -P) in
    "$(cd "$folder" && pwd -P)"/*) swipl --version ;;
    *) fail "swipl runs from $home, and not from $folder" ;;
esac
exec "$@"
