# shellcheck shell=bash
# Installs packages and builds. Sourced by ./gr-mcdmac, .ci/run and fuzz/run, which set $root.
: "${root:?}"

say() { echo "gr-mcdmac: $*" >&2; }

fail() {
    say "$@"
    exit 1
}

# Runs a function with its output on standard error, and never two of them at once in a checkout.
# The command that follows keeps its standard input, and what is started here cannot hold the lock.
exclusively() {
    {
        flock --nonblock 9 || { say "waiting for another gr-mcdmac to finish building" && flock 9; }
        "$@" 9<&-
    } 9<"$root/packages.txt" </dev/null >&2
}

# Whether a conda environment is active that has GNU Radio. Nothing then comes from the system.
uses_conda() { [[ -n ${CONDA_PREFIX-} && -d $CONDA_PREFIX/lib/cmake/gnuradio ]]; }

# missing_packages GROUP...: a line for each, with all its names.
missing_packages() {
    local wanted installed
    wanted=$(awk -v groups=" $* " '!/^#/ {
        names = $1; is_wanted = 0
        for (i = 2; i <= NF; i++)
            if ($i ~ /^or=/) names = names " " substr($i, 4)
            else if (index(groups, " " $i " ")) is_wanted = 1
        if (is_wanted) print names }' "$root/packages.txt")
    # shellcheck disable=SC2086
    installed=$(dpkg-query --show --showformat '${db:Status-Status} ${Package}\n' $wanted \
        2>/dev/null | sed -n 's/^installed //p' | tr '\n' ' ') || true
    awk -v installed=" $installed" \
        'NF { for (i = 1; i <= NF; i++) if (index(installed, " " $i " ")) next; print }' <<<"$wanted"
}

# Of each line's names, the first that apt can install, or else the first.
names_for_apt() {
    local names name
    while read -ra names; do
        for name in "${names[@]}"; do
            ((${#names[@]} > 1)) || break
            [[ $(LC_ALL=C apt-cache policy "$name") =~ Candidate:\ [0-9] ]] && break
            name=${names[0]}
        done
        echo "$name"
    done
}

# install_packages GROUP...
install_packages() {
    # Elsewhere than on Debian and its kin, CMake says what is missing.
    command -v dpkg-query >/dev/null || return 0
    local lines missing as_root=()
    lines=$(missing_packages "$@")
    [[ -n $lines ]] || return 0
    mapfile -t missing < <(names_for_apt <<<"$lines")

    local by_hand="as root, run: apt-get install ${missing[*]}"
    say "installing ${missing[*]}"
    if [[ $(id -u) != 0 ]]; then
        command -v sudo >/dev/null || fail "there is no sudo; $by_hand"
        as_root=(sudo)
    fi
    local apt=("${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get -q
        -o DPkg::Lock::Timeout=600)
    # One unreachable source fails the update, though the packages may well be there.
    "${apt[@]}" update || say "the package lists could not be updated"
    mapfile -t missing < <(names_for_apt <<<"$lines")
    "${apt[@]}" install -y --no-install-recommends "${missing[@]}" ||
        fail "the packages could not be installed; $by_hand"
}

# One compiler for each core, as far as there is memory for them.
build_jobs() {
    awk -v cores="$(nproc)" '/^MemAvailable/ { jobs = int($2 / 1500000) }
        END { print (jobs < 1 ? 1 : jobs < cores ? jobs : cores) }' /proc/meminfo
}

# Whether a build folder was made for this checkout, and for the GNU Radio that would be used now.
is_configured_here() {
    local cache=$1/CMakeCache.txt
    grep -qxF "CMAKE_HOME_DIRECTORY:INTERNAL=$root" "$cache" &&
        { ! uses_conda || grep -qxF "Gnuradio_DIR:PATH=$CONDA_PREFIX/lib/cmake/gnuradio" "$cache"; }
}

# configure FOLDER [NAME=VALUE]...: does nothing if the folder already has these settings.
configure() {
    local folder=$1 cache=$1/CMakeCache.txt setting options=()
    shift
    # A checkout that was moved or copied brings a cache that points at its old place.
    if [[ -f $cache ]] && ! is_configured_here "$folder"; then
        rm -rf "$cache" "$folder/CMakeFiles"
    fi
    for setting in "$@"; do
        grep -qsx "${setting%%=*}:[A-Z]*=${setting#*=}" "$cache" || options+=("-D$setting")
    done
    if [[ ! -f $cache ]]; then
        say "building in $folder; the first time takes a few minutes"
        options+=(-G Ninja)
    elif [[ ${#options[@]} == 0 && (-f $folder/build.ninja || -f $folder/Makefile) ]]; then
        return 0
    fi
    cmake -S "$root" -B "$folder" --log-level=WARNING -Wno-dev "${options[@]}" ||
        fail "CMake could not configure the build$(
            ! uses_conda || echo "; does this conda environment have all of $root/environment.yml?")"
}

# build FOLDER TARGET...: says nothing if there is nothing to do.
build() {
    local folder=$1
    shift
    cmake --build "$folder" --parallel "$(build_jobs)" --target "$@" |
        sed -u '/Re-checking globbed directories/d; /^ninja: no work to do/d; /Built target/d' ||
        fail "the build failed"
}

# configure_sanitized FOLDER [NAME=VALUE]...
configure_sanitized() { CC=clang CXX=clang++ configure "$@" MCDMAC_SANITIZE=ON; }
