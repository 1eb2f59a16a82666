package radio

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func TestStandardBlocks(t *testing.T) {
	for _, c := range []struct {
		band                                     Band
		primary, width, freq, center, class, off int
	}{
		{Band2, 1, 20, 2412, 1, 81, 0},
		{Band2, 14, 20, 2484, 14, 82, 0},
		{Band2, 6, 40, 2437, 8, 83, 1},
		{Band2, 11, 40, 2462, 9, 84, -1},
		{Band5, 36, 20, 5180, 36, 115, 0},
		{Band5, 40, 40, 5200, 38, 117, -1},
		{Band5, 52, 40, 5260, 54, 119, 1},
		{Band5, 44, 80, 5220, 42, 128, 1},
		{Band5, 64, 160, 5320, 50, 129, -1},
		{Band5, 144, 80, 5720, 138, 128, -1},
		{Band5, 140, 20, 5700, 140, 121, 0},
		{Band5, 149, 20, 5745, 149, 124, 0},
		{Band5, 157, 40, 5785, 159, 126, 1},
		{Band5, 165, 20, 5825, 165, 125, 0},
		{Band6, 2, 20, 5935, 2, 136, 0},
		{Band6, 5, 40, 5975, 3, 132, -1},
		{Band6, 37, 160, 6135, 47, 134, -1},
		{Band6, 37, 320, 6135, 31, 137, -1},
		{Band6, 197, 320, 6935, 191, 137, -1},
	} {
		got, err := NewChannel(c.band, c.primary, c.width)
		if err != nil || got.FreqMHz() != c.freq || got.Center != c.center || got.OpClass() != c.class || got.SecondaryOffset() != c.off {
			t.Errorf("%v: got %#v at %d MHz, class %d, offset %d, %v", c, got, got.FreqMHz(), got.OpClass(), got.SecondaryOffset(), err)
		}
	}
}

func TestIllegalBlocks(t *testing.T) {
	for _, c := range []struct {
		band           Band
		primary, width int
	}{
		{Band2, 0, 20}, {Band2, 15, 20}, {Band2, 14, 40}, {Band2, 6, 80}, {Band5, 38, 20}, {Band5, 68, 20}, {Band5, 132, 160},
		{Band5, 36, 30}, {Band5, 36, 0}, {Band5, 36, 320}, {Band6, 233, 40}, {Band6, 2, 40}, {"60", 1, 20},
	} {
		if got, err := NewChannel(c.band, c.primary, c.width); err == nil {
			t.Errorf("%v gave %#v", c, got)
		}
	}
}

func everyChannel() (all []Channel) {
	for _, band := range []Band{Band2, Band5, Band6} {
		for primary := range 240 {
			for width := 20; width <= 320; width *= 2 {
				if c, err := NewChannel(band, primary, width); err == nil {
					all = append(all, c)
				}
			}
		}
	}
	return all
}

func TestEveryChannelSurvivesItsFrequencies(t *testing.T) {
	for _, c := range everyChannel() {
		back, err := ChannelAt(c.FreqMHz(), c.CenterMHz(), c.WidthMHz)
		if err != nil || back != c || len(c.Span()) != c.WidthMHz/20 || !slices.Contains(c.Span(), c.Primary) {
			t.Errorf("%#v spans %v, and came back as %#v, %v", c, c.Span(), back, err)
		}
	}
}

func TestOverlapIsTheSharedChannels(t *testing.T) {
	all := slices.DeleteFunc(everyChannel(), func(c Channel) bool { return c.Band == Band2 })
	for _, a := range all {
		for _, b := range all {
			shared := 0
			for _, n := range a.Span() {
				if a.Band == b.Band && slices.Contains(b.Span(), n) {
					shared += 20
				}
			}
			if got := a.OverlapMHz(b); got != shared {
				t.Fatalf("%s and %s overlap by %d MHz, want %d", a, b, got, shared)
			}
		}
	}
	one, _ := NewChannel(Band2, 1, 20)
	three, _ := NewChannel(Band2, 3, 20)
	if got := one.OverlapMHz(three); got != 10 {
		t.Errorf("channels 1 and 3 overlap by %d MHz", got)
	}
}

func TestBlocksOf320MHzOverlapByHalf(t *testing.T) {
	var allowed, centers []int
	for n := 1; n <= 233; n += 4 {
		allowed = append(allowed, n)
	}
	for _, b := range Blocks(Band6, allowed, 320) {
		if b.WidthMHz == 320 {
			centers = append(centers, b.Center)
		}
	}
	if !slices.Equal(centers, []int{31, 63, 95, 127, 159, 191}) {
		t.Errorf("got %v", centers)
	}
}

func TestBlocksAreAllThatFit(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 0))
	all := everyChannel()
	for range 100 {
		band, maxWidth := []Band{Band5, Band6}[rng.IntN(2)], 20<<rng.IntN(4)
		var allowed []int
		for n := range 240 {
			if band.has(n) && rng.IntN(8) > 0 {
				allowed = append(allowed, n, n)
			}
		}
		want := slices.DeleteFunc(slices.Clone(all), func(c Channel) bool {
			return c.Band != band || c.WidthMHz > maxWidth || c.Primary != c.Span()[0] ||
				slices.ContainsFunc(c.Span(), func(n int) bool { return !slices.Contains(allowed, n) })
		})
		slices.SortStableFunc(want, func(a, b Channel) int { return a.WidthMHz - b.WidthMHz })
		if got := Blocks(band, allowed, maxWidth); !slices.Equal(got, want) {
			t.Fatalf("%v up to %d MHz:\n got %v\nwant %v", allowed, maxWidth, got, want)
		}
	}
}
