package main

import (
	"strings"

	"roost/internal/install/pack"
)

// A device gets a files tree and package lists for OpenWrt's Image Builder.
type device struct {
	name string
	// packages changes the default list. TLS stands for the release's library.
	packages string
}

var devices = []device{
	// An AP behind a router needs none of a router's packages, and with no package manager it needs no TLS for downloads.
	{"tl-wdr4300", "-wpad-basic-TLS wpad-TLS -dnsmasq -firewall4 -nftables -kmod-nft-offload -odhcp6c -odhcpd-ipv6only -ppp -ppp-mod-pppoe " +
		"-kmod-usb2 -kmod-usb-ledtrig-usbport -ca-bundle -MANAGER"},
	{"archer-c7", "-wpad-basic-TLS wpad-TLS -kmod-ath10k-ct -ath10k-firmware-qca988x-ct kmod-ath10k ath10k-firmware-qca988x"},
}

func (d device) files(apd []byte) []pack.File {
	files := pack.Under("files", pack.Apd(apd, false))
	for _, r := range []struct{ release, tls, manager string }{
		{"22.03", "wolfssl", "opkg"}, {"23.05", "mbedtls", "opkg"}, {"24.10", "mbedtls", "opkg"}, {"25.12", "mbedtls", "apk-mbedtls"},
	} {
		list := strings.NewReplacer("TLS", r.tls, "MANAGER", r.manager).Replace(d.packages)
		files = append(files, pack.File{Path: "packages-" + r.release + ".txt", Mode: 0o644, Data: []byte(list + "\n")})
	}
	return files
}
