//go:build linux

package main

import (
	"fmt"
	"slices"
	"strings"
	"syscall"
	"time"

	"roost/mqtt"
	"roost/radio"
	"roost/testbed/lab/internal/rig"
)

const (
	// leaveChannel1 has every radio that may move leave the channel that they all start on, for an empty one.
	leaveChannel1 = "[channels]\nallowed_2g = [6, 11]\n"
	// switchWithin is more than apd takes to see a radio and switch it.
	switchWithin = 8 * time.Second
)

// mesh has four APs on one channel. The trunk and the leaf are joined by 802.11s, which is
// the leaf's only uplink. The porch and the shed join that mesh after plans were made for them.
func mesh(r *rig.Rig) {
	r.Serve(leaveChannel1)
	trunk, leaf, porch, shed := r.APOf("trunk", channel1("")), r.APOf("leaf", channel1("")), r.APOf("porch", channel1("")), r.APOf("shed", channel1(""))
	link(r, -60, trunk, leaf, porch, shed)
	r.AwaitServing(30*time.Second, trunk, leaf, porch, shed)
	home := trunk.Channel()
	leaf.Unplug()
	trunk.JoinMesh(home.FreqMHz())
	leaf.JoinMesh(home.FreqMHz())
	client := join(r, "client", leaf, on2GHz)
	awaitReplies(r, client)
	began := time.Now()
	enrollAll(trunk, leaf, porch, shed)

	plan := awaitPlan(r)
	r.Check(slices.Equal(moved(plan), []string{porch.ID(), shed.ID()}), fmt.Sprint("the plan moves the two wired APs away from the mesh, and no other: ", moved(plan)))
	checkFixed(r, "mesh", trunk.APRadio, leaf.APRadio)
	scans := countScans(trunk.APRadio, porch.APRadio)
	r.Check(scans[0] == 0 && scans[1] >= 2, fmt.Sprintf("with no clients, the trunk made %d scans in %s, and the porch %d", scans[0], emptyScansIn, scans[1]))

	r.Note("the porch joins the mesh while its order is on the way")
	porch.Apd.Signal(syscall.SIGSTOP)
	applying := r.StartRoost("apply")
	r.Await("the shed to switch", 30*time.Second, func() bool { return shed.Channel() != home })
	porch.Unplug()
	porch.JoinMesh(home.FreqMHz())
	time.Sleep(2 * time.Second) // for apd's reading of the radio to be out of date
	porch.Apd.Signal(syscall.SIGCONT)
	within(time.Minute, func() bool { return !r.Status().Applying })
	applying.Stop(syscall.SIGKILL)
	refusals := reasons(r, porch, mqtt.KindChannel, mqtt.Failed)
	r.Check(strings.Contains(refusals, "mesh"), "its apd refuses the order:\n"+refusals)
	checkUnmoved(r, home, trunk, leaf, porch)

	r.Note(fmt.Sprintf("the shed was planned onto %s, and now starts with a mesh on %s", shed.Channel(), home))
	shed.Apd.Stop(syscall.SIGTERM)
	restoreFlash := shed.SaveFlash()
	shed.StartApd()
	r.Await("the shed's apd", 30*time.Second, func() bool { s, ok := shed.Status(); return ok && s.Connected })
	shed.Hostapd.Stop(syscall.SIGTERM)
	shed.Unplug()
	shed.JoinMesh(home.FreqMHz())
	switches := shed.Count(switchStarted)
	shed.StartHostapd()
	checkStays(r, shed, home, switches, "hostapd")

	shed.Apd.Stop(syscall.SIGTERM)
	restoreFlash()
	shed.ClearRAM()
	switches = shed.Count(switchStarted)
	shed.StartApd()
	r.Await("the shed's apd", 30*time.Second, func() bool { _, ok := shed.Status(); return ok })
	checkStays(r, shed, home, switches, "apd, with the plan in its flash,")

	said := rig.Must(r.Roost("replan"))
	r.Check(len(r.Status().Proposal.Changes) == 0, "with all four in the mesh, a new plan moves none. "+strings.TrimSpace(said))
	checkServed(r, client, began, "crossed the mesh")
}

// reasons returns an AP's events of one kind and outcome, one on each line.
func reasons(r *rig.Rig, ap *rig.AP, kind mqtt.Kind, outcome mqtt.Outcome) string {
	var lines []string
	for _, e := range r.Events(kind, outcome) {
		if e.AP == ap.Name {
			lines = append(lines, e.String())
		}
	}
	return strings.Join(lines, "\n")
}

// checkStays gives apd the time to take a radio back to its stored plan, and checks that it does not.
func checkStays(r *rig.Rig, ap *rig.AP, home radio.Channel, switches int, restarted string) {
	within(30*time.Second, ap.Serving)
	time.Sleep(switchWithin)
	switches = ap.Count(switchStarted) - switches
	r.Check(ap.Serving() && ap.Channel() == home && switches == 0,
		fmt.Sprintf("after %s restarted, %s announced %d switches, and serves on %s", restarted, ap.Name, switches, ap.Channel()))
}
