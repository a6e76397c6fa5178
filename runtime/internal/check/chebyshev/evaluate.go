package chebyshev

import (
	"math"
	"slices"

	"example.com/contragen/runtime/internal/check/tape"
	"example.com/contragen/runtime/interval"
)

var one = Polynomial(1)

// Evaluate encloses f(x), and in slopes[i][j] component i of Df(x) times column j of
// directions, which has a row for each variable. On a kink Df stands for the slopes
// of all chords. It reports false unless f is defined and Lipschitz on all of x.
func Evaluate(t *tape.Tape, x []Model, directions [][]Model) (f []Model, slopes [][]Model, defined bool) {
	values, rows := slices.Grow(slices.Clone(x), len(t.Nodes)), slices.Clone(directions)
	// A node's slope is Σ factors[i] times the slope of node sources[i].
	var factors, terms []Model
	var sources []int
	for _, node := range t.Nodes[t.Dim:] {
		factors, terms, sources = factors[:0], terms[:0], sources[:0]
		var value Model
		switch node.Op {
		case tape.Linear:
			for _, term := range node.Terms {
				factors, terms = append(factors, Constant(term.Weight.Ball())), append(terms, values[term.Node])
				sources = append(sources, term.Node)
			}
			value = Dot(append(factors, Constant(node.Constant.Ball())), append(terms, one))
		case tape.Product:
			value = values[node.A].Mul(values[node.B])
			factors, sources = append(factors, values[node.B], values[node.A]), append(sources, node.A, node.B)
		case tape.Apply:
			var slope Model
			value, slope = Apply(node.Function, values[node.A])
			factors, sources = append(factors, slope), append(sources, node.A)
		default:
			return nil, nil, false
		}
		if !value.Range().Finite() {
			return nil, nil, false
		}
		row := make([]Model, len(directions[0]))
		for j := range row {
			terms = terms[:0]
			for _, source := range sources {
				terms = append(terms, rows[source][j])
			}
			row[j] = Dot(factors, terms)
		}
		values, rows = append(values, value), append(rows, row)
	}
	for _, node := range t.Outputs {
		f, slopes = append(f, values[node]), append(slopes, rows[node])
	}
	return f, slopes, true
}

// Apply encloses φ(x) and φ′(x) by Taylor's formula around x's constant term, with Lagrange's
// remainder as the last coefficient. At order 1 that is the mean value theorem, which holds on a kink too.
func Apply(f tape.Function, x Model) (value, slope Model) {
	span := x.Range()
	over, regularity := make([]interval.Ball, 2*Degree+4), tape.Undefined
	// High coefficients may overflow where low ones do not.
	for _, count := range [...]int{len(over), Degree, 2} {
		if regularity == tape.Undefined {
			over = over[:count]
			regularity = f.ExpandBall(span, over)
		}
	}
	order := 1
	if regularity == tape.Smooth {
		order = bestOrder(over, span.Rad)
	}
	c := make([]interval.Ball, order+1)
	if regularity == tape.Undefined || f.ExpandBall(interval.Ball{Mid: span.Mid}, c[:order]) == tape.Undefined {
		invalid := Constant(interval.Undefined().Ball())
		return invalid, invalid
	}
	c[order] = over[order]
	x.time = append([]float64{0}, x.time[1:]...)
	value = horner(c, x)
	for k := range c {
		c[k] = c[k].Mul(interval.Ball{Mid: float64(k)})
	}
	slope = horner(c[1:], x)
	// On a wide x, the plain ranges are better.
	if over[0].Rad < value.rad {
		value = Constant(over[0])
	}
	if over[1].Rad < slope.rad {
		slope = Constant(over[1])
	}
	return value, slope
}

// bestOrder returns the first order whose remainder is lost in rounding, or else the one with the least.
func bestOrder(over []interval.Ball, radius float64) (order int) {
	order, least, power := 1, math.Inf(1), 1.0
	for k := 1; k < len(over) && (k <= 2 || least > u*math.Abs(over[0].Mid)); k++ {
		power *= radius
		remainder := float64(k) * over[k].Rad * power
		if remainder < least {
			order, least = k, remainder
		}
	}
	return order
}

func horner(c []interval.Ball, x Model) Model {
	sum := Constant(c[len(c)-1])
	for k := len(c) - 2; k >= 0; k-- {
		sum = Dot([]Model{sum, Constant(c[k])}, []Model{x, one})
	}
	return sum
}
