package shell

import (
	"context"
	"slices"

	"example.com/contragen/runtime/internal/check/ellipsoid"
	"example.com/contragen/runtime/internal/check/shape"
	"example.com/contragen/runtime/internal/check/trap"
	"example.com/contragen/runtime/interval"
)

// Shell is a proved shell, and a trap.Trap. Only this package makes one, and none changes.
// A search builds it layer by layer, so that its result is proved as it is found.
type Shell struct {
	setting  trap.Setting
	evidence Evidence
	centre   []float64
	core     trap.Trap
	layers   []*layer
	facts    trap.Facts
}

// Begin proves a core, and returns the shell with no layer.
func Begin(ctx context.Context, s trap.Setting, core *ellipsoid.Evidence) (*Shell, error) {
	proved, err := core.Establish(ctx, s)
	if err != nil {
		return nil, err
	}
	return &Shell{setting: s, evidence: Evidence{Core: core}, centre: slices.Clone(core.Centre), core: proved, facts: proved.Facts()}, nil
}

// Surround returns the shell with one more layer, if that is proved within so many cells.
func (t *Shell) Surround(ctx context.Context, l *Layer, cells int) (*Shell, error) {
	wider, err := t.cover(ctx, l, min(cells, MaxCells))
	if err != nil {
		return nil, err
	}
	volume, err := wider.last().volume(ctx, t.setting, 1)
	if err != nil {
		return nil, err
	}
	// What is spared lets other processors' choices pass too.
	const spare = 0.999
	wider.claim(spare * volume)
	return wider, nil
}

// cover is Surround without the volume.
func (t *Shell) cover(ctx context.Context, l *Layer, cells int) (*Shell, error) {
	e, err := t.Examiner(l)
	if err == nil {
		err = e.cover(ctx, cells)
	}
	if err != nil {
		return nil, err
	}
	wider := *t
	wider.evidence.Layers, wider.layers = append(slices.Clip(t.evidence.Layers), l), append(slices.Clip(t.layers), e.layer)
	return &wider, nil
}

func (t *Shell) last() *layer { return t.layers[len(t.layers)-1] }

// claim takes a volume that the last layer is shown to have for that of them all.
func (t *Shell) claim(volume float64) {
	t.evidence.Volume, t.facts.OuterVolume = volume, max(t.core.Facts().OuterVolume, volume)
}

// Evidence returns what Establish turns into this shell, once it has a layer.
func (t *Shell) Evidence() *Evidence {
	return &Evidence{Core: t.evidence.Core, Layers: slices.Clone(t.evidence.Layers), Volume: t.evidence.Volume}
}

// IsFor reports whether the shell was proved for this very model and domain.
func (t *Shell) IsFor(s trap.Setting) bool {
	return t.setting.Model == s.Model && slices.Equal(t.setting.Domain, s.Domain)
}

// Facts implements trap.Trap.
func (t *Shell) Facts() trap.Facts { return t.facts }

// Metric implements trap.Trap.
func (t *Shell) Metric(x []float64) [][]float64 { return t.core.Metric(x) }

// Holds implements trap.Trap.
func (t *Shell) Holds(set shape.Set) bool {
	for _, l := range slices.Backward(t.layers) {
		if l.holds(set) {
			return true
		}
	}
	return t.core.Holds(set)
}

// Fill implements trap.Trap. Of the layers it asks only the last.
func (t *Shell) Fill(region trap.Region, box []interval.Interval) (share float64, whole bool) {
	share, whole = t.core.Fill(region, box)
	if whole || region != trap.Outer || len(t.layers) == 0 {
		return share, whole
	}
	own, whole := t.last().fill(shape.Of(box))
	return max(share, own), whole
}

// Contains implements trap.Trap.
func (t *Shell) Contains(region trap.Region, x []float64) bool {
	point := make(shape.Box, len(x))
	for i := range x {
		point[i].Mid = x[i]
	}
	return t.core.Contains(region, x) || region == trap.Outer && t.Holds(point)
}
