package report

import (
	"encoding/json"
	"html"
	"regexp"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

// A letter is what is left of a character once its escaping, case and accents are gone.
type letter struct {
	r rune
	// from and to are its bytes in the text. first is true if it starts a word.
	from, to int
	first    bool
}

var (
	// escape matches those of Go, JSON, URLs and HTML, however often they were applied. One character may take several.
	escape = regexp.MustCompile(`(?i:(?:\\+x|%(?:25)*)[c-f][0-9a-f](?:(?:\\+x|%(?:25)*)[89ab][0-9a-f])+|(?:\\+x|%(?:25)*)[0-9a-f]{2})` +
		`|\\+u[dD][89abAB][[:xdigit:]]{2}\\+u[[:xdigit:]]{4}|\\+u[[:xdigit:]]{4}|\\+U[[:xdigit:]]{8}|\\+[abfnrtv]|&(?:amp;)*#?\w{2,8};`)
	backslashes = regexp.MustCompile(`\\+`)
	percent     = regexp.MustCompile(`%(?:25)*([[:xdigit:]]{2})`)
)

func unescape(text string) string {
	if text[0] == '&' {
		return html.UnescapeString(strings.ReplaceAll(text, "amp;", ""))
	}
	quoted := `"` + backslashes.ReplaceAllString(percent.ReplaceAllString(text, `\x$1`), `\`) + `"`
	plain, err := strconv.Unquote(quoted)
	if err != nil && json.Unmarshal([]byte(quoted), &plain) != nil { // only JSON has surrogate pairs
		return text
	}
	return plain
}

// fold reduces a text to its letters, digits and symbols beyond ASCII, so that "Zoë's TV" and "ZOE%27S-tv" are the same.
func fold(text string) (letters []letter) {
	first := true
	add := func(plain string, from, to int) {
		for _, r := range norm.NFKD.String(plain) {
			switch {
			case unicode.Is(unicode.Mn, r):
				if n := len(letters) - 1; n >= 0 && !first {
					letters[n].to = to
				}
			case unicode.IsLetter(r) || unicode.IsDigit(r) || r >= utf8.RuneSelf && r != utf8.RuneError && unicode.IsSymbol(r):
				letters, first = append(letters, letter{unicode.ToLower(unicode.ToUpper(r)), from, to, first}), false
			default:
				first = true
			}
		}
	}
	escapes := escape.FindAllStringIndex(text, -1)
	for at := 0; at < len(text); {
		_, size := utf8.DecodeRuneInString(text[at:])
		plain := text[at : at+size]
		if len(escapes) > 0 && escapes[0][0] == at {
			size, escapes = escapes[0][1]-at, escapes[1:]
			plain = unescape(text[at : at+size])
		}
		add(plain, at, at+size)
		at += size
	}
	return letters
}
