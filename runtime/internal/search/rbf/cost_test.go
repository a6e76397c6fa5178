package rbf

import (
	"errors"
	"testing"

	"example.com/contragen/runtime/internal/search/cholesky"
	"example.com/contragen/runtime/internal/support/parallel"
)

// cost returns the memory and the operations that fitting the metric, or else
// the Lyapunov-like function, takes at most. It needs no Kernels. An invalid problem costs nothing.
func (p Problem) cost(metric bool) (bytes int, flops float64) {
	if p.validate() != nil {
		return 0, 0
	}
	x := cloud{p.Dim, p.Points}.distinct()
	envelope := cheapestOrdering(parallel.Pool{}, x.stretched(p.origin(), p.Scale, p.Shape.C)).envelope(p.width(metric))
	if p.Generic {
		return bandBytes(envelope), bandFlops(envelope)
	}
	// The exact count visits every block, which takes too long for a huge matrix.
	bytes = cholesky.EnvelopeBytes(envelope)
	if bytes > 1<<34 {
		return bytes, bandFlops(envelope)
	}
	return bytes, cholesky.EnvelopeFlops(envelope)
}

func bandFlops(envelope []int) float64 {
	n, k := float64(len(envelope)), float64(bandwidth(envelope)+1)
	return k * k * (n - 2*k/3)
}

func TestAFarTooLargeMatrixIsRefusedFromASample(t *testing.T) {
	p := problem(2, nil, cubePoints(2, 1, 0.01), Shape{6, 4, 0.25})
	pool := parallel.Pool{MemoryLimit: 1 << 30}
	// Every pair of points is within one support.
	order := 3 * float64(len(p.Points)/2)
	tooLarge, ok := errors.AsType[*parallel.MemoryError](p.fitsRoughly(pool, true))
	if !ok || float64(tooLarge.Need) < 1.9*order*order || float64(tooLarge.Need) > 2.1*order*order {
		t.Errorf("got %v for a dense matrix of order %v", tooLarge, order)
	}
	p.Shape.C = 80
	if need, _ := p.cost(true); need > pool.MemoryLimit || p.fitsRoughly(pool, true) != nil {
		t.Errorf("a matrix of %d bytes: %v", need, p.fitsRoughly(pool, true))
	}
}
