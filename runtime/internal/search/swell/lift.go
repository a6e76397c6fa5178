package swell

import (
	"slices"

	"example.com/contragen/runtime/internal/check/lanes"
	"example.com/contragen/runtime/internal/check/tape"
	"example.com/contragen/runtime/internal/support/dense"
)

// lift returns the offset x from the centre followed by the features there, and the rates of both.
func (s *search) lift(b *lanes.Builder, x []lanes.Float) (lifted, rates []lanes.Float) {
	var state []lanes.Float
	for i := range x {
		state = append(state, b.Add(x[i], b.Const(s.centre[i])))
	}
	f, _ := b.Field(s.Model.Tape(), state)
	y, rates := tangents(b, s.program, state, f)
	return slices.Concat(x, y), slices.Concat(f, rates)
}

// tangents returns a tape's outputs, and their rates along a velocity.
func tangents(b *lanes.Builder, t *tape.Tape, x, velocity []lanes.Float) (outputs, outputRates []lanes.Float) {
	values, rates := slices.Clone(x), slices.Clone(velocity)
	for _, node := range t.Nodes[t.Dim:] {
		var value, rate lanes.Float
		switch node.Op {
		case tape.Linear:
			weights, parts, partRates := []lanes.Float{b.Const(node.Constant.Mid())}, []lanes.Float{b.Const(1)}, []lanes.Float{{}}
			for _, term := range node.Terms {
				weights, parts, partRates = append(weights, b.Const(term.Weight.Mid())), append(parts, values[term.Node]), append(partRates, rates[term.Node])
			}
			value, rate = b.Dot(weights, parts), b.Dot(weights, partRates)
		case tape.Product:
			value, rate = b.Mul(values[node.A], values[node.B]), b.Add(b.Mul(values[node.A], rates[node.B]), b.Mul(rates[node.A], values[node.B]))
		case tape.Apply:
			value, rate = b.Approximate(node.Function, values[node.A])
			rate = b.Mul(rate, rates[node.A])
		}
		values, rates = append(values, value), append(rates, rate)
	}
	for _, node := range t.Outputs {
		outputs, outputRates = append(outputs, values[node]), append(outputRates, rates[node])
	}
	return outputs, outputRates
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
