//go:build linux

package main

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"roost/internal/common/geo"
	"roost/internal/coordinator"
	"roost/internal/plan/road"
	"roost/mqtt"
	"roost/testbed/lab/internal/medium"
	"roost/testbed/lab/internal/rig"
)

const (
	streetM, driveMPS = 720, 10
	// A vehicle pings this often, and five pings' time without a reply is a gap.
	drivePing, driveGap = 20 * time.Millisecond, 100 * time.Millisecond
	// sensitivityDBm is halfway between the -82 dBm that 802.11 demands at the lowest rate, and the -90 at which package phy has a link end.
	sensitivityDBm = -86
)

// driveAPsM are the APs' places along the street.
var driveAPsM = []float64{110, 230, 350, 640}

// A convoy is vehicles that drive side by side, with the same signals.
type convoy struct {
	*rig.Rig
	aps      []*rig.AP
	vehicles []*rig.Vehicle
	// supplicants are those of them that have no agent.
	supplicants []*rig.Vehicle
}

// A trip is what one vehicle got from one pass of the street.
type trip struct {
	visited []string
	scans   [][]string
	// delivered is the share of its pings that Wi-Fi carried there and back.
	delivered float64
	// gaps is the time without replies by any link, and wifiGaps that without replies by Wi-Fi.
	gaps, wifiGaps, longest time.Duration
	// requests counts apd's BTM and beacon requests.
	requests int
}

func (t trip) String() string {
	channels, _ := channelsOf(t.scans)
	return fmt.Sprintf("%.1f%% delivered over Wi-Fi; gaps of %.1f s end to end, the longest %.2f s, and %.1f s on Wi-Fi alone; %d channels scanned; by %s",
		100*t.delivered, t.gaps.Seconds(), t.longest.Seconds(), t.wifiGaps.Seconds(), channels, t.route())
}

func (t trip) route() string { return strings.Join(t.visited, " ") }

// startConvoy starts the street's site. apd leaves the first few vehicles alone.
func startConvoy(r *rig.Rig, unsteered int) *convoy {
	west, east := street.LatLon(geo.Point{X: -100}), street.LatLon(geo.Point{X: streetM + 100})
	r.Keep("street.osm", fmt.Sprintf(`<osm><node id="1" lat="%g" lon="%g"/><node id="2" lat="%g" lon="%g"/>
		<way id="1"><nd ref="1"/><nd ref="2"/><tag k="highway" v="residential"/></way></osm>`, west.Lat, west.Lon, east.Lat, east.Lon))
	var exempt string
	for i := range unsteered {
		exempt += fmt.Sprintf("%q,", rig.Node{Radio: len(driveAPsM) + i}.MAC())
	}
	r.Air.Fade(sensitivityDBm, 1)
	return &convoy{Rig: r, aps: startSite(r, "map = \"street.osm\"\n[steering]\nexempt_clients = ["+exempt+"]\n", "", driveAPsM...)}
}

// add starts a vehicle without block acknowledgements. The medium carries no
// control frames, so each lost frame would stall the receiver's reordering for 100 ms.
func (c *convoy) add(name string, options ...string) *rig.Vehicle {
	v := c.Vehicle(name, options...)
	c.tell(v, "SET_NETWORK 0 disable_ht 1")
	c.vehicles = append(c.vehicles, v)
	return v
}

func (c *convoy) tell(v *rig.Vehicle, command string) {
	c.Await("wpa_supplicant to take "+command, 10*time.Second, func() bool { return v.Ask(command) == "OK" })
}

// addSupplicant adds a vehicle that roams by wpa_supplicant alone, set up by an owner who knows the street. It scans only
// the site's channels, once a second while it is weak or has no AP. It has the second link too.
func (c *convoy) addSupplicant(name string, thresholdDBm int) {
	v := c.add(name, fmt.Sprintf(`bgscan="simple:1:%d:3600"`, thresholdDBm))
	v.SkipDeadRoutes()
	c.tell(v, "SET_NETWORK 0 scan_freq 5180 5220 5745 5785")
	c.tell(v, "SCAN_INTERVAL 1")
	c.supplicants = append(c.supplicants, v)
}

