//go:build tools

package pack

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"
)

func TestWithToolDpkgReadsADeb(t *testing.T) {
	for _, text := range []string{"a", "ab", "abc"} { // so that a member has an odd length
		dir := t.TempDir()
		control := File{"control", 0o644, []byte("Package: roost\nVersion: 0.1\nArchitecture: all\nMaintainer: " + text + "\nDescription: x\n")}
		if err := os.WriteFile(filepath.Join(dir, "x.deb"), Deb([]File{control}, []File{{"usr/bin/roost", 0o755, []byte(text)}}), 0o600); err != nil {
			t.Fatal(err)
		}
		out, err := exec.Command("dpkg-deb", "--raw-extract", filepath.Join(dir, "x.deb"), filepath.Join(dir, "x")).CombinedOutput()
		if got, _ := os.ReadFile(filepath.Join(dir, "x/usr/bin/roost")); err != nil || string(got) != text {
			t.Errorf("got %q, %v: %s", got, err, out)
		}
	}
}
