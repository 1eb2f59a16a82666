package enroll

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"roost/internal/install/pack"
	"roost/internal/install/ssh"
	"roost/mqtt"
)

// A Method is a way onto an AP.
type Method string

// The methods. Auto takes Package if the flash has room.
const (
	Auto    Method = "auto"
	Package Method = "package"
	Loader  Method = "loader"
)

// A Site is what an Installer needs of the coordinator.
type Site interface {
	Credentials() Credentials
	// APConfig returns a config with no password. host is how the AP reaches this machine.
	APConfig(name, host string) (APConfig, error)
	// Offer makes a binary available to loaders, and returns its folder's URL.
	Offer(ctx context.Context, binary []byte, host string) (string, error)
	// OnlineSince is zero unless an AP reports.
	OnlineSince(ctx context.Context, name string) (time.Time, error)
}

// An Installer puts apd on APs over SSH.
type Installer struct {
	Site Site
	// Dist is the folder with the binaries, as apd-linux-ARCH.
	Dist   string
	Method Method
	// Host, unless empty, replaces the address that the AP sees us come from.
	Host            string
	SSHOptions      []string
	Replace, DryRun bool
	// WantsSwap is asked about each AP whose hostapd cannot steer, also in a dry run.
	WantsSwap func(Swap) bool
	// Wait is how long a new apd has to report, and the radios have to come back after a swap.
	Wait     time.Duration
	Progress func(string)
}

// An install is the work on one AP.
type install struct {
	Installer
	*ssh.Shell
	ap     survey
	name   string
	binary []byte
}

// Install enrolls or upgrades an AP, and returns its name. Unless the new apd
// reports, the AP and its credential are put back as they were.
func (in Installer) Install(ctx context.Context, target, name string) (_ string, err error) {
	i := &install{Installer: in}
	i.Shell, err = ssh.New(target, in.SSHOptions)
	if err != nil {
		return "", err
	}
	defer i.Close()
	if err := i.survey(ctx); err != nil {
		return "", err
	}
	i.name = cmp.Or(name, value(i.ap.config, "name"), i.ap.name(target))
	if err := i.prepare(); err != nil {
		return i.name, err
	}
	// The full wpad has first call on the flash, since apd can do without any.
	if err := i.replaceWpad(ctx); err != nil {
		return i.name, err
	}
	if err := i.chooseMethod(); err != nil || i.DryRun {
		return i.name, err
	}
	restore := i.Site.Credentials().keep(i.name)
	err = i.carryOut(ctx)
	if err != nil {
		_ = restore() // there is nothing to remove if none was issued
	}
	return i.name, err
}

func (i *install) survey(ctx context.Context) error {
	text, err := i.Run(ctx, surveyScript, nil)
	if err == nil {
		i.ap, err = parseSurvey(text)
	}
	return err
}

// replaceWpad picks up an earlier swap, or makes one if that is needed and wanted.
func (i *install) replaceWpad(ctx context.Context) error {
	swapper, swap := swapper{run: i.Run, progress: i.Progress}, i.ap.swap
	switch {
	case i.ap.swapping && i.DryRun:
		i.Progress("it would pick up the replacement of wpad that an earlier command began")
		return nil
	case i.ap.swapping:
		i.Progress("picking up the replacement of wpad that an earlier command began")
	case swap == Swap{} || !i.WantsSwap(swap):
		return nil
	case i.DryRun:
		i.Progress(fmt.Sprintf("it would replace %s with %s first, if that fits, which leaves less flash for apd", swap.Basic, swap.Full))
		return nil
	default:
		if err := swapper.start(ctx, swap, i.Wait); err != nil {
			return err
		}
	}
	if err := swapper.follow(ctx); err != nil {
		return err
	}
	return i.survey(ctx)
}

// enrolled reports whether the AP has the credential of its name.
func (i *install) enrolled() bool {
	role, ok := i.Site.Credentials().Check(i.name, value(i.ap.config, "password"))
	return ok && role == AP
}

// prepare finds what would stop the install, before anything is changed.
func (i *install) prepare() (err error) {
	if err := mqtt.CheckName(i.name); err != nil {
		return fmt.Errorf("%w; name the AP as NAME=root@ADDRESS", err)
	}
	if i.Site.Credentials().Has(i.name) && !i.enrolled() && !i.Replace {
		return fmt.Errorf("another AP is enrolled as %s; name this one as NAME=root@ADDRESS, or let it take over with --replace", i.name)
	}
	i.binary, err = os.ReadFile(filepath.Join(i.Dist, "apd-linux-"+pack.GoArch(i.ap.arch)))
	if err != nil {
		return fmt.Errorf("%w; build that file with make dist, or name the folder that holds it with --dist", err)
	}
	return nil
}

