package main

import (
	"cmp"
	"fmt"
	"io"
	"net/http"
	"os"
	"strings"
	"text/tabwriter"
	"time"

	"roost/internal/coordinator"
	"roost/internal/server/hostnames"
	"roost/internal/server/web"
	"roost/radio"
)

// remote holds the flags of the commands that talk to a running coordinator.
type remote struct {
	dirFlag
	URL  string `help:"The URL of the coordinator to use, such as a demo's (default: the one that runs in --dir). Put its API token in ROOST_TOKEN." env:"ROOST_URL"`
	JSON bool   `help:"Print JSON."`
}

func call[T any](e env, r remote, method, path string) (answer T, err error) {
	client, err := r.Dir.Client(r.URL, os.Getenv("ROOST_TOKEN"))
	if err != nil {
		return answer, err
	}
	return web.Call[T](e.ctx, client, method, "/api/v1"+path)
}

// A table collects rows of cells, and prints them in columns.
type table [][]string

func (t *table) add(cells ...string) { *t = append(*t, cells) }

func (t table) String() string {
	var b strings.Builder
	w := tabwriter.NewWriter(&b, 0, 0, 2, ' ', 0)
	for _, row := range t {
		_, _ = io.WriteString(w, strings.Join(row, "\t")+"\n")
	}
	_ = w.Flush() // a Builder never fails
	return b.String()
}

func (e env) print(parts ...string) error {
	_, err := io.WriteString(e.stdout, strings.Join(parts, ""))
	return err
}

type statusCmd struct {
	remote
	Clients bool `help:"List the clients too."`
}

func (c *statusCmd) Run(e env) error {
	s, err := call[coordinator.Status](e, c.remote, http.MethodGet, "/status")
	if err != nil {
		return err
	}
	if c.JSON {
		return printJSON(e, s)
	}
	head := fmt.Sprintf("Site %s: steering is %s, channels are %s, placement is %s, sleep is %s.\n", s.Site, s.Steering, s.Channels, s.Placement, s.Sleep)
	head += describePower(s)
	if s.SavedRadioHours > 0 {
		head += fmt.Sprintf("Sleep has saved %.1f radio-hours.\n", s.SavedRadioHours)
	}
	head += "\n"
	var warnings string
	for _, w := range s.Warnings {
		warnings += "Warning: " + w.String() + "\n"
	}
	stations := stationTable(s.Stations)
	if len(s.APs) == 0 {
		return e.print(head, stations, "No AP has reported yet. Add one with: roost enroll root@AP\n", warnings)
	}
	known, err := call[map[radio.MAC]hostnames.Name](e, c.remote, http.MethodGet, "/names")
	if err != nil {
		return err
	}
	radios := table{{"RADIO", "STATE", "BAND", "CHANNEL", "BUSY", "CLIENTS", "NETWORKS"}}
	clients := table{{"CLIENT", "NAME", "RADIO", "SIGNAL", "MBIT/S", "WHY IT IS THERE"}}
	var fixed string
	for _, ap := range s.APs {
		for _, r := range ap.Radios {
			radios.add(radioRow(ap, r)...)
			if r.WhyFixed != "" {
				fixed += fmt.Sprintf("%s is fixed: %s.\n", r.ID, r.WhyFixed)
			}
			for _, cl := range r.Clients {
				clients.add(cl.MAC.String(), cmp.Or(known[cl.MAC].Name, "-"), r.ID, either(cl.SignalDBm == 0, "-", fmt.Sprintf("%d dBm", cl.SignalDBm)), fmt.Sprintf("%.1f", float64(cl.DownKbps+cl.UpKbps)/1000), cl.Why)
			}
		}
	}
	body := radios.String() + "\n"
	if fixed != "" {
		body += fixed + "\n"
	}
	if c.Clients {
		body += clients.String() + "\n"
	}
	return e.print(head, body, stations, describeProposal(s.Proposal, true), warnings)
}

func stationTable(stations []coordinator.StationStatus) string {
	if len(stations) == 0 {
		return ""
	}
	rows := table{{"STATION", "CLIENT", "ON", "GOES BY", "LAST HEARD"}}
	for _, s := range stations {
		by := "HGMA"
		if s.Scheduled {
			by = "a schedule"
		}
		rows.add(s.Name, s.Client.String(), cmp.Or(s.On, "-"), by, s.Seen.Local().Format(time.TimeOnly))
	}
	return rows.String() + "\n"
}

func radioRow(ap coordinator.APStatus, r coordinator.RadioStatus) []string {
	state, busy := string(r.State), "-"
	if !ap.Online {
		state = "offline"
	} else if r.Load != nil {
		busy = fmt.Sprintf("%d%%", r.Load.BusyPct)
	}
	var names []string
	for _, b := range r.BSSes {
		names = append(names, b.SSID.String())
	}
	return []string{r.ID, state, string(r.Channel.Band), r.Channel.String(), busy, fmt.Sprint(len(r.Clients)), strings.Join(names, ", ")}
}

func describeProposal(p coordinator.Proposal, standing bool) string {
	if p.ID == 0 {
		return "No channel plan has been made yet.\n"
	}
	var changes table
	for _, c := range p.Changes {
		changes.add("", c.ID, c.From.String(), "->", c.String())
	}
	text := "Channels: " + p.Reason + ".\n" + changes.String()
	if len(changes) > 0 && standing {
		text += "Carry that out with: roost apply\n"
	}
	return text
}

type explainCmd struct{ clientArg }

func (c *explainCmd) Run(e env) error {
	mac, err := c.find(e)
	if err != nil {
		return err
	}
	x, err := call[web.Explanation](e, c.remote, http.MethodGet, clientPath(mac))
	if err != nil {
		return err
	}
	if c.JSON {
		return printJSON(e, x)
	}
	text := fmt.Sprintf("%s has not been seen in the last hour.\n", mac)
	switch n := x.Now; {
	case n != nil && n.Present && n.SignalDBm == 0:
		text = fmt.Sprintf("%s has just joined %s (%s), and its signal is not known yet.\n", mac, n.Radio, n.SSID)
	case n != nil && n.Present:
		text = fmt.Sprintf("%s is on %s (%s) at %d dBm, for %s so far.\nIt stays there because %s.\n",
			mac, n.Radio, n.SSID, n.SignalDBm, time.Duration(n.ConnectedS)*time.Second, n.Why)
	case n != nil:
		text = fmt.Sprintf("%s was last seen on %s (%s) at %s.\n", mac, n.Radio, n.SSID, n.Seen.Local().Format(time.DateTime))
	}
	text = strings.TrimSuffix(text, "\n") + c.pauseNote(e) + "\n\n"
	if x.Name.Name != "" {
		text = x.Name.Name + ": " + text
	}
	for _, event := range x.Events {
		event.Client = radio.MAC{}
		text += fmt.Sprintf("%s  %s\n", event.Time.Local().Format(time.DateTime), event)
	}
	return e.print(text)
}
