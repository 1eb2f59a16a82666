//go:build linux

// Command mips runs the shipped apd on a big-endian kernel with 128 MB, with the
// real hostapd and 64 stations. The coordinator runs here, on loopback.
package main

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"log"
	"net"
	"os"
	"os/exec"
	"slices"
	"strings"
	"time"

	"roost/internal/common/file"
	"roost/internal/coordinator"
	"roost/internal/coordinator/config"
	"roost/internal/install/enroll"
	"roost/internal/plan/site"
	"roost/internal/server"
	"roost/mqtt"
	"roost/testbed/lab/internal/image"
)

const (
	root = ".cache/lab-mips"
	// brokerHost is the one address that the guest can reach. QEMU relays it to the broker.
	brokerHost = "10.0.2.100"
	limit      = 12 * time.Minute
)

func main() {
	var err error
	if len(os.Args) == 3 && os.Args[1] == "relay" {
		err = relay(os.Args[2])
	} else {
		err = run()
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, "lab-mips:", err)
		os.Exit(1)
	}
}

// relay joins standard input and output to a port on loopback.
func relay(port string) error {
	conn, err := net.Dial("tcp", "127.0.0.1:"+port)
	if err != nil {
		return err
	}
	go func() {
		_, _ = io.Copy(conn, os.Stdin)
		_ = conn.Close()
	}()
	_, _ = io.Copy(os.Stdout, conn) // either end may close it
	return nil
}

func run() (err error) {
	dir, err := os.MkdirTemp("", "roost-lab-")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(dir)) }()
	c := config.Default()
	c.Listen, c.Broker.Listen, c.Channels.Mode, c.Channels.Allowed2G = "127.0.0.1:0", "127.0.0.1:0", mqtt.Auto, []int{6, 11}
	// The stations share one radio, so one that measured would take them all off their channel.
	c.Channels.ClientReportS, c.Placement.Mode = 0, mqtt.Off
	s, err := server.Start(server.Options{Dir: server.Dir(dir), Config: c, Log: log.Default(), OnEvent: func(e coordinator.Event) {
		if e.Kind != mqtt.KindJoin {
			fmt.Println("      coordinator:", e)
		}
	}})
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, s.Close()) }()
	ctx, stop := context.WithTimeout(context.Background(), limit)
	defer stop()
	go s.Run(ctx)

	initramfs, err := buildImage(server.Dir(dir))
	if err != nil {
		return err
	}
	port := s.Broker[strings.LastIndex(s.Broker, ":")+1:]
	self, err := os.Executable()
	if err != nil {
		return err
	}
	var console bytes.Buffer
	qemu := exec.CommandContext(ctx, "qemu-system-mips", "-M", "malta", "-cpu", "24Kc", "-m", "128", "-vga", "none", "-display", "none", "-monitor", "none",
		"-serial", "stdio", "-no-reboot", "-rtc", "base=2001-01-01", "-kernel", root+"/vmlinux", "-initrd", initramfs,
		"-netdev", fmt.Sprintf("user,id=lan,restrict=on,guestfwd=tcp:%s:%s-cmd:%s relay %[2]s", brokerHost, port, self), "-device", "pcnet,netdev=lan,romfile=",
		"-append", "console=ttyS0 loglevel=2 panic=-1 mac80211_hwsim.radios=5 ip=10.0.2.15:::255.255.255.0::eth0:off")
	qemu.Stdout, qemu.Stderr = io.MultiWriter(os.Stdout, &console), os.Stderr
	ended, heard := make(chan error, 1), false
	go func() { ended <- qemu.Run() }()
	for len(ended) == 0 && !heard { // the site is empty once the guest has gone
		time.Sleep(time.Second)
		heard = slices.ContainsFunc(s.Coordinator.Site().Radios, func(r site.Radio) bool { return !r.IsManaged() && r.Channel == 11 })
	}
	if err := <-ended; err != nil {
		return err
	}
	if !heard || !strings.Contains(console.String(), "the scenario passed") {
		return fmt.Errorf("the scenario failed; the coordinator knows of the stranger: %t", heard)
	}
	fmt.Println("ok    the coordinator has the stranger on channel 11, from a scan reported over TLS")
	return nil
}

func buildImage(dir server.Dir) (string, error) {
	files := map[string]string{"init": root + "/init", "bin/apd": "dist/apd-linux-mips", "bin/hostapd": root + "/hostapd", "bin/wpa_supplicant": root + "/wpa_supplicant"}
	for _, name := range []string{"ap1", "ap2"} {
		c, err := dir.Enroll(name, enroll.AP, brokerHost)
		if err != nil {
			return "", err
		}
		files["etc/"+name] = dir.Path(name)
		text := fmt.Sprintf("%s\toption control_dir /tmp/%s\n\toption run_dir /tmp/%[2]s/run\n\toption state_dir /tmp/%[2]s/flash\n", c, name)
		if err := file.Write(dir.Path(name), []byte(text)); err != nil {
			return "", err
		}
	}
	archive, err := image.Bare(files)
	return dir.Path("initramfs"), cmp.Or(err, file.Write(dir.Path("initramfs"), archive))
}
