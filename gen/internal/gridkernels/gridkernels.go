// Package gridkernels states the kernels that treat a row of cells or points at
// once: the cell checks and the block of the collocation matrix. They depend only
// on a system's dimension and sparsity.
//
// Their versions may round differently, since only the vector ones always fuse
// multiply-adds. The checks' error bounds hold either way.
package gridkernels

import (
	"fmt"

	"example.com/contragen/gen/internal/backend"
	"example.com/contragen/runtime/system"
)

// Sparsity says which derivatives of f are not identically zero.
type Sparsity struct {
	Dim int
	// Jacobian is stored by rows.
	Jacobian []bool
	Partials []system.Partial
}

// Methods returns the methods Positive, Contracts, Decreases and Block of system.Kernels.
func Methods(s Sparsity) []backend.Method {
	return []backend.Method{
		{Kernel: positive(s).Kernel, Frame: backend.Test},
		{Kernel: contracts(s).Kernel, Frame: backend.Test},
		{Kernel: decreases(s).Kernel, Frame: backend.Test},
		{Kernel: block(s).Kernel, Frame: backend.InPlace},
	}
}

type (
	kernel struct{ *backend.Kernel }
	value  = backend.Value
)

func newKernel(name string, comment ...string) kernel {
	return kernel{&backend.Kernel{Name: name, Comment: comment, MayFuse: true}}
}

// constant reads the argument k.
func (k kernel) constant(name string, index int) *value { return k.Uniform(name, backend.NoRow, index) }

// label joins a stem and indices that count from 0 into a name that counts from 1, like p12.
func label(stem string, indices ...int) string {
	for _, i := range indices {
		stem += fmt.Sprint(i + 1)
	}
	return stem
}
