// Package gate decides whether one client may be asked to move. Every
// transition request passes its client's gate.
package gate

import (
	"time"

	"roost/mqtt"
	"roost/radio"
)

const (
	// settle leaves a newcomer time for its keys, its address and a few signal samples.
	settle = 5 * time.Second
	// Verify is how long a client has to scan and move.
	Verify = 8 * time.Second
	// Deadline is the timer of an escalated request.
	Deadline = 10 * time.Second
	// escalateGainDB is the least gain that is worth a disconnection.
	escalateGainDB = 12

	// A move back within reversalWindow needs a clear gain. If nobody says where
	// a client came from, any move within blindWindow is taken for one.
	reversalWindow = 2 * time.Minute
	blindWindow    = 30 * time.Second

	// Any client declines now and then, so it takes stubbornAfter in a row to tell.
	stubbornAfter = 3

	// Whatever the policy, a client gets at most burst requests at once, and one per refill after that.
	burst, refill = 10, 20 * time.Second

	// giveUp is the hold on a client that has never followed and has used up its back-offs.
	giveUp = 12 * time.Hour
)

// backOff is the hold after each failure in a row.
var backOff = [...]time.Duration{30 * time.Second, 2 * time.Minute, 10 * time.Minute}

// Why a gate is shut.
const (
	Off          = "steering is off"
	ListsOnly    = "steering only keeps the neighbor lists"
	ExemptSSID   = "its network is exempt"
	ExemptClient = "it is exempt"
	OwnSchedule  = "it follows a schedule of its own"
	BasicHostapd = "this AP's hostapd has no 802.11v; install a full wpad package"
	Legacy       = "it has no 802.11v, so it is left alone"
	Early        = "it joined before 802.11k and v were on here, so it is left alone until it joins again"
	MultiLink    = "it is on a Wi-Fi 7 multi-link network, whose clients are left alone"
	Waiting      = "it was asked to move, and has time to"
	Settling     = "it has only just joined"
	BackingOff   = "it did not move when asked, so it is left alone for a while"
	Spent        = "it has been asked to move often enough for now"
	GivenUp      = "it never moves when asked, so it is left alone"
)

// Facts are what the gate must be told each time.
type Facts struct {
	Mode                     mqtt.Mode
	Method                   mqtt.Method
	ExemptSSID, ExemptClient bool
	OwnSchedule              bool
	// BSSCan and ClientCan say which ends have 802.11v.
	BSSCan, ClientCan bool
	// Early is true if it may have hidden 802.11v, since its BSS showed none when it joined.
	Early     bool
	MultiLink bool
	// Test is true of a client that an experiment names. It gets no pauses.
	Test bool
}

// A Rung is how hard a request insists.
type Rung int

// The rungs. Only a Timer can disconnect a client.
const (
	Advice Rung = iota
	Imminent
	Timer
)

// An Attempt is a request that waits for its outcome.
type Attempt struct {
	From, Target radio.MAC
	Sent         time.Duration
	Rung         Rung
	// Accepted is when the client said yes, or zero.
	Accepted time.Duration
}

// Due reports whether the client has had its time.
func (a *Attempt) Due(now time.Duration) bool {
	if a.Rung == Timer {
		return now-a.Sent >= Deadline+Verify
	}
	return now-a.Sent >= Verify
}

// A Gate is one client's. The zero Gate knows nothing of it.
type Gate struct {
	// Pending is nil unless a request waits for its outcome.
	Pending *Attempt

	arrived   time.Duration
	cameFrom  radio.MAC
	holdUntil time.Duration
	// paidUntil is when its budget of requests will be full again.
	paidUntil  time.Duration
	failures   int
	followed   bool
	needsTimer bool
	// These are as in mqtt.Record. balked is when it last did.
	refuses, obeys bool
	balks          int
	balked         time.Duration
}

// Shut returns why the client may not be asked now, or "" if it may.
func (g *Gate) Shut(now time.Duration, f Facts) string {
	switch {
	case f.Mode == mqtt.Off:
		return Off
	case f.Method == mqtt.MethodLists:
		return ListsOnly
	case f.ExemptSSID:
		return ExemptSSID
	case f.ExemptClient:
		return ExemptClient
	case f.OwnSchedule:
		return OwnSchedule
	case f.MultiLink:
		return MultiLink
	case !f.BSSCan:
		return BasicHostapd
	case !f.ClientCan && f.Early:
		return Early
	case !f.ClientCan:
		return Legacy
	case g.Pending != nil:
		return Waiting
	case f.Test:
	case now < g.holdUntil && g.hopeless():
		return GivenUp
	case now < g.holdUntil:
		return BackingOff
	case g.paidUntil-now > (burst-1)*refill:
		return Spent
	case now-g.arrived < settle:
		return Settling
	}
	return ""
}

