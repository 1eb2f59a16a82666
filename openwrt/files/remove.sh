#!/bin/sh
# Takes apd off this AP, and leaves the AP as it was. With "state", it leaves the
# package's own files to the package manager.
/etc/init.d/apd stop 2>/dev/null
/usr/sbin/apd reset || echo "run 'wifi' to put the radios back on their configured channels" >&2
rm -rf /etc/apd /var/run/apd /var/run/apd-binary
[ "${1:-}" != state ] || exit 0
/etc/init.d/apd disable
rm -f /usr/sbin/apd /usr/sbin/apd-remove /etc/init.d/apd /etc/config/apd /lib/upgrade/keep.d/apd
