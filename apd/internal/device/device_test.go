package device

import (
	"net"
	"strconv"
	"strings"
	"testing"
	"testing/fstest"
	"unicode/utf8"

	"roost/mqtt"
)

func TestReadTakesOpenWrtsFilesFirst(t *testing.T) {
	root := fstest.MapFS{
		"tmp/sysinfo/model":      {Data: []byte("TP-Link Archer C7 v5\n")},
		"proc/device-tree/model": {Data: []byte("Raspberry Pi 4\x00")},
		"etc/openwrt_release":    {Data: []byte("DISTRIB_ID='OpenWrt'\r\nDISTRIB_DESCRIPTION='OpenWrt 24.10.0 r28427'\r\n")},
		"etc/os-release":         {Data: []byte("\ufeffNAME=Debian\nVERSION_ID=\"13\"\n")},
	}
	if got, want := Read(root, "1.2"), (mqtt.Device{Model: "TP-Link Archer C7 v5", Firmware: "OpenWrt 24.10.0 r28427", Version: "1.2"}); got != want {
		t.Errorf("on OpenWrt: %+v", got)
	}
	delete(root, "tmp/sysinfo/model")
	delete(root, "etc/openwrt_release")
	if got, want := Read(root, ""), (mqtt.Device{Model: "Raspberry Pi 4", Firmware: "Debian 13"}); got != want {
		t.Errorf("on Debian: %+v", got)
	}
	if got := Read(fstest.MapFS{}, ""); got != (mqtt.Device{}) {
		t.Errorf("with no files: %+v", got)
	}
}

func TestAddressIsOnTheRouteToTheBroker(t *testing.T) {
	broker, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = broker.Close() }()
	if got := Address(t.Context(), "tls://"+broker.Addr().String()); got != "127.0.0.1" {
		t.Errorf("got %q", got)
	}
}

func FuzzRead(f *testing.F) {
	f.Add("DISTRIB_DESCRIPTION='\x1b[2J\xff\u202e\x00" + strings.Repeat("😀", 500))
	f.Add("DISTRIB_ID='")
	f.Fuzz(func(t *testing.T, text string) {
		file := &fstest.MapFile{Data: []byte(text)}
		d := Read(fstest.MapFS{"tmp/sysinfo/model": file, "etc/openwrt_release": file}, text)
		for _, s := range []string{d.Model, d.Firmware, d.Version} {
			if len(s) > 400 || !utf8.ValidString(s) || strings.ContainsFunc(s, func(r rune) bool { return !strconv.IsPrint(r) }) {
				t.Errorf("a Survey with %q would be refused", s)
			}
		}
	})
}
