// Package jsonlimit counts what JSON text holds before it is decoded, since
// the three bytes of an empty object may become hundreds in memory.
package jsonlimit

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"reflect"
)

// These limits hold everywhere, also in fields that are not known. No format of ours comes near them.
const (
	maxDepth = 100
	// maxKeys is for an object that is not decoded into a map.
	maxKeys      = 10_000
	maxWordBytes = 4 << 20
)

// Limits bound one kind of text.
type Limits struct {
	// Entries bounds lists and maps by their paths, such as radios.channels. A path ends in [] for the lists or maps in a list.
	Entries map[string]int
	// At every place in the text, what lies before it may decode to BaseBytes, and Growth times its length.
	BaseBytes, Growth int64
}

// File is for a file of data, which may be long. Real data takes under four times its length.
var File = Limits{BaseBytes: 40 << 20, Growth: 4}

// An Error is a limit that is passed at an offset in the text.
type Error struct {
	Offset int64
	Reason string
}

func (e *Error) Error() string { return e.Reason }

// Unmarshal is json.Unmarshal for a text that is within the limits.
func Unmarshal[T any](text []byte, pointer T, limits Limits) error {
	if _, err := check(text, reflect.TypeOf(pointer), limits); err != nil {
		return err
	}
	return json.Unmarshal(text, pointer)
}

// Facts are what Check finds on its way.
type Facts struct {
	// Unknown lists the first key that has no field, if there is one.
	Unknown []string
	// Lengths holds those of the lists that are fields of the whole, so that room can be made for them at once.
	Lengths map[string]int
	// End is the offset after the first list or object that is whole, or else the text's length.
	End int
}

// Check holds the first value of a text against the limits, as it would be decoded into a T.
// It keeps none of it, stops at the first limit that is passed, and leaves faults of syntax to the decoder.
func Check[T any](text []byte, limits Limits) (Facts, error) {
	return check(text, reflect.TypeFor[T](), limits)
}

func check(text []byte, t reflect.Type, limits Limits) (Facts, error) {
	s := scanner{Limits: limits, Facts: Facts{End: len(text), Lengths: map[string]int{}}, text: text, root: shapeOf(t)}
	for s.at < s.End {
		start := s.at
		if reason := s.step(); reason != "" {
			return s.Facts, &Error{int64(start + 1), reason}
		}
	}
	return s.Facts, nil
}

type scanner struct {
	Limits
	Facts
	text         []byte
	at           int
	root         *shape
	open         []container
	decodedBytes int64
}

// A container is a list or an object whose end has not come yet.
type container struct {
	*shape
	isObject, wantsKey bool
	// most is zero if the entries have no limit of their own.
	entries, most int
	// next is the shape of the next value.
	next *shape
}

// step takes one token. Like the methods below, it gives the reason to refuse it, or nothing.
func (s *scanner) step() string {
	switch b := s.text[s.at]; b {
	case ' ', '\n', '\t', '\r', ':', ',':
		s.at++
		return ""
	case '}', ']':
		s.at++
		s.leave()
		return ""
	case '{', '[':
		s.at++
		return s.enter(b == '{')
	}
	word := s.word()
	if len(word) > maxWordBytes {
		return fmt.Sprintf("a text or a number is longer than the limit of %d MiB", maxWordBytes>>20)
	}
	if n := len(s.open); n > 0 && s.open[n-1].wantsKey {
		s.key(&s.open[n-1], word)
		return ""
	}
	_, reason := s.value()
	return reason
}

// word takes a string with its quotes, a number, or a word such as null.
func (s *scanner) word() []byte {
	text, start := s.text, s.at
	end := start + 1
	if text[start] == '"' {
		for ; end < len(text) && text[end] != '"'; end++ {
			if text[end] == '\\' {
				end++
			}
		}
		end++
	} else {
		for end < len(text) && !endsWord[text[end]] {
			end++
		}
	}
	s.at = min(end, len(text))
	return text[start:s.at]
}

var endsWord = [256]bool{' ': true, '\n': true, '\t': true, '\r': true, ',': true, ':': true, '"': true, '[': true, ']': true, '{': true, '}': true}

func (s *scanner) key(c *container, quoted []byte) {
	c.wantsKey = false
	if c.shape == nil || c.fields == nil {
		return
	}
	name := bytes.Trim(quoted, `"`)
	if bytes.IndexByte(name, '\\') >= 0 {
		var plain string
		_ = json.Unmarshal(quoted, &plain) // the decoder reports a bad one
		name = []byte(plain)
	}
	var known bool
	c.next, known = c.field(name)
	if !known && s.Unknown == nil {
		s.Unknown = []string{string(name)}
	}
}

// value counts one more in the innermost container, and gives its shape.
func (s *scanner) value() (_ *shape, reason string) {
	if len(s.open) == 0 {
		return s.root, ""
	}
	c := &s.open[len(s.open)-1]
	c.entries++
	c.wantsKey = c.isObject
	if c.most > 0 && c.entries > c.most {
		return nil, fmt.Sprintf("%s has more entries than the limit of %d", c.name(), c.most)
	}
	if c.shape == nil {
		return nil, ""
	}
	s.decodedBytes += c.entryBytes
	if c.next != nil {
		s.decodedBytes += c.next.ownBytes
	}
	if limit := s.BaseBytes + s.Growth*int64(s.at); s.decodedBytes > limit {
		return nil, fmt.Sprintf("%s has too many entries that are empty or nearly so: they pass the limit of %d MiB in memory", c.name(), limit>>20)
	}
	return c.next, ""
}

func (s *scanner) enter(isObject bool) string {
	if len(s.open) == maxDepth {
		return fmt.Sprintf("lists and objects are nested deeper than the limit, a depth of %d", maxDepth)
	}
	shape, reason := s.value()
	c := container{shape: shape, isObject: isObject, wantsKey: isObject}
	if shape != nil && shape.entryBytes > 0 {
		c.next, c.most = shape.entry, s.Entries[shape.path]
	} else if isObject {
		c.most = maxKeys
	}
	s.open = append(s.open, c)
	return reason
}

func (s *scanner) leave() {
	switch {
	case len(s.open) == 0:
		return
	case len(s.open) == 1:
		s.End = s.at
	case len(s.open) == 2 && s.open[1].shape != nil:
		s.Lengths[s.open[1].path] = s.open[1].entries
	}
	s.open = s.open[:len(s.open)-1]
}

func (c *container) name() string {
	if c.shape == nil {
		return "an object"
	}
	return cmp.Or(c.path, "the text")
}
