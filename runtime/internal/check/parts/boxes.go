package parts

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"example.com/contragen/runtime/internal/check/reach"
	"example.com/contragen/runtime/internal/support/npz"
)

// The entries that divide an attractor's cuts and boxes, after their prefix. Neither is trusted.
const (
	// SectionsEntry holds where the core's cuts end, and then those of each section.
	SectionsEntry = "sections"
	// RunsEntry holds where each run of boxes ends. The first run is the core's, and the others go to the sections in turn.
	RunsEntry = "runs"
)

// core takes the place of a section's number.
const core = -1

// Boxes is the evidence of one attractor, as a core and sections. The core's cuts come
// first, and every task holds them. Each section cuts some of their leaves further.
type Boxes struct {
	// Core has the core's cuts, and every box that is one of their nodes. Without sections it is all the evidence.
	Core reach.Evidence

	file           *npz.Reader
	prefix         string
	dim            int
	sections, runs []int64
}

func whole(e reach.Evidence) *Boxes { return &Boxes{Core: e, runs: []int64{int64(e.Boxes())}} }

func load(r *npz.Reader, prefix string, dim int) *Boxes {
	if !r.Has(prefix + SectionsEntry) {
		return whole(reach.Load(r, prefix, dim))
	}
	b := &Boxes{file: r, prefix: prefix, dim: dim, sections: loadEnds(r, prefix+SectionsEntry), runs: loadEnds(r, prefix+RunsEntry)}
	if r.Err() == nil {
		b.Core, _ = b.view(core)
	}
	return b
}

func loadEnds(r *npz.Reader, name string) []int64 {
	ends := npz.GetAtMost[int64](r, name, reach.MaxCuts, npz.Any)
	if len(ends) < 2 || ends[0] < 0 || !slices.IsSorted(ends) || ends[len(ends)-1] > reach.MaxCuts {
		r.Reject(name, fmt.Errorf("it must have two or more ends, in order from 0 to %d", reach.MaxCuts))
	}
	return ends
}

func (b *Boxes) count() int { return max(len(b.sections)-1, 0) }

// lastShared returns the last node of the core.
func (b *Boxes) lastShared() uint64 { return 2 * uint64(b.sections[0]) }

// each streams the cuts or the boxes, with the number of the first end that lies beyond each.
func (b *Boxes) each(name string, ends []int64, visit func(stretch int, value uint64) error) {
	stretch, last := 0, int(ends[len(ends)-1])
	length := npz.Stream(b.file, b.prefix+name, last, func(start int, values []uint64) error {
		for k, value := range values {
			for int64(start+k) >= ends[stretch] {
				stretch++
			}
			if err := visit(stretch, value); err != nil {
				return err
			}
		}
		return nil
	})
	if length != last {
		b.file.Reject(b.prefix+name, fmt.Errorf("it has %d values, and its division ends at %d", length, last))
	}
}

// view returns the evidence of the core and one section, in its order, and which of its boxes
// are in that section's runs. The nodes of the core are the same boxes in every view.
// An error is left in b.file.
func (b *Boxes) view(section int) (e reach.Evidence, own []bool) {
	shared, first, last := b.lastShared(), uint64(0), uint64(0)
	if section != core {
		first, last = 2*uint64(b.sections[section]), 2*uint64(b.sections[section+1])
	}
	renumber := func(node uint64) (uint64, error) {
		switch {
		case node <= shared:
			return node, nil
		case first < node && node <= last:
			return node - first + shared, nil
		}
		return 0, errors.New("a section or the core names a node of another section")
	}
	var cuts, boxes []uint64
	b.each("cuts", b.sections, func(stretch int, cut uint64) error {
		if stretch != 0 && stretch-1 != section {
			return nil
		}
		node, err := renumber(cut >> 8)
		cuts = append(cuts, node<<8|cut&0xff)
		return err
	})
	b.each("boxes", b.runs, func(run int, box uint64) error {
		owner := core
		if run > 0 {
			owner = (run - 1) % b.count()
		}
		if owner != section && box > shared {
			return nil
		}
		node, err := renumber(box)
		boxes, own = append(boxes, node), append(own, owner == section)
		return err
	})
	e, err := reach.FromArrays(cuts, boxes, b.dim)
	b.file.Reject(b.prefix+"*", err)
	return e, own
}

// divided marks the nodes of the core that a section cuts. It refuses one that two cut, whose volume would count twice.
func (b *Boxes) divided() ([]bool, error) {
	isCut := make([]bool, b.lastShared()+1)
	var twice error
	b.each("cuts", b.sections, func(stretch int, cut uint64) error {
		if node := cut >> 8; stretch > 0 && node <= b.lastShared() {
			if isCut[node] {
				twice = fmt.Errorf("node %d is cut twice", node)
			}
			isCut[node] = true
		}
		return nil
	})
	return isCut, cmp.Or(b.file.Err(), twice)
}
