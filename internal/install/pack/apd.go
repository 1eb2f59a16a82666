package pack

import (
	"bytes"
	"fmt"
	"strings"

	"roost/openwrt"
)

// GoArchs are those that apd is built for.
var GoArchs = []string{"mips", "mipsle", "arm", "arm64", "amd64"}

// GoArch returns the build that runs on one of OpenWrt's architectures, such as mips_24kc, or "".
func GoArch(openWrtArch string) string {
	for prefix, arch := range map[string]string{"mips_": "mips", "mipsel_": "mipsle", "arm_": "arm", "aarch64_": "arm64", "x86_64": "amd64"} {
		if strings.HasPrefix(openWrtArch, prefix) {
			return arch
		}
	}
	return ""
}

// Source returns one of the files in openwrt/files.
func Source(name string) []byte {
	data, err := openwrt.Files.ReadFile("files/" + name)
	if err != nil {
		panic(err) // they are compiled in
	}
	return data
}

// ConfigPath is where apd's config is, within a package.
const ConfigPath = "etc/config/apd"

// Apd returns the files of an AP, with the binary first. As a loader, a script that
// fetches the binary takes its place, and all of it outlasts a sysupgrade.
func Apd(binary []byte, loader bool) []File {
	keep := "/etc/apd/\n"
	if loader {
		binary = bytes.Replace(Source("loader.sh"), []byte("@SHA256@"), []byte(Sum(binary)), 1)
		keep += "/usr/sbin/apd\n/usr/sbin/apd-remove\n/etc/init.d/apd\n/etc/rc.d/S90apd\n/etc/rc.d/K10apd\n/lib/upgrade/keep.d/apd\n"
	}
	return []File{
		{"usr/sbin/apd", 0o755, binary},
		{"usr/sbin/apd-remove", 0o755, Source("remove.sh")},
		{"etc/init.d/apd", 0o755, Source("apd.init")},
		{"lib/upgrade/keep.d/apd", 0o644, []byte(keep)},
		{ConfigPath, 0o600, Source("apd.config")},
	}
}

// Installer returns the folder that install.sh works from.
func Installer(files []File) []File {
	all := append(Under("files", files), File{"install.sh", 0o755, Source("install.sh")})
	return append(all, Sums(all))
}

// IPK returns a package for opkg.
func IPK(name, version, openWrtArch string, files []File) []byte {
	other := map[string]string{"apd": "apd-loader", "apd-loader": "apd"}[name]
	// OpenWrt's own functions enable and start a package's init script, and stop it.
	const head = "#!/bin/sh\n[ -s \"$IPKG_INSTROOT/lib/functions.sh\" ] || exit 0\n. \"$IPKG_INSTROOT/lib/functions.sh\"\n"
	first, controlTar, dataTar := members([]File{
		{"control", 0o644, fmt.Appendf(nil, "Package: %s\nVersion: %s\nConflicts: %s\nSection: net\nArchitecture: %s\nInstalled-Size: %d\nDescription: Roost's daemon for access points\n",
			name, version, other, openWrtArch, len(Tar(files...)))}, // as packed, since OpenWrt's file systems compress
		{"conffiles", 0o644, []byte("/" + ConfigPath + "\n")},
		{"postinst", 0o755, []byte(head + "default_postinst \"$0\" \"$@\"\n")},
		{"prerm", 0o755, []byte(head + "default_prerm \"$0\" \"$@\"\n[ -n \"$IPKG_INSTROOT\" ] || [ \"$PKG_UPGRADE\" = 1 ] || [ ! -e /usr/sbin/apd-remove ] || /usr/sbin/apd-remove state\n")},
		// opkg would leave the config with the password in it, and the default one that an upgrade has put beside it.
		{"postrm", 0o755, fmt.Appendf(nil, "#!/bin/sh\n[ \"$PKG_UPGRADE\" = 1 ] || rm -f \"$IPKG_INSTROOT/%s\" \"$IPKG_INSTROOT/%[1]s-opkg\"\n", ConfigPath)},
	}, files)
	return Tar(first, dataTar, controlTar)
}
