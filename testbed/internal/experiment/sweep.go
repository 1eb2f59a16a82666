package experiment

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/pelletier/go-toml/v2"

	"roost/testbed/internal/study"
)

// maxPoints bounds the values of all sweeps together. Each reads the input files anew.
const maxPoints = 64

// A table is TOML of no fixed shape, as a sweep must see it to reach any key.
type table = map[string]any

// A point is the file with one value of a sweep in place of its own.
type point struct {
	*File
	key string
	x   float64
}

var (
	// sharedKeys are the same for all points.
	sharedKeys = []string{"version", "name", "title", "policies", "seeds", "sweep"}
	// zeroIsUsual matches the keys for which zero stands for the default, and would be plotted as zero.
	zeroIsUsual = regexp.MustCompile(`^(site\.(aps|spacing_m)|clients\.(\d+\.)?(speed_mps|mbps|active)|site\..*\.width_mhz)$`)
	// placeInText is of no use for a text that the user has not written.
	placeInText = regexp.MustCompile(`^line \d+(, column \d+)?: `)
)

// flatten finds the lists in [sweep], by their dotted keys.
func flatten(prefix string, t table, lists map[string][]any) error {
	for _, name := range slices.Sorted(maps.Keys(t)) {
		key := prefix + strings.ToLower(strings.TrimSpace(name))
		inner, nested := t[name].(table)
		values, _ := t[name].([]any)
		switch {
		case nested:
			if err := flatten(key+".", inner, lists); err != nil {
				return err
			}
		case len(values) == 0:
			return fmt.Errorf("sweep: %.80q needs a list of values, as in site.spacing_m = [20, 30, 40]", key)
		case lists[key] != nil:
			return fmt.Errorf("sweep has %.80q twice", key)
		default:
			lists[key] = values
		}
	}
	return nil
}

// expand returns a file that has all its points, and is otherwise the first of them.
func (f *File) expand() (*File, error) {
	lists, total := map[string][]any{}, 0
	if _, err := f.variants(); err != nil { // here a fault has its line
		return nil, err
	}
	if err := flatten("", f.Sweep, lists); err != nil {
		return nil, err
	}
	for _, values := range lists {
		total += len(values)
	}
	if err := within("the number of values in [sweep]", total, 1, maxPoints); err != nil {
		return nil, err
	}
	for _, key := range slices.Sorted(maps.Keys(lists)) {
		if err := f.addSweep(key, lists[key]); err != nil {
			return nil, err
		}
	}
	var work float64
	for _, p := range f.points {
		work += p.work()
	}
	whole := *f.points[0].File
	whole.Text, whole.Sweep, whole.sweeps, whole.points = f.Text, f.Sweep, f.sweeps, f.points
	return &whole, checkWork(work)
}

func number(value any) (float64, bool) {
	if n, whole := value.(int64); whole {
		return float64(n), true
	}
	x, ok := value.(float64)
	return x, ok
}

// whatDiffers shortens lists that differ in one place, such as commands, to what they have there. It is a number if it reads as one.
func whatDiffers(values []any) []any {
	first, _ := values[0].([]any)
	for at := range first {
		var shown []any
		for _, value := range values {
			list, _ := value.([]any)
			if len(list) == len(first) && reflect.DeepEqual(list[:at], first[:at]) && reflect.DeepEqual(list[at+1:], first[at+1:]) {
				shown = append(shown, list[at])
			}
		}
		if len(shown) < len(values) || len(values) == 1 {
			continue
		}
		for i, word := range shown {
			if x, err := strconv.ParseFloat(fmt.Sprint(word), 64); err == nil {
				shown[i] = x
			}
		}
		return shown
	}
	return values
}

func (f *File) addSweep(key string, values []any) error {
	setting := study.Setting{Name: key, Title: "Against " + key, Axis: key}
	shown := whatDiffers(values)
	words := slices.ContainsFunc(shown, func(v any) bool { x, ok := number(v); return !ok || x-x != 0 })
	var seen []string
	for i, value := range values {
		label := fmt.Sprint(shown[i])
		x, _ := number(shown[i])
		if words {
			x, setting.Labels = float64(i), append(setting.Labels, label)
		}
		if slices.Contains(seen, label) {
			return fmt.Errorf("sweep: %.80q has %.40q twice", key, label)
		}
		changed, err := f.changed(key, value)
		if err != nil {
			return fmt.Errorf("sweep: %.80q with the value %.40q: %s", key, label, placeInText.ReplaceAllString(err.Error(), ""))
		}
		seen, f.points = append(seen, label), append(f.points, point{changed, key, x})
	}
	f.sweeps = append(f.sweeps, setting)
	return nil
}

