// Package radio holds Wi-Fi channel arithmetic and Hardware, the seam between
// apd and an access point. Package radio/linux is the real back end.
package radio

import (
	"fmt"
	"slices"
)

// A Band is a Wi-Fi band, named in GHz.
type Band string

// The bands.
const (
	Band2 Band = "2.4"
	Band5 Band = "5"
	Band6 Band = "6"
)

// A run is a stretch of 20 MHz channels, four numbers apart, whose bonded
// blocks are aligned to its first channel.
type run struct{ first, last int }

var (
	runs5 = []run{{36, 64}, {100, 144}, {149, 177}}
	runs6 = []run{{1, 233}}
)

func (b Band) runOf(number int) (run, bool) {
	runs := runs5
	if b == Band6 {
		runs = runs6
	}
	for _, r := range runs {
		if number >= r.first && number <= r.last && (number-r.first)%4 == 0 {
			return r, true
		}
	}
	return run{}, false
}

func (b Band) has(number int) bool {
	switch b {
	case Band2:
		return number >= 1 && number <= 14
	case Band5, Band6:
		_, ok := b.runOf(number)
		return ok || b == Band6 && number == 2
	}
	return false
}

// FreqMHz returns the centre frequency of a channel number in the band.
func (b Band) FreqMHz(number int) int {
	switch {
	case b == Band2 && number == 14:
		return 2484
	case b == Band2:
		return 2407 + 5*number
	case b == Band5:
		return 5000 + 5*number
	case number == 2:
		return 5935
	}
	return 5950 + 5*number
}

func numberAt(freqMHz int) (Band, int) {
	switch {
	case freqMHz == 2484:
		return Band2, 14
	case freqMHz < 2484:
		return Band2, (freqMHz - 2407) / 5
	case freqMHz == 5935:
		return Band6, 2
	case freqMHz < 5935:
		return Band5, (freqMHz - 5000) / 5
	}
	return Band6, (freqMHz - 5950) / 5
}

// A Channel is a block of spectrum and the primary 20 MHz channel within it.
// The zero Channel means none.
type Channel struct {
	Band     Band `json:"band"`
	Primary  int  `json:"channel"`
	WidthMHz int  `json:"width_mhz"`
	// Center is the channel number at the middle of the block. It follows from
	// the rest, except for 40 MHz on 2.4 GHz and for 320 MHz.
	Center int `json:"center"`
}

// NewChannel returns the standard block of the given width around a primary.
// On 2.4 GHz, 40 MHz reaches upwards below channel 7, as in OpenWrt.
func NewChannel(band Band, primary, widthMHz int) (Channel, error) {
	c := Channel{Band: band, Primary: primary, WidthMHz: widthMHz, Center: primary}
	if r, ok := band.runOf(primary); band != Band2 && ok && widthMHz >= 40 {
		numbers := widthMHz / 5
		start := r.first + (primary-r.first)/numbers*numbers
		if widthMHz == 320 && start+numbers-4 > r.last {
			start -= numbers / 2 // only the second set of 320 MHz blocks reaches here
		}
		c.Center = start + numbers/2 - 2
	}
	if band == Band2 && widthMHz == 40 {
		c.Center = primary + 2
		if primary >= 7 {
			c.Center = primary - 2
		}
	}
	return c.checked()
}

// ChannelAt returns the channel that a driver describes by its frequencies.
func ChannelAt(primaryMHz, centerMHz, widthMHz int) (Channel, error) {
	band, primary := numberAt(primaryMHz)
	_, center := numberAt(centerMHz)
	if band.FreqMHz(primary) != primaryMHz || band.FreqMHz(center) != centerMHz {
		return Channel{}, fmt.Errorf("no channel at %d MHz with its centre at %d MHz", primaryMHz, centerMHz)
	}
	return Channel{Band: band, Primary: primary, WidthMHz: widthMHz, Center: center}.checked()
}

func (c Channel) checked() (Channel, error) {
	if err := c.Validate(); err != nil {
		return Channel{}, err
	}
	return c, nil
}

// Validate reports whether c is a block that 802.11 defines.
func (c Channel) Validate() error {
	switch {
	case c.Band != Band2 && c.Band != Band5 && c.Band != Band6:
		return fmt.Errorf(`band %q is not "2.4", "5" or "6"`, string(c.Band))
	case !c.Band.has(c.Primary):
		return fmt.Errorf("the %s GHz band has no channel %d", c.Band, c.Primary)
	case !c.standard():
		return fmt.Errorf("no %d MHz block holds channel %d of the %s GHz band", c.WidthMHz, c.Primary, c.Band)
	}
	return nil
}

