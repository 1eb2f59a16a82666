package assoc

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"roost/internal/plan/site"
	"roost/radio"
)

// extended is a main AP, and a nearer one with two radios behind a slow cable. Its clients start on from.
func extended(wiredMbps float64, from string, demands ...float64) *site.Site {
	s := &site.Site{Version: 1, Radios: []site.Radio{
		{ID: "main", Band: radio.Band5, Channel: 36, WidthMHz: 80},
		{ID: "ext/5", Band: radio.Band5, Channel: 149, WidthMHz: 80, WiredMbps: wiredMbps},
		{ID: "ext/6", Band: radio.Band6, Channel: 5, WidthMHz: 80, WiredMbps: wiredMbps},
	}}
	for i, mbps := range demands {
		s.Clients = append(s.Clients, site.Client{ID: fmt.Sprint(i), Radio: from, DownMbps: mbps, Streams: 2, RSSIDBm: map[string]float64{"main": -66, "ext/5": -50, "ext/6": -50}})
	}
	return s
}

func TestLiveKeepsWithinACable(t *testing.T) {
	for _, c := range []struct {
		name     string
		site     *site.Site
		wantMbps float64 // on the cable
	}{
		{"a slow one takes no load off the air", extended(20, "main", 60, 60), 0},
		{"nor one that is nearly enough", extended(59, "main", 60, 60, 60), 0},
		{"a fast one does", extended(1000, "main", 60, 60), 120},
		{"an AP's radios share it", extended(100, "main", 60, 60, 60), 60},
		{"a full one is relieved", extended(20, "ext/5", 60, 5), 5},
		{"also by new clients", extended(20, "", 60, 60), 0},
	} {
		plan, mbps := solve(t, c.site, Options{}), 0.0
		for i, choice := range plan.Clients {
			if choice.Radio != "main" {
				mbps += c.site.Clients[i].DownMbps
			}
		}
		if mbps != c.wantMbps || len(plan.Warnings) > 0 {
			t.Errorf("%s: the cable carries %g Mbit/s: %+v", c.name, mbps, plan)
		}
	}
}

func TestAnOverrunCableIsAWarning(t *testing.T) {
	s := extended(20, "ext/5", 60)
	s.Clients[0].Fixed = true
	if got := fmt.Sprint(solve(t, s, Options{}).Warnings); !strings.Contains(got, `"ext/5" would need 300% of its wired_mbps`) {
		t.Errorf("got %s", got)
	}
}

// The search goes by prices, so they must add up to the objective.
func TestPricesFollowTheCables(t *testing.T) {
	for seed := range rounds(20) {
		s := randomSite(seed, 5, 30, 1)
		for i := range 3 {
			s.Radios[i].WiredMbps = float64(10 + 10*i)
		}
		c := newProblem(s, Options{Objective: Live}).newChain(seed, 0)
		c.setPrices(1)
		for client := range c.clients {
			with := c.live()
			from := c.take(client)
			if price, want := c.price(client, from), with-c.live(); math.Abs(price-want) > 1e-6 {
				t.Fatalf("seed %d: client %d has the price %g, and costs %g", seed, client, price, want)
			}
			c.put(client, from)
		}
	}
}
