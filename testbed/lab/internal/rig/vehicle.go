//go:build linux

package rig

import (
	"fmt"
	"math"
	"net"
	"os"
	"regexp"
	"strings"
	"sync/atomic"
	"time"

	"roost/internal/common/geo"
)

// Internet is a host that stations reach only by a default route.
const Internet = "198.51.100.1"

// A Vehicle is a station with a second link, which Linux takes only while Wi-Fi has no carrier.
type Vehicle struct {
	*Station
	Agent *Process
	fix   atomic.Pointer[string]
}

// Vehicle starts a station for the SSID lab, and a log of the kernel's scans.
func (r *Rig) Vehicle(name string, options ...string) *Vehicle {
	v := &Vehicle{Station: r.Station(name, "lab", options...)}
	v.pings = Internet
	ours, theirs := fmt.Sprint("203.0.113.", 4*v.Radio+1), fmt.Sprint("203.0.113.", 4*v.Radio+2)
	root.ip("addr replace "+Internet+"/32 dev lo", fmt.Sprintf("link add %s type veth peer name wide netns %[1]s", name), "addr add "+ours+"/30 dev "+name, "link set "+name+" up")
	v.ip("addr add "+theirs+"/30 dev wide", "link set wide up", "link set wlan up",
		"route add default via "+Gateway+" dev wlan metric 600", "route add default via "+ours+" dev wide metric 700")
	v.start(name+"-kernel", "iw event")
	return v
}

// SkipDeadRoutes is what a careful owner sets, so that Linux falls to the second link by itself.
func (v *Vehicle) SkipDeadRoutes() {
	check(v.enter(func() error {
		return os.WriteFile("/proc/sys/net/ipv4/conf/wlan/ignore_routes_with_linkdown", []byte("1"), 0)
	}))
}

// Enroll gives it the config that roost enroll prints, with more lines.
func (v *Vehicle) Enroll(lines ...string) {
	write(v.path("station.toml"), root.Do("roost enroll --station "+v.Name+" --host "+Internet)+
		fmt.Sprintf("control_dir = %q\ncache = %q\nwide_interface = \"wide\"\n", v.path("supplicant"), v.path("cache.json"))+strings.Join(lines, "\n"))
}

// StartAgent starts roost station.
func (v *Vehicle) StartAgent() {
	v.Agent = v.start(v.Name+"-agent", "roost station --config "+v.path("station.toml"))
}

// Said returns the agent's log.
func (v *Vehicle) Said() string { return string(must(os.ReadFile(logDir + "/" + v.Name + "-agent"))) }

// Ask sends wpa_supplicant a command.
func (v *Vehicle) Ask(command string) string { return v.ask("supplicant/wlan", command) }

// Routes returns its default routes.
func (v *Vehicle) Routes() string {
	return strings.Join(strings.Fields(strings.ReplaceAll(v.Do("ip route show default"), "linkdown", "")), " ")
}

// Scans returns the frequencies of each scan that the kernel has made for it.
func (v *Vehicle) Scans() (scans [][]string) {
	text := must(os.ReadFile(logDir + "/" + v.Name + "-kernel"))
	for _, m := range regexp.MustCompile(`scan (?:finished|aborted):([ \d]*)`).FindAllSubmatch(text, -1) {
		scans = append(scans, strings.Fields(string(m[1])))
	}
	return scans
}

// StartGPS starts gpsd on a receiver that tells, five times a second for ten minutes, what Place was last told.
func (v *Vehicle) StartGPS() {
	const receiver = "127.0.0.1:10110"
	var listener net.Listener
	check(v.enter(func() (err error) {
		listener, err = net.Listen("tcp", receiver)
		return err
	}))
	go func() {
		conn, err := listener.Accept()
		for i := 0; err == nil && i < 3000; i++ {
			time.Sleep(200 * time.Millisecond)
			if fix := v.fix.Load(); fix != nil {
				_, err = conn.Write([]byte(*fix))
			}
		}
	}()
	v.start(v.Name+"-gpsd", "gpsd --foreground --nowait --readonly tcp://"+receiver)
}

// Place sets the receiver's next sentences. The lab lies north and east of the origin.
func (v *Vehicle) Place(at geo.LatLon, speedMPS, headingDeg float64) {
	minutes := func(degrees float64) float64 { return 100*math.Floor(degrees) + 60*math.Mod(degrees, 1) }
	const knotsPerMPS = 1.94384
	now, where := time.Now().UTC(), fmt.Sprintf("%010.5f,N,%011.5f,E", minutes(at.Lat), minutes(at.Lon))
	var text string
	for _, body := range []string{
		fmt.Sprintf("GPGGA,%s,%s,1,09,0.9,70.0,M,47.0,M,,", now.Format("150405.00"), where),
		fmt.Sprintf("GPRMC,%s,A,%s,%.2f,%.1f,%s,,,A", now.Format("150405.00"), where, speedMPS*knotsPerMPS, headingDeg, now.Format("020106")),
	} {
		var sum byte
		for _, b := range []byte(body) {
			sum ^= b
		}
		text += fmt.Sprintf("$%s*%02X\r\n", body, sum)
	}
	v.fix.Store(&text)
}

// Keep puts a file in the coordinator's folder.
func (r *Rig) Keep(name, text string) { write(dataDir.Path(name), text) }
