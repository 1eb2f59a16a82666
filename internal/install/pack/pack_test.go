package pack

import (
	"archive/tar"
	"bytes"
	"compress/gzip"
	"io"
	"os"
	"os/exec"
	"strings"
	"testing"
	"testing/fstest"
)

func untar(t *testing.T, data []byte) (names string, files map[string][]byte) {
	t.Helper()
	zipped, err := gzip.NewReader(bytes.NewReader(data))
	if err != nil {
		t.Fatal(err)
	}
	files = map[string][]byte{}
	for r := tar.NewReader(zipped); ; {
		h, err := r.Next()
		if err != nil {
			return strings.TrimSpace(names), files
		}
		files[h.Name], _ = io.ReadAll(r)
		if names += " " + h.Name; h.Uid != 0 || !h.ModTime.Equal(epoch) {
			t.Errorf("%s has the header %+v", h.Name, h)
		}
	}
}

func TestAnIPKIsLaidOutAsOpenWrtsAre(t *testing.T) {
	binary := bytes.Repeat([]byte("apd"), 1e5)
	ipk := IPK("apd-loader", "0.1", "mips_24kc", Apd(binary, true))
	names, parts := untar(t, ipk)
	if names != "./debian-binary ./data.tar.gz ./control.tar.gz" || len(ipk) > 4096 {
		t.Errorf("%d bytes of %s", len(ipk), names)
	}
	_, control := untar(t, parts["./control.tar.gz"])
	names, data := untar(t, parts["./data.tar.gz"])
	if !bytes.Contains(control["./control"], []byte("\nArchitecture: mips_24kc\n")) || !bytes.Contains(data["./usr/sbin/apd"], []byte("sha256="+Sum(binary))) ||
		!strings.HasPrefix(names, "./usr/ ./usr/sbin/ ./usr/sbin/apd ") || data["."+strings.TrimSpace(string(control["./conffiles"]))] == nil {
		t.Errorf("got %q and %s", control, names)
	}
}

func TestRemovingAnIPKLeavesNoConfigAndAnUpgradeLeavesBoth(t *testing.T) {
	_, parts := untar(t, IPK("apd", "0.1", "mips_24kc", Apd(nil, false)))
	_, control := untar(t, parts["./control.tar.gz"])
	for upgrade, want := range map[string]int{"0": 0, "1": 2} {
		root := t.TempDir()
		if err := os.CopyFS(root, fstest.MapFS{ConfigPath: {}, ConfigPath + "-opkg": {}}); err != nil {
			t.Fatal(err)
		}
		postrm := exec.Command("sh", "-c", string(control["./postrm"]))
		postrm.Env = append(os.Environ(), "IPKG_INSTROOT="+root, "PKG_UPGRADE="+upgrade)
		err := postrm.Run()
		if left, _ := os.ReadDir(root + "/etc/config"); err != nil || len(left) != want {
			t.Errorf("PKG_UPGRADE=%s leaves %v: %v", upgrade, left, err)
		}
	}
}
