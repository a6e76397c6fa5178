package tune

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/mat"

	"example.com/contragen/runtime/internal/check/model"
	"example.com/contragen/runtime/internal/search/linear"
	"example.com/contragen/runtime/internal/search/simulate"
	"example.com/contragen/runtime/internal/support/parallel"
	"example.com/contragen/runtime/system"
)

// The sizes of a first attempt.
var (
	pointCount       = byDimension{1: 40, 500, 600, 600, 400, 300}
	metricVertices   = byDimension{1: 2049, 385, 57, 27, 11, 7}
	lyapunovVertices = byDimension{1: 2049, 513, 97, 41, 15, 9}
)

const (
	// basinShare keeps the points away from the edge of the basin, where the metric is unbounded.
	basinShare = 0.8
	// probes is the number of trajectories that test a region.
	probes = 512
	// mostVertices limits the grid of V.
	mostVertices = 1 << 26
)

// ErrOnBoundary says that no region fits around the equilibrium.
var ErrOnBoundary = errors.New("the equilibrium lies on the boundary of the box")

// Region places the points in an ellipsoid around a stable equilibrium, a
// level set of a quadratic Lyapunov function of the linearisation, and the grids
// on its bounding box. As it shrinks the system becomes linear in it, so that
// with a fine enough grid an attempt must succeed in the end.
type Region struct {
	model  *model.Model
	given  system.Settings
	centre []float64
	shape  *quadratic
	radius float64
	// fineness multiplies the number of V's cells along each axis.
	fineness float64
}

// NewRegion returns the largest region that lies in the box and, by simulation, well inside the basin.
func NewRegion(ctx context.Context, pool parallel.Pool, m *model.Model, given system.Settings, target simulate.Equilibrium) (*Region, error) {
	g := &Region{model: m, given: given, centre: target.Point, radius: math.Inf(1)}
	limits := given.Box
	if given.Metric.Box != nil {
		limits = given.Metric.Box
	}
	f, jacobian, widths := make([]float64, m.Dim), make([]float64, m.Dim*m.Dim), make([]float64, m.Dim)
	m.Kernels().Jacobian(g.centre, f, jacobian)
	for r, side := range given.Box {
		widths[r] = side[1] - side[0]
	}
	units := [][]float64{widths, linear.Balance(jacobian, widths)}
	if unit := g.givenScale(); unit != nil {
		units = [][]float64{unit}
	}
	g.shape = bestQuadratic(jacobian, units, given.RHS)
	if g.shape == nil {
		return nil, errors.New("the linearisation is too close to singular for double precision")
	}
	for r, width := range g.shape.halfWidths() {
		room := min(g.centre[r]-limits[r][0], limits[r][1]-g.centre[r])
		if !(room > 1e-9*widths[r]) {
			return nil, ErrOnBoundary
		}
		g.radius = min(g.radius, room/(width*g.shape.unit[r]))
	}
	// Roughness overstates the need by more, and vertices cost more, in higher dimensions.
	g.fineness = max(1, 16/float64(max(4, m.Dim*m.Dim))*g.shape.roughness/float64(lyapunovVertices[m.Dim]))
	return g, g.fitBasin(ctx, pool, target)
}

// givenScale returns the scale that the spec fixes, or refers to in other keys.
func (g *Region) givenScale() []float64 {
	if s := g.given; s.Scale == nil && (s.RHS != nil || s.Metric.C != 0 || s.Lyapunov.C != 0) {
		return slices.Repeat([]float64{1}, g.model.Dim)
	}
	return g.given.Scale
}

// fitBasin shrinks the region until no probe in or near it escapes.
func (g *Region) fitBasin(ctx context.Context, pool parallel.Pool, target simulate.Equilibrium) error {
	count := simulate.Affordable(target, probes)
	if count == 0 {
		return nil
	}
	for range 20 {
		estimate, err := simulate.EstimateBasin(ctx, pool, g.model, g.box(g.radius/basinShare), target, count)
		if err != nil {
			return err
		}
		before := g.radius
		for x := range slices.Chunk(estimate.Outside, g.model.Dim) {
			g.radius = min(g.radius, basinShare*g.shape.radius(x, g.centre))
		}
		g.radius = max(g.radius, before/16)
		if g.radius > 0.7*before {
			break
		}
	}
	return nil
}

// Shrink makes the next attempt on a smaller region, and with finer cells for V
// if refine is set. It returns false once the region is down to the rounding of the coordinates.
func (g *Region) Shrink(refine bool) bool {
	g.radius *= 0.6
	if refine {
		g.fineness *= math.Pow(3, 1/float64(g.model.Dim))
	}
	for r, side := range g.box(g.radius) {
		if side[1]-side[0] < 1e-8*max(math.Abs(g.centre[r]), g.given.Box[r][1]-g.given.Box[r][0]) {
			return false
		}
	}
	return true
}

