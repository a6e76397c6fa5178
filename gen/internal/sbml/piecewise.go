package sbml

import (
	"math/big"
	"slices"

	"example.com/contragen/runtime/formula"
)

// maxPieces bounds the pieces of a whole model, since each costs proofs of identities.
const maxPieces = 500

// comparison is the condition low < high, or low ≤ high.
type comparison struct {
	low, high *formula.Node
	strict    bool
}

// covers reports whether c holds wherever other does not.
func (c comparison) covers(other comparison) bool {
	return !(c.strict && other.strict) && identical(minus(c.high, c.low), minus(other.low, other.high))
}

// piecewise rewrites a choice between formulas with min, max and abs, from its last piece to its first.
func (r *reader) piecewise(e *element, s scope) (*formula.Node, error) {
	var values []*formula.Node
	var conditions []comparison
	for i, piece := range e.children {
		if r.pieces++; r.pieces > maxPieces {
			return nil, piece.refuse("the model has more than the limit of %d pieces", maxPieces)
		}
		body := piece
		switch {
		case piece.Local == "piece" && len(piece.children) == 2:
			condition, err := r.comparison(piece.children[1], s)
			if err != nil {
				return nil, err
			}
			body, conditions = piece.children[0], append(conditions, condition)
		case piece.Local != "otherwise" || i != len(e.children)-1:
			return nil, piece.refuse("a <piecewise> holds pieces, each with a value and a condition, and then one <otherwise>")
		}
		value, err := r.convert(body, s)
		if err != nil {
			return nil, err
		}
		values = append(values, value)
	}
	last := len(values) - 1
	if last < 0 || len(conditions) > last && !slices.ContainsFunc(conditions[:last], conditions[last].covers) {
		return nil, e.refuse("it has no value where none of its conditions holds; add an <otherwise>")
	}
	result := values[last]
	for i := last - 1; i >= 0; i-- {
		result = choose(conditions[i], values[i], result)
		if result == nil {
			return nil, e.refuse("it is not provably a min, max or abs, so it may jump, and a proof needs continuous rates; write it with those, or with a steep Hill function")
		}
		if err := r.charge(e, result); err != nil {
			return nil, err
		}
	}
	return result, nil
}

func (r *reader) comparison(e *element, s scope) (c comparison, err error) {
	var sides []*formula.Node
	if e.Local == "apply" && len(e.children) > 0 {
		// Converting first lets explicit time be refused by its name.
		for _, operand := range e.children[1:] {
			side, err := r.convert(operand, s)
			if err != nil {
				return c, err
			}
			sides = append(sides, side)
		}
	}
	if len(sides) == 2 {
		switch relation := e.children[0].Local; relation {
		case "lt", "leq":
			return comparison{sides[0], sides[1], relation == "lt"}, nil
		case "gt", "geq":
			return comparison{sides[1], sides[0], relation == "gt"}, nil
		}
	}
	return c, e.refuse("a condition of a <piecewise> must compare two formulas with <, ≤, > or ≥; any other may make the rate jump")
}

// choose returns one formula that equals a where c holds and b elsewhere, or nil if it finds none.
func choose(c comparison, a, b *formula.Node) *formula.Node {
	// If a - b = λ·(high - low), the condition says which of a and b is larger.
	if λ := proportion(minus(a, b), minus(c.high, c.low)); λ != nil {
		switch {
		case λ.Sign() < 0:
			return call("min", a, b)
		case !identical(a, negative(b)):
			return call("max", a, b)
		case a.Kind == formula.Neg:
			return call("abs", b)
		}
		return call("abs", a)
	}
	// If one side is a name, and one formula with that name at the threshold is
	// the other formula, then it serves for both with the name stopped there.
	for _, way := range []struct {
		name, threshold, moving, resting *formula.Node
		stop                             string
	}{
		{c.low, c.high, a, b, "min"}, {c.high, c.low, a, b, "max"},
		{c.low, c.high, b, a, "max"}, {c.high, c.low, b, a, "min"},
	} {
		if way.name.Kind != formula.Name {
			continue
		}
		atThreshold := replace(way.moving, way.name.Text, way.threshold)
		if identical(atThreshold, way.resting) && !dividesByZero(atThreshold, nil) {
			return replace(way.moving, way.name.Text, call(way.stop, way.name, way.threshold))
		}
	}
	return nil
}

// proportion returns the number λ for which a = λ·b is proved, or nil.
func proportion(a, b *formula.Node) *big.Rat {
	at := newPoint(0, nil)
	divisor := inverse(at.of(b))
	if divisor == nil {
		return nil
	}
	λ := rational(product(at.of(a), divisor))
	if λ == nil || !identical(a, times(number(λ), b)) {
		return nil
	}
	return λ
}
