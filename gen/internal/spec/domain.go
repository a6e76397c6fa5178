package spec

import (
	"cmp"
	"math"
	"slices"

	"github.com/pelletier/go-toml/v2/unstable"
)

const (
	maxAxisVertices = 1 << 27
	maxVertices     = 1 << 44
)

func (r *reader) readDomain() error {
	table, s := r.root.get("domain"), &r.spec.Settings
	if table.get("box") == nil {
		return r.errorAt(cmp.Or(table, r.root).offset, "domain.box is missing; under [domain], add box = [[lo, hi], ...] with one pair for each variable")
	}
	return cmp.Or(
		optional(&s.Box, table.get("box"), r.box),
		optional(&s.Vertices, table.get("vertices"), r.vertices),
		optional(&s.Scale, table.get("scale"), func(v *value) ([]float64, error) {
			return perVariable(r, v, "one positive number", r.positive)
		}),
	)
}

func (r *reader) box(v *value) ([][2]float64, error) {
	return perVariable(r, v, "one pair [lo, hi]", r.side)
}

func (r *reader) side(v *value) (side [2]float64, err error) {
	ends, err := r.array(v, 2, "the two ends, [lo, hi]")
	if err != nil {
		return side, err
	}
	for i, end := range ends {
		side[i], err = r.number(end)
		if err != nil {
			return side, err
		}
	}
	switch lo, hi := side[0], side[1]; {
	case lo > hi:
		err = r.errorAt(v.offset, "%s is reversed, from %g down to %g; write [%[3]g, %[2]g]", v.label, lo, hi)
	case lo == hi:
		err = r.errorAt(v.offset, "%s is empty, from %g to %[2]g; make the upper end larger", v.label, lo)
	case math.IsInf(hi-lo, 0):
		err = r.errorAt(v.offset, "the width of %s overflows; make it smaller", v.label)
	}
	return side, err
}

// innerBox reads a box that must lie in the domain.
func (r *reader) innerBox(v *value) ([][2]float64, error) {
	box, err := r.box(v)
	for i, side := range box {
		if outer := r.spec.Settings.Box[i]; side[0] < outer[0] || side[1] > outer[1] {
			return nil, r.errorAt(v.items[i].offset, "%s leaves domain.box, where %s runs from %g to %g; shrink it or enlarge the domain",
				v.label, r.spec.Variables[i], outer[0], outer[1])
		}
	}
	return box, err
}

// vertices reads one count for each axis, or one for all.
func (r *reader) vertices(v *value) ([]int, error) {
	if v.kind != unstable.Array {
		v = &value{kind: unstable.Array, label: v.label, offset: v.offset, items: slices.Repeat([]*value{v}, len(r.spec.Variables))}
	}
	counts, err := perVariable(r, v, "one count", func(item *value) (int, error) { return r.integer(item, 2, maxAxisVertices) })
	total := 1.0
	for _, count := range counts {
		total *= float64(count)
	}
	if total > maxVertices {
		return nil, r.errorAt(v.offset, "%s comes to %.3g vertices and the limit is 2^44, about 1.76e+13; use a coarser grid", v.label, total)
	}
	return counts, err
}

func (r *reader) readEquilibrium() (err error) {
	v, s := r.root.get("equilibrium_near"), &r.spec.Settings
	if v == nil {
		return nil
	}
	s.Near, err = perVariable(r, v, "one number", r.number)
	for i, x := range s.Near {
		if side := s.Box[i]; x < side[0] || x > side[1] {
			return r.errorAt(v.items[i].offset, "equilibrium_near has %s = %g, outside domain.box, which runs from %g to %g; move the point or enlarge the box",
				r.spec.Variables[i], x, side[0], side[1])
		}
	}
	return err
}
