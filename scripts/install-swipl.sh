#!/bin/sh
# Installs SWI-Prolog with apt or Homebrew, unless it is on the PATH already.
set -eu

if command -v swipl >/dev/null 2>&1; then
    exit 0
elif command -v apt-get >/dev/null 2>&1; then
    sudo=""
    [ "$(id -u)" -eq 0 ] || sudo="sudo"
    echo "SWI-Prolog is missing. Installing it with: $sudo apt-get install swi-prolog-nox"
    $sudo apt-get update -qq || echo "Could not refresh all package lists; trying with those at hand."
    $sudo env DEBIAN_FRONTEND=noninteractive \
        apt-get install -y -qq --no-install-recommends swi-prolog-nox >/dev/null
elif command -v brew >/dev/null 2>&1; then
    echo "SWI-Prolog is missing. Installing it with: brew install swi-prolog"
    brew install swi-prolog
else
    echo "Install SWI-Prolog 9 or later from https://www.swi-prolog.org, and run this again." >&2
    exit 1
fi
