package rounds

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"example.com/contragen/runtime/internal/check/parts"
	"example.com/contragen/runtime/internal/check/reach"
	"example.com/contragen/runtime/internal/check/theorem"
	"example.com/contragen/runtime/internal/check/trap"
	"example.com/contragen/runtime/internal/search/grow"
	"example.com/contragen/runtime/internal/support/atomicfile"
	"example.com/contragen/runtime/internal/support/npz"
	"example.com/contragen/runtime/interval"
)

const (
	// runsPerPart is the number of runs of neighbouring leaves that a part is dealt.
	// Within a run boxes can rest on each other, and many runs even out the work.
	runsPerPart = 8
	// bytesPerCut is a little more than a search counts, which so ends near its quota.
	bytesPerCut = 128
)

// basin is what a task holds of one attractor.
type basin struct {
	setting trap.Setting
	trap    trap.Trap
	core    share
	// known is the core, the part's earlier work, and the leaves of the core that others have filled.
	known share
	// leaves are the part's own, and seeded is the volume of the core's boxes.
	leaves []reach.Node
	seeded float64
}

// Grow does a task and writes its file, unless that is there already.
func (g *Growth) Grow(ctx context.Context, t Task) (skipped bool, err error) {
	err = cmp.Or(CheckRound(t.Round), parts.Part{Index: t.Part, Count: g.Parts}.Validate())
	if err != nil {
		return false, err
	}
	basins, history, err := g.recall(t)
	if err != nil {
		return false, err
	}
	err = g.read(t, history, g.readThrough)
	if err == nil || errors.Is(err, errForeign) {
		return err == nil, err
	}
	err = os.MkdirAll(g.Dir, 0o777)
	if err == nil {
		err = atomicfile.Try(g.Dir, filepath.Base(g.Path(t)))
	}
	if err != nil {
		return false, err
	}
	additions, err := g.extend(ctx, basins, t.Part)
	if err != nil {
		return false, fmt.Errorf("cannot grow %s: %w", g.Seed, err)
	}
	return false, g.write(t, history, additions)
}

// recall reads what a task knows from earlier rounds.
func (g *Growth) recall(t Task) (basins []*basin, history parts.Digest, err error) {
	for _, core := range g.cores {
		basins = append(basins, &basin{core: core, known: share{slices.Clip(core.cuts), slices.Clip(core.boxes)}})
	}
	histories, err := g.walk(t.Round-1, func(earlier Task, file *npz.Reader) {
		for j, b := range basins {
			get := func(name string) []uint64 { return npz.GetAtMost[uint64](file, entry(j, name), reach.MaxCuts, npz.Any) }
			if earlier.Part == t.Part {
				b.known = share{append(b.known.cuts, get("cuts")...), append(b.known.boxes, get("boxes")...)}
			} else {
				b.known.boxes = append(b.known.boxes, get("shared")...)
			}
		}
	})
	return basins, histories[len(histories)-1], err
}

func (g *Growth) extend(ctx context.Context, basins []*basin, part int) (additions []addition, err error) {
	stored := g.seed.Pieces[0]
	piece, err := theorem.NewPiece(g.whole, stored.Ranges)
	if err != nil {
		return nil, err
	}
	job := grow.Job{Setting: piece.Setting(), Steps: grow.StepsIn(piece.Setting().Model, float64(g.Work))}
	var leaves [][]reach.Node
	for j, b := range basins {
		err = piece.AddTrap(ctx, stored.Attractors[j].Trap)
		if err != nil {
			return nil, err
		}
		b.setting, b.trap = job.Setting, piece.Traps()[j]
		err = b.deal(parts.Part{Index: part, Count: g.Parts})
		if err != nil {
			return nil, err
		}
		known, err := reach.FromArrays(b.known.cuts, b.known.boxes, job.Setting.Model.Dim)
		if err != nil {
			return nil, err
		}
		job.Traps, job.Earlier, leaves = append(job.Traps, b.trap), append(job.Earlier, known), append(leaves, b.leaves)
		job.MemoryLimit += bytesPerCut * g.quota(b.core)
	}
	grown, err := grow.Part(ctx, job, leaves)
	if err != nil {
		return nil, err
	}
	for j, b := range basins {
		cuts, boxes := grown[j].Arrays()
		a, err := b.added(share{cuts, boxes}.upTo(g.quota(b.core)))
		if err != nil {
			return nil, err
		}
		additions = append(additions, a)
	}
	return additions, nil
}

// quota returns the most cuts that a task may hold, so that all parts fit one certificate.
func (g *Growth) quota(core share) int {
	return len(core.cuts) + (reach.MaxCuts-len(core.cuts))/g.Parts
}

func (b *basin) plant(s share) (*reach.Prover, error) {
	e, err := reach.FromArrays(s.cuts, s.boxes, b.setting.Model.Dim)
	if err != nil {
		return nil, err
	}
	return reach.Suppose(b.setting, b.trap, e, nil)
}

// deal finds a part's leaves. An attractor with no tree is left as it is.
func (b *basin) deal(part parts.Part) error {
	p, err := b.plant(b.core)
	if err != nil || len(b.core.cuts) == 0 {
		return err
	}
	b.seeded = parts.Volume(p, reach.Root, make([]interval.Interval, b.setting.Model.Dim)).Lo
	var open []reach.Node
	var visit func(at reach.Node)
	visit = func(at reach.Node) {
		switch lower, _, _ := p.Halves(at); {
		case p.Covered(at):
		case lower == 0:
			open = append(open, at)
		default:
			visit(lower)
			visit(lower + 1)
		}
	}
	visit(reach.Root)
	runs := runsPerPart * part.Count
	for run := part.Index; run < runs; run += part.Count {
		b.leaves = append(b.leaves, open[len(open)*run/runs:len(open)*(run+1)/runs]...)
	}
	return nil
}

// upTo returns the longest start of s that has at most so many cuts.
func (s share) upTo(cuts int) share {
	s.cuts = s.cuts[:min(cuts, len(s.cuts))]
	if k := slices.IndexFunc(s.boxes, func(box uint64) bool { return box > 2*uint64(cuts) }); k >= 0 {
		s.boxes = s.boxes[:k]
	}
	return s
}

// added returns what is new in grown evidence. A leaf of the core that is now full becomes a box itself, so that other parts can rest on it.
func (b *basin) added(grown share) (addition, error) {
	p, err := b.plant(grown)
	if err != nil {
		return addition{}, err
	}
	a := addition{share: share{grown.cuts[len(b.known.cuts):], grown.boxes[len(b.known.boxes):]}, seeded: b.seeded}
	listed := make([]bool, 2*len(b.core.cuts)+1)
	inCore := func(box uint64) bool { return box < uint64(len(listed)) }
	for _, box := range grown.boxes {
		if inCore(box) {
			listed[box] = true
		}
	}
	scratch := make([]interval.Interval, b.setting.Model.Dim)
	for _, leaf := range b.leaves {
		a.gained += parts.Volume(p, leaf, scratch).Lo
		if p.Covered(leaf) && !listed[leaf] {
			a.boxes = append(a.boxes, uint64(leaf))
		}
	}
	for _, box := range a.boxes {
		if inCore(box) {
			a.shared = append(a.shared, box)
		}
	}
	return a, nil
}
