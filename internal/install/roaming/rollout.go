package roaming

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"time"
)

const (
	pollEvery = time.Second
	// renewEvery is a third of the least that ap.sh adds to the wait for a lease.
	renewEvery = 10 * time.Second
)

// The states of a trial, as ap.sh prints them.
const (
	stateRadar   = "radar"
	stateUp      = "up"
	stateKept    = "kept"
	stateUndone  = "undone"
	stateStuck   = "stuck"
	stateRefused = "refused"
	stateNone    = "none"
)

// A Rollout makes changes one AP at a time. Each is on trial until the last has worked.
type Rollout struct {
	// APs are all that the clients may come back on.
	APs []*AP
	// Wait is how long an AP's radios have to come back, and then its clients.
	Wait time.Duration
	// MayLosePercent is the share of an AP's clients that need not come back.
	MayLosePercent int
	Progress       func(ap *AP, text string)
}

// A trial is a change that its AP takes back unless it is kept.
type trial struct {
	Rollout
	Change
	id string
	// begun is true once the AP has said so.
	begun bool
}

// Apply makes all the changes, or none.
func (r Rollout) Apply(ctx context.Context, changes []Change) error {
	trials, err := r.try(ctx, changes)
	if err != nil && ctx.Err() != nil {
		err = errors.New("interrupted")
	}
	ctx = context.WithoutCancel(ctx) // the rest must also run after Ctrl-C
	if err == nil {
		for _, t := range trials {
			t.finish(ctx)
		}
		return nil
	}
	var left []error
	for _, t := range slices.Backward(trials) {
		left = append(left, t.undo(ctx))
	}
	if stuck := errors.Join(left...); stuck != nil {
		return fmt.Errorf("%w. Not every AP is known to be as it was:\n%w", err, stuck)
	}
	return fmt.Errorf("%w. Every AP is as it was", err)
}

// try returns the trials that it may have begun, also with an error.
func (r Rollout) try(ctx context.Context, changes []Change) (trials []*trial, _ error) {
	var renewals sync.WaitGroup
	defer renewals.Wait()
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	for _, c := range changes {
		if c.Empty() {
			continue
		}
		t := &trial{Rollout: r, Change: c, id: rand.Text()}
		trials = append(trials, t)
		renewals.Go(func() { t.renew(ctx) })
		if err := t.prove(ctx); err != nil {
			return trials, fmt.Errorf("%s: %w", c.AP.Name, err)
		}
	}
	// A later change may have cut an earlier AP off, so all must answer before any is kept.
	for _, step := range []struct{ verdict, state string }{{"alive", stateUp}, {"keep", stateKept}} {
		for _, t := range trials {
			if err := t.expect(ctx, step.verdict, step.state); err != nil {
				return trials, fmt.Errorf("%s: %w", t.AP.Name, err)
			}
		}
	}
	return trials, nil
}

func pause(ctx context.Context, d time.Duration) error {
	select {
	case <-ctx.Done():
		return ctx.Err()
	case <-time.After(d):
		return nil
	}
}

func (t *trial) renew(ctx context.Context) {
	for pause(ctx, renewEvery) == nil {
		_, _ = t.AP.run.call(ctx, "status", t.id) // an AP that misses too many goes back, which expect finds
	}
}

func (t *trial) prove(ctx context.Context) error {
	clients, err := t.AP.heardWithin(ctx, activeWithin)
	if err != nil {
		return err
	}
	t.Progress(t.AP, fmt.Sprintf("reloading its Wi-Fi, with %d clients", len(clients)))
	// If the answer is lost, the trial may have begun all the same.
	answer, err := t.AP.run.call(ctx, "start", t.id, t.AP.sum, fmt.Sprintf("%.0f", t.Wait.Seconds()), t.edits)
	began := time.Now()
	if state, why := parseState(answer); state == stateRefused {
		return errors.New(why)
	}
	t.begun = err == nil
	if err := t.expect(ctx, "alive", stateUp); err != nil {
		return err
	}
	return t.awaitClients(ctx, clients, began)
}

// parseState reads a state and its reason, with nothing in it that could act on a terminal.
func parseState(answer string) (state, why string) {
	lines := strings.Split(strings.TrimSpace(answer), "\n")
	state, why, _ = strings.Cut(lines[len(lines)-1], " ")
	why = fmt.Sprintf("%.400q", why)
	return state, why[1 : len(why)-1]
}

// await tells the AP a verdict until its trial is in the wanted state, or has ended.
func (t *trial) await(ctx context.Context, verdict, wanted string) (state, why string, _ error) {
	// An AP that its change has cut off waits for its radios, for the lease and for the radios again.
	unreachableFor := 3*t.Wait + time.Minute
	lastAnswer, told := time.Now(), ""
	tell := func(text string) {
		if text != told {
			t.Progress(t.AP, text)
		}
		told = text
	}
	// The longest trial has three checks for radar, of eleven minutes each.
	for end := time.Now().Add(unreachableFor + 35*time.Minute); time.Now().Before(end); {
		answer, err := t.AP.run.call(ctx, "status", t.id, verdict)
		state, why = parseState(answer)
		switch {
		case ctx.Err() != nil:
			return "", "", ctx.Err()
		case err != nil && time.Since(lastAnswer) > unreachableFor:
			return "", "", err
		case err != nil:
			tell("the connection is lost; unless it returns, the AP goes back by itself")
		case slices.Contains([]string{wanted, stateUndone, stateStuck, stateNone}, state):
			t.begun = t.begun || state != stateNone
			return state, why, nil
		default:
			t.begun, lastAnswer = true, time.Now()
			if state == stateRadar {
				tell("a radio listens for radar, which takes one to ten minutes")
			}
		}
		_ = pause(ctx, pollEvery) // the next round sees that
	}
	return "", "", errors.New("its trial does not end")
}

func (t *trial) expect(ctx context.Context, verdict, wanted string) error {
	state, why, err := t.await(ctx, verdict, wanted)
	switch {
	case err != nil || state == wanted:
		return err
	case state == stateNone:
		return errors.New("it has restarted, or the change never reached it")
	}
	return errors.New(why)
}

func (t *trial) undo(ctx context.Context) error {
	state, why, err := t.await(ctx, "undo", stateUndone)
	switch {
	case err != nil:
		return fmt.Errorf("%s does not answer, and goes back by itself unless its change was already final: %w", t.AP.Name, err)
	case state == stateStuck:
		return fmt.Errorf("%s: %s", t.AP.Name, why)
	case state == stateNone && t.begun:
		return fmt.Errorf("%s has restarted, and may have kept the change; run roost roaming enable or disable to make the APs agree", t.AP.Name)
	case state == stateUndone:
		t.Progress(t.AP, "it is back as it was")
		t.finish(ctx)
	}
	return nil
}

func (t *trial) finish(ctx context.Context) {
	_, _ = t.AP.run.call(ctx, "finish", t.id) // else the next trial, or a reboot, clears it away
}
