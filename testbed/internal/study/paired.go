package study

// Paired estimates a measure in two cells, and the first less the second, over the seeds that both have.
func (r *Results) Paired(a, b Cell, measure string) (inA, inB, difference Estimate) {
	xs, ys := r.pairs(a, b, measure)
	inA, inB = estimate(xs), estimate(ys)
	for i := range xs {
		xs[i] -= ys[i]
	}
	return inA, inB, estimate(xs)
}
