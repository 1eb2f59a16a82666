package main

import (
	"bytes"
	"image"
	"image/color"
	"image/png"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/prometheus/client_golang/prometheus/testutil/promlint"
)

var serveAnywhere = []string{"serve", "--listen", "127.0.0.1:0", "--broker-listen", "127.0.0.1:0"}

func TestChoicesOutliveARestartAndNameWhoMadeThem(t *testing.T) {
	dir := t.TempDir()
	t.Setenv("ROOST_DIR", dir)
	_, _, stop := daemon(t, serveAnywhere...)
	joinAs(t, roost(t, 0, "", "enroll", "hall"))
	roost(t, 0, "is auto", "mode", "sleep", "auto")
	roost(t, 1, "sleep.mode is auto, which needs", "mode", "steering", "off")
	roost(t, 2, "must be one of", "mode", "sleep", "always")
	roost(t, 0, "stays", "pin", "hall/phy1")
	roost(t, 0, "hall/phy1 is fixed: it is pinned.", "status")
	roost(t, 1, "there is no radio", "pin", "hall/phy9")
	roost(t, 0, "left alone", "exempt", phone.String())
	roost(t, 1, "control characters", "name", phone.String(), "a\x1b[2J")
	roost(t, 0, "", "name", phone.String(), "Küche")
	roost(t, 0, "Küche: ", "explain", phone.String())
	roost(t, 1, "already", "steer", phone.String(), "hall/phy1")
	roost(t, 1, "no plan has been applied", "undo")
	roost(t, 0, "", "pause")
	stop()

	url, _, _ := daemon(t, serveAnywhere...)
	token, _ := os.ReadFile(filepath.Join(dir, "token"))
	roost(t, 0, "steering is off, channels are off, placement is off, sleep is off", "status")
	roost(t, 0, "", "resume")
	roost(t, 0, "steering is auto, channels are propose, placement is auto, sleep is auto", "status")
	for path, want := range map[string]string{
		"settings": `"pinned":["hall/phy1"],"exempt":["02:00:00:00:00:02"]`, "names": "Küche",
		"events?kind=radar,change": "the token's holder at 127.0.0.1 set sleep to auto",
	} {
		if got := get(t, url+"/api/v1/"+path, string(token), 200); !strings.Contains(got, want) || strings.Contains(got, "steering to off") {
			t.Errorf("%s: %s", path, got)
		}
	}
	if password := roost(t, 0, "shown only once", "user", "alice"); len(password) < 26 {
		t.Errorf("%q", password)
	}
	roost(t, 0, "", "user", "alice", "--remove")
	roost(t, 2, "no user alice", "user", "alice", "--remove")
}

func TestFilesAndMetrics(t *testing.T) {
	dir := t.TempDir()
	t.Setenv("ROOST_DIR", dir)
	url, _, _ := daemon(t, "demo", "--aps", "2", "--speed", "20", "--listen", "127.0.0.1:0")
	var plan, vast bytes.Buffer
	_ = png.Encode(&plan, image.NewGray(image.Rect(0, 0, 30, 10)))
	_ = png.Encode(&vast, image.NewPaletted(image.Rect(0, 0, 8000, 5001), color.Palette{color.Black}))
	for want, body := range map[int]io.Reader{
		200: &plan, 400: strings.NewReader("<svg onload=alert(1)>"), 413: &vast,
	} {
		request, _ := http.NewRequestWithContext(t.Context(), http.MethodPut, url+"/api/v1/floor-plan", body)
		response, err := http.DefaultClient.Do(request)
		if err != nil || response.StatusCode != want {
			t.Fatalf("%v, %v; want %d", response, err, want)
		}
		_ = response.Body.Close()
	}
	if got := get(t, url+"/api/v1/map", "", 200); !strings.Contains(got, `"width":30,"height":10`) {
		t.Error(got)
	}
	get(t, url+"/experiments/..%2F/ca-key.pem", "", 404)

	dashboard, _ := os.ReadFile("../../grafana/roost.json")
	used := regexp.MustCompile(`roost_\w+`).FindAllString(string(dashboard), -1)
	var metrics string
	eventually(t, "the radios' loads", func() bool {
		metrics = get(t, url+"/metrics", "", 200)
		return strings.Contains(metrics, "roost_radio_busy_ratio")
	})
	for _, name := range used {
		if !strings.Contains(metrics, "# TYPE "+name+" ") {
			t.Errorf("the dashboard uses %s", name)
		}
	}
	if problems, err := promlint.New(strings.NewReader(metrics)).Lint(); len(problems) > 0 || err != nil || len(used) == 0 {
		t.Error(problems, err)
	}
}

func TestCompletion(t *testing.T) {
	for line, want := range map[string]string{
		"exp": "explain experiment", "plan ": "channels power assoc window road", "mode --url x sleep ": "off propose auto",
		"experiment run x --backend l": "lab live", "pin x --o": "--off", "plan channels ": "",
	} {
		if got := roost(t, 0, "", append([]string{"complete"}, strings.Split(line, " ")...)...); strings.Join(strings.Fields(got), " ") != want {
			t.Errorf("%q gives %q", line, got)
		}
	}
	roost(t, 0, "complete -o default", "completion", "bash")
	roost(t, 0, "roost pin hall/radio1 --off", "pin", "--help")
}
