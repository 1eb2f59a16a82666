package statefile

import (
	"errors"
	"fmt"
	"io"
	"log"
	"os"
	"path/filepath"
	"testing"
	"time"
)

func open(t *testing.T, dir string) (k *Store, loaded string) {
	t.Helper()
	k, err := Open(filepath.Join(dir, "ram"), filepath.Join(dir, "flash"), func(data []byte) error {
		if string(data) == "damaged" {
			return errors.New("bad")
		}
		loaded = string(data)
		return nil
	}, log.New(io.Discard, "", 0))
	if err != nil {
		t.Fatal(err)
	}
	return k, loaded
}

func TestFlashIsWrittenOnceADayWhenSettled(t *testing.T) {
	dir := t.TempDir()
	k, _ := open(t, dir)
	var writes [4]int
	var last []byte
	for now := time.Duration(0); now < 4*24*time.Hour; now += 15 * time.Minute {
		if err := k.Keep(now, fmt.Append(nil, now)); err != nil {
			t.Fatal(err)
		}
		if data, _ := os.ReadFile(filepath.Join(dir, "flash")); string(data) != string(last) {
			last = data
			writes[now/(24*time.Hour)]++
		}
	}
	if writes != [4]int{4, 1, 1, 1} {
		t.Errorf("writes on each day: %v", writes)
	}
}

func TestRAMOutlastsACrashAndFlashAReboot(t *testing.T) {
	dir := t.TempDir()
	k, _ := open(t, dir)
	if err := errors.Join(k.Close([]byte("old")), k.Keep(time.Minute, []byte("new"))); err != nil {
		t.Fatal(err)
	}
	if _, got := open(t, dir); got != "new" {
		t.Errorf("after a crash: %q", got)
	}
	if err := os.WriteFile(filepath.Join(dir, "ram"), []byte("damaged"), 0o600); err != nil {
		t.Fatal(err)
	}
	if _, got := open(t, dir); got != "old" {
		t.Errorf("with RAM lost: %q", got)
	}
}
