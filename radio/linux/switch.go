//go:build linux

package linux

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"slices"

	"roost/internal/common/ubus"
	"roost/radio"
)

var _ radio.Restarter = (*Hardware)(nil)

// Switch implements radio.Hardware. It looks at the radio afresh: with a link that has only
// just come, the kernel would stop the AP at the end of the countdown.
func (h *Hardware) Switch(name string, to radio.Channel) error {
	radios, err := h.Radios()
	if err != nil {
		return err
	}
	b, err := h.lead(name)
	i := slices.IndexFunc(radios, func(r radio.Radio) bool { return r.Name == name })
	if err != nil || i < 0 {
		return cmp.Or(err, fmt.Errorf("there is no radio %q", name))
	}
	r := radios[i]
	repairing := r.State != radio.Up && to == r.WayBack
	if why := r.WhyFixed(); why != "" && !repairing {
		return errors.New("the radio is fixed: " + why)
	}
	back, act := r.Channel, b.hostapd.Announce
	if r.State != radio.Up {
		back, act = cmp.Or(r.WayBack, to), b.hostapd.RestartOn
	}
	if err := h.waysBack.keep(b.device, back); err != nil {
		return err
	}
	return h.note(b, act(to))
}

// Restart implements radio.Restarter. It needs netifd.
func (h *Hardware) Restart(name string) error {
	if h.netifd == nil {
		return errors.New("there is no netifd to restart it")
	}
	// With the mark of a sleeping radio, the next apd starts it if this one dies half-way.
	err := os.WriteFile(h.config.mark(name), nil, 0o600)
	if err == nil {
		err = ubus.SetUp(name, false)
	}
	return errors.Join(err, h.Sleep(name, false))
}
