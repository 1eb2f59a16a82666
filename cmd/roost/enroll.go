package main

import (
	"bufio"
	"cmp"
	"encoding/base64"
	"errors"
	"fmt"
	"io"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/mattn/go-isatty"
	"github.com/pelletier/go-toml/v2"

	"roost/internal/install/enroll"
	"roost/internal/install/ssh"
	"roost/internal/server"
	"roost/internal/server/broker"
	"roost/internal/station"
	"roost/mqtt"
)

type enrollCmd struct {
	dirFlag
	APs      []string `arg:"" name:"ap" help:"root@ADDRESS or NAME=root@ADDRESS installs apd over SSH. A bare NAME prints that AP's config."`
	Host     string   `help:"The name or address at which APs reach this machine (default: this machine's address as the AP sees it)."`
	Replace  bool     `help:"Issue a new password for a name that is already enrolled. The old one stops working."`
	Observer bool     `help:"Make a credential that reads every topic and writes none, and print a config file for mosquitto_sub." xor:"role"`
	Station  bool     `help:"Make a credential for roost station, and print its config." xor:"role"`

	ReplaceWpad bool          `help:"Replace a basic wpad package, which cannot steer clients, with the full one without asking. The AP's Wi-Fi is down for about a minute."`
	DryRun      bool          `help:"Inspect each AP and print what would be done, without changing it."`
	Method      string        `help:"How to install apd: package stores it in flash, loader downloads it into RAM at each boot, and auto uses the package if it fits." enum:"auto,package,loader" default:"auto"`
	Dist        string        `help:"The folder with apd-linux-ARCH (default: dist beside this program's folder, or /usr/share/roost)." placeholder:"DIR"`
	SSHOption   []string      `help:"An option for ssh, such as Port=2222 or StrictHostKeyChecking=accept-new." short:"o" sep:"none" placeholder:"OPTION"`
	Wait        time.Duration `help:"How long to wait for a new apd to report, or for a new wpad to bring the radios up, before rolling back." default:"90s"`
}

func (c *enrollCmd) Run(e env) error {
	bare := func(ap string) bool { return !strings.Contains(ap, "@") }
	switch {
	case len(c.APs) == 1 && bare(c.APs[0]) && !c.DryRun:
		return c.print(e, c.APs[0])
	case slices.ContainsFunc(c.APs, bare), c.Observer, c.Station:
		return inputError{errors.New("give one bare name, or APs as root@ADDRESS. A bare name prints a config, and root@ADDRESS installs apd. --dry-run needs root@ADDRESS, and --observer and --station need a bare name")}
	case c.Wait < 10*time.Second || c.Wait > 3*time.Minute: // a trial ends by itself after five
		return inputError{fmt.Errorf("--wait is %s, and must be from 10s to 3m", c.Wait)}
	}
	if _, err := c.Dir.OnlineSince(e.ctx, ""); err != nil {
		return err
	}
	in := enroll.Installer{
		Site: c.Dir, Dist: cmp.Or(c.Dist, defaultDist()), Method: enroll.Method(c.Method), Host: c.Host,
		SSHOptions: c.SSHOption, Replace: c.Replace, DryRun: c.DryRun, Wait: c.Wait,
	}
	// One at a time: ssh may ask questions, and a bad release then meets only one AP at once.
	var failed []string
	for i, ap := range c.APs {
		name, target, named := strings.Cut(ap, "=")
		if !named {
			name, target = "", ap
		}
		in.Progress = func(line string) { _, _ = fmt.Fprintf(e.stderr, "[%d/%d] %s: %s\n", i+1, len(c.APs), target, line) }
		var declined *enroll.Swap
		in.WantsSwap = func(swap enroll.Swap) bool {
			wanted := c.ReplaceWpad || !c.DryRun && interactive(e) && offerSwap(e, os.Stdin, target, swap)
			if !wanted {
				declined = &swap
			}
			return wanted
		}
		name, err := in.Install(e.ctx, target, name)
		if err == nil && !c.DryRun {
			if err := addresses(c.Dir).Remember(name, ssh.Address{Target: target, Options: c.SSHOption}); err != nil {
				in.Progress("its address is not remembered for roost roaming: " + err.Error())
			}
			err = e.print(target, " reports as ", name, "\n")
		}
		if err != nil {
			in.Progress("failed: " + err.Error())
			failed = append(failed, target)
		} else if declined != nil {
			in.Progress(fmt.Sprintf("it cannot steer with %s. To replace that with %s, run: %s", declined.Basic, declined.Full, c.swapCommand(name+"="+target)))
		}
	}
	if failed != nil {
		return fmt.Errorf("%d of %d APs failed: %s", len(failed), len(c.APs), strings.Join(failed, " "))
	}
	return nil
}

func addresses(dir server.Dir) ssh.Book { return ssh.Book(dir.Path("addresses")) }

// interactive reports whether somebody can see a question and answer it.
func interactive(e env) bool {
	stderr, ok := e.stderr.(*os.File)
	return ok && isatty.IsTerminal(stderr.Fd()) && isatty.IsTerminal(os.Stdin.Fd())
}

