package interpret

import (
	"math"

	"example.com/contragen/runtime/internal/check/tape"
	"example.com/contragen/runtime/interval"
	"example.com/contragen/runtime/system"
)

// taped computes f and Df from a tape, by forward differentiation.
type taped struct {
	system.Kernels
	*tape.Tape
	// weights holds the middle of the constant and then of each weight, for all sums in turn.
	weights []float64
	// values holds one number for each node, and gradients Dim of them.
	values, slopes, gradients []float64
	enclosures, slopeBounds   []interval.Interval
}

// OnTape returns kernels whose Field, Jacobian and Enclose run a tape. The others are those of rest.
// If that is nil, they find nothing smooth and pass no test.
func OnTape(t *tape.Tape, rest system.Kernels) system.Kernels {
	if rest == nil {
		rest = gridless{}
	}
	k := &taped{Kernels: rest, Tape: t, values: make([]float64, len(t.Nodes)), slopes: make([]float64, len(t.Nodes))}
	k.gradients, k.enclosures = make([]float64, len(t.Nodes)*t.Dim), make([]interval.Interval, len(t.Nodes))
	k.slopeBounds = make([]interval.Interval, len(k.gradients))
	for _, n := range t.Nodes {
		if n.Op == tape.Linear {
			k.weights = append(k.weights, n.Constant.Mid())
		}
		for _, term := range n.Terms {
			k.weights = append(k.weights, term.Weight.Mid())
		}
	}
	return k
}

func (k *taped) Field(x, f []float64) {
	v, weights := k.values, k.weights
	for i := range k.Nodes {
		switch n := &k.Nodes[i]; n.Op {
		case tape.Variable:
			v[i] = x[n.A]
		case tape.Linear:
			sum := weights[0]
			for j, w := range weights[1 : 1+len(n.Terms)] {
				sum += float64(w * v[n.Terms[j].Node])
			}
			v[i], weights = sum, weights[1+len(n.Terms):]
		case tape.Product:
			v[i] = v[n.A] * v[n.B]
		case tape.Apply:
			v[i], k.slopes[i] = n.Function.At(v[n.A])
		default:
			v[i] = math.NaN()
		}
	}
	for r, output := range k.Outputs {
		f[r] = v[output]
	}
}

func (k *taped) Jacobian(x, f, df []float64) {
	k.Field(x, f)
	clear(k.gradients)
	dim, weights := k.Dim, k.weights
	for i := range k.Nodes {
		gradient := k.gradients[i*dim:][:dim]
		add := func(weight float64, node int) {
			for j, g := range k.gradients[node*dim:][:dim] {
				gradient[j] += float64(weight * g)
			}
		}
		switch n := &k.Nodes[i]; n.Op {
		case tape.Variable:
			gradient[n.A] = 1
		case tape.Linear:
			for j := range n.Terms {
				add(weights[1+j], n.Terms[j].Node)
			}
			weights = weights[1+len(n.Terms):]
		case tape.Product:
			add(k.values[n.A], n.B)
			add(k.values[n.B], n.A)
		case tape.Apply:
			add(k.slopes[i], n.A)
		}
	}
	for r, output := range k.Outputs {
		copy(df[r*dim:], k.gradients[output*dim:][:dim])
	}
}

// Enclose gives the hull of the slopes on a box that meets a kink, and nothing defined unless all nodes are.
func (k *taped) Enclose(x, f, df []interval.Interval) {
	dim, v := k.Dim, k.enclosures
	defined := k.Tape.Enclose(x, v)
	clear(k.slopeBounds)
	for i := range k.Nodes {
		gradient := k.slopeBounds[i*dim:][:dim]
		add := func(weight interval.Interval, node int) {
			for j, g := range k.slopeBounds[node*dim:][:dim] {
				gradient[j] = gradient[j].Add(weight.Mul(g))
			}
		}
		switch n := &k.Nodes[i]; n.Op {
		case tape.Variable:
			gradient[n.A] = interval.Point(1)
		case tape.Linear:
			for _, term := range n.Terms {
				add(term.Weight, term.Node)
			}
		case tape.Product:
			add(v[n.A], n.B)
			add(v[n.B], n.A)
		case tape.Apply:
			var c [2]interval.Interval
			n.Function.Expand(v[n.A], c[:])
			add(c[1], n.A)
		}
	}
	for r, output := range k.Outputs {
		f[r] = v[output]
		copy(df[r*dim:], k.slopeBounds[output*dim:][:dim])
		for j := 0; j < dim && !defined; j++ {
			f[r], df[r*dim+j] = interval.Undefined(), interval.Undefined()
		}
	}
}

// gridless stands in for the kernels of a system that has no grid.
type gridless struct {
	// Kernels is nil. It leaves open the three methods that taped has, and the two that are not called.
	system.Kernels
}

func (gridless) Bounds([]interval.Interval, []float64) (b2, b3 float64, smooth bool) {
	return 0, 0, false
}
func (gridless) FieldTile(*system.Tile)                            {}
func (gridless) MetricTile(*system.Tile)                           {}
func (gridless) Positive([]float64, []int, []float64, int) uint64  { return 0 }
func (gridless) Contracts([]float64, []int, []float64, int) uint64 { return 0 }
func (gridless) Decreases([]float64, []int, []float64, int) uint64 { return 0 }
func (gridless) Block(_, _ []float64, _ int)                       {}
