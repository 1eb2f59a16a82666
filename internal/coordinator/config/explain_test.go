package config

import (
	"strings"
	"testing"
)

func TestTypeErrorsNameNoGoType(t *testing.T) {
	type group struct {
		Count int `toml:"count"`
	}
	for text, want := range map[string]string{
		`seeds = 5`:                 "seeds must be a list in which each entry is a whole number from 0 up, and here is a whole number",
		`seeds = ["a"]`:             "from 0 up, and here is text",
		`seeds = [-1]`:              "seeds cannot be -1",
		`site = "office"`:           "site must be a table, not text",
		"[site]\ncount = 1.5":       "site.count must be a whole number, not a number with decimals",
		"[[site]]":                  "site must be a table, not a list of [[tables]]",
		"[[clients]]\ncount = true": "clients.count must be a whole number, not true or false",
		"clients = 4":               "clients must be a list of [[tables]], not a whole number",
		"clients = [{count = 'x'}]": "clients.count must be a whole number, not text",
		"[name]":                    "name must be text in quotes, not a table",
		"name.first = 1":            "there is no key name.first, or it cannot be a table",
		"name = 2026-01-05":         "name must be text in quotes, not a date or a time",
	} {
		var file struct {
			Name    string   `toml:"name"`
			Seeds   []uint64 `toml:"seeds"`
			Site    group    `toml:"site"`
			Clients []group  `toml:"clients"`
		}
		if err := Decode([]byte(text), &file, new(1)); err == nil || !strings.HasSuffix(err.Error(), want) {
			t.Errorf("%q: %v, want %s", text, err, want)
		}
	}
}
