// Package openwrt reads and writes UCI files, calls netifd, and holds the files that get installed on an AP.
package openwrt

import (
	"fmt"
	"slices"
	"strings"
)

// A Section is a "config" block of a UCI file.
type Section struct {
	Type, Name string
	Options    []Option
	Line       int
}

// An Option is an "option" line or one "list" line.
type Option struct {
	Name, Value string
	List        bool
	Line        int
}

// ParseUCI reads the text of a UCI file. Its errors start with a line number.
func ParseUCI(text string) ([]Section, error) {
	var sections []Section
	for s := (scanner{rest: text, line: 1}); s.rest != ""; {
		line := s.line
		words, err := s.statement()
		if err != nil {
			return nil, fmt.Errorf("%d: %w", line, err)
		}
		if len(words) == 0 {
			continue
		}
		keyword := strings.ToLower(words[0])
		if i := slices.Index([]string{"p", "c", "o", "l"}, keyword); i >= 0 {
			keyword = []string{"package", "config", "option", "list"}[i]
		}
		switch {
		case keyword == "package" && len(words) == 2:
		case keyword == "config" && (len(words) == 2 || len(words) == 3):
			sections = append(sections, Section{Type: words[1], Name: strings.Join(words[2:], ""), Line: line})
		case keyword == "config", keyword == "package":
			return nil, fmt.Errorf("%d: write this line as: config TYPE 'NAME'", line)
		case keyword != "option" && keyword != "list":
			return nil, fmt.Errorf("%d: a line starts with config, option or list, not %.20q", line, words[0])
		case len(sections) == 0:
			return nil, fmt.Errorf("%d: %s comes before any config line", line, keyword)
		case keyword == "option" && (len(words) == 2 || len(words) == 3 && words[2] == ""): // to uci, that is unset
		case len(words) != 3:
			return nil, fmt.Errorf("%d: write this line as: %s NAME 'VALUE'", line, keyword)
		default:
			last := &sections[len(sections)-1]
			last.Options = append(last.Options, Option{Name: words[1], Value: words[2], List: keyword == "list", Line: line})
		}
	}
	return sections, nil
}

type scanner struct {
	rest string
	line int
}

func (s *scanner) next() byte {
	c := s.rest[0]
	s.rest = s.rest[1:]
	if c == '\n' {
		s.line++
	}
	return c
}

// statement splits the text up to the next newline or semicolon into words, as a shell does.
func (s *scanner) statement() (words []string, err error) {
	var word []byte
	var quote byte
	inWord := false
	flush := func() {
		if inWord {
			words = append(words, string(word))
		}
		word, inWord = word[:0], false
	}
	for s.rest != "" {
		switch c := s.next(); {
		case c == '\\' && quote != '\'' && s.rest != "":
			c = s.next()
			if c != '\n' {
				word, inWord = append(word, c), true
			}
		case quote != 0 && c == quote:
			quote = 0
		case quote != 0:
			word = append(word, c)
		case c == '\'' || c == '"':
			quote, inWord = c, true
		case c == '#':
			for s.rest != "" && s.rest[0] != '\n' {
				s.next()
			}
		case c == '\n' || c == ';':
			flush()
			return words, nil
		case c == ' ' || c == '\t' || c == '\r':
			flush()
		default:
			word, inWord = append(word, c), true
		}
	}
	if quote != 0 {
		return nil, fmt.Errorf("the quote %c is never closed", quote)
	}
	flush()
	return words, nil
}

// String gives the section as UCI text.
func (s Section) String() string {
	var b strings.Builder
	b.WriteString("config " + s.Type)
	if s.Name != "" {
		b.WriteString(" " + quote(s.Name))
	}
	for _, o := range s.Options {
		keyword := "option"
		if o.List {
			keyword = "list"
		}
		fmt.Fprintf(&b, "\n\t%s %s %s", keyword, o.Name, quote(o.Value))
	}
	return b.String() + "\n"
}

func quote(s string) string { return "'" + strings.ReplaceAll(s, "'", `'\''`) + "'" }

// ParseBool reads an option that is on or off.
func ParseBool(value string) (bool, error) {
	switch strings.ToLower(value) {
	case "1", "yes", "on", "true", "enabled":
		return true, nil
	case "0", "no", "off", "false", "disabled":
		return false, nil
	}
	return false, fmt.Errorf("%.20q is not 1 or 0", value)
}
