#!/bin/sh
# Takes apd off this AP, and leaves the AP as it was. With "state", it leaves the
# package's own files to the package manager.
if [ "${1:-}" != state ]; then
	# A package manager would go on listing a package whose files are gone.
	for package in apd apd-loader; do
		[ ! -e /usr/lib/opkg/info/$package.list ] || opkg remove $package
		[ ! -e /lib/apk/packages/$package.list ] || apk del $package
	done
fi
# An install that is still on trial would bring the apd before it back.
rm -rf /tmp/apd-install-*
/etc/init.d/apd stop 2>/dev/null
# It stores its state as it ends.
for _ in 1 2 3 4 5 6 7; do
	pidof apd >/dev/null || break
	sleep 1
done
[ ! -e /usr/sbin/apd ] || /usr/sbin/apd reset || echo "run 'wifi' to put the radios back on their configured channels" >&2
rm -rf /etc/apd /var/run/apd /var/run/apd-binary
# A package's default config, which opkg or apk puts beside a changed one, and what uci has not committed.
rm -f /etc/config/apd-opkg /etc/config/apd-opkg.backup /etc/config/apd.apk-new /tmp/.uci/apd
[ "${1:-}" != state ] || exit 0
rm -f /etc/rc.d/S90apd /etc/rc.d/K10apd /usr/sbin/apd /usr/sbin/apd-remove /etc/init.d/apd /etc/config/apd /lib/upgrade/keep.d/apd
