// Package hostapd controls one BSS through hostapd's control socket.
package hostapd

import (
	"encoding/hex"
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"time"

	"roost/internal/common/wpactrl"
	"roost/radio"
	"roost/radio/internal/dot11"
)

const (
	// validFor is how long a client may act on a candidate list.
	validFor = 10 * time.Second

	unknownCommand = "UNKNOWN COMMAND"
)

// A Client is attached to one run of hostapd. Once a method fails with an error
// other than radio.ErrRefused, close it and dial again.
type Client struct {
	conn        *wpactrl.Conn
	transitions bool
	advertised  bool // the beacon shows 802.11k and v
	listed      bool // we have given it neighbors
	status      Status
	joins       *joins
	version     string // empty until it is needed
}

// Dial attaches to the socket at path, which belongs to the given radio and
// BSS. A goroutine calls onEvent, which must not block.
func Dial(path, radioName string, bssid radio.MAC, onEvent func(radio.Event)) (*Client, error) {
	joined := &joins{}
	conn, err := wpactrl.Dial(path, func(line string) {
		joined.follow(line, time.Now())
		if e := parseEvent(radioName, bssid, line); e != nil {
			onEvent(e)
		}
	}, "probe_rx_events=1")
	if err != nil {
		return nil, err
	}
	// With no address this sends nothing. A full build says FAIL.
	reply, err := conn.Request("BSS_TM_REQ -")
	if err != nil {
		conn.Close()
		return nil, err
	}
	return &Client{conn: conn, transitions: reply != unknownCommand, joins: joined}, nil
}

// Close detaches.
func (c *Client) Close() { c.conn.Close() }

func (c *Client) ask(command string) (string, error) {
	reply, err := c.conn.Request(command)
	if err == nil && (strings.HasPrefix(reply, "FAIL") || reply == unknownCommand) {
		verb, _, _ := strings.Cut(command, " ")
		return "", fmt.Errorf("%w %s", radio.ErrRefused, verb)
	}
	return reply, err
}

func (c *Client) do(commands ...string) error {
	for _, command := range commands {
		if _, err := c.ask(command); err != nil {
			return err
		}
	}
	return nil
}

// Status reads the state of the BSS and its radio.
func (c *Client) Status() (Status, error) {
	status, err := c.ask("STATUS")
	if err != nil {
		return Status{}, err
	}
	config, err := c.ask("GET_CONFIG")
	if err != nil {
		return Status{}, err
	}
	c.status = parseStatus(status, config)
	if c.status.State != radio.Up {
		c.advertised, c.listed = false, false
	}
	c.status.BSS.Transitions = c.transitions
	return c.status, nil
}

// Capabilities reads what a client said when it associated. A basic build of
// hostapd cannot tell, and gives radio.ErrRefused.
func (c *Client) Capabilities(client radio.MAC) (Capabilities, error) {
	reply, err := c.ask("STA " + client.String())
	return parseCapabilities(reply), err
}

// Forgot reports whether 802.11k is off, or the neighbors that we set are gone. Both happen
// when OpenWrt reloads a BSS in place, of which no event tells.
func (c *Client) Forgot() (bool, error) {
	reply, err := c.ask("SHOW_NEIGHBOR")
	off := errors.Is(err, radio.ErrRefused)
	if err != nil && !off {
		return false, err
	}
	other := func(n neighbor) bool { return n.bssid != c.status.BSS.BSSID }
	forgot := off || c.listed && !slices.ContainsFunc(parseNeighbors(reply), other)
	c.advertised = c.advertised && !forgot
	return forgot, nil
}

// EnableRoaming turns on 802.11k and v until hostapd next reads its
// configuration. The beacon is only rebuilt if it may lack them.
func (c *Client) EnableRoaming() error {
	commands := []string{"SET rrm_neighbor_report 1", "SET rrm_beacon_report 1"}
	if c.transitions {
		commands = append(commands, "SET bss_transition 1")
	}
	if !c.advertised {
		commands = append(commands, "UPDATE_BEACON")
	}
	err := c.do(commands...)
	c.advertised = err == nil
	return err
}

