#!/bin/sh
# Stands in for ubus and netifd, with one radio. The rig reads /tmp/netifd and runs hostapd.
[ "$1 $2" = "call network.wireless" ] || { echo "Command failed: Not found" >&2; exit 4; }
case "$3 $4" in
"status {}")
	up=false ifname=''
	[ ! -e /var/run/hostapd/wlan ] || up=true ifname='"ifname": "wlan",'
	printf '{"radio0": {"up": %s, "config": {"band": "5g", "channel": "36", "htmode": "VHT20"}, "interfaces": [{%s "config": {"mode": "ap"}}]}}\n' $up "$ifname"
	;;
'up {"device":"radio0"}' | 'down {"device":"radio0"}') echo "$3" >>/tmp/netifd ;;
*) echo "Command failed: ubus $* (Not found)" >&2; exit 252 ;;
esac
