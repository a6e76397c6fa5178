// Package failure says why a search found no proof.
package failure

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"example.com/contragen/runtime/internal/search/simulate"
)

// Condition names what a proof lacks. The values appear in JSON.
type Condition string

// The conditions.
const (
	NoStableEquilibrium Condition = "stable_equilibrium"
	NoAttractor         Condition = "attractor"
	Collocation         Condition = "collocation"
	Smoothness          Condition = "smoothness"
	Positive            Condition = "positive_definite"
	Contraction         Condition = "contraction"
	Decrease            Condition = "decrease"
	Boundary            Condition = "boundary"
	Required            Condition = "required"
	Budget              Condition = "budget"
	FinalCheck          Condition = "check"
)

// Failure says why there is no proof. It says nothing about stability.
type Failure struct {
	Condition Condition
	// Reason is a clause, and Advice is one or more sentences.
	Reason, Advice string
	// Where, if not nil, is a point at which the condition fails.
	Where []float64
}

func (f *Failure) Error() string { return f.Reason }

// Of returns the failure that an error wraps, or nil.
func Of(err error) *Failure {
	f, _ := errors.AsType[*Failure](err)
	return f
}

// ErrTimeLimit is the cause with which a context ends when its share of the time has passed.
var ErrTimeLimit = errors.New("the time limit ran out")

// Point prints coordinates.
func Point(x []float64) string {
	parts := make([]string, len(x))
	for r := range x {
		parts[r] = fmt.Sprintf("%.6g", x[r])
	}
	return "(" + strings.Join(parts, ", ") + ")"
}

// Box prints a box, to the nearest decimals.
func Box(box [][2]float64) string {
	parts := make([]string, len(box))
	for r, side := range box {
		parts[r] = fmt.Sprintf("[%.6g, %.6g]", side[0], side[1])
	}
	return strings.Join(parts, " × ")
}

// Rejected is the failure of evidence that the search took for good.
func Rejected(cause error) *Failure {
	return &Failure{Condition: FinalCheck, Reason: "the final check failed: " + cause.Error(),
		Advice: "The search found a set that holds only just. Change the box or the number of vertices slightly."}
}

// Equilibrium prints one with its kind and eigenvalues.
func Equilibrium(e simulate.Equilibrium) string {
	var values []string
	for _, z := range e.Eigenvalues {
		if imag(z) == 0 {
			values = append(values, fmt.Sprintf("%.4g", real(z)+0))
		} else if imag(z) > 0 || !slices.Contains(e.Eigenvalues, complex(real(z), -imag(z))) {
			values = append(values, fmt.Sprintf("%.4g ± %.4gi", real(z)+0, math.Abs(imag(z))))
		}
	}
	return fmt.Sprintf("%s, %s, eigenvalues %s", Point(e.Point), e.Kind(), strings.Join(values, ", "))
}
