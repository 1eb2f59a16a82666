package hostnames

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"testing/fstest"
	"time"

	"roost/radio"
)

const oui = "Registry,Assignment,Organization Name,Organization Address\r\nMA-L,0000AA,bad \"row,x\r\n" +
	"MA-L,0011AA,\"Acme,  Inc.\t\",1 Road\r\nMA-L,70B3D5,IEEE Registration Authority,\r\n"

func TestAClientWithNoNameHasItsAddressAndVendor(t *testing.T) {
	b := &Book{Leases: filepath.Join(t.TempDir(), "leases"), Registry: fstest.MapFS{
		"oui.csv": {Data: []byte(oui)}, "oui36.csv": {Data: []byte("MA-S,70B3D5123,Tiny Ltd,\n")},
	}}
	_ = os.WriteFile(b.Leases, []byte("0 00:11:aa:00:00:01 192.168.1.7 * *\n0 06:00:00:00:00:01 192.168.1.8 phone *\n"), 0o600)
	clients := []radio.MAC{{0, 0x11, 0xaa, 0, 0, 1}, {6, 0, 0, 0, 0, 1}, {0x70, 0xb3, 0xd5, 0x12, 0x3f, 0}, {4, 0, 0, 0, 0, 1}}
	const want = `{"00:11:aa:00:00:01":{"name":"","source":"","ip":"192.168.1.7","vendor":"Acme, Inc."},` +
		`"06:00:00:00:00:01":{"name":"Mine","source":"typed","ip":"192.168.1.8","vendor":"private address"},` +
		`"70:b3:d5:12:3f:00":{"name":"","source":"","vendor":"Tiny Ltd"}}`
	for range 2 {
		b.Refresh(t.Context(), time.Time{}, clients)
		if got, _ := json.Marshal(b.Names(map[radio.MAC]string{clients[1]: "Mine"})); string(got) != want {
			t.Errorf("got %s", got)
		}
		b.Registry = fstest.MapFS{} // known clients need no second reading
	}
	b.Refresh(t.Context(), time.Time{}, clients[:1])
	if len(b.vendors) != 1 {
		t.Errorf("clients that have left are kept: %v", b.vendors)
	}
}

func FuzzVendors(f *testing.F) {
	f.Add([]byte(oui))
	f.Add([]byte("MA-L,0011aa,\x1b[2J\xff"))
	f.Fuzz(func(t *testing.T, text []byte) {
		b, mac := &Book{Registry: fstest.MapFS{"oui.csv": {Data: text}}}, radio.MAC{0, 0x11, 0xaa}
		b.findVendors([]radio.MAC{mac})
		if v := b.vendors[mac]; strings.ContainsFunc(v, func(r rune) bool { return !strconv.IsPrint(r) }) || len(v) > 4*maxNameBytes {
			t.Errorf("%q", v)
		}
	})
}
