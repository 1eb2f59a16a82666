package testbed

import (
	"roost/internal/server/web"
	"roost/testbed/internal/onoff"
)

// Comparer returns what the page's button runs on a real site: the live experiment of Roost on against off. version is the program's.
func Comparer(version string) web.Comparer { return onoff.Comparer(version, 1) }

func (d Demo) comparer() web.Comparer { return onoff.Comparer("demo", max(1, d.Speed)) }
