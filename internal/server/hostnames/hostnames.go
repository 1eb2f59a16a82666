// Package hostnames finds what clients are called, from a DHCP server's leases and from reverse DNS, and who made them.
package hostnames

import (
	"context"
	"fmt"
	"io/fs"
	"maps"
	"net/netip"
	"os"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"roost/internal/common/file"
	"roost/radio"
)

const (
	maxLeaseBytes, maxNameBytes = 8 << 20, 64
	// Each refresh makes at most maxLookups, and an answer, or the lack of one, holds for lookupLife.
	maxLookups, lookupLife, lookupWithin = 32, time.Hour, 2 * time.Second
)

// A Name is safe to print. Its Source is typed, leases or dns. Both are empty for a client that has only an IP or a Vendor.
type Name struct {
	Name   string     `json:"name"`
	Source string     `json:"source"`
	IP     netip.Addr `json:"ip,omitzero"`
	Vendor string     `json:"vendor,omitempty"`
}

// A Book knows the names. Refresh is for one goroutine, and the rest for any.
type Book struct {
	// Leases and Neighbors, unless empty, name dnsmasq's leases file and the kernel's ARP table.
	Leases, Neighbors string
	// Registry, unless nil, replaces the folder of Debian's package ieee-data.
	Registry fs.FS
	// Lookup, unless nil, is reverse DNS.
	Lookup func(ctx context.Context, address string) ([]string, error)

	leases  map[radio.MAC]lease
	answers map[netip.Addr]answer
	vendors map[radio.MAC]string

	mu      sync.Mutex // guards what follows
	names   map[radio.MAC]Name
	problem error
}

type lease struct {
	address netip.Addr
	name    string
}

type answer struct {
	name string
	at   time.Time
}

// printable escapes what a terminal or a reader could mistake, as Go does.
func printable(name string) string {
	quoted := strconv.Quote(name[:min(len(name), maxNameBytes)])
	return strings.ReplaceAll(quoted[1:len(quoted)-1], `\"`, `"`)
}

// parseLeases keeps the good lines also if there is a bad one. Those for IPv6 have no MAC address, and are passed over.
func parseLeases(text []byte) (leases map[radio.MAC]lease, err error) {
	if decoded, err := file.Text(text); err == nil { // or else a client has chosen a name that is not UTF-8
		text = decoded
	}
	leases = map[radio.MAC]lease{}
	for i, line := range strings.Split(strings.TrimPrefix(string(text), "\ufeff"), "\n") {
		words := strings.Fields(line)
		if len(words) == 0 || strings.EqualFold(words[0], "duid") || words[0][0] == '#' {
			continue
		}
		words = append(words, "", "", "")
		address, badAddress := netip.ParseAddr(words[2])
		mac, badMAC := radio.ParseMAC(words[1])
		switch {
		case badAddress == nil && address.Is6():
		case badAddress == nil && badMAC == nil && words[3] != "":
			leases[mac] = lease{address, printable(strings.TrimPrefix(words[3], "*"))}
		case err == nil:
			err = fmt.Errorf("line %d is not a time, a MAC address, an IP address and a name", i+1)
		}
	}
	return leases, err
}

func (b *Book) readLeases() error {
	info, err := os.Stat(b.Leases)
	if err != nil {
		return err
	}
	if !info.Mode().IsRegular() || info.Size() > maxLeaseBytes {
		return fmt.Errorf("%s is not a file of at most %d MiB", b.Leases, maxLeaseBytes>>20)
	}
	text, err := os.ReadFile(b.Leases)
	if err != nil {
		return err
	}
	b.leases, err = parseLeases(text)
	if err != nil {
		return fmt.Errorf("%s: %w", b.Leases, err)
	}
	return nil
}

// addresses gives those of the leases and, for the rest, what the kernel knows.
func (b *Book) addresses() map[radio.MAC]netip.Addr {
	found := map[radio.MAC]netip.Addr{}
	table, _ := os.ReadFile(b.Neighbors) // not every system has one
	for line := range strings.Lines(string(table)) {
		if words := strings.Fields(line); len(words) > 3 {
			mac, _ := radio.ParseMAC(words[3])
			found[mac], _ = netip.ParseAddr(words[0])
		}
	}
	for mac, l := range b.leases {
		found[mac] = l.address
	}
	return found
}

// Refresh finds the names of some clients. Only private addresses are looked up.
func (b *Book) Refresh(ctx context.Context, now time.Time, clients []radio.MAC) {
	var problem error
	if b.Leases != "" {
		problem = b.readLeases()
	}
	if b.answers == nil {
		b.answers = map[netip.Addr]answer{}
	}
	maps.DeleteFunc(b.answers, func(_ netip.Addr, a answer) bool { return now.Sub(a.at) > 2*lookupLife })
	names, addresses, left := map[radio.MAC]Name{}, b.addresses(), maxLookups
	b.findVendors(clients)
	for _, mac := range clients {
		address, leased := addresses[mac], b.leases[mac].name
		mayLookUp := leased == "" && b.Lookup != nil && address.IsPrivate() && left > 0
		if mayLookUp && now.Sub(b.answers[address].at) > lookupLife {
			b.answers[address], left = answer{b.lookUp(ctx, address), now}, left-1
		}
		name := Name{IP: address, Vendor: b.vendors[mac]}
		if leased != "" {
			name.Name, name.Source = leased, "leases"
		} else if answered := b.answers[address].name; answered != "" {
			name.Name, name.Source = answered, "dns"
		}
		if name != (Name{}) {
			names[mac] = name
		}
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	b.names, b.problem = names, problem
}

func (b *Book) lookUp(ctx context.Context, address netip.Addr) string {
	ctx, cancel := context.WithTimeout(ctx, lookupWithin)
	defer cancel()
	found, _ := b.Lookup(ctx, address.String()) // most have none
	host, _, _ := strings.Cut(slices.Concat(found, []string{""})[0], ".")
	return printable(host)
}

// Names returns those that were found, with the typed ones over them.
func (b *Book) Names(typed map[radio.MAC]string) map[radio.MAC]Name {
	b.mu.Lock()
	defer b.mu.Unlock()
	names := map[radio.MAC]Name{}
	maps.Copy(names, b.names)
	for mac, name := range typed {
		names[mac] = Name{name, "typed", names[mac].IP, names[mac].Vendor}
	}
	return names
}

// Problem is what is wrong with the leases file, or nil.
func (b *Book) Problem() error {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.problem
}