// SetNeighbors makes the list start with these reports and hold nothing else
// but hostapd's own entry. It sends no change if that is so already.
func (c *Client) SetNeighbors(reports [][]byte) error {
	reply, err := c.ask("SHOW_NEIGHBOR")
	if err != nil {
		return err
	}
	c.listed = len(reports) > 0
	var want []neighbor
	for _, report := range reports {
		want = append(want, neighbor{radio.MAC(report), hex.EncodeToString(report)})
	}
	have := parseNeighbors(reply)
	if n := len(have); n > 0 && have[n-1].bssid == c.status.BSS.BSSID {
		have = have[:n-1]
	}
	if slices.Equal(have, want) {
		return nil
	}
	var commands []string
	for _, n := range have {
		if n.bssid != c.status.BSS.BSSID {
			commands = append(commands, "REMOVE_NEIGHBOR "+n.bssid.String())
		}
	}
	for _, n := range slices.Backward(want) { // hostapd adds at the front
		commands = append(commands, fmt.Sprintf("SET_NEIGHBOR %s ssid=%x nr=%s", n.bssid, string(c.status.BSS.SSID), n.report))
	}
	return c.do(commands...)
}

// RequestBeacons sends a beacon request. hostapd refuses a mode that the client
// did not advertise.
func (c *Client) RequestBeacons(client radio.MAC, req radio.BeaconRequest) (token int, err error) {
	reply, err := c.ask(fmt.Sprintf("REQ_BEACON %s %x", client, dot11.BeaconRequest(req)))
	if err != nil {
		return 0, err
	}
	token, err = strconv.Atoi(reply)
	if err != nil {
		return 0, fmt.Errorf("REQ_BEACON: %.40q is no token", reply)
	}
	return token, nil
}

// RequestTransition sends a BSS transition request.
func (c *Client) RequestTransition(client radio.MAC, req radio.TransitionRequest) error {
	return c.do(transitionCommand(client, req, c.status.beaconInterval))
}

func transitionCommand(client radio.MAC, req radio.TransitionRequest, beacon time.Duration) string {
	command := fmt.Sprintf("BSS_TM_REQ %s pref=1 abridged=1 valid_int=%d", client, min(255, max(1, validFor/beacon)))
	if req.Imminent || req.Deadline > 0 {
		command += " disassoc_imminent=1"
	}
	if req.Deadline > 0 {
		command += fmt.Sprintf(" disassoc_timer=%d", max(1, req.Deadline/beacon))
	}
	for _, r := range req.Candidates {
		// hostapd reads the information field with strtol, which 32 bits limit to 31.
		info := uint32(r[6]) | uint32(r[7])<<8 | uint32(r[8])<<16 | uint32(r[9]&0x7f)<<24
		command += fmt.Sprintf(" neighbor=%s,%d,%d,%d,%d", radio.MAC(r), info, r[10], r[11], r[12])
		if len(r) > 13 {
			command += fmt.Sprintf(",%x", r[13:])
		}
	}
	return command
}

// Disable takes the whole radio off the air. Its socket stays.
func (c *Client) Disable() error { return c.do("DISABLE") }

// Enable undoes Disable, through the socket at path. A hostapd that has gone, or
// whose radio is on already, needs nothing.
func Enable(path string) error {
	conn, err := wpactrl.Dial(path, nil)
	if errors.Is(err, fs.ErrNotExist) || errors.Is(err, syscall.ECONNREFUSED) {
		return nil
	}
	if err != nil {
		return err
	}
	defer conn.Close()
	status, err := conn.Request("STATUS")
	if err != nil || wpactrl.Field(status, "state") != "DISABLED" {
		return err
	}
	return (&Client{conn: conn}).do("ENABLE")
}
