package coordinator

import (
	"strings"
	"testing"
	"time"

	"roost/internal/coordinator/job"
	"roost/internal/coordinator/model"
	"roost/mqtt"
	"roost/radio"
)

func TestAFixedRadioSaysWhy(t *testing.T) {
	for scene, want := range map[string]string{
		"radio a/r 5 36/80 US":                                  "",
		"radio a/r 5 36/80 US mesh":                             "it carries a mesh, client or WDS link",
		"radio a/r 6 37/80 US mld":                              "it carries a link of a Wi-Fi 7 multi-link network",
		"radio a/r 5 36/160 US old":                             "its apd is too old to undo a switch from 160 MHz",
		"toml channels.allowed_5g = [52]; radio a/r 5 36/80 US": "none of its channels is allowed",
		"toml channels.radio = [{id = 'a/r', pinned = true}]; radio a/r 5 36/80 US": "it is pinned",
	} {
		h := newHome(t, scene)
		status, described := h.Status().APs[0].Radios[0], h.Site().Radios[0]
		if status.WhyFixed != want || described.WhyFixed != want || described.Pinned != (want != "") {
			t.Errorf("%s: the status says %q, and the site %q", scene, status.WhyFixed, described.WhyFixed)
		}
	}
}

func TestAMeshWithNoClientsIsNotIdle(t *testing.T) {
	h := newHome(t, "radio a/r 5 36/80 US; radio a/s 2.4 1/20 US")
	if got := h.Site().Radios[0].Usage.DemandMbps; got != 20 {
		t.Errorf("a wired radio carries %g Mbit/s", got)
	}
	h.radios[0].Backhaul, h.radios[0].clients = true, nil
	h.Coordinator = New(h.options)
	h.run(time.Minute)
	if got := h.Site().Radios[0].Usage.DemandMbps; got != 20 {
		t.Errorf("the mesh carries %g Mbit/s of its AP's 20", got)
	}
}

func TestALinkWithdrawsTheProposalAndOutlastsAGap(t *testing.T) {
	h := newHome(t, duo("5 36/80 US"))
	p := h.replan()
	h.radios[0].Backhaul, h.radios[1].MultiLink = true, true
	h.run(2 * time.Second)
	if now := h.Status().Proposal; len(p.Changes) != 1 || len(now.Changes) > 0 || !strings.Contains(now.Reason, "is now fixed") {
		t.Errorf("%+v became %+v", p, now)
	}
	h.radios[0].Backhaul = false
	h.run(model.HoldFor - 2*time.Minute)
	if h.apply(); h.blocks() != "36/80 36/80" {
		t.Errorf("they are on %s", h.blocks())
	}
	h.run(2 * time.Minute)
	if h.apply(); h.blocks() != "149/80 36/80" {
		t.Errorf("once one is free they are on %s", h.blocks())
	}
}

func TestALinkThatComesWhileThePlannerRunsStopsThePlan(t *testing.T) {
	h := newHome(t, "toml channels.mode = 'auto'; radio a/r 5 36/80 US")
	deliver := func() {}
	h.options.Go = func(work func() func()) { deliver = work() }
	h.options.Config.Placement.Mode, h.options.Config.Channels.MaxWidthMHz = mqtt.Off, 20
	h.Coordinator = New(h.options)
	h.run(time.Minute)
	h.radios[0].Backhaul = true
	h.run(2 * time.Second)
	deliver()
	h.run(2 * time.Second)
	if p := h.Status().Proposal; h.blocks() != "36/80" || !strings.Contains(p.Reason, "a/r is now fixed") {
		t.Errorf("it is on %s after %+v", h.blocks(), p)
	}
}

func TestAnUndoLeavesAFixedRadioOut(t *testing.T) {
	h := newHome(t, "radio a/r 5 36/20 US; radio b/r 5 36/20 US")
	h.apply()
	planned := h.radios[0].Channel
	h.radios[0].Backhaul, h.radios[1].Backhaul = true, true
	h.run(2 * time.Second)
	if _, err := h.Undo(); err == nil || !strings.Contains(err.Error(), "a/r is fixed") {
		t.Errorf("got %v", err)
	}
	h.radios[1].Backhaul = false
	h.run(model.HoldFor + time.Minute)
	if p := h.undo(); h.radios[0].Channel != planned || h.radios[1].Channel.WidthMHz != 20 || !strings.Contains(p.Reason, "1 of 2 radios") {
		t.Errorf("they are on %s after %+v", h.blocks(), p)
	}
}

func TestAFixedRadioHasNoFallbackAndNoSleep(t *testing.T) {
	for _, flag := range []string{"mesh", "mld"} {
		h := newHome(t, "toml channels.mode = 'auto'; toml sleep.mode = 'auto'; radio a/r 5 100/80 US; radio b/r 5 36/80 US")
		if len(h.desired["a"].Fallbacks) != 1 || !h.Site().Radios[1].MaySleep {
			t.Fatalf("to begin with: %+v", h.desired)
		}
		b := h.loop.Radio("b/r")
		h.loop.Take(job.Output{Notices: []job.Notice{job.PlacementMade{Asleep: []string{b.ID}}}})
		if !h.loop.Standing.Draining(b) {
			t.Fatal("it is not drained")
		}
		for _, r := range h.radios {
			r.Backhaul, r.MultiLink = flag == "mesh", flag == "mld"
		}
		for _, lasting := range []time.Duration{2 * time.Second, 20 * time.Minute} {
			h.run(lasting)
			if h.desired["a"].Fallbacks != nil || h.Site().Radios[1].MaySleep || h.loop.Standing.Draining(b) {
				t.Errorf("%s, after %s: %+v", flag, lasting, h.desired)
			}
		}
	}
}

func TestTheRadioThatFeedsOurRepeaterIsFixedToo(t *testing.T) {
	h := newHome(t, duo("5 36/80 US"))
	upper, repeater := h.radios[0], h.radios[1]
	repeater.Backhaul, repeater.Uplink = true, upper.clients[0].MAC
	h.run(time.Minute)
	if p, why := h.replan(), h.Site().Radios[0].WhyFixed; len(p.Changes) > 0 || why != "another of the site's APs is its client" {
		t.Errorf("it is fixed since %q, and the plan is %+v", why, p)
	}
	upper.clients = nil
	h.run(model.HoldFor / 2)
	if p := h.replan(); len(p.Changes) > 0 {
		t.Errorf("while the repeater restarts, the plan is %+v", p)
	}
	h.run(model.HoldFor)
	if p := h.replan(); len(p.Changes) != 1 {
		t.Errorf("once the repeater has gone elsewhere, the plan is %+v", p)
	}
}

func TestAnUndoThatCannotBeCarriedOutIsNotLost(t *testing.T) {
	h := newHome(t, duo("5 36/80 US"))
	h.apply()
	setAll := func(state radio.State) {
		for _, r := range h.radios {
			r.State = state
		}
		h.run(2 * time.Second)
	}
	setAll(radio.Asleep)
	h.undo()
	if h.blocks() == "36/80 36/80" {
		t.Fatal("a sleeping radio was switched")
	}
	setAll(radio.Up)
	h.undo()
	if _, err := h.Undo(); h.blocks() != "36/80 36/80" || err == nil {
		t.Errorf("they are on %s, and a third undo gives %v", h.blocks(), err)
	}
}
