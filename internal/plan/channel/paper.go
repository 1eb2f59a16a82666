package channel

import (
	"roost/internal/plan/site"
	"roost/radio"
)

// paper is equation 2.4: the sum of each radio's rate over its sharing factor.
type paper struct{}

// paperMbps is the thesis's rate for each width.
func paperMbps(widthMHz int) float64 {
	switch widthMHz {
	case 20:
		return 65
	case 40:
		return 121.5
	case 80:
		return 175.5
	}
	return 232
}

func (paper) blocks(r *site.Radio) []radio.Channel { return r.Blocks() }

// Dense sites settle their widths near hot; below cold nothing moves any more.
func (paper) temperatures() (hot, cold float64) { return 0.42, 0.042 }

func (paper) gapPrice(int, site.Source) float64 { return 0 }

func (paper) option(_ int, block radio.Channel) (curve, float64) {
	return curve{gain: paperMbps(block.WidthMHz)}, 1
}

func (paper) weight(src site.Source) float64 { return src.Cost }

func (paper) overlap(a, b radio.Channel, _ bool) float64 {
	if a.OverlapMHz(b) > 0 {
		return 1
	}
	return 0
}
