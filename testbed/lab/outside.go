//go:build linux

package main

import (
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"time"

	"roost/testbed/internal/experiment"
	"roost/testbed/internal/study"
	"roost/testbed/lab/internal/rig"
)

// shuttle is a policy in the shell's language. It sends one client to and fro, and notes the time of each line.
// It thinks for a while, or each line would meet apd's loop at the same point.
const shuttle = `n=0
while read -r tick; do
	case $tick in
	*'"mac":"%[1]s","radio":"%[2]s"'*) to=%[3]s ;;
	*'"mac":"%[1]s","radio":"%[3]s"'*) to=%[2]s ;;
	*) to= ;;
	esac
	n=$((n + 1))
	if [ -z "$to" ] || [ $((n %% 2)) = 0 ]; then
		echo '{"version":1}'
		continue
	fi
	busybox usleep $((n * 37000 %% 200000))
	read -r now _ </proc/uptime
	echo "$now" >>/tmp/lines
	echo '{"version":1,"acts":[{"do":"move","client":"%[1]s","radio":"'$to'"}]}'
done
`

// outsidePolicy runs the starter's hysteresis policy as the back ends lab and live do. Then it times
// a script's requests, has one switch a channel and hang, and kills an experiment.
func outsidePolicy(r *rig.Rig) {
	rig.Must(r.Roost("experiment new /mine"))
	f := rig.Must(experiment.Read("/mine/corridor.toml"))
	s := newStage(r, f, 1, "[channels]\nmode = \"off\"\n")
	handovers := s.play(f, "hysteresis", 1).Handovers
	asked := slices.DeleteFunc(handovers, func(h study.Handover) bool { return h.Cause != "asked" })
	r.Check(len(asked) > 0 && onlyOutside(r), fmt.Sprintf("on lab, hysteresis.py moved clients %d times, and Roost none", len(asked)))

	walking := make(chan struct{})
	go func() {
		for {
			select {
			case <-walking:
				return
			default:
				s.step()
			}
		}
	}()
	text, err := r.Roost("experiment run /mine/corridor.toml --backend live --out /tmp/live")
	walking <- struct{}{}
	listed, _ := os.ReadFile("/tmp/live/handovers.csv") // the check tells if there is none
	moved := strings.Count(string(listed), ",asked,")
	r.Check(err == nil && moved > 0, fmt.Sprintf("on live, it moved clients %d times:\n%s", moved, text))

	timeRequests(r, s)
	breakScripts(r, s.aps[0])
}

func onlyOutside(r *rig.Rig) bool {
	for _, e := range r.Events("steer", "requested") {
		if !strings.Contains(e.Reason, "outside policy") {
			return false
		}
	}
	return true
}

// scripted writes an experiment with one policy in the shell's language, and returns the arguments that run it.
func scripted(name, text, keys string) string {
	file := fmt.Sprintf("policies = [%[1]q]\nseeds = [1]\nwarmup_s = 0\nduration_s = 45\nclients = [{count = 1}]\n[policy.%[1]s]\ncommand = [\"busybox\", \"sh\", \"%[1]s.sh\"]\n%s\n", name, keys)
	rig.Must(0, os.WriteFile("/mine/"+name+".toml", []byte(file), 0o644))
	rig.Must(0, os.WriteFile("/mine/"+name+".sh", []byte(text), 0o644))
	return fmt.Sprintf("experiment run /mine/%[1]s.toml --backend live --out /tmp/%[1]s", name)
}

func timeRequests(r *rig.Rig, s *stage) {
	station, a, b := s.stations[0], s.aps[0], s.aps[1]
	r.Air.Set(station.Radio, a.Radio, nearDBm)
	r.Air.Set(station.Radio, b.Radio, nearDBm)
	r.Air.Set(station.Radio, s.aps[2].Radio, farDBm-8)
	r.Await("the client to be on one of two APs", 2*time.Minute, func() bool { return station.On(a) || station.On(b) })
	began, booted := time.Now(), time.Now().Add(-rig.Uptime())
	_, err := r.Roost(scripted("shuttle", fmt.Sprintf(shuttle, station.MAC(), a.ID(), b.ID()), fmt.Sprintf("test_clients = [%q]", station.MAC())))
	r.Check(err == nil, fmt.Sprint("a shell script ran, with the error ", err))
	var lines []time.Time
	for word := range strings.FieldsSeq(string(rig.Must(os.ReadFile("/tmp/lines")))) {
		lines = append(lines, booted.Add(time.Duration(rig.Must(strconv.ParseFloat(word, 64))*float64(time.Second))))
	}
	var waits []time.Duration
	for _, frame := range sent(r, station, began, isTransitionRequest) {
		if next, _ := slices.BinarySearchFunc(lines, frame.At, time.Time.Compare); next > 0 {
			waits = append(waits, frame.At.Sub(lines[next-1]).Round(time.Millisecond))
		}
	}
	slices.Sort(waits)
	const enough = 15 // and more than the gate would let pass
	r.Check(len(waits) >= enough && waits[len(waits)/2] <= 300*time.Millisecond, fmt.Sprint("from a script's line to the frame on the air: ", waits))
}

func breakScripts(r *rig.Rig, ap *rig.AP) {
	const switches = `read -r tick; echo '{"version":1,"acts":[{"do":"channel","radio":"%s","channel":48},{"do":"neighbors","radio":"%[1]s"}]}'` + "\n"
	home := ap.Channel().Primary
	lent := func() bool { return ap.Channel().Primary == 48 && len(ap.Neighbors(0)) == 0 }
	back := func() bool { return ap.Channel().Primary == home && len(ap.Neighbors(0)) == 2 }

	began := time.Now()
	_, err := r.Roost(scripted("hangs", fmt.Sprintf(switches, ap.ID())+"echo stuck >&2; busybox sleep 100", ""))
	text := fmt.Sprint(err)
	r.Await("the site to be Roost's", 30*time.Second, back)
	r.Check(err != nil && strings.Contains(text, "no answer within") && strings.Contains(text, "stuck") && len(r.Events("channel", "done")) > 0 && time.Since(began) < 30*time.Second,
		fmt.Sprintf("a script switched a channel and hung. All was back after %.0f s, and roost said:\n%s", time.Since(began).Seconds(), text))

	running := r.StartRoost(scripted("killed", fmt.Sprintf(switches, ap.ID())+`while read -r tick; do echo '{"version":1}'; done`, ""))
	r.Await("the script's channel and list", 30*time.Second, lent)
	running.Stop(syscall.SIGKILL)
	r.KillCoordinator()
	killed := time.Now()
	r.Await("the AP to be its own", 30*time.Second, back)
	r.Note(fmt.Sprintf("it was back %.0f s after the experiment and the coordinator were killed", time.Since(killed).Seconds()))
}
