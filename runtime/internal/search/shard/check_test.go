package shard

import (
	"math"
	"testing"

	"example.com/contragen/runtime/internal/support/grid"
	"example.com/contragen/runtime/internal/support/parallel"
)

func TestHashSeesEveryValue(t *testing.T) {
	face := grid.Block{Dim: 3, Lo: grid.Index{5}, Hi: grid.Index{6, 14, 35}}
	values := &grid.Values{Block: face, Width: 2, Data: make([]float64, 2*face.Count())}
	hash := func(threads int) digest {
		sum, err := hashValues(t.Context(), parallel.Pool{Threads: threads}, values, face, values.Width)
		if err != nil {
			t.Fatal(err)
		}
		return sum
	}
	zero := hash(3)
	seen := map[digest]bool{zero: true}
	for i := range values.Data {
		values.Data[i] = math.SmallestNonzeroFloat64
		seen[hash(1)] = true
		values.Data[i] = math.Copysign(0, -1)
	}
	if len(seen) != len(values.Data)+1 {
		t.Errorf("%d changes of one bit gave %d new hashes", len(values.Data), len(seen)-1)
	}
	if hash(1) != zero {
		t.Error("the hash depends on the sign of zero, or on the number of threads")
	}
}
