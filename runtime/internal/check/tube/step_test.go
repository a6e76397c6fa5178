package tube_test

import (
	"math"
	"testing"

	"example.com/contragen/runtime/internal/check/slope"
	"example.com/contragen/runtime/internal/check/tube"
	"example.com/contragen/runtime/internal/fixture/setting"
	"example.com/contragen/runtime/internal/support/dense"
	"example.com/contragen/runtime/system"
)

// stubborn proposes one step, whatever happens. It has an honest pilot only to be one.
type stubborn struct {
	tube.Pilot
	step tube.Step
}

func (s stubborn) Propose() *tube.Step  { return &s.step }
func (stubborn) Review(tube.Trial) bool { return true }

// A still step takes the time 1 from [-1, 1]. Every growth is tried, so the least that passes is among them.
func TestOneStepAtItsThreshold(t *testing.T) {
	definition := setting.Of(t, []string{"a + b*x + c*x^2"}, -2, 2, "a = 0\nb = 0\nc = 0").Model.Definition
	for _, c := range []struct {
		name, a, b, c string
		// The piece is centre + z, and T is inverse.
		centre, inverse float64
		// The solution from 1 ends at end, and the best section must end below most.
		end, most float64
	}{
		{"growth", "0", "0.5", "0", 0, 1, math.Exp(0.5), 1.66},
		{"curvature", "0", "0", "0.2", 0, 1, 1.25, 1.31},
		{"a defect", "0.5", "0", "0", 0, 1, 1.5, 1.66},
		{"decay towards the rim", "0.9", "-1", "0", 0, 1, 0.9 + 0.1/math.E, 1.01},
		{"a start beside the box", "0", "0", "0", -0.5, 1, 1, 1.01},
		{"an inverse that is too small", "0", "0", "0", 0, 0.7, 1, 1.01},
		{"the same, with a defect", "0.1", "0", "0", 0, 0.7, 1.1, 1.3},
		{"an inverse that is too large", "0.1", "0.1", "0", 0, 1.2, 2*math.Exp(0.1) - 1, 2.5},
	} {
		s := setting.For(t, definition, system.Binding{Name: "a", Formula: c.a}, system.Binding{Name: "b", Formula: c.b}, system.Binding{Name: "c", Formula: c.c})
		piece, best := slope.Still([]float64{c.centre}, dense.Identity(1), dense.Matrix{{c.inverse}}), math.Inf(1)
		piece.Pace = 0.5
		honest := s.Pilots.Tube(s.Model)
		for growth := -0.25; growth < 0.5; growth += 0x1p-9 {
			pilot := stubborn{honest, tube.Step{Piece: *piece, Patience: 0.1, Growth: growth}}
			tube.New(s.Model.Tape(), pilot, s.Domain).Carry(t.Context(), near(1, 0), 0, 1, func(section *tube.Section) bool {
				if section.Time.Hi > 0 {
					best = min(best, section.Hull()[0].Interval().Hi)
				}
				return true
			})
		}
		if best < c.end || best > c.most {
			t.Errorf("%s: the section ends at %v, and the solution at %v", c.name, best, c.end)
		}
	}
}
