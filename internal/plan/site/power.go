package site

import (
	"cmp"
	"errors"
)

// UsualDBm is the transmit power of a radio that states none.
const UsualDBm = 20

// Power is a radio's transmit power. All its signals in a site are those at DBm.
type Power struct {
	// DBm, if zero, is UsualDBm.
	DBm int `json:"power_dbm,omitempty"`
	// MaxDBm is the most that its owner allows. If zero, that is what it runs at.
	MaxDBm int `json:"max_power_dbm,omitempty"`
	// MinDBm, unless zero, is the least that covers the places which the site's clients do not show.
	MinDBm int `json:"min_power_dbm,omitempty"`
}

// NowDBm is what it runs at.
func (p Power) NowDBm() int { return cmp.Or(p.DBm, UsualDBm) }

// FullDBm is the most that its owner allows.
func (p Power) FullDBm() int { return cmp.Or(p.MaxDBm, p.NowDBm()) }

func (p Power) validate() error {
	err := cmp.Or(within("power_dbm", float64(p.DBm), 0, MaxDBm), within("max_power_dbm", float64(p.MaxDBm), 0, MaxDBm), within("min_power_dbm", float64(p.MinDBm), 0, MaxDBm))
	if err == nil && p.MinDBm > p.FullDBm() {
		return errors.New(`"min_power_dbm" is over "max_power_dbm", which is "power_dbm" unless it is given`)
	}
	return err
}
