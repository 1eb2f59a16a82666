//go:build tools

package testbed

import (
	"bytes"
	"cmp"
	"context"
	"flag"
	"fmt"
	"image"
	"image/png"
	"io"
	"log"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/cdproto/browser"
	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"roost/internal/install/enroll"
	"roost/internal/server"
	"roost/mqtt"
	"roost/radio"
	"roost/testbed/internal/sim"
)

var (
	shots   = flag.String("shots", "", "a folder for screenshots of every view")
	shotAPs = flag.Int("aps", 12, "how many APs those have")
)

// A visit is a browser at a server with a login, whose building runs at twenty times real speed.
type visit struct {
	*testing.T
	*building
	dir server.Dir
	ctx context.Context
	// mu holds the building still.
	mu       sync.Mutex
	problems sync.Map
}

func open(t *testing.T, w *sim.World) *visit {
	v := &visit{T: t, dir: server.Dir(t.TempDir())}
	c := Demo{Listen: "127.0.0.1:0"}.config()
	c.Channels.Mode, c.Names.Leases = mqtt.Propose, "leases"
	v.must(os.WriteFile(v.dir.Path("leases"), nil, 0o600))
	s, err := server.Start(server.Options{Dir: v.dir, Config: c, Log: log.New(io.Discard, "", 0)})
	v.must(err)
	t.Cleanup(func() { _ = s.Close() })
	v.building, err = connect(s, v.dir, w)
	t.Cleanup(v.close)
	v.must(err)
	var running sync.WaitGroup
	t.Cleanup(running.Wait)
	running.Go(func() {
		for tick := time.Tick(10 * time.Millisecond); t.Context().Err() == nil; <-tick {
			v.with(v.step)
		}
	})

	// No name resolves, so the browser reaches nothing but the server.
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"),
		chromedp.Flag("no-proxy-server", true), chromedp.WSURLReadTimeout(2*time.Minute))
	ctx, stop := chromedp.NewExecAllocator(context.Background(), options...)
	t.Cleanup(stop)
	v.ctx, stop = chromedp.NewContext(ctx)
	t.Cleanup(stop)
	console, requests := chromedp.Console(v.ctx), chromedp.Events(v.ctx, network.RequestWillBeSent)
	go func() {
		for m, err := range console {
			if err == nil && m.Source != "network" { // a wrong password is one of those
				v.problems.Store(m.String(), true)
			}
		}
	}()
	go func() {
		for e, err := range requests {
			if err == nil && !strings.HasPrefix(strings.TrimPrefix(e.Request.URL, "blob:"), s.URL+"/") && !strings.HasPrefix(e.Request.URL, "data:") {
				v.problems.Store("a request for "+e.Request.URL, true)
			}
		}
	}()
	v.do(chromedp.EmulateViewport(1280, 800), chromedp.Navigate(s.URL))
	return v
}

func (v *visit) must(err error) {
	if v.Helper(); err != nil {
		v.Fatal(err)
	}
}

func (v *visit) with(f func()) {
	v.mu.Lock()
	defer v.mu.Unlock()
	f()
}

func (v *visit) do(actions ...chromedp.Action[chromedp.Void]) {
	v.Helper()
	ctx, cancel := context.WithTimeout(v.ctx, 3*time.Minute)
	defer cancel()
	v.must(chromedp.Do(ctx, actions...))
}

func value[T any](v *visit, script string) T {
	v.Helper()
	result, err := chromedp.Run(v.ctx, chromedp.Evaluate[T](script))
	v.must(err)
	return result
}

func (v *visit) holds(script string) bool {
	is, _ := chromedp.Run(v.ctx, chromedp.Evaluate[bool]("!!("+script+")")) // it fails while a page loads
	return is
}

// await waits for what real sockets have to carry. Only a hang reaches its limit.
func (v *visit) await(script string) {
	v.Helper()
	for poll, limit := time.Tick(100*time.Millisecond), time.After(3*time.Minute); !v.holds(script); {
		select {
		case <-poll:
		case <-limit:
			v.expectNoProblem()
			v.Fatalf("gave up on %s in:\n%.3000s", script, value[string](v, "document.body.innerText"))
		}
	}
}

