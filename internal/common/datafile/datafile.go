// Package datafile reads the data that other programs write, and words what was found in it.
// Unlike a file of settings, data may be packed, or in an old code page.
package datafile

import (
	"bufio"
	"bytes"
	"compress/bzip2"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"

	"roost/internal/common/file"
)

// Read returns a file as Text does. Errors start with its path.
func Read(path string, maxBytes int64) (text []byte, notes []string, err error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, nil, err
	}
	defer func() { _ = f.Close() }()
	if info, err := f.Stat(); err == nil && info.Size() > maxBytes {
		return nil, nil, fmt.Errorf("%s: %w", path, tooLarge(maxBytes))
	}
	text, notes, err = Text(f, maxBytes)
	if err != nil {
		return nil, nil, fmt.Errorf("%s: %w", path, err)
	}
	return text, notes, nil
}

func tooLarge(maxBytes int64) error {
	return fmt.Errorf("larger than the limit of %d MiB", maxBytes>>20)
}

// Text unpacks gzip or bzip2, and gives UTF-8 with newlines. What is neither UTF-8
// nor UTF-16 is taken for Windows-1252, and a note says so.
func Text(r io.Reader, maxBytes int64) (text []byte, notes []string, err error) {
	raw, packed, err := unpack(r, maxBytes)
	switch {
	case errors.Is(err, io.ErrUnexpectedEOF):
		return nil, nil, errors.New("the file is cut short")
	case err != nil:
		return nil, nil, err
	case int64(len(raw)) > maxBytes && packed: // its size on the disk does not show that
		return nil, nil, fmt.Errorf("it unpacks to more than %d MiB, which is the limit", maxBytes>>20)
	case int64(len(raw)) > maxBytes:
		return nil, nil, tooLarge(maxBytes)
	case bytes.HasPrefix(raw, []byte("PK\x03\x04")):
		return nil, nil, errors.New("it is a workbook or a ZIP archive; save it as CSV, or unpack it")
	}
	text, err = file.Text(raw)
	if err != nil && bytes.IndexByte(raw, 0) < 0 {
		raw, example := fromWindows1252(bytes.TrimPrefix(raw, []byte("\ufeff")))
		notes = []string{fmt.Sprintf("it is not UTF-8, and is read as Windows-1252; if %.40q is wrong, save it as UTF-8", example)}
		text, err = file.Text(raw)
	}
	if err != nil {
		return nil, nil, fmt.Errorf("line %w", err)
	}
	return text, notes, nil
}

func unpack(r io.Reader, maxBytes int64) (raw []byte, packed bool, err error) {
	buffered := bufio.NewReader(r)
	switch head, _ := buffered.Peek(3); {
	case bytes.HasPrefix(head, []byte{0x1f, 0x8b}):
		r, err = gzip.NewReader(buffered)
	case string(head) == "BZh":
		r = bzip2.NewReader(buffered)
	default:
		r = buffered
	}
	if err != nil {
		return nil, false, err
	}
	raw, err = io.ReadAll(io.LimitReader(r, maxBytes+1))
	return raw, r != buffered, err
}

// fromWindows1252 keeps the lines that are UTF-8, since files get joined. Its example is the first word that it changed.
func fromWindows1252(raw []byte) (text []byte, example string) {
	for line := range bytes.Lines(raw) {
		if !utf8.Valid(line) {
			line, _ = charmap.Windows1252.NewDecoder().Bytes(line) // every byte has a reading
			for word := range strings.FieldsFuncSeq(string(line), func(r rune) bool { return strings.ContainsRune(",;\t\r\n \"", r) }) {
				if example == "" && utf8.RuneCountInString(word) < len(word) {
					example = word
				}
			}
		}
		text = append(text, line...)
	}
	return text, example
}
