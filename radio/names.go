package radio

import (
	"bytes"
	"encoding/hex"
	"fmt"
	"net"
	"strconv"
	"strings"
)

// A MAC is the address of a client or a BSS. The zero MAC means none.
type MAC [6]byte

// ParseMAC reads an address written with colons, hyphens, dots or nothing
// between its digits, in either case.
func ParseMAC(s string) (MAC, error) {
	digits := strings.Map(func(r rune) rune {
		if r == ':' || r == '-' || r == '.' {
			return -1
		}
		return r
	}, strings.TrimSpace(s))
	b, err := hex.DecodeString(digits)
	if err != nil || len(b) != len(MAC{}) {
		return MAC{}, fmt.Errorf("%.40q is not a MAC address such as 02:00:5e:10:00:01", s)
	}
	return MAC(b), nil
}

func (m MAC) String() string { return net.HardwareAddr(m[:]).String() }

// Compare orders addresses, for sorting.
func (m MAC) Compare(o MAC) int { return bytes.Compare(m[:], o[:]) }

// MarshalText implements encoding.TextMarshaler.
func (m MAC) MarshalText() ([]byte, error) { return []byte(m.String()), nil }

// UnmarshalText implements encoding.TextUnmarshaler.
func (m *MAC) UnmarshalText(text []byte) (err error) {
	*m, err = ParseMAC(string(text))
	return err
}

// An SSID is a network's name: up to 32 bytes of anything. As text, backslashes
// and bytes that cannot be printed are escaped as in Go, so it is safe to log
// and two different names never read the same.
type SSID string

const maxSSIDBytes = 32

func (s SSID) String() string {
	quoted := strconv.Quote(string(s))
	return strings.ReplaceAll(quoted[1:len(quoted)-1], `\"`, `"`)
}

// MarshalText implements encoding.TextMarshaler.
func (s SSID) MarshalText() ([]byte, error) { return []byte(s.String()), nil }

// UnmarshalText implements encoding.TextUnmarshaler. A backslash that starts
// no escape stands for itself.
func (s *SSID) UnmarshalText(text []byte) error {
	var name []byte
	for rest := string(text); rest != ""; {
		r, multibyte, tail, err := strconv.UnquoteChar(rest, 0)
		switch {
		case rest[0] != '\\' || err != nil:
			name, rest = append(name, rest[0]), rest[1:]
		case multibyte:
			name, rest = append(name, string(r)...), tail
		default:
			name, rest = append(name, byte(r)), tail
		}
		if len(name) > maxSSIDBytes {
			return fmt.Errorf("SSID %.40q is longer than %d bytes", text, maxSSIDBytes)
		}
	}
	*s = SSID(name)
	return nil
}

// Security is the kind of credential that a network asks for.
type Security string

// The kinds of security. WPA2 and WPA3 with a passphrase are both Personal,
// since a client roams between them.
const (
	Open       Security = "open"
	Personal   Security = "personal"
	Enterprise Security = "enterprise"
)

// A Network is the set of BSSes that a client can roam between.
type Network struct {
	SSID     SSID     `json:"ssid"`
	Security Security `json:"security"`
}
