package recording

import (
	"compress/gzip"
	"encoding/binary"
	"errors"
	"io"
	"maps"
	"regexp"
	"slices"

	"roost/internal/coordinator/config"
	"roost/radio"
)

const address = `[0-9a-f]{2}(?::[0-9a-f]{2}){5}`

var (
	anyAddress = regexp.MustCompile(address)
	// clientAddress finds those in messages, and listedAddresses those in a config or in a message's lists.
	clientAddress   = regexp.MustCompile(`"(?:client|mac)":"(` + address + `)"`)
	listedAddresses = regexp.MustCompile(`(?:_clients = |"harmed":|"test_clients":)\[[^\]]*\]`)
)

// Pseudonyms numbers addresses in their order. That tells nothing else of them, and leaves a planner's ties as they were.
func Pseudonyms(addresses []radio.MAC) map[radio.MAC]radio.MAC {
	names := map[radio.MAC]radio.MAC{}
	for _, mac := range slices.SortedFunc(slices.Values(addresses), radio.MAC.Compare) {
		if _, ok := names[mac]; !ok && mac != (radio.MAC{}) {
			names[mac] = radio.MAC(binary.BigEndian.AppendUint32([]byte{0x0e, 0x00}, uint32(len(names)+1)))
		}
	}
	return names
}

// Export copies a recording with a pseudonym for each client's address, and returns how many there are.
func Export(from io.ReadSeeker, to io.Writer) (int, error) {
	found, first := map[radio.MAC]bool{}, true
	note := func(text []byte) {
		mac, _ := radio.ParseMAC(string(text))
		found[mac] = true
	}
	_, err := lines(from, func(line []byte) (err error) {
		if first {
			var h header
			h, err = readHeader(line)
			if err == nil {
				_, err = config.Parse(h.Config)
			}
		}
		for _, m := range clientAddress.FindAllSubmatch(line, -1) {
			note(m[1])
		}
		for _, list := range listedAddresses.FindAll(line, -1) {
			for _, m := range anyAddress.FindAll(list, -1) {
				note(m)
			}
		}
		first = false
		return err
	})
	if err == nil {
		_, err = from.Seek(0, io.SeekStart)
	}
	if err != nil {
		return 0, err
	}
	names, packed := Pseudonyms(slices.Collect(maps.Keys(found))), gzip.NewWriter(to)
	_, err = lines(from, func(line []byte) error {
		_, err := packed.Write(append(anyAddress.ReplaceAllFunc(line, func(text []byte) []byte {
			mac, _ := radio.ParseMAC(string(text))
			if name, ok := names[mac]; ok {
				return []byte(name.String())
			}
			return text
		}), '\n'))
		return err
	})
	return len(names), errors.Join(err, packed.Close())
}