func (v *visit) see(text string) {
	v.Helper()
	v.await(fmt.Sprintf("document.body.innerText.includes(%+q)", text))
}

func (v *visit) show(view string) {
	v.Helper()
	v.holds(fmt.Sprintf("location.hash = %q", view))
	v.await(fmt.Sprintf("document.querySelector('.view')?.dataset.key === '#%s'", view))
}

// press goes to a control by the Tab key alone, and presses a key on it.
func (v *visit) press(label, key string) {
	v.Helper()
	is := fmt.Sprintf("(e => !e.disabled && e.matches('a,button,input,g') && (e.ariaLabel ?? e.textContent).startsWith(%q))", label)
	v.await("[...document.querySelectorAll('*')].some" + "(" + is + ")")
	for tabs := 0; !v.holds(is + "(document.activeElement)"); tabs++ {
		if v.do(chromedp.KeyEvent(kb.Tab)); tabs > 300 {
			v.Fatalf("the Tab key does not reach %q", label)
		}
	}
	v.do(chromedp.KeyEvent(key))
}

func (v *visit) logIn() {
	v.Helper()
	password, err := v.dir.Users().Issue("alice", enroll.User)
	v.must(err)
	v.do(chromedp.SendKeys(chromedp.CSS("[name=name]"), "alice"), chromedp.SendKeys(chromedp.CSS("[name=password]"), password+kb.Enter))
	v.await("document.querySelector('.view') && (window.loadedOnce = true)")
}

func (v *visit) expectNoProblem() {
	v.Helper()
	v.problems.Range(func(problem, _ any) bool { v.Error(problem); return true })
}

const hostile = "<img src=x onerror=a=1>\x1b\xff\u202e"

// twoRooms has two APs on one channel, a phone at the first, and a neighbor with a hostile name.
func twoRooms() (*sim.World, *sim.Client) {
	w, ours := sim.NewWorld(1), radio.Network{SSID: "<script>a=1</script>\n", Security: radio.Personal}
	for i, name := range []string{"hall", "attic"} {
		w.AddAP(name, sim.Point{X: 30 * float64(i)}).AddRadio(sim.Channel(radio.Band5, 36, 20), ours)
	}
	other := w.AddAP("other", sim.Point{Y: 20})
	other.Outside = true
	other.AddRadio(sim.Channel(radio.Band5, 149, 20), radio.Network{SSID: hostile})
	return w, w.AddClient(sim.Client{Kind: sim.Sticky, Network: ours, At: sim.Point{X: 10}, DemandMbps: 20})
}

func (v *visit) channels() (list string) {
	v.with(func() { list = fmt.Sprint(v.Radio("hall/phy0").Channel, v.Radio("attic/phy0").Channel) })
	return list
}

