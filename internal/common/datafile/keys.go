package datafile

import (
	"cmp"
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"
)

type key struct {
	name   string
	offset int
}

// UniqueKeys reports a key that an object has twice, of which encoding/json would silently take the last. The text must be valid JSON.
// As in that package, letter case does not count, except in the objects under the keys that are named as maps.
func UniqueKeys(text []byte, maps ...string) error {
	type object struct {
		first int // of keys
		isMap bool
	}
	var (
		open       []object
		keys       []key // of all open objects
		start, end int   // of the latest string, with its quotes
	)
	for i := 0; i < len(text); i++ {
		switch text[i] {
		case '"':
			start = i
			for i++; text[i] != '"'; i++ {
				if text[i] == '\\' {
					i++
				}
			}
			end = i + 1
		case ':':
			name := unquote(string(text[start:end]))
			if !open[len(open)-1].isMap {
				name = strings.ToLower(name)
			}
			keys = append(keys, key{name, start})
		case '{':
			open = append(open, object{len(keys), len(keys) > 0 && slices.Contains(maps, keys[len(keys)-1].name)})
		case '}':
			first := open[len(open)-1].first
			if k, found := repeated(keys[first:]); found {
				return fmt.Errorf("%s: the key %.40q is given twice", Place(text, int64(k.offset+1)), k.name)
			}
			open, keys = open[:len(open)-1], keys[:first]
		}
	}
	return nil
}

func unquote(quoted string) string {
	if !strings.Contains(quoted, `\`) {
		return quoted[1 : len(quoted)-1]
	}
	var text string
	_ = json.Unmarshal([]byte(quoted), &text) // it is valid
	return text
}

// repeated sorts the keys. It lets pass those that only became alike when a writer replaced bytes that were not UTF-8.
func repeated(keys []key) (_ key, found bool) {
	slices.SortFunc(keys, func(a, b key) int { return cmp.Or(strings.Compare(a.name, b.name), a.offset-b.offset) })
	for i := 1; i < len(keys); i++ {
		if keys[i].name == keys[i-1].name && !strings.ContainsRune(keys[i].name, utf8.RuneError) {
			return keys[i], true
		}
	}
	return key{}, false
}
