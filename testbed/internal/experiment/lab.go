package experiment

import (
	"bytes"
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"time"

	"roost/testbed/internal/study"
)

// A LabRun is one run, as the lab is told of it.
type LabRun struct {
	File   string
	Policy string
	Seed   uint64
	// Scripts holds the files that its commands need, by their paths.
	Scripts map[string][]byte
}

// LabPrefix starts the line on which the lab prints a run's study.Output, as JSON.
const LabPrefix = "the run gave "

// CheckLab reports what the lab cannot stand in for.
func (f *File) CheckLab() error {
	const radios, maxS = 9, 420 // a station pings for ten minutes, and each radio slows the guest
	switch {
	case f.Site.Kind != "corridor" || f.Site.APs > 5:
		return errors.New("site: the lab has only the kind corridor, with up to 5 APs")
	case f.Site.APs+f.count() > radios:
		return fmt.Errorf("the lab has %d radios, for APs and clients together", radios)
	case f.DurationS+f.WarmupS > maxS:
		return fmt.Errorf("in the lab, warmup_s and duration_s add up to at most %d", maxS)
	}
	for i, g := range f.Clients {
		if !strings.HasPrefix(g.Kind, "supplicant") || g.File != "" {
			return fmt.Errorf("[[clients]] number %d: the lab has only the kinds supplicant and supplicant-legacy, and no traces", i+1)
		}
	}
	return f.needRoost("lab")
}

// Lab returns the experiment in the virtual lab, whose program make lab-tools puts beside roost.
func (f *File) Lab(program string) (*study.Study, error) {
	if err := f.CheckLab(); err != nil {
		return nil, err
	}
	if _, err := os.Stat(program); err != nil {
		return nil, fmt.Errorf("there is no %s; in a checkout, run make lab-tools, and then bin/roost", program)
	}
	scripts := map[string][]byte{}
	for _, path := range f.ScriptFiles() {
		data, err := os.ReadFile(filepath.Join(f.dir, path))
		if err != nil {
			return nil, err
		}
		scripts[path] = data
	}
	s := f.newStudy("lab",
		"Each run booted a virtual machine with the real kernel, hostapd and wpa_supplicant, and the built apd and roost. Signals follow the simulator's walks.",
		"A client is interrupted while its pings, one each 20 ms, go unanswered for 60 ms or more. The lab's air has no rates, so there is no throughput.")
	s.OneAtATime = true
	// The random part keeps the points of a sweep apart.
	pcaps := filepath.Join(checkout(program), ".cache", "pcap", f.Name+time.Now().Format("-20060102-150405-")+rand.Text()[:4])
	where := "The frames of each run are kept in " + filepath.Join(pcaps, "POLICY-SEED.pcap") + "."
	s.Notes, s.Understood = append(s.Notes, where), append(slices.Clip(s.Understood), where)
	for _, seed := range f.Seeds {
		for _, name := range f.Policies {
			s.Jobs = append(s.Jobs, func(ctx context.Context, out *study.Output) error {
				return boot(ctx, program, filepath.Join(pcaps, fmt.Sprintf("%s-%d.pcap", name, seed)), LabRun{f.Text, name, seed, scripts}, out)
			})
		}
	}
	return s, nil
}

// checkout is the folder whose bin has the lab's program.
func checkout(program string) string { return filepath.Dir(filepath.Dir(program)) }

func boot(ctx context.Context, program, pcap string, run LabRun, out *study.Output) error {
	order, err := json.Marshal(run)
	if err != nil {
		return err
	}
	cmd := exec.CommandContext(ctx, program, "-pcap", pcap, "run")
	cmd.Dir, cmd.Stdin = checkout(program), bytes.NewReader(order)
	cmd.Cancel = func() error { return cmd.Process.Signal(syscall.SIGTERM) } // so that it ends its guest
	text, err := cmd.CombinedOutput()
	_, line, found := bytes.Cut(text, []byte(LabPrefix))
	if err != nil || !found {
		return fmt.Errorf("the lab failed with %s and seed %d:\n%s", run.Policy, run.Seed, text[max(0, len(text)-4000):])
	}
	return json.NewDecoder(bytes.NewReader(line)).Decode(out)
}
