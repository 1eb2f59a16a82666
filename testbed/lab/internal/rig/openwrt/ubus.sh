#!/bin/sh
# Stands in for ubus and netifd, with one radio. The rig reads /tmp/netifd and runs hostapd.
if [ "$*" = "call network reload" ]; then
	# netifd would apply what uci has not committed, so a scenario can look for that here.
	cat /tmp/.uci/* >>/tmp/netifd-applied 2>/dev/null
	cp /etc/config/wireless /tmp/netifd-config.new && mv /tmp/netifd-config.new /tmp/netifd-config
	exit
fi
[ "$1 $2" = "call network.wireless" ] || { echo "Command failed: Not found" >&2; exit 4; }
case "$3 $4" in
"status {}")
	up=false ifname='' autostart=true
	[ ! -e /var/run/hostapd/wlan ] || up=true ifname='"ifname": "wlan",'
	[ "$(tail -n 1 /tmp/netifd 2>/dev/null)" != down ] || autostart=false
	printf '{\n\t"radio0": {\n\t\t"up": %s,\n\t\t"autostart": %s,\n' $up $autostart
	printf '\t\t"config": {"band": "5g", "channel": "36", "htmode": "VHT20"},\n\t\t"interfaces": [{%s "config": {"mode": "ap"}}]\n\t}\n}\n' "$ifname"
	;;
'up {"device":"radio0"}' | 'down {"device":"radio0"}') echo "$3" >>/tmp/netifd ;;
*) echo "Command failed: ubus $* (Not found)" >&2; exit 252 ;;
esac
