package jsonlimit

import (
	"bytes"
	"cmp"
	"encoding/json"
	"reflect"
	"strings"
	"sync"
)

// mapBytes is what a map takes before its first entry.
const mapBytes = 48

// A shape is what encoding/json makes of a value. That of a value which it skips, or leaves to the type, is nil.
type shape struct {
	// path is like radios.channels, and has [] for an entry that is itself a list or a map.
	path string
	// ownBytes is what the value takes beyond its place in its parent, and entryBytes what each of its entries takes.
	ownBytes, entryBytes int64
	entry                *shape
	// fields is nil unless it is a struct.
	fields []field
}

type field struct {
	name []byte
	*shape
}

var shapes sync.Map // from a reflect.Type to its *shape

func shapeOf(t reflect.Type) *shape {
	s, known := shapes.Load(t)
	if !known {
		s, _ = shapes.LoadOrStore(t, newShape(t, ""))
	}
	return s.(*shape)
}

// newShape is for a type that does not hold itself.
func newShape(t reflect.Type, path string) *shape {
	if reflect.PointerTo(t).Implements(reflect.TypeFor[json.Unmarshaler]()) {
		return nil
	}
	s := &shape{path: path}
	switch t.Kind() {
	case reflect.Pointer:
		if s = newShape(t.Elem(), path); s != nil {
			s.ownBytes += int64(t.Elem().Size())
		}
	case reflect.Slice:
		s.entry, s.entryBytes = newShape(t.Elem(), path+"[]"), int64(t.Elem().Size())
	case reflect.Map:
		s.entry, s.entryBytes, s.ownBytes = newShape(t.Elem(), path+"[]"), int64(t.Key().Size()+t.Elem().Size()), mapBytes
	case reflect.Struct:
		s.fields = fieldsOf(t, strings.TrimSuffix(path, "[]"))
	default:
	}
	return s
}

func fieldsOf(t reflect.Type, path string) []field {
	fields := []field{}
	for f := range t.Fields() {
		name, _, _ := strings.Cut(f.Tag.Get("json"), ",")
		switch {
		case f.Anonymous && name == "" && f.Type.Kind() == reflect.Struct:
			fields = append(fields, fieldsOf(f.Type, path)...)
		case f.IsExported() && name != "-":
			name = cmp.Or(name, strings.ToLower(f.Name))
			fields = append(fields, field{[]byte(name), newShape(f.Type, strings.TrimPrefix(path+"."+name, "."))})
		}
	}
	return fields
}

// field finds one as encoding/json does, in any letter case.
func (s *shape) field(name []byte) (_ *shape, known bool) {
	for _, f := range s.fields {
		if bytes.EqualFold(f.name, name) {
			return f.shape, true
		}
	}
	return nil, false
}
