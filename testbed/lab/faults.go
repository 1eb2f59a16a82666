//go:build linux

package main

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"roost/internal/plan/site"
	"roost/radio"
	"roost/testbed/lab/internal/medium"
	"roost/testbed/lab/internal/rig"
)

// faults has two APs on one channel that only a station between them hears both of.
// The first plan to part them is refused, the second loses its station, and the third works.
func faults(r *rig.Rig) {
	r.Serve("[channels]\nclient_report_s = 5\nallowed_5g = [36, 44, 149, 157]\nmax_width_mhz = 20\n" +
		"[[channels.radio]]\nid = \"far/phy1\"\npinned = true\n")
	near, far := r.AP("near", 36, 20, "lab"), r.AP("far", 36, 20, "lab")
	// apd believes that a channel is empty only once its scans have heard someone on another channel.
	stranger := r.AP("stranger", 165, 20, "next door")
	link(r, -75, near, stranger)
	r.AwaitServing(30*time.Second, near, far, stranger)
	between := join(r, "between", near)
	between.Ping(walkerPing)
	r.Air.Set(between.Radio, far.Radio, -70)
	near.Enroll()
	far.Enroll()
	home := near.Channel()

	var edge site.Edge
	r.Await("the station's reports and the scans", 3*time.Minute, func() bool {
		s := r.Site()
		if i := slices.IndexFunc(s.Interference, func(e site.Edge) bool { return e.From == far.ID() }); i >= 0 {
			edge = s.Interference[i]
		}
		return edge.Cost >= 0.8 && r.Status().Proposal.ID > 0
	})
	r.Check(edge.Cost < 1 && edge.RSSIDBm == 0, fmt.Sprintf("the APs do not hear each other, and the station's reports give a hidden edge of %.2f", edge.Cost))

	stop := near.Occupy()
	proposed := replan(r)
	said, err := r.Roost("apply")
	stop()
	r.Check(err != nil && strings.Contains(said, "refused CHAN_SWITCH") && strings.Contains(said, "rolling back") && near.Channel() == home && between.Disconnects() == 0,
		fmt.Sprintf("the kernel refused %s, and near serves on %s. roost apply says:\n%s", proposed, near.Channel(), said))

	time.Sleep(5 * time.Second) // until the radio is free
	second := replan(r)
	r.Check(second != proposed, fmt.Sprintf("the next plan avoids %s, and has %s", proposed, second))
	r.Air.Deafen(between.Radio, second.FreqMHz())
	r.Air.Set(between.Radio, far.Radio, medium.Unheard)
	said, err = r.Roost("apply")
	r.Check(err != nil && strings.Contains(said, "did not follow") && near.Channel() == home,
		fmt.Sprintf("the station cannot use %s, and near is back on %s. roost apply says:\n%s", second, near.Channel(), said))
	between.LookAfresh()
	r.Await("the station to come back", time.Minute, func() bool { return between.On(near) })

	replan(r)
	drops := between.Disconnects()
	_, err = r.Roost("apply")
	r.Check(err == nil && near.Channel().OverlapMHz(far.Channel()) == 0 && between.On(near) && between.Disconnects() == drops,
		fmt.Sprintf("the hidden pair is separated, on %s and %s", near.Channel(), far.Channel()))
}

// replan returns the one change that a new plan should have.
func replan(r *rig.Rig) radio.Channel {
	said, err := r.Roost("replan")
	changes := r.Status().Proposal.Changes
	r.Await(fmt.Sprint("a plan with one change: ", said, err), 0, func() bool { return len(changes) == 1 })
	return changes[0].Channel
}
