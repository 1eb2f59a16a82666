#!/bin/sh
# The AP's side of roost roaming. It is sent anew for each step, followed by one line that calls a function.
#
#   survey                      Print what a plan needs. No passphrase is among that.
#   stations                    Print each client, and the milliseconds since it was heard.
#   start ID SUM SECONDS EDITS  Begin a trial, detached. The Wi-Fi has SECONDS to come back.
#   status ID [keep|undo]       Print the trial's state, renew its lease, and perhaps end it.
#   finish ID                   Clear an ended trial away.
#
# A trial goes back by itself unless it is kept, so the connection may be lost at any time.
# The file is edited as text, since uci commit would take the owner's pending changes along, and drop comments.
trap '' HUP PIPE
export LC_ALL=C
root=${ROOST_ROOT:-}
config=$root/etc/config/wireless
pending=$root/tmp/.uci
# trial is in RAM, and is also the lock.
trial=$root/var/run/roost-roaming
# The check for radar takes ten minutes on the weather channels.
cac_s=660
# netifd has this long to write hostapd's new config, and the radios must then stay up for steady_s.
rewrite_s=20 steady_s=4
# A lease outlasts the time in which another AP, which may be this one's uplink, is down.
lease_spare_s=30

# scan reads the config statement by statement, as uci does. With no argument it prints an outline, in which each
# statement is on its own line number and all that a plan does not need is blanked. With a file of edits it prints
# the new config: "7 -" drops the statement that starts on line 7, and "7 +text" adds a line after it.
scan() {
	awk -v edits="${1:-}" '
		BEGIN {
			needed = "^(ssid|mode|device|band|disabled|encryption|ppsk|ieee80211[krw]|mobility_domain|nasid|ft_psk_generate_local|ft_over_ds|" \
				"reassociation_deadline|r[01]kh|r1_key_holder|rrm_(neighbor|beacon)_report|bss_transition|roost_(version|set|was))$"
			while (edits != "" && (getline edit <edits) > 0) {
				at = edit + 0
				sub(/^[0-9]+ /, "", edit)
				if (edit == "-") dropped[at] = 1
				else added[at] = added[at] substr(edit, 2) "\n"
			}
		}
		function outline(   head, word) {
			head = code
			gsub(/["\047\r]/, "", head)
			if (!split(head, word, " ")) return "\n"
			if (crowded) return "option roost_crowded 1\n" blanks
			if (word[1] ~ /^(c|config|p|package)$/ || word[2] ~ needed) return code "\n"
			return "option other 1\n" blanks
		}
		{
			if (!first) first = NR
			else { blanks = blanks "\n"; code = code "\n" }
			text = text $0 "\n"
			continued = 0
			size = length($0)
			for (i = 1; i <= size; i++) {
				c = substr($0, i, 1)
				if (quote == "" && c == "#") break
				if (ended && c !~ /[ \t\r]/) crowded = 1
				if (c == "\\" && quote != "\047") { continued = i == size; c = c substr($0, ++i, 1) }
				else if (quote != "") { if (c == quote) quote = "" }
				else if (c == "\"" || c == "\047") quote = c
				else if (c == ";") ended = 1
				code = code c
			}
			if (quote != "" || continued) next
			if (edits == "") printf "%s", outline()
			else printf "%s%s", (first in dropped) ? "" : text, added[first]
			first = ended = crowded = 0
			text = code = blanks = ""
		}
		END { if (first) { print "line " first " of /etc/config/wireless opens a quote that is never closed" >"/dev/stderr"; exit 1 } }' "$config"
}

outline_sum() { scan | sha256sum | cut -c 1-64; }

working() { [ -e "$trial/pid" ] && kill -0 "$(cat "$trial/pid")" 2>/dev/null; }

survey() {
	echo "user=$(id -u)"
	[ ! -e "$root/etc/openwrt_release" ] || [ ! -e "$config" ] || echo openwrt=1
	echo "name=$(awk '$1 == "option" && $2 == "name" { print $3; exit }' "$root/etc/config/apd" 2>/dev/null | tr -d "'\"")"
	echo "packages=$(for list in "$root"/usr/lib/opkg/info/[wh]*.list "$root"/lib/apk/packages/[wh]*.list; do
		list=${list##*/}
		printf '%s ' "${list%.list}"
	done)"
	! "$root/usr/sbin/hostapd" -v11r </dev/null >/dev/null 2>&1 || echo ft=1
	[ ! -s "$pending/wireless" ] && [ ! -s "$pending/network" ] || echo pending=1
	[ ! -e "$root/var/run/uci/wireless" ] || echo shadowed=1
	! command -v iw >/dev/null || echo iw=1
	! working && [ ! -d "$root/var/run/apd-wpad" ] || echo busy=1
	echo
	[ ! -e "$config" ] || scan
}

stations() {
	for name in $(iw dev | awk '$1 == "Interface" { name = $2 } $1 == "type" && $2 ~ /^AP/ { print name }'); do
		iw dev "$name" station dump
	done | awk '$1 == "Station" { mac = $2 } $1 == "inactive" { ms = $3 } $1 == "authorized:" && $2 == "yes" { print mac, ms }'
}

# on_air prints "NAME up" for each interface that has its channel and its network, and "NAME cac" for an AP that listens for radar.
on_air() {
	iw dev | awk '
		$1 == "Interface" || $1 == "Unnamed/non-netdev" { name = $2 }
		$1 == "ssid" || $1 == "type" && $2 == "mesh" { joined[name] = 1 }
		$1 == "type" { type[name] = $2 }
		$1 == "channel" { tuned[name] = 1 }
		END { for (name in tuned) if (name in joined) print name, "up"; else if (type[name] == "AP") print name, "cac" }'
}

tell() { echo "$*" >"$trial/state.new" && mv "$trial/state.new" "$trial/state"; }

asked() { [ -e "$trial/$1" ]; }

# put replaces the config in one step, and keeps its mode.
put() {
	file=$(readlink -f "$config")
	next=${file%/*}/.wireless.roost
	cp -p "$file" "$next" && cat "$1" >"$next" && sync && mv "$next" "$file" && sync && return
	rm -f "$next"
	return 1
}

hostapd_sum() { cat "$root"/var/run/hostapd-*.conf 2>/dev/null | sha256sum; }

# give_back returns the owner's pending changes, ahead of any that were made meanwhile.
give_back() {
	for package in wireless network; do
		[ -e "$trial/$package.pending" ] || continue
		[ ! -e "$pending/$package" ] || cat "$pending/$package" >>"$trial/$package.pending"
		mv "$trial/$package.pending" "$pending/$package"
	done
}

# reload hides the pending changes from netifd, which would apply them. It has read its config when the call returns.
reload() {
	was=$(hostapd_sum)
	for package in wireless network; do
		[ ! -s "$pending/$package" ] || mv "$pending/$package" "$trial/$package.pending"
	done
	ubus call network reload
	reloaded=$?
	give_back
	waited=0
	while [ $reloaded = 0 ] && [ $waited -lt $rewrite_s ] && [ "$(hostapd_sum)" = "$was" ]; do
		sleep 1
		waited=$((waited + 1))
	done
	return $reloaded
}

# come_back succeeds once all that was on the air is steadily back, and names the rest in $missing. It gives up when asked for $1.
come_back() {
	waited=0 steady=0 patience=$wait_s
	while [ $steady -lt $steady_s ] && ! asked "$1"; do
		sleep 1
		waited=$((waited + 1)) steady=$((steady + 1))
		on_air >"$trial/now"
		missing=$(while read -r name _; do grep -qxF "$name up" "$trial/now" || printf '%s ' "$name"; done <"$trial/before")
		[ -n "$missing" ] || continue
		steady=0
		if [ "$patience" = "$wait_s" ] && grep -q ' cac$' "$trial/now"; then
			patience=$((wait_s + cac_s))
			[ "$1" != undo ] || tell radar
		fi
		[ $waited -lt "$patience" ] || return 1
	done
}

go_back() {
	tell undoing
	give_back
	if cmp -s "$config" "$trial/old"; then
		:
	elif ! cmp -s "$config" "$trial/new"; then
		tell "stuck $1. Someone has changed /etc/config/wireless meanwhile, so it is left as it is"
		return
	elif ! put "$trial/old"; then
		tell "stuck $1. The old config cannot be written; copy it from $trial/old"
		return
	fi
	reload
	if come_back never; then
		tell "undone $1"
	else
		tell "stuck $1. The old config is back, but ${missing}did not come up; run wifi on the AP, or restart it"
	fi
}

try() {
	put "$trial/new" || { tell "undone /etc/config/wireless cannot be written; the flash may be full" && return; }
	reload || { go_back "netifd did not reload" && return; }
	come_back undo || { go_back "${missing}did not come up within $wait_s s" && return; }
	tell up
	silent=0
	until asked undo; do
		! asked keep || { tell kept && return; }
		! rm "$trial/alive" 2>/dev/null || silent=0
		[ $silent -lt $((wait_s + lease_spare_s)) ] || { go_back "it heard nothing from this command for $silent s" && return; }
		sleep 1
		silent=$((silent + 1))
	done
	go_back "it was asked to go back"
}

detach() {
	wait_s=$(cat "$trial/wait")
	"$@" </dev/null >>"$trial/log" 2>&1 &
	echo $! >"$trial/pid"
}

refuse() {
	echo "refused $*"
	exit 0
}

start() {
	! working || refuse "another roost roaming is at work on it"
	[ ! -d "$trial" ] || { give_back && rm -rf "$trial"; }
	[ "$(outline_sum)" = "$2" ] || refuse "/etc/config/wireless has changed since it was read"
	mkdir -m 700 "$trial" || refuse "there is no room in RAM"
	echo $$ >"$trial/pid"
	if ! { printf '%s' "$4" >"$trial/edits" && cp "$config" "$trial/old" && scan "$trial/edits" >"$trial/new" &&
		on_air >"$trial/before" && echo "$3" >"$trial/wait" && tell trying && echo "$1" >"$trial/id"; }; then
		rm -rf "$trial"
		refuse "there is no room in RAM"
	fi
	detach try
	echo trying
}

ours() { [ "$(cat "$trial/id" 2>/dev/null)" = "$1" ]; }

status() {
	ours "$1" || { echo none && return; }
	: >"$trial/${2:-alive}"
	# If the worker has ended, another goes back in its place.
	working || case $(cat "$trial/state") in
	undone* | stuck*) ;;
	kept) ! asked undo || { tell undoing && detach go_back "it was asked to go back"; } ;;
	*) tell undoing && detach go_back "its trial was interrupted" ;;
	esac
	cat "$trial/state"
}

finish() { ! ours "$1" || rm -rf "$trial"; }
