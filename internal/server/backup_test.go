package server

import (
	"archive/tar"
	"bytes"
	"compress/gzip"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"roost/internal/install/pack"
)

func archive(headers ...tar.Header) []byte {
	var data bytes.Buffer
	w := tar.NewWriter(&data)
	for _, h := range headers {
		_ = w.WriteHeader(&h)
	}
	_ = w.Close()
	return data.Bytes()
}

var (
	mark        = tar.Header{Name: backupMark + "1"}
	badArchives = map[string][]byte{
		"not a backup":        archive(tar.Header{Name: "notes"}),
		"version 1":           archive(tar.Header{Name: backupMark + "2"}),
		"after 0 files":       archive(mark),
		`"../out" is not`:     archive(mark, tar.Header{Name: "../out"}),
		`"link" is not`:       archive(mark, tar.Header{Name: "link", Typeflag: tar.TypeSymlink, Linkname: ".."}),
		"at most 100000 file": archive(mark, tar.Header{Name: "vast", Size: maxBackupBytes + 1}),
	}
)

func TestWhatIsNoBackupIsRefused(t *testing.T) {
	for want, data := range badArchives {
		if _, err := Dir(t.TempDir()).Restore(bytes.NewReader(pack.Gzip(data))); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func FuzzUnpack(f *testing.F) {
	f.Add(archive(mark, tar.Header{Name: "a/b"}))
	for _, data := range badArchives {
		f.Add(data)
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		var packed bytes.Buffer
		w, _ := gzip.NewWriterLevel(&packed, gzip.NoCompression)
		_, _ = w.Write(data)
		_ = w.Close()
		outer := t.TempDir()
		_ = unpack(&packed, filepath.Join(outer, "in"))
		if entries, _ := os.ReadDir(outer); len(entries) > 1 || len(entries) == 1 && entries[0].Name() != "in" {
			t.Errorf("it wrote %s", entries)
		}
	})
}
