package experiment

import (
	"context"
	"errors"
	"net/http"
	"time"

	"roost/internal/coordinator"
	"roost/internal/probe"
	"roost/internal/server/web"
	"roost/testbed/internal/study"
)

// probeMeasures are means over the handovers that a probe has measured.
var probeMeasures = []study.Measure{
	{Name: "lost_down", Title: "Packets lost per handover, down"},
	{Name: "lost_up", Title: "Packets lost per handover, up"},
	{Name: "delay_ms", Title: "A handover's longest round trip, ms"},
}

func (b *block) readProbes(ctx context.Context) (probe.Report, error) {
	r, err := web.Call[probe.Report](ctx, b.site, http.MethodGet, "/api/v1/trial/probes")
	if errors.Is(err, web.ErrNoRoute) {
		return probe.Report{Closed: "the coordinator is too old for probes"}, nil
	}
	return r, err
}

// finishProbes reads them once they have seen the end of the block's last handover.
func (b *block) finishProbes(ctx context.Context) (probe.Report, error) {
	if r, err := b.readProbes(ctx); err != nil || len(r.Probes) == 0 {
		return r, err
	}
	select {
	case <-ctx.Done():
	case <-time.After(probe.Around + 2*probe.MaxInterval):
	}
	return b.readProbes(ctx)
}

// probed returns a handover with the figures of its client's probe. If that missed it,
// it has no interruption, since an upper bound among measured gaps would mislead.
func probed(h study.Handover, e coordinator.Event, r probe.Report) study.Handover {
	p, runs := r.Of(e.Client)
	if !runs {
		return h
	}
	h.InterruptionMS = nil
	if m, ok := p.At(e.Time); ok {
		h.InterruptionMS, h.DelayMS, h.LostDown, h.LostUp = &m.GapMS, &m.DelayMS, new(float64(m.LostDown)), new(float64(m.LostUp))
	}
	return h
}

func addProbeMeans(handovers []study.Handover, add func(measure string, value float64)) {
	var n, down, up, delayMS float64
	for _, h := range handovers {
		if h.DelayMS != nil {
			n, down, up, delayMS = n+1, down+*h.LostDown, up+*h.LostUp, delayMS+*h.DelayMS
		}
	}
	add("lost_down", down/n)
	add("lost_up", up/n)
	add("delay_ms", delayMS/n)
}
