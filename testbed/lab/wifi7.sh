#!/bin/sh
# Debian's hostapd and wpa_supplicant lack 802.11be. So this builds both with it, from the source package
# of the suite that fetch.sh put in the folder $1, into $1/wifi7. They run on that suite's libraries.
# The status is 3 if the source cannot be fetched.
set -eu
root=$(cd "$1" && pwd)
stamp=$(sha256sum <"$0")
exec 9>"$root/wifi7.lock"
flock 9 # two scenarios may ask at once
[ "$(cat "$root/wifi7/built" 2>/dev/null)" != "$stamp" ] || exit 0

rm -rf "$root/wifi7"
mkdir "$root/wifi7"
cd "$root/wifi7"
apt() { apt-get -qq -c "$root/apt/apt.conf" -o APT::Sandbox::User="$(id -un)" "$@" >&2; }
apt update --error-on=any
apt source --download-only wpa || exit 3

echo "building hostapd and wpa_supplicant with 802.11be" >&2
sudo=sudo
[ "$(id -u)" != 0 ] || sudo=
$sudo env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends -o DPkg::Lock::Timeout=300 \
	gcc libc6-dev make pkg-config libssl-dev libnl-3-dev libnl-genl-3-dev libnl-route-3-dev dpkg-dev >/dev/null
trap 'echo "the build failed; see $root/wifi7/log" >&2' EXIT
{
	dpkg-source --extract wpa_*.dsc source
	for program in hostapd wpa_supplicant; do
		printf 'CONFIG_%s=y\n' DRIVER_NL80211 LIBNL32 CTRL_IFACE IEEE80211AC IEEE80211AX IEEE80211BE SAE WNM NO_RANDOM_POOL \
			>"source/$program/.config"
		# Without optimization the build takes much less time.
		CFLAGS=-O0 make -C "source/$program" -j"$(nproc)" "$program"
		cp "source/$program/$program" .
	done
} >log 2>&1
rm -rf source wpa_[0-9]*
trap - EXIT
echo "$stamp" >built
