package config

import (
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/pelletier/go-toml/v2/unstable"
)

// The TOML library reads the whole text again for each unknown key, and holds each key against
// all before it in its table. So the keys are counted first. An experiment's file has room for fewer than maxKeys.
const maxUnknownKeys, maxKeys, maxKeyParts = 16, 30_000, 100

// A keyCount is taken of a text that is meant for the type root.
type keyCount struct {
	parser       unstable.Parser
	root         reflect.Type
	all, unknown int
	firstUnknown error
}

// countKeys refuses a text with too many. It sets version if the text has one, and leaves faults of syntax to the decoder.
func countKeys(text []byte, root reflect.Type, version *int) error {
	c := keyCount{root: root}
	c.parser.Reset(text)
	var table []string
	for c.parser.NextExpression() {
		e := c.parser.Expression()
		if e.Kind != unstable.KeyValue {
			table = nil
		}
		key, err := c.take(table, e)
		switch {
		case err != nil:
			return err
		case e.Kind != unstable.KeyValue:
			table = key
		case slices.Equal(key, []string{"version"}):
			if n, err := strconv.Atoi(string(e.Value().Data)); err == nil {
				*version = n
			}
		}
	}
	return nil
}

// take counts a table's heading, or a key and those in its value. It gives the whole key.
func (c *keyCount) take(table []string, n *unstable.Node) (key []string, err error) {
	key = slices.Clone(table)
	var place unstable.Range
	for parts := n.Key(); parts.Next() && len(key) <= maxKeyParts; {
		key, place = append(key, string(parts.Node().Data)), parts.Node().Raw
	}
	line := func() int { return c.parser.Shape(place).Start.Line }
	c.all++
	if typeAt(c.root, key) == nil {
		c.unknown++
		if c.firstUnknown == nil {
			c.firstUnknown = noSuchKey(line(), key)
		}
	}
	switch {
	case c.unknown > maxUnknownKeys:
		return nil, c.firstUnknown
	case len(key) > maxKeyParts:
		return nil, fmt.Errorf("line %d: tables are nested deeper than the limit of %d", line(), maxKeyParts)
	case c.all > maxKeys:
		return nil, fmt.Errorf("line %d: there are more keys than the limit of %d", line(), maxKeys)
	case n.Kind == unstable.KeyValue:
		return key, c.within(key, n.Value())
	}
	return key, nil
}

// within counts the keys in a list or an inline table.
func (c *keyCount) within(key []string, value *unstable.Node) (err error) {
	for children := value.Children(); err == nil && children.Next(); {
		if child := children.Node(); child.Kind == unstable.KeyValue {
			_, err = c.take(key, child)
		} else {
			err = c.within(key, child)
		}
	}
	return err
}

func noSuchKey(line int, key []string) error {
	return fmt.Errorf("line %d: there is no key %.60q; docs/reference/configuration.md lists the keys", line, strings.Join(key, "."))
}