// tend does for wpa_supplicant what no setting can. Left alone, it roams to APs
// that it heard half a minute ago, and pauses for 10 s after failed joins.
func (c *convoy) tend() {
	for _, v := range c.supplicants {
		v.LookAfresh()
	}
}

// addAgent adds a vehicle with the agent, and these lines in its config.
func (c *convoy) addAgent(name string, lines ...string) *rig.Vehicle {
	v := c.add(name, `bgscan="simple:1:-75:30"`)
	v.StartGPS()
	v.Enroll(lines...)
	v.StartAgent()
	c.Await("a schedule", 30*time.Second, func() bool {
		v.Place(street.LatLon(geo.Point{}), driveMPS, 90)
		return strings.Contains(v.Said(), "following a road schedule")
	})
	return v
}

// place puts all vehicles at a point of the street. down, unless nil, is off the air.
func (c *convoy) place(atM, headingDeg float64, down *rig.AP) {
	for _, v := range c.vehicles {
		v.Place(street.LatLon(geo.Point{X: atM}), driveMPS, headingDeg)
		for i, ap := range c.aps {
			dBm := int(min(nearDBm, math.Round(road.SignalDBm(math.Hypot(atM-driveAPsM[i], 10), radiusM))))
			if ap == down {
				dBm = medium.Unheard
			}
			c.Air.Set(v.Radio, ap.Radio, dBm)
		}
	}
}

// pass drives the length of the street.
func (c *convoy) pass(fromM, headingDeg float64, down *rig.AP) map[*rig.Vehicle]trip {
	began, scansBefore := time.Now(), map[*rig.Vehicle]int{}
	for _, v := range c.vehicles {
		scansBefore[v] = len(v.Scans())
	}
	visited := map[*rig.Vehicle][]string{}
	for step, goneM := 0, 0.0; goneM < streetM; step++ {
		goneM = driveMPS * time.Since(began).Seconds()
		c.place(fromM+goneM*math.Sin(headingDeg*math.Pi/180), headingDeg, down)
		v := c.vehicles[step%len(c.vehicles)] // in turn, since asking costs the guest much
		bssid := v.BSSID()
		if i := slices.IndexFunc(c.aps, func(ap *rig.AP) bool { return ap.MAC() == bssid }); i >= 0 {
			visited[v] = append(visited[v], c.aps[i].Name)
		}
		if step%10 == 0 {
			c.tend()
		}
		time.Sleep(100 * time.Millisecond)
	}
	trips := map[*rig.Vehicle]trip{}
	for _, v := range c.vehicles {
		pings, wifiGaps := v.OverWiFi(began, driveGap)
		trips[v] = trip{
			visited: slices.Compact(visited[v]), scans: v.Scans()[scansBefore[v]:],
			delivered: float64(pings) * drivePing.Seconds() / time.Since(began).Seconds(),
			gaps:      total(v.Gaps(began, driveGap)), wifiGaps: total(wifiGaps), longest: v.LongestGap(began),
			requests: len(sent(c.Rig, v.Station, began, isTransitionRequest)) + len(sent(c.Rig, v.Station, began, isBeaconRequest)),
		}
		c.Note(fmt.Sprint(v.Name, ": ", trips[v]))
	}
	return trips
}

func total(gaps []time.Duration) (sum time.Duration) {
	for _, gap := range gaps {
		sum += gap
	}
	return sum
}