// offerSwap asks whether to make a swap.
func offerSwap(e env, answers io.Reader, target string, swap enroll.Swap) bool {
	_, _ = fmt.Fprintf(e.stderr, "%s has %s, which cannot steer clients. Replace it with %s?\nIts Wi-Fi is down for about a minute, and any failure puts the old package back. [y/N] ",
		target, swap.Basic, swap.Full)
	return agrees(e, answers)
}

// agrees waits for an answer. Anything but yes is no.
func agrees(e env, answers io.Reader) bool {
	answered := make(chan string, 1)
	go func() {
		line, _ := bufio.NewReader(answers).ReadString('\n')
		answered <- strings.ToLower(strings.TrimSpace(line))
	}()
	select {
	case answer := <-answered:
		return answer == "y" || answer == "yes"
	case <-e.ctx.Done():
		return false
	}
}

// swapCommand is this command for one AP, with --replace-wpad.
func (c *enrollCmd) swapCommand(ap string) string {
	words := []string{"roost", "enroll", "--replace-wpad"}
	add := func(flag, value, byDefault string) {
		if value != byDefault {
			words = append(words, flag, shellWord(value))
		}
	}
	add("--dir", string(c.Dir), defaultDir())
	add("--host", c.Host, "")
	add("--method", c.Method, string(enroll.Auto))
	add("--dist", c.Dist, "")
	for _, option := range c.SSHOption {
		add("-o", option, "")
	}
	return strings.Join(append(words, shellWord(ap)), " ")
}

// shellWord quotes text if a shell needs that.
func shellWord(text string) string {
	if regexp.MustCompile(`^[\w@=:,./-]+$`).MatchString(text) {
		return text
	}
	return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'"
}

func defaultDist() string {
	self, _ := os.Executable()
	for _, dir := range []string{filepath.Dir(self), filepath.Join(filepath.Dir(self), "..", "dist")} {
		if _, err := os.Stat(filepath.Join(dir, "apd-linux-mips")); err == nil {
			return dir
		}
	}
	return "/usr/share/roost"
}

func (c *enrollCmd) print(e env, name string) error {
	if err := mqtt.CheckName(name); err != nil {
		return inputError{fmt.Errorf("%w. To install on an AP, write root@ before its address", err)}
	}
	had := c.Dir.Credentials().Has(name)
	if had && !c.Replace {
		return inputError{fmt.Errorf("%s is enrolled already; --replace gives it a new password and ends the old one", name)}
	}
	role, filters := enroll.AP, mqtt.Filters
	if c.Observer {
		role = enroll.Observer
	} else if c.Station {
		role, filters = enroll.Station, mqtt.StationFilters
	}
	config, err := c.Dir.Enroll(name, role, c.Host)
	if err != nil {
		return err
	}
	if had {
		_ = c.Dir.Disconnect(e.ctx, name) // a coordinator that is not running has no connections
	}
	if config.ServerName == "" {
		from, to := filters(config.Site, name)
		_, _ = fmt.Fprintf(e.stderr, "Add this user and password to your broker. It must write %s and read %s; roost acl prints these rules for Mosquitto.\n", from, to)
	}
	if c.Station {
		text, err := toml.Marshal(station.Credential{
			Name: name, Site: config.Site, Broker: config.Broker, Password: config.Password,
			ServerName: config.ServerName, CA: base64.StdEncoding.EncodeToString(config.CA),
		})
		return cmp.Or(err, e.print("version = 1\n", string(text)))
	}
	if !c.Observer {
		return e.print(config.String())
	}
	at, err := url.Parse(config.Broker)
	if err != nil {
		return err
	}
	text := fmt.Sprintf("-h %s\n-p %s\n-u %s\n-P %s\n", at.Hostname(), at.Port(), name, config.Password)
	if config.ServerName != "" {
		text += "--cafile " + c.Dir.Path("ca.pem") + "\n"
	}
	return e.print(text)
}

type revokeCmd struct {
	dirFlag
	Name string `arg:"" help:"The name of the AP or station, as roost status shows it."`
}

func (c *revokeCmd) Run(e env) error {
	config, unknown := c.Dir.APConfig(c.Name, "") // damage to another file must not keep a credential alive
	if credentials := c.Dir.Credentials(); !credentials.Has(c.Name) && !credentials.Revoked(c.Name) {
		if unknown != nil {
			return unknown
		}
		return inputError{fmt.Errorf("nothing is enrolled as %.40q; roost status lists the APs and stations", c.Name)}
	}
	if err := c.Dir.Credentials().Revoke(c.Name); err != nil {
		return err
	}
	if err := c.Dir.Disconnect(e.ctx, c.Name); err != nil {
		return fmt.Errorf("%s cannot connect again, but a connection that it has was not ended: %w", c.Name, err)
	}
	text := c.Name + " is cut off. It keeps running without the coordinator. To remove apd from an AP, run apd-remove there.\n"
	if unknown == nil && config.ServerName == "" {
		text += "The coordinator ignores it. Remove its user from your broker too.\n"
	}
	return e.print(text)
}

type aclCmd struct{ dirFlag }

func (c *aclCmd) Run(e env) error {
	config, err := c.Dir.Config()
	if err == nil && config.Broker.Username == "" {
		err = errors.New("set broker.username in roost.toml to the user with which the coordinator logs in to your broker")
	}
	if err != nil {
		return inputError{err}
	}
	return e.print(broker.MosquittoACL(config.Site, config.Broker.Username, c.Dir.Credentials()))
}
