package site

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"reflect"
	"slices"
	"strings"

	"roost/internal/common/file"
)

// maxFileBytes is nine times a site of 1,500 APs and 7,000 clients.
const maxFileBytes = 64 << 20

// Read reads and checks a site file. A warning names a field that was ignored.
func Read(path string) (s *Site, warnings []string, err error) {
	text, err := file.ReadText(path, maxFileBytes)
	if err != nil {
		return nil, nil, err
	}
	s, warnings, err = Parse(text)
	if err != nil {
		return nil, nil, fmt.Errorf("%s: %w", path, err)
	}
	return s, warnings, nil
}

// Parse is Read for UTF-8 text.
func Parse(text []byte) (s *Site, warnings []string, err error) {
	s = &Site{}
	d := json.NewDecoder(bytes.NewReader(text))
	d.DisallowUnknownFields()
	err = d.Decode(s)
	if err != nil && strings.HasPrefix(err.Error(), "json: unknown field") {
		// It may be a later release's field, or a typing mistake.
		warnings = append(warnings, fmt.Sprintf("ignored the %.100s", strings.TrimPrefix(err.Error(), "json: ")))
		s = &Site{}
		err = json.NewDecoder(bytes.NewReader(text)).Decode(s)
	}
	if s.Version > Version {
		return nil, nil, fmt.Errorf("the file has version %d, and this roost reads version %d", s.Version, Version)
	}
	if err != nil {
		return nil, nil, explain(text, err)
	}
	if rest := bytes.TrimSpace(text[d.InputOffset():]); len(rest) > 0 {
		return nil, nil, fmt.Errorf("%s: more follows the end of the site", place(text, d.InputOffset()+1))
	}
	if err := cmp.Or(s.fillCosts(text), s.Validate()); err != nil {
		return nil, nil, err
	}
	return s, warnings, nil
}

// fillCosts makes an edge with no cost a direct one, unless its signal is too faint to be heard.
func (s *Site) fillCosts(text []byte) error {
	if !slices.ContainsFunc(s.Interference, func(e Edge) bool { return e.Cost == 0 }) {
		return nil
	}
	var written struct { // a second reading tells a missing cost from one of zero
		Interference []struct {
			Cost *float64 `json:"cost"`
		} `json:"interference"`
	}
	if err := json.Unmarshal(text, &written); err != nil {
		return explain(text, err)
	}
	for i, e := range written.Interference {
		if e.Cost == nil && s.Interference[i].RSSIDBm >= HeardDBm {
			s.Interference[i].Cost = 1
		}
	}
	return nil
}

func explain(text []byte, err error) error {
	if e, ok := errors.AsType[*json.SyntaxError](err); ok {
		return fmt.Errorf("%s: not valid JSON: %w", place(text, e.Offset), err)
	}
	if e, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		field := e.Field
		if field == "" {
			field = "the site"
		}
		return fmt.Errorf("%s: %s must be %s, not %.40s", place(text, e.Offset), field, describe(e.Type), e.Value)
	}
	if errors.Is(err, io.EOF) {
		return errors.New("the file is empty")
	}
	return fmt.Errorf("%s: the file ends too soon", place(text, int64(len(text))))
}

func describe(t reflect.Type) string {
	switch t.Kind() {
	case reflect.String:
		return "text in quotes"
	case reflect.Int:
		return "a whole number"
	case reflect.Float64:
		return "a number"
	case reflect.Bool:
		return "true or false"
	case reflect.Slice:
		return "a list"
	default:
		return "an object"
	}
}

func place(text []byte, offset int64) string {
	before := text[:min(offset, int64(len(text)))]
	return fmt.Sprintf("line %d, column %d", 1+bytes.Count(before, []byte("\n")), len(before)-bytes.LastIndexByte(before, '\n')-1)
}
