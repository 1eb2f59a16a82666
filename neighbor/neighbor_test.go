package neighbor

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"roost/radio"
)

func mac(n int) radio.MAC { return radio.MAC{2, 0, 0, 0, byte(n), 0} }

func TestTableKeepsMeans(t *testing.T) {
	var table Table
	table.Record(mac(1), 10*time.Second, 20)
	table.Record(mac(1), 30*time.Second, 40)
	h := table.History(mac(1))
	if math.Abs(h.Count-2) > 0.1 || math.Abs(h.Dwell.Seconds()-20) > 0.1 || math.Abs(h.AvailableMbps-30) > 0.1 || table.History(mac(2)).Count != 0 {
		t.Errorf("got %+v", table)
	}
}

func TestANewHabitOvertakesAnOldOne(t *testing.T) {
	var table Table
	for i := range 5100 {
		table.Record(mac(1+i/5000), time.Minute, 10)
	}
	if table[0].BSSID != mac(2) {
		t.Errorf("got %+v", table)
	}
}

func TestTableStaysBoundedAndInOrder(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 0))
	var table Table
	for range 3000 {
		to := mac(rng.IntN(1 + rng.IntN(200)))
		table.Record(to, time.Duration(rng.Int64())-1<<62, 100*rng.Float64())
		if len(table) > maxEntries || table.History(to).Count < 1 {
			t.Fatalf("after %s: %+v", to, table)
		}
		for i, e := range table {
			if i > 0 && e.Count > table[i-1].Count || e.DwellS < 0 || e.DwellS > maxDwell.Seconds()+1e-6 || table.index(e.BSSID) != i {
				t.Fatalf("entry %d of %+v", i, table)
			}
		}
	}
}

func TestReport(t *testing.T) {
	for _, c := range []struct {
		band                 radio.Band
		primary, width, rank int
		generation           radio.Generation
		want                 string
	}{
		{radio.Band2, 6, 20, 0, 4, "020000000100" + "af080000" + "510607" + "0301ff"},
		{radio.Band5, 44, 80, 2, 5, "020000000100" + "af180000" + "802c09" + "0301fd" + "0603022a00"},
		{radio.Band6, 37, 160, 999, 6, "020000000100" + "af400000" + "86250e" + "030101" + "0603032f00"},
	} {
		on, _ := radio.NewChannel(c.band, c.primary, c.width)
		if got := fmt.Sprintf("%x", Report(radio.BSS{BSSID: mac(1), Generation: c.generation}, on, c.rank)); got != c.want {
			t.Errorf("%s: got %s, want %s", on, got, c.want)
		}
	}
}
