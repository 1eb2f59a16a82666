package hostnames

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"roost/radio"
)

const leases = "1767600000 02:00:00:00:00:01 192.168.1.11 phone 01:02:00:00:00:00:01\r\n" +
	"0 02:00:00:00:00:02 192.168.1.12 * *\n\n0 02:00:00:00:00:03 192.168.1.13 <b>\x1b[2J\xff\u202e *\n" +
	"duid 00:01\n0 12345 fd00::1 laptop 00:01\n0 02:00:00:00:00:06 203.0.113.9 * *\n"

func TestNamesComeFromEachSource(t *testing.T) {
	dir, asked := t.TempDir(), ""
	b := &Book{Leases: filepath.Join(dir, "leases"), Neighbors: filepath.Join(dir, "arp"), Lookup: func(_ context.Context, address string) ([]string, error) {
		asked += address + " "
		return []string{"host" + address[10:] + ".lan."}, nil
	}}
	_ = os.WriteFile(b.Leases, []byte(leases+"nonsense\n"), 0o600)
	_ = os.WriteFile(b.Neighbors, []byte("IP address HW type Flags HW address\n192.168.1.14 0x1 0x2 02:00:00:00:00:04 * eth0\n"), 0o600)
	var clients []radio.MAC
	for i := range byte(6) {
		clients = append(clients, radio.MAC{2, 0, 0, 0, 0, i + 1})
	}
	now := time.Date(2026, 1, 5, 8, 0, 0, 0, time.UTC)
	b.Refresh(t.Context(), now, clients)
	if err := b.Problem(); err == nil || !strings.Contains(err.Error(), "leases: line 8") {
		t.Error(err)
	}
	_ = os.Remove(b.Leases)
	b.Refresh(t.Context(), now.Add(time.Minute), clients)
	var got string
	for _, mac := range clients {
		n := b.Names(map[radio.MAC]string{clients[4]: "TV"})[mac]
		got += fmt.Sprintf("{%s %s}", n.Name, n.Source)
	}
	if want := `{phone leases}{host12 dns}{<b>\x1b[2J\xff\u202e leases}{host14 dns}{TV typed}{ }`; got != want || asked != "192.168.1.12 192.168.1.14 " {
		t.Errorf("got %s after asking for %s", got, asked)
	}
}

func FuzzLeases(f *testing.F) {
	f.Add([]byte(leases))
	f.Fuzz(func(t *testing.T, text []byte) {
		found, _ := parseLeases(text)
		for _, l := range found {
			if strings.ContainsFunc(l.name, func(r rune) bool { return !strconv.IsPrint(r) }) || len(l.name) > 4*maxNameBytes {
				t.Errorf("%q", l.name)
			}
		}
	})
}
