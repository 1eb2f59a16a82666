//go:build linux

package linux

import (
	"errors"
	"fmt"
	"net"
	"slices"
	"strconv"
	"strings"
	"time"

	"roost/internal/common/queue"
	"roost/internal/common/wpactrl"
	"roost/internal/station"
	"roost/radio"
)

const (
	networksEvery = 10 * time.Second
	// maxBSSes is more than the supplicant keeps by default.
	maxBSSes = 512
)

// A supplicant is wpa_supplicant, kept from scanning and connecting by itself. It is attached again if it restarts.
type supplicant struct {
	path  string
	guard *guard
	// conn is nil while it is away.
	conn   *wpactrl.Conn
	events *queue.Queue[string]

	networks []network
	freqs    []int
	listed   time.Time
	current  station.Heard
	// scanID is that of our scan in the air, or empty.
	scanID    string
	scanBegan time.Time
	scanFreqs []int
	// busy is since when another scan has held the radio.
	busy time.Time
	// update numbers the last scan that was read.
	update int
}

func (s *supplicant) ask(command string) (string, error) {
	if s.conn == nil {
		return "", errors.New("wpa_supplicant is not running")
	}
	reply, err := s.conn.Request(command)
	if err != nil {
		s.detach()
	}
	return reply, err
}

func (s *supplicant) do(commands ...string) error {
	for _, command := range commands {
		if reply, err := s.ask(command); err != nil {
			return err
		} else if reply != "OK" {
			return fmt.Errorf("wpa_supplicant answers %.20q to %s", reply, command)
		}
	}
	return nil
}

func (s *supplicant) attach() (err error) {
	events := queue.New[string](64)
	s.conn, err = wpactrl.Dial(s.path, func(line string) {
		if strings.HasPrefix(line, "CTRL-EVENT-SCAN-RESULTS") || strings.HasPrefix(line, "CTRL-EVENT-SCAN-FAILED") {
			events.Push(line)
		}
	})
	if op, ok := errors.AsType[*net.OpError](err); ok {
		err = op.Err // without our own address, which is new each time
	}
	if err != nil {
		return fmt.Errorf("no wpa_supplicant answers at %s: %w", s.path, err)
	}
	s.events, s.scanID, s.update, s.listed = events, "", 0, time.Time{}
	s.guard.Socket = s.path
	err = s.guard.tell()
	if err == nil {
		err = s.do("STA_AUTOCONNECT 0")
	}
	return err
}

func (s *supplicant) detach() {
	if s.conn != nil {
		s.conn.Close()
		s.conn = nil
	}
}

// list reads the networks and channels, and turns each network's background scans off. The supplicant does not tell whether it has any for all.
func (s *supplicant) list() error {
	reply, err := s.ask("LIST_NETWORKS")
	if err != nil {
		return err
	}
	s.networks, s.listed = parseNetworks(reply), time.Now()
	for _, n := range s.networks {
		own, _ := s.ask("GET_NETWORK " + n.id + " bgscan")
		if own == `""` {
			continue
		}
		if own == "FAIL" {
			own = "NULL"
		}
		if err := s.change(n.id, "bgscan", own, `""`); err != nil {
			return err
		}
	}
	reply, err = s.ask("GET_CAPABILITY freq")
	s.freqs = parseFreqs(reply)
	return err
}

// change sets a network's option, once the guard knows how to undo that.
func (s *supplicant) change(id, option, from, to string) error {
	set := "SET_NETWORK " + id + " " + option + " "
	s.guard.Undo = append(slices.DeleteFunc(s.guard.Undo, func(c string) bool { return strings.HasPrefix(c, set) }), set+from)
	if err := s.guard.tell(); err != nil {
		return err
	}
	return s.do(set + to)
}

// unpin lets the networks join any BSS again.
func (s *supplicant) unpin() error {
	i := slices.IndexFunc(s.guard.Undo, func(c string) bool { return strings.HasSuffix(c, " bssid any") })
	if i < 0 {
		return nil
	}
	err := s.do(s.guard.Undo[i])
	s.guard.Undo = slices.Delete(s.guard.Undo, i, i+1)
	return errors.Join(err, s.guard.tell())
}

