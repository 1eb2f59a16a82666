//go:build linux && tools

package linux

import (
	"bufio"
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/godbus/dbus/v5"
)

// fakeManager answers as ModemManager's interface files say that it does.
type fakeManager struct {
	listsCells atomic.Bool
	// signalsLocation is off by default, and the property Location is then empty.
	signalsLocation, deniesLocation atomic.Bool
	rate                            atomic.Uint32
}

const modemPath = "/org/freedesktop/ModemManager1/Modem/0"

var fakeLocation = map[uint32]dbus.Variant{1: dbus.MakeVariant("262,01,FFFE,D30156,6FFE")}

func (f *fakeManager) GetLocation() (map[uint32]dbus.Variant, *dbus.Error) {
	if f.deniesLocation.Load() {
		return nil, dbus.NewError(manager+".Error.Core.Unauthorized", nil)
	}
	return fakeLocation, nil
}

func (f *fakeManager) GetManagedObjects() (map[dbus.ObjectPath]map[string]properties, *dbus.Error) {
	lte := properties{}
	if f.rate.Load() > 0 {
		lte = properties{"rssi": dbus.MakeVariant(-70.0), "rsrp": dbus.MakeVariant(-99.5)}
	}
	location := map[uint32]dbus.Variant{}
	if f.signalsLocation.Load() {
		location = fakeLocation
	}
	type port struct {
		Name string
		Kind uint32
	}
	return map[dbus.ObjectPath]map[string]properties{modemPath: {
		modemFace:    {"Ports": dbus.MakeVariant([]port{{"cdc-wdm0", 6}, {"wwan0", 2}})},
		signalFace:   {"Rate": dbus.MakeVariant(f.rate.Load()), "Lte": dbus.MakeVariant(lte)},
		locationFace: {"Location": dbus.MakeVariant(location), "SignalsLocation": dbus.MakeVariant(f.signalsLocation.Load())},
	}}, nil
}

func (f *fakeManager) GetCellInfo() ([]properties, *dbus.Error) {
	if !f.listsCells.Load() {
		return nil, dbus.NewError(manager+".Error.Core.Unsupported", nil)
	}
	return []properties{
		{"serving": dbus.MakeVariant(false), "physical-ci": dbus.MakeVariant("1F"), "rsrp": dbus.MakeVariant(-110.0)},
		{"serving": dbus.MakeVariant(true), "ci": dbus.MakeVariant("D30156"), "rsrp": dbus.MakeVariant(-95.0)},
	}, nil
}

func (f *fakeManager) Setup(rate uint32) *dbus.Error {
	f.rate.Store(rate)
	return nil
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func TestWithToolAFakeModemManagerOnARealBus(t *testing.T) {
	config := filepath.Join(t.TempDir(), "bus.conf")
	must(0, os.WriteFile(config, fmt.Appendf(nil, `<busconfig><listen>unix:dir=%s</listen><policy context="default">
		<allow own="*"/><allow send_destination="*"/><allow receive_sender="*"/></policy></busconfig>`, os.TempDir()), 0o600))
	daemon := exec.CommandContext(t.Context(), "dbus-daemon", "--config-file", config, "--print-address")
	out := must(daemon.StdoutPipe())
	must(0, daemon.Start())
	t.Cleanup(func() { _ = daemon.Wait() })
	address := strings.TrimSpace(must(bufio.NewReader(out).ReadString('\n')))

	m, bus := &Modem{}, must(dbus.Connect(address))
	if _, err := m.sample(context.Background(), bus); err == nil {
		t.Error("there is a sample with no ModemManager")
	}
	fake, service := &fakeManager{}, must(dbus.Connect(address))
	must(0, service.Export(fake, "/org/freedesktop/ModemManager1", "org.freedesktop.DBus.ObjectManager"))
	must(0, service.Export(fake, modemPath, modemFace))
	must(0, service.Export(fake, modemPath, signalFace))
	must(0, service.Export(fake, modemPath, locationFace))
	must(service.RequestName(manager, 0))

	_, _ = m.sample(context.Background(), bus) // which turns polling on
	if got := fmt.Sprint(must(m.sample(context.Background(), bus)), m.port()); got != "[{13828438 -99.5}]wwan0" {
		t.Errorf("by polling: %s", got)
	}
	fake.deniesLocation.Store(true)
	if got := fmt.Sprint(must(m.sample(context.Background(), bus))); got != "[{0 -99.5}]" {
		t.Errorf("with the location denied: %s", got)
	}
	fake.signalsLocation.Store(true)
	if got := fmt.Sprint(must(m.sample(context.Background(), bus))); got != "[{13828438 -99.5}]" {
		t.Errorf("with the location broadcast: %s", got)
	}
	fake.listsCells.Store(true)
	if got := fmt.Sprint(must(m.sample(context.Background(), bus))); got != fmt.Sprintf("[{13828438 -95} {%d -110}]", unnamed|0x1f) {
		t.Errorf("by the list of cells: %s", got)
	}
	if m.leave(bus); fake.rate.Load() != 0 {
		t.Error("polling was left on")
	}
}
