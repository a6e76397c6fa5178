package swell

import (
	"slices"

	"example.com/contragen/runtime/internal/check/lanes"
	"example.com/contragen/runtime/internal/support/dense"
)

// lift returns the offset x from the centre followed by the features there, and the rates of both.
func (s *search) lift(b *lanes.Builder, x []lanes.Float) (lifted, rates []lanes.Float) {
	var state []lanes.Float
	for i := range x {
		state = append(state, b.Add(x[i], b.Const(s.centre[i])))
	}
	f, _ := b.Field(s.Model.Tape(), state)
	y, along := b.Linearise(s.program, state)
	return slices.Concat(x, y), slices.Concat(f, along(f))
}

// witnessesAt returns the witnesses of states at which the check has given up.
func (s *search) witnessesAt(states [][]float64) (found []witness) {
	b := lanes.NewBuilder()
	offset := inputs(b, s.Model.Dim)
	x, velocity := s.lift(b, offset)
	m := b.Compile(slices.Concat(x, velocity)...).NewMachine(s.Model.ISA)
	for _, state := range states {
		point := slices.Clone(state)
		dense.AddTo(point, -1, s.centre)
		planesOf(m, offset).set(0, point)
		m.Run()
		w := newWitness(planesOf(m, x).get(0), planesOf(m, velocity).get(0), dense.Length(s.best.coordinates(point)) > 0.999, 0)
		if finite(w.x) {
			found = append(found, w)
		}
	}
	return found
}
