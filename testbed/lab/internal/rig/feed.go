//go:build linux

package rig

import (
	"fmt"
	"net"
	"net/http"
	"os"
	"time"

	"roost/internal/install/pack"
)

const (
	feedAddress = Gateway + ":8081"
	feedDir     = "/feed"
)

// A Package is one of OpenWrt's.
type Package struct {
	Name, Version string
	// Control has more lines for its control file.
	Control string
	// Postinst is a line of shell.
	Postinst string
	Files    []pack.File
}

func (p Package) control() string {
	// As from OpenWrt 24.10 on, the size is the unpacked one.
	return fmt.Sprintf("Package: %s\nVersion: %s\nArchitecture: x86_64\nInstalled-Size: %d\n%s", p.Name, p.Version, pack.Size(p.Files), p.Control)
}

func (p Package) filename() string { return p.Name + "_" + p.Version + "_x86_64.ipk" }

func (p Package) ipk() []byte {
	file := func(path string, data []byte) pack.File { return pack.File{Path: path, Mode: 0o755, Data: data} }
	control := pack.Tar(file("control", []byte(p.control())), file("postinst", []byte("#!/bin/sh\n"+p.Postinst+"\n")))
	return pack.Tar(file("debian-binary", []byte("2.0\n")), file("data.tar.gz", pack.Tar(p.Files...)), file("control.tar.gz", control))
}

// Image returns the files of a ROM in which these packages are installed, and whose feed is the lab's.
func Image(packages ...Package) (files []pack.File) {
	add := func(path, text string) { files = append(files, pack.File{Path: path, Data: []byte(text)}) }
	status := ""
	for _, p := range packages {
		list := ""
		for _, f := range p.Files {
			list += "/" + f.Path + "\n"
		}
		files = append(files, p.Files...)
		add("usr/lib/opkg/info/"+p.Name+".list", list)
		add("usr/lib/opkg/info/"+p.Name+".control", p.control())
		status += p.control() + "Status: install user installed\n\n"
	}
	add("usr/lib/opkg/status", status)
	add("etc/opkg/distfeeds.conf", "src/gz base http://"+feedAddress+"\n")
	return files
}

// A Feed serves packages to the boxes.
type Feed struct{}

// Feed starts an empty one.
func (r *Rig) Feed() Feed {
	server := &http.Server{Handler: http.FileServer(http.Dir(feedDir)), ReadHeaderTimeout: time.Minute}
	listener := must(net.Listen("tcp", feedAddress))
	go func() { _ = server.Serve(listener) }() // it ends with the guest
	return Feed{}
}

// Offer makes these the feed's packages.
func (Feed) Offer(packages ...Package) {
	var index []byte
	for _, p := range packages {
		ipk := p.ipk()
		write(feedDir+"/"+p.filename(), string(ipk))
		index = fmt.Appendf(index, "%sFilename: %s\nSize: %d\nSHA256sum: %s\n\n", p.control(), p.filename(), len(ipk), pack.Sum(ipk))
	}
	write(feedDir+"/Packages.gz", string(pack.Gzip(index)))
}

// Lose leaves a package in the index, with no file to download.
func (Feed) Lose(p Package) { check(os.Remove(feedDir + "/" + p.filename())) }
