package score

// pivoted is the route that is right for every model, and the one judge of rank.
type pivoted struct{}

func (pivoted) claim(p *plan, pending []int) ([]int, error) {
	for _, i := range pending {
		p.queue(func(s *scorer) error { return s.redo(i) })
	}
	return nil, nil
}

// redo scores model i by pivoted QR.
func (s *scorer) redo(i int) error {
	if err := s.pivoted.Factor(s.ctx, s.d, s.models[i]); err != nil {
		return err
	}
	s.dst[i] = Score{s.pivoted.RSS * s.d.TSS, s.pivoted.Rank}
	s.redone++
	k := len(s.models[i]) + 1
	return s.poll(k, k, min(s.d.N, s.d.P))
}
