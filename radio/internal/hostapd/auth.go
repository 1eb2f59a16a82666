package hostapd

import (
	"fmt"
	"slices"
	"strings"
	"sync"
	"time"

	"roost/radio"
)

const (
	// together is how close a handshake is to the connection that it belongs to. hostapd tells of them in either order.
	together = time.Second
	// eventLag is how long a missing handshake is waited for.
	eventLag = 100 * time.Millisecond
	// maxJoins is above what a BSS can hold.
	maxJoins = 2048
)

// ftSuites are the AKM suites of 802.11r: 802.1X, PSK, SAE, 802.1X with SHA-384, FILS (two), PSK with SHA-384, and their later kin.
var ftSuites = []string{"3", "4", "9", "13", "16", "17", "19", "22", "25"}

func isFT(selector string) bool {
	suite, standard := strings.CutPrefix(selector, "00-0f-ac-")
	return standard && slices.Contains(ftSuites, suite)
}

// A join is what hostapd's events have told of a client's last association.
type join struct {
	connected, handshake time.Time
	// shookHands is true if it began with a four-way handshake.
	shookHands bool
	// algorithm is given by OpenWrt's hostapd only.
	algorithm string
}

// joins follows the events, which come in on another goroutine.
type joins struct {
	mu       sync.Mutex
	byClient map[radio.MAC]join
}

func (js *joins) follow(line string, now time.Time) {
	if !strings.HasPrefix(line, "AP-STA-") && !strings.HasPrefix(line, "EAPOL-") {
		return
	}
	words := strings.Fields(line)
	client, err := radio.ParseMAC(words[min(1, len(words)-1)])
	if err != nil {
		return
	}
	js.mu.Lock()
	defer js.mu.Unlock()
	if js.byClient == nil || len(js.byClient) >= maxJoins {
		js.byClient = map[radio.MAC]join{}
	}
	j := js.byClient[client]
	switch words[0] {
	case "AP-STA-CONNECTED":
		j.connected, j.algorithm = now, value(words, "auth_alg=")
		j.shookHands = now.Sub(j.handshake) <= together
		js.byClient[client] = j
	case "EAPOL-4WAY-HS-COMPLETED": // a later one is a rekeying
		j.handshake, j.shookHands = now, j.shookHands || now.Sub(j.connected) <= together
		js.byClient[client] = j
	case "AP-STA-DISCONNECTED":
		delete(js.byClient, client)
	}
}

// of returns the join of a client that has been connected that long. It is zero if the events are of an earlier one.
func (js *joins) of(client radio.MAC, connectedFor time.Duration, now time.Time) join {
	const slack = 3 * time.Second // the kernel counts whole seconds
	js.mu.Lock()
	defer js.mu.Unlock()
	j := js.byClient[client]
	if j.connected.IsZero() || connectedFor > 0 && now.Sub(j.connected) > connectedFor+slack {
		return join{}
	}
	return j
}

// auth judges a join. Stock hostapd shows a fast transition only by the four-way handshake that it lacks.
func (j join) auth(caps Capabilities, now time.Time, tellsHandshakes func() bool) radio.Auth {
	switch {
	case j.algorithm == "ft":
		return radio.AuthFast
	case j.algorithm != "", caps.NoFT:
		return radio.AuthFull
	case j.connected.IsZero():
		return ""
	case j.shookHands:
		return radio.AuthFull
	case caps.FT && now.Sub(j.connected) >= eventLag && tellsHandshakes():
		return radio.AuthFast
	}
	return ""
}

// Auth tells how a client has authenticated. It is empty for one with 802.11r that joined before we attached.
func (c *Client) Auth(s radio.Station, caps Capabilities) radio.Auth {
	if j := c.joins.of(s.MAC, s.Connected, time.Now()); caps.FT && j.algorithm == "" && !j.shookHands && !j.connected.IsZero() {
		time.Sleep(eventLag - time.Since(j.connected)) // the join's event is sent only once, and needs the answer
	}
	now := time.Now()
	return c.joins.of(s.MAC, s.Connected, now).auth(caps, now, c.tellsHandshakes)
}

func (c *Client) tellsHandshakes() bool {
	if c.version == "" {
		c.version, _ = c.conn.Request("GET version") // without one, nothing is assumed
	}
	return hasHandshakeEvent(c.version)
}

// hasHandshakeEvent is true from release 2.10 on. OpenWrt 21.02 has 2.10-devel, which came before it.
func hasHandshakeEvent(version string) bool {
	var major, minor int
	_, _ = fmt.Sscanf(version, "%d.%d", &major, &minor) // garbage is version 0
	return major > 2 || major == 2 && minor >= 10 && !strings.HasPrefix(version, "2.10-devel")
}
