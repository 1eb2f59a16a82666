package ssh

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"regexp"
	"slices"

	"roost/internal/common/file"
	"roost/mqtt"
)

const addressVersion, maxAddressBytes = 1, 16 << 10

var (
	target = regexp.MustCompile(`^(ssh://)?\w[\w.-]*@[\w:\[][\w.:%\[\]-]*$`)
	// harmless matches the options that are kept. The coordinator can write its folder,
	// and must not get to run a ProxyCommand as whoever holds the SSH key.
	harmless = regexp.MustCompile(`^(?i:Port|IdentityFile|IdentitiesOnly|HostKeyAlgorithms|PubkeyAcceptedAlgorithms|PubkeyAcceptedKeyTypes)[= ][[:print:]]+$`)
)

// An Address is how to reach an AP.
type Address struct {
	Target  string   `json:"target"`
	Options []string `json:"options,omitempty"`
}

// Validate refuses a target that is not USER@HOST.
func (a Address) Validate() error {
	if !target.MatchString(a.Target) {
		return fmt.Errorf("%.60q is not an SSH address: write root@ADDRESS", a.Target)
	}
	return nil
}

func (a Address) tamed() Address {
	return Address{a.Target, slices.DeleteFunc(slices.Clone(a.Options), func(o string) bool { return !harmless.MatchString(o) })}
}

// A Book is a folder with one file for each AP's address.
type Book string

type entry struct {
	Version int `json:"version"`
	Address
}

func (b Book) path(name string) string { return filepath.Join(string(b), name+".json") }

// Remember stores an address, with those of its options that can run no program.
func (b Book) Remember(name string, a Address) error {
	data, err := json.Marshal(entry{addressVersion, a.tamed()})
	if err := errors.Join(err, mqtt.CheckName(name), a.Validate()); err != nil {
		return err
	}
	return file.Write(b.path(name), data)
}

// Find returns an address, whose Target is empty if none is known.
func (b Book) Find(name string) (Address, error) {
	if err := mqtt.CheckName(name); err != nil {
		return Address{}, err
	}
	data, err := file.ReadText(b.path(name), maxAddressBytes)
	if errors.Is(err, fs.ErrNotExist) {
		return Address{}, nil
	} else if err != nil {
		return Address{}, err
	}
	var e entry
	err = json.Unmarshal(data, &e)
	switch {
	case e.Version > addressVersion:
		return Address{}, fmt.Errorf("%s has version %d, and this roost reads version %d", b.path(name), e.Version, addressVersion)
	case err != nil || e.Version < 1 || e.Validate() != nil:
		return Address{}, fmt.Errorf("%s is damaged; give that AP as %s=root@ADDRESS", b.path(name), name)
	}
	return e.tamed(), nil
}