// failHandshake has a weak AP lose a vehicle's handshake, after which wpa_supplicant would join nothing for 10 s.
func (c *convoy) failHandshake(v *rig.Vehicle) {
	const weakAtM, pause = 35, "CTRL-EVENT-SSID-TEMP-DISABLED"
	ap, before := c.aps[0], v.Count(pause)
	c.Await("it to be off Wi-Fi", 10*time.Second, func() bool { c.place(-50, 270, nil); return v.BSSID() == "" })
	c.Air.LoseData(v.Radio, ap.Radio, math.MaxInt)
	c.Await("its handshake to fail", 30*time.Second, func() bool { c.place(weakAtM, 90, nil); return v.Count(pause) > before })
	c.Air.LoseData(v.Radio, ap.Radio, 0)
	failed := time.Now()
	c.Await("it to join", 30*time.Second, func() bool { c.place(weakAtM, 90, nil); return v.On(ap) })
	c.Check(time.Since(failed) < 9*time.Second, fmt.Sprintf("it joined %.1f s after a failed handshake", time.Since(failed).Seconds()))
}

// both returns a vehicle's mean share delivered in two passes, and its gaps but for the longest.
// One lost frame of a handshake costs 3 s, and whom that hits is chance.
func both(there, back trip) (delivered float64, gaps time.Duration) {
	return (there.delivered + back.delivered) / 2, max(0, there.gaps+back.gaps-max(there.longest, back.longest))
}

// drive sends four vehicles down a street and back, on air that loses weak frames. Two roam by wpa_supplicant: from the
// agent's threshold on, and earlier. Two have the agent: with its defaults, and holding a link about as long as wpa_supplicant does.
func drive(r *rig.Rig) {
	c := startConvoy(r, 2)
	c.addSupplicant("wpa80", -80)
	c.addSupplicant("wpa70", -70)
	van, holder := c.addAgent("van"), c.addAgent("holder", "hold_db = 9")
	for _, v := range c.vehicles {
		v.Ping(drivePing)
	}
	time.Sleep(time.Second)

	there := c.pass(0, 90, nil)
	_, most := channelsOf(there[van].scans)
	r.Check(there[van].route() == "ap1 ap2 ap3 ap4" && most == 1, fmt.Sprintf("the van went by %s, in %d scans of %d channel", there[van].route(), len(there[van].scans), most))
	r.Check(strings.Contains(van.Said(), "from "+c.aps[2].MAC()+" to the wide-area link") && strings.Contains(van.Said(), "from the wide-area link to "+c.aps[3].MAC()),
		"it took its second link between ap3 and ap4")

	r.Note("they turn, and ap2 goes off the air, while its apd still reports it up")
	back := c.pass(streetM, 270, c.aps[1])
	reported := slices.ContainsFunc(r.Events(mqtt.KindAP, ""), func(e coordinator.Event) bool { return strings.Contains(e.Reason, "did not find ap2") })
	r.Check(back[van].route() == "ap4 ap3 ap1" && reported, "the van came back by "+back[van].route()+", and ap2 was reported")
	r.Check(there[van].requests+back[van].requests == 0, "apd sent it no request")

	// The margins between single runs are thin, so these bounds are wider than what a run usually shows.
	mostDelivered, leastGaps := 0.0, rig.Limit
	for _, v := range c.supplicants {
		delivered, gaps := both(there[v], back[v])
		mostDelivered, leastGaps = max(mostDelivered, delivered), min(leastGaps, gaps)
	}
	delivered, gaps := both(there[van], back[van])
	r.Check(2*gaps < leastGaps, fmt.Sprintf("apart from the longest, the van's gaps add up to %.1f s, and the better wpa_supplicant's to %.1f s", gaps.Seconds(), leastGaps.Seconds()))
	r.Check(delivered > 0.85*mostDelivered, fmt.Sprintf("over Wi-Fi, the van delivered %.2f times what the better wpa_supplicant did", delivered/mostDelivered))
	delivered, _ = both(there[holder], back[holder])
	r.Check(delivered > 0.92*mostDelivered, fmt.Sprintf("the holder delivered %.2f times that", delivered/mostDelivered))

	c.failHandshake(van)
	van.Restart()
	r.Await("the agent to attach again", 20*time.Second, func() bool { return van.Ask("GET_NETWORK 0 bgscan") == `""` })
	status, _ := r.Roost("status")
	r.Note("roost status says:\n" + status)
}
