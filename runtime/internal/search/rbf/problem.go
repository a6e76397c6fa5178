package rbf

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"

	"example.com/contragen/runtime/internal/search/linear"
	"example.com/contragen/runtime/internal/support/parallel"
	"example.com/contragen/runtime/system"
)

// Problem is a set of collocation points for one system.
type Problem struct {
	Dim int
	// Points holds the points one after the other, in the original coordinates.
	// Duplicates are dropped, and so are points where f or Df is not finite.
	Points []float64
	// Scale is the unit of length along each axis.
	Scale []float64
	Shape Shape
	// Kernels returns a fresh value for each goroutine.
	Kernels func() system.Kernels
	// Generic selects scalar kernels and gonum's band Cholesky factorisation.
	Generic bool
	// Equilibrium, if not nil, asks to fit only the difference from the
	// solution for the linearisation there.
	Equilibrium []float64
	// Rate is a ν for a metric to contract at: Df + νI takes the place of Df.
	Rate float64
}

// The ways in which a well-formed problem can fail.
var (
	ErrNoPoints = errors.New("there are no collocation points")
	ErrSingular = errors.New("the collocation matrix is singular, even with a shifted diagonal: " +
		"remove points where f vanishes and the equilibrium is not exponentially stable, space the points wider, or raise c")
	ErrNotHurwitz = errors.New("the Jacobian at the equilibrium has an eigenvalue whose real part is not negative")
)

// fitsRoughly refuses a matrix that is far too large, before the work of sorting
// many points. It counts the pairs within one support among a sample.
func (p Problem) fitsRoughly(pool parallel.Pool, metric bool) error {
	const samples = 1024
	all := cloud{p.Dim, p.Points}
	if all.count() < 32*samples {
		return nil
	}
	// A lattice would alias an even sample.
	random, numbers := rand.New(rand.NewPCG(0, 0)), make([]int, samples)
	for i := range numbers {
		numbers[i] = random.IntN(all.count())
	}
	z, pairs := all.pick(numbers).stretched(p.origin(), p.Scale, p.Shape.C), 0
	for k := range samples {
		for l := range k {
			if d := squaredDistance(z.at(k), z.at(l)); d > 0 && d < 1 {
				pairs++
			}
		}
	}
	perSample := float64(all.count()*p.width(metric)) / samples
	if pairs <= 64 {
		return nil
	}
	// Half of the estimate is surely needed.
	return pool.Reserve("the non-zero entries of the collocation matrix alone", int(4*float64(pairs)*perSample*perSample), fewerPoints)
}

const fewerPoints = "use fewer points, or a larger c"

func (p Problem) validate() error {
	if err := p.Shape.Validate(p.Dim); err != nil {
		return err
	}
	if err := checkScale(p.Scale, p.Dim); err != nil {
		return err
	}
	switch {
	case len(p.Points) == 0:
		return ErrNoPoints
	case len(p.Points)%p.Dim != 0:
		return fmt.Errorf("%d coordinates do not make points of dimension %d", len(p.Points), p.Dim)
	case len(p.Points)/p.Dim > MaxPoints:
		return fmt.Errorf("there are %d collocation points, and the limit is %d", len(p.Points)/p.Dim, MaxPoints)
	case p.Equilibrium != nil && (len(p.Equilibrium) != p.Dim || !moderate(p.Equilibrium)):
		return fmt.Errorf("the equilibrium must be %d finite numbers, not %v", p.Dim, p.Equilibrium)
	}
	return checkCentres(cloud{p.Dim, p.Points}, p.origin(), p.Scale, p.Shape.C)
}

// checkCentres refuses points that are not moderate, as x or as z.
func checkCentres(x cloud, origin, scale []float64, c float64) error {
	z := x.stretched(origin, scale, c)
	for _, points := range []cloud{x, z} {
		for k := range points.count() {
			if !moderate(points.at(k)) {
				return fmt.Errorf("collocation point %d, %v, is not finite or is too large for the scale and c", k+1, x.at(k))
			}
		}
	}
	return nil
}

func (p Problem) width(metric bool) int {
	if metric {
		return system.Entries(p.Dim)
	}
	return 1
}

// origin returns the point where u = 0.
func (p Problem) origin() []float64 {
	if p.Equilibrium != nil {
		return slices.Clone(p.Equilibrium)
	}
	return slices.Clone(p.Points[:p.Dim])
}

// jacobian writes f and Df + νI at x for the system in u.
func (p Problem) jacobian(kernels system.Kernels, x, f, df []float64) {
	kernels.Jacobian(x, f, df)
	for i, scale := range p.Scale {
		f[i] /= scale
		for j, other := range p.Scale {
			df[i*p.Dim+j] *= other / scale
		}
		df[i*p.Dim+i] += p.Rate
	}
}

// sites holds the collocation points x, with f and Df for the system in u.
type sites struct{ x, f, df cloud }

func (s sites) pick(numbers []int) sites {
	return sites{s.x.pick(numbers), s.f.pick(numbers), s.df.pick(numbers)}
}

// usableSites returns the points that give an equation.
func (p Problem) usableSites(metric bool) (sites, error) {
	n, kernels := p.Dim, p.Kernels()
	x := cloud{n, p.Points}.distinct()
	s := sites{x, cloud{n, make([]float64, x.count()*n)}, cloud{n * n, make([]float64, x.count()*n*n)}}
	var usable []int
	var speeds []float64
	for k := range x.count() {
		p.jacobian(kernels, x.at(k), s.f.at(k), s.df.at(k))
		if moderate(s.f.at(k)) && moderate(s.df.at(k)) {
			usable, speeds = append(usable, k), append(speeds, dot(s.f.at(k), s.f.at(k)))
		}
	}
	if len(usable) == 0 {
		return s, fmt.Errorf("%w at which f and Df are finite", ErrNoPoints)
	}
	if !metric {
		// V' = ∇V·f cannot be prescribed where f vanishes. The speeds are squared.
		slices.Sort(speeds)
		still := 1e-14 * speeds[len(speeds)/2]
		usable = slices.DeleteFunc(usable, func(k int) bool { return dot(s.f.at(k), s.f.at(k)) <= still })
		if len(usable) == 0 {
			return s, fmt.Errorf("%w other than equilibria", ErrNoPoints)
		}
	}
	return s.pick(usable), nil
}

// linearised solves the Lyapunov equation at the equilibrium, in u. Without an equilibrium it returns 0.
func (p Problem) linearised(c []float64) ([]float64, error) {
	a := make([]float64, p.Dim*p.Dim)
	if p.Equilibrium == nil {
		return a, nil
	}
	p.jacobian(p.Kernels(), p.Equilibrium, make([]float64, p.Dim), a)
	solution, stable := linear.Lyapunov(a, c, p.Dim)
	if !stable || !moderate(solution) {
		return nil, ErrNotHurwitz
	}
	return solution, nil
}
