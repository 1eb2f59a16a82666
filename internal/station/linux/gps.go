//go:build linux

package linux

import (
	"bufio"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"io"
	"log"
	"math"
	"net"
	"sync"
	"time"

	"roost/internal/common/geo"
	"roost/internal/station"
)

const (
	// fixLife allows for two reports that are missed.
	fixLife    = 3 * time.Second
	retryEvery = 5 * time.Second
)

// gps holds the latest fix from gpsd.
type gps struct {
	mu   sync.Mutex
	last *station.Fix
	at   time.Time
}

func watchGPS(ctx context.Context, address string, logger *log.Logger) *gps {
	const without = "the position comes from the APs that are heard, and there are no road schedules"
	g := &gps{}
	if address == "" {
		logger.Print("no gpsd: ", without)
		return g
	}
	go func() {
		for told := false; ; {
			reached := false
			err := g.follow(ctx, address, func() { reached = true; logger.Print("gpsd: connected") })
			if ctx.Err() == nil && (reached || !told) {
				told = true
				logger.Printf("no gpsd (%v): until it answers, %s", err, without)
			}
			select {
			case <-ctx.Done():
				return
			case <-time.After(retryEvery):
			}
		}
	}()
	return g
}

func (g *gps) follow(ctx context.Context, address string, reached func()) error {
	conn, err := (&net.Dialer{Timeout: retryEvery}).DialContext(ctx, "tcp", address)
	if err != nil {
		return err
	}
	defer func() { _ = conn.Close() }()
	defer context.AfterFunc(ctx, func() { _ = conn.Close() })()
	if _, err := io.WriteString(conn, `?WATCH={"enable":true,"json":true}`+"\n"); err != nil {
		return err
	}
	reached()
	lines := bufio.NewScanner(conn) // which takes none over 64 KiB
	for lines.Scan() {
		if fix, ok := parseFix(lines.Bytes()); ok {
			g.mu.Lock()
			g.last, g.at = fix, time.Now()
			g.mu.Unlock()
		}
	}
	return cmp.Or(lines.Err(), errors.New("it ended the connection"))
}

// parseFix reports whether a line tells of the fix, which is nil if it is lost.
func parseFix(line []byte) (*station.Fix, bool) {
	var report struct {
		Class                       string
		Mode                        int
		Lat, Lon                    *float64
		Speed, Track, Eph, Epx, Epy float64
	}
	if json.Unmarshal(line, &report) != nil || report.Class != "TPV" {
		return nil, false
	}
	const twoDimensions, usualErrorM, fastestMPS = 2, 15, 150
	if report.Mode < twoDimensions {
		return nil, true
	}
	if report.Lat == nil || report.Lon == nil {
		return nil, false
	}
	fix := &station.Fix{
		At:       geo.LatLon{Lat: *report.Lat, Lon: *report.Lon},
		ErrorM:   min(cmp.Or(math.Hypot(report.Epx, report.Epy), math.Abs(report.Eph), usualErrorM), 1e6),
		SpeedMPS: min(max(report.Speed, 0), fastestMPS), HeadingDeg: math.Mod(math.Mod(report.Track, 360)+360, 360),
	}
	return fix, fix.At.Validate() == nil
}

// fix is nil without a recent one.
func (g *gps) fix() *station.Fix {
	g.mu.Lock()
	defer g.mu.Unlock()
	if time.Since(g.at) > fixLife {
		return nil
	}
	return g.last
}
