package swell

import (
	"context"
	"errors"
	"slices"
	"time"

	"example.com/contragen/runtime/internal/check/lanes"
	"example.com/contragen/runtime/internal/check/shell"
)

// settle makes a layer of the trail's last candidate, if that keeps more than a volume. Rounds tolerate misses, so a set may have
// swollen over a saddle, or beyond what can be checked. It then goes back half of the trail, and forgets the witnesses.
func (s *search) settle(ctx context.Context, trail []*candidate, volume float64) (added bool, err error) {
	for s.outline.volume > volume {
		err = s.polish(ctx)
		if err == nil && s.outline.volume > volume {
			err = s.submit(ctx)
			added = err == nil
		}
		if !errors.Is(err, errSpent) || s.left < 0 || len(trail) == 1 {
			return added, err
		}
		trail, s.witnesses = trail[:(len(trail)+1)/2], nil
		err = s.accept(ctx, trail[len(trail)-1])
		if err != nil {
			return false, err
		}
	}
	return false, nil
}

// submit makes the best candidate, which is polished, a layer. What the check finds wrong is added to the witnesses for another try.
func (s *search) submit(ctx context.Context) error {
	const tries = 5
	for range tries {
		wider, err := s.check(ctx, s.layer(s.best))
		if flaw, flawed := errors.AsType[*shell.Flaw](err); flawed {
			s.witnesses = append(s.witnesses, s.witnessesAt(flaw.States)...)
			err = s.polish(ctx)
			if err != nil {
				return err
			}
			continue
		}
		if errors.Is(err, shell.ErrWork) || errors.Is(err, shell.ErrShape) {
			return errSpent
		} else if err != nil {
			return err
		}
		if wider.Facts().OuterVolume <= s.proved.Facts().OuterVolume {
			return errSpent
		}
		s.proved, s.inner = wider, s.best
		s.witnesses = slices.DeleteFunc(s.witnesses, func(w witness) bool { return s.inner.size(w.x) < overlap })
		return nil
	}
	return errSpent
}

// polish fits until the margin is all but kept. Where a fit misses even its own witnesses, the set has swollen too far, and its level is lowered.
func (s *search) polish(ctx context.Context) error {
	const tries, retreat = 12, 1.05
	for range tries {
		worst, err := s.advance(ctx, s.best.Basis, effort{passes: 8, thoroughness: 12, goal: margin / 3, tolerated: 6})
		if err != nil || worst <= margin/2 {
			return err
		}
		if len(s.witnesses) == 0 || s.witnesses[0].miss <= margin/2 {
			continue
		}
		lower := *s.best
		lower.coefficients = scaled(lower.coefficients, retreat)
		err = s.accept(ctx, &lower)
		if err != nil {
			return err
		}
	}
	return errSpent
}

// check returns the shell with a further layer, unless that promises to take more work or time than is left.
func (s *search) check(ctx context.Context, layer *shell.Layer) (*shell.Shell, error) {
	// Half of the check's limit leaves room for another processor's choices.
	const mostCells = shell.MaxCells / 2
	examiner, err := s.proved.Examiner(layer)
	if err != nil {
		return nil, err
	}
	perCell := termTime * float64(examiner.Terms) / lanes.Width
	affordable, started := min(s.left/perCell, mostCells), time.Now()
	cells, tried, err := s.forecast(ctx, examiner, affordable)
	s.left -= tried * perCell
	if err != nil {
		return nil, err
	}
	deadline, limited := ctx.Deadline()
	if cells > affordable || limited && time.Since(started).Seconds()*cells/tried > time.Until(deadline).Seconds() {
		return nil, errSpent
	}
	s.left -= cells * perCell
	// A forecast may be short by a small factor. If it is far off, V′ is all but 0 somewhere.
	return s.proved.Surround(ctx, layer, int(min(10*cells+1e6, mostCells)))
}

// forecast estimates how many cells the check will examine, by trying a random few of each depth. It stops above a count, or at a *shell.Flaw.
func (s *search) forecast(ctx context.Context, e *shell.Examiner, most float64) (count, tried float64, err error) {
	const few = 1 << 13
	weight := 1.0
	for cells := []shell.Cell{{}}; len(cells) > 0 && count <= most && err == nil; {
		if len(cells) > few {
			s.random.Shuffle(len(cells), func(i, j int) { cells[i], cells[j] = cells[j], cells[i] })
			cells, weight = cells[:few], weight*float64(len(cells))/few
		}
		count, tried = count+weight*float64(len(cells)), tried+float64(len(cells))
		cells, err = e.Halve(ctx, cells, nil)
	}
	return count, tried, err
}
