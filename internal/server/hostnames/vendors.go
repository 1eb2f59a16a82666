package hostnames

import (
	"encoding/csv"
	"encoding/hex"
	"errors"
	"io"
	"io/fs"
	"os"
	"strings"

	"roost/radio"
)

const (
	debianRegistry = "/usr/share/ieee-data"
	// maxListBytes is several times the size of the longest list.
	maxListBytes = 16 << 20
	// private is the vendor of a locally administered address, such as a phone makes up for each network.
	private = "private address"
)

// lists are IEEE's, from the largest blocks to the smallest, which are cut from them. digits is the length of a block's prefix in hex.
var lists = []struct {
	file   string
	digits int
}{{"oui.csv", 6}, {"mam.csv", 7}, {"oui36.csv", 9}, {"iab.csv", 9}}

// findVendors keeps the vendors of these clients only. The lists are not held in memory: they are read through when a client is new.
func (b *Book) findVendors(clients []radio.MAC) {
	const locallyAdministered = 0x02
	vendors := make(map[radio.MAC]string, len(clients))
	var fresh []radio.MAC
	for _, mac := range clients {
		vendor, known := b.vendors[mac]
		if mac[0]&locallyAdministered != 0 {
			vendor = private
		} else if !known {
			fresh = append(fresh, mac)
		}
		vendors[mac] = vendor
	}
	b.vendors = vendors
	if len(fresh) == 0 {
		return
	}
	registry := b.Registry
	if registry == nil {
		registry = os.DirFS(debianRegistry)
	}
	for _, list := range lists {
		wanted := map[string][]radio.MAC{}
		for _, mac := range fresh {
			prefix := strings.ToUpper(hex.EncodeToString(mac[:])[:list.digits])
			wanted[prefix] = append(wanted[prefix], mac)
		}
		readList(registry, list.file, func(prefix, vendor string) {
			for _, mac := range wanted[prefix] {
				vendors[mac] = printable(strings.Join(strings.Fields(vendor), " "))
			}
		})
	}
}

// readList passes on each good row. A list that is missing has none.
func readList(registry fs.FS, name string, found func(prefix, vendor string)) {
	f, err := registry.Open(name)
	if err != nil {
		return
	}
	defer func() { _ = f.Close() }()
	rows := csv.NewReader(io.LimitReader(f, maxListBytes))
	rows.FieldsPerRecord, rows.ReuseRecord = -1, true
	for {
		row, err := rows.Read()
		if _, badRow := errors.AsType[*csv.ParseError](err); err != nil && !badRow {
			return
		}
		if len(row) >= 3 { // registry, assignment, organization
			found(strings.ToUpper(row[1]), row[2])
		}
	}
}
