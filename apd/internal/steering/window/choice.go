package window

import (
	"slices"

	"roost/apd/internal/model"
	"roost/apd/internal/track"
	"roost/radio"
)

const (
	// probeMS is how long a client is away to find a BSS. On a radar channel it must wait for a beacon.
	probeMS, listenMS = 30, 110
	// doubtDB is taken off a known signal, since the best of several noisy readings is likely too high.
	doubtDB = 1
	// A loss elsewhere counts for doubtPct more, or noise would move a client to and fro.
	doubtPct = 20
	// downLoss is the cost of filling a 2.4 GHz radio with a client from a higher band. It stays there
	// long after the link has become slow, since the signal is strong.
	downLoss = 16_000
	// adviceDB is the gain for which a client is taken to follow advice, and bandBiasDB its liking for 5 and 6 GHz.
	adviceDB, bandBiasDB = 3, 8
	// Under safeDBm some clients go back by themselves to a BSS that is stronger by returnDB.
	safeDBm, returnDB = -63, 5
	// A target that is itself under the client's threshold must be better by clearDB.
	clearDB = 5
	// maxAdvised bounds a list, since the client scans each of its channels.
	maxAdvised = 3
)

// A Prospect is a BSS that a client might go to.
type Prospect struct {
	Spot
	BSSID radio.MAC
	// Known is true if its signal was found out. If not, that is the signal on the side towards it, where the client is by ChancePct.
	Known     bool
	ChancePct int
	// Advisable is true if the client may be left to check it.
	Advisable bool
}

// An Act is what to do with a client.
type Act int

// The acts.
const (
	Stay Act = iota
	// Measure has it listen on the channel of the one target.
	Measure
	// Advise gives it a list of targets to check.
	Advise
	// Ask requests a move to the one target.
	Ask
)

// A Choice is the act that is forecast to gain most.
type Choice struct {
	Act Act
	// Targets are indexes of prospects, best first.
	Targets []int
	// AwayMS is the interruption that a move would cause.
	AwayMS int
	// worth is the loss that it saves, less its cost.
	worth loss
}

// A weighing holds one client's forecast for staying.
type weighing struct {
	Client
	here      Spot
	prospects []Prospect
	ahead     forecast
	lost      loss
	safeDBm   int
}

// Decide chooses what to do with a client.
func Decide(c Client, here Spot, prospects []Prospect) Choice {
	w := weighing{Client: c, here: here, prospects: prospects, safeDBm: safeDBm}
	if starved := c.Kbps(here) < max(c.NowKbps, c.UsualKbps)/4*3; starved { // that is worth the risk
		w.safeDBm = c.RoamDBm + 3
	}
	if c.Eager {
		w.NowKbps = 2 * max(c.Kbps(here), 1000)
	}
	w.ahead = w.forecast()
	w.lost = w.lossAt(here, &w.ahead, w.ahead.here)

	best := w.ask()
	if best.Act == Ask && c.StillS == 0 { // it has no time to look for better
		return best
	}
	for _, other := range [...]Choice{w.measure(best.worth), w.advise(best.worth)} {
		if other.worth > best.worth {
			best = other
		}
	}
	return best
}

func scanMS(from, on radio.Channel) int {
	switch {
	case from.Band == on.Band && from.Primary == on.Primary:
		return 0
	case model.UsuallyDFS(on.Band, on.Primary):
		return listenMS
	}
	return probeMS
}

func (w *weighing) awayMS(there Spot) int {
	return scanMS(w.here.Channel, there.Channel) + w.joinMS(there)
}

// gain is the loss that a move saves.
func (w *weighing) gain(there Spot) loss {
	lost := w.lossAt(there, &w.ahead, w.ahead.there)
	lost += lost * doubtPct / 100
	if there.Channel.Band == radio.Band2 && w.here.Channel.Band != radio.Band2 {
		taken := max(w.NowKbps, w.UsualKbps) / max(w.yield(there, there.SignalDBm), 1)
		lost += downLoss * min(taken, track.All) / track.All
	}
	return w.lost - lost
}

// appeal is a signal as a client ranks it.
func appeal(s Spot) int {
	if s.Channel.Band == radio.Band2 {
		return s.SignalDBm
	}
	return s.SignalDBm + bandBiasDB
}

