// Package milp solves mixed-integer linear programs with CBC, as a subprocess.
// Only baselines and tests use it: the planners need no solver.
package milp

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"time"
)

// maxTerms keeps a model's file, and CBC's memory, to a few hundred MB.
const maxTerms = 3_000_000

// A Var is a variable of a Model. None is ever negative.
type Var int

type term struct {
	factor float64
	Var
}

// An Expr is a weighted sum of variables, each at most once. The zero Expr is zero.
type Expr []term

// Sum adds up variables.
func Sum(vars ...Var) (e Expr) {
	for _, v := range vars {
		e = e.Plus(1, v)
	}
	return e
}

// Plus appends a term, as append does.
func (e Expr) Plus(factor float64, v Var) Expr { return append(e, term{factor, v}) }

func (e Expr) write(b *bytes.Buffer, sign float64) {
	for _, t := range e {
		fmt.Fprintf(b, " %+.12g x%d\n", sign*t.factor, t.Var)
	}
}

// A Model is a program in the making. The zero Model is empty.
type Model struct {
	objective Expr
	rows      bytes.Buffer
	binaries  []Var
	terms     int
	// start holds the binaries that are 1 in the starting solution, if there is one.
	start map[Var]bool
}

// Real adds a variable, with its factor in the objective.
func (m *Model) Real(gain float64) Var {
	v := Var(len(m.objective))
	if m.terms <= maxTerms {
		m.objective = m.objective.Plus(gain, v)
	}
	return v
}

// Binary is Real for a variable that is 0 or 1.
func (m *Model) Binary(gain float64) Var {
	v := m.Real(gain)
	if m.terms <= maxTerms {
		m.binaries = append(m.binaries, v)
	}
	return v
}

// Start sets binaries to 1 in the solution that CBC starts from. Those that no
// call names are 0, and CBC finds the real variables. It ignores a start that breaks a constraint.
func (m *Model) Start(chosen ...Var) {
	if m.start == nil {
		m.start = map[Var]bool{}
	}
	for _, v := range chosen {
		m.start[v] = true
	}
}

// AtMost adds the constraint e <= bound.
func (m *Model) AtMost(e Expr, bound float64) { m.row(e, "<=", bound) }

// AtLeast adds the constraint e >= bound.
func (m *Model) AtLeast(e Expr, bound float64) { m.row(e, ">=", bound) }

// Equal adds the constraint e = value.
func (m *Model) Equal(e Expr, value float64) { m.row(e, "=", value) }

func (m *Model) row(e Expr, relation string, bound float64) {
	m.terms += len(e)
	if len(e) > 0 && m.terms <= maxTerms {
		fmt.Fprintf(&m.rows, "r%d:", m.terms)
		e.write(&m.rows, 1)
		fmt.Fprintf(&m.rows, " %s %.12g\n", relation, bound)
	}
}

// A Solution gives each variable a value.
type Solution struct {
	Values    []float64
	Objective float64
	// Optimal is false if CBC ran out of time.
	Optimal bool
	// Bound is an objective that no solution exceeds. It is infinite if CBC had none by then.
	Bound float64
	// CPU is the processor time that CBC took. It may overrun its limit.
	CPU time.Duration
}

// Chosen reports whether a binary variable is 1.
func (s Solution) Chosen(v Var) bool { return s.Values[v] > 0.5 }

// ErrNoSolution means that there is none, or that CBC found none in its time.
var ErrNoSolution = errors.New("CBC found no solution")

