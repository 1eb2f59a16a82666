//go:build linux

package main

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"roost/internal/coordinator"
	"roost/internal/install/enroll"
	"roost/internal/server"
	"roost/internal/server/web"
)

// version1 has each file of the data folder but the secrets. Its passwords are "example".
const version1 = "testdata/backup-version1.tar.gz"

func TestAFolderOfVersion1OpensWhole(t *testing.T) {
	t.Parallel()
	dir := server.Dir(t.TempDir())
	roost(t, 0, "is restored", "restore", version1, "--dir", string(dir))
	if client, err := dir.Client("", "example"); err != nil || client.URL != "http://127.0.0.1:18080" {
		t.Errorf("it last served at %q, %v", client.URL, err)
	}
	url, _, stop := daemon(t, "serve", "--dir", string(dir), "--listen", "127.0.0.1:0", "--broker-listen", "127.0.0.1:0")
	token, _ := os.ReadFile(dir.Path("token"))
	if body := get(t, url+"/api/v1/names", string(token), 200); !strings.Contains(body, "Küche") {
		t.Errorf("the names are %s", body)
	}
	if history := fmt.Sprint(ask[[]coordinator.Event](t, string(dir), "events")); !strings.Contains(history, "disconnected attic") {
		t.Errorf("the history is %s", history)
	}
	if runs := ask[[]web.Experiment](t, string(dir), "experiments"); len(runs) != 1 || runs[0].Finished != 3 {
		t.Errorf("the experiments are %+v", runs)
	}
	role, ap := dir.Credentials().Check("hall", "example")
	if _, user := dir.Users().Check("alice", "example"); role != enroll.AP || !ap || !user || !dir.Credentials().Revoked("attic") {
		t.Error("a credential is lost")
	}
	stop()
	if memory, _ := os.ReadFile(dir.Path("memory.json")); !bytes.Contains(memory, []byte(`"used_radar":true`)) {
		t.Errorf("the memory is %s", memory)
	}
}

func TestABackupOfARunningSiteServesItsAPsOnAnotherMachine(t *testing.T) {
	t.Parallel()
	old, fresh, backup, broker := t.TempDir(), t.TempDir(), filepath.Join(t.TempDir(), "roost.tar.gz"), freeAddress(t)
	_, _, stop := daemon(t, "serve", "--dir", old, "--listen", "127.0.0.1:0", "--broker-listen", broker)
	uci := roost(t, 0, "", "enroll", "hall", "--dir", old)
	roost(t, 0, "", "name", phone.String(), "a name", "--dir", old)
	roost(t, 0, "Keep it safe", "backup", backup, "--dir", old)
	roost(t, 1, "exists", "backup", backup, "--dir", old)
	roost(t, 1, "stop it first", "restore", backup, "--dir", old)
	stop()
	if info, _ := os.Stat(backup); info.Mode().Perm() != 0o600 {
		t.Errorf("the backup has the mode %s", info.Mode())
	}

	write(t, filepath.Join(fresh, "notes"), "mine")
	whole, _ := os.ReadFile(backup)
	roost(t, 1, "damaged", "restore", write(t, backup+".cut", string(whole[:len(whole)-4])), "--dir", fresh)
	if left, _ := filepath.Glob(filepath.Join(fresh, "*")); len(left) != 2 { // with the lock
		t.Errorf("a damaged backup left %s", left)
	}
	roost(t, 0, "is now in", "restore", backup, "--dir", fresh)
	if kept, _ := filepath.Glob(filepath.Join(fresh, "replaced-*", "notes")); len(kept) != 1 {
		t.Error("what was in the folder is lost")
	}
	daemon(t, "serve", "--dir", fresh, "--listen", "127.0.0.1:0", "--broker-listen", broker)
	joinAs(t, uci)
	roost(t, 0, "a name", "explain", phone.String(), "--dir", fresh)
	if history := fmt.Sprint(ask[[]coordinator.Event](t, fresh, "events")); !strings.Contains(history, "named") {
		t.Errorf("the history is %s", history)
	}
}
