#!/bin/sh
# Stands in for OpenWrt's opkg, which Debian lacks, with one feed. As opkg does, it checks conflicts
# and then space before it downloads, also under --download-only. It upgrades a dependency that is
# pinned to another version, and leaves what it has unpacked when a step fails.
info=/usr/lib/opkg/info status=/usr/lib/opkg/status index=/var/opkg-lists/base
feed=$(cut -d ' ' -f 3 /etc/opkg/distfeeds.conf)
cache='' download_only=false force_depends=false force_space=false

die() {
	printf 'Collected errors:\n * %s\n' "$*" >&2
	# Its steps are buffered, and come after its errors.
	printf 'Step %s\n' 1 2 3 4
	exit 255
}

# field FILE PACKAGE NAME
field() { awk -v package="$2" -v name="$3: " '$1 == "Package:" { here = $2 == package } here && index($0, name) == 1 { print substr($0, length(name) + 1) }' "$1"; }

update() {
	mkdir -p "${index%/*}"
	wget -q -O - "$feed/Packages.gz" | gunzip >$index || die "Failed to download $feed/Packages.gz"
}

remove() {
	while read -r path; do rm -f "$path"; done <"$info/$1.list"
	rm -f "$info/$1".*
	rest=$(awk -v package="$1" '$1 == "Package:" { here = $2 == package } !here' $status)
	printf '%s\n\n' "$rest" >$status
}

install() (
	name=$(field $index "$1" Filename)
	[ -n "$name" ] || die "Unknown package '$1'."
	for other in $(field $index "$1" Conflicts | tr -d ,); do
		$force_depends || [ ! -e "$info/$other.list" ] || die "The following packages conflict with $1: $other"
	done
	free=$(df -k /overlay | awk 'NR > 1 { print $(NF - 2) }') need=$((($(field $index "$1" Installed-Size) + 1023) / 1024))
	$force_space || [ $need -lt "$free" ] || die "Only have ${free}kb available on filesystem /overlay, pkg $1 needs $need"
	ipk=${cache:-/tmp}/$name
	[ -e "$ipk" ] || wget -q -O "$ipk" "$feed/$name" || { rm -f "$ipk" && die "Failed to download $1."; }
	[ "$(sha256sum <"$ipk")" = "$(field $index "$1" SHA256sum)  -" ] || die "Checksum or size mismatch for package $1."
	for wanted in $(field $index "$1" Depends | tr -d ' ()' | tr , ' '); do
		other=${wanted%=*}
		case $wanted in "$other=$(field $status "$other" Version)") continue ;; "$other") [ -e "$info/$other.list" ] && continue ;; esac
		install "$other" || exit
	done
	! $download_only || exit 0

	[ ! -e "$info/$1.list" ] || remove "$1"
	for part in control postinst; do
		tar -xzOf "$ipk" ./control.tar.gz | tar -xzOf - ./$part >"$info/$1.$part"
	done
	tar -xzOf "$ipk" ./data.tar.gz | tar -xzf - -C / || die "Failed to extract data files for $1. Package debris may remain!"
	tar -xzOf "$ipk" ./data.tar.gz | tar -tzf - | grep -v '/$' | cut -c 2- >"$info/$1.list"
	printf 'Package: %s\nVersion: %s\nStatus: install user installed\n\n' "$1" "$(field $index "$1" Version)" >>$status
	sh "$info/$1.postinst" || die "$1.postinst returned $?."
)

while :; do
	case $1 in
	--cache) cache=$2 && shift ;;
	--download-only) download_only=true ;;
	--force-depends) force_depends=true ;;
	--force-space) force_space=true ;;
	update | install | remove) "$1" "$2"; exit ;;
	*) die "unknown sub-command $1" ;;
	esac
	shift
done
