// Package file reads text as people save it, and writes files that survive a power cut.
package file

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"log"
	"os"
	"path/filepath"
	"syscall"
	"unicode/utf16"
	"unicode/utf8"
)

// ReadText reads a file of at most limit bytes, and returns it as Text does.
func ReadText(path string, limit int64) ([]byte, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = f.Close() }()
	tooLarge := fmt.Errorf("%s: larger than the limit of %d KiB", path, limit>>10)
	var b bytes.Buffer
	if info, err := f.Stat(); err == nil {
		if info.Size() > limit {
			return nil, tooLarge
		}
		b.Grow(int(info.Size()) + bytes.MinRead)
	}
	if _, err := b.ReadFrom(io.LimitReader(f, limit+1)); err != nil {
		return nil, err
	}
	if int64(b.Len()) > limit { // a pipe has no size
		return nil, tooLarge
	}
	text, err := Text(b.Bytes())
	if err != nil {
		return nil, fmt.Errorf("%s:%w", path, err)
	}
	return text, nil
}

// Text turns UTF-8 or UTF-16, with or without a byte-order mark and with any
// line ending, into UTF-8 with newlines. Its errors start with a line number.
func Text(b []byte) ([]byte, error) {
	switch {
	case len(b) < 2:
	case b[0] == 0xff && b[1] == 0xfe, b[0] != 0 && b[1] == 0:
		b = fromUTF16(b, binary.LittleEndian)
	case b[0] == 0xfe && b[1] == 0xff, b[0] == 0 && b[1] != 0:
		b = fromUTF16(b, binary.BigEndian)
	}
	b = bytes.TrimLeft(b, "\ufeff")
	if bytes.IndexByte(b, '\r') >= 0 {
		b = bytes.ReplaceAll(bytes.ReplaceAll(b, []byte("\r\n"), []byte("\n")), []byte("\r"), []byte("\n"))
	}
	if utf8.Valid(b) && bytes.IndexByte(b, 0) < 0 {
		return b, nil
	}
	line := 1
	for text := range bytes.Lines(b) {
		if !utf8.Valid(text) || bytes.IndexByte(text, 0) >= 0 {
			break
		}
		line++
	}
	return nil, fmt.Errorf("%d: not UTF-8 or UTF-16 text; save the file as UTF-8", line)
}

func fromUTF16(b []byte, order binary.ByteOrder) []byte {
	units := make([]uint16, len(b)/2)
	for i := range units {
		units[i] = order.Uint16(b[2*i:])
	}
	return append([]byte(string(utf16.Decode(units))), make([]byte, len(b)%2)...) // half a unit is an error
}

// Write replaces a file whole or not at all. Only its owner can read it.
func Write(path string, data []byte) error { return WriteFrom(path, bytes.NewReader(data)) }

// Update is Write, unless the file holds that data already.
func Update(path string, data []byte) error {
	if old, err := os.ReadFile(path); err == nil && bytes.Equal(old, data) {
		return nil
	}
	return Write(path, data)
}

// Overwrite replaces a short text in the block that it has already, which works on a full disk. A power cut may damage it.
func Overwrite(path string, data []byte) error {
	f, err := os.OpenFile(path, os.O_WRONLY|syscall.O_NOFOLLOW, 0)
	if err != nil {
		return err
	}
	if _, err = f.Write(data); err == nil {
		err = f.Truncate(int64(len(data)))
	}
	return errors.Join(err, f.Sync(), f.Close())
}

// MakeDir makes a folder, and those above it, that only their owner can read.
func MakeDir(dir string) error {
	if _, err := os.Stat(dir); err == nil || dir == filepath.Dir(dir) {
		return err
	}
	if err := MakeDir(filepath.Dir(dir)); err != nil {
		return err
	}
	if err := os.Mkdir(dir, 0o700); err != nil && !errors.Is(err, fs.ErrExist) {
		return err
	}
	Inherit(dir)
	return nil
}

// WriteFrom is Write for a stream.
func WriteFrom(path string, r io.Reader) error {
	dir := filepath.Dir(path)
	if err := MakeDir(dir); err != nil {
		return err
	}
	temp := path + ".new" // one name, so that crashes leave no pile on a small flash
	_ = os.Remove(temp)
	f, err := os.OpenFile(temp, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600) // never through a link
	if err != nil {
		return err
	}
	Inherit(temp)
	_, err = io.Copy(f, r)
	err = errors.Join(err, f.Sync(), f.Close())
	if err == nil {
		err = os.Rename(temp, path)
	}
	if err != nil {
		_ = os.Remove(temp)
		return err
	}
	if d, err := os.Open(dir); err == nil { // not every file system can sync a directory
		_, _ = d.Sync(), d.Close()
	}
	return nil
}

// Inherit gives what root makes to the owner of its folder, so that a service can read what sudo has written for it.
func Inherit(path string) {
	if info, err := os.Stat(filepath.Dir(path)); err == nil && os.Geteuid() == 0 {
		if owner, ok := info.Sys().(*syscall.Stat_t); ok && owner.Uid != 0 {
			_ = os.Lchown(path, int(owner.Uid), int(owner.Gid)) // not every file system has owners
		}
	}
}

// ErrNewer marks a file that a later release wrote.
var ErrNewer = errors.New("a newer release wrote this file")

// Load passes a file of learned state to load, if there is one. A damaged file
// is set aside, so that it is not overwritten. A newer one is an error.
func Load(path string, limit int64, logger *log.Logger, load func([]byte) error) error {
	data, err := ReadText(path, limit)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	if _, unreadable := errors.AsType[*fs.PathError](err); unreadable {
		return err
	}
	if err == nil {
		err = load(data)
	}
	if errors.Is(err, ErrNewer) {
		return fmt.Errorf("%s: %w", path, err)
	}
	if err != nil {
		return SetAside(path, err, logger)
	}
	return nil
}

// SetAside renames a damaged file to a name that is free, and logs that.
func SetAside(path string, damage error, logger *log.Logger) error {
	for n := 1; ; n++ {
		aside := fmt.Sprintf("%s.damaged-%d", path, n)
		if _, err := os.Lstat(aside); err != nil {
			logger.Printf("%s is damaged (%v), and is set aside as %s", path, damage, aside)
			return os.Rename(path, aside)
		}
	}
}
