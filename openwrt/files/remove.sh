#!/bin/sh
# Takes apd off this AP, and leaves the AP as it was. With "state", it leaves the
# package's own files to the package manager.
/etc/init.d/apd stop 2>/dev/null
# It stores its state as it ends.
for _ in 1 2 3 4 5 6 7; do
	pidof apd >/dev/null || break
	sleep 1
done
/usr/sbin/apd reset || echo "run 'wifi' to put the radios back on their configured channels" >&2
rm -rf /etc/apd /var/run/apd /var/run/apd-binary
[ "${1:-}" != state ] || exit 0
/etc/init.d/apd disable
rm -f /usr/sbin/apd /usr/sbin/apd-remove /etc/init.d/apd /etc/config/apd /lib/upgrade/keep.d/apd
