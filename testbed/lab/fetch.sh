#!/bin/sh
# Installs QEMU from Debian, and unpacks what the lab's guest needs into the folder $1.
# The guest's packages are not installed, so no hostapd starts on this machine.
set -eu
root=$1
guest="busybox-static hostapd wpasupplicant iw iproute2 wireless-regdb dropbear-bin openssh-client gpsd"
PATH=$PATH:/usr/sbin:/sbin

command -v apt-get >/dev/null || { echo "the lab needs Debian's apt-get" >&2; exit 1; }
[ "$(dpkg --print-architecture)" = amd64 ] || { echo "the lab needs an amd64 machine" >&2; exit 1; }
sudo=sudo
[ "$(id -u)" != 0 ] || sudo=

if ! command -v qemu-system-x86_64 >/dev/null || ! command -v depmod >/dev/null; then
	$sudo apt-get update -qq
	$sudo env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends qemu-system-x86 kmod >/dev/null
fi
[ "$(cat "$root/fetched" 2>/dev/null)" != "$guest" ] || exit 0

echo "fetching the guest's kernel and programs from Debian" >&2
$sudo apt-get update -qq
kernel=$(apt-cache depends linux-image-amd64 | awk '$1 == "Depends:" { print $2; exit }')
# shellcheck disable=SC2086 # the lists are meant to be split
libraries=$(apt-cache depends --recurse --no-recommends --no-suggests --no-conflicts --no-breaks --no-replaces --no-enhances $guest |
	grep -E '^(lib|zlib)[^:]*$' | sort -u)
rm -rf "$root"
mkdir -p "$root/debs"
# shellcheck disable=SC2086
(cd "$root/debs" && apt-get -o APT::Sandbox::User="$(id -un)" download -qq "$kernel" $guest $libraries)
for deb in "$root"/debs/*.deb; do
	dpkg -x "$deb" "$root"
done
rm -rf "$root/debs"
[ -e "$root/lib" ] || ln -s usr/lib "$root/lib"
depmod -b "$root" "${kernel#linux-image-}"
echo "$guest" >"$root/fetched"
