// Command dist packs the binaries that make cross has built.
//
//	dist FOLDER VERSION
package main

import (
	"bytes"
	_ "embed"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"roost/internal/install/pack"
)

var (
	//go:embed roost.service
	unit []byte
	//go:embed debian.sh
	debianScript []byte
)

// openWrtArchs get an .ipk. roost enroll also serves the rest of each family.
var openWrtArchs = []string{
	"mips_24kc", "mipsel_24kc", "arm_cortex-a7", "arm_cortex-a7_neon-vfpv4", "arm_cortex-a9", "arm_cortex-a9_vfpv3-d16", "arm_cortex-a15_neon-vfpv4",
	"aarch64_cortex-a53", "aarch64_cortex-a72", "aarch64_generic", "x86_64",
}

func main() {
	if len(os.Args) != 3 {
		log.Fatal("usage: dist FOLDER VERSION")
	}
	d := dist{dir: os.Args[1], version: os.Args[2]}
	d.build()
}

type dist struct {
	dir, version string
	files        []pack.File
}

func (d *dist) binary(program, arch string) pack.File {
	name := program + "-linux-" + arch
	data, err := os.ReadFile(filepath.Join(d.dir, name))
	if err != nil {
		log.Fatal(err)
	}
	return pack.File{Path: name, Mode: 0o755, Data: data}
}

func (d *dist) write(name string, data []byte) {
	if err := os.WriteFile(filepath.Join(d.dir, name), data, 0o644); err != nil {
		log.Fatal(err)
	}
	d.files = append(d.files, pack.File{Path: name, Data: data})
}

func (d *dist) build() {
	var apds []pack.File
	for _, arch := range pack.GoArchs {
		apd := d.binary("apd", arch)
		apds = append(apds, apd)
		d.write(fmt.Sprintf("apd_%s_%s.tar.gz", d.version, arch), pack.Tar(pack.Under("apd", pack.Installer(pack.Apd(apd.Data, false)))...))
		if strings.HasPrefix(arch, "mips") { // only these come with 8 MB
			d.write(pack.Sum(apd.Data)+".gz", pack.Gzip(apd.Data))
		}
	}
	for _, arch := range openWrtArchs {
		apd := d.binary("apd", pack.GoArch(arch)).Data
		d.write(fmt.Sprintf("apd_%s_%s.ipk", d.version, arch), pack.IPK("apd", d.version, arch, pack.Apd(apd, false)))
		if strings.HasPrefix(arch, "mips") {
			d.write(fmt.Sprintf("apd-loader_%s_%s.ipk", d.version, arch), pack.IPK("apd-loader", d.version, arch, pack.Apd(apd, true)))
		}
	}
	feed := append(pack.Under("files", pack.Apd(nil, false)[1:]), pack.File{Path: "Makefile", Mode: 0o644, Data: bytes.Replace(pack.Source("feed.mk"), []byte("@VERSION@"), []byte(d.version), 1)})
	d.write("feed.tar.gz", pack.Tar(pack.Under("roost-feed/apd", slices.Concat(feed, apds))...))
	for _, device := range devices {
		d.write("imagebuilder-"+device.name+".tar.gz", pack.Tar(pack.Under("roost-"+device.name, device.files(d.binary("apd", "mips").Data))...))
	}
	for _, arch := range [][2]string{{"arm64", "arm64"}, {"armhf", "arm"}, {"amd64", "amd64"}} {
		roost := d.binary("roost", arch[1])
		d.write(fmt.Sprintf("roost_%s_%s.deb", d.version, arch[0]), d.deb(arch[0], roost, apds))
		d.files = append(d.files, roost)
	}
	d.write("SHA256SUMS", pack.Sums(slices.Concat(d.files, apds)).Data)
}

func (d *dist) deb(arch string, roost pack.File, apds []pack.File) []byte {
	roost.Path = "usr/bin/roost"
	data := append(pack.Under("usr/share/roost", apds), roost, pack.File{Path: "usr/lib/systemd/system/roost.service", Mode: 0o644, Data: unit})
	control := fmt.Appendf(nil, "Package: roost\nVersion: %s\nArchitecture: %s\nMaintainer: The Roost authors\nInstalled-Size: %d\n"+
		"Depends: openssh-client, passwd\nRecommends: ieee-data\nSection: net\nPriority: optional\nDescription: runs OpenWrt access points as one network\n", d.version, arch, pack.Size(data)>>10)
	return pack.Deb([]pack.File{{Path: "control", Mode: 0o644, Data: control}, {Path: "postinst", Mode: 0o755, Data: debianScript}, {Path: "prerm", Mode: 0o755, Data: debianScript}}, data)
}
