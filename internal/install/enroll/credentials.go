// Package enroll gives each AP its credential and its config.
package enroll

import (
	"cmp"
	"crypto/rand"
	"crypto/sha256"
	"crypto/subtle"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"roost/internal/common/file"
	"roost/mqtt"
)

// A Role says which topics a credential opens.
type Role string

// The roles.
const (
	AP      Role = "ap"
	Station Role = "station"
	// Observer reads everything and writes nothing.
	Observer Role = "observer"
	// User logs in to the page. Those are kept in a folder of their own.
	User Role = "user"
	// Damaged stands for a file that cannot be read. It opens nothing.
	Damaged Role = "damaged"
	// revoked is what is left of a credential, so that the coordinator ignores its name on any broker.
	revoked Role = "revoked"
)

// Credentials is a folder with one file for each name. The broker reads it at
// each connection, so a change needs no restart.
type Credentials string

type credential struct {
	Version int  `json:"version"`
	Role    Role `json:"role"`
	// SHA256 is the password's hash. A password has 128 random bits, so a fast hash is enough.
	SHA256 string `json:"sha256"`
}

func hash(password string) string { return fmt.Sprintf("%x", sha256.Sum256([]byte(password))) }

func (dir Credentials) path(name string) string { return filepath.Join(string(dir), name+".json") }

func (dir Credentials) read(name string) (c credential) {
	if mqtt.CheckName(name) != nil {
		return c
	}
	data, err := os.ReadFile(dir.path(name))
	if errors.Is(err, fs.ErrNotExist) {
		if _, err := os.Stat(dir.tombstone(name)); err == nil {
			c.Role = revoked
		}
		return c
	}
	if err != nil || json.Unmarshal(data, &c) != nil || !c.sound() {
		return credential{Role: Damaged}
	}
	return c
}

func (c credential) sound() bool {
	sum, err := hex.DecodeString(c.SHA256)
	opens := slices.Contains([]Role{AP, Station, Observer, User}, c.Role) && err == nil && len(sum) == sha256.Size
	return c.Version == 1 && (opens || c.Role == revoked)
}

// tombstone is where a credential goes that is revoked on a full disk.
func (dir Credentials) tombstone(name string) string {
	return filepath.Join(string(dir), name+".revoked")
}

func (dir Credentials) write(name string, c credential) error {
	data, err := json.Marshal(c)
	err = cmp.Or(mqtt.CheckName(name), err)
	if err != nil {
		return err
	}
	return file.Write(dir.path(name), data)
}

// Has reports whether a name has a credential, sound or damaged.
func (dir Credentials) Has(name string) bool {
	role := dir.read(name).Role
	return role != "" && role != revoked
}

// Revoked reports whether a name has had its credential taken.
func (dir Credentials) Revoked(name string) bool { return dir.read(name).Role == revoked }

// Revoke takes a name's credential, also on a full disk.
func (dir Credentials) Revoke(name string) error {
	err := dir.write(name, credential{Version: 1, Role: revoked})
	if err == nil || mqtt.CheckName(name) != nil {
		return err
	}
	if dir.Revoked(name) || os.Rename(dir.path(name), dir.tombstone(name)) == nil || os.Remove(dir.path(name)) == nil {
		return nil
	}
	return err
}

// Issue makes a new password for a name. The old one, if any, stops working.
func (dir Credentials) Issue(name string, role Role) (password string, err error) {
	password = rand.Text()
	return password, dir.write(name, credential{Version: 1, Role: role, SHA256: hash(password)})
}

// keep returns a function that makes a name's credential what it is now.
func (dir Credentials) keep(name string) (restore func() error) {
	if old := dir.read(name); old.Role != "" && old.Role != Damaged {
		return func() error { return dir.write(name, old) }
	}
	return func() error { return os.Remove(dir.path(name)) }
}

// Check returns the role of a name, if the password is its own.
func (dir Credentials) Check(name, password string) (Role, bool) {
	c := dir.read(name)
	return c.Role, subtle.ConstantTimeCompare([]byte(c.SHA256), []byte(hash(password))) == 1
}

// All yields each name and its role, in order.
func (dir Credentials) All(yield func(string, Role) bool) {
	entries, _ := os.ReadDir(string(dir)) // with no folder there are none
	for _, e := range entries {
		if name, ok := strings.CutSuffix(e.Name(), ".json"); ok && !yield(name, dir.read(name).Role) {
			return
		}
	}
}
