package experiment

import (
	"errors"
	"regexp"
	"strings"

	"roost/internal/coordinator/config"
)

// The TOML library tells a value of the wrong type in these words, which name Go's types.
var (
	wrongType  = regexp.MustCompile(`cannot decode TOML .*(?:of type|into) (\S+)$`)
	wrongShape = regexp.MustCompile(`(?:cannot (?:decode|store)|unhandled|unexpected kind).*`)
)

// decode reads TOML strictly, and tells a fault in the words of the guide.
func decode[T any](text string, into *T, version *int) error {
	err := config.Decode([]byte(text), into, version)
	if err == nil {
		return nil
	}
	fault := strings.Replace(err.Error(), "docs/reference/configuration.md", "docs/guides/experiments.md", 1)
	if m := wrongType.FindStringSubmatch(fault); m != nil {
		fault = strings.Replace(fault, m[0], "the value must be "+describe(m[1]), 1)
	}
	return errors.New(wrongShape.ReplaceAllString(fault, "the key takes another kind of value, or other brackets"))
}

func describe(goType string) string {
	switch goType = strings.TrimPrefix(goType, "*"); {
	case strings.HasPrefix(goType, "["):
		return "a list in square brackets"
	case strings.HasPrefix(goType, "int"), strings.HasPrefix(goType, "uint"):
		return "a whole number"
	case strings.HasPrefix(goType, "float"):
		return "a number"
	case goType == "bool":
		return "true or false"
	case goType == "string":
		return "text in quotes"
	}
	return "of another kind"
}
