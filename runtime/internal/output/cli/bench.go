package cli

import (
	"example.com/contragen/runtime/internal/output/bench"
	"example.com/contragen/runtime/internal/search/failure"
)

type benchCommand struct {
	Vertices vertexCounts `placeholder:"N[,N...]" help:"Vertices of the grid along every axis, or along each."`
	Bound    string       `enum:"sharp,paper" default:"sharp" help:"The bound on the error of interpolation: sharp, or the paper's (paper)."`
}

// Run ends with the status of no proof if the kernels disagree, or if there is no metric to time them on.
func (c *benchCommand) Run(s *session) error {
	job, err := searchFlags{Vertices: c.Vertices, Bound: c.Bound}.job(s)
	if err != nil {
		return err
	}
	subject, err := bench.Prepare(s.ctx, job)
	if why := failure.Of(err); why != nil {
		s.note("there is no metric to time the kernels on: %s. %s", why.Reason, why.Advice)
		return errNotProved
	} else if err != nil {
		return err
	}
	r, err := subject.Compare(s.ctx, job)
	if err != nil {
		return err
	}
	s.progress.clear()
	write := r.WriteText
	if s.JSON {
		write = r.WriteJSON
	}
	if err := write(s.stdout); err != nil || r.Agree {
		return err
	}
	return errNotProved
}
