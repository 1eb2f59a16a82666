package coordinator

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"roost/radio"
)

// duo is two APs that hear each other, on one block.
func duo(on string) string {
	return fmt.Sprintf("radio a/r %s; radio b/r %[1]s; hears a/r b/r -62", on)
}

func trio(on string) string {
	return duo(on) + "; radio c/r " + on + "; hears a/r c/r -62; hears b/r c/r -62"
}

func box(one, other string) string { return "radio a/r " + one + "; radio a/s " + other }

func TestThePlanForAHome(t *testing.T) {
	for _, c := range []struct{ name, scene, want string }{
		{"a free block is taken", duo("5 36/80 US"), "149/80 36/80"},
		{"a mesh stays", duo("5 36/80 US mesh"), "36/80 36/80"},
		{"an MLD stays", duo("6 37/80 US mld"), "37/80 37/80"},
		{"a wired AP makes way for a mesh", duo("5 36/80 US mesh") + "; radio c/r 5 36/80 US; hears c/r a/r -70", "36/80 36/80 149/80"},
		{"a mesh stays against a key", "toml channels.max_width_mhz = 20; " + duo("5 36/80 US mesh"), "36/80 36/80"},

		{"not 9 dB down", duo("5 36/80 DE"), "36/80 36/80"},
		{"nor with an older apd", trio("5 36/80 DE old"), "36/80 36/80 36/80"},
		{"nor outside the EU", trio("5 36/80 CH old"), "36/80 36/80 36/80"},
		{"where an older apd may go up", duo("5 36/80 US old"), "149/80 36/80"},
		{"not 7 dB down", trio("5 149/80 US"), "165/20 149/80 149/80"},
		{"unless it is listed", "toml channels.allowed_5g = [36, 40, 44, 48, 149, 153, 157, 161]; " + duo("5 149/80 US"), "36/80 149/80"},
		{"the AP with near clients takes the weak block", "toml channels.allowed_5g = [36, 40, 44, 48, 149, 153, 157, 161]; " + duo("5 36/80 DE") + "; signal a/r -70; signal b/r -45", "36/80 149/80"},
		{"far clients keep their power", "toml channels.allowed_5g = [36, 40, 44, 48, 149, 153, 157, 161]; radio a/r 5 36/80 DE; signal a/r -70; hears a/r 36/80 -60 40", "36/80"},
		{"far clients leave the low range", "radio a/r 5 149/80 DE; signal a/r -72", "36/80"},
		{"near ones need not", "radio a/r 5 149/80 DE", "149/80"},
		{"more than an AP can send is no gain", "radio a/r 5 36/80 US; signal a/r -72", "36/80"},

		{"the owner's 160", "radio a/r 5 36/160 US", "36/160"},
		{"the owner's 320", "radio a/r 6 37/320 US", "37/320"},
		{"the owner's 40 on 2.4 GHz", "radio a/r 2.4 6/40 DE", "6/40"},
		{"the owner's 13", "radio a/r 2.4 13/20 DE; hears a/r 1/20 -80 5", "13/20"},
		{"the owner's 14", "radio a/r 2.4 14/20 JP", "14/20"},
		{"the owner's 3", "radio a/r 2.4 3/20 DE", "3/20"},
		{"the owner's 173", "toml channels.max_width_mhz = 20; radio a/r 5 173/20 PK", "173/20"},
		{"the owner's DFS channel", "radio a/r 5 100/80 DE", "100/80"},
		{"the owner's primary on 6 GHz", "radio a/r 6 1/80 DE", "1/80"},
		{"two at 160", duo("5 36/160 US"), "100/160 36/160"},
		{"two at 160 with no way back", duo("5 36/160 US old"), "36/160 36/160"},
		{"two at 320", duo("6 37/320 US"), "69/320 37/320"},
		{"160 is not handed out", "radio a/r 6 37/80 US", "37/80"},
		{"but by a key", "toml channels.max_width_mhz = 320; radio a/r 6 37/80 US", "5/160"},

		{"PSCs at 160", trio("6 37/160 DE"), "5/160 69/160 37/160"},
		{"PSCs at 20", "toml channels.max_width_mhz = 20; " + trio("6 37/20 DE"), "5/20 21/20 37/20"},
		{"PSCs for two that were off them", duo("6 1/80 DE"), "21/80 5/80"},
		{"no PSC is listed", "toml channels.allowed_6g = [1, 9]; " + duo("6 1/20 DE"), "9/20 1/20"},
		{"not 169", "radio a/r 5 149/40 PK; hears a/r 149/80 -60 90; hears a/r 165/20 -60 90", "161/80"},
		{"unless 169 is listed", "toml channels.allowed_5g = [149, 153, 165, 169]; radio a/r 5 149/40 PK; hears a/r 149/80 -60 90", "165/40"},
		{"never 14", "toml channels.allowed_2g = [1, 14]; radio a/r 2.4 1/20 JP; hears a/r 1/20 -50 90", "1/20"},
		{"the grid", trio("2.4 6/20 DE"), "1/20 11/20 6/20"},
		{"the grid for two that were off it", duo("2.4 3/20 DE"), "11/20 1/20"},
		{"the grid in a full list", "toml channels.allowed_2g = [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13]; " + trio("2.4 6/20 DE") + "; hears a/r 11/20 -60", "1/20 11/20 6/20"},
		{"the owner's grid", "toml channels.allowed_2g = [1, 5, 9, 13]; " + trio("2.4 1/20 DE") + "; hears a/r 5/20 -60; hears b/r 5/20 -60; hears c/r 5/20 -60", "9/20 13/20 1/20"},
		{"13 has no 11 beside it", duo("2.4 13/20 DE") + "; hears a/r 1/20 -50 90; hears a/r 6/20 -50 90; hears b/r 1/20 -50 90; hears b/r 6/20 -50 90", "1/20 13/20"},
		{"two at 40 on 2.4 GHz", duo("2.4 1/40 US"), "11/20 1/40"},

		{"one AP's radios part", box("5 36/80 US", "5 36/80 US"), "149/80 36/80"},
		{"and keep a gap", box("5 36/80 US", "5 52/80 US"), "149/80 52/80"},
		{"also in little room", box("5 36/80 DE", "5 36/80 DE"), "36/20 44/40"},
		{"also under strangers", box("5 36/80 US", "5 149/80 US") + "; hears a/s 149/80 -50 90; hears a/s 165/20 -50 90", "36/80 149/80"},
		{"also from a mesh", box("5 52/80 US mesh", "5 36/80 US"), "52/80 149/80"},
		{"also on 6 GHz", box("6 5/160 US", "6 37/160 US"), "101/160 37/160"},
		{"also on 2.4 GHz", box("2.4 1/20 US", "2.4 6/20 US"), "1/20 11/20"},
		{"three touch before two share", box("2.4 1/20 US", "2.4 11/20 US") + "; radio a/t 2.4 11/20 US", "1/20 6/20 11/20"},
		{"or touch, with no room", "toml channels.allowed_5g = [36, 40]; " + box("5 36/40 US", "5 36/40 US"), "36/20 40/20"},
	} {
		t.Run(c.name, func(t *testing.T) {
			h := newHome(t, c.scene)
			before, p := h.blocks(), h.replan()
			if h.apply(); h.blocks() != c.want {
				t.Fatalf("got %q: %s", h.blocks(), p.Reason)
			}
			if again := h.replan(); len(again.Changes) > 0 {
				t.Errorf("the next plan changes %v", again.Changes)
			}
			if len(p.Changes) > 0 {
				h.undo()
			}
			if h.blocks() != before {
				t.Errorf("an undo gives %s, and not %s", h.blocks(), before)
			}
		})
	}
}