// Open counts a request that was sent, and waits for its outcome.
func (g *Gate) Open(a Attempt) { g.Pending, g.paidUntil = &a, max(g.paidUntil, a.Sent)+refill }

func (g *Gate) hopeless() bool { return !g.followed && g.failures >= len(backOff) }

// Arrive notes that the client joined one of this AP's BSSes at the given time.
func (g *Gate) Arrive(at time.Duration) { g.arrived, g.cameFrom = at, radio.MAC{} }

// CameFrom notes where the client was before it arrived.
func (g *Gate) CameFrom(bssid radio.MAC) { g.cameFrom = bssid }

// Reverses reports whether a move to target may undo the client's last one.
func (g *Gate) Reverses(now time.Duration, target radio.MAC) bool {
	if g.cameFrom == (radio.MAC{}) {
		return now-g.arrived < blindWindow
	}
	return target == g.cameFrom && now-g.arrived < reversalWindow
}

// Returns reports whether a move to target would undo the client's last one, within some time.
func (g *Gate) Returns(now time.Duration, target radio.MAC, within time.Duration) bool {
	return target == g.cameFrom && now-g.arrived < within
}

// FirstRung is where a request for a known target begins.
func (g *Gate) FirstRung() Rung {
	if g.refuses {
		return Imminent
	}
	return Advice
}

// Refused notes that the client has refused advice for a known target.
func (g *Gate) Refused() { g.refuses = true }

// Balked notes that the client has refused a request without a look at the candidates.
func (g *Gate) Balked(now time.Duration) { g.balks, g.balked = min(g.balks+1, stubbornAfter), now }

// Heeded notes that it has looked at them, with no timer to make it.
func (g *Gate) Heeded() { g.balks = 0 }

// Stubborn reports whether only a timer is likely to move the client. That is tried out again after a while.
func (g *Gate) Stubborn(now time.Duration) bool {
	return g.balks >= stubbornAfter && now-g.balked < backOff[len(backOff)-1]
}

// Obeyed notes that advice has taken the client to a worse BSS.
func (g *Gate) Obeyed() { g.obeys = true }

// Obeys reports whether it ever has.
func (g *Gate) Obeys() bool { return g.obeys }

// Escalates reports whether a request should carry a timer, where the operator allows one.
func (g *Gate) Escalates(gainDB float64) bool {
	return (g.failures > 0 || g.needsTimer) && gainDB >= escalateGainDB
}

// Succeed closes the pending attempt: the client moved.
func (g *Gate) Succeed() {
	g.needsTimer = g.Pending.Rung == Timer
	g.Pending, g.failures, g.followed, g.holdUntil = nil, 0, true, 0
}

// Fail closes the pending attempt, and returns how long the client is now left alone.
func (g *Gate) Fail(now time.Duration) time.Duration {
	const maxCounted = 100
	// A timer that fails costs the client its connection, so past merit stops counting.
	g.followed = g.followed && g.Pending.Rung != Timer
	g.Pending, g.failures = nil, min(g.failures+1, maxCounted)
	hold := backOff[min(g.failures, len(backOff))-1]
	if g.hopeless() {
		hold = giveUp
	}
	g.holdUntil = now + hold
	return hold
}

// Record returns what the next AP should know.
func (g *Gate) Record(now time.Duration) mqtt.Record {
	balks := g.balks
	if !g.Stubborn(now) {
		balks = min(balks, stubbornAfter-1)
	}
	return mqtt.Record{
		Followed: g.followed, Failures: g.failures, HoldS: int(max(0, g.holdUntil-now) / time.Second),
		Refuses: g.refuses, Balks: balks, Obeys: g.obeys,
	}
}

// Adopt takes what the last AP knew. An empty record changes nothing.
func (g *Gate) Adopt(now time.Duration, r mqtt.Record) {
	if r.Followed || r.Failures > 0 {
		g.followed, g.failures, g.holdUntil = r.Followed, r.Failures, now+time.Duration(r.HoldS)*time.Second
	}
	g.refuses, g.obeys = g.refuses || r.Refuses, g.obeys || r.Obeys
	if r != (mqtt.Record{}) {
		g.balks, g.balked = r.Balks, now
	}
}