func (c Channel) standard() bool {
	switch c.WidthMHz {
	case 20:
		return c.Center == c.Primary
	case 40, 80, 160, 320:
	default:
		return false
	}
	low, high := c.edges()
	if c.Primary < low || c.Primary > high || (c.Primary-low)%4 != 0 {
		return false
	}
	if c.Band == Band2 {
		return c.WidthMHz == 40 && low >= 1 && high <= 13
	}
	r, ok := c.Band.runOf(c.Primary)
	align := min(c.WidthMHz, 160) / 5 // 320 MHz blocks overlap by half
	return ok && low >= r.first && high <= r.last && (low-r.first)%align == 0
}

func (c Channel) edges() (low, high int) {
	reach := (c.WidthMHz - 20) / 10
	return c.Center - reach, c.Center + reach
}

// Span returns the 20 MHz channels of the block, lowest first.
func (c Channel) Span() []int {
	low, high := c.edges()
	var span []int
	for n := low; n <= high; n += 4 {
		span = append(span, n)
	}
	return span
}

// FreqMHz returns the frequency of the primary channel.
func (c Channel) FreqMHz() int { return c.Band.FreqMHz(c.Primary) }

// CenterMHz returns the frequency at the middle of the block.
func (c Channel) CenterMHz() int { return c.Band.FreqMHz(c.Center) }

// SecondaryOffset is 1 if the secondary 20 MHz channel lies above the primary,
// -1 if it lies below, and 0 if there is none.
func (c Channel) SecondaryOffset() int {
	low, _ := c.edges()
	switch {
	case c.WidthMHz <= 20:
		return 0
	case (c.Primary-low)/4%2 == 0:
		return 1
	}
	return -1
}

// OverlapMHz returns how much spectrum two blocks share.
func (c Channel) OverlapMHz(o Channel) int {
	low := max(c.CenterMHz()-c.WidthMHz/2, o.CenterMHz()-o.WidthMHz/2)
	high := min(c.CenterMHz()+c.WidthMHz/2, o.CenterMHz()+o.WidthMHz/2)
	return max(0, high-low)
}

// Narrow returns the primary channel alone.
func (c Channel) Narrow() Channel {
	c.WidthMHz, c.Center = 20, c.Primary
	return c
}

// OpClass returns the global operating class of a valid channel.
func (c Channel) OpClass() int {
	side := [3]int{2, 0, 1}[c.SecondaryOffset()+1] // classes run 20 MHz, 40 above, 40 below
	switch {
	case c.Band == Band6 && c.Primary == 2:
		return 136
	case c.Band == Band6 && c.WidthMHz == 320:
		return 137
	case c.Band == Band6:
		return 131 + slices.Index([]int{20, 40, 80, 160}, c.WidthMHz)
	case c.Band == Band2 && c.Primary == 14:
		return 82
	case c.Band == Band2 && side == 0:
		return 81
	case c.Band == Band2:
		return 82 + side
	case c.WidthMHz == 160:
		return 129
	case c.WidthMHz == 80:
		return 128
	case c.Primary <= 48:
		return 115 + side
	case c.Primary <= 64:
		return 118 + side
	case c.Primary <= 144:
		return 121 + side
	case c.Primary <= 161 && side == 0:
		return 124
	}
	return 125 + side
}

// String gives the primary and the width, such as "44/80".
func (c Channel) String() string {
	if c == (Channel{}) {
		return "none"
	}
	s := fmt.Sprintf("%d/%d", c.Primary, c.WidthMHz)
	if c.Band == Band6 {
		s += " (6 GHz)" // its numbers repeat those of the other bands
	}
	return s
}

// Blocks returns every standard block of up to maxWidthMHz that lies within the
// allowed 20 MHz channels: narrowest first, each with its lowest channel as primary.
func Blocks(band Band, allowed []int, maxWidthMHz int) []Channel {
	allowed = slices.Compact(slices.Sorted(slices.Values(allowed)))
	missing := func(n int) bool { return !slices.Contains(allowed, n) }
	var blocks []Channel
	for width := 20; width <= min(maxWidthMHz, 320); width *= 2 {
		for _, low := range allowed {
			c := Channel{Band: band, Primary: low, WidthMHz: width, Center: low + (width-20)/10}
			if c.Validate() == nil && !slices.ContainsFunc(c.Span(), missing) {
				blocks = append(blocks, c)
			}
		}
	}
	return blocks
}
