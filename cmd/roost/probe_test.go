package main

import (
	"context"
	"net"
	"net/http"
	"path/filepath"
	"strings"
	"testing"

	"roost/internal/probe"
	"roost/internal/server"
	"roost/internal/server/web"
)

func TestAProbeIsAnsweredOnlyDuringATrial(t *testing.T) {
	t.Parallel()
	spare, err := net.ListenPacket("udp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	dir, port := t.TempDir(), spare.LocalAddr().String()
	write(t, filepath.Join(dir, "roost.toml"), "probe_listen = '"+port+"'")
	daemon(t, "serve", "--dir", dir, "--listen", "127.0.0.1:0", "--broker-listen", "127.0.0.1:0")
	site, _ := server.Dir(dir).Client("", "")
	try := func(forS int, closed string) probe.Report {
		t.Helper()
		_, err := web.Send[web.Trial](t.Context(), site, http.MethodPut, "/api/v1/trial", web.Trial{Owner: "me", ForS: forS})
		r, _ := web.Call[probe.Report](t.Context(), site, http.MethodGet, "/api/v1/trial/probes")
		if err != nil || !strings.Contains(r.Closed, closed) || closed == "" && r.Closed != "" {
			t.Fatalf("got %+v, %v, and want %q", r, err, closed)
		}
		return r
	}
	try(120, "no key yet")
	key := roost(t, 0, "probe1-020000000002-", "probe", "key", phone.String(), "--dir", dir)
	try(120, "address already in use")
	try(0, "no experiment runs")
	_ = spare.Close()

	keyFile := write(t, filepath.Join(dir, "key"), "\ufeff"+strings.TrimSpace(key)+"\r\n")
	roost(t, 1, "never answered", "probe", port, "--key-file", keyFile, "--duration", "50ms")
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	said, status := &output{}, make(chan int, 1)
	try(120, "")
	go func() { status <- run(env{ctx, said, said}, []string{"probe", port, "--key-file", keyFile}) }()
	eventually(t, "an answer", func() bool { return strings.Contains(said.String(), "measuring") })
	if p, ok := try(120, "").Of(phone); !ok || p.IntervalMS != 10 {
		t.Errorf("got %+v", p)
	}
	if stop(); <-status != 0 || !strings.Contains(said.String(), "not through an interface with the address") {
		t.Errorf("it said %s", said)
	}
	try(0, "no experiment runs")
	if spare, err = net.ListenPacket("udp", port); err != nil {
		t.Fatalf("the port is still open: %v", err)
	}
	_ = spare.Close()

	roost(t, 2, "not a whole key", "probe", port, "--key-file", write(t, keyFile, key[:30]))
	roost(t, 2, "--interval is 1ms", "probe", port, "--interval", "1ms")
	bench := []string{"experiment", "handover", "--dir", dir, phone.String(), "hall/phy1"}
	roost(t, 2, "must differ", append(bench, "Hall/phy1")...)
	roost(t, 2, "--count is 0", append(bench, "attic/phy1", "--count", "0")...)
	roost(t, 2, `"hall/phy1" is no radio`, append(bench, "attic/phy1")...)
}
