#!/bin/sh
# Installs pyprob in a temporary folder as a user would, and tries it from there.
#
#   check-install.sh wheel   the working tree, as an sdist and the wheel built from that
#   check-install.sh git     the last commit, from its git URL
#
# Both install the Python package in a new environment, and the Prolog library as a pack.
set -eu

checkout=$(cd "$(dirname "$0")/.." && pwd)
mode=${1:-}
case $mode in
    wheel | git) ;;
    *) echo "usage: $0 wheel|git" >&2; exit 2 ;;
esac

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
trap 'exit 130' INT TERM
unset PYTHONPATH MAKEFLAGS MFLAGS MAKELEVEL  # Installing the pack runs a make of its own.
"${PYTHON:-python3}" -m venv "$scratch/venv"
PATH="$scratch/venv/bin:$PATH"
mkdir "$scratch/my work" "$scratch/packs"
cd "$scratch/my work"

fail() {
    echo "check-install: $1" >&2
    exit 1
}

pip_install() {
    python -m pip install --quiet --disable-pip-version-check --no-compile "$@"
}

# build FOLDER TARGET
build() {
    (cd "$1" && PYTHONPATH="$scratch/tools" python -m hatchling build -t "$2" -d "$scratch/dist")
}

# The blocks of the README whose opening fence matches $1.
readme_blocks() {
    awk -v fence="^\`\`\`$1" '/^```/ { inside = $0 ~ fence; next } inside' "$checkout/README.md"
}

if [ "$mode" = wheel ]; then
    pip_install --target "$scratch/tools" hatchling
    build "$checkout" sdist
    mkdir "$scratch/source"
    tar -xzf "$scratch"/dist/*.tar.gz -C "$scratch/source" --strip-components 1
    build "$scratch/source" wheel
    python -m zipfile -e "$scratch"/dist/*.whl "$scratch/wheel"
    junk=$(
        cd "$scratch"
        find source wheel \( -name '.*' ! -name .gitignore -o -name '*~' -o -name '*.orig' \
            -o -name '*.qlf' -o -name __pycache__ -o -name '*.model' ! -path '*/fixtures/*' \)
        find wheel -mindepth 1 -maxdepth 1 ! -name pyprob ! -name '*.dist-info'
    )
    [ -z "$junk" ] || fail "these do not belong in a release: $junk"
    pip_install "$scratch"/dist/*.whl
else
    pip_install "git+file://$checkout"
    # pack_install clones only remote URLs, and would copy a local one with all that git ignores.
    git clone --quiet "file://$checkout" "$scratch/source"
fi

sed -n 's/^```prolog title="\(.*\)"$/\1/p' "$checkout/README.md" | while read -r title; do
    readme_blocks "prolog title=\"$title\"" >"$title"
done
readme_blocks python >example.py
readme_blocks output >expected.txt
[ -s expected.txt ] || fail "the README has no example"
python example.py >found.txt
diff expected.txt found.txt || fail "the README's example prints something else"

(cd "$checkout" && find grammars -name '*.suite') | sort | while read -r suite; do
    printf '%s: ' "$suite"
    pyprob test "${suite%.suite}.pl" "$suite"
done
pyprob train grammars/english.mrg --method loglinear --grammar grammars/english.pl -o english.model
echo 'kim saw a man with a telescope' | pyprob parse english.model | grep '2 analyses'

# Without inquiry(false), pack_install would report to the pack server.
swipl --on-error=status --on-warning=status -f none --no-packs -t halt -g "
    pack_install('file://$scratch/source',
                 [package_directory('$scratch/packs'), interactive(false), inquiry(false)])"
[ ! -e "$scratch/packs/pyprob/.venv" ] || fail "pack_install built the Python environment"
swipl --on-error=status --on-warning=status -f none --no-packs -t halt \
    -g "attach_packs('$scratch/packs')" -g "use_module(library(pyprob))" -g "
    load_grammar('$scratch/packs/pyprob/grammars/english'),
    parse_count(\"kim saw a man with a telescope\", 2)"
grep -qxF "version('$(pyprob --version)')." "$scratch/packs/pyprob/pack.pl" ||
    fail "pack.pl and pyproject.toml have different versions"

echo "The $mode install works."
