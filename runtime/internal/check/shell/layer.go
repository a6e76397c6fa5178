package shell

import (
	"math"
	"slices"
	"sync"

	"example.com/contragen/runtime/internal/check/bound"
	"example.com/contragen/runtime/internal/check/shape"
	"example.com/contragen/runtime/internal/check/tape"
	"example.com/contragen/runtime/internal/check/trap"
	"example.com/contragen/runtime/internal/support/dense"
	"example.com/contragen/runtime/interval"
)

// layer is a Layer that is well formed.
type layer struct {
	frame
	features *tape.Tape
	v        *polynomial
	// heights holds machines of the program that bounds V alone.
	heights sync.Pool
}

func newLayer(s trap.Setting, centre []float64, e *Layer) (*layer, error) {
	n := s.Model.Dim
	features, arguments := e.Features.Tape(n), n+e.Features.Count
	if features == nil || !e.Frame.Square(n) ||
		!Allowed(arguments, e.Degree) || len(e.Coefficients) != Terms(arguments, e.Degree) || slices.ContainsFunc(e.Coefficients, wild) {
		return nil, ErrShape
	}
	f, regular := newFrame(centre, e.Frame)
	if !regular {
		return nil, ErrShape
	}
	l := &layer{frame: f, features: features, v: newPolynomial(NewBasis(arguments, e.Degree), e.Coefficients)}
	heights := sync.OnceValue(func() *program { return l.newProgram(nil, nil) })
	l.heights.New = func() any { return heights().newMachine(s.Model.ISA) }
	return l, nil
}

func (l *layer) holds(set shape.Set) bool {
	if !l.seemsInside(set.Hull()) {
		return false
	}
	_, whole := l.fill(set)
	return whole
}

// seemsInside looks at the middle of a box, where most sets fail at less cost.
func (l *layer) seemsInside(box []interval.Ball) bool {
	x, offset := make([]float64, len(box)), make([]float64, len(box))
	for i, side := range box {
		x[i], offset[i] = side.Mid, side.Mid-l.centre[i]
	}
	z := l.rows.Apply(offset)
	return dense.Length(z) < 1 && l.v.near(append(z, approximate(l.features, x)...)) < 1
}

// fill is trap.Trap's Fill for the layer, by a set's hull in z.
func (l *layer) fill(set shape.Set) (share float64, whole bool) {
	m := l.heights.Get().(*machine)
	defer l.heights.Put(m)
	var near, far float64
	for j, row := range l.rows {
		z := set.Along(row, l.centre)
		inner := max(math.Abs(z.Mid)-z.Rad, 0)
		near, far = near+inner*inner, far+z.Mag()*z.Mag()
		m.centre[j][0], m.radii[j][0] = z.Mid, z.Rad
	}
	if !(near <= 1) {
		return 0, false
	}
	m.Run()
	least, most := m.least[0], m.most[0]
	switch {
	case most <= 1 && bound.Up(far) <= 1:
		return 1, true
	case least > 1:
		return 0, false
	case most-least < math.MaxFloat64:
		return min((1-least)/(most-least), 0.99), false
	}
	return 0x1p-20, false
}
