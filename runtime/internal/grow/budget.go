package grow

import "example.com/contragen/runtime/internal/model"

// DefaultSteps returns a budget that takes seconds in the plane and about a
// minute from four dimensions up, however long the system's formulas are.
func DefaultSteps(m *model.Model) int {
	return 2_000_000 * max(1, (m.Dim-1)*(m.Dim-1))
}