// changed returns the file with a key set and no sweep. It is checked as any file is.
func (f *File) changed(key string, value any) (*File, error) {
	path := strings.Split(key, ".")
	if slices.Contains(sharedKeys, path[0]) {
		return nil, fmt.Errorf("%s cannot be swept, since all values share it", path[0])
	}
	if x, ok := number(value); ok && x == 0 && zeroIsUsual.MatchString(key) {
		return nil, errors.New("0 stands for this key's default; write the value that you mean")
	}
	var all table
	if err := toml.Unmarshal([]byte(f.Text), &all); err != nil {
		return nil, err
	}
	maps.DeleteFunc(all, func(name string, _ any) bool { return strings.EqualFold(name, "sweep") })
	if err := set(all, path, value); err != nil {
		return nil, err
	}
	text, err := toml.Marshal(all)
	if err != nil {
		return nil, err
	}
	changed, err := parse(string(text), f.dir, f.named)
	if err == nil && path[0] == "policy" && (len(path) < 2 || !slices.Contains(changed.Policies, path[1])) {
		err = errors.New("it names no policy that is in policies")
	}
	return changed, err
}

// set puts a value at a path under a table. In a list of tables, a number picks one, and no number picks all.
func set(in any, path []string, value any) error {
	if list, ok := in.([]any); ok {
		if n, err := strconv.Atoi(path[0]); err == nil {
			if n < 1 || n > len(list) || len(path) == 1 {
				return fmt.Errorf("the tables are numbered from 1 to %d, and a key must follow the number", len(list))
			}
			list, path = list[n-1:n], path[1:]
		}
		for _, item := range list {
			if err := set(item, path, value); err != nil {
				return err
			}
		}
		return nil
	}
	t, ok := in.(table)
	if !ok {
		return fmt.Errorf("what comes before %.40q is no table", path[0])
	}
	name := path[0]
	for written := range t {
		if strings.EqualFold(written, name) {
			name = written
		}
	}
	if len(path) == 1 {
		t[name] = value
		return nil
	}
	if t[name] == nil && slices.Contains([]string{"clients", "ap", "wall", "radios"}, name) {
		return fmt.Errorf("the file has no table %s", name)
	}
	if t[name] == nil {
		t[name] = table{}
	}
	return set(t[name], path[1:], value)
}

// Study returns the whole experiment, with its sweeps and its inputs. prepare makes a file with no sweep ready for the back end.
func (f *File) Study(backend string, prepare func(*File) (*study.Study, error)) (s *study.Study, err error) {
	if backend != "live" && len(f.Clients) == 0 {
		return nil, fmt.Errorf("there are no [[clients]], which %s needs; only --backend live has clients of its own", backend)
	}
	if f.points == nil {
		s, err = prepare(f)
	} else {
		s, err = f.swept(backend, prepare)
	}
	if err != nil {
		return nil, err
	}
	s.Config, s.Inputs = f.packed()
	return s, nil
}

// swept runs each seed at every point before the next seed, so that an experiment that is cut short has whole curves.
func (f *File) swept(backend string, prepare func(*File) (*study.Study, error)) (*study.Study, error) {
	var whole study.Study
	rounds := make([][]study.Job, len(f.Seeds))
	for n, p := range f.points {
		if top, _, _ := strings.Cut(p.key, "."); backend == "live" && slices.Contains([]string{"site", "clients", "behavior"}, top) {
			return nil, fmt.Errorf("sweep: live has its own site and clients, so %s would change nothing", p.key)
		}
		p.Seeds = f.Seeds
		s, err := prepare(p.File)
		if err != nil {
			return nil, err
		}
		if n == 0 {
			whole = *s
		}
		whole.Notes, whole.Understood = union(whole.Notes, s.Notes), union(whole.Understood, s.Understood)
		whole.DurationS, whole.RunLasts = max(whole.DurationS, s.DurationS), max(whole.RunLasts, s.RunLasts)
		for i, job := range s.Jobs {
			round := i * len(rounds) / len(s.Jobs)
			rounds[round] = append(rounds[round], func(ctx context.Context, out *study.Output) error {
				defer out.Place(p.key, p.x)
				return job(ctx, out)
			})
		}
	}
	for i, jobs := range rounds {
		if backend == "live" { // or else a value would go with a time of day
			rand.New(rand.NewPCG(f.Seeds[i], 1)).Shuffle(len(jobs), func(a, b int) { jobs[a], jobs[b] = jobs[b], jobs[a] })
		}
	}
	whole.Jobs, whole.Settings = slices.Concat(rounds...), f.sweeps
	return &whole, nil
}

func union(list, more []string) []string {
	return slices.Concat(list, slices.DeleteFunc(slices.Clone(more), func(s string) bool { return slices.Contains(list, s) }))
}
