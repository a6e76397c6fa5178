// Package gridtrap is the paper's trap: K is a sublevel set of a piecewise
// affine V, on which a piecewise affine metric P contracts.
package gridtrap

import (
	"errors"
	"fmt"
	"slices"

	"example.com/contragen/runtime/internal/check/cpa"
	"example.com/contragen/runtime/internal/support/grid"
	"example.com/contragen/runtime/internal/support/npz"
	"example.com/contragen/runtime/system"
)

// Kind names this trap in a certificate.
const Kind = "grid"

// Evidence holds P and V where the proof needs them, and the two levels.
type Evidence struct {
	Bound cpa.Bound
	// Scale is the unit of length of each variable.
	Scale            []float64
	Metric, Lyapunov Field
	// K is the component of {V ≤ Level} that holds the vertex Seed. That of
	// {V ≤ OuterLevel} flows into K.
	Seed              grid.Index
	Level, OuterLevel float64
}

// Kind implements trap.Evidence.
func (*Evidence) Kind() string { return Kind }

// Store implements trap.Evidence. Traps that share their values of P store them once.
func (e *Evidence) Store(w *npz.Writer, prefix string) {
	dim := e.Lyapunov.Grid.Dim
	npz.PutText(w, prefix+"bound", string(e.Bound))
	npz.Put(w, prefix+"scale", e.Scale, dim)
	e.Metric.Store(w, prefix+"p", system.Entries(dim))
	e.Lyapunov.Store(w, prefix+"v")
	putIndex(w, prefix+"seed", e.Seed[:dim])
	npz.Put(w, prefix+"level", []float64{e.Level})
	npz.Put(w, prefix+"outer_level", []float64{e.OuterLevel})
}

// Load is the inverse of Store.
func Load(r *npz.Reader, prefix string, dim int) *Evidence {
	return load(r, prefix, prefix, dim, npz.GetText(r, prefix+"bound"))
}

// LoadVersion1 reads a piece of a certificate of version 1, whose one metric and scale have no prefix.
func LoadVersion1(r *npz.Reader, prefix string, dim int, bound string) *Evidence {
	return load(r, prefix, "", dim, bound)
}

func load(r *npz.Reader, prefix, metricPrefix string, dim int, bound string) *Evidence {
	e := &Evidence{Bound: cpa.Bound(bound)}
	e.Scale = npz.Get[float64](r, metricPrefix+"scale", dim)
	e.Metric = LoadField(r, metricPrefix+"p", dim, system.Entries(dim))
	e.Lyapunov = LoadField(r, prefix+"v", dim)
	e.Seed = getIndex(r, prefix+"seed", dim)
	if g := e.Lyapunov.Grid; r.Err() == nil && !g.Vertices().Contains(e.Seed) {
		r.Reject(prefix+"seed", fmt.Errorf("%v is not a vertex of a grid of size %v", e.Seed[:dim], g.Size[:dim]))
	}
	e.Level, e.OuterLevel = npz.Scalar[float64](r, prefix+"level"), npz.Scalar[float64](r, prefix+"outer_level")
	return e
}

// Field is a piecewise affine function, by its values at all vertices of a grid.
type Field struct {
	Grid   grid.Grid
	Values *grid.Values
}

// Validate checks that f has width components at each vertex of a valid grid in dim dimensions.
func (f Field) Validate(dim, width int) error {
	if err := f.Grid.Validate(); err != nil {
		return err
	}
	vertices := f.Grid.Vertices()
	if f.Values == nil || f.Grid.Dim != dim || f.Values.Block != vertices || f.Values.Width != width || len(f.Values.Data) != width*vertices.Count() {
		return errors.New("the values do not match the grid and the system")
	}
	return nil
}

// Store writes the grid, and values of the shape (outer..., n1, ..., nd).
func (f Field) Store(w *npz.Writer, name string, outer ...int) {
	StoreGrid(w, name, f.Grid)
	npz.PutShared(w, name, f.Values.Data, slices.Concat(outer, f.Grid.Size[:f.Grid.Dim])...)
}

// StoreGrid writes a grid as three entries whose names start with name.
func StoreGrid(w *npz.Writer, name string, g grid.Grid) {
	npz.Put(w, name+"_origin", g.Origin[:g.Dim], g.Dim)
	npz.Put(w, name+"_step", g.Step[:g.Dim], g.Dim)
	putIndex(w, name+"_size", g.Size[:g.Dim])
}

// LoadGrid is the inverse of StoreGrid. The grid is valid unless the reader has an error.
func LoadGrid(r *npz.Reader, name string, dim int) grid.Grid {
	if dim > system.MaxGridDimension {
		r.Reject(name, fmt.Errorf("a grid has at most %d axes, not %d", system.MaxGridDimension, dim))
		return grid.Grid{}
	}
	g := grid.Grid{Dim: dim, Size: getIndex(r, name+"_size", dim)}
	copy(g.Origin[:], npz.Get[float64](r, name+"_origin", dim))
	copy(g.Step[:], npz.Get[float64](r, name+"_step", dim))
	if err := g.Validate(); err != nil {
		r.Reject(name, fmt.Errorf("%[1]s_origin, %[1]s_step and %[1]s_size are not a valid grid: %w", name, err))
	}
	return g
}

// LoadField is the inverse of Field.Store.
func LoadField(r *npz.Reader, name string, dim int, outer ...int) Field {
	g := LoadGrid(r, name, dim)
	if r.Err() != nil {
		return Field{}
	}
	values := &grid.Values{Block: g.Vertices(), Width: 1}
	for _, length := range outer {
		values.Width *= length
	}
	values.Data = npz.GetShared(r, name, slices.Concat(outer, g.Size[:dim])...)
	return Field{Grid: g, Values: values}
}

func putIndex(w *npz.Writer, name string, index []int) {
	wide := make([]int64, len(index))
	for r, i := range index {
		wide[r] = int64(i)
	}
	npz.Put(w, name, wide, len(wide))
}

func getIndex(r *npz.Reader, name string, dim int) (index grid.Index) {
	for axis, i := range npz.Get[int64](r, name, dim) {
		index[axis] = int(i)
	}
	return index
}
