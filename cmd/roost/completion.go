package main

import (
	"slices"
	"strings"

	"github.com/alecthomas/kong"
)

// Each script asks the hidden command complete, and offers files if that gives nothing.
var completions = map[string]string{
	"bash": `_roost() { mapfile -t COMPREPLY < <(roost complete "${COMP_WORDS[@]:1:COMP_CWORD}"); }
complete -o default -F _roost roost
`,
	"zsh": `_roost() { local -a found; found=(${(f)"$(roost complete "${(@)words[2,CURRENT]}")"}); if (($#found)); then compadd -a found; else _files; fi }
compdef _roost roost
`,
	"fish": `complete -c roost -a '(roost complete (commandline -opc)[2..] (commandline -ct | string collect -a))'
`,
}

type completionCmd struct {
	Shell string `arg:"" enum:"bash,zsh,fish" help:"bash, zsh or fish."`
}

func (c *completionCmd) Run(e env) error { return e.print(completions[c.Shell]) }

// complete returns the ways to finish the last word.
func complete(node *kong.Node, words []string) (found []string) {
	var flag *kong.Flag // one that waits for its value
	last, position := words[len(words)-1], 0
	for _, word := range words[:len(words)-1] {
		flags := slices.Concat(node.AllFlags(true)...)
		child := slices.IndexFunc(node.Children, func(n *kong.Node) bool { return n.Name == word })
		switch i := slices.IndexFunc(flags, func(f *kong.Flag) bool { return "--"+f.Name == word && !f.IsBool() }); {
		case flag != nil:
			flag = nil
		case i >= 0:
			flag = flags[i]
		case child >= 0:
			node = node.Children[child]
		case !strings.HasPrefix(word, "-"):
			position++
		}
	}
	switch {
	case flag != nil:
		found = flag.EnumSlice()
	case strings.HasPrefix(last, "-"):
		for _, f := range slices.Concat(node.AllFlags(true)...) {
			found = append(found, "--"+f.Name)
		}
	case position < len(node.Positional):
		found = node.Positional[position].EnumSlice()
	default:
		for _, child := range node.Children {
			found = append(found, child.Name)
		}
	}
	return slices.DeleteFunc(found, func(word string) bool { return word == "" || !strings.HasPrefix(word, last) })
}
