package verifier

import (
	"fmt"
	"io"
	"strings"

	"example.com/contragen/runtime/internal/check/theorem"
	"example.com/contragen/runtime/internal/output/report"
)

// Report is all that the command line would print of a run.
type Report struct {
	report  *report.Report
	theorem *theorem.Theorem
}

// WriteText writes the theorem in words, or why there is none.
func (r *Report) WriteText(w io.Writer) error { return r.report.WriteText(w) }

// WriteJSON writes the object that --json prints.
func (r *Report) WriteJSON(w io.Writer) error { return r.report.WriteJSON(w) }

func (r *Report) proof() *Proof {
	if r == nil || r.theorem == nil {
		return nil
	}
	return &Proof{r.theorem, r}
}

// Failure says why something is not proved. It says nothing about stability.
type Failure struct {
	// Condition is the failure.condition of the JSON report, such as "contraction" or "required".
	Condition string
	// Reason is a clause, and Advice is one or more sentences.
	Reason, Advice string
	// Where, if not nil, is a state at which the condition fails.
	Where  []float64
	Report *Report
}

func (f *Failure) Error() string {
	return strings.TrimSpace(fmt.Sprintf("%v: %s. %s", ErrNotProved, f.Reason, f.Advice))
}

// Unwrap returns ErrNotProved.
func (f *Failure) Unwrap() error { return ErrNotProved }
