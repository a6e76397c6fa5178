package flow

import (
	"example.com/contragen/runtime/internal/check/model"
	"example.com/contragen/runtime/internal/support/parallel"
)

// Size grows like the program of a step: the terms of f, times about the coefficients that each carries.
func Size(m *model.Model) (size int) {
	for _, node := range m.Tape().Nodes {
		size += 1 + len(node.Terms)
	}
	return size * (13 + 2*m.Dim + m.Dim*(m.Dim+1)/2)
}

// Reserve refuses a model whose step could not be built within the pool's memory.
func Reserve(pool parallel.Pool, m *model.Model) error {
	const bytesPerSize = 450
	return pool.Reserve("the program of a flow step", bytesPerSize*Size(m), "raise --memory-limit")
}
