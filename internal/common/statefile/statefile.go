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

// A Store holds one piece of state in two files.
type Store struct {
	ram, flash     copyOf
	wait, flashDue time.Duration
}

type copyOf struct {
	path string
	data []byte // what the file holds
}

// Open passes the newest good copy to load, if there is one. A damaged copy is set aside.
func Open(ramPath, flashPath string, load func([]byte) error, logger *log.Logger) (*Store, error) {
	s := &Store{ram: copyOf{path: ramPath}, flash: copyOf{path: flashPath}, wait: firstWait, flashDue: firstWait}
	for _, c := range []*copyOf{&s.ram, &s.flash} {
		err := file.Load(c.path, maxBytes, logger, func(data []byte) error {
			if s.ram.data == nil {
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
	return s, nil
}

// Keep stores the state in RAM, and in flash if that is due. now counts from Open.
func (s *Store) Keep(now time.Duration, data []byte) error {
	err := s.ram.write(data)
	if now >= s.flashDue && !bytes.Equal(data, s.flash.data) {
		s.wait = min(4*s.wait, maxWait)
		s.flashDue = now + s.wait
		err = errors.Join(err, s.flash.write(data))
	}
	return err
}

// Close stores the state in both places.
func (s *Store) Close(data []byte) error {
	return errors.Join(s.ram.write(data), s.flash.write(data))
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