func TestWithToolThePageByKeyboard(t *testing.T) {
	t.Parallel()
	w, phone := twoRooms()
	v := open(t, w)
	v.must(os.WriteFile(v.dir.Path("leases"), fmt.Appendf(nil, "0 %s 192.168.1.9 <b>phone\x07\xfe *\n", phone.MAC), 0o600))
	v.do(chromedp.SendKeys(chromedp.CSS("[name=name]"), "alice"), chromedp.SendKeys(chromedp.CSS("[name=password]"), "guess"+kb.Enter))
	v.see("do not go together")
	v.logIn()

	v.await(`document.querySelector('[aria-label="hall: 1 client"]')`)
	v.with(func() { phone.Track = func(time.Duration) sim.Point { return sim.Point{X: 50} } })
	v.see("roamed hall/phy0 → attic/phy0")
	v.await(`document.querySelector('[aria-label="attic: 1 client"]') && window.loadedOnce`)
	v.press("hall: ", kb.ArrowDown)
	v.see("hall has its new place")

	v.press("Spectrum", kb.Enter)
	v.see(radio.SSID(hostile).String())
	before := v.channels()
	v.press("Apply", kb.Enter)
	v.see("radios switched.")
	if v.channels() == before {
		t.Error("no radio has switched")
	}
	v.press("Undo", kb.Enter)
	if v.see("radios switched back"); v.channels() != before {
		t.Errorf("the radios are on %s, and were on %s", v.channels(), before)
	}
	v.press("Pin hall", " ")
	v.see("stays on its channel")
	v.see("Fixed: it is pinned.")

	v.with(func() { phone.Track = func(time.Duration) sim.Point { return sim.Point{X: 14} } })
	v.press("Clients", kb.Enter)
	v.see(`<script>a=1</script>\n`)
	v.see("192.168.1.9")
	v.press(`<b>phone\a\xfe`, kb.Enter)
	v.press("Steer now", kb.Enter)
	v.see("it was put there by hand")
	v.press("Exempt it", kb.Enter)
	v.see("it is exempt")
	if v.holds("window.a || document.querySelector('main img, main script, main a b')") {
		t.Error("text from the air has become markup")
	}

	v.press("Settings", kb.Enter)
	v.press("Pause", kb.Enter)
	v.see("alice at 127.0.0.1 paused Roost")
	v.expectNoProblem()
	v.with(func() {
		v.see("This data is stale")
		v.see("no fresh one has come")
	})
	v.await("!document.body.innerText.includes('stale') && window.loadedOnce")
	v.must(v.dir.Users().Revoke("alice"))
	v.see("Password")
}

// enter gives a field a value, as if it was typed or chosen.
func (v *visit) enter(selector, text string) {
	v.Helper()
	v.await(fmt.Sprintf("(e => (e.value = %q, e.dispatchEvent(new Event('input')), e.dispatchEvent(new Event('change'))))(document.querySelector(%q))", text, selector))
}

// rewrite passes the answers of the routes that match through a function of the page's, or with "" no longer.
func (v *visit) rewrite(routes, function string) {
	v.holds(fmt.Sprintf(`window.realFetch ??= fetch, window.fetch = (url, options) => realFetch(url, options).then(/v1\/(%s)/.test(url) ? %s : null), dispatchEvent(new Event('refresh'))`, routes, cmp.Or(function, "null")))
}

// download presses a button, and returns the file that the browser saves.
func (v *visit) download(label string) []byte {
	v.Helper()
	dir := v.TempDir()
	_, err := chromedp.Call(v.ctx, browser.SetDownloadBehavior, browser.SetDownloadBehaviorParams{Behavior: "allow", DownloadPath: dir})
	v.must(err)
	v.press(label, kb.Enter)
	for poll, limit := time.Tick(100*time.Millisecond), time.After(3*time.Minute); ; {
		if saved, _ := filepath.Glob(filepath.Join(dir, "roost-*.*[vz]")); len(saved) > 0 { // .csv or .gz, and so complete
			data, err := os.ReadFile(saved[0])
			v.must(err)
			return data
		}
		select {
		case <-poll:
		case <-limit:
			v.Fatalf("%q saves no file", label)
		}
	}
}

func TestWithToolNoViewNeedsAnothersData(t *testing.T) {
	t.Parallel()
	w, phone := twoRooms()
	v := open(t, w)
	v.logIn()
	v.see("1 client")
	v.rewrite("status", "async r => Response.json({...JSON.parse((await r.text()).replace(/\"signal_dbm\":-\\d+/g, '\"signal_dbm\":0')), warnings: []})")
	v.see("The Wi-Fi is well")
	v.see("0 with a weak signal")
	v.show("clients")
	v.see("no signal yet")

	const damaged = "() => Response.json({error: 'it is damaged'}, {status: 500})"
	v.rewrite("events|map|names|outsiders|experiments|hearing|trends|effect|comparison", damaged)
	for view, text := range map[string]string{
		"overview": "2 of 2", "spectrum": "Channel plan", "clients": phone.MAC.String(), "client/" + phone.MAC.String(): "Why it is there", "hearing": "Hearing map",
		"aps": "attic", "ap/hall": "Revoke", "events": "Export as CSV", "experiments": "Run another", "settings": "Thresholds",
	} {
		v.show(view)
		v.see("names could not be loaded: it is damaged")
		if v.see(text); v.holds("/is well|Nothing has happened|None has run/.test(document.body.innerText)") {
			t.Errorf("%s hides that parts are missing", view)
		}
	}
	v.show("settings")
	v.see("The history could not be loaded")
	v.press("Pause", kb.Enter)
	v.rewrite("status", damaged)
	v.see("status could not be loaded")
	v.press("Resume", kb.Enter)
	v.see("Pause Roost")
	v.rewrite("events", "() => new Promise(() => {})")
	v.see("no usable answer came in time")
	v.see("Thresholds")
	v.rewrite("", "")
	v.see("resumed Roost")
	v.expectNoProblem()
}

