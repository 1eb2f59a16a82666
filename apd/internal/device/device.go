// Package device finds out what an AP is: its model, its firmware and its address.
package device

import (
	"cmp"
	"context"
	"io"
	"io/fs"
	"net"
	"net/url"
	"strconv"
	"strings"
	"time"

	"roost/mqtt"
)

const (
	maxFileBytes = 8 << 10
	// maxRunes, of four bytes at most, fit a message's limit on text.
	maxRunes      = 96
	resolveWithin = 10 * time.Second
)

// Read returns all but the address. Whatever the files under root hold, the result is fit for a Survey.
func Read(root fs.FS, version string) mqtt.Device {
	openwrt := read(root, "etc/openwrt_release")
	release := cmp.Or(read(root, "etc/os-release"), read(root, "usr/lib/os-release"))
	return mqtt.Device{
		Model: cmp.Or(clean(read(root, "tmp/sysinfo/model")), clean(read(root, "proc/device-tree/model"))),
		Firmware: cmp.Or(
			value(openwrt, "DISTRIB_DESCRIPTION"), clean(value(openwrt, "DISTRIB_ID")+" "+value(openwrt, "DISTRIB_RELEASE")),
			value(release, "PRETTY_NAME"), clean(value(release, "NAME")+" "+value(release, "VERSION_ID")),
		),
		Version: clean(version),
	}
}

// read returns the start of a file, or nothing if it is not a plain one.
func read(root fs.FS, name string) string {
	if info, err := fs.Stat(root, name); err != nil || !info.Mode().IsRegular() {
		return ""
	}
	f, err := root.Open(name)
	if err != nil {
		return ""
	}
	defer func() { _ = f.Close() }()
	text, _ := io.ReadAll(io.LimitReader(f, maxFileBytes)) // a part is better than none
	return strings.TrimPrefix(string(text), "\ufeff")
}

// value returns what a file of shell variables last assigns to one of them.
func value(text, key string) (found string) {
	for line := range strings.Lines(text) {
		if rest, ok := strings.CutPrefix(strings.TrimSpace(line), key+"="); ok {
			found = rest
		}
	}
	if found != "" && (found[0] == '"' || found[0] == '\'') {
		found = strings.TrimSuffix(found[1:], found[:1])
	}
	return clean(found)
}

// clean makes one short, printable line.
func clean(text string) string {
	words := strings.FieldsFunc(strings.ToValidUTF8(text, "?"), func(r rune) bool { return r == ' ' || !strconv.IsPrint(r) })
	line := []rune(strings.Join(words, " "))
	return string(line[:min(len(line), maxRunes)])
}

// Address returns this machine's address on the route to a broker, or nothing if there is none. It sends the broker no packet.
func Address(ctx context.Context, broker string) string {
	u, err := url.Parse(broker)
	if err != nil {
		return ""
	}
	dialer := net.Dialer{Timeout: resolveWithin}
	conn, err := dialer.DialContext(ctx, "udp", u.Host)
	if err != nil {
		return ""
	}
	defer func() { _ = conn.Close() }()
	host, _, _ := net.SplitHostPort(conn.LocalAddr().String())
	return clean(host)
}