// box returns the bounding box of the ellipsoid, rounded inwards to short decimals.
func (g *Region) box(radius float64) [][2]float64 {
	box := make([][2]float64, g.model.Dim)
	for r, width := range g.shape.halfWidths() {
		width *= radius * g.shape.unit[r]
		box[r] = [2]float64{within(g.centre[r]-0.999*width, 0.001*width), within(g.centre[r]+0.999*width, 0.001*width)}
	}
	return box
}

// within returns a short decimal that is less than tolerance away from x.
func within(x, tolerance float64) float64 {
	for count := 1; count < 17; count++ {
		if rounded := digits(x, count); math.Abs(rounded-x) < tolerance {
			return rounded
		}
	}
	return x
}

// Settings returns the given settings with points and grids for the region.
func (g *Region) Settings() system.Settings {
	n, s, box := g.model.Dim, g.given, g.box(g.radius)
	s.Near, s.Trend = g.centre, true
	s.Scale = g.givenScale()
	if s.Scale == nil {
		for _, side := range box {
			s.Scale = append(s.Scale, short((side[1]-side[0])/2))
		}
	}
	// In x/Scale the ellipsoid is uᵀ form u ≤ 1.
	form, rhs := mat.NewSymDense(n, nil), make([]float64, n*n)
	for i := range n {
		for j := i; j < n; j++ {
			factor := s.Scale[i] / g.shape.unit[i] * s.Scale[j] / g.shape.unit[j] / (g.radius * g.radius)
			form.SetSym(i, j, factor*g.shape.p.At(i, j))
			rhs[i*n+j] = factor * g.shape.c.At(i, j)
			rhs[j*n+i] = rhs[i*n+j]
		}
	}
	// Entries need as many more digits as the matrices are ill-conditioned.
	precision := min(17, 4+int(math.Log10(max(unitCondition(form), unitCondition(mat.NewSymDense(n, rhs))))))
	if s.RHS == nil {
		for _, entry := range rhs {
			s.RHS = append(s.RHS, digits(entry, precision))
		}
	}
	s.Inside = []string{g.inequality(form, s.Scale, precision)}
	dim := float64(n)
	volume := math.Pow(math.Pi, dim/2) / math.Gamma(dim/2+1) / math.Sqrt(mat.Det(form))
	// A point of the lattice A_n takes up spacingⁿ √((n+1)/2ⁿ).
	s.Spacing = short(math.Pow(volume/float64(pointCount[n])/math.Sqrt((dim+1)/math.Exp2(dim)), 1/dim))

	if s.Vertices != nil {
		s.Metric = withGrid(s.Metric, box, s.Vertices)
		s.Lyapunov = withGrid(s.Lyapunov, box, s.Vertices)
	}
	vertices := min(g.fineness*float64(lyapunovVertices[n]), math.Pow(mostVertices, 1/dim))
	s.Metric = withGrid(s.Metric, box, slices.Repeat([]int{metricVertices[n]}, n))
	s.Lyapunov = withGrid(s.Lyapunov, box, slices.Repeat([]int{int(vertices)}, n))
	return s
}

// unitCondition returns the condition number of a positive definite matrix scaled to unit diagonal.
func unitCondition(a *mat.SymDense) float64 {
	var scaled mat.Dense
	scaled.Apply(func(i, j int, entry float64) float64 { return entry / math.Sqrt(a.At(i, i)*a.At(j, j)) }, a)
	return min(mat.Cond(&scaled, 2), 1e16)
}

// inequality writes the ellipsoid in the user's variables.
func (g *Region) inequality(form *mat.SymDense, scale []float64, precision int) string {
	number := func(x float64) string { return strconv.FormatFloat(x, 'g', -1, 64) }
	offsets := slices.Clone(g.model.Definition.Variables)
	for r, x := range g.centre {
		x = within(x, math.Pow10(-precision)*scale[r])
		if math.Abs(x) > math.Pow10(-precision)*scale[r] {
			offsets[r] = fmt.Sprintf("(%s - %s)", offsets[r], number(x))
		}
	}
	var terms []string
	for i := range offsets {
		terms = append(terms, fmt.Sprintf("%s*%s^2", number(digits(form.At(i, i)/(scale[i]*scale[i]), precision)), offsets[i]))
		for j := range i {
			if math.Abs(form.At(i, j)) > math.Pow10(-precision)*math.Sqrt(form.At(i, i)*form.At(j, j)) {
				terms = append(terms, fmt.Sprintf("%s*%s*%s", number(digits(2*form.At(i, j)/(scale[i]*scale[j]), precision)), offsets[j], offsets[i]))
			}
		}
	}
	return strings.NewReplacer("+ -", "- ", "- -", "+ ").Replace(strings.Join(terms, " + ")) + " <= 1"
}
