#!/bin/sh
# Installs QEMU from Debian, and unpacks what the lab's guest needs into the folder $1.
# The guest is of the Debian suite $2, or else of this machine's own.
# The guest's packages are not installed, so no hostapd starts on this machine.
set -eu
suite=${2:-}
guest="busybox-static hostapd wpasupplicant iw iproute2 wireless-regdb dropbear-bin openssh-client gpsd python3-minimal python3"
PATH=$PATH:/usr/sbin:/sbin

command -v apt-get >/dev/null || { echo "the lab needs Debian's apt-get" >&2; exit 1; }
[ "$(dpkg --print-architecture)" = amd64 ] || { echo "the lab needs an amd64 machine" >&2; exit 1; }
sudo=sudo
[ "$(id -u)" != 0 ] || sudo=

missing=
for tool in qemu-system-x86_64 depmod xz zstd; do
	command -v $tool >/dev/null || missing=yes
done
if [ -n "$missing" ]; then
	$sudo apt-get update -qq
	$sudo env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends qemu-system-x86 kmod xz-utils zstd >/dev/null
fi
stamp=$guest${suite:+ of $suite}
[ "$(cat "$1/fetched" 2>/dev/null)" != "$stamp" ] || exit 0

echo "fetching the guest's kernel and programs from Debian $suite" >&2
rm -rf "$1"
mkdir -p "$1/debs"
root=$(cd "$1" && pwd)
$sudo apt-get update -qq
if [ -n "$suite" ]; then
	# This apt has its own sources and state, so the machine's apt never learns of the suite.
	# shellcheck disable=SC2016 # apt fills this in
	mirror=$(apt-get indextargets --format '$(REPO_URI)' 'Label: Debian' | head -n 1)
	[ -n "$mirror" ] || { echo "apt has no Debian mirror to fetch $suite from" >&2; exit 1; }
	$sudo env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq debian-archive-keyring >/dev/null # an old one lacks the suite's key
	mkdir -p "$root/apt/lists/partial"
	for kind in deb deb-src; do
		echo "$kind [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg] $mirror $suite main"
	done >"$root/apt/sources.list"
	cat >"$root/apt/apt.conf" <<-END
		Dir::Etc::sourcelist "$root/apt/sources.list";
		Dir::Etc::sourceparts "-";
		Dir::State::lists "$root/apt/lists";
		Dir::State::status "/dev/null";
		Dir::Cache "$root/apt";
		Dir::Cache::pkgcache "pkgcache.bin";
		Acquire::IndexTargets::deb::DEP-11::DefaultEnabled "false";
		#clear APT::Update::Post-Invoke;
		#clear APT::Update::Post-Invoke-Success;
	END
fi
apt() {
	tool=apt-$1
	shift
	"$tool" ${suite:+-c "$root/apt/apt.conf"} -o APT::Sandbox::User="$(id -un)" "$@"
}
[ -z "$suite" ] || apt get update -qq --error-on=any

# Newer suites split the kernel's package into parts.
image=$(apt cache depends linux-image-amd64 | awk '$1 == "Depends:" && $2 ~ /^linux-image-/ { print $2; exit }')
parts=$(apt cache depends "$image" | awk '$1 == "Depends:" && $2 ~ /^linux-(base|binary|modules)-/ { print $2 }')
# shellcheck disable=SC2086 # the lists are meant to be split
libraries=$(apt cache depends --recurse --no-recommends --no-suggests --no-conflicts --no-breaks --no-replaces --no-enhances $guest |
	grep -E '^(lib|zlib|python3\.[0-9]+-minimal)[^:]*$' | sort -u)
cd "$root/debs"
# shellcheck disable=SC2086
apt get download -qq "$image" $parts $guest $libraries
for deb in *.deb; do
	dpkg -x "$deb" "$root"
done
cd "$root"
rm -rf debs
[ -e lib ] || ln -s usr/lib lib
version=${image#linux-image-}
depmod -b "$root" "$version"
mkdir -p boot
[ -e "boot/vmlinuz-$version" ] || ln -s "../lib/modules/$version/vmlinuz" "boot/vmlinuz-$version"
echo "$stamp" >fetched
