// Package csvfile reads CSV as spreadsheets save it: with commas, semicolons or
// tabs, decimal commas, title rows, empty rows, and headings in any letter case.
package csvfile

import (
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// headingsWithin is how many rows of titles may stand above the headings.
const headingsWithin = 20

const separators = ",;\t|"

// A Column has its name first, and then others by which it is known.
type Column struct {
	Names    []string
	Required bool
	// Units are those that its heading may name.
	Units []Unit
}

// A Row is one line of data. Its first error sticks.
type Row struct {
	Line int
	// Headings are the file's own, and Cells has no more than there are of them.
	Headings, Cells []string

	index  map[string]int
	scales map[string]scale
	err    error
}

// Read calls each with every row that is not empty. text is as file.Text gives it.
// Errors start with their line.
func Read(text []byte, columns []Column, each func(*Row) error) error {
	if len(bytes.TrimSpace(text)) == 0 {
		return errors.New("the file is empty")
	}
	r, row, err := start(text, columns)
	if err != nil {
		return err
	}
	return readRows(r, row, each)
}

// ReadBare is Read for a text with commas whose headings are known, and not in it.
func ReadBare(text []byte, headings []string, columns []Column, each func(*Row) error) error {
	return readRows(newReader(bytes.NewReader(text)), match(headings, columns), each)
}

func readRows(r *reader, row *Row, each func(*Row) error) error {
	for {
		cells, err := r.Read()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if e, ok := errors.AsType[*csv.ParseError](err); ok {
			return fmt.Errorf("line %d: %w", e.StartLine, e.Err)
		}
		if err != nil {
			return fmt.Errorf("after line %d: %w", row.Line, err)
		}
		cells = trim(cells)
		if len(cells) == 0 || strings.HasPrefix(cells[0], "#") && len(cells) == 1 {
			continue
		}
		if slices.Equal(cells, row.Headings) { // files were joined
			continue
		}
		row.Line, _ = r.FieldPos(0)
		if len(cells) > len(row.Headings) {
			return fmt.Errorf("line %d: %d cells under %d headings; a comma within a cell needs quotes", row.Line, len(cells), len(row.Headings))
		}
		row.Cells, row.err = cells, nil
		if err := each(row); err != nil || row.err != nil {
			if row.err != nil {
				err = row.err
			}
			return fmt.Errorf("line %d: %w", row.Line, err)
		}
	}
}

// Fits reports whether a text has the required columns.
func Fits(text []byte, columns []Column) bool {
	_, _, err := start(text, columns)
	return err == nil
}

func trim(cells []string) []string {
	for i := range cells {
		cells[i] = strings.TrimSpace(cells[i])
	}
	for len(cells) > 0 && cells[len(cells)-1] == "" {
		cells = cells[:len(cells)-1]
	}
	return cells
}

// start finds the separator and the row with which most columns are there.
func start(text []byte, columns []Column) (*reader, *Row, error) {
	best := &Row{Line: 1}
	var found *reader
	offset, line := 0, 0
	for raw := range bytes.Lines(text) {
		line++
		if line > headingsWithin {
			break
		}
		if tooWide(raw) && found == nil {
			return nil, nil, fmt.Errorf("line %d: %w", line, errWideRow)
		}
		if tooWide(raw) { // it is refused as a row of data
			break
		}
		for _, comma := range separators {
			// The empty lines keep the line numbers right.
			r := newReader(io.MultiReader(strings.NewReader(strings.Repeat("\n", line-1)), bytes.NewReader(text[offset:])))
			r.Comma, r.TrimLeadingSpace = comma, comma != '\t'
			if cells, err := r.Read(); err == nil && len(bytes.TrimSpace(raw)) > 0 {
				if row := match(trim(cells), columns); len(row.index) > len(best.index) {
					best, found, row.Line = row, r, line
				}
			}
		}
		offset += len(raw)
	}
	for _, c := range columns {
		if _, ok := best.index[c.Names[0]]; c.Required && !ok {
			return nil, nil, fmt.Errorf("line %d: there is no column %s", best.Line, strings.Join(c.Names[:min(2, len(c.Names))], " or "))
		}
	}
	if best.err != nil {
		return nil, nil, fmt.Errorf("line %d: %w", best.Line, best.err)
	}
	return found, best, nil
}

// plain makes "Radius (m)" and radius_m the same.
func plain(heading string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, heading)
}

