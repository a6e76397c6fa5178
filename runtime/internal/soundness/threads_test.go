package soundness

import (
	"bytes"
	"math/rand/v2"
	"testing"

	"example.com/contragen/runtime/internal/check/model"
	"example.com/contragen/runtime/internal/fixture/systems"
	"example.com/contragen/runtime/internal/search/pipeline"
)

func TestCertificatesAreTheSameForAnyThreadCount(t *testing.T) {
	t.Parallel()
	models := map[string]*model.Model{"range": bind(t, systems.Get("line"), set{"c1": "[-0.2, 0.2]", "b2": "1"})}
	if !testing.Short() {
		models["plane"] = bind(t, systems.Get("plane"), coefficients(rand.New(rand.NewPCG(7, 8)), systems.Get("plane"), 1.5, 0))
	}
	for name, m := range models {
		var first []byte
		for _, threads := range []int{1, 2, 3, 7} {
			c := mustProve(t, m, func(job *pipeline.Job) { job.Pool.Threads = threads }).Certificate
			var file bytes.Buffer
			if err := c.Write(&file); err != nil {
				t.Fatal(err)
			}
			if c.Pieces[0].Attractors[0].Reach.Boxes() == 0 {
				t.Errorf("%s: no box was grown", name)
			}
			if first == nil {
				first = file.Bytes()
			} else if !bytes.Equal(first, file.Bytes()) {
				t.Errorf("%s: %d threads give another certificate than 1", name, threads)
			}
		}
	}
}