func TestAPlanThatLosesNamesItsKey(t *testing.T) {
	const own = "toml [[channels.radio]]; toml id = 'a/r'; toml "
	for key, scene := range map[string]string{
		"channels.max_width_mhz":       "toml channels.max_width_mhz = 80; radio a/r 5 36/160 US old",
		"channels.allowed_2g":          "toml channels.allowed_2g = [1, 6, 11]; radio a/r 2.4 1/40 DE",
		"channels.allowed_5g":          "toml channels.allowed_5g = [149, 153]; radio a/r 5 36/80 DE",
		"channels.allowed_6g":          "toml channels.allowed_6g = [5]; radio a/r 6 37/80 DE",
		"channels.radio.allowed":       own + "allowed = [36]; radio a/r 5 36/80 US",
		"channels.radio.max_width_mhz": own + "max_width_mhz = 40; radio a/r 5 36/80 US",
	} {
		h := newHome(t, scene)
		before, p := h.blocks(), h.replan()
		if p.GainPct >= 0 || !strings.Contains(p.Reason, "expected to lose") || !strings.Contains(p.Reason, "needed to meet "+key+";") {
			t.Errorf("%s: got %+v", key, p)
		}
		h.apply()
		if h.undo(); h.blocks() != before {
			t.Errorf("%s: an undo gives %s", key, h.blocks())
		}
	}
}