func match(headings []string, columns []Column) *Row {
	row := &Row{Headings: headings, index: map[string]int{}, scales: map[string]scale{}}
	plains := make([]string, len(headings))
	for i, h := range headings {
		plains[i] = plain(h)
	}
	for _, c := range columns {
		for _, name := range c.Names { // the first name that is there counts
			if i := slices.Index(plains, plain(name)); i >= 0 {
				row.index[c.Names[0]] = i
				if slices.Contains(plains[i+1:], plains[i]) {
					row.err = fmt.Errorf("there are two columns %.40q", headings[i])
				}
				break
			}
		}
		if row.Index(c.Names[0]) < 0 && c.Units != nil {
			row.matchWithUnit(c)
		}
	}
	return row
}

// NewRow makes a row from named values that were not in a sheet.
func NewRow(headings, cells []string, columns []Column) *Row {
	row := match(headings, columns)
	row.Cells = trim(cells)
	return row
}

// Err returns the first error of the row's cells.
func (r *Row) Err() error { return r.err }

// Fail gives the row an error, unless it has one.
func (r *Row) Fail(column string, err error) {
	if r.err == nil && err != nil {
		r.err = fmt.Errorf("%s: %w", column, err)
	}
}

// Text returns a cell by its column's name. It is empty if there is none.
func (r *Row) Text(column string) string {
	return r.Cell(r.Index(column))
}

// Given is Text, but is also empty for a mark such as NA.
func (r *Row) Given(column string) string {
	if text := r.Text(column); !Missing(text) {
		return text
	}
	return ""
}

// Index returns a column's place among the headings, or -1.
func (r *Row) Index(column string) int {
	if i, ok := r.index[column]; ok {
		return i
	}
	return -1
}

// Cell returns a cell by its place. It is empty if there is none.
func (r *Row) Cell(i int) string {
	if i < 0 || i >= len(r.Cells) {
		return ""
	}
	return r.Cells[i]
}

// Missing reports whether a cell is empty, or has the mark that R, pandas, a database or a spreadsheet writes for that.
func Missing(cell string) bool {
	switch strings.ToLower(cell) {
	case "", "na", "n/a", "n.a.", "#n/a", "#nv", "<na>", "nan", "null", "none", "nil", `\n`, "-", "--", "\u2013", "\u2014", "?", ".":
		return true
	}
	return false
}

// Number returns a cell that must hold one from low to high.
func (r *Row) Number(column string, low, high float64) float64 {
	n, err := r.Measure(column)
	if err == nil && (n < low || n > high) {
		err = fmt.Errorf("%g is not from %g to %g", n, low, high)
	}
	r.Fail(column, err)
	return n
}

// Quantity is Number for a figure that may run into thousands, where 1,500 could mean two things.
func (r *Row) Quantity(column string, low, high float64) float64 {
	text := r.Text(column)
	i := strings.IndexAny(text, ",.")
	mayMarkThousands := i > 0 && i <= 3 && i == len(text)-4 && text[0] != '0'
	if mayMarkThousands {
		if whole, err := Number(text[:i] + text[i+1:]); err == nil && r.scaled(column, whole) <= high {
			r.Fail(column, fmt.Errorf("%q may have decimals or thousands; write it with no mark, or with two decimals", text))
		}
	}
	return r.Number(column, low, high)
}

var typography = strings.NewReplacer(",", ".", "\u2212", "-", "\u2013", "-", "\u00a0", "", "\u202f", "")

// grouped is a number that has both marks, so that the first is for thousands.
var grouped = regexp.MustCompile(`^[-+]?\d{1,3}((,\d{3})+\.|(\.\d{3})+,)\d+$`)

// Number reads a number with a decimal point or comma.
func Number(text string) (float64, error) {
	if text == "" {
		return 0, errors.New("the value is missing")
	}
	n, err := strconv.ParseFloat(text, 64)
	if err != nil {
		digits := typography.Replace(text)
		if grouped.MatchString(text) {
			digits = strings.Replace(digits, ".", "", strings.Count(digits, ".")-1)
		}
		n, err = strconv.ParseFloat(digits, 64)
	}
	if err != nil || math.IsNaN(n) || math.IsInf(n, 0) {
		return 0, fmt.Errorf("%.40q is not a number", text)
	}
	return n, nil
}

// Safe keeps a spreadsheet from taking text for a formula.
func Safe(text string) string {
	if text != "" && strings.ContainsRune("=+-@\t\r", rune(text[0])) {
		return "'" + text
	}
	return text
}
