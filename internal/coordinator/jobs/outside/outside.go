// Package outside lends the site to a policy that runs outside the coordinator. It tells that what the APs know,
// and turns its acts into leases. Without a word from it, the site is soon Roost's again.
package outside

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"roost/internal/coordinator/job"
	"roost/internal/coordinator/model"
	"roost/mqtt"
	"roost/radio"
)

// holdFor is how long a turn holds the site.
const holdFor = 20 * time.Second

// A Job lends one site.
type Job struct {
	v   job.View
	out job.Output
	// until is zero unless the site is lent.
	until       time.Time
	testClients []radio.MAC
	loans       map[*model.AP]mqtt.Loan
	watcher
}

// New returns the job.
func New(v job.View) *Job { return &Job{v: v} }

// Step implements job.Job.
func (j *Job) Step() job.Output {
	switch {
	case j.until.IsZero():
	case j.v.Now.After(j.until) || j.v.Config.Steering.Mode != mqtt.Auto:
		j.end()
	default:
		j.lendAll()
	}
	return j.out.Take()
}

// Notice implements job.Job.
func (j *Job) Notice(notice job.Notice) job.Output {
	if j.until.IsZero() {
		return job.Output{}
	}
	switch n := notice.(type) {
	case job.Overheard:
		j.overhear(j.v.Site, n.Reading)
	case job.ClientGone:
		delete(j.probes, n.Client.MAC)
	case job.APGone:
		delete(j.loans, n.AP)
	}
	return job.Output{}
}

// Hear takes an entry of the history.
func (j *Job) Hear(e model.Event) {
	if !j.until.IsZero() {
		j.tell(eventOf(e))
	}
}

// Play takes a turn. An act that does not fit the site is no error, since the site may have changed: it comes back as an event.
func (j *Job) Play(t Turn) (Tick, job.Output, error) {
	switch err := t.Validate(); {
	case err != nil:
		return Tick{}, job.Output{}, err
	case t.End:
		j.end()
		return Tick{}, j.out.Take(), nil
	case j.v.Config.Steering.Mode != mqtt.Auto:
		return Tick{}, job.Output{}, fmt.Errorf("steering is %s, and must be auto; if the site is paused, run roost resume", j.v.Config.Steering.Mode)
	}
	if j.until.IsZero() || !slices.Equal(j.testClients, t.TestClients) {
		j.begin(t.TestClients)
	}
	j.until = j.v.Now.Add(holdFor)
	for _, a := range t.Acts {
		if err := j.do(a); err != nil {
			j.tell(refusal(a, err))
		}
	}
	var tick Tick
	if t.Observe {
		tick = j.observe(j.v.Site)
	}
	return tick, j.out.Take(), nil
}

func (j *Job) begin(testClients []radio.MAC) {
	j.testClients, j.loans, j.watcher = testClients, map[*model.AP]mqtt.Loan{}, watcher{}
	j.lendAll()
}

func (j *Job) lendAll() {
	for _, a := range j.v.APs {
		if _, lent := j.loans[a]; !lent {
			j.lend(a, mqtt.Loan{TestClients: j.testClients})
		}
	}
}

func (j *Job) lend(a *model.AP, loan mqtt.Loan) {
	j.loans[a] = loan
	j.out.Wish(job.Lend{AP: a, Loan: &loan})
}

func (j *Job) end() {
	for _, a := range j.v.APs {
		if _, lent := j.loans[a]; lent {
			j.out.Wish(job.Lend{AP: a})
		}
	}
	j.until, j.loans, j.watcher = time.Time{}, nil, watcher{}
}

func (j *Job) do(a Act) error {
	r := j.v.Radio(a.Radio)
	switch {
	case a.Radio != "" && (r == nil || r.State != radio.Up):
		return fmt.Errorf("%.60q is no radio that is on the air", a.Radio)
	case a.Do == Neighbors:
		return j.setNeighbors(r, a.List)
	case a.Do == Channel:
		return j.setChannel(r, a.Channel, a.WidthMHz)
	}
	cl := j.v.Clients[a.Client]
	if cl == nil || !j.v.Present(cl) {
		return errors.New("that client is not here")
	}
	wish := mqtt.Wish{Direct: true, Measure: a.Do == Measure, Imminent: a.Imminent, Reason: "an outside policy wants it"}
	if r != nil {
		b, err := target(cl.BSS, r)
		if err != nil {
			return err
		}
		wish.To = b.BSSID
	}
	j.out.Wish(job.Direct{Client: cl, Wish: wish})
	return nil
}

// target returns the BSS of a radio to which the clients of another can go.
func target(from *model.BSS, r *model.Radio) (*model.BSS, error) {
	b, own := r.BSSFor(from.Network), from.Radio.AP
	switch {
	case r == from.Radio:
		return nil, fmt.Errorf("%s is its own radio", r.ID)
	case b == nil:
		return nil, fmt.Errorf("%s does not serve %s", r.ID, from.SSID)
	case r.AP != own && !slices.Contains(own.Near, r.AP):
		return nil, fmt.Errorf("%s is not a neighbor of %s", r.AP.Name, own.Name)
	}
	return b, nil
}

// setNeighbors gives each of a radio's BSSes those of the listed radios that serve its network.
func (j *Job) setNeighbors(r *model.Radio, ids []string) error {
	for _, id := range ids {
		if other := j.v.Radio(id); other == nil || other == r {
			return fmt.Errorf("%.60q is no other radio", id)
		}
	}
	loan := j.loans[r.AP]
	loan.Lists = slices.Clone(loan.Lists)
	for _, b := range r.Served {
		list := mqtt.List{BSSID: b.BSSID}
		for _, id := range ids {
			if other, err := target(b, j.v.Radio(id)); err == nil {
				list.Neighbors = append(list.Neighbors, other.BSSID)
			}
		}
		loan.Lists = append(slices.DeleteFunc(loan.Lists, func(old mqtt.List) bool { return old.BSSID == b.BSSID }), list)
	}
	loan.Lists = loan.Lists[max(0, len(loan.Lists)-mqtt.MaxRadios*mqtt.MaxBSSes):]
	j.lend(r.AP, loan)
	return nil
}

// setChannel keeps to the owner's limits. The AP checks the country's and the hardware's.
func (j *Job) setChannel(r *model.Radio, number, widthMHz int) error {
	if widthMHz == 0 {
		widthMHz = r.Channel.WidthMHz
	}
	to, err := radio.NewChannel(r.Channel.Band, number, widthMHz)
	if err != nil {
		return err
	}
	limits := j.v.Config.Channels.Limits(r.ID, to.Band)
	needsCheck := slices.ContainsFunc(r.Survey.Allowed, func(al radio.Allowed) bool { return al.Radar != "" && slices.Contains(to.Span(), al.Number) })
	switch why := j.v.WhyHeld(r); {
	case why != "":
		return errors.New("the radio is fixed: " + why)
	case limits.Pinned:
		return errors.New("the radio is pinned")
	case limits.Against(to) != nil:
		return fmt.Errorf("%s is against %s", to, limits.Against(to)[0])
	case needsCheck || r.OnDFS():
		return errors.New("a switch to or from a DFS channel takes the radio off the air for a radar check")
	}
	loan := j.loans[r.AP]
	loan.Channels = slices.DeleteFunc(slices.Clone(loan.Channels), func(old mqtt.Fallback) bool { return old.Radio == r.Name || r.AP.Radio(old.Radio) == nil })
	loan.Channels = append(loan.Channels, mqtt.Fallback{Radio: r.Name, Channel: to})
	j.lend(r.AP, loan)
	return nil
}
