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
	var size int64 // a pipe has none
	if info, err := f.Stat(); err == nil {
		size = info.Size()
	}
	if size > maxBytes {
		return nil, nil, fmt.Errorf("%s: %w", path, tooLarge(maxBytes))
	}
	text, notes, err = sizedText(f, size, maxBytes)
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
	return sizedText(r, 0, maxBytes)
}

func sizedText(r io.Reader, likelyBytes, maxBytes int64) (text []byte, notes []string, err error) {
	raw, packed, err := unpack(r, likelyBytes, maxBytes)
	switch {
	case errors.Is(err, io.ErrUnexpectedEOF):
		return nil, nil, errors.New("the file is cut short")
	case errors.Is(err, errTooLong) && packed: // its size on the disk does not show that
		return nil, nil, fmt.Errorf("it unpacks to more than %d MiB, which is the limit", maxBytes>>20)
	case errors.Is(err, errTooLong):
		return nil, nil, tooLarge(maxBytes)
	case err != nil:
		return nil, nil, err
	case bytes.HasPrefix(raw, []byte("PK\x03\x04")):
		return nil, nil, errors.New("it is a workbook or a ZIP archive; save it as CSV, or unpack it")
	}
	notUTF16 := bytes.IndexByte(raw, 0) < 0
	if notUTF16 {
		raw = unixLines(raw)
	}
	text, err = file.Text(raw)
	if err != nil && notUTF16 {
		raw, example := fromWindows1252(bytes.TrimPrefix(raw, []byte("\ufeff")))
		notes = []string{fmt.Sprintf("it is not UTF-8, and is read as Windows-1252; if %.40q is wrong, save it as UTF-8", example)}
		text, err = file.Text(raw)
	}
	if err != nil {
		return nil, nil, fmt.Errorf("line %w", err)
	}
	return text, notes, nil
}

func unpack(r io.Reader, likelyBytes, maxBytes int64) (raw []byte, packed bool, err error) {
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
	raw, err = readAll(r, likelyBytes, maxBytes)
	return raw, r != buffered, err
}

var errTooLong = errors.New("over the limit")

// readAll makes no second copy of a text that has its likely size, or that is too long.
func readAll(r io.Reader, likelyBytes, maxBytes int64) ([]byte, error) {
	const pieceBytes = 1 << 20
	var pieces [][]byte
	for size, left := likelyBytes+1, maxBytes+1; left > 0; size = pieceBytes {
		size = min(size, left)
		piece := bytes.NewBuffer(make([]byte, 0, size+bytes.MinRead))
		n, err := piece.ReadFrom(io.LimitReader(r, size))
		pieces, left = append(pieces, piece.Bytes()), left-n
		switch {
		case err != nil:
			return nil, err
		case n < size && len(pieces) == 1:
			return pieces[0], nil
		case n < size:
			return bytes.Join(pieces, nil), nil
		}
	}
	return nil, errTooLong
}

// unixLines turns CRLF into LF in place, where file.Text would make two copies.
func unixLines(text []byte) []byte {
	kept := text[:0]
	for more := true; more; {
		var line []byte
		line, text, more = bytes.Cut(text, []byte("\r\n"))
		kept = append(kept, line...)
		if more {
			kept = append(kept, '\n')
		}
	}
	return kept
}

// fromWindows1252 keeps the lines that are UTF-8, since files get joined. Its example is the first word that it changed.
func fromWindows1252(raw []byte) (text []byte, example string) {
	text = make([]byte, 0, len(raw)+len(raw)/8) // most letters stay one byte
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
