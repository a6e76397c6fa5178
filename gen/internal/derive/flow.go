package derive

import (
	"slices"

	"example.com/contragen/gen/internal/expr"
)

const (
	lowestOrder, highestOrder = 2, 4
	// longVariation is the length of Programs.Variation at which a higher order
	// stops paying for itself.
	longVariation = 6000
)

// writeFlowPrograms writes Series and Variation, at the highest order that
// keeps them short.
func (d *deriver) writeFlowPrograms() error {
	n := len(d.f)
	time := d.graph.Along(d.f)
	// series holds x⁽¹⁾ to x⁽ᵒʳᵈᵉʳ⁺¹⁾, and jacobians the Jacobians of all but the last.
	series := slices.Clone(d.f)
	var jacobians []*expr.Node
	variation := func(order int) []*expr.Node { return slices.Concat(series[:order*n], jacobians[:order*n*n]) }
	// The constants of a trial are thrown away with it.
	short := func(order int) bool {
		return len(d.graph.Program(variation(order), nil, new(expr.Constants)).Code) <= longVariation
	}

	order := 0
	for order < lowestOrder || order < highestOrder && short(order) {
		for _, x := range series[order*n:] {
			for _, along := range d.along {
				jacobians = append(jacobians, along.Of(x))
			}
			series = append(series, time.Of(x))
			if err := d.checkWork(); err != nil && order < lowestOrder {
				return err
			}
		}
		order++
	}
	if order > lowestOrder && !short(order) {
		order--
	}

	definition := &d.result.Definition
	definition.Order = order
	definition.Programs.Series = d.graph.Program(series[:(order+1)*n], slices.Concat(d.guards, d.kinks), &d.constants)
	definition.Programs.Variation = d.graph.Program(variation(order), nil, &d.constants)
	return checkLength(definition.Programs.Series, definition.Programs.Variation)
}
