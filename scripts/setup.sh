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

# missing_packages GROUP...
missing_packages() {
    local wanted
    mapfile -t wanted < <(awk -v groups=" $* " \
        '!/^#/ { for (i = 2; i <= NF; i++) if (index(groups, " " $i " ")) { print $1; next } }' \
        "$root/packages.txt")
    printf '%s\n' "${wanted[@]}" | grep -vxFf <(
        dpkg-query --show --showformat '${db:Status-Status} ${Package}\n' "${wanted[@]}" \
            2>/dev/null | sed -n 's/^installed //p'
    ) || true
}

# install_packages GROUP...
install_packages() {
    # Elsewhere than on Debian and its kin, CMake says what is missing.
    command -v dpkg-query >/dev/null || return 0
    local missing as_root=()
    mapfile -t missing < <(missing_packages "$@")
    ((${#missing[@]} > 0)) || return 0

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
    "${apt[@]}" install -y --no-install-recommends "${missing[@]}" ||
        fail "the packages could not be installed; $by_hand"
}

# One compiler for each core, as far as there is memory for them.
build_jobs() {
    awk -v cores="$(nproc)" '/^MemAvailable/ { jobs = int($2 / 1500000) }
        END { print (jobs < 1 ? 1 : jobs < cores ? jobs : cores) }' /proc/meminfo
}

# configure FOLDER [NAME=VALUE]...: does nothing if the folder already has these settings.
configure() {
    local folder=$1 cache=$1/CMakeCache.txt setting options=()
    shift
    # A checkout that was moved or copied brings a cache that points at its old place.
    if [[ -f $cache ]] && ! grep -qxF "CMAKE_HOME_DIRECTORY:INTERNAL=$root" "$cache"; then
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
        fail "CMake could not configure the build"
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
