// Package rounds grows the basins of a certificate in processes that share only a folder.
//
// The certificate's tree is the core, and its open leaves are dealt to the
// parts once and for all. A task holds the core and what its own part has
// added. From other parts it learns, after each round, only which leaves of
// the core they have filled. So its memory does not depend on their number.
//
// All of this is search: the joined certificate is still to be checked.
package rounds

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"time"

	"example.com/contragen/runtime/internal/check/certificate"
	"example.com/contragen/runtime/internal/check/parts"
	"example.com/contragen/runtime/internal/check/theorem"
	"example.com/contragen/runtime/internal/check/trap"
)

// MaxRounds bounds the length of a chain of jobs.
const MaxRounds = 999

// Request is all that the user chooses, and that the tasks' files depend on.
type Request struct {
	// Seed names the certificate to go on from.
	Seed, Dir string
	Parts     int
	// Work is a task's budget, as the usual time of one core. It is counted in steps.
	Work time.Duration
}

// Growth is a request with its seed.
type Growth struct {
	Request
	whole trap.Setting
	seed  *certificate.Certificate
	cores []share
	id    parts.Digest
}

// share holds cuts and boxes of one attractor as they are stored. Nodes are numbered as if the core and one part were all.
type share struct{ cuts, boxes []uint64 }

// Open reads the seed, which must be for the setting's system. It does not check it.
func Open(whole trap.Setting, r Request) (*Growth, error) {
	err := parts.Part{Count: r.Parts}.Validate()
	if err != nil {
		return nil, err
	}
	file, err := parts.OpenFile(r.Seed)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }() // It was only read.
	g := &Growth{Request: r, whole: whole, id: sha256.Sum256(fmt.Appendf(nil, "%x %d %d", file.Subject(whole.Model), r.Parts, r.Work))}
	g.seed, err = certificate.ReadFrom(r.Seed, file, file.Size)
	if err != nil {
		return nil, err
	}
	err = g.takeCores()
	if err != nil {
		return nil, fmt.Errorf("cannot grow %s: %w", r.Seed, err)
	}
	return g, nil
}

func (g *Growth) takeCores() error {
	err := theorem.SameSystem(g.whole, g.seed.System)
	if err != nil {
		return err
	}
	seed, _ := os.Stat(g.Seed)
	result, _ := os.Stat(g.Result())
	if os.SameFile(seed, result) {
		return errors.New("the result would replace it; use another folder")
	}
	if len(g.seed.Pieces) != 1 {
		return fmt.Errorf("it has %d pieces of the parameters' ranges, and rounds need one; use prove --resume", len(g.seed.Pieces))
	}
	g.whole.Domain = g.seed.Domain
	for _, a := range g.seed.Pieces[0].Attractors {
		cuts, boxes := a.Reach.Arrays()
		g.cores = append(g.cores, share{cuts, boxes})
	}
	if !slices.ContainsFunc(g.cores, func(core share) bool { return len(core.cuts) > 0 }) {
		return errors.New("it has no tree of boxes to deal out; make one with prove --resume")
	}
	return nil
}

// Result returns the name of the joined certificate.
func (g *Growth) Result() string { return filepath.Join(g.Dir, "certificate.npz") }

// CheckRound refuses a round that does not exist. Rounds count from 1.
func CheckRound(round int) error {
	if round < 1 || round > MaxRounds {
		return fmt.Errorf("rounds count from 1 to at most %d, so there is no round %d", MaxRounds, round)
	}
	return nil
}
