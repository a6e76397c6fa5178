package flow

import (
	"example.com/contragen/runtime/internal/check/model"
	"example.com/contragen/runtime/internal/support/parallel"
)

// Size grows like the program of a step: the terms of f, times about the coefficients that each carries.
func Size(m *model.Model) int {
	return m.Tape().Operations() * (13 + 2*m.Dim + m.Dim*(m.Dim+1)/2)
}

// Reserve refuses a model whose step could not be built within the pool's memory.
func Reserve(pool parallel.Pool, m *model.Model) error {
	const bytesPerSize = 700
	return pool.Reserve("the program of a flow step", bytesPerSize*Size(m), "raise --memory-limit")
}
