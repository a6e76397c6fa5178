package rounds

import (
	"cmp"
	"io"
	"slices"

	"example.com/contragen/runtime/internal/check/parts"
	"example.com/contragen/runtime/internal/check/reach"
	"example.com/contragen/runtime/internal/check/theorem"
	"example.com/contragen/runtime/internal/support/atomicfile"
	"example.com/contragen/runtime/internal/support/npz"
)

// historyEntry says in the joined certificate which files it was made from.
const historyEntry = "rounds_history"

// layout says where the files' arrays go in the evidence of one attractor.
type layout struct {
	// sections and runs hold the ends that package parts describes.
	sections, runs []int64
	volume         float64
}

// Join writes the certificate of the seed and so many rounds, a chunk at a time. Its claims are not checked.
func (g *Growth) Join(rounds int) error {
	err := CheckRound(rounds)
	if err != nil {
		return err
	}
	layouts, histories, err := g.measure(rounds)
	if err != nil {
		return err
	}
	joined := *g.seed
	joined.Shared, joined.Pieces = slices.Clone(joined.Shared), slices.Clone(joined.Pieces)
	joined.Pieces[0].Attractors = slices.Clone(joined.Pieces[0].Attractors)
	for j, l := range layouts {
		// A check adds the same volumes in another order.
		claim := &joined.Pieces[0].Attractors[j].Claim
		claim.Basin = max(claim.Basin, theorem.Down(l.volume*(1-1e-7)))
		joined.Shared[j].Basin = claim.Basin
	}
	return atomicfile.Write(g.Result(), func(w io.Writer) error {
		return joined.WriteWith(w, func(file *npz.Writer, prefix string, _, j int) {
			if j == 0 {
				npz.Put(file, historyEntry, histories[rounds][:], len(histories[rounds]))
			}
			g.store(file, prefix, j, layouts[j], histories[:rounds])
		})
	})
}

// Joined reports whether the result is that of so many rounds, as their files are now.
func (g *Growth) Joined(rounds int) bool {
	histories, err := g.walk(rounds, func(Task, *npz.Reader) {})
	if err != nil {
		return false
	}
	file, err := npz.Open(g.Result())
	if err != nil {
		return false
	}
	history := getDigest(file, historyEntry)
	return file.Close() == nil && history == histories[rounds]
}

func (g *Growth) measure(rounds int) (layouts []layout, histories []parts.Digest, err error) {
	for _, core := range g.cores {
		l := layout{sections: make([]int64, 1+g.Parts), runs: []int64{int64(len(core.boxes))}}
		l.sections[0] = int64(len(core.cuts))
		layouts = append(layouts, l)
	}
	histories, err = g.walk(rounds, func(t Task, file *npz.Reader) {
		for j := range layouts {
			l := &layouts[j]
			l.sections[1+t.Part] += int64(length(file, entry(j, "cuts")))
			l.runs = append(l.runs, l.runs[len(l.runs)-1]+int64(length(file, entry(j, "boxes"))))
			volumes := npz.Get[float64](file, entry(j, "volumes"), 2)
			if t.Round < rounds || volumes == nil {
				continue
			}
			if t.Part == 0 {
				l.volume = volumes[0]
			}
			l.volume += volumes[1]
		}
	})
	for _, l := range layouts {
		for part := range g.Parts {
			l.sections[1+part] += l.sections[part]
		}
	}
	return layouts, histories, err
}

// store writes an attractor's cuts part by part, and its boxes round by round, which is an order in which they rest on each other.
func (g *Growth) store(file *npz.Writer, prefix string, attractor int, l layout, histories []parts.Digest) {
	var byRound []Task
	for k := range len(histories) * g.Parts {
		byRound = append(byRound, Task{1 + k/g.Parts, k % g.Parts})
	}
	byPart := slices.Clone(byRound)
	slices.SortStableFunc(byPart, func(a, b Task) int { return a.Part - b.Part })
	// The node is in a value's bits from shift upwards.
	put := func(name string, core []uint64, tasks []Task, shift int, ends []int64) {
		npz.PutStream(file, prefix+name, func(add func([]uint64) error) error {
			err := add(core)
			for _, t := range tasks {
				if err != nil {
					break
				}
				unread := g.read(t, histories[t.Round-1], func(from *npz.Reader) {
					npz.Stream(from, entry(attractor, name), reach.MaxCuts, func(_ int, values []uint64) error {
						l.renumber(values, t.Part, shift)
						err = add(values)
						return err
					})
				})
				err = cmp.Or(err, unread)
			}
			return err
		}, int(ends[len(ends)-1]))
	}
	core := g.cores[attractor]
	put("cuts", core.cuts, byPart, 8, l.sections)
	put("boxes", core.boxes, byRound, 0, l.runs)
	npz.Put(file, prefix+parts.SectionsEntry, l.sections, len(l.sections))
	npz.Put(file, prefix+parts.RunsEntry, l.runs, len(l.runs))
}

// renumber moves a part's own nodes behind those of the parts before it.
func (l layout) renumber(values []uint64, part, shift int) {
	for k, value := range values {
		if value>>shift > 2*uint64(l.sections[0]) {
			values[k] += 2 * uint64(l.sections[part]-l.sections[0]) << shift
		}
	}
}
