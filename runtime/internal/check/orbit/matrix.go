package orbit

import (
	"math"
	"slices"

	"example.com/contragen/runtime/internal/check/chebyshev"
	"example.com/contragen/runtime/interval"
)

type (
	model = chebyshev.Model
	ball  = interval.Ball
	// A matrix holds its rows.
	matrix [][]model
)

var one, minusOne = chebyshev.Polynomial(1), chebyshev.Polynomial(-1)

func (a matrix) column(j int) (column []model) {
	for _, row := range a {
		column = append(column, row[j])
	}
	return column
}

func (a matrix) apply(x []model) (y []model) {
	for _, row := range a {
		y = append(y, chebyshev.Dot(row, x))
	}
	return y
}

func (a matrix) times(b matrix) matrix {
	product := make(matrix, len(a))
	for j := range b[0] {
		for i, entry := range a.apply(b.column(j)) {
			product[i] = append(product[i], entry)
		}
	}
	return product
}

// at encloses the matrix at one time.
func (a matrix) at(s float64) [][]ball {
	t, values := chebyshev.At(s), make([][]ball, len(a))
	for i, row := range a {
		for _, x := range row {
			values[i] = append(values[i], x.At(&t))
		}
	}
	return values
}

// length bounds the Euclidean norm of a vector.
func length(x []model) float64 {
	var sum ball
	for _, entry := range x {
		sum = sum.Add(ball{Mid: entry.Range().Mag()}.Sqr())
	}
	return root(sum)
}

// root bounds the root of a sum of squares.
func root(sum ball) float64 { return math.Nextafter(math.Sqrt(sum.Mag()), math.Inf(1)) }

// invert encloses the inverse of a, and its determinant up to sign, by Gauss and Jordan's elimination. It overwrites a.
func invert(a [][]ball) (inverse [][]ball, determinant ball) {
	n, determinant := len(a), ball{Mid: 1}
	for i := range a {
		// The last entry of a row keeps its size, by which pivots are judged.
		size := 0.0
		for _, x := range a[i] {
			size = max(size, math.Abs(x.Mid))
		}
		a[i] = append(a[i], make([]ball, n+1)...)
		a[i][n+i].Mid, a[i][2*n].Mid = 1, size
	}
	for k := range n {
		for i := k + 1; i < n; i++ {
			if math.Abs(a[i][k].Mid)/a[i][2*n].Mid > math.Abs(a[k][k].Mid)/a[k][2*n].Mid {
				a[i], a[k] = a[k], a[i]
			}
		}
		pivot := a[k][k]
		determinant = determinant.Mul(pivot)
		for j := k + 1; j < 2*n; j++ {
			a[k][j] = a[k][j].Div(pivot)
			for i := range n {
				if i != k {
					a[i][j] = a[i][j].Sub(a[i][k].Mul(a[k][j]))
				}
			}
		}
	}
	for _, row := range a {
		inverse = append(inverse, row[n:2*n])
	}
	return inverse, determinant
}

// nodes holds the zeros of the first Chebyshev polynomial that a model drops.
var nodes = func() (s [chebyshev.Degree + 1]float64) {
	for k := range s {
		s[k] = interval.Point(math.Pi * (float64(k) + 0.5) / float64(len(s))).Cos().Mid()
	}
	return s
}()

// guessInverse interpolates the inverse of a at the nodes. Nothing rests on its accuracy.
func guessInverse(a matrix) matrix {
	n := len(a)
	c := make([]chebyshev.Moment, n*n)
	for _, s := range nodes {
		inverse, _ := invert(a.at(s))
		for k, t := range chebyshev.At(s) {
			weight := t * float64(min(k+1, 2)) / float64(len(nodes))
			for at := range c {
				c[at][k] += float64(weight * inverse[at/n][at%n].Mid)
			}
		}
	}
	guess := make(matrix, n)
	for at := range c {
		guess[at/n] = append(guess[at/n], chebyshev.Polynomial(c[at][:]...))
	}
	return guess
}

// inverse encloses A⁻¹ for all s, or returns nil. With a guess B and Δ = I - BA, the error X = A⁻¹ - B
// satisfies X = Δ(B + X). If |Δ|v ≤ δv for some v > 0 and δ < 1, then A is regular,
// and |Xᵢₖ| ≤ (|Δ|v)ᵢ·maxⱼ(|Bⱼₖ|/vⱼ)/(1 - δ). Taking v near |B||A|·1 makes that free of units.
func (a matrix) inverse() matrix {
	b := guessInverse(a)
	v, spill := make([]ball, len(a)), make([]ball, len(a))
	for k, row := range a {
		size := length(row)
		for j := range v {
			v[j].Mid += float64(b[j][k].Range().Mag() * size)
		}
	}
	delta := 0.0
	for i, row := range b.times(a) {
		for j, x := range row {
			entry := x.Range()
			if i == j {
				entry = entry.Sub(ball{Mid: 1})
			}
			spill[i] = spill[i].Add(ball{Mid: entry.Mag()}.Mul(v[j]))
		}
		delta = max(delta, spill[i].Div(v[i]).Mag())
	}
	if !(delta < 0.5) {
		return nil
	}
	for k := range b {
		largest := 0.0
		for j, x := range b.column(k) {
			largest = max(largest, x.Range().Div(v[j]).Mag())
		}
		for i := range b {
			b[i][k] = b[i][k].Widen(spill[i].Mul(ball{Mid: largest}).Mul(ball{Mid: 2}).Mag())
		}
	}
	return b
}

// beside returns the matrix with a first column put before it.
func (a matrix) beside(first []model) (b matrix) {
	for i, row := range a {
		b = append(b, slices.Insert(slices.Clone(row), 0, first[i]))
	}
	return b
}