// askWorth is that of a request, or zero where the client would not stay.
func (w *weighing) askWorth(there Spot) loss {
	worseDB := appeal(w.here) - appeal(there)
	restless := there.SignalDBm < w.RoamDBm && max(-worseDB, there.SignalDBm-w.here.SignalDBm) < clearDB
	returns := there.SignalDBm < w.safeDBm && worseDB >= returnDB
	if restless || returns {
		return 0
	}
	return max(0, w.gain(there)-w.cost(w.awayMS(there)))
}

// ask finds the best move to a known BSS.
func (w *weighing) ask() (best Choice) {
	for i, p := range w.prospects {
		if !p.Known {
			continue
		}
		p.SignalDBm -= doubtDB
		if worth := w.askWorth(p.Spot); worth > best.worth {
			best = Choice{Ask, []int{i}, w.awayMS(p.Spot), worth}
		}
	}
	return best
}

// expect is the mean worth of a prospect. The client is on the side towards it or not, and nearer or further.
func expect(p Prospect, worth func(Spot) loss) loss {
	const spreadDB, farDB = 4, 12
	at := func(changeDB int) loss {
		there := p.Spot
		there.SignalDBm += changeDB
		return worth(there)
	}
	near, far := at(spreadDB)+at(-spreadDB), at(-farDB)+at(-2*farDB)
	return (p.ChancePct*near + (100-p.ChancePct)*far) / 200
}

// A look is a channel, and what is expected of the prospects on it, less the cost of the scan.
type look struct {
	targets []int
	worth   loss
	ms      int
}

// looks groups the unknown prospects that promise something by their channels, best first.
func (w *weighing) looks(promise func(Prospect) loss) (looks []look) {
	for i, p := range w.prospects {
		if p.Known {
			continue
		}
		worth := promise(p)
		if worth <= 0 {
			continue
		}
		at := slices.IndexFunc(looks, func(l look) bool { return scanMS(w.prospects[l.targets[0]].Channel, p.Channel) == 0 })
		if at < 0 {
			const leastMS = 10 // even on its own channel, it is asked for something
			ms := scanMS(w.here.Channel, p.Channel)
			at, looks = len(looks), append(looks, look{worth: -w.cost(max(ms, leastMS)), ms: ms})
		}
		looks[at].targets, looks[at].worth = append(looks[at].targets, i), looks[at].worth+worth
	}
	slices.SortStableFunc(looks, func(x, y look) int { return y.worth - x.worth })
	return looks
}

// measure finds the channel that is most likely to show a better move than the one that is sure.
func (w *weighing) measure(sure loss) Choice {
	if !w.Measure {
		return Choice{}
	}
	looks := w.looks(func(p Prospect) loss {
		return expect(p, func(there Spot) loss { return max(0, w.askWorth(there)-sure) })
	})
	if len(looks) == 0 {
		return Choice{}
	}
	first := looks[0].targets[:1]
	return Choice{Measure, first, w.awayMS(w.prospects[first[0]].Spot), sure + looks[0].worth}
}

// advise lists the prospects that are worth the client's own look. It goes to one that it likes better, whether or not that gains it anything.
func (w *weighing) advise(sure loss) Choice {
	if !w.Advice || sure > 0 {
		return Choice{}
	}
	followed := func(there Spot) loss {
		if appeal(there) < appeal(w.here)+adviceDB {
			return 0
		}
		return w.gain(there) - w.cost(w.joinMS(there))
	}
	looks := w.looks(func(p Prospect) loss {
		if !p.Advisable {
			return 0
		}
		return expect(p, followed)
	})
	choice := Choice{Act: Advise}
	for _, l := range looks {
		if l.worth > 0 && len(choice.Targets) < maxAdvised {
			choice.Targets, choice.worth, choice.AwayMS = append(choice.Targets, l.targets...), choice.worth+l.worth, choice.AwayMS+l.ms
		}
	}
	choice.Targets = choice.Targets[:min(len(choice.Targets), maxAdvised)]
	if len(choice.Targets) > 0 {
		choice.AwayMS += w.joinMS(w.prospects[choice.Targets[0]].Spot)
	}
	return choice
}
