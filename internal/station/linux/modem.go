//go:build linux

package linux

import (
	"context"
	"errors"
	"log"
	"maps"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/godbus/dbus/v5"

	"roost/internal/station"
)

const (
	manager      = "org.freedesktop.ModemManager1"
	modemFace    = manager + ".Modem"
	signalFace   = modemFace + ".Signal"
	locationFace = modemFace + ".Location"
	sampleEvery  = time.Second
	// unnamed marks a neighboring cell that is known only by its physical identity.
	unnamed = 1 << 39
)

// properties are those of one D-Bus interface, or of one cell.
type properties = map[string]dbus.Variant

func value[T any](p properties, key string) (v T) {
	v, _ = p[key].Value().(T)
	return v
}

// signalOf returns the figure that each technology calls its signal, or zero.
func signalOf(p properties) float64 {
	for _, key := range []string{"rsrp", "rscp", "rssi"} {
		if dBm := value[float64](p, key); dBm < 0 && dBm >= -160 {
			return dBm
		}
	}
	return 0
}

// A Modem samples the cells that ModemManager's first modem hears.
type Modem struct {
	stop context.CancelFunc
	done chan struct{}
	// polled is the modem whose polling we have turned on, or empty.
	polled dbus.ObjectPath

	mu      sync.Mutex
	cells   []station.Cell
	fresh   bool
	netPort string
}

// WatchModem starts to sample, on the system's bus. ModemManager need not run.
func WatchModem(logger *log.Logger) *Modem {
	ctx, stop := context.WithCancel(context.Background())
	m := &Modem{stop: stop, done: make(chan struct{})}
	go m.run(ctx, logger)
	return m
}

func (m *Modem) run(ctx context.Context, logger *log.Logger) {
	defer close(m.done)
	var bus *dbus.Conn
	for last := ""; ; {
		var err error
		if bus == nil || !bus.Connected() {
			bus, err = dbus.ConnectSystemBus()
		}
		var cells []station.Cell
		if err == nil {
			cells, err = m.sample(ctx, bus)
		}
		m.mu.Lock()
		m.cells, m.fresh = cells, true
		m.mu.Unlock()
		state, wait := "ModemManager: reading the cells' signals", sampleEvery
		if err != nil {
			state, wait = "no cell signal ("+err.Error()+"): without GPS, the device is taken to walk", retryEvery
		}
		if state != last && ctx.Err() == nil {
			last = state
			logger.Print(state)
		}
		select {
		case <-ctx.Done():
			m.leave(bus)
			return
		case <-time.After(wait):
		}
	}
}

func (m *Modem) leave(bus *dbus.Conn) {
	if bus == nil {
		return
	}
	if m.polled != "" {
		ctx, cancel := context.WithTimeout(context.Background(), retryEvery)
		defer cancel()
		bus.Object(manager, m.polled).CallWithContext(ctx, signalFace+".Setup", dbus.FlagNoAutoStart, uint32(0))
	}
	_ = bus.Close()
}

func (m *Modem) sample(ctx context.Context, bus *dbus.Conn) ([]station.Cell, error) {
	ctx, cancel := context.WithTimeout(ctx, retryEvery)
	defer cancel()
	var modems map[dbus.ObjectPath]map[string]properties
	err := bus.Object(manager, "/org/freedesktop/ModemManager1").CallWithContext(ctx, "org.freedesktop.DBus.ObjectManager.GetManagedObjects", dbus.FlagNoAutoStart).Store(&modems)
	if err != nil {
		return nil, err
	}
	if len(modems) == 0 {
		return nil, errors.New("ModemManager has no modem")
	}
	path := slices.Min(slices.Collect(maps.Keys(modems)))
	modem, faces := bus.Object(manager, path), modems[path]
	m.notePorts(faces[modemFace]["Ports"])

	var infos []properties // since ModemManager 1.20, and not with every modem
	if modem.CallWithContext(ctx, modemFace+".GetCellInfo", dbus.FlagNoAutoStart).Store(&infos) == nil {
		if cells := cellsOf(infos); cells != nil {
			return cells, nil
		}
	}
	if signal, ok := faces[signalFace]; ok && value[uint32](signal, "Rate") == 0 {
		if err := modem.CallWithContext(ctx, signalFace+".Setup", dbus.FlagNoAutoStart, uint32(sampleEvery.Seconds())).Err; err != nil {
			return nil, err
		}
		m.polled = path
	}
	for _, technology := range []string{"Lte", "Nr5g", "Umts", "Gsm"} {
		if dBm := signalOf(value[properties](faces[signalFace], technology)); dBm != 0 {
			return []station.Cell{{Identity: servingCell(ctx, modem, faces[locationFace]), DBm: dBm}}, nil
		}
	}
	return nil, errors.New("the modem gives none yet")
}

// servingCell returns the identity of the modem's cell, or zero if it does not tell.
func servingCell(ctx context.Context, modem dbus.BusObject, face properties) uint64 {
	const cellLocation, ci = 1, 3 // the source, and the field of MCC,MNC,LAC,CI,TAC
	// The property is kept only if somebody has had the location broadcast on the bus, which is not ours to turn on.
	location := value[map[uint32]dbus.Variant](face, "Location")
	if face != nil && !value[bool](face, "SignalsLocation") {
		err := modem.CallWithContext(ctx, locationFace+".GetLocation", dbus.FlagNoAutoStart).Store(&location)
		if err != nil {
			return 0
		}
	}
	text, _ := location[cellLocation].Value().(string)
	fields := strings.Split(text, ",")
	if len(fields) <= ci {
		return 0
	}
	identity, _ := strconv.ParseUint(fields[ci], 16, 36)
	return identity
}

// cellsOf is nil unless a serving cell has a signal.
func cellsOf(infos []properties) []station.Cell {
	var serving, others []station.Cell
	for _, info := range infos {
		identity, err := strconv.ParseUint(value[string](info, "ci"), 16, 36)
		if err != nil {
			identity, _ = strconv.ParseUint(value[string](info, "physical-ci"), 16, 16)
			identity |= unnamed
		}
		switch cell := (station.Cell{Identity: identity, DBm: signalOf(info)}); {
		case cell.DBm == 0:
		case value[bool](info, "serving"):
			serving = append(serving, cell)
		default:
			others = append(others, cell)
		}
	}
	if serving == nil {
		return nil
	}
	return append(serving, others...)
}

func (m *Modem) notePorts(list dbus.Variant) {
	const netPort = 2
	var ports []struct {
		Name string
		Kind uint32
	}
	if list.Value() == nil || list.Store(&ports) != nil {
		return
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	for _, p := range slices.Backward(ports) {
		if p.Kind == netPort {
			m.netPort = p.Name
		}
	}
}

// Cells returns the latest sample, and whether it is new since the last call.
func (m *Modem) Cells() (cells []station.Cell, fresh bool) {
	m.mu.Lock()
	defer m.mu.Unlock()
	fresh, m.fresh = m.fresh, false
	return m.cells, fresh
}

func (m *Modem) port() string {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.netPort
}

// Close stops sampling, and turns off the polling that it has turned on.
func (m *Modem) Close() {
	m.stop()
	<-m.done
}
