package theorem

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"example.com/contragen/runtime/internal/check/certificate"
	"example.com/contragen/runtime/internal/check/cpa"
	"example.com/contragen/runtime/internal/check/model"
	"example.com/contragen/runtime/interval"
	"example.com/contragen/runtime/system"
)

// Describe returns the record of a model that a certificate carries.
func Describe(m *model.Model) certificate.System {
	d := m.Definition
	return certificate.System{
		Name: d.Name, Hash: d.Hash, Generator: d.Generator,
		Variables: d.Variables, Equations: d.Equations, Parameters: m.Bindings(),
	}
}

// sameSystem refuses a certificate for other equations or other parameter values.
func sameSystem(m *model.Model, stored certificate.System) error {
	if stored.Hash != m.Definition.Hash || !slices.Equal(stored.Variables, m.Definition.Variables) || !m.HasEquations(stored.Equations) {
		return fmt.Errorf("it is for other equations: f = %q in %q, and this verifier has f = %q in %q",
			stored.Equations, stored.Variables, m.Definition.Equations, m.Definition.Variables)
	}
	theirs, err := model.Bind(m.Definition, stored.Parameters)
	if err != nil {
		return fmt.Errorf("it is for other parameters: %w", err)
	}
	var differences, flags []string
	for i, ours := range m.Parameters {
		if p := theirs.Parameters[i]; p.Value != ours.Value || p.Ranged != ours.Ranged {
			differences = append(differences, fmt.Sprintf("%s = %s, not %s", p.Name, p.Formula, ours.Formula))
			flags = append(flags, fmt.Sprintf("--set '%s=%s'", p.Name, p.Formula))
		}
	}
	if differences != nil {
		return fmt.Errorf("it is for other parameters: %s; to check that claim, pass %s", strings.Join(differences, " and "), strings.Join(flags, " "))
	}
	return nil
}

// wellFormed checks the sizes that the proof relies on.
func wellFormed(m *model.Model, c *certificate.Certificate) error {
	if bound := cpa.Bound(c.Bound); bound != cpa.Sharp && bound != cpa.Paper {
		return fmt.Errorf("the error bound %q is unknown", c.Bound)
	}
	if len(c.Scale) != m.Dim || len(c.Domain) != m.Dim || len(c.Pieces) == 0 {
		return errors.New("the scale, the domain or the pieces do not match the system")
	}
	for _, side := range c.Domain {
		if !(side[0] < side[1] && side[1]-side[0] <= math.MaxFloat64) {
			return fmt.Errorf("the domain's side %v is not a finite range", side)
		}
	}
	if err := wellFormedField(c.Metric, m.Dim, system.Entries(m.Dim)); err != nil {
		return fmt.Errorf("the metric: %w", err)
	}
	for _, piece := range c.Pieces {
		if err := wellFormedField(piece.Lyapunov, m.Dim, 1); err != nil {
			return fmt.Errorf("the function V: %w", err)
		}
		within := func(part, whole interval.Interval) bool {
			return whole.Lo <= part.Lo && part.Lo <= part.Hi && part.Hi <= whole.Hi
		}
		if !slices.EqualFunc(piece.Ranges, m.Ranges(), within) {
			return fmt.Errorf("a piece has the parameter values %v, which are not part of %v", piece.Ranges, m.Ranges())
		}
	}
	return nil
}

func wellFormedField(f certificate.Field, dim, width int) error {
	if err := f.Grid.Validate(); err != nil {
		return err
	}
	vertices := f.Grid.Vertices()
	if f.Grid.Dim != dim || f.Values.Block != vertices || f.Values.Width != width || len(f.Values.Data) != width*vertices.Count() {
		return errors.New("the values do not match the grid and the system")
	}
	return nil
}

// uncovered returns a part of a box of parameter values that no piece holds, or nil.
func uncovered(box []interval.Interval, pieces []certificate.Piece) []interval.Interval {
	for i, piece := range pieces {
		overlaps := slices.EqualFunc(box, piece.Ranges, func(b, p interval.Interval) bool {
			return p.Lo < b.Hi && b.Lo < p.Hi || p.Lo <= b.Lo && b.Hi <= p.Hi
		})
		if !overlaps {
			continue
		}
		// Cut off what sticks out of this piece, and look for it in the later ones.
		box = slices.Clone(box)
		for r, p := range piece.Ranges {
			for _, outside := range []interval.Interval{{Lo: box[r].Lo, Hi: p.Lo}, {Lo: p.Hi, Hi: box[r].Hi}} {
				if outside.Lo < outside.Hi {
					rest := slices.Clone(box)
					rest[r] = outside
					if gap := uncovered(rest, pieces[i+1:]); gap != nil {
						return gap
					}
				}
			}
			box[r] = interval.Interval{Lo: max(box[r].Lo, p.Lo), Hi: min(box[r].Hi, p.Hi)}
		}
		return nil
	}
	return append([]interval.Interval{}, box...)
}
