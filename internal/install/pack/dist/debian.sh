#!/bin/sh
# This is the package's postinst and its prerm. Removing the package, even with
# purge, leaves /var/lib/roost: without the key there, every AP must be enrolled again.
set -e
running() { [ -d /run/systemd/system ]; }
case $1 in
configure)
	getent passwd roost >/dev/null || useradd --system --home-dir /var/lib/roost --shell /usr/sbin/nologin roost
	if [ -z "${2:-}" ] && command -v systemctl >/dev/null; then
		systemctl enable roost.service
	fi
	if running; then
		systemctl daemon-reload
		! systemctl is-enabled --quiet roost.service || systemctl restart roost.service
	fi
	;;
remove) ! running || systemctl stop roost.service ;;
esac
