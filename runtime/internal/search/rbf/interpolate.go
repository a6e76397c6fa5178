package rbf

import (
	"context"
	"slices"

	"example.com/contragen/runtime/internal/support/grid"
	"example.com/contragen/runtime/internal/support/parallel"
	"example.com/contragen/runtime/system"
)

const (
	// taps is the number of coarse values that a quintic passes through.
	taps = 6
	// tapsBelow is how many of them come before the coarse interval.
	tapsBelow = 2
)

// stencilRange returns the coarse indices that the fine ones from lo up to hi need.
func stencilRange(lo, hi, factor int) (int, int) {
	if factor == 1 {
		return lo, hi
	}
	return lo/factor - tapsBelow, (hi-1)/factor - tapsBelow + taps
}

// lagrange holds the weight of each tap for each phase: the place of a fine
// index in its coarse interval. It has the matrix both ways round.
type lagrange struct{ byPhase, byTap []float64 }

func newLagrange(factor int) lagrange {
	l := lagrange{make([]float64, factor*taps), make([]float64, factor*taps)}
	for phase := range factor {
		for tap := range taps {
			weight := 1.0
			for other := range taps {
				if other != tap {
					weight *= float64(phase-(other-tapsBelow)*factor) / float64((tap-other)*factor)
				}
			}
			l.byPhase[phase*taps+tap], l.byTap[tap*factor+phase] = weight, weight
		}
	}
	return l
}

// interpolant refines values on a coarse grid one axis at a time, from the last
// to the first. Coarse index i lies at fine index i·factor, whatever the block.
type interpolant struct {
	coarse  *grid.Values
	isa     system.ISA
	factors grid.Index
	weights [system.MaxGridDimension]lagrange
	// axes lists the axes to refine, in order.
	axes    []int
	scratch func(worker int) *interpolantScratch
}

type interpolantScratch struct {
	rows     []int
	from, to []float64
}

// Interpolate returns the values of a smooth function with width components on a block of g's vertices.
// It samples the function on a grid whose steps are longer by the factors, one of which is above 1.
func Interpolate(ctx context.Context, pool parallel.Pool, g grid.Grid, vertices grid.Block, factors grid.Index, width int, sample func(coarse grid.Grid) grid.Source) (grid.Source, error) {
	p := &interpolant{isa: pool.ISA, factors: factors}
	p.scratch = parallel.PerWorker(pool, func() *interpolantScratch { return new(interpolantScratch) })
	for r := g.Dim - 1; r >= 0; r-- {
		if factors[r] > 1 {
			g.Step[r] *= float64(factors[r])
			p.axes, p.weights[r] = append(p.axes, r), newLagrange(factors[r])
		}
	}
	var err error
	p.coarse, err = grid.Store(ctx, pool, sample(g), p.stencil(vertices), width)
	if err != nil {
		return nil, err
	}
	return p, nil
}

// stencil returns the coarse vertices that a block of fine ones needs.
func (p *interpolant) stencil(vertices grid.Block) grid.Block {
	for r := range vertices.Dim {
		vertices.Lo[r], vertices.Hi[r] = stencilRange(vertices.Lo[r], vertices.Hi[r], p.factors[r])
	}
	return vertices
}

// Fill implements grid.Source.
func (p *interpolant) Fill(worker int, vertices grid.Block, planes []float64) bool {
	if vertices.Count() == 0 {
		return false
	}
	scratch, stencil := p.scratch(worker), p.stencil(vertices)
	scratch.rows = scratch.rows[:0]
	for first := range stencil.Rows() {
		scratch.rows = append(scratch.rows, p.coarse.Block.Offset(first))
	}
	if p.vanishes(scratch.rows, stencil.RowLen()) {
		return false
	}
	for c := range p.coarse.Width {
		component, length := p.component(c), stencil.RowLen()
		scratch.from = scratch.from[:0]
		for _, row := range scratch.rows {
			scratch.from = append(scratch.from, component[row:][:length]...)
		}
		shape := stencil
		for stage, axis := range p.axes {
			to := planes[c*system.Plane:]
			shape.Lo[axis], shape.Hi[axis] = vertices.Lo[axis], vertices.Hi[axis]
			if stage < len(p.axes)-1 {
				scratch.to = slices.Grow(scratch.to[:0], shape.Count())
				to = scratch.to
			}
			p.refine(to[:shape.Count()], scratch.from, &shape, axis, stencil.Len(axis))
			if stage < len(p.axes)-1 {
				scratch.from, scratch.to = to[:shape.Count()], scratch.from
			}
		}
	}
	return true
}

func (p *interpolant) component(c int) []float64 {
	return p.coarse.Data[c*p.coarse.Block.Count():]
}

func (p *interpolant) vanishes(rows []int, length int) bool {
	for c := range p.coarse.Width {
		component := p.component(c)
		for _, row := range rows {
			if !allZero(component[row:][:length]) {
				return false
			}
		}
	}
	return true
}

// refine fills a block of the given shape from one that has coarseLen coarse indices along the axis.
func (p *interpolant) refine(to, from []float64, shape *grid.Block, axis, coarseLen int) {
	factor, weights := p.factors[axis], p.weights[axis]
	length, inner := shape.Len(axis), shape.Strides()[axis]
	outer := len(to) / (length * inner)
	phase := shape.Lo[axis] % factor
	for done, interval := 0, 0; done < length; interval++ {
		phases := min(factor-phase, length-done)
		if inner == 1 {
			blend(p.isa, to[done:], from[interval:], weights.byTap[phase:], length, coarseLen, factor, outer, phases)
		} else {
			for slab := range outer {
				blend(p.isa, to[(slab*length+done)*inner:], weights.byPhase[phase*taps:], from[(slab*coarseLen+interval)*inner:],
					inner, taps, inner, phases, inner)
			}
		}
		done, phase = done+phases, 0
	}
}
