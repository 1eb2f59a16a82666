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
	"sync/atomic"
	"syscall"
	"time"

	"golang.org/x/sys/unix"

	"roost/internal/install/pack"
)

var (
	//go:embed openwrt/rc.common.sh
	rcCommon string
	//go:embed openwrt/ubus.sh
	ubus string
	//go:embed openwrt/opkg.sh
	opkg string
	// Wpad is a script that keeps a box's hostapd running while it runs as /usr/sbin/hostapd.
	//
	//go:embed openwrt/wpad.sh
	Wpad string
)

// applets are all that a box has of busybox. A stock OpenWrt has each.
const applets = "ash sh awk cat chmod cmp cp cut df dirname du echo find grep gunzip gzip head id kill ln mkdir mv pidof printf readlink rm sed sha256sum sleep sort sync tail tar tr wc wget"

// A Box is an AP with a root of its own that is laid out as OpenWrt's: a ROM under an overlay,
// with the real dropbear and busybox ash. procd, netifd and opkg are stand-ins.
type Box struct {
	*AP
	root string
	// FailsWith, if it holds a line, keeps hostapd from starting on a config that has it.
	FailsWith atomic.Pointer[string]
}

// Box starts one on channel 36, with this much flash, and with more files in its ROM.
func (r *Rig) Box(name string, flashKB int, image ...pack.File) *Box {
	b := &Box{root: "/box/" + name}
	b.mountRoot(flashKB, image)
	check(os.MkdirAll("/run/"+name, 0o755))
	check(os.Symlink(b.root+"/tmp/run/hostapd", "/run/"+name+"/hostapd"))
	check(os.Symlink(b.root+"/tmp/run/apd", "/run/"+name+"/apd"))
	check(os.Symlink(b.root+"/tmp/log", logDir+"/"+name+"-apd"))
	write("/etc/passwd", "root::0:0:root:/root:/bin/sh\n")
	b.AP = r.AP(name, 36, 20, "lab")
	// Its own process ids keep pidof from seeing another box's apd.
	b.start(name+"-dropbear", "busybox unshare -p -f -m --mount-proc="+b.root+"/proc busybox chroot "+b.root+" /bin/init")
	r.Await(name+"'s wpad", time.Minute, b.wpadRuns)
	go b.netifd()
	return b
}

func (b *Box) mountRoot(flashKB int, image []pack.File) {
	mount := func(source, target, kind, options string, flags uintptr) {
		check(os.MkdirAll(target, 0o755))
		check(unix.Mount(source, target, kind, flags, options))
	}
	rom, flash := &Box{root: b.root + "-rom"}, b.root+"-flash"
	mount("rom", rom.root, "tmpfs", "mode=755", 0)
	rom.fill(image)
	mount("flash", flash, "tmpfs", fmt.Sprintf("size=%dk,mode=755", flashKB), 0)
	check(os.Mkdir(flash+"/upper", 0o755))
	check(os.Mkdir(flash+"/work", 0o755))
	mount("overlay", b.root, "overlay", fmt.Sprintf("lowerdir=%s,upperdir=%s/upper,workdir=%[2]s/work", rom.root, flash), 0)
	mount(rom.root, b.root+"/rom", "", "", unix.MS_BIND)
	mount("", b.root+"/rom", "", "", unix.MS_BIND|unix.MS_REMOUNT|unix.MS_RDONLY)
	mount(flash, b.root+"/overlay", "", "", unix.MS_BIND)
	mount("ram", b.root+"/tmp", "tmpfs", "size=60m", 0)
	for _, dir := range []string{"/proc", "/dev", "/lib/x86_64-linux-gnu", "/lib64"} {
		mount(dir, b.root+dir, "", "", unix.MS_BIND)
	}
	check(os.MkdirAll(b.root+"/tmp/run/hostapd", 0o755))
}

