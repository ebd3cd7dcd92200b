# shellcheck shell=bash
# Shared by the project's scripts, which source it and then run from the repository's root.

cd "$(dirname "${BASH_SOURCE[0]}")/.." || exit
# Base images and CI's build products; safe to delete.
export LCMD_CACHE=${LCMD_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/lcmd}

die() {
    echo "error: $*" >&2
    exit 1
}

# Where cargo builds, as an absolute path.
target_dir() {
    realpath -m "${CARGO_TARGET_DIR:-target}"
}

# Where scripts/build-deb leaves the package of the flavour given.
deb_path() {
    echo "dist/lcmd_$(dpkg-parsechangelog -S Version)_$1.deb"
}

# Where the emulated Pi's image of the Debian release given is kept.
base_image_dir() {
    echo "$LCMD_CACHE/pi-$1-$(sha256sum <tests/pi/base-image | cut -c1-12)"
}

as_root() {
    if [ "$(id -u)" = 0 ]; then "$@"; else sudo "$@"; fi
}

# apt-get that waits up to ten minutes for another apt, such as a new machine's own first upgrade.
apt_get() {
    local deadline=$((SECONDS + 600)) output
    # DPkg::Lock::Timeout does not cover the lock on the package lists, so this retries by itself.
    until output=$(as_root env LC_ALL=C DEBIAN_FRONTEND=noninteractive apt-get -qq "$@" 2>&1); do
        if [[ $output != *"Could not get lock"* ]] || [ $SECONDS -ge $deadline ]; then
            echo "$output" >&2
            return 1
        fi
        echo "waiting for another apt to finish" >&2
        sleep 2
    done
}

install_packages() {
    echo "installing $*" >&2
    apt_get update && apt_get install -y --no-install-recommends "$@"
}

# Installs those of the named Debian packages that are missing.
need_packages() {
    local package missing=()
    command -v apt-get >/dev/null || die "this needs apt to install: $*"
    for package in "$@"; do
        [ "$(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null)" = installed ] || missing+=("$package")
    done
    [ ${#missing[@]} = 0 ] || install_packages "${missing[@]}"
}

# Has cargo run one rustc for each GiB that is free, here and in a container. The largest takes 0.85.
fit_build_to_memory() {
    local bytes limit
    bytes=$(($(awk '/^MemAvailable:/ { print $2 }' /proc/meminfo) * 1024))
    limit=$(cat /sys/fs/cgroup/memory.max 2>/dev/null || true)
    if [[ $limit =~ ^[0-9]+$ ]] && ((limit < bytes)); then
        bytes=$limit
    fi
    local gibibytes=$((bytes >> 30))
    if ((gibibytes < $(nproc))); then
        export CARGO_BUILD_JOBS=${CARGO_BUILD_JOBS:-$((gibibytes > 0 ? gibibytes : 1))}
    fi
}

# Whether the rustc on PATH is as new as Cargo.toml asks.
rust_is_recent() {
    local wanted have
    wanted=$(sed -n 's/^rust-version = "\(.*\)"/\1/p' Cargo.toml)
    have=$(rustc --version 2>/dev/null | cut -d' ' -f2)
    [ -n "$have" ] && printf '%s\n' "$wanted" "$have" | sort -C -V
}

# Debian's own up-to-date Rust, for a machine that has none or lacks a target.
use_debian_rust() {
    need_packages rustc-web cargo-web "$@" ||
        die "Debian's rustc-web is not to be had here; install Rust with rustup, and \`rustup target add\` the target"
    export PATH=/usr/bin:$PATH RUSTC=/usr/bin/rustc
    # One that was installed long ago may need upgrading.
    rust_is_recent || install_packages rustc-web cargo-web "$@"
    rust_is_recent || die "Debian's $(rustc --version) is older than Cargo.toml's rust-version; install Rust with rustup"
}
