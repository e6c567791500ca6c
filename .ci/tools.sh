# To be sourced. Installs the compilers and programs that the checks of other platforms need.

# They take several gigabytes, so they are kept outside the checkout and shared between clones.
tools=${OVERLAID_TOOLS:-${XDG_CACHE_HOME:-$HOME/.cache}/overlaid}

# Installs packages of Debian.
apt_install() {
    local sudo=()
    [ "$(id -u)" = 0 ] || sudo=(sudo)
    "${sudo[@]}" apt-get update -qq
    "${sudo[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "$@"
}

# Installs packages of conda-forge into the folder `$tools/$1`, unless it has them already.
conda_install() {
    local folder=$tools/$1
    shift
    if [ "$(cat "$folder/installed" 2>/dev/null)" = "$*" ]; then
        return
    fi
    if ! command -v micromamba >/dev/null; then
        echo "This check needs micromamba: https://mamba.readthedocs.io" >&2
        return 1
    fi
    rm -rf "$folder"
    micromamba create --quiet --yes --prefix "$folder" --channel conda-forge "$@"
    echo "$*" >"$folder/installed"
}
