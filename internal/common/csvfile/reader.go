package csvfile

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"io"
)

// A row's limits. The widest spreadsheets have 16,384 columns, and each cell takes 40 bytes however short it is.
const maxRowBytes, maxCells = 1 << 20, 50_000

var errWideRow = fmt.Errorf("a row is over the limit of %d MiB or %d cells, or a quote is not closed", maxRowBytes>>20, maxCells)

func tooWide(line []byte) bool {
	for _, comma := range separators {
		if bytes.Count(line, []byte{byte(comma)}) >= maxCells {
			return true
		}
	}
	return len(line) > maxRowBytes
}

// A reader is a csv.Reader that gives up in the middle of a row that is too long.
type reader struct {
	*csv.Reader
	in *meter
}

// A meter counts the bytes of one row, to within the CSV reader's buffer.
type meter struct {
	io.Reader
	rowBytes int
}

func (m *meter) Read(p []byte) (int, error) {
	if m.rowBytes > maxRowBytes {
		return 0, errWideRow
	}
	n, err := m.Reader.Read(p)
	if m.rowBytes > 0 || !blank(p[:n]) { // empty lines before a row are no part of it
		m.rowBytes += n
	}
	return n, err
}

func blank(text []byte) bool { return len(bytes.TrimLeft(text, "\n")) == 0 }

func newReader(text io.Reader) *reader {
	in := &meter{Reader: text}
	r := &reader{csv.NewReader(in), in}
	r.FieldsPerRecord = -1
	return r
}

func (r *reader) Read() ([]string, error) {
	r.in.rowBytes = 0
	cells, err := r.Reader.Read()
	if r.in.rowBytes > maxRowBytes || len(cells) > maxCells {
		return nil, errWideRow
	}
	return cells, err
}
