package file

import (
	"bytes"
	"encoding/binary"
	"errors"
	"log"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"unicode/utf16"
	"unicode/utf8"
)

func inUTF16(s string, order binary.AppendByteOrder) (b []byte) {
	for _, unit := range utf16.Encode([]rune(s)) {
		b = order.AppendUint16(b, unit)
	}
	return b
}

func TestTextAsPeopleSaveIt(t *testing.T) {
	const want = "a = 'café 🐦'\nb\n"
	windows := strings.ReplaceAll(want, "\n", "\r\n")
	for _, b := range [][]byte{
		[]byte(want), []byte("\ufeff" + windows), []byte(strings.ReplaceAll(want, "\n", "\r")),
		inUTF16("\ufeff"+windows, binary.LittleEndian), inUTF16("\ufeff"+want, binary.BigEndian), inUTF16(want, binary.LittleEndian),
	} {
		if got, err := Text(b); err != nil || string(got) != want {
			t.Errorf("%q gave %q, %v", b, got, err)
		}
	}
	if _, err := Text([]byte("ok\ncaf\xe9\n")); err == nil || !strings.HasPrefix(err.Error(), "2: not UTF-8") {
		t.Errorf("Latin-1 gave %v", err)
	}
}

func FuzzText(f *testing.F) {
	f.Add(inUTF16("\ufeffa\r\n", binary.BigEndian))
	f.Fuzz(func(t *testing.T, b []byte) {
		if text, err := Text(b); err == nil && (!utf8.Valid(text) || bytes.ContainsAny(text, "\r\x00")) {
			t.Errorf("got %q", text)
		}
	})
}

func TestAnEndlessFileIsRefused(t *testing.T) {
	if _, err := ReadText("/dev/zero", 4<<10); err == nil || !strings.Contains(err.Error(), "limit of 4 KiB") {
		t.Errorf("got %v", err)
	}
}

func TestLoadSetsDamageAsideAndLeavesNewerFiles(t *testing.T) {
	path := filepath.Join(t.TempDir(), "sub", "state")
	var logged strings.Builder
	load := func(content string, problem error) error {
		if err := Write(path, []byte(content)); err != nil {
			t.Fatal(err)
		}
		return Load(path, 100, log.New(&logged, "", 0), func([]byte) error { return problem })
	}
	if err := errors.Join(load("one", errors.New("bad")), load("two", errors.New("bad"))); err != nil || strings.Count(logged.String(), "set aside") != 2 {
		t.Errorf("got %v, and logged %q", err, logged.String())
	}
	if err := load("three", ErrNewer); !errors.Is(err, ErrNewer) {
		t.Errorf("got %v", err)
	}
	for suffix, want := range map[string]string{".damaged-1": "one", ".damaged-2": "two", "": "three"} {
		got, _ := os.ReadFile(path + suffix)
		if info, err := os.Stat(path + suffix); err != nil || string(got) != want || info.Mode() != 0o600 {
			t.Errorf("state%s holds %q: %v, %v", suffix, got, info, err)
		}
	}
}
