// Package enroll gives each AP its credential and its config.
package enroll

import (
	"crypto/rand"
	"crypto/sha256"
	"crypto/subtle"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"

	"roost/internal/file"
	"roost/mqtt"
)

// A Role says which topics a credential opens.
type Role string

// The roles.
const (
	AP Role = "ap"
	// Observer reads everything and writes nothing.
	Observer Role = "observer"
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

// Has reports whether a name has a credential.
func (dir Credentials) Has(name string) bool {
	_, err := os.Stat(dir.path(name))
	return mqtt.CheckName(name) == nil && err == nil
}

// Issue makes a new password for a name. The old one, if any, stops working.
func (dir Credentials) Issue(name string, role Role) (password string, err error) {
	if err := mqtt.CheckName(name); err != nil {
		return "", err
	}
	password = rand.Text()
	data, err := json.Marshal(credential{Version: 1, Role: role, SHA256: hash(password)})
	if err != nil {
		return "", err
	}
	return password, file.Write(dir.path(name), data)
}

// Check returns the role of a name, if the password is its own.
func (dir Credentials) Check(name, password string) (Role, bool) {
	if mqtt.CheckName(name) != nil {
		return "", false
	}
	var c credential
	data, err := os.ReadFile(dir.path(name))
	if err != nil || json.Unmarshal(data, &c) != nil || c.Version != 1 {
		return "", false
	}
	return c.Role, subtle.ConstantTimeCompare([]byte(c.SHA256), []byte(hash(password))) == 1
}
