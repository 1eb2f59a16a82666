#!/bin/sh
# Stands in for wpad. The rig runs the real hostapd only while this file exists.
[ "${1:-}" != -v11r ] || exit 0
trap 'rm /var/run/wpad; kill $!; exit' TERM
: >/var/run/wpad
sleep 9999 &
wait
exit
