// Package statefile stores apd's state without wearing out the flash: often in
// RAM, which outlasts a crash, and rarely in flash, which outlasts a reboot.
package statefile

import (
	"bytes"
	"errors"
	"log"
	"time"

	"roost/internal/common/file"
)

const (
	// The first flash write comes soon, since a new AP has the most to lose.
	// Each wait is four times the last, up to a day.
	firstWait = 15 * time.Minute
	maxWait   = 24 * time.Hour

	maxBytes = 1 << 20
)

// A Keeper holds one piece of state in two files.
type Keeper struct {
	ram, flash     copyOf
	wait, flashDue time.Duration
}

type copyOf struct {
	path string
	data []byte // what the file holds
}

// Open passes the newest good copy to load, if there is one. A damaged copy is set aside.
func Open(ramPath, flashPath string, load func([]byte) error, logger *log.Logger) (*Keeper, error) {
	k := &Keeper{ram: copyOf{path: ramPath}, flash: copyOf{path: flashPath}, wait: firstWait, flashDue: firstWait}
	for _, c := range []*copyOf{&k.ram, &k.flash} {
		err := file.Load(c.path, maxBytes, logger, func(data []byte) error {
			if k.ram.data == nil {
				if err := load(data); err != nil {
					return err
				}
			}
			c.data = data
			return nil
		})
		if err != nil {
			return nil, err
		}
	}
	return k, nil
}

// Keep stores the state in RAM, and in flash if that is due. now counts from Open.
func (k *Keeper) Keep(now time.Duration, data []byte) error {
	err := k.ram.write(data)
	if now >= k.flashDue && !bytes.Equal(data, k.flash.data) {
		k.wait = min(4*k.wait, maxWait)
		k.flashDue = now + k.wait
		err = errors.Join(err, k.flash.write(data))
	}
	return err
}

// Close stores the state in both places.
func (k *Keeper) Close(data []byte) error {
	return errors.Join(k.ram.write(data), k.flash.write(data))
}

func (c *copyOf) write(data []byte) error {
	if bytes.Equal(data, c.data) {
		return nil
	}
	err := file.Write(c.path, data)
	if err == nil {
		c.data = data
	}
	return err
}
