package intake

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"roost/internal/common/phy"
	"roost/internal/coordinator/job"
	"roost/internal/coordinator/model"
	"roost/mqtt"
	"roost/radio"
)

const (
	// A signal is poor once it is this far under the weak threshold.
	poorDB = 5
	// maxPoints is an hour or more of a client that sits still, in under 2 kB. On a large site each has fewer.
	maxPoints, fewPoints, largeSite = 128, 32, 5000
	// A client's own signal is traced when it has changed by traceDB, and otherwise each traceEvery.
	traceDB, traceEvery = 3, time.Minute
)

// locate notes that a client joined a BSS at about the given time. An AP lists
// a client long after it has roamed away, so the latest association wins.
func (in *Intake) locate(mac radio.MAC, b *model.BSS, auth radio.Auth, joined time.Time, slack time.Duration) *model.Client {
	s, to := in.site, b.Radio.AP
	cl := s.Clients[mac]
	oldNews := cl != nil && !joined.After(cl.Joined.Add(slack)) && (cl.BSS == b || s.Present(cl))
	if oldNews {
		return cl
	}
	newcomer := cl == nil || cl.AP() != to
	if newcomer && !in.makeRoom(to) {
		return nil
	}
	e := mqtt.Event{Kind: mqtt.KindJoin, Client: mac, To: b.BSSID, Reason: fmt.Sprintf("it joined %s", b.SSID)}
	if cl == nil {
		cl = &model.Client{First: joined, Station: in.stationOf(mac)}
		s.Clients[mac] = cl
	} else {
		in.count(cl.AP(), -1)
		cl.Left = model.Link{}
		if cl.Heard == nil || !s.Present(cl) {
			in.leavePosition(cl)
		}
		if cl.BSS.BSSID != b.BSSID && cl.BSS.Network == b.Network && s.Present(cl) {
			e = in.handOver(cl, b, auth, joined)
		}
	}
	e.Auth = auth
	in.count(to, 1)
	cl.Client = mqtt.Client{MAC: mac, BSSID: b.BSSID, Record: cl.Record, Groups: cl.Groups, Auth: auth, Why: "it has only just joined"}
	cl.BSS, cl.Joined, cl.Seen = b, joined, s.Now
	cl.Asked, cl.AskedBlind = radio.MAC{}, false
	in.Notify(job.ClientArrived{Client: cl})
	if joined.After(s.Started) { // the rest are in the history already
		in.emit(joined, to.Name, e)
	}
	return cl
}

func (in *Intake) count(a *model.AP, clients int) {
	if q := in.quotas[a]; q != nil { // the AP may have been forgotten
		q.clients += clients
	}
}

// makeRoom reports whether an AP can have one more client. If it is full, those that have gone are forgotten.
func (in *Intake) makeRoom(a *model.AP) bool {
	q := in.quotas[a]
	if q.clients < 2*mqtt.MaxClients {
		return true
	}
	if in.site.Since(q.evicted) < time.Second { // a flood must not cost a pass for each address
		return false
	}
	q.evicted = in.site.Now
	before := q.clients
	for _, cl := range in.site.Clients {
		if cl.AP() == a && !in.site.Present(cl) {
			in.forgetClient(cl)
		}
	}
	return q.clients < before
}

func (in *Intake) forgetClient(cl *model.Client) {
	delete(in.site.Clients, cl.MAC)
	in.count(cl.AP(), -1)
	in.Notify(job.ClientGone{Client: cl})
}

