package roaming

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"roost/radio"
)

const (
	// activeWithin leaves out the clients that have gone, which an AP lists for five minutes.
	activeWithin = time.Minute
	maxNamed     = 8
)

// heardWithin lists the AP's clients that have their keys, and have sent something so lately.
func (ap *AP) heardWithin(ctx context.Context, d time.Duration) ([]radio.MAC, error) {
	text, err := ap.run.call(ctx, "stations")
	return parseStations(text, d), err
}

func parseStations(text string, within time.Duration) (macs []radio.MAC) {
	for line := range strings.Lines(text) {
		address, silence, _ := strings.Cut(strings.TrimSpace(line), " ")
		mac, err := radio.ParseMAC(address)
		ms, _ := strconv.ParseInt(silence, 10, 64) // a driver that does not tell has only active clients
		if err == nil && ms <= within.Milliseconds() {
			macs = append(macs, mac)
		}
	}
	slices.SortFunc(macs, radio.MAC.Compare)
	return slices.Compact(macs)
}

// awaitClients looks on every AP, since a client whose own is down takes the next.
func (t *trial) awaitClients(ctx context.Context, clients []radio.MAC, began time.Time) error {
	missing, mayLose := slices.Clone(clients), len(clients)*t.MayLosePercent/100
	others := slices.DeleteFunc(slices.Clone(t.APs), func(ap *AP) bool { return ap == t.AP })
	for end := time.Now().Add(t.Wait); ; {
		last := time.Now().After(end)
		for _, ap := range append([]*AP{t.AP}, others...) {
			// Another AP may still list a client that had left it before. The changed one has dropped all that it had to.
			within := time.Since(began)
			if ap == t.AP {
				within += activeWithin
			}
			heard, _ := ap.heardWithin(ctx, within) // an AP that does not answer shows none
			missing = slices.DeleteFunc(missing, func(mac radio.MAC) bool { return slices.Contains(heard, mac) })
			if len(missing) <= mayLose {
				t.Progress(t.AP, fmt.Sprintf("its radios are up, and %d of %d clients are back", len(clients)-len(missing), len(clients)))
				return nil
			}
		}
		if last {
			return fmt.Errorf("%d of its %d clients did not come back within %s: %s. If they have only left or are asleep, try again, or raise --wait or --may-lose",
				len(missing), len(clients), t.Wait, strings.Trim(fmt.Sprint(missing[:min(len(missing), maxNamed)]), "[]"))
		}
		if err := pause(ctx, pollEvery); err != nil {
			return err
		}
	}
}