func TestWithToolThePageRunsTheSite(t *testing.T) {
	t.Parallel()
	w, phone := twoRooms()
	v := open(t, w)
	v.logIn()
	v.see("2 of 2")
	v.show("settings")
	v.enter("[name=weak_dbm]", "-78")
	v.press("Weak signal, in", kb.Enter)
	v.see("set weak_dbm to -78")
	v.see("method is window")
	v.press("Weak signal: back to -72", kb.Enter)
	v.await("document.querySelector('[name=weak_dbm]').value === '-72'")
	v.holds("document.querySelector('[name=channels][value=off]').click()")
	v.press("Channels: back to propose", kb.Enter)
	v.await("document.querySelector('[name=channels][value=propose]').checked && !document.body.innerText.includes('Back to')")
	_, err := server.Dir(t.TempDir()).Restore(bytes.NewReader(v.download("Download a backup")))
	v.must(err)

	v.show("events")
	v.enter("[name=kind]", "join")
	v.enter("[name=range]", "24h")
	v.await("document.querySelector('tbody').innerText.includes('joined') && !document.body.innerText.includes('weak_dbm')")
	if csv := string(v.download("Export as CSV")); !strings.Contains(csv, phone.MAC.String()) || strings.Contains(csv, "weak_dbm") {
		t.Errorf("the export is %s", csv)
	}
	v.enter("[name=client]", "nobody")
	v.see(`client is "nobody"`)
	v.press("Clear the filters", kb.Enter)
	v.see("weak_dbm")

	v.show("hearing")
	v.await("document.querySelector('.heard.serving')")
	v.show("aps")
	const names = "[...document.querySelectorAll('td:first-child')].map(e => e.textContent).join() === "
	v.await(names + "'attic,hall'")
	for range 2 {
		v.holds("document.querySelector('th button').click()")
	}
	v.await(names + "'hall,attic'")
	v.enter("[type=search]", "ONLINE att")
	v.await(names + "'attic'")

	v.show("ap/attic")
	v.holds("window.confirm = () => !(window.asked = true)")
	v.press("Revoke", kb.Enter)
	if v.await("window.asked"); v.dir.Credentials().Revoked("attic") {
		t.Error("attic is revoked without a yes")
	}
	v.holds("window.confirm = () => true")
	v.press("Revoke", kb.Enter)
	if v.see("attic is cut off"); !v.dir.Credentials().Revoked("attic") {
		t.Error("attic is not revoked")
	}
	v.press("Log out", kb.Enter)
	v.see("Password")
	v.expectNoProblem()
}