// handOver notes a move, and returns its event. It comes before the client's BSS changes.
func (in *Intake) handOver(cl *model.Client, to *model.BSS, auth radio.Auth, at time.Time) mqtt.Event {
	s, from := in.site, cl.BSS
	cl.Bounces++
	bounced := to.Radio == cl.From && cl.SignalDBm < s.Config.Steering.EdgeDBm && s.Since(cl.Joined) <= model.BounceWithin
	if !bounced {
		cl.Bounces = 0
	}
	cl.From = from.Radio
	e := mqtt.Event{Kind: mqtt.KindHandover, Client: cl.MAC, From: from.BSSID, To: to.BSSID, Reason: "it moved by itself"}
	took := max(0, at.Sub(cl.AskedAt))
	asked := (cl.Asked == to.BSSID || cl.AskedBlind) && took < model.HandoverWithin
	if asked {
		e.Reason, e.Value, e.Unit = "it moved as asked", took.Round(100*time.Millisecond).Seconds(), "s"
		cl.Left = cl.Link()
		cl.Record.Followed, cl.Record.Failures, cl.Record.HoldS = true, 0, 0
	}
	if auth == radio.AuthFast {
		e.Reason += ", by a fast transition"
	} else if asked { // the mean prices full roams
		cl.InterruptionS = (cmp.Or(cl.InterruptionS, e.Value) + e.Value) / 2
		cl.Record.TakesMS = int(1000 * cl.InterruptionS)
	}
	if a, b := from.Radio.AP, to.Radio.AP; a != b {
		in.partner(a, b)
		m := &mqtt.Handover{Client: cl.MAC, From: from.BSSID, To: to.BSSID, AgeMS: s.Since(at).Milliseconds(), Record: cl.Record, Groups: cl.Groups}
		m.Asked, m.Blind = asked, asked && cl.AskedBlind
		in.Notify(job.HandedOver{From: a, To: b, Message: m})
	}
	return e
}

// observe takes a client's line of a report.
func (in *Intake) observe(cl *model.Client, reported mqtt.Client) {
	s := in.site
	cl.Client, cl.Seen = reported, s.Now
	if cl.SignalDBm >= s.Config.Steering.WeakDBm-poorDB {
		cl.PoorSince = time.Time{}
	} else if cl.PoorSince.IsZero() {
		cl.PoorSince = s.Now
	}
	if cl.SignalDBm != 0 && !in.traced(cl) {
		in.trace(cl, cl.BSS.BSSID, cl.SignalDBm)
	}
	in.learnRate(cl)
}

func (in *Intake) learnRate(cl *model.Client) {
	r := cl.Radio()
	oneStream := phy.RateMbps(float64(cl.DownlinkDBm()), min(r.Channel.WidthMHz, cmp.Or(cl.MaxWidthMHz, 80)))
	if cl.SignalDBm == 0 || cl.RateKbps == 0 || oneStream == 0 {
		return
	}
	const slowest, denserCoding = 0.05, 1.5 // 256-QAM and a short guard interval
	pace := min(max(model.Mbps(cl.RateKbps)/oneStream, slowest), denserCoding*float64(min(cmp.Or(cl.Streams, 4), 8)))
	if cl.Pace == 0 || cl.DownKbps >= model.ActiveKbps { // the rate of an idle link says little
		cl.Pace = (cmp.Or(cl.Pace, pace) + pace) / 2
	}
	mbps := model.Mbps(cl.RateKbps) * phy.Efficiency * r.FreeFor(cl)
	cl.PastMbps += (mbps - cl.PastMbps) / min(1+in.site.Since(cl.First).Seconds()/10, model.MemoryS/10)
}

// traced reports whether the trace has the client's own signal as it is now.
func (in *Intake) traced(cl *model.Client) bool {
	for _, p := range slices.Backward(cl.Trace) {
		if p.Serving {
			change := int(p.DBm) - cl.SignalDBm
			recent := in.site.Since(time.Unix(int64(p.Unix), 0)) < traceEvery
			return p.BSSID == cl.BSS.BSSID && max(change, -change) < traceDB && recent
		}
	}
	return false
}

func (in *Intake) trace(cl *model.Client, bssid radio.MAC, dBm int) {
	full := len(cl.Trace) >= maxPoints || len(cl.Trace) >= fewPoints && len(in.site.Clients) > largeSite
	if full {
		cl.Trace = slices.Delete(cl.Trace, 0, 1)
	}
	cl.Trace = append(cl.Trace, model.TracePoint{Unix: uint32(in.site.Now.Unix()), BSSID: bssid, DBm: int8(dBm), Serving: bssid == cl.BSS.BSSID})
}