// fill writes a stock ROM, and then the image's own files.
func (b *Box) fill(image []pack.File) {
	for _, dir := range []string{"/bin", "/etc/rc.d", "/etc/dropbear", "/root"} {
		check(os.MkdirAll(b.root+dir, 0o755))
	}
	for applet := range strings.FieldsSeq(applets + " setsid") { // the last is for the stand-in
		check(os.Symlink("busybox", b.root+"/bin/"+applet))
	}
	check(os.Symlink("tmp", b.root+"/var"))
	for _, program := range []string{"/bin/busybox", "/bin/dropbear", "/bin/iw"} {
		b.Write(program, string(must(os.ReadFile(program))))
	}
	for path, text := range map[string]string{
		"/bin/ubus": ubus, "/bin/opkg": opkg, "/etc/rc.common": rcCommon, "/usr/sbin/hostapd": Wpad,
		"/bin/init":            "#!/bin/sh\n/etc/init.d/wpad start\nexec dropbear -F -E -R -B\n",
		"/etc/init.d/wpad":     "#!/bin/sh /etc/rc.common\nstart_service() { procd_set_param command /usr/sbin/hostapd; }\n",
		"/etc/passwd":          "root::0:0:root:/root:/bin/ash\n",
		"/etc/shells":          "/bin/ash\n",
		"/etc/openwrt_release": "DISTRIB_RELEASE='24.10.0'\nDISTRIB_ARCH='x86_64'\n",
		"/etc/config/wireless": "config wifi-device 'radio0'\n\toption hwmode '11a'\n\toption channel '36'\n",
	} {
		b.Write(path, text)
	}
	for _, f := range image {
		b.Write("/"+f.Path, string(f.Data))
	}
}

func (b *Box) wpadRuns() bool {
	_, err := os.Stat(b.root + "/tmp/run/wpad")
	return err == nil
}

// netifd does what the stand-in for ubus was asked. hostapd runs while its radio is up and the box's wpad runs.
func (b *Box) netifd() {
	up, running, config := true, true, ""
	for done := 0; ; time.Sleep(200 * time.Millisecond) {
		if calls := strings.Fields(b.Read("/tmp/netifd")); done < len(calls) {
			up = calls[done] == "up"
			done++
		}
		if read := b.Read("/tmp/netifd-config"); read != config {
			config = read
			b.translate(config)
			if running {
				b.Hostapd.Stop(syscall.SIGTERM)
			}
			running = false
		}
		want := up && b.wpadRuns()
		if want && !running {
			b.StartHostapd()
		} else if !want && running {
			b.Hostapd.Stop(syscall.SIGTERM)
		}
		running = want
	}
}

// Plug connects the box's cable, or pulls it.
func (b *Box) Plug(in bool) {
	state := "down"
	if in {
		state = "up"
	}
	root.ip("link set " + b.Name + " " + state)
}

// FreeKB is what is left of its flash.
func (b *Box) FreeKB() int {
	var flash unix.Statfs_t
	check(unix.Statfs(b.root, &flash))
	return int(flash.Bavail) * int(flash.Bsize) / 1024
}

// Target is the box for ssh.
func (b *Box) Target() string { return "root@" + strings.TrimSuffix(b.address(), "/24") }

// SSH runs a command line in the box.
func (b *Box) SSH(line string) (string, error) { return root.Try("ssh " + b.Target() + " " + line) }

// Read returns a file's text, or "".
func (b *Box) Read(path string) string {
	if target, _ := os.Readlink(b.root + path); filepath.IsAbs(target) {
		path = target
	}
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

// Transcript runs a command of roost, and returns both its outputs and whether it succeeded.
func (r *Rig) Transcript(args string) (string, bool) {
	said, err := command("roost " + args).CombinedOutput()
	return string(said), err == nil
}

// Dist makes a folder for roost enroll --dist, with this as its apd.
func Dist(name string, apd []byte) string {
	write("/dist/"+name+"/apd-linux-amd64", string(apd))
	return "/dist/" + name
}
