package assoc

import "slices"

// cliques returns sets of two or more radios that all share each other's airtime. Whichever
// of them is awake bears the airtime of all, so a limit on load holds for their sum.
func (p *problem) cliques() (all [][]int) {
	const maxTried = 24 // of a radio's sharers, so that a crowded channel does not cost their cube
	for r, sharers := range p.sharers {
		tried := sharers[:min(len(sharers), maxTried)]
		var covered []int
		for _, first := range tried {
			if !p.mutual(r, first) || slices.Contains(covered, first) {
				continue
			}
			clique := []int{r, first}
			for _, next := range tried {
				if !slices.ContainsFunc(clique, func(member int) bool { return !p.mutual(member, next) }) {
					clique = append(clique, next)
				}
			}
			slices.Sort(clique)
			all, covered = append(all, clique), append(covered, clique...)
		}
	}
	slices.SortFunc(all, slices.Compare)
	return slices.CompactFunc(all, slices.Equal)
}

// mutual reports whether each of two different managed radios bears the other's airtime.
func (p *problem) mutual(a, b int) bool {
	_, bearsB := slices.BinarySearch(p.sharers[a][1:], b)
	_, bearsA := slices.BinarySearch(p.sharers[b][1:], a)
	return a != b && bearsA && bearsB
}
