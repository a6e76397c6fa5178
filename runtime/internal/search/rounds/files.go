package rounds

import (
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"path/filepath"

	"example.com/contragen/runtime/internal/check/parts"
	"example.com/contragen/runtime/internal/check/reach"
	"example.com/contragen/runtime/internal/support/atomicfile"
	"example.com/contragen/runtime/internal/support/npz"
)

// version is that of a task's file. It covers how leaves are dealt.
const version = 1

// errForeign marks a file that is never replaced, lest a forgotten flag cost a job's work.
var errForeign = errors.New("is foreign: it is for another certificate, verifier, --set, --parts or --work; repeat those, use another folder, or delete it")

// Task is one part's work in one round.
type Task struct{ Round, Part int }

// addition is what a task adds for one attractor.
type addition struct {
	share
	// shared lists those of the boxes that are nodes of the core.
	shared []uint64
	// seeded is the volume that the seed proves, and gained what the part has added in all rounds.
	seeded, gained float64
}

// Path returns the name of a task's file.
func (g *Growth) Path(t Task) string {
	return filepath.Join(g.Dir, fmt.Sprintf("round-%03d-part-%05d.npz", t.Round, t.Part))
}

func entry(attractor int, name string) string { return fmt.Sprintf("attractor%d_%s", attractor, name) }

// write stores a task's work, which rests on the rounds that have the given digest.
func (g *Growth) write(t Task, history parts.Digest, additions []addition) error {
	return atomicfile.Write(g.Path(t), func(w io.Writer) error {
		file, content := npz.NewWriter(w), sha256.New()
		npz.Put(file, "round_version", []int64{version})
		npz.Put(file, "growth", g.id[:], len(g.id))
		npz.Put(file, "task", []int64{int64(t.Round), int64(t.Part)}, 2)
		npz.Put(file, "history", history[:], len(history))
		for j, a := range additions {
			npz.Put(file, entry(j, "cuts"), a.cuts, len(a.cuts))
			npz.Put(file, entry(j, "boxes"), a.boxes, len(a.boxes))
			npz.Put(file, entry(j, "shared"), a.shared, len(a.shared))
			npz.Put(file, entry(j, "volumes"), []float64{a.seeded, a.gained}, 2)
			for _, values := range [][]uint64{{uint64(len(a.cuts)), uint64(len(a.boxes))}, a.cuts, a.boxes} {
				_ = binary.Write(content, binary.LittleEndian, values) // A hash takes anything.
			}
		}
		npz.Put(file, "content", content.Sum(nil), sha256.Size)
		return file.Close()
	})
}

func getDigest(file *npz.Reader, name string) (d parts.Digest) {
	copy(d[:], npz.Get[uint8](file, name, len(d)))
	return d
}

// read hands a task's file to visit, if it belongs to this growth and rests on the given history.
func (g *Growth) read(t Task, history parts.Digest, visit func(*npz.Reader)) error {
	path := g.Path(t)
	file, err := npz.Open(path)
	if errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("%s is missing: %w", path, fs.ErrNotExist)
	} else if err != nil {
		return err
	}
	defer func() { _ = file.Close() }() // It was only read.
	if stored := npz.Scalar[int64](file, "round_version"); stored != version {
		file.Reject("round_version", fmt.Errorf("the format is version %d, and this verifier reads version %d", stored, version))
	}
	id, task, restsOn := getDigest(file, "growth"), npz.Get[int64](file, "task", 2), getDigest(file, "history")
	switch {
	case file.Err() != nil:
		return file.Err()
	case id != g.id:
		return fmt.Errorf("%s %w", path, errForeign)
	case task[0] != int64(t.Round) || task[1] != int64(t.Part):
		return fmt.Errorf("%s repeats part %d of round %d", path, task[1], task[0])
	case restsOn != history:
		return fmt.Errorf("%s is stale: an earlier round has changed since", path)
	}
	visit(file)
	return file.Err()
}

// walk visits the files of the first rounds in order. It returns the history on which each round rests, up to the next one.
func (g *Growth) walk(rounds int, visit func(Task, *npz.Reader)) (histories []parts.Digest, err error) {
	histories = []parts.Digest{g.id}
	for round := 1; round <= rounds; round++ {
		hash := sha256.New()
		hash.Write(histories[round-1][:])
		for part := range g.Parts {
			t := Task{round, part}
			err = g.read(t, histories[round-1], func(file *npz.Reader) {
				hash.Write(npz.Get[uint8](file, "content", sha256.Size))
				visit(t, file)
			})
			if errors.Is(err, errForeign) {
				return histories, err
			} else if err != nil {
				return histories, fmt.Errorf("%w; run part %d of round %d", err, part, round)
			}
		}
		histories = append(histories, parts.Digest(hash.Sum(nil)))
	}
	return histories, nil
}

// length reads an array through, which finds any damage.
func length(file *npz.Reader, name string) int {
	return npz.Stream(file, name, reach.MaxCuts, func(int, []uint64) error { return nil })
}

func (g *Growth) readThrough(file *npz.Reader) {
	getDigest(file, "content")
	for j := range g.cores {
		npz.Get[float64](file, entry(j, "volumes"), 2)
		for _, name := range []string{"cuts", "boxes", "shared"} {
			length(file, entry(j, name))
		}
	}
}

// Unfinished returns the first of so many rounds in which parts have no valid file, and those parts. If there is none, it is the round after them.
func (g *Growth) Unfinished(rounds int) (round int, indices []int, err error) {
	histories, err := g.walk(rounds, func(_ Task, file *npz.Reader) { g.readThrough(file) })
	round = len(histories)
	if err == nil {
		return round, nil, nil
	}
	for part := range g.Parts {
		err = g.read(Task{round, part}, histories[round-1], g.readThrough)
		if errors.Is(err, errForeign) {
			return 0, nil, err
		} else if err != nil {
			indices = append(indices, part)
		}
	}
	return round, indices, nil
}
