package grow

import (
	"example.com/contragen/runtime/internal/check/model"
	"example.com/contragen/runtime/system"
)

// Rough costs on one core, in nanoseconds: of an operation on balls, of an
// elementary function, and of a step's own work for each variable.
const operationCost, functionCost, variableCost = 1, 50, 350

// defaultSeconds is the processor time of a search, by dimension.
var defaultSeconds = [system.MaxGridDimension + 1]int{1: 3, 8, 15, 70, 70, 70}

// DefaultSteps returns a budget that takes seconds in the plane and about a
// minute from four dimensions up, however long the system's formulas are.
func DefaultSteps(m *model.Model) int {
	programs := &m.Definition.Programs
	step := 2*cost(programs.Series) + cost(programs.Variation) + variableCost*m.Dim
	return defaultSeconds[min(m.Dim, system.MaxGridDimension)] * 1000 * (1_000_000 / min(step, 1_000_000))
}

func cost(p system.Program) (sum int) {
	for _, instruction := range p.Code {
		if system.Pow <= instruction.Op && instruction.Op <= system.Atan {
			sum += functionCost
		} else {
			sum += operationCost
		}
	}
	return sum
}
