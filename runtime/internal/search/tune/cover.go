package tune

import (
	"math"
	"slices"

	"example.com/contragen/runtime/internal/check/model"
	"example.com/contragen/runtime/internal/search/rbf"
	"example.com/contragen/runtime/system"
)

// Cover refines settings towards a metric on all of its box.
type Cover struct {
	dim      int
	settings system.Settings
	spacing  float64
	// failing is the share of cells that failed in the last round, and finer is
	// true if the grid was refined after it.
	failing float64
	finer   bool
}

// NewCover starts from the given settings, or from a coarse lattice on the box if they place no points.
func NewCover(m *model.Model, s system.Settings) (*Cover, error) {
	if s.Metric.Box == nil {
		s.Metric.Box = s.Box
	}
	if !HasPoints(s) {
		volume := 1.0
		unscaled := s.RHS != nil || s.Metric.C != 0
		for r, side := range s.Metric.Box {
			if len(s.Scale) == r && unscaled {
				s.Scale = append(s.Scale, 1)
			} else if len(s.Scale) == r {
				s.Scale = append(s.Scale, short((side[1]-side[0])/2))
			}
			volume *= (side[1] - side[0]) / s.Scale[r]
		}
		s.Spacing = short(math.Pow(volume/float64(pointCount[m.Dim]/4), 1/float64(m.Dim)))
		if s.Vertices == nil {
			s.Vertices = slices.Repeat([]int{metricVertices[m.Dim]/2 + 1}, m.Dim)
		}
	}
	s, points, err := Complete(m, s)
	c := &Cover{dim: m.Dim, settings: s, spacing: s.Spacing}
	if err == nil && c.spacing == 0 {
		c.spacing = rbf.Spacing(points, s.Scale)
		if c.spacing == 0 {
			c.spacing = (s.Metric.Box[0][1] - s.Metric.Box[0][0]) / s.Scale[0]
		}
	}
	return c, err
}

// Settings returns those of the next round.
func (c *Cover) Settings() system.Settings { return c.settings }

// Refine follows the paper: denser points if P is not positive definite, else a
// finer grid, and denser points after all if the last finer grid did little.
// It reports whether the points changed, which they only do if refit allows.
func (c *Cover) Refine(indefinite bool, failing float64, refit bool) bool {
	s := &c.settings
	stalled := c.finer && failing > 0.7*c.failing
	c.failing, c.finer = failing, !refit || !indefinite && !stalled
	if c.finer {
		s.Metric.Vertices = slices.Clone(s.Metric.Vertices)
		for r, count := range s.Metric.Vertices {
			s.Metric.Vertices[r] = int(math.Ceil(float64(count-1)*min(2, math.Pow(8, 1/float64(c.dim))))) + 1
		}
		return false
	}
	// Points that were given may leave part of the box bare, so a lattice on all of it takes over.
	c.spacing = short(c.spacing / math.Pow(2, 1/float64(min(c.dim, 3))))
	s.Points, s.Inside, s.Spacing = "", nil, c.spacing
	s.Lyapunov.Box = s.Metric.Box
	// Beyond this the matrix is too ill-conditioned for more points to help.
	s.Metric.C = max(s.Metric.C, short(1/(3*metricSupport*c.spacing)))
	return true
}
