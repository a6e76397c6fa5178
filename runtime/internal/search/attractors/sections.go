package attractors

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"example.com/contragen/runtime/internal/check/orbit"
	"example.com/contragen/runtime/internal/search/linear"
	"example.com/contragen/runtime/system"
)

// station is one of the evenly spaced points of an arc at which the frame is computed. All is in x/unit.
type station struct {
	// gap is the time to the next station.
	gap      float64
	velocity *mat.VecDense
	jacobian *mat.Dense
	// normal is that of the section, and basis holds orthonormal columns that span it.
	normal *mat.VecDense
	basis  *mat.Dense
}

// stations returns those of a loop, with the first one again at the end.
func stations(kernels system.Kernels, l loop, unit []float64) (list []station) {
	n := len(unit)
	f, df := make([]float64, n), make([]float64, n*n)
	for _, a := range l.arcs {
		for k := range orbit.FrameDegree {
			x, velocity := a.at(2*float64(k)/orbit.FrameDegree - 1)
			kernels.Jacobian(x, f, df)
			floats.Div(velocity, unit)
			list = append(list, station{
				gap: a.duration / orbit.FrameDegree, velocity: mat.NewVecDense(n, velocity), jacobian: mat.NewDense(n, n, linear.InUnits(df, unit)),
			})
		}
	}
	return append(list, list[0])
}

// stencil is a backward differentiation formula in reversed time: y′ ≈ own·y + Σ weights[i]·y(later[i]).
type stencil struct {
	own     float64
	later   []int
	weights []float64
}

// newStencil returns the formula at station k, of at most an order. It skips stations that crowd
// together, which would magnify errors. With wrap it goes on past the last station.
func newStencil(list []station, k, order int, wrap bool) (s stencil) {
	var times []float64
	count, time, previous := len(list)-1, 0.0, 0.0
	for j := k; len(times) < order && (wrap || j < count); j++ {
		time += list[j%count].gap
		if time-previous > 0.6*list[k].gap {
			s.later, times, previous = append(s.later, j%count+1), append(times, time), time
		}
	}
	for i, at := range times {
		weight := 1 / at
		for j, other := range times {
			if j != i {
				weight *= other / (other - at)
			}
		}
		s.own, s.weights = s.own-1/at, append(s.weights, weight)
	}
	return s
}

// history returns Σ weights[i]·y(later[i]).
func (s stencil) history(y func(k int) mat.Matrix) *mat.Dense {
	rows, columns := y(s.later[0]).Dims()
	sum, term := mat.NewDense(rows, columns, nil), mat.NewDense(rows, columns, nil)
	for i, k := range s.later {
		term.Scale(s.weights[i], y(k))
		sum.Add(sum, term)
	}
	return sum
}

// chooseSections gives each station its section, and reports whether it could.
//
// A section must hold the fast modes, or solutions would rush from one section to the next. Isochrons
// do, but may lean so far that they nearly touch the orbit. So the normal follows their equation
// with a pull towards the flow's direction, w′ = -Dfᵀw + κ(w - f/|f|²), which keeps w·f = 1.
// κ is pull times the sum of the speed and the frequency.
func chooseSections(list []station, period, pull float64) bool {
	count, n := len(list)-1, list[0].velocity.Len()
	upright := func(k int) *mat.VecDense {
		var w mat.VecDense
		w.ScaleVec(1/mat.Dot(list[k].velocity, list[k].velocity), list[k].velocity)
		return &w
	}
	for k := range list {
		list[k].normal = upright(k)
	}
	f := linear.NewLU(n)
	// Each lap forgets the first guess by exp(-2·pull) or more.
	for range 1 + int(math.Ceil(8/pull)) {
		for k := count - 1; k >= 0; k-- {
			at, formula := &list[k], newStencil(list, k, 3, true)
			kappa := pull * (at.velocity.Norm(2) + 1/period)
			known := upright(k)
			known.AddScaledVec(formula.history(func(k int) mat.Matrix { return list[k].normal }).ColView(0), kappa, known)
			operator := shifted(at.jacobian.T(), formula.own-kappa)
			if !f.Factor(operator.RawMatrix().Data) {
				return false
			}
			f.Solve(at.normal.RawVector().Data, known.RawVector().Data)
			at.normal.ScaleVec(-1, at.normal)
		}
		list[count].normal = list[0].normal
	}
	transport(list)
	return true
}

// transport carries a basis of the sections backwards, by the least rotation from each normal to the next.
func transport(list []station) {
	direction := func(k int) *mat.VecDense {
		var w mat.VecDense
		w.ScaleVec(1/list[k].normal.Norm(2), list[k].normal)
		return &w
	}
	list[len(list)-1].basis = complement(list[0].normal)
	for k := len(list) - 2; k >= 0; k-- {
		here, next := direction(k), direction(k+1)
		var lean, between mat.VecDense
		lean.MulVec(list[k+1].basis.T(), here)
		between.AddVec(here, next)
		list[k].basis = new(mat.Dense)
		list[k].basis.RankOne(list[k+1].basis, -1/(1+mat.Dot(here, next)), &between, &lean)
	}
}

// shifted returns A + shift·I.
func shifted(a mat.Matrix, shift float64) *mat.Dense {
	sum := mat.DenseCopyOf(a)
	for r := range sum.RawMatrix().Rows {
		sum.Set(r, r, sum.At(r, r)+shift)
	}
	return sum
}

func product(factors ...mat.Matrix) *mat.Dense {
	result := factors[0]
	for _, factor := range factors[1:] {
		var next mat.Dense
		next.Mul(result, factor)
		result = &next
	}
	return mat.DenseCopyOf(result)
}