// Maximize runs CBC. With a limit other than zero, it gives its best by then.
func (m *Model) Maximize(ctx context.Context, limit time.Duration) (Solution, error) {
	cbc, err := exec.LookPath("cbc")
	if err != nil {
		return Solution{}, errors.New("this method needs the solver cbc; Debian has it as coinor-cbc")
	}
	if m.terms > maxTerms {
		return Solution{}, fmt.Errorf("the site is too large for this method: its model has %d terms, over the limit of %d", m.terms, maxTerms)
	}
	dir, err := os.MkdirTemp("", "roost-milp-")
	if err != nil {
		return Solution{}, err
	}
	defer func() { _ = os.RemoveAll(dir) }()
	if err := os.WriteFile(filepath.Join(dir, "model.lp"), m.text(), 0o600); err != nil {
		return Solution{}, err
	}
	args := []string{"model.lp"}
	if m.start != nil {
		if err := os.WriteFile(filepath.Join(dir, "start"), m.startText(), 0o600); err != nil {
			return Solution{}, err
		}
		args = append(args, "mipstart", "start")
	}
	if limit > 0 {
		args = append(args, "seconds", fmt.Sprint(limit.Seconds()))
	}
	cmd := exec.CommandContext(ctx, cbc, append(args, "solve", "solution", "answer")...)
	cmd.Dir = dir
	log, err := cmd.Output()
	if err != nil {
		return Solution{}, fmt.Errorf("cbc was stopped: %w", cmp.Or(ctx.Err(), err))
	}
	answer, err := os.ReadFile(filepath.Join(dir, "answer"))
	if err != nil {
		return Solution{}, fmt.Errorf("cbc gave no answer: %w", err)
	}
	s, err := m.parse(string(answer))
	s.Bound, s.CPU = s.Objective, cmd.ProcessState.UserTime()+cmd.ProcessState.SystemTime()
	if !s.Optimal {
		s.Bound = boundIn(log)
	}
	return s, err
}

// text is the model in the LP format. It minimizes the loss, because CBC 2.10
// gives a starting solution the wrong sign when it maximizes.
func (m *Model) text() []byte {
	var b bytes.Buffer
	b.WriteString("Minimize\nloss:")
	m.objective.write(&b, -1)
	fmt.Fprintf(&b, "Subject To\n%sBinaries\n", &m.rows)
	for _, v := range m.binaries {
		fmt.Fprintf(&b, " x%d\n", v)
	}
	b.WriteString("End\n")
	return b.Bytes()
}

func (m *Model) startText() (text []byte) {
	for _, v := range m.binaries {
		value := 0
		if m.start[v] {
			value = 1
		}
		text = fmt.Appendf(text, "%d x%d %d\n", v, v, value)
	}
	return text
}

// leastLoss matches the bounds in CBC's log: that of the linear relaxation, and that of a search cut short.
var leastLoss = regexp.MustCompile(`(?m)^(?:Continuous objective value is|Cbc0005I Partial search .*\(best possible) ([-+.e0-9]+)`)

// boundIn returns the last bound in CBC's log.
func boundIn(log []byte) float64 {
	bound := math.Inf(1)
	for _, match := range leastLoss.FindAllSubmatch(log, -1) {
		if loss, err := strconv.ParseFloat(string(match[1]), 64); err == nil {
			bound = -loss
		}
	}
	return bound
}

func (m *Model) parse(answer string) (Solution, error) {
	status, rest, _ := strings.Cut(answer, "\n")
	s := Solution{Values: make([]float64, len(m.objective)), Optimal: strings.HasPrefix(status, "Optimal")}
	if !s.Optimal && !strings.HasPrefix(status, "Stopped on time - ") {
		return Solution{}, fmt.Errorf("%w: %.100s", ErrNoSolution, status)
	}
	for line := range strings.Lines(rest) {
		var place, v int
		var value float64
		// CBC stars a value that is a rounding error out of its bounds.
		if _, err := fmt.Sscanf(strings.TrimLeft(line, "* "), "%d x%d %g", &place, &v, &value); err != nil || v < 0 || v >= len(s.Values) {
			return Solution{}, fmt.Errorf("cbc's answer has the line %.100q", line)
		}
		s.Values[v], s.Objective = value, s.Objective+value*m.objective[v].factor
	}
	return s, nil
}
