// Package image builds the lab's initramfs from unpacked Debian packages.
package image

import (
	"bytes"
	"cmp"
	"debug/elf"
	"fmt"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"slices"
	"strings"
)

var (
	programs = []string{"busybox", "hostapd", "wpa_supplicant", "iw", "ip", "dropbear", "ssh", "gpsd"}
	// modules leaves mac80211_hwsim for last, since the guest loads it with its own options.
	modules = []string{"hmac", "cmac", "ctr", "ccm", "gcm", "seqiv", "bridge", "veth", "8021q", "overlay", "mac80211_hwsim"}

	programDirs = []string{"bin", "sbin", "usr/bin", "usr/sbin"}
	libraryDirs = []string{"lib/x86_64-linux-gnu", "usr/lib/x86_64-linux-gnu"}
)

// An Image is a cpio archive in the making. Its first error sticks.
type Image struct {
	root    string
	archive bytes.Buffer
	added   map[string]bool
	err     error
}

// Build returns the kernel's path and an initramfs. own maps paths in the guest to files here, which may replace Debian's programs.
// The modules are in /modules, named so that they sort in the order of loading.
func Build(root string, own map[string]string, python bool) (kernel string, initramfs []byte, err error) {
	kernels, _ := filepath.Glob(filepath.Join(root, "boot", "vmlinuz-*"))
	if len(kernels) != 1 {
		return "", nil, fmt.Errorf("%s holds no kernel; make lab fetches one", root)
	}
	im := &Image{root: root, added: map[string]bool{".": true}}
	for _, name := range programs {
		im.addLinked("bin/"+name, cmp.Or(own["bin/"+name], im.find(name, programDirs)))
	}
	if python {
		im.addPython()
	}
	im.add("lib64/ld-linux-x86-64.so.2", im.find("ld-linux-x86-64.so.2", libraryDirs))
	for _, name := range []string{"regulatory.db", "regulatory.db.p7s"} {
		im.add("lib/firmware/"+name, im.find(name+"-debian", []string{"lib/firmware", "usr/lib/firmware"}))
	}
	im.addModules(strings.TrimPrefix(filepath.Base(kernels[0]), "vmlinuz-"))
	kernel = im.unpacked(kernels[0])
	initramfs, err = im.finish(own)
	return kernel, initramfs, err
}

// Bare returns an initramfs with only the given files.
func Bare(own map[string]string) ([]byte, error) {
	return (&Image{added: map[string]bool{".": true}}).finish(own)
}

func (im *Image) finish(own map[string]string) ([]byte, error) {
	for name, source := range own {
		if !im.added[name] {
			im.add(name, source)
		}
	}
	im.entry("TRAILER!!!", 0, nil)
	return im.archive.Bytes(), im.err
}

func (im *Image) fail(err error) {
	if im.err == nil {
		im.err = err
	}
}

func (im *Image) find(name string, dirs []string) string {
	for _, dir := range dirs {
		// An absolute link would lead out of the root, to this machine's own files.
		p := filepath.Join(im.root, dir, name)
		if target, err := os.Readlink(p); err == nil && filepath.IsAbs(target) {
			p = filepath.Join(im.root, target)
		}
		if _, err := os.Stat(p); err == nil {
			return p
		}
	}
	im.fail(fmt.Errorf("%s is not in %s; remove that folder to fetch it again", name, im.root))
	return ""
}

// addLinked adds a program or library, and the libraries that it needs.
func (im *Image) addLinked(name, source string) {
	if im.added[name] || im.err != nil {
		return
	}
	im.add(name, source)
	f, err := elf.Open(source)
	if err != nil {
		im.fail(err)
		return
	}
	defer func() { _ = f.Close() }()
	libraries, err := f.ImportedLibraries()
	im.fail(err)
	for _, library := range libraries {
		im.addLinked(path.Join(libraryDirs[0], library), im.find(library, libraryDirs))
	}
}

func (im *Image) addModules(version string) {
	modprobe, err := exec.LookPath("modprobe")
	if err != nil {
		modprobe = "/sbin/modprobe" // not on an ordinary user's path
	}
	args := []string{"--dirname", im.root, "--set-version", version, "--config", os.DevNull, "--show-depends", "--all"}
	ghash, _ := filepath.Glob(filepath.Join(im.root, "lib/modules", version, "kernel/crypto/ghash-generic.ko*"))
	if len(ghash) > 0 { // newer kernels have it as a library
		args = append(args, "ghash-generic")
	}
	args = append(args, modules...)
	out, err := exec.Command(modprobe, args...).Output()
	if err != nil {
		im.fail(fmt.Errorf("modprobe: %w", err))
	}
	var files []string
	for line := range strings.Lines(string(out)) {
		if file, ok := strings.CutPrefix(strings.TrimSpace(line), "insmod "); ok && !slices.Contains(files, file) {
			plain := file
			if strings.HasSuffix(file, ".xz") {
				plain = im.unpacked(file)
			}
			module, err := os.ReadFile(plain)
			im.fail(err)
			im.addData(fmt.Sprintf("modules/%02d-%s", len(files), filepath.Base(plain)), lighten(module))
			files = append(files, file)
		}
	}
}

// lighten hides a module's signature and type information from the kernel, which would spend seconds on checking them.
func lighten(module []byte) []byte {
	module = bytes.TrimSuffix(module, []byte("~Module signature appended~\n"))
	return bytes.ReplaceAll(module, []byte("\x00.BTF\x00"), []byte("\x00.btf\x00"))
}

func (im *Image) add(name, source string) {
	data, err := os.ReadFile(source)
	im.fail(err)
	im.addData(name, data)
}

func (im *Image) addData(name string, data []byte) {
	const file, directory = 0o100755, 0o040755
	var mkdir func(string)
	mkdir = func(dir string) {
		if !im.added[dir] {
			mkdir(path.Dir(dir))
			im.entry(dir, directory, nil)
		}
	}
	mkdir(path.Dir(name))
	im.entry(name, file, data)
}

// entry writes one member in cpio's "newc" format.
func (im *Image) entry(name string, mode int, data []byte) {
	im.added[name] = true
	im.archive.WriteString("070701")
	// inode, mode, owner, group, links, time, size, four device numbers, name size, checksum
	for _, field := range []int{len(im.added), mode, 0, 0, 1, 0, len(data), 0, 0, 0, 0, len(name) + 1, 0} {
		fmt.Fprintf(&im.archive, "%08x", field)
	}
	for _, part := range [][]byte{[]byte(name + "\x00"), data} {
		im.archive.Write(part)
		im.archive.Write(make([]byte, -im.archive.Len()&3))
	}
}
