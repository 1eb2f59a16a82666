#!/bin/sh
# Debian has no big-endian MIPS port any more. So this builds its kernel, hostapd and
# wpa_supplicant for that from Debian's source packages, into the folder $1.
set -eu
mkdir -p "$1"
root=$(cd "$1" && pwd)
here=$(cd "$(dirname "$0")" && pwd)
stamp=$(cat "$here/build.sh" "$here/kernel.config" | sha256sum)
[ "$(cat "$root/built" 2>/dev/null)" != "$stamp" ] || exit 0

sudo=sudo
[ "$(id -u)" != 0 ] || sudo=
$sudo apt-get update -qq
$sudo env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends \
	qemu-system-mips gcc gcc-mips-linux-gnu libc6-dev-mips-cross linux-source make flex bison bc xz-utils >/dev/null
jobs=$(nproc)
cd "$root"
trap 'echo "the build failed; see $root/log" >&2' EXIT

echo "building hostapd and wpa_supplicant for MIPS" >&2
mkdir -p lists/partial
# The machine's own mirrors, asked for sources.
# shellcheck disable=SC2016 # apt fills these in
apt-get indextargets --format 'deb-src $(REPO_URI) $(RELEASE) main' 'Component: main' | sort -u >sources.list
apt="apt-get -qq -o Dir::Etc::sourcelist=$root/sources.list -o Dir::Etc::sourceparts=- -o Dir::State::lists=$root/lists"
apt="$apt -o Dir::Cache=$root -o APT::Sandbox::User=$(id -un)"
$apt update
$apt source --download-only wpa libnl3
rm -rf wpa libnl
mkdir wpa libnl
tar -xf wpa_*.orig.tar.* -C wpa --strip-components 1
tar -xf libnl3_*.orig.tar.gz -C libnl --strip-components 1
{
	(cd libnl && ./configure --host=mips-linux-gnu --disable-shared --disable-cli && make -j"$jobs" lib/libnl-3.la lib/libnl-genl-3.la)
	for program in hostapd wpa_supplicant; do
		printf '%s\n' CC=mips-linux-gnu-gcc "CFLAGS+=-I$root/libnl/include" "LDFLAGS+=-static -s -L$root/libnl/lib/.libs" \
			CONFIG_DRIVER_NL80211=y CONFIG_LIBNL32=y CONFIG_TLS=internal CONFIG_INTERNAL_LIBTOMMATH=y CONFIG_CTRL_IFACE=y \
			CONFIG_BACKEND=file CONFIG_WNM=y CONFIG_NO_RANDOM_POOL=y CONFIG_NO_VLAN=y >"wpa/$program/.config"
		make -C "wpa/$program" -j"$jobs" "$program"
		cp "wpa/$program/$program" .
	done
} >log 2>&1

echo "building a kernel for MIPS, which takes some minutes" >&2
mkdir -p linux
[ -e linux/Makefile ] || tar -xf /usr/src/linux-source-*.tar.xz -C linux --strip-components 1
for target in allnoconfig vmlinux; do
	make -C linux -j"$jobs" ARCH=mips CROSS_COMPILE=mips-linux-gnu- KCONFIG_ALLCONFIG="$here/kernel.config" $target
done >>log 2>&1
cp linux/vmlinux .
trap - EXIT
echo "$stamp" >built
