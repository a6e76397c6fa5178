package report

import (
	"example.com/contragen/runtime/internal/check/certificate"
	"example.com/contragen/runtime/internal/check/theorem"
)

// addTheorem copies a theorem's figures.
func (r *Report) addTheorem(t *theorem.Theorem) {
	total, first := t.Total(), t.Weakest(0)
	r.Basin, r.Receipts = &basin{Volume: total.Basin, NotGrown: r.result.NotGrown}, t.Receipts()
	r.InvariantSet = &invariantSet{Volume: total.Invariant, Level: t.Traps(0)[0].Facts().Level}
	if t.Certificate.All || t.Attractors() > 1 || first.Period.Hi != 0 {
		r.addAttractors(t)
	}
	if t.Attractors() == 1 {
		r.Trap, r.Basin.SublevelVolume = trapOf(t.Certificate, 0), first.OuterVolume
	}
	if t.Attractors() == 1 && first.Period.Hi == 0 {
		r.addEquilibrium(t, first)
	} else {
		r.Contraction = nil
	}
	if estimate := r.result.Estimate; estimate != nil {
		r.Basin.Estimate = estimate.Volume
	}
	if r.job.Model.Ranges() != nil {
		r.addPieces(t)
	}
}

func (r *Report) addEquilibrium(t *theorem.Theorem, claim certificate.Claim) {
	r.Equilibrium, r.Displacements = &enclosure{ends(claim.Enclosure)}, ends(t.Displacements())
	for _, e := range t.Eliminated(0) {
		r.Eliminated = append(r.Eliminated, eliminated{e.Name, e.Formula, [2]float64{e.Enclosure.Lo, e.Enclosure.Hi}})
	}
	if r.Contraction == nil {
		// A check sees only the cells that the claim needs, and an ellipsoid has none.
		facts := t.Traps(0)[0].Facts()
		r.Contraction = newContraction(facts.Cells, facts.Verified, facts.CellVolume)
		if facts.Cells == 0 || len(t.Certificate.Pieces) > 1 {
			r.Contraction.Volume = claim.Invariant
		}
	}
	c, near := r.Contraction, claim.Robustness
	c.Rate, c.Epsilon0 = claim.Rate, claim.Margin
	c.Overshoot, c.Disturbance, c.Near, c.NearRate = near.Overshoot, near.Disturbance, ends(near.Near), near.Rate
}

func (r *Report) addAttractors(t *theorem.Theorem) {
	r.Basin.Share, r.Basin.Box = t.Assigned(), t.Certificate.Domain
	for j := range t.Attractors() {
		claim := t.Weakest(j)
		a := attractor{Kind: "equilibrium", Trap: trapOf(t.Certificate, j), Enclosure: ends(claim.Enclosure), Rate: claim.Rate, Basin: basin{Volume: claim.Basin}}
		if claim.Period.Hi != 0 {
			a.Kind, a.Period = "orbit", &[2]float64{claim.Period.Lo, claim.Period.Hi}
		}
		r.Attractors = append(r.Attractors, a)
	}
}

// addPieces gives the figures of the first attractor in each piece.
func (r *Report) addPieces(t *theorem.Theorem) {
	for i, stored := range t.Certificate.Pieces {
		claim, p := stored.Attractors[0].Claim, r.newPiece(stored.Ranges)
		p.Rate, p.InvariantSet = claim.Rate, &invariantSet{claim.Invariant, t.Traps(0)[i].Facts().Level}
		p.Basin = &basin{Volume: claim.Basin, SublevelVolume: claim.OuterVolume}
		if claim.Period.Hi == 0 {
			p.Equilibrium = &enclosure{ends(claim.Enclosure)}
		}
		r.Pieces = append(r.Pieces, p)
	}
}

// trapOf names the kind of an attractor's trap, or "mixed" if that depends on the piece.
func trapOf(c *certificate.Certificate, attractor int) string {
	kind := c.Pieces[0].Attractors[attractor].Trap.Kind()
	for _, p := range c.Pieces {
		if p.Attractors[attractor].Trap.Kind() != kind {
			return "mixed"
		}
	}
	return kind
}
