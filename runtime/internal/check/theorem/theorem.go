// Package theorem turns evidence into a theorem, and states it. It is the only
// way to the word "proved": a search ends by calling Conclude, and the check
// command calls Check.
//
// It trusts nothing in a certificate. Traps and boxes are suggestions, and
// every figure is computed again.
package theorem

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"example.com/contragen/runtime/internal/check/certificate"
	"example.com/contragen/runtime/internal/check/reach"
	"example.com/contragen/runtime/internal/check/trap"
)

// Theorem says, for every value of the parameters in their ranges, that each of
// a list of traps holds one attractor, that these differ, and which states
// converge to each. It is safe for concurrent use.
type Theorem struct {
	// Certificate holds the evidence, and the figures as they are stated.
	Certificate *certificate.Certificate
	whole       trap.Setting
	pieces      []*Piece
	// shared holds, for each attractor, the volumes that all pieces have in common.
	shared []certificate.Volumes
	// receipts counts the tasks on whose word the boxes are taken.
	receipts int
}

// Rejection says why evidence does not prove a claim.
type Rejection struct{ Cause error }

func (r *Rejection) Error() string { return r.Cause.Error() }
func (r *Rejection) Unwrap() error { return r.Cause }

// rejected returns a failed condition as a *Rejection, unless ctx has ended or memory has run out.
func rejected(ctx context.Context, err error) error {
	switch {
	case ctx.Err() != nil:
		return context.Cause(ctx)
	case err == nil, isRejection(err), isOutOfMemory(err):
		return err
	}
	return &Rejection{err}
}

// Conclude joins pieces that cover the ranges of the parameters, and writes
// the certificate of all that they prove. An error is a *Rejection.
func Conclude(whole trap.Setting, pieces []*Piece) (*Theorem, error) {
	if err := fitTogether(whole, pieces); err != nil {
		return nil, &Rejection{err}
	}
	t := &Theorem{whole: whole, pieces: slices.Clone(pieces)}
	for j := range pieces[0].parts {
		t.shared = append(t.shared, t.sharedVolumes(j))
	}
	t.Certificate = t.state()
	return t, nil
}

func fitTogether(whole trap.Setting, pieces []*Piece) error {
	if len(pieces) == 0 || len(pieces[0].parts) == 0 {
		return errors.New("there are no pieces, or no attractors")
	}
	for _, p := range pieces {
		if p.whole != whole.Model || !slices.Equal(p.setting.Domain, whole.Domain) {
			return errors.New("a piece belongs to another system")
		}
		sameKind := func(a, b *part) bool { return a.isOrbit() == b.isOrbit() }
		if !slices.EqualFunc(p.parts, pieces[0].parts, sameKind) {
			return errors.New("the pieces do not have the same kinds of attractors")
		}
	}
	if gap := uncovered(whole.Model.Ranges(), rangesOf(pieces)); gap != nil {
		return fmt.Errorf("no piece covers the parameter values %v", gap)
	}
	return nil
}

// sharedVolumes bounds the volume of the states that are in the K, and in the basin, of an attractor in every piece.
func (t *Theorem) sharedVolumes(attractor int) certificate.Volumes {
	if len(t.pieces) == 1 {
		return t.pieces[0].parts[attractor].volumes()
	}
	var invariants []*reach.Basin
	for _, p := range t.pieces {
		invariants = append(invariants, reach.Inside(t.whole.Domain, p.parts[attractor].trap, trap.Invariant))
	}
	return certificate.Volumes{Invariant: reach.Shared(invariants...), Basin: t.volumeInDomain(attractor)}
}

// volumeInDomain counts only whole boxes of the domain.
func (t *Theorem) volumeInDomain(attractor int) float64 {
	var basins []*reach.Basin
	for _, p := range t.pieces {
		basins = append(basins, p.parts[attractor].boxes(t.whole.Domain))
	}
	if len(basins) == 1 {
		return max(basins[0].Volume(), t.pieces[0].parts[attractor].vouched)
	}
	return reach.Shared(basins...)
}
