package tube

import (
	"example.com/contragen/runtime/internal/check/slope"
	"example.com/contragen/runtime/internal/support/dense"
)

// Pilot proposes the path and the cross-sections of a tube. It is not trusted.
type Pilot interface {
	// Start begins a tube around the ellipsoid centre + axes·B, where B is the unit ball. The domain gives
	// each variable's scale. A higher caution, below Cautions, asks for a thinner tube and shorter steps.
	Start(centre []float64, axes dense.Matrix, domain [][2]float64, caution int)
	// Propose returns the next step to try, or nil to give up.
	Propose() *Step
	// Review hears how the step fared. If it was proved, the answer says whether to take it.
	Review(Trial) (take bool)
}

// Cautions counts the degrees of caution.
const Cautions = 4

// Step is a piece of a tube, whose radius is about 1.
type Step struct {
	slope.Piece
	// Patience is as for slope.Bounder.Bound. The radius may grow at a rate of at most Growth, for each unit of τ.
	Patience, Growth float64
}

// Trial is what the check found on a step.
type Trial struct {
	// Field is nil if f is not shown to be defined on the step.
	Field *slope.Field
	// Proved means that no solution leaves the piece whose radius goes from Entry to Exit.
	Proved      bool
	Entry, Exit float64
}
