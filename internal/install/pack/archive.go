// Package pack builds what gets installed. The same files always give the same bytes.
package pack

import (
	"archive/tar"
	"bytes"
	"compress/gzip"
	"crypto/sha256"
	"fmt"
	"path"
	"slices"
	"time"
)

// A File is a member of an archive.
type File struct {
	Path string
	Mode int64
	Data []byte
}

// epoch is the time of every member. An AP sets its clock from the newest file under /etc, so it must lie in the past.
var epoch = time.Date(2026, 1, 1, 0, 0, 0, 0, time.UTC)

// Under returns files with a folder before their paths.
func Under(dir string, files []File) []File {
	files = slices.Clone(files)
	for i := range files {
		files[i].Path = path.Join(dir, files[i].Path)
	}
	return files
}

// Sum is a file's SHA-256 in hex.
func Sum(data []byte) string { return fmt.Sprintf("%x", sha256.Sum256(data)) }

// Sums returns a file for sha256sum -c.
func Sums(files []File) File {
	sums := File{Path: "SHA256SUMS", Mode: 0o644}
	for _, f := range files {
		sums.Data = fmt.Appendf(sums.Data, "%s  %s\n", Sum(f.Data), f.Path)
	}
	return sums
}

// Gzip compresses data. Like Tar it writes only to memory, so it cannot fail.
func Gzip(data []byte) []byte {
	var b bytes.Buffer
	w := gzip.NewWriter(&b)
	_, _ = w.Write(data)
	_ = w.Close()
	return b.Bytes()
}

// Tar returns a gzipped GNU tar of files that root owns, with their folders.
func Tar(files ...File) []byte {
	var b bytes.Buffer
	w, made := tar.NewWriter(&b), map[string]bool{".": true}
	add := func(f File, kind byte) {
		_ = w.WriteHeader(&tar.Header{Typeflag: kind, Name: "./" + f.Path, Mode: f.Mode, Size: int64(len(f.Data)), ModTime: epoch, Format: tar.FormatGNU})
		_, _ = w.Write(f.Data)
	}
	var mkdir func(string)
	mkdir = func(dir string) {
		if !made[dir] {
			made[dir] = true
			mkdir(path.Dir(dir))
			add(File{Path: dir + "/", Mode: 0o755}, tar.TypeDir)
		}
	}
	for _, f := range files {
		mkdir(path.Dir(f.Path))
		add(f, tar.TypeReg)
	}
	_ = w.Close()
	return Gzip(b.Bytes())
}

// members are the three of an .ipk or a .deb. They come in that order in a .deb.
func members(control, data []File) (version, controlTar, dataTar File) {
	return File{"debian-binary", 0o644, []byte("2.0\n")}, File{"control.tar.gz", 0o644, Tar(control...)}, File{"data.tar.gz", 0o644, Tar(data...)}
}

// Deb returns a Debian package.
func Deb(control, data []File) []byte {
	version, controlTar, dataTar := members(control, data)
	b := []byte("!<arch>\n")
	for _, f := range []File{version, controlTar, dataTar} {
		b = fmt.Appendf(b, "%-16s%-12d%-6d%-6d%-8o%-10d`\n%s%s", f.Path, epoch.Unix(), 0, 0, 0o100644, len(f.Data), f.Data, "\n"[:len(f.Data)%2])
	}
	return b
}

// Size adds up the files' bytes.
func Size(files []File) (n int) {
	for _, f := range files {
		n += len(f.Data)
	}
	return n
}
