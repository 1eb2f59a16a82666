#!/bin/sh
# Installs or upgrades apd from this folder, on any OpenWrt release. A step that fails
# puts back what was there. apd-remove takes it off again.
#
#   sh install.sh         Install.
#   sh install.sh trial   Install, and go back in five minutes unless "keep" comes first.
#   sh install.sh keep
#   sh install.sh undo
cd "$(dirname "$0")" || exit 1
paths="usr/sbin/apd usr/sbin/apd-remove etc/init.d/apd lib/upgrade/keep.d/apd etc/apd/fetch-url etc/config/apd"
# A trial must end by itself if the connection is lost.
trap '' HUP PIPE

# put makes a file like another, or removes it if the other is missing. What is the
# same already is left alone, since in an image it takes no room.
put() {
	if [ ! -e "$1" ]; then
		rm -f "$2"
	elif ! cmp -s "$1" "$2"; then
		# The flash may hold only one copy. The old one is safe in RAM.
		mkdir -p "$(dirname "$2")" && rm -f "$2" && cp -p "$1" "$2"
	fi
}

stop() {
	[ -x /etc/init.d/apd ] || return 0
	/etc/init.d/apd stop 2>/dev/null
	# Its binary holds its room on the flash until it has ended.
	for _ in 1 2 3 4 5 6 7; do
		pidof apd >/dev/null || break
		sleep 1
	done
}

undo() {
	mv old undoing 2>/dev/null || return 0
	stop
	[ -e undoing/etc/init.d/apd ] || /etc/init.d/apd disable 2>/dev/null
	whole=true
	for path in $paths; do
		put "undoing/$path" "/$path" || { whole=false && echo "cannot put back /$path; a copy is in $PWD/undoing" >&2; }
	done
	! $whole || rm -rf undoing
	if [ -x /etc/init.d/apd ]; then
		/etc/init.d/apd start
	else
		rm -rf /etc/apd /var/run/apd /var/run/apd-binary
	fi
}

# expire ends a trial whose connection was lost. Its files take megabytes of RAM, and hold a password.
expire() {
	[ -d old ] || return 0
	undo
	[ -d undoing ] || case $PWD in /tmp/apd-install-*) rm -rf "$PWD" ;; esac
}

fail() {
	undo
	echo "$1, so the AP is as it was" >&2
	exit 1
}

install() {
	sha256sum -c SHA256SUMS >/dev/null 2>&1 || fail "a file has the wrong checksum"
	rm -rf saving old undoing
	mkdir -m 700 saving || exit 1
	for path in $paths; do
		put "/$path" "saving/$path" || fail "there is no room in RAM for a copy of /$path"
	done
	mv saving old
	stop
	for path in $paths; do
		case $path in
		etc/config/apd) [ -e "/$path" ] && [ ! -e configured ] && continue ;;
		etc/apd/fetch-url) [ -e "files/$path" ] || continue ;;
		esac
		put "files/$path" "/$path" || fail "/$path cannot be written; the flash may be full"
	done
	sync
	{ /etc/init.d/apd enable && /etc/init.d/apd start; } || fail "apd does not start"
}

case ${1:-} in
"") install && rm -rf old ;;
trial)
	install
	(sleep 300 && expire) </dev/null >/dev/null 2>&1 &
	;;
keep) [ -d old ] && rm -rf old ;;
undo) undo ;;
*) echo "usage: sh install.sh [trial|keep|undo]" >&2 && exit 2 ;;
esac