func (i *install) chooseMethod() error {
	if i.Method == Auto {
		i.Method = Loader
		if i.ap.fits(i.binary) {
			i.Method = Package
		}
	}
	verb := "enrolling"
	if i.enrolled() {
		verb = "upgrading"
	}
	const mb = 1e6
	i.Progress(fmt.Sprintf("OpenWrt %.20s on %.40s, with %.1f MB of flash free: %s it as %s, by the %s", i.ap.release, i.ap.arch, float64(i.ap.flash)/mb, verb, i.name, i.Method))
	if need := int64(len(i.binary)) + i.ap.size + 1e6; i.ap.ram < need {
		return fmt.Errorf("/tmp has %.1f MB free, and the install needs %.1f MB; free some RAM on the AP, and try again", float64(i.ap.ram)/mb, float64(need)/mb)
	}
	return nil
}

// archive returns the installer, with this AP's config in it.
func (i *install) archive(ctx context.Context) ([]byte, error) {
	host := cmp.Or(i.Host, i.ap.us)
	c, err := i.Site.APConfig(i.name, host)
	c.Password = value(i.ap.config, "password")
	if err == nil && (!i.enrolled() || i.Replace) {
		c.Password, err = i.Site.Credentials().Issue(i.name, AP)
	}
	if err != nil {
		return nil, err
	}
	files := pack.Apd(i.binary, i.Method == Loader)
	files[slices.IndexFunc(files, func(f pack.File) bool { return f.Path == pack.ConfigPath })].Data = []byte(c.over(i.ap.config))
	if i.Method == Loader {
		url, err := i.Site.Offer(ctx, i.binary, host)
		if err != nil {
			return nil, err
		}
		files = append(files, pack.File{Path: "etc/apd/fetch-url", Mode: 0o644, Data: []byte(url + "\n")})
	}
	return pack.Tar(append(pack.Installer(files), pack.File{Path: "configured", Mode: 0o644})...), nil
}

func (i *install) carryOut(ctx context.Context) error {
	archive, err := i.archive(ctx)
	if err != nil {
		return err
	}
	// dropbear has no SFTP, so the archive goes to tar's input.
	dir := "/tmp/apd-install-" + rand.Text()
	i.Progress(fmt.Sprintf("sending %d kB, and installing", len(archive)/1000))
	began := time.Now()
	_, err = i.Run(ctx, fmt.Sprintf("mkdir -m 700 %s && tar -xzf - -C %[1]s && sh %[1]s/install.sh trial", dir), archive)
	if err == nil {
		err = i.prove(ctx, began)
	}
	verdict := "keep"
	if err != nil {
		verdict = "undo"
	}
	// This must also run after Ctrl-C.
	_, lastErr := i.Run(context.WithoutCancel(ctx), fmt.Sprintf("[ ! -e %s/install.sh ] || sh %[1]s/install.sh %s && rm -rf %[1]s", dir, verdict), nil)
	if lastErr != nil {
		return errors.Join(err, fmt.Errorf("the AP rolls back by itself within five minutes, since the last step failed: %w", lastErr))
	}
	return err
}

// prove runs the checks, and waits for the new apd to report and to stay up.
func (i *install) prove(ctx context.Context, began time.Time) error {
	const steadyFor = 5 * time.Second
	const undone = "so the AP is put back as it was"
	findings, err := i.Run(ctx, "/usr/sbin/apd check", nil)
	if findings == "" {
		return fmt.Errorf("the new apd does not run, %s: %w", undone, cmp.Or(err, errors.New("it printed nothing")))
	}
	for line := range strings.Lines(findings) {
		i.Progress(strings.TrimSuffix(line, "\n"))
	}
	i.Progress("waiting for it to report")
	for end := time.Now().Add(i.Wait); time.Now().Before(end); time.Sleep(time.Second / 2) {
		since, err := i.Site.OnlineSince(ctx, i.name)
		if err != nil {
			return fmt.Errorf("%w, %s", cmp.Or(ctx.Err(), err), undone)
		}
		if since.After(began) && time.Since(since) > steadyFor {
			return nil
		}
	}
	return fmt.Errorf("the new apd did not report within %s, %s", i.Wait, undone)
}
