package main

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"slices"
	"strings"

	"roost/internal/coordinator"
	"roost/internal/install/enroll"
	"roost/internal/install/roaming"
	"roost/internal/install/ssh"
	"roost/mqtt"
	"roost/radio"
)

// A roamingSite is the APs that roost roaming has reached.
type roamingSite struct {
	*roamingFlags
	env
	aps    []*roaming.AP
	shells []*ssh.Shell
}

func (s *roamingSite) close() {
	for _, shell := range s.shells {
		shell.Close()
	}
}

func (s *roamingSite) has(name string) bool {
	return slices.ContainsFunc(s.aps, func(ap *roaming.AP) bool { return ap.Name == name })
}

// survey reaches every AP that may have the SSID, since 802.11r on only some of them is a fault in itself.
func (s *roamingSite) survey(ssid radio.SSID) error {
	status, _ := call[coordinator.Status](s.env, remote{dirFlag: s.dirFlag}, http.MethodGet, "/status") // without it, any AP may have the SSID
	suspects := mayServe(s.Dir.Credentials(), status, ssid)
	for _, name := range s.Skip {
		if _, known := suspects[name]; !known {
			return inputError{fmt.Errorf("--skip %.40q names no AP; roost status lists them", name)}
		}
	}
	if err := s.reachGiven(); err != nil {
		return err
	}
	var unknown []string
	for _, name := range slices.Sorted(maps.Keys(suspects)) {
		if s.has(name) || slices.Contains(s.Skip, name) {
			continue
		}
		address, err := addresses(s.Dir).Find(name)
		if err == nil && address.Target != "" {
			_, err = s.reach(name, address)
		}
		switch {
		case s.ctx.Err() != nil:
			return errors.New("interrupted. Nothing was changed")
		case !suspects[name]: // it was only asked in case its radio is off
		case err != nil:
			return fmt.Errorf("%w. Nothing was changed. Give its address as %s=root@ADDRESS, or leave it out with --skip %[2]s", err, name)
		case address.Target == "":
			unknown = append(unknown, name)
		}
	}
	if unknown != nil {
		return inputError{fmt.Errorf("no SSH address is known of these APs, which have or may have that SSID: %.400s. Add each as NAME=root@ADDRESS, or leave it out with --skip NAME", strings.Join(unknown, ", "))}
	}
	if s.aps == nil {
		return inputError{fmt.Errorf("%s knows the address of no AP with that SSID; add each as NAME=root@ADDRESS", s.Dir)}
	}
	slices.SortFunc(s.aps, func(a, b *roaming.AP) int { return cmp.Compare(a.Name, b.Name) })
	return nil
}

// mayServe has every AP's name. It is false for those that report their networks, and not this one.
func mayServe(credentials enroll.Credentials, status coordinator.Status, ssid radio.SSID) map[string]bool {
	may := map[string]bool{}
	for name, role := range credentials.All {
		if role == enroll.AP {
			may[name] = true
		}
	}
	for _, ap := range status.APs {
		if credentials.Revoked(ap.Name) {
			continue
		}
		may[ap.Name] = !ap.Online || len(ap.Radios) == 0 || slices.ContainsFunc(ap.Radios, func(r coordinator.RadioStatus) bool {
			return len(r.BSSes) == 0 || slices.ContainsFunc(r.BSSes, func(b radio.BSS) bool { return b.SSID == ssid })
		})
	}
	return may
}

// reachGiven reaches the APs on the command line, and remembers their addresses.
func (s *roamingSite) reachGiven() error {
	names, given := make([]string, len(s.APs)), make([]ssh.Address, len(s.APs))
	for i, arg := range s.APs {
		given[i].Target = arg
		var badName error
		if name, target, named := strings.Cut(arg, "="); named {
			names[i], given[i].Target, badName = name, target, mqtt.CheckName(name)
		}
		if err := cmp.Or(badName, given[i].Validate()); err != nil {
			return inputError{fmt.Errorf("%w. An SSID with spaces needs quotes", err)}
		}
	}
	for i, address := range given {
		ap, err := s.reach(names[i], address)
		if err != nil {
			return fmt.Errorf("%w. Nothing was changed", err)
		}
		if s.DryRun || !s.Dir.Credentials().Has(ap.Name) {
			continue
		}
		address.Options = s.SSHOption
		if err := addresses(s.Dir).Remember(ap.Name, address); err != nil {
			_, _ = fmt.Fprintf(s.stderr, "%s: its address is not remembered: %v\n", ap.Name, err)
		}
	}
	return nil
}

func (s *roamingSite) reach(name string, address ssh.Address) (*roaming.AP, error) {
	shell, err := ssh.New(address.Target, slices.Concat(s.SSHOption, address.Options)) // ssh takes an option's first value
	if err != nil {
		return nil, err
	}
	s.shells = append(s.shells, shell)
	ap, err := roaming.Survey(s.ctx, shell.Raw)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", strings.TrimPrefix(name+"="+address.Target, "="), err)
	}
	if name != "" && ap.Name != "" && ap.Name != name {
		return nil, fmt.Errorf("%s is enrolled as %s, and not as %s", address.Target, ap.Name, name)
	}
	if ap.Name = cmp.Or(name, ap.Name, address.Target); s.has(ap.Name) {
		return nil, inputError{fmt.Errorf("%s is given twice", ap.Name)}
	}
	s.aps = append(s.aps, ap)
	return ap, nil
}
