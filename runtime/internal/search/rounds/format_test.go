package rounds_test

import (
	"bytes"
	"os"
	"path/filepath"
	"testing"

	"example.com/contragen/runtime/internal/fixture"
)

// stored returns a copy of the sample for wells: a seed, two rounds, their joined certificate and its receipts.
func stored(t *testing.T) job {
	dir := t.TempDir()
	j := job{t, fixture.Define(t, wells), filepath.Join(dir, "seed.npz"), dir}
	// Rounds and receipts are bound to the version that wrote them.
	j.definition.Generator = "0.1.0"
	j.must(os.CopyFS(dir, os.DirFS("testdata/format1")))
	return j
}

func TestRoundsOfFormat1StillJoin(t *testing.T) {
	j := stored(t)
	task := filepath.Join(j.dir, "round-002-part-00001.npz")
	want, before := j.outcome("check", j.result()).Basin.Volume, j.read(task)
	j.must(os.Remove(j.result()))
	j.grow(2)
	if got := j.outcome("check", j.result()).Basin.Volume; got != want || !bytes.Equal(j.read(task), before) {
		t.Errorf("the stored rounds give the volume %v, want %v, or were done again", got, want)
	}
	j.grow(3)
	if got := j.outcome("check", j.result()).Basin.Volume; !(got > want) {
		t.Errorf("one more round gives the volume %v, after %v", got, want)
	}
}

func TestReceiptsOfFormat1StillConclude(t *testing.T) {
	j := stored(t)
	want := j.outcome("check", j.result()).Basin.Volume
	for range 2 {
		if got := j.outcome(j.inParts("conclude", j.result(), partCount)...); got.Receipts != partCount || got.Basin.Volume != want {
			t.Errorf("the receipts give %+v, want the volume %v", got, want)
		}
		// A new receipt fits in with the stored ones.
		j.must(os.Remove(filepath.Join(j.dir, "receipt-00001-of-00003.npz")))
		j.run(0, j.inParts("replay", j.result(), partCount, "1")...)
	}
}