func TestWithToolEveryViewFitsItsScreen(t *testing.T) {
	t.Parallel()
	w := sim.NewWorld(1)
	if *shotAPs > 0 {
		w = sim.OfficeOf(*shotAPs).Build(1)
		w.APs[1].Basic = true
	}
	v := open(t, w)
	v.must(v.nameClients())
	v.shoot("login")
	v.logIn()
	views := []string{"overview", "spectrum", "clients", "hearing", "aps", "events", "experiments", "settings"}
	if *shotAPs > 0 {
		v.must(Experiment{Name: "channels", Folder: v.dir.Path("experiments"), Results: io.Discard, Progress: io.Discard}.Run(t.Context()))
		v.see("channel plan that waits")
		device := mqtt.Device{Address: "192.168.1.3", Model: "Linksys E8450 (UBI)", Firmware: "OpenWrt 24.10.0 r28427-6df0e3d02a", Version: "4663f42"}
		v.with(func() {
			v.sessions[2].Send(mqtt.Envelope{Name: "ap03", Message: &mqtt.Survey{Device: device, Checks: []mqtt.Check{
				{Level: "ok", Topic: "hostapd", Text: "it has 802.11k and v"}, {Level: "warn", Topic: "space", Text: "60 KiB of flash is free", Fix: "remove a package"},
			}}})
			v.sessions[2].Close()
		})
		v.see("ap03 is offline")
		v.await("document.querySelector('.map .roam') && document.querySelector('.map line')")
		views = append(views, "ap/ap02", "ap/ap03", value[string](v, "document.querySelector('.handover-event a').hash.slice(1)"))
		v.show("aps")
		v.see(device.Model)
	}
	for _, view := range views {
		v.show(view)
		v.shoot(strings.TrimPrefix(strings.Split(view, "/0")[0], "ap/"))
	}
	if *shotAPs > 0 {
		var plan bytes.Buffer
		v.must(png.Encode(&plan, image.NewGray(image.Rect(0, 0, 300, 100))))
		v.must(os.WriteFile(v.dir.Path("plan.png"), plan.Bytes(), 0o600))
		v.show("overview")
		v.do(chromedp.SetUploadFiles(chromedp.CSS("[type=file]"), []string{v.dir.Path("plan.png")}))
		v.await("document.querySelector('.map image')")
		at := value[[]float64](v, "scrollTo(0, 0), (b => [b.x + b.width / 2, b.y + b.height / 2])(document.querySelector('.map .body').getBoundingClientRect())")
		v.do(chromedp.DragAndDropXY(at[0], at[1], at[0]+30, at[1]+9))
		v.see("ap01 has its new place")
	}
	v.expectNoProblem()
}

// lostParts lists what did not load and, on a phone, what is hidden, cut off or has no label.
// Only the spectrum may scroll sideways, and its tables repeat the labels of its blocks.
const lostParts = `[...document.querySelectorAll('header *, main *')].filter(e => {
	if (e.matches('.missing')) return true;
	if (innerWidth > 400 || !e.textContent || e.closest('svg, select, .scroll:has(.lane)')) return false;
	if (e.closest('thead') && !e.closest('.sortable')) return false;
	const box = e.getBoundingClientRect(), unlabelled = e.matches('td') && !(e.dataset.label && getComputedStyle(e, '::before').content.includes(e.dataset.label));
	return unlabelled || !e.checkVisibility() || box.left < 0 || box.right > innerWidth || e.scrollWidth > e.clientWidth + 1;
}).map(e => e.nodeName + ' ' + e.textContent.slice(0, 60)).join('; ')`

// shoot checks a view at both widths and, if asked, saves it in both schemes.
func (v *visit) shoot(name string) {
	v.Helper()
	for _, width := range []int64{375, 1280} {
		v.do(chromedp.EmulateViewport(width, 800))
		v.await(fmt.Sprintf("innerWidth === %d && [...document.querySelectorAll('main svg:not(.trend)')].every(s => Math.abs(s.viewBox.baseVal.width - s.clientWidth) < 2)", width))
		if v.holds("document.documentElement.scrollWidth > innerWidth") {
			v.Errorf("%s is wider than a screen of %d", name, width)
		}
		if lost := value[string](v, lostParts); lost != "" {
			v.Errorf("%s loses this on a screen of %d: %.500s", name, width, lost)
		}
		for _, scheme := range []string{"dark", "light"} {
			if *shots != "" {
				_, err := chromedp.Call(v.ctx, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{Features: []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: scheme}}})
				v.must(err)
				picture, err := chromedp.Run(v.ctx, chromedp.FullScreenshot(100))
				v.must(err)
				v.must(os.WriteFile(filepath.Join(*shots, fmt.Sprintf("%s-%d-%d-%s.png", name, *shotAPs, width, scheme)), picture, 0o644))
			}
		}
	}
}
