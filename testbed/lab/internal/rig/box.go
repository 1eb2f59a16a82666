//go:build linux

package rig

import (
	_ "embed"
	"fmt"
	"hash/crc32"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"time"

	"golang.org/x/sys/unix"
)

var (
	//go:embed openwrt/rc.common.sh
	rcCommon string
	//go:embed openwrt/ubus.sh
	ubus string
)

// applets are all that a box has of busybox. A stock OpenWrt has each.
const applets = "ash sh awk cat chmod cmp cp cut df dirname echo gunzip id kill ln mkdir mv pidof printf rm sha256sum sleep sync tar tr wc wget"

// A Box is an AP with a root of its own that is laid out as OpenWrt's, with the
// real dropbear and busybox ash. procd and netifd are stand-ins.
type Box struct {
	*AP
	root string
}

// Box starts one on channel 36, with this much flash.
func (r *Rig) Box(name string, flashKB int) *Box {
	b := &Box{root: "/box/" + name}
	mount := func(source, target, kind, options string, flags uintptr) {
		check(os.MkdirAll(b.root+target, 0o755))
		check(unix.Mount(source, b.root+target, kind, flags, options))
	}
	mount("flash", "", "tmpfs", fmt.Sprintf("size=%dk,mode=755", flashKB), 0)
	mount("ram", "/tmp", "tmpfs", "size=60m", 0)
	mount("rom", "/bin", "tmpfs", "mode=755", 0)
	for _, dir := range []string{"/proc", "/dev", "/lib/x86_64-linux-gnu", "/lib64"} {
		mount(dir, dir, "", "", unix.MS_BIND)
	}
	for _, dir := range []string{"/tmp/run/hostapd", "/usr/sbin", "/etc/rc.d", "/etc/dropbear", "/root"} {
		check(os.MkdirAll(b.root+dir, 0o755))
	}
	for applet := range strings.FieldsSeq(applets + " setsid") { // the last is for the stand-in
		check(os.Symlink("busybox", b.root+"/bin/"+applet))
	}
	for path, text := range map[string]string{
		"/bin/busybox": string(must(os.ReadFile("/bin/busybox"))), "/bin/dropbear": string(must(os.ReadFile("/bin/dropbear"))), "/bin/ubus": ubus, "/etc/rc.common": rcCommon,
		"/etc/passwd": "root::0:0:root:/root:/bin/ash\n", "/etc/shells": "/bin/ash\n", "/etc/openwrt_release": "DISTRIB_RELEASE='24.10.0'\nDISTRIB_ARCH='x86_64'\n",
		"/etc/config/wireless": "config wifi-device 'radio0'\n\toption hwmode '11a'\n\toption channel '36'\n",
	} {
		b.Write(path, text)
	}
	check(os.Symlink("tmp", b.root+"/var"))
	check(os.MkdirAll("/run/"+name, 0o755))
	check(os.Symlink(b.root+"/tmp/run/hostapd", "/run/"+name+"/hostapd"))
	check(os.Symlink(b.root+"/tmp/run/apd", "/run/"+name+"/apd"))
	check(os.Symlink(b.root+"/tmp/log", logDir+"/"+name+"-apd"))
	write("/etc/passwd", "root::0:0:root:/root:/bin/sh\n")
	b.AP = r.AP(name, 36, 20, "lab")
	// Its own process ids keep pidof from seeing another box's apd.
	b.start(name+"-dropbear", "busybox unshare -p -f -m --mount-proc="+b.root+"/proc busybox chroot "+b.root+" /bin/dropbear -F -E -R -B")
	go b.netifd()
	return b
}

// netifd does what the stand-in for ubus was asked.
func (b *Box) netifd() {
	up := true
	for done := 0; ; time.Sleep(200 * time.Millisecond) {
		calls := strings.Fields(b.Read("/tmp/netifd"))
		for ; done < len(calls); done++ {
			if want := calls[done] == "up"; want && !up {
				b.StartHostapd()
			} else if !want && up {
				b.Hostapd.Stop(syscall.SIGTERM)
			}
			up = calls[done] == "up"
		}
	}
}

// Target is the box for ssh.
func (b *Box) Target() string { return "root@" + strings.TrimSuffix(b.address(), "/24") }

// SSH runs a command line in the box.
func (b *Box) SSH(line string) (string, error) { return root.Try("ssh " + b.Target() + " " + line) }

// Read returns a file's text, or "".
func (b *Box) Read(path string) string {
	data, _ := os.ReadFile(b.root + path)
	return string(data)
}

// Write makes a file that can be run.
func (b *Box) Write(path, text string) {
	write(b.root+path, text)
	check(os.Chmod(b.root+path, 0o755))
}

// Flash lists the files in its flash with their checksums, but for dropbear's key and what apd has learned.
func (b *Box) Flash() (list string) {
	for _, dir := range []string{"/etc", "/usr", "/lib/upgrade"} {
		_ = filepath.WalkDir(b.root+dir, func(path string, entry fs.DirEntry, err error) error {
			if path = strings.TrimPrefix(path, b.root); err == nil && !entry.IsDir() && !strings.HasPrefix(path, "/etc/dropbear") && path != "/etc/apd/state.json" {
				list += fmt.Sprintf("%s %x\n", path, crc32.ChecksumIEEE([]byte(b.Read(path))))
			}
			return nil
		})
	}
	return list
}

// Dist makes a folder for roost enroll --dist, with this as its apd.
func Dist(name string, apd []byte) string {
	write("/dist/"+name+"/apd-linux-amd64", string(apd))
	return "/dist/" + name
}
