#!/bin/sh
# Stands in for OpenWrt's rc.common and procd: it runs an init script's command, once.
# shellcheck disable=SC1090,SC2317 # the init script is sourced, and calls these
name=${1##*/}
pidfile=/var/run/$name.pid
procd_open_instance() { :; }
procd_close_instance() { :; }
procd_set_param() { [ "$1" != command ] || command=$2; }
. "$1"
case $2 in
enable) ln -sf "../init.d/$name" "/etc/rc.d/S$START$name" ;;
disable) rm -f "/etc/rc.d/S$START$name" ;;
stop) [ ! -e "$pidfile" ] || kill "$(cat "$pidfile")" 2>/dev/null; rm -f "$pidfile" ;;
start)
	[ -e "$pidfile" ] && kill -0 "$(cat "$pidfile")" 2>/dev/null && exit 0
	start_service && { setsid "$command" </dev/null >>/tmp/log 2>&1 & echo $! >"$pidfile"; }
	;;
esac
