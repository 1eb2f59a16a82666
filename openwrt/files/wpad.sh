#!/bin/sh
# Replaces a basic wpad or hostapd with the full one, through opkg or apk. It works in
# its own folder, which must be in RAM, and needs no network once it has changed anything.
#
#   sh wpad.sh start OLD NEW SECONDS   Begin, detached. The Wi-Fi has SECONDS to come back.
#   sh wpad.sh status                  Print the steps so far. The last is "done: ..." or "failed: ...".
#
# The way back is a copy of each file that will change, the package database included.
# A download would not do, since a feed keeps only a package's newest version.
cd "$(dirname "$0")" || exit 1
trap '' HUP PIPE

# Three erase blocks stay free for the package database, the loader and the AP's settings.
spare_kb=192
# The check for radar takes ten minutes on the weather channels.
cac_s=660
# No healthy step takes this long, even on slow flash.
step_s=300

say() { echo "$*" >>steps; }

fail() {
	echo "$*" >why
	exit 1
}

uptime_s() { cut -d . -f 1 /proc/uptime; }

# run ends a command that hangs. complaint gives its first errors, which name the cause.
run() {
	"$@" >output 2>errors &
	child=$! limit=$(($(uptime_s) + step_s))
	(
		while sleep 1 && kill -0 $child; do
			[ "$(uptime_s)" -lt $limit ] || { echo "it took over $step_s s" >errors && kill -9 $child; }
		done
	) 2>/dev/null &
	wait $child
}

complaint() { grep -v '^Collected errors' errors | head -n 3 | tr -s '\n\t ' ' ' | sed 's/^[ *]*//; s/[ .]*$//'; }

# One feed that is down fails an update, though it may not be the one that matters.
update_failed() { say "not every feed answers; the AP needs a gateway and a DNS server: $(complaint)"; }

# Each package manager has five steps. download fills cache/, and names every package that
# will change in the file packages. unpack fills new/. demand_kb is the free space that the
# manager itself insists on. records lists its files for some packages. replace is offline.

