#!/bin/sh
# Stands in for apd where the flash is too small. It fetches apd into RAM from the
# address in /etc/apd/fetch-url, and runs it only if it has this checksum.
sha256=@SHA256@
dir=/var/run/apd-binary
binary=$dir/$sha256/apd

fetch() {
	url=$(tr -d '\r' 2>/dev/null </etc/apd/fetch-url) || { why="/etc/apd/fetch-url is missing"; return 1; }
	part=$dir/part-$$
	mkdir -p "$dir/$sha256" && chmod 700 "$dir" || return 1
	# The limit, of 16 or 32 MB by the shell's unit, keeps a wrong server from filling the RAM.
	if ! (ulimit -f 32768 && wget -q -O - "$url/$sha256.gz" | gunzip >"$part") 2>/dev/null; then
		why="cannot fetch it from $url"
	elif ! echo "$sha256  $part" | sha256sum -c >/dev/null 2>&1; then
		why="what $url sent has the wrong checksum"
	else
		chmod 755 "$part" && mv "$part" "$binary" && return
	fi
	rm -f "$part"
	return 1
}

why="cannot write to $dir" said='' pause=5
until [ -x "$binary" ] || fetch; do
	[ "$why" = "$said" ] || echo "apd is not loaded: $why" >&2
	# Only the daemon waits for the coordinator. A command such as "apd status" does not.
	[ $# = 0 ] || exit 1
	said=$why
	sleep $pause
	pause=$((pause < 60 ? 2 * pause : 60))
done
for old in "$dir"/*/; do
	[ "$old" = "$dir/$sha256/" ] || rm -rf "$old"
done
exec "$binary" "$@"
