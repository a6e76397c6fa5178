// Package shell is the trap whose outer set is made of sublevel sets, its layers, around an ellipsoid, its core.
//
// Each layer has a function V that falls until solutions are in the layer before it, or in the core's
// outer set. K and the metric are the core's. No solution is followed, so stiffness costs little.
package shell

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"example.com/contragen/runtime/internal/check/ellipsoid"
	"example.com/contragen/runtime/internal/check/trap"
	"example.com/contragen/runtime/internal/support/dense"
	"example.com/contragen/runtime/internal/support/npz"
)

// Kind names this kind of trap in a certificate.
const Kind = "shell"

// The limits of a shell. All but the first are for each layer.
const (
	MaxLayers = 64
	// MaxDim bounds the variables and the features together.
	MaxDim    = 8
	MaxDegree = 12
	MaxTerms  = 1024
	// MaxCells is the most cells that the check examines.
	MaxCells = 1 << 28
)

// The ways in which evidence fails, beyond those of its core and a *Flaw.
var (
	ErrLayers = fmt.Errorf("a shell needs a core, and 1 to %d layers", MaxLayers)
	ErrShape  = fmt.Errorf("it has the wrong size, malformed or too long features, a number beyond ±2^100, or a frame that is not regular; "+
		"it may have %d variables and features, a degree from 2 to %d, and %d terms", MaxDim, MaxDegree, MaxTerms)
	ErrVolume = errors.New("the last layer is not shown to have the volume that is claimed for it")
	ErrWork   = errors.New("it is not decided within the limit of 2^28 cells")
)

// Evidence describes a shell, from the inside.
type Evidence struct {
	Core   *ellipsoid.Evidence
	Layers []*Layer
	// Volume is one that the last layer is claimed to have in the domain.
	Volume float64
}

// Layer is the set where |z| ≤ 1 and V ≤ 1. Here z = Frame·(x - the core's centre), and V is a polynomial in z and the features of x.
type Layer struct {
	Frame    dense.Matrix
	Features Features
	Degree   int
	// Coefficients are V's, in the order of Basis.
	Coefficients []float64
}

// Kind returns Kind.
func (*Evidence) Kind() string { return Kind }

// Store writes the evidence as entries whose names start with prefix.
func (e *Evidence) Store(w *npz.Writer, prefix string) {
	e.Core.Store(w, prefix+"core_")
	npz.Put(w, prefix+"layers", []int64{int64(len(e.Layers))})
	npz.Put(w, prefix+"layer_volume", []float64{e.Volume})
	for k, l := range e.Layers {
		prefix := fmt.Sprintf("%slayer%d_", prefix, k)
		npz.Put(w, prefix+"frame", slices.Concat(l.Frame...), len(l.Frame), len(l.Frame))
		l.Features.store(w, prefix)
		npz.Put(w, prefix+"degree", []int64{int64(l.Degree)})
		npz.Put(w, prefix+"coefficients", l.Coefficients, len(l.Coefficients))
	}
}

// Load is the inverse of Store. The reader keeps any error.
func Load(r *npz.Reader, prefix string, dim int) *Evidence {
	e := &Evidence{Core: ellipsoid.Load(r, prefix+"core_", dim)}
	if volume := npz.Get[float64](r, prefix+"layer_volume"); r.Err() == nil {
		e.Volume = volume[0]
	}
	for k := range loadCount(r, prefix+"layers", MaxLayers) {
		prefix := fmt.Sprintf("%slayer%d_", prefix, k)
		e.Layers = append(e.Layers, &Layer{
			Frame: dense.FromRows(npz.Get[float64](r, prefix+"frame", dim, dim), dim), Features: loadFeatures(r, prefix),
			Degree: loadCount(r, prefix+"degree", MaxDegree), Coefficients: npz.Get[float64](r, prefix+"coefficients", npz.Any),
		})
	}
	return e
}

func loadCount(r *npz.Reader, name string, most int) int {
	number := npz.Get[int64](r, name)
	if r.Err() != nil {
		return 0
	}
	if number[0] < 0 || number[0] > int64(most) {
		r.Reject(name, fmt.Errorf("%d is not from 0 to %d", number[0], most))
		return 0
	}
	return int(number[0])
}

// Establish proves that the core is a trap, and that all solutions from the layers reach the core's outer set.
func (e *Evidence) Establish(ctx context.Context, s trap.Setting) (trap.Trap, error) {
	if e.Core == nil || len(e.Layers) == 0 || len(e.Layers) > MaxLayers {
		return nil, ErrLayers
	}
	if !(e.Volume >= 0) {
		return nil, ErrVolume
	}
	t, err := Begin(ctx, s, e.Core)
	if err != nil {
		return nil, fmt.Errorf("the core: %w", err)
	}
	for k, l := range e.Layers {
		t, err = t.cover(ctx, l, MaxCells)
		if err != nil {
			return nil, fmt.Errorf("layer %d of %d: %w", k+1, len(e.Layers), err)
		}
	}
	// Another processor may choose other cells than the search's did, and need a few more.
	for _, effort := range []int{1, 2} {
		volume, err := t.last().volume(ctx, s, effort)
		if err != nil {
			return nil, err
		}
		if e.Volume <= volume {
			t.claim(e.Volume)
			return t, nil
		}
	}
	return nil, ErrVolume
}
