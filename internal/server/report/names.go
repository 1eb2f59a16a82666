package report

import (
	"fmt"
	"strings"
)

const (
	removed = "[secret]"
	// distinctLetters is the length from which a name is replaced also inside a longer word.
	distinctLetters = 7
	// maxNameBytes is longer than any name, path or password.
	maxNameBytes = 4 << 10
)

// A kind starts a pseudonym, such as ap-3.
type kind string

const (
	apName      kind = "ap"
	clientName  kind = "client"
	hostName    kind = "host"
	pathName    kind = "path"
	placeName   kind = "place"
	siteName    kind = "site"
	ssidName    kind = "ssid"
	stationName kind = "station"
	userName    kind = "user"
	// otherText is what may be a name, of an unknown kind.
	otherText kind = "text"
	secret    kind = "secret"
)

// names gives each name a pseudonym, and finds the names in a text. Pseudonyms are counted up, so none can be traced back.
type names struct {
	pseudonyms map[string]string
	counts     map[kind]int
	root       node
}

// A node is part of a trie of folded names. spellings are those that end at it.
type node struct {
	next      map[rune]*node
	spellings []string
}

// A span is a part of a text, and what replaces it.
type span struct {
	from, to int
	with     string
}

func (n *names) count(k kind) int {
	n.counts[k]++
	return n.counts[k]
}

// pseudonym returns that of a name, and makes one if it has none.
func (n *names) pseudonym(k kind, name string) string {
	if k == secret {
		n.pseudonyms[name] = removed
	} else if n.pseudonyms[name] == "" {
		n.pseudonyms[name] = fmt.Sprintf("%s-%d", k, n.count(k))
	}
	return n.pseudonyms[name]
}

// add has names replaced wherever they appear.
func (n *names) add(k kind, list ...string) {
	for _, name := range list {
		if name == "" || len(name) > maxNameBytes {
			continue
		}
		if n.pseudonyms[name] == "" {
			n.insert(name)
		}
		n.pseudonym(k, name)
	}
}

func (n *names) insert(name string) {
	at := &n.root
	for _, l := range fold(name) {
		if at.next == nil {
			at.next = map[rune]*node{}
		}
		if at.next[l.r] == nil {
			at.next[l.r] = &node{}
		}
		at = at.next[l.r]
	}
	at.spellings = append(at.spellings, name)
}

// whole returns the pseudonym of a text that is a name in some spelling, or nothing.
func (n *names) whole(text string) string {
	if p := n.pseudonyms[text]; p != "" {
		return p
	}
	at := &n.root
	for _, l := range fold(text) {
		if at = at.next[l.r]; at == nil {
			return ""
		}
	}
	if at == &n.root || len(at.spellings) == 0 {
		return ""
	}
	return n.pseudonyms[at.spellings[0]]
}

// find returns every place at which a name is. They may overlap.
func (n *names) find(text string) (spans []span) {
	letters := fold(text)
	for i, start := range letters {
		at := &n.root
		for j := i; j < len(letters); j++ {
			if at = at.next[letters[j].r]; at == nil {
				break
			}
			isWords := start.first && (j+1 == len(letters) || letters[j+1].first)
			if len(at.spellings) > 0 && (isWords || j+1-i >= distinctLetters) {
				spans = append(spans, n.spelled(text, start.from, letters[j].to, at.spellings))
			}
		}
	}
	for _, name := range n.root.spellings { // those of punctuation alone
		for at := 0; len(name) > 2 && strings.Contains(text[at:], name); {
			at += strings.Index(text[at:], name) + len(name)
			spans = append(spans, span{at - len(name), at, n.pseudonyms[name]})
		}
	}
	return spans
}

// spelled tells apart names that fold alike, such as Home and home!, by the longest that is there as it is written.
func (n *names) spelled(text string, from, to int, spellings []string) span {
	best, longest := span{from, to, n.pseudonyms[spellings[0]]}, 0
	for _, name := range spellings {
		lead := strings.Index(name, text[from:to])
		if lead >= 0 && lead <= from && len(name) > longest && strings.HasPrefix(text[from-lead:], name) {
			best, longest = span{from - lead, from - lead + len(name), n.pseudonyms[name]}, len(name)
		}
	}
	return best
}
