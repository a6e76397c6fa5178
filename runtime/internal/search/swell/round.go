package swell

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"example.com/contragen/runtime/internal/check/shell"
	"example.com/contragen/runtime/internal/support/dense"
)

const (
	// V is to fall at this share of the slowest rate. More costs volume, and less costs cells.
	margin = 0.12
	// leeway is how much faster V may rise for each unit above the level.
	leeway = 8
	// overlap is the size in the last layer down to which V is to fall.
	overlap = 0.9
	// Outside the set, where it does not count yet, a miss is divided by this power of the size.
	fading = 5
	// ridge keeps the coefficients small.
	ridge = 1e-9
	// wall is the least V on the sphere.
	wall = 1.2
	// strictness weighs a witness, and anchoring all samples that keep V as it is, against all that pull at the edge.
	strictness, anchoring = 0.3, 0.02
	newtonSteps           = 25
)

// round fits the next candidate. With the last one, the search's best, every condition is linear in the next one's coefficients.
type round struct {
	*search
	next    *candidate
	squares *squares
	// tested holds the witness of each one-sided equation, which follow the others.
	tested []witness
}

// newRound starts from the best candidate in a new frame, and aims to lower V at its edge by a share.
func (s *search) newRound(basis *shell.Basis, pull float64) (r *round, ok bool) {
	terms := len(basis.Monomials)
	r = &round{search: s, next: s.reframe(basis), squares: newSquares(terms, ridge)}
	var aims []float64
	keep := func(samples []sample, count int, share, pull float64) {
		samples = samples[:min(count, len(samples))]
		for _, at := range samples {
			weight, aim := math.Sqrt(share/float64(len(samples)))/at.size, at.size
			if s.inDomain(at.x) {
				aim *= 1 - pull
			}
			values, _ := r.terms(at.x, nil)
			r.squares.equations = append(r.squares.equations, &equation{row: scaled(values, weight), target: weight * at.value})
			aims = append(aims, weight*aim)
		}
	}
	keep(s.outline.edge, 3*terms+200, 1, pull)
	keep(s.outline.inside, terms, anchoring, 0)
	keep(s.outline.anywhere, terms, anchoring, 0)
	ok = r.squares.improve(r.next.coefficients, 1)
	for i, aim := range aims {
		r.squares.equations[i].target = aim
	}
	return r, ok
}

// terms leaves out those below degree 2 from a first layer, whose V must be least at the centre.
func (r *round) terms(x, velocity []float64) (values, rates []float64) {
	if r.inner == nil {
		return r.next.terms(x, velocity, 2)
	}
	return r.next.terms(x, velocity, 0)
}

// condition returns what is asked of V at a witness. In the last set it must fall. Beyond that it may rise in
// proportion to its height above the level: so wherever the next set reaches, V falls there too.
func (r *round) condition(w witness) *equation {
	values, rates := r.terms(w.x, w.velocity)
	if w.velocity == nil {
		return &equation{row: scaled(values, -strictness), target: -strictness * wall, oneSided: true}
	}
	size := r.best.size(w.x)
	weight, leave := strictness/math.Pow(max(size, 1), fading), 0.0
	if size > 1 {
		leave = leeway
	}
	floats.Scale(weight/(size*r.rate), rates)
	floats.AddScaled(rates, -weight*leave, values)
	return &equation{row: rates, target: -weight * (margin + leave), oneSided: true}
}

func (r *round) test(witnesses []witness) {
	for _, w := range witnesses {
		r.tested, r.squares.equations = append(r.tested, w), append(r.squares.equations, r.condition(w))
	}
}

// tightest returns at most so many witnesses, those that the fit comes nearest to missing.
func (r *round) tightest(count int) []witness {
	for i, e := range r.squares.equations[len(r.squares.equations)-len(r.tested):] {
		r.tested[i].miss = e.residual(r.next.coefficients) / strictness
	}
	return worstOf(slices.Clone(r.tested), count)
}

// worstOf sorts witnesses by their misses, and returns at most so many.
func worstOf(witnesses []witness, count int) []witness {
	slices.SortFunc(witnesses, func(a, b witness) int { return cmp.Compare(b.miss, a.miss) })
	return witnesses[:min(count, len(witnesses))]
}

// effort says how a round goes about its fit.
type effort struct {
	// pull is the share by which V is to be lowered at the edge of the set.
	pull float64
	// Each of at most so many passes has climbs in proportion to thoroughness. They end once no miss is above goal.
	passes, thoroughness int
	// A fit that misses by more than tolerated is dropped.
	goal, tolerated float64
}

// advance runs a round, and returns the worst miss that its last hunts have found.
func (s *search) advance(ctx context.Context, basis *shell.Basis, e effort) (worst float64, err error) {
	r, ok := s.newRound(basis, e.pull)
	if !ok {
		return 0, errSpent
	}
	worst, err = r.fit(ctx, e)
	if err != nil || !(worst <= e.tolerated) {
		return worst, err
	}
	return worst, s.accept(ctx, r.next)
}

// accept makes a candidate the best one. The search is lost if its set is too small a part of its ball to be sampled.
func (s *search) accept(ctx context.Context, c *candidate) (err error) {
	s.best = c
	s.outline, err = s.trace(ctx, c)
	if err == nil && min(len(s.outline.inside), len(s.outline.edge)) < 100 {
		return errSpent
	}
	return err
}

// fit alternates between fitting and hunting.
func (r *round) fit(ctx context.Context, e effort) (worst float64, err error) {
	terms := len(r.next.Monomials)
	// The ball has moved.
	r.test(slices.DeleteFunc(r.witnesses, func(w witness) bool {
		radius := dense.Length(r.next.coordinates(w.x))
		return w.velocity == nil && radius < 0.9 || radius > 1.2
	}))
	worst = math.Inf(1)
	for pass := 0; pass < e.passes && worst > e.goal; pass++ {
		if !r.squares.improve(r.next.coefficients, newtonSteps) {
			return 0, errSpent
		}
		found, err := r.hunt(ctx, r.tightest(2*terms), (12+terms/3)*e.thoroughness)
		if err == nil {
			err = r.spend(ctx, productTime*float64(r.squares.work))
		}
		if err != nil {
			return 0, err
		}
		found = slices.DeleteFunc(found, func(w witness) bool { return !(w.miss > -margin && finite(w.x)) })
		found = worstOf(found, 8*terms+500)
		worst, r.squares.work = -margin, 0
		if len(found) > 0 {
			worst = found[0].miss
		}
		r.test(found)
	}
	r.witnesses = r.tightest(15*terms + 250*r.Model.Dim)
	return worst, nil
}
