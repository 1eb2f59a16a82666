package server

import (
	"bytes"
	"io"
	"log"
	"net/http"
	"os"
	"strings"
	"testing"

	"roost/internal/coordinator/config"
	"roost/internal/install/enroll"
)

// askedSite starts a site, and returns a function that expects a status and a text of one of its routes.
func askedSite(t *testing.T) (*Server, func(route, body string, status int, text string) []byte) {
	c := config.Default()
	c.Listen, c.Broker.Listen, c.Names.ReverseDNS = "127.0.0.1:0", "127.0.0.1:0", false
	s, err := Start(Options{Dir: Dir(t.TempDir()), Config: c, Log: log.New(io.Discard, "", 0), NoLogin: true})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = s.Close() })
	return s, func(route, body string, status int, text string) []byte {
		t.Helper()
		method, path, _ := strings.Cut(route, " ")
		request, _ := http.NewRequestWithContext(t.Context(), method, s.URL+"/api/v1"+path, strings.NewReader(body))
		response, err := http.DefaultClient.Do(request)
		if err != nil {
			t.Fatal(err)
		}
		defer func() { _ = response.Body.Close() }()
		answer, err := io.ReadAll(response.Body)
		if err != nil || response.StatusCode != status || !bytes.Contains(answer, []byte(text)) {
			t.Errorf("%s %s: %s %.500q, %v", route, body, response.Status, answer, err)
		}
		return answer
	}
}

func TestADownloadedBackupRestoresARevocation(t *testing.T) {
	s, ask := askedSite(t)
	if _, err := s.options.Dir.Credentials().Issue("hall", enroll.AP); err != nil {
		t.Fatal(err)
	}
	ask("POST /aps/attic/revoke", "", http.StatusNotFound, "nothing is enrolled")
	ask("POST /aps/hall/revoke", "", http.StatusOK, "")
	backup, restored := ask("POST /backup", "", http.StatusOK, ""), Dir(t.TempDir())
	if _, err := restored.Restore(bytes.NewReader(backup)); err != nil || !restored.Credentials().Revoked("hall") {
		t.Errorf("hall is not revoked in the backup: %v", err)
	}
	if _, err := os.Stat(s.options.Dir.Path(download)); err == nil {
		t.Error("the backup is left in the data folder")
	}
	ask("GET /events.csv?kind=change", "", http.StatusOK, "downloaded a backup")
}

func TestThresholdsChangeAndGoBackToTheFile(t *testing.T) {
	s, ask := askedSite(t)
	ask("PATCH /settings", `{"weak_dbm":0}`, http.StatusBadRequest, "weak_dbm is 0")
	ask("PATCH /settings", `{"weak_dbm":-70.5}`, http.StatusBadRequest, "the body: weak_dbm cannot be this number")
	ask("PATCH /settings", `{"weak_dbm":-78}`, http.StatusOK, "")
	ask("GET /settings", "", http.StatusOK, `"weak_dbm":-78,"edge_dbm":-65,"margin_db":8,"method":"window"`)
	ask("PATCH /settings", `{"weak_dbm":-72}`, http.StatusOK, "")
	if saved, err := os.ReadFile(s.options.Dir.Path("choices.json")); err != nil || bytes.Contains(saved, []byte("weak_dbm")) {
		t.Errorf("choices.json has %s, %v", saved, err)
	}
}

func TestPauseAndAClientNeedNoHistory(t *testing.T) {
	s, ask := askedSite(t)
	if err := s.store.Close(); err != nil {
		t.Fatal(err)
	}
	ask("GET /events", "", http.StatusInternalServerError, "the history cannot be read")
	ask("GET /clients/02:00:00:00:00:01?events=0", "", http.StatusOK, `"now":null`)
	ask("PATCH /settings", `{"paused":true}`, http.StatusOK, "")
	ask("GET /settings", "", http.StatusOK, `"paused":true`)
}