opkg_download() {
	run opkg update || update_failed
	# Without --force-depends, the conflict with the old package ends even a download.
	run opkg --cache "$PWD/cache" --download-only --force-depends --force-space install "$new" || return 1
	! grep -q 'Cannot satisfy' errors || return 1
	for ipk in cache/*.ipk; do
		opkg_field "$ipk" Package
	done >packages
	grep -qx "$new" packages && echo "$old" >>packages
}

opkg_field() { tar -xzOf "$1" ./control.tar.gz | tar -xzOf - ./control | sed -n "s/^$2: //p"; }

opkg_unpack() {
	for ipk in cache/*.ipk; do
		tar -xzOf "$ipk" ./data.tar.gz | tar -xzf - -C new || return 1
	done
}

# Installed-Size is the packed size up to OpenWrt 23.05, and the unpacked size since.
opkg_demand_kb() {
	for ipk in cache/*.ipk; do
		opkg_field "$ipk" Installed-Size
	done | awk '{ kb += int(($1 + 1023) / 1024) } END { print kb + 1 }'
}

opkg_records() {
	echo /usr/lib/opkg/status
	while read -r package; do
		find /usr/lib/opkg/info -name "$package.*"
	done <packages
}

opkg_replace() {
	# Whatever depends on the old package finds the same in the new one.
	run opkg --force-depends remove "$old" && run opkg --cache "$PWD/cache" install "$new"
}

apk_download() {
	run apk --cache-dir "$PWD/cache" update || update_failed
	run apk --cache-dir "$PWD/cache" --simulate add "$new" "!$old" || return 1
	# Its lines read "(1/3) Upgrading hostapd-common (1 -> 2)".
	sed -n 's/^( *[0-9]*\/[0-9]*) //p' output >changes
	cut -d ' ' -f 2 changes >packages
	# shellcheck disable=SC2046,SC2016 # names have no spaces, and apk expands this pattern to the name in its cache
	run apk --cache-dir "$PWD/cache" fetch --output "$PWD/cache" --pkgname-spec '${name}-${version}.${hash:8}.apk' \
		$(awk '$1 != "Purging" { print $2 }' changes) || return 1
	run apk --cache-dir "$PWD/cache" --no-network --simulate add "$new" "!$old"
}

apk_unpack() {
	# The signed index has vouched for them.
	apk --allow-untrusted extract --destination new cache/*.apk
}

apk_demand_kb() { echo 0; }

apk_records() {
	echo /etc/apk/world
	find /lib/apk/db -type f ! -name lock
}

apk_replace() {
	# The second command only takes "!old" out of /etc/apk/world.
	run apk --cache-dir "$PWD/cache" --no-network add "$new" "!$old" && run apk --cache-dir "$PWD/cache" --no-network del "$old"
}

# files_of prints the files of a package, if it is installed.
files_of() { cut -f 1 "$lists/$1.list" 2>/dev/null; }

exists() { [ -L "$1" ] || [ -f "$1" ]; }

same() {
	if [ -L "$1" ] || [ -L "$2" ]; then
		[ "$(readlink "$1")" = "$(readlink "$2")" ]
	else
		cmp -s "$1" "$2"
	fi
}

# freed_kb is what the old package's files take of the flash. Those in the ROM take none.
freed_kb() {
	files_of "$old" | while read -r path; do
		[ -L "$path" ] || [ ! -f "$path" ] || cmp -s "/rom$path" "$path" || wc -c <"$path"
	done | awk '{ bytes += $1 } END { print int(bytes / 1024) }'
}

check_space() {
	# JFFS2 and UBIFS compress a program to between 40 and 65 percent. Each guess is the careful one.
	least=100 most=100
	if grep -qE '^[^ ]+ /overlay (jffs2|ubifs) ' /proc/mounts; then
		least=40 most=65
	fi
	free=$(df -k /usr/sbin | awk 'NR > 1 && NF > 3 { print $(NF - 2) }')
	free=$((free + $(freed_kb) * least / 100))
	need=$(($(du -sk new | cut -f 1) * most / 100 + spare_kb))
	demand=$("${manager}_demand_kb")
	[ "$demand" -le "$need" ] || need=$demand
	[ "$free" -ge "$need" ] || fail "$new needs $need kB of flash, and $free kB would be free." \
		"Removing a package that came with the image frees nothing; build an image with $new in it"
}

# save lists in paths every file that may change, and copies those that exist to old/.
save() {
	{
		find new ! -type d | cut -c 4-
		"${manager}_records"
		while read -r package; do
			files_of "$package"
			echo "$lists/$package.list"
		done <packages
	} | sort -u >paths || return 1
	rm -rf new
	while read -r path; do
		! exists "$path" || { mkdir -p "old${path%/*}" && cp -a "$path" "old$path"; } || return 1
	done <paths
}

restore() {
	# The new files go first, since the flash may be full.
	{ cat paths && "${manager}_records"; } | while read -r path; do
		! exists "$path" || same "old$path" "$path" || rm -f "$path"
	done
	restored=true
	while read -r path; do
		if exists "$path" || ! exists "old$path"; then
			continue
		fi
		mkdir -p "${path%/*}"
		# The overlay now hides the ROM's program for good. A link to it takes no room, as it took none before.
		if [ ! -L "old$path" ] && [ -x "old$path" ] && [ "$(wc -c <"old$path")" -gt 65536 ] && cmp -s "/rom$path" "old$path"; then
			ln -s "/rom$path" "$path" || restored=false
		else
			cp -a "old$path" "$path" || restored=false
		fi
	done <paths
	sync
	$restored
}

# interfaces prints "NAME up" for each AP, mesh or client interface that is on the air, and "NAME cac"
# for an AP that listens for radar. It asks the kernel, since netifd calls a radio up whatever hostapd does.
interfaces() {
	iw dev | awk '
		function flush() {
			if (channel && (type == "mesh" || ssid && (type == "AP" || type == "managed"))) print name, "up"
			else if (channel && type == "AP") print name, "cac"
			name = type = ssid = channel = ""
		}
		$1 == "Interface" || $1 == "Unnamed/non-netdev" { flush(); name = $2 }
		$1 == "type" { type = $2 }
		$1 == "ssid" { ssid = 1 }
		$1 == "channel" { channel = 1 }
		END { flush() }'
}

# radios prints those that netifd is to run, so that one which the owner took down stays down.
radios() { ubus call network.wireless status '{}' | awk -F '"' '/^\t"/ { name = $2 } /^\t\t"autostart": true/ { print name }'; }

netifd() {
	while read -r radio; do
		ubus call network.wireless "$1" "{\"device\":\"$radio\"}"
	done <wanted
}

# stop waits for a service's program to end, since it holds its room on the flash until then.
stop() {
	"/etc/init.d/$1" stop
	for _ in 1 2 3 4 5 6 7; do
		pidof "$2" >/dev/null || break
		sleep 1
	done
}

stop_wifi() {
	netifd down
	stop wpad hostapd
}

# start_wifi succeeds once all that was on the air has been back for three seconds. It names the rest in $missing.
start_wifi() {
	# A package's script may have started the program that was there just then.
	stop wpad hostapd
	/etc/init.d/wpad start
	netifd up
	began=$(uptime_s) steady=0 patience=$1
	while [ $steady -lt 3 ]; do
		sleep 1
		interfaces >now
		missing=$(while read -r name _; do grep -qxF "$name up" now || printf '%s ' "$name"; done <before)
		pidof hostapd >/dev/null || missing="hostapd "
		if grep -q ' cac$' now && [ "$patience" = "$1" ]; then
			say "a radio listens for radar, which takes one to ten minutes"
			patience=$(($1 + cac_s))
		fi
		steady=$((steady + 1))
		[ -n "$missing" ] || continue
		steady=0
		[ $(($(uptime_s) - began)) -lt "$patience" ] || return 1
	done
}

swap() {
	for tool in "$manager" iw ubus; do
		command -v "$tool" >/dev/null || fail "this image has no $tool; build one with $new in it"
	done
	mkdir cache new old || fail "there is no room in RAM"
	say "downloading $new"
	"${manager}_download" || fail "cannot download $new: $(complaint)"
	"${manager}_unpack" 2>errors || fail "cannot unpack $new in RAM: $(complaint)"
	check_space
	save || fail "there is no room in RAM for a copy of $old"
	# apd would act on the radios meanwhile.
	if pidof apd >/dev/null; then
		: >apd-ran
		stop apd apd
	fi
	radios >wanted
	interfaces >before
	say "installing $new; the Wi-Fi is down meanwhile"
	: >changed
	stop_wifi
	"${manager}_replace" || fail "cannot install $new: $(complaint)"
	sync
	start_wifi "$wait_s" || fail "with $new, ${missing}did not come up within $wait_s s"
}

# go_back prints the state in which it leaves the AP.
go_back() {
	if [ ! -e changed ]; then
		echo "Nothing was changed"
		return
	fi
	say "putting $old back"
	# If swap was killed, the package manager may still be at work. run's limit ends it.
	while pidof "$manager" >/dev/null; do sleep 1; done
	{
		stop_wifi
		restore || : >keep
		start_wifi 180
	} >&2
	if [ -e keep ]; then
		echo "Some files of $old cannot be put back; copy them from $PWD/old before the AP restarts"
	elif [ -n "$missing" ]; then
		echo "$old is back, but ${missing}did not come up; run wifi on the AP, or restart it"
	else
		echo "$old is back, and the Wi-Fi is as it was"
	fi
}

# swap_apart gives swap a process of its own, so that work goes back however that ends.
swap_apart() {
	swap &
	echo $! >>pid
	wait $!
}

work() {
	read -r old new wait_s <order
	manager=opkg lists=/usr/lib/opkg/info
	[ ! -d /lib/apk/packages ] || manager=apk lists=/lib/apk/packages
	if [ ! -e cache ] && swap_apart; then
		verdict="done: $new has replaced $old"
	else
		verdict="failed: $(cat why || echo "the replacement was interrupted"). $(go_back)"
	fi
	[ ! -e apd-ran ] || /etc/init.d/apd start
	[ -e keep ] || rm -rf cache new old
	say "$verdict"
}

detach() {
	: >pid
	work </dev/null >>log 2>&1 &
	echo $! >>pid
}

working() {
	while read -r worker; do
		! kill -0 "$worker" 2>/dev/null || return 0
	done <pid
	return 1
}

case ${1:-} in
start)
	echo "$2 $3 $4" >order && : >steps && detach
	;;
status)
	# If the worker itself was killed, another goes back in its place.
	working || grep -qE '^(done|failed): ' steps || detach
	cat steps
	;;
*) echo "usage: sh wpad.sh start OLD NEW SECONDS | status" >&2 && exit 2 ;;
esac
