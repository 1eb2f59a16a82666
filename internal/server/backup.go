package server

import (
	"archive/tar"
	"cmp"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"roost/internal/common/file"
	"roost/internal/server/history"
	"roost/internal/server/trends"
)

// A backup is a tar under gzip. Its first entry is an empty file whose name gives the version.
const (
	backupMark                     = "roost-backup-version-"
	maxBackupBytes, maxBackupFiles = 16 << 30, 100_000
	// A restore unpacks into staging, and moves what was there into a folder that starts with replaced.
	staging, replaced = "restoring", "replaced-"
)

// passing reports whether a name in the data folder is of no use later.
func passing(name string) bool {
	return name == "lock" || name == "broker" || name == staging || strings.HasPrefix(name, replaced) || strings.HasSuffix(name, ".new")
}

// Backup writes the folder to a new file, also while the coordinator runs.
func (d Dir) Backup(path string) (files int, err error) {
	if _, err := os.Stat(d.Path("serving.json")); err != nil {
		_, err = d.serving() // which says what to do
		return 0, err
	}
	historyCopy, trendsCopy := path+".history.new", path+".trends.new"
	defer func() { _, _ = os.Remove(historyCopy), os.Remove(trendsCopy) }()
	copies := map[string]string{} // of the databases, by name
	if _, err := os.Stat(d.Path("history.db")); err == nil {
		if err := history.Copy(d.Path("history.db"), historyCopy); err != nil {
			return 0, err
		}
		copies["history.db"] = historyCopy
	}
	if trends.Copy(d.Path("trends.db"), trendsCopy) == nil { // the charts are not worth a backup that fails
		copies["trends.db"] = trendsCopy
	}
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return 0, err
	}
	self, _ := f.Stat()
	packed := gzip.NewWriter(f)
	archive := tar.NewWriter(packed)
	err = archive.WriteHeader(&tar.Header{Name: backupMark + "1", Mode: 0o600})
	for _, name := range slices.Sorted(maps.Keys(copies)) {
		err = cmp.Or(err, addFile(archive, name, copies[name]))
	}
	err = cmp.Or(err, fs.WalkDir(os.DirFS(string(d)), ".", func(name string, entry fs.DirEntry, err error) error {
		info, _ := os.Stat(d.Path(name))
		switch {
		case err != nil:
			return err
		case passing(name) && entry.IsDir():
			return fs.SkipDir
		case passing(name), strings.HasPrefix(name, "history.db"), strings.HasPrefix(name, "trends.db"), info == nil, !info.Mode().IsRegular(), os.SameFile(info, self):
			return nil
		}
		files++
		return addFile(archive, name, d.Path(name))
	}))
	err = errors.Join(err, archive.Close(), packed.Close(), f.Sync(), f.Close())
	if err != nil {
		_ = os.Remove(path)
	}
	return files + len(copies), err
}

func addFile(archive *tar.Writer, name, path string) error {
	f, err := os.Open(path)
	if err != nil {
		return err
	}
	defer func() { _ = f.Close() }()
	info, err := f.Stat()
	if err == nil {
		err = archive.WriteHeader(&tar.Header{Name: name, Mode: 0o600, Size: info.Size(), ModTime: info.ModTime()})
	}
	if err == nil {
		_, err = io.CopyN(archive, f, info.Size()) // a recording may be growing
	}
	return err
}

// Restore makes the folder what a backup holds, once all of that has been read. What
// was there before is moved into a folder of its own, which is returned.
func (d Dir) Restore(r io.Reader) (before string, err error) {
	lock, err := d.lock()
	if err != nil {
		return "", fmt.Errorf("%w; stop it first", err)
	}
	defer func() { err = errors.Join(err, os.RemoveAll(d.Path(staging)), lock.Close()) }()
	if err := cmp.Or(os.RemoveAll(d.Path(staging)), unpack(r, d.Path(staging))); err != nil {
		return "", err
	}
	before = d.Path(replaced + time.Now().Format("20060102-150405.000"))
	err = cmp.Or(file.MakeDir(before), moveAll(string(d), before))
	if err == nil {
		err = moveAll(d.Path(staging), string(d))
	}
	if os.Remove(before) == nil { // it is empty
		before = ""
	}
	return before, err
}

func moveAll(from, to string) error {
	entries, err := os.ReadDir(from)
	for _, e := range entries {
		if !passing(e.Name()) {
			err = errors.Join(err, os.Rename(filepath.Join(from, e.Name()), filepath.Join(to, e.Name())))
		}
	}
	return err
}

func unpack(r io.Reader, dir string) error {
	notOne := errors.New("this is not a backup; roost backup makes one")
	unpacked, err := gzip.NewReader(r)
	if err != nil {
		return notOne
	}
	archive := tar.NewReader(unpacked)
	switch h, err := archive.Next(); {
	case err != nil || !strings.HasPrefix(h.Name, backupMark):
		return notOne
	case h.Name != backupMark+"1":
		return fmt.Errorf("%w: this roost reads backups of version 1", file.ErrNewer)
	}
	for files, left := 0, int64(maxBackupBytes); ; files++ {
		h, err := archive.Next()
		if errors.Is(err, io.EOF) {
			const maxPadding = 1 << 20
			_, err = io.Copy(io.Discard, io.LimitReader(unpacked, maxPadding))
			if err == nil && files > 0 { // the checksum comes last
				return nil
			}
			err = cmp.Or(err, io.ErrUnexpectedEOF)
		}
		switch {
		case err != nil:
			return fmt.Errorf("the backup is damaged after %d files: %w", files, err)
		case h.Typeflag != tar.TypeReg || !filepath.IsLocal(h.Name) || filepath.Clean(h.Name) == ".":
			return fmt.Errorf("%.80q is not a plain file within the folder", h.Name)
		case h.Size > left || files == maxBackupFiles:
			return fmt.Errorf("a backup has at most %d files and %d GiB", maxBackupFiles, maxBackupBytes>>30)
		}
		left -= h.Size
		if err := file.WriteFrom(filepath.Join(dir, h.Name), archive); err != nil {
			return fmt.Errorf("%.80q: %w", h.Name, err)
		}
	}
}