func (s *supplicant) read(r *station.Reading) error {
	if s.conn == nil {
		if err := s.attach(); err != nil {
			return err
		}
	}
	if time.Since(s.listed) >= networksEvery {
		if err := s.list(); err != nil {
			return err
		}
	}
	status, err := s.ask("STATUS")
	if err != nil {
		return err
	}
	r.Client, _ = radio.ParseMAC(wpactrl.Field(status, "address"))
	for _, n := range s.networks {
		r.SSIDs = append(r.SSIDs, n.ssid)
	}
	r.FreqsMHz, s.current = s.freqs, station.Heard{}
	switch wpactrl.Field(status, "wpa_state") {
	case "COMPLETED":
		poll, _ := s.ask("SIGNAL_POLL")
		s.current = parseBSS(status + "\nlevel=" + wpactrl.Field(poll, "RSSI"))
		r.WiFi, err = s.current, s.unpin()
	case "AUTHENTICATING", "ASSOCIATING", "ASSOCIATED", "4WAY_HANDSHAKE", "GROUP_HANDSHAKE":
		r.Joining = true
	case "SCANNING":
		if s.scanID == "" { // its own, after a failure or at its start
			err = s.Leave()
		}
	}
	for _, line := range s.events.Drain() {
		finished := strings.HasSuffix(line, " id="+s.scanID)
		failed := strings.Contains(line, "FAILED") && !strings.Contains(line, "retry=1")
		if s.scanID != "" && (finished || failed) {
			s.scanID, r.Scanned = "", true
			r.Heard, err = s.heard()
		}
	}
	return err
}

// Scan implements station.Device.
func (s *supplicant) Scan(freqsMHz []int) error {
	var list []string
	for _, f := range freqsMHz {
		list = append(list, strconv.Itoa(f))
	}
	// TYPE=ONLY keeps it from joining by itself, and only_new makes the kernel forget what it heard before.
	reply, err := s.ask("SCAN TYPE=ONLY use_id=1 only_new=1 freq=" + strings.Join(list, ","))
	switch _, notID := strconv.Atoi(reply); {
	case err != nil:
		return err
	case reply == "FAIL-BUSY":
		const patience = time.Second // for an AP's beacon request. A scan of every band can take half a minute.
		if time.Since(s.busy) > 2*patience {
			s.busy = time.Now()
		} else if time.Since(s.busy) > patience {
			_, _ = s.ask("ABORT_SCAN") // it may just have ended
		}
		return radio.ErrBusy
	case notID != nil:
		return fmt.Errorf("wpa_supplicant answers %.20q to a scan; is the radio switched off?", reply)
	}
	s.scanID, s.scanBegan, s.scanFreqs = reply, time.Now(), freqsMHz
	return nil
}

// heard reads the last scan one BSS at a time, since one reply holds only about fifty.
func (s *supplicant) heard() (heard []station.Heard, err error) {
	const fields = " MASK=0x401687" // id, bssid, freq, level, age, ie, ssid and update_idx
	before := s.update
	for which, n := "FIRST", 0; n < maxBSSes; n++ {
		reply, err := s.ask("BSS " + which + fields)
		if err != nil || wpactrl.Field(reply, "id") == "" {
			return heard, err
		}
		which = "NEXT-" + strconv.Itoa(number(reply, "id"))
		h, update := parseBSS(reply), number(reply, "update_idx")
		s.update = max(s.update, update)
		fromThisScan := update > before && float64(number(reply, "age")) <= time.Since(s.scanBegan).Seconds()+1
		if fromThisScan && slices.Contains(s.scanFreqs, h.FreqMHz) {
			heard = append(heard, h)
		}
	}
	return heard, nil
}

// Join implements station.Device.
func (s *supplicant) Join(h station.Heard) error {
	i := slices.IndexFunc(s.networks, func(n network) bool { return n.ssid == h.SSID && (n.bssid == radio.MAC{} || n.bssid == h.BSSID) })
	if i < 0 {
		return fmt.Errorf("no network of wpa_supplicant allows %s", h.BSSID)
	}
	if s.current.SSID == h.SSID && s.current.BSSID != (radio.MAC{}) {
		return s.do("ROAM " + h.BSSID.String())
	}
	// It then picks from the last scan, with its own checks of the security.
	err := s.Leave()
	if n := s.networks[i]; err == nil && n.bssid == (radio.MAC{}) {
		err, s.listed = s.change(n.id, "bssid", "any", h.BSSID.String()), time.Now()
	}
	if err == nil {
		err = s.resume(s.networks[i].id)
	}
	if err != nil {
		return err
	}
	return s.do("RECONNECT")
}

// resume ends the supplicant's pause after a failed join, which bars all APs of the network. The agent avoids only the one that failed.
func (s *supplicant) resume(id string) error {
	reply, err := s.ask("LIST_NETWORKS")
	if err != nil || !paused(reply, id) {
		return err
	}
	enable := "ENABLE_NETWORK " + id // which ends the pause only for a disabled network
	s.guard.Undo = append(s.guard.Undo, enable)
	err = s.guard.tell()
	if err == nil {
		err = s.do("DISABLE_NETWORK "+id, enable)
	}
	if err != nil {
		return err
	}
	s.guard.Undo = slices.DeleteFunc(s.guard.Undo, func(c string) bool { return c == enable })
	return s.guard.tell()
}

// Leave implements station.Device.
func (s *supplicant) Leave() error { return errors.Join(s.do("DISCONNECT"), s.unpin()) }
