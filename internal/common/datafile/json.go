package datafile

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

	"roost/internal/common/jsonlimit"
)

// ExplainJSON words an error of encoding/json for whoever wrote the text.
func ExplainJSON(text []byte, err error) error {
	if e, ok := errors.AsType[*jsonlimit.Error](err); ok {
		return fmt.Errorf("%s: %w", Place(text, e.Offset), err)
	}
	if e, ok := errors.AsType[*json.SyntaxError](err); ok {
		switch cutShort := e.Error() == "unexpected end of JSON input" || e.Offset == int64(len(text)) && strings.HasPrefix(e.Error(), "invalid character ' '"); {
		case len(bytes.TrimSpace(text)) == 0:
			return ExplainJSON(text, io.EOF)
		case cutShort:
			return ExplainJSON(text, io.ErrUnexpectedEOF)
		}
		return fmt.Errorf("%s: not valid JSON: %w", Place(text, e.Offset), err)
	}
	if e, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		found := strings.NewReplacer("bool", "true or false", "array", "a list", "object", "an object").Replace(e.Value)
		return fmt.Errorf("%s: %.100s must be %s, not %.40s", Place(text, e.Offset), cmp.Or(keyPath(e.Field), "the file"), Wanted(e.Type, "an object"), found)
	}
	switch {
	case errors.Is(err, io.EOF):
		return errors.New("the file is empty")
	case errors.Is(err, io.ErrUnexpectedEOF):
		return fmt.Errorf("%s: the file ends too soon", Place(text, int64(len(text))))
	}
	return err
}

// keyPath turns the decoder's path into the file's. In a format whose keys are named by tags,
// which are in lower case, a name with a capital is that of an embedded struct, and is not in the file.
func keyPath(field string) string {
	names := strings.Split(field, ".")
	last := names[len(names)-1]
	if last != strings.ToLower(last) {
		return strings.ToLower(field)
	}
	return strings.Join(slices.DeleteFunc(names, func(name string) bool { return name != strings.ToLower(name) }), ".")
}

// Wanted says what a file must have for a type. object is its format's word for a struct or a map.
func Wanted(t reflect.Type, object string) string {
	switch zero := reflect.Zero(t); {
	case t.Kind() == reflect.Pointer:
		return Wanted(t.Elem(), object)
	case t.Kind() == reflect.String:
		return "text in quotes"
	case t.Kind() == reflect.Bool:
		return "true or false"
	case t.Kind() == reflect.Slice, t.Kind() == reflect.Array:
		return "a list"
	case zero.CanInt():
		return "a whole number"
	case zero.CanUint():
		return "a whole number from 0 up"
	case zero.CanFloat():
		return "a number"
	}
	return object
}

// Place gives the line and column of an offset.
func Place(text []byte, offset int64) string {
	before := text[:min(offset, int64(len(text)))]
	return fmt.Sprintf("line %d, column %d", 1+bytes.Count(before, []byte("\n")), len(before)-bytes.LastIndexByte(before, '\n')-1)
}