func TestTheOwnersBlockOutlastsAPlanAndARestart(t *testing.T) {
	for _, scene := range []string{"radio a/r 5 36/160 US; hears a/r 52/80 -50 90; hears a/r 100/160 -50 90", "radio a/r 2.4 13/20 DE; hears a/r 13/20 -50 90"} {
		h := newHome(t, scene)
		r := h.radios[0]
		owners := r.Channel
		if h.apply(); r.Channel == owners {
			t.Fatalf("it stays on %s", owners)
		}
		saved, err := h.Save()
		h.must(err)
		h.Coordinator = New(h.options)
		h.must(h.Load(saved))
		h.run(10 * time.Minute) // its rest after a switch
		offered := func(b radio.Channel) bool { return b.Center == owners.Center && b.WidthMHz == owners.WidthMHz }
		if !slices.ContainsFunc(h.Site().Radios[0].Blocks(), offered) {
			t.Errorf("%s is no longer allowed", owners)
		}
		if h.undo(); r.Channel != owners {
			t.Errorf("an undo gives %s, and not %s", r.Channel, owners)
		}
	}
}

func randomScene(rng *rand.Rand) string {
	pick := func(texts ...string) string { return texts[rng.IntN(len(texts))] }
	band, country := pick("2.4", "5", "5", "6"), pick("US", "DE")
	blocks := map[string][]string{
		"2.4": {"1/20", "3/20", "6/20", "6/40", "11/20"},
		"5":   {"36/20", "36/80", "36/160", "44/40", "100/80", "149/80", "165/20"},
		"6":   {"1/20", "5/80", "33/80", "37/160", "37/320"},
	}[band]
	var lines, ids []string
	for i := range 1 + rng.IntN(4) {
		id := fmt.Sprintf("ap%d/r%d", rng.IntN(4), i)
		lines = append(lines, fmt.Sprintf("radio %s %s %s %s %s", id, band, pick(blocks...), country, pick("", "", "", "mesh", "old")),
			fmt.Sprintf("signal %s %d", id, -45-rng.IntN(35)))
		for _, other := range ids {
			lines = append(lines, fmt.Sprintf("hears %s %s %d", id, other, -50-rng.IntN(40)))
		}
		for range rng.IntN(5) {
			lines = append(lines, fmt.Sprintf("hears %s %s %d %d", id, pick(blocks...), -50-rng.IntN(40), rng.IntN(100)))
		}
		ids = append(ids, id)
	}
	return strings.Join(lines, "; ")
}

// harm says what is wrong with a move that no key calls for.
func harm(r *homeRadio, to radio.Channel) string {
	limit := func(block radio.Channel) (dBm int) {
		dBm = 99
		for _, al := range allowedIn(r.survey.Country, block.Band) {
			if slices.Contains(block.Span(), al.Number) {
				dBm = min(dBm, al.MaxDBm)
			}
		}
		return dBm
	}
	powerKnown := r.survey.Allowed[0].MaxDBm != 0 || r.survey.Country == "DE" && to.Primary >= 149
	switch {
	case r.Backhaul:
		return "it has a mesh"
	case powerKnown && limit(to) < limit(r.Channel)-6:
		return "it loses power"
	case to.Band == radio.Band2 && !slices.Contains([]int{1, 6, 11}, to.Primary), to.Band == radio.Band6 && to.Primary%16 != 5:
		return "that is off the grid"
	case to.Band == radio.Band5 && slices.Max(to.Span()) > 165:
		return "clients lack that channel"
	case to.WidthMHz > max(80, r.Channel.WidthMHz):
		return "nobody asked for that width"
	}
	return ""
}

func TestNoPlanForAnyHomeDoesHarm(t *testing.T) {
	seeds, changed := uint64(150), 0
	if testing.Short() {
		seeds = 10
	}
	for seed := range seeds {
		scene := randomScene(rand.New(rand.NewPCG(seed, 0)))
		h := newHome(t, scene)
		p := h.replan()
		if p.GainPct < 0 || strings.Contains(p.Reason, "no plan") {
			t.Errorf("seed %d: %s: %s", seed, scene, p.Reason)
		}
		for _, change := range p.Changes {
			changed++
			if why := harm(h.radio(change.ID), change.Channel); why != "" {
				t.Errorf("seed %d: %s: %s goes to %s, but %s", seed, scene, change.ID, change.Channel, why)
			}
		}
	}
	if changed == 0 {
		t.Error("no plan changed anything")
	}
}

func TestTheConfigGivesEachRadioItsCable(t *testing.T) {
	h := newHome(t, "toml placement.wired_mbps.a = 10; "+box("2.4 1/20 US", "5 36/80 US")+"; radio b/r 5 149/80 US")
	var got []float64
	for _, r := range h.Site().Radios {
		got = append(got, r.WiredMbps)
	}
	h.run(2 * time.Minute)
	if warnings := fmt.Sprint(h.Status().Warnings); !slices.Equal(got, []float64{10, 10, 0}) || !strings.Contains(warnings, "400% of its wired_mbps") {
		t.Errorf("got %v and %s", got, warnings)
	}
}
