package config

import (
	"cmp"
	"encoding"
	"fmt"
	"reflect"
	"regexp"
	"strings"

	"github.com/pelletier/go-toml/v2"

	"roost/internal/common/datafile"
)

var (
	// mismatch and overflow are the TOML library's errors that name a Go type.
	mismatch = regexp.MustCompile(`^cannot (?:decode TOML|store an?) (.+?) (?:into|in a) (.+)`)
	overflow = regexp.MustCompile(`value (\S+) cannot be stored in`)
	// tomlWords are ours for what the library has found.
	tomlWords = map[string]string{
		"string": "text", "integer": "a whole number", "float": "a number with decimals", "boolean": "true or false",
		"array": "a list", "table": "a table", "inline table": "a table", "array table": "a list of [[tables]]",
	}
)

// explain words an error in the terms of the file, which was decoded into a root.
func explain(e *toml.DecodeError, root reflect.Type) string {
	text, key := strings.TrimPrefix(e.Error(), "toml: "), "the value"
	if len(e.Key()) > 0 {
		key = strings.Trim(fmt.Sprintf("%.60q", strings.Join(e.Key(), ".")), `"`)
	}
	if parts := overflow.FindStringSubmatch(text); parts != nil {
		return fmt.Sprintf("%s cannot be %s", key, parts[1])
	}
	parts := mismatch.FindStringSubmatch(text)
	if parts == nil {
		return text
	}
	found, known := tomlWords[parts[1]]
	if !known {
		found = "a date or a time"
	}
	t := typeAt(root, e.Key())
	if t == nil {
		return fmt.Sprintf("there is no key %s, or it cannot be %s", key, found)
	}
	if name, inner := inlineField(t, parts[2]); inner != nil {
		key, t = key+"."+name, inner
	}
	if t.Kind() == reflect.Slice && wanted(t) == "a list" { // the library does not tell a bad list from a bad entry
		return fmt.Sprintf("%s must be a list in which each entry is %s, and here is %s", key, wanted(t.Elem()), found)
	}
	return fmt.Sprintf("%s must be %s, not %s", key, wanted(t), found)
}

// inlineField finds the field of a table that the library names as its target, since its keys stop at an inline table.
func inlineField(table reflect.Type, target string) (name string, t reflect.Type) {
	if table.Kind() == reflect.Slice {
		table = table.Elem()
	}
	if table.Kind() != reflect.Struct {
		return "", nil
	}
	for _, f := range reflect.VisibleFields(table) {
		if strings.Contains(target, table.String()+"."+f.Name+" ") {
			name, _, _ = strings.Cut(f.Tag.Get("toml"), ",")
			return name, f.Type
		}
	}
	return "", nil
}

func wanted(t reflect.Type) string {
	if reflect.PointerTo(t).Implements(reflect.TypeFor[encoding.TextUnmarshaler]()) {
		return "text in quotes"
	}
	if t.Kind() == reflect.Slice && wanted(t.Elem()) == "a table" {
		return "a list of [[tables]]"
	}
	return datafile.Wanted(t, "a table")
}

// typeAt follows a key from a type. It gives nil if the key leads nowhere.
func typeAt(t reflect.Type, key []string) reflect.Type {
	if len(key) == 0 || t.Kind() == reflect.Interface {
		return t
	}
	switch t.Kind() {
	case reflect.Pointer, reflect.Slice:
		return typeAt(t.Elem(), key)
	case reflect.Map:
		return typeAt(t.Elem(), key[1:])
	case reflect.Struct:
		for _, f := range reflect.VisibleFields(t) {
			if name, _, _ := strings.Cut(f.Tag.Get("toml"), ","); strings.EqualFold(cmp.Or(name, f.Name), key[0]) {
				return typeAt(f.Type, key[1:])
			}
		}
	default:
	}
	return nil
}
