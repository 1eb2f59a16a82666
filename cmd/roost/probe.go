package main

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/netip"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"

	"roost/internal/common/file"
	"roost/internal/probe"
	"roost/internal/server/web"
	"roost/radio"
)

type probeCmd struct {
	Run probeRunCmd `cmd:"" default:"withargs" help:"On a client: exchange numbered UDP packets with the coordinator while an experiment runs."`
	Key probeKeyCmd `cmd:"" help:"On the coordinator: print the key that a client's probe needs."`
}

type probeKeyCmd struct{ clientArg }

func (c *probeKeyCmd) Run(e env) error {
	mac, err := c.find(e)
	if err != nil {
		return err
	}
	client, err := c.Dir.Client(c.URL, os.Getenv("ROOST_TOKEN"))
	if err != nil {
		return err
	}
	answer, err := web.Call[web.ProbeKey](e.ctx, client, http.MethodPost, "/api/v1"+clientPath(mac)+"/probe-key")
	switch {
	case err != nil:
		return err
	case c.JSON:
		return printJSON(e, answer)
	}
	return e.print(answer.Key, "\n")
}

type probeRunCmd struct {
	Host     string        `arg:"" help:"The coordinator, as HOST or HOST:PORT."`
	KeyFile  string        `help:"A file with what roost probe key printed. Without it, the key is taken from ROOST_PROBE_KEY." placeholder:"FILE"`
	Interval time.Duration `help:"The time between two packets, each way, from 5ms to 500ms." default:"10ms"`
	Duration time.Duration `help:"Stop after this time, which is at most 168h." default:"8h"`
}

func (c *probeRunCmd) Run(e env) error {
	const longest = 7 * 24 * time.Hour // as an experiment's block
	switch {
	case c.Interval < probe.MinInterval || c.Interval > probe.MaxInterval:
		return inputError{fmt.Errorf("--interval is %s, and must be from %s to %s", c.Interval, probe.MinInterval, probe.MaxInterval)}
	case c.Duration <= 0 || c.Duration > longest:
		return inputError{fmt.Errorf("--duration is %s, and must be over 0 and at most 168h", c.Duration)}
	}
	key, err := c.key()
	if err != nil {
		return inputError{err}
	}
	hub, err := c.hub()
	if err != nil {
		return inputError{err}
	}
	conn, err := net.ListenUDP("udp", nil)
	if err != nil {
		return err
	}
	ctx, stop := context.WithTimeout(e.ctx, c.Duration)
	defer stop()
	context.AfterFunc(ctx, func() { _ = conn.Close() })

	logger, sender, everAnswered := e.logger(), probe.NewSender(key, hub, c.Interval), false
	if !leavesBy(key.Client, hub) {
		logger.Printf("warning: the way to %s is not through an interface with the address %s, so the figures may not be of that client's Wi-Fi", hub.Addr(), key.Client)
	}
	logger.Printf("waiting for an experiment at %s", hub)
	sender.OnChange = func(answered bool) {
		everAnswered = true
		logger.Print(either(answered, fmt.Sprintf("measuring %s with a packet each %s", key.Client, c.Interval), "no more answers; waiting for the next experiment"))
	}
	if err := probe.Serve(conn, sender); err != nil || everAnswered {
		return err
	}
	return fmt.Errorf("%s never answered: no experiment ran, the key is of another site, or a firewall blocks that UDP port", hub)
}

func (c *probeRunCmd) key() (key probe.Key, err error) {
	const maxBytes = 4 << 10
	place, text := "ROOST_PROBE_KEY", []byte(os.Getenv("ROOST_PROBE_KEY"))
	switch {
	case c.KeyFile != "":
		place = c.KeyFile
		if text, err = file.ReadText(place, maxBytes); err != nil {
			return key, err
		}
	case len(text) == 0:
		return key, errors.New("there is no key; run roost probe key CLIENT on the coordinator, and put what it prints in --key-file or ROOST_PROBE_KEY")
	}
	if key, err = probe.ParseKey(string(text)); err != nil {
		return key, fmt.Errorf("%s: %w", place, err)
	}
	return key, nil
}

func (c *probeRunCmd) hub() (netip.AddrPort, error) {
	address := c.Host
	if _, _, err := net.SplitHostPort(address); err != nil {
		address = net.JoinHostPort(strings.Trim(address, "[]"), strconv.Itoa(probe.DefaultPort))
	}
	found, err := net.ResolveUDPAddr("udp", address)
	if err != nil {
		return netip.AddrPort{}, fmt.Errorf("%.80q is not the coordinator's HOST or HOST:PORT: %w", c.Host, err)
	}
	host := found.AddrPort().Addr().Unmap()
	if found.Port == 0 || !host.IsValid() || host.IsUnspecified() || host.IsMulticast() {
		return netip.AddrPort{}, fmt.Errorf("%.80q must name one host, and a port other than 0", c.Host)
	}
	return netip.AddrPortFrom(host, found.AddrPort().Port()), nil
}

// leavesBy reports whether the route to an address is through the interface with a MAC address. It sends nothing.
func leavesBy(mac radio.MAC, to netip.AddrPort) bool {
	conn, err := net.DialUDP("udp", nil, net.UDPAddrFromAddrPort(to))
	if err != nil {
		return false
	}
	defer func() { _ = conn.Close() }()
	isSource := func(a net.Addr) bool {
		n, ok := a.(*net.IPNet)
		return ok && n.IP.Equal(conn.LocalAddr().(*net.UDPAddr).IP)
	}
	interfaces, _ := net.Interfaces() // with none, the answer is no
	return slices.ContainsFunc(interfaces, func(i net.Interface) bool {
		addresses, _ := i.Addrs()
		return slices.Equal(i.HardwareAddr, mac[:]) && slices.ContainsFunc(addresses, isSource)
	})
}
