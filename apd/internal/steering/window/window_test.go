package window

import (
	"math/rand/v2"
	"slices"
	"testing"

	"roost/apd/internal/track"
	"roost/radio"
)

func on(band radio.Band, number int) radio.Channel {
	return radio.Channel{Band: band, Primary: number, Center: number, WidthMHz: 20}
}

func spot(channel, dBm int) Spot {
	return Spot{Channel: on(radio.Band5, channel), SignalDBm: dBm, NowAir: track.All, UsualAir: track.All}
}

var downloading = Client{NowKbps: 100_000, UsualKbps: 100_000, BusyPct: 30, BusyS: 10, StillS: 100, Streams: 2, RoamDBm: -73, JoinMS: 150, Measure: true, Advice: true}

func TestTheActFitsWhatIsKnown(t *testing.T) {
	here, good := spot(36, -74), spot(44, -50)
	here.Channel.WidthMHz, good.Channel.WidthMHz = 80, 80
	full := good
	full.NowAir, full.UsualAir = 200, 200
	for name, c := range map[string]struct {
		change   func(*Client)
		prospect Prospect
		want     Act
	}{
		"known":             {nil, Prospect{Spot: good, Known: true}, Ask},
		"known to be full":  {nil, Prospect{Spot: full, Known: true}, Stay},
		"guessed":           {nil, Prospect{Spot: good, ChancePct: 50}, Measure},
		"learned":           {nil, Prospect{Spot: good, ChancePct: 90, Advisable: true}, Advise},
		"cannot be checked": {func(c *Client) { c.Measure, c.Advice = false, false }, Prospect{Spot: good, ChancePct: 90, Advisable: true}, Stay},
		"a new burst":       {func(c *Client) { c.BusyS = 0 }, Prospect{Spot: good, Known: true}, Stay},
		"802.1X":            {func(c *Client) { c.JoinMS = 700 }, Prospect{Spot: good, Known: true}, Stay},
		"802.1X, when idle": {func(c *Client) { c.JoinMS, c.NowKbps = 700, 0 }, Prospect{Spot: good, Known: true}, Ask},
	} {
		client := downloading
		client.NowKbps, client.UsualKbps = 475_000, 475_000 // it gets three quarters of that here
		if c.change != nil {
			c.change(&client)
		}
		if got := Decide(client, here, []Prospect{c.prospect}); got.Act != c.want {
			t.Errorf("%s: got %+v", name, got)
		}
	}
}

// draw covers the whole range of each input, so that a run on 32 bits finds an overflow.
func draw(rng *rand.Rand) (c Client, here Spot, prospects []Prospect) {
	wide := func(most int) int { return rng.IntN(most>>rng.IntN(12) + 1) }
	anySpot := func() Spot {
		s := Spot{SignalDBm: -20 - rng.IntN(90), NowAir: 1 + rng.IntN(1500), UsualAir: 1 + rng.IntN(1500), Price: wide(100_000) * rng.IntN(2)}
		s.Channel = []radio.Channel{on(radio.Band2, 1), on(radio.Band5, 36), on(radio.Band5, 52), on(radio.Band5, 149)}[rng.IntN(4)]
		s.Channel.WidthMHz <<= rng.IntN(4)
		return s
	}
	c = Client{
		NowKbps: wide(10_000_000) * rng.IntN(2), UsualKbps: wide(10_000_000), BusyPct: rng.IntN(101), BusyS: wide(1 << 30), StillS: wide(1<<30) * rng.IntN(2),
		Streams: 1 + rng.IntN(2), RoamDBm: -73 - rng.IntN(15), Roams: rng.IntN(2) == 0, JoinMS: 150 + wide(60_000), Measure: rng.IntN(2) == 0, Advice: rng.IntN(2) == 0,
	}
	if c.StillS == 0 {
		c.FallDB = rng.IntN(41) - 20
	}
	for range rng.IntN(20) {
		prospects = append(prospects, Prospect{Spot: anySpot(), Known: rng.IntN(3) == 0, ChancePct: rng.IntN(101), Advisable: rng.IntN(2) == 0})
	}
	return c, anySpot(), prospects
}

func TestEveryChoiceIsAllowedAndPays(t *testing.T) {
	rng, acts := rand.New(rand.NewPCG(1, 2)), map[Act]int{}
	for range 20_000 {
		c, here, prospects := draw(rng)
		choice, f := Decide(c, here, prospects), c.forecast()
		acts[choice.Act]++
		known := slices.ContainsFunc(choice.Targets, func(i int) bool { return prospects[i].Known })
		unadvisable := slices.ContainsFunc(choice.Targets, func(i int) bool { return !prospects[i].Advisable })
		allowed := map[Act]bool{
			Stay: choice.Targets == nil, Ask: known && len(choice.Targets) == 1, Measure: c.Measure && !known,
			Advise: c.Advice && !known && !unadvisable && len(choice.Targets) <= maxAdvised,
		}
		lost := c.lossAt(here, &f, f.here)
		if !allowed[choice.Act] || lost < 0 || choice.Act != Stay && (choice.worth <= 0 || c.Needs(here) == Met) || choice.Act == Ask && choice.worth > lost {
			t.Fatalf("%+v at %+v: %+v", c, here, choice)
		}
		slower := c
		slower.JoinMS *= 2
		if choice.Act == Stay && Decide(slower, here, prospects).Act != Stay {
			t.Fatalf("a slower handover moves %+v at %+v", c, here)
		}
	}
	if min(acts[Stay], acts[Measure], acts[Advise], acts[Ask]) < 100 {
		t.Errorf("the cases are one-sided: %v", acts)
	}
}

func TestABetterSignalNeverLosesMore(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for range 20_000 {
		c, here, _ := draw(rng)
		f, better := c.forecast(), here
		better.SignalDBm++
		if c.lossAt(better, &f, f.here) > c.lossAt(here, &f, f.here) {
			t.Fatalf("%+v at %+v", c, here)
		}
	}
}
