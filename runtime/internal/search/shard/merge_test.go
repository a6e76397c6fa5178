package shard_test

import (
	"archive/zip"
	"bytes"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"example.com/contragen/runtime/internal/support/npz"
)

// flip damages the middle third of a file, and so more than the zip headers that nothing reads.
func flip(data []byte) []byte {
	data = slices.Clone(data)
	for i := len(data) / 3; i < 2*len(data)/3; i++ {
		data[i] ^= 1
	}
	return data
}

// shardArrays are the arrays of a shard's file.
type shardArrays struct {
	version, index []int64
	plan, faces    []uint8
	masks          map[string][]uint64
}

// edit writes a shard's file again with a change, and with valid checksums.
func (v verifier) edit(path string, change func(*shardArrays)) {
	r, err := npz.Open(path)
	v.must(err)
	a := shardArrays{
		npz.Get[int64](r, "shard_version"), npz.Get[int64](r, "index"),
		npz.Get[uint8](r, "plan", 32), npz.Get[uint8](r, "faces", 4, 32), map[string][]uint64{},
	}
	for _, name := range []string{"positive", "verified", "decreasing"} {
		a.masks[name] = npz.Get[uint64](r, name, npz.Any)
	}
	v.must(r.Close())
	change(&a)

	var data bytes.Buffer
	w := npz.NewWriter(&data)
	npz.Put(w, "shard_version", a.version)
	npz.Put(w, "index", a.index)
	npz.Put(w, "plan", a.plan, 32)
	npz.Put(w, "faces", a.faces, 4, 32)
	for name, words := range a.masks {
		npz.Put(w, name, words, len(words))
	}
	v.must(w.Close())
	v.must(os.WriteFile(path, data.Bytes(), 0o666))
}

func TestMergeRefuses(t *testing.T) {
	v := verifier{t, planar()}
	good, other := v.sharded(5), v.sharded(5, "--set", "g=6.01")
	var dir string
	put := func(name string, data []byte) { v.must(os.WriteFile(filepath.Join(dir, name), data, 0o666)) }
	remove := func(indices ...int) {
		for _, index := range indices {
			v.must(os.Remove(shardFile(dir, index)))
		}
	}
	edit := func(change func(*shardArrays)) func() { return func() { v.edit(shardFile(dir, 1), change) } }
	const one = "shard-00001.npz"
	for _, c := range []struct {
		damage  func()
		phrases []string
	}{
		{func() { remove(1) }, []string{one, "is missing"}},
		{func() { remove(1, 2, 4) }, []string{one, "missing", "1-2,4"}},
		{func() { put(one, v.read(shardFile(dir, 2))) }, []string{one, "repeats shard 2"}},
		{func() { put("shard-00001 copy.npz", v.read(dir, one)) }, []string{"shard-00001 copy.npz", "repeats shard 1"}},
		{func() { put(one, v.read(other, one)) }, []string{one, "foreign"}},
		{func() { put("shard-00007.npz", v.read(other, one)) }, []string{"shard-00007.npz", "foreign"}},
		{func() { put(one, nil) }, []string{one, "truncated"}},
		{func() { put(one, v.read(dir, one)[:900]) }, []string{one, "truncated"}},
		{func() { put(one, flip(v.read(dir, one))) }, []string{one, "malformed", "run shard 1 again"}},
		{func() { put(one, v.read(dir, "plan.npz")) }, []string{one, `"index": it is missing`}},
		{func() { put("plan.npz", flip(v.read(dir, "plan.npz"))) }, []string{"plan.npz", "malformed", "run solve again"}},
		{edit(func(a *shardArrays) { a.version[0]++ }), []string{one, "version 2"}},
		{edit(func(a *shardArrays) { a.index[0] = 5 }), []string{one, "no shard 5"}},
		{edit(func(a *shardArrays) { a.masks["verified"] = a.masks["verified"][1:] }), []string{one, "verified", "shape"}},
		{edit(func(a *shardArrays) { a.faces[0]++ }), []string{"shard-00000.npz", one, "disagree on P"}},
		{edit(func(a *shardArrays) { a.faces[32]++ }), []string{one, "shard-00002.npz", "disagree on P"}},
		{edit(func(a *shardArrays) { a.faces[64]++ }), []string{"shard-00000.npz", one, "disagree on V"}},
		{edit(func(a *shardArrays) { a.faces[96]++ }), []string{one, "shard-00002.npz", "disagree on V"}},
	} {
		dir = t.TempDir()
		v.must(os.CopyFS(dir, os.DirFS(good)))
		c.damage()
		v.refuses([]string{"merge", dir}, c.phrases...)
		if _, err := os.Stat(filepath.Join(dir, "report.json")); err == nil {
			t.Errorf("a merge refused for %q left a report", c.phrases)
		}
	}
}

func TestAnEditedPlanIsRefused(t *testing.T) {
	v := verifier{t, planar()}
	dir := v.sharded(1)
	path := filepath.Join(dir, "plan.npz")
	original, err := zip.OpenReader(path)
	v.must(err)
	var data bytes.Buffer
	edited := zip.NewWriter(&data)
	for _, entry := range original.File {
		content, err := fs.ReadFile(original, entry.Name)
		v.must(err)
		w, err := edited.Create(entry.Name)
		v.must(err)
		_, err = w.Write(bytes.Replace(content, []byte("sharp"), []byte("paper"), 1))
		v.must(err)
	}
	v.must(errors.Join(original.Close(), edited.Close(), os.WriteFile(path, data.Bytes(), 0o666)))
	v.refuses([]string{"merge", dir}, "plan.npz", "changed after it was written")
}

func TestShardsThatLieProveNothing(t *testing.T) {
	v := verifier{t, planar()}
	dir := v.sharded(2, "--vertices", "9")
	v.run(1, "merge", dir, "--no-plots")
	for index := range 2 {
		v.edit(shardFile(dir, index), func(a *shardArrays) {
			for _, words := range a.masks {
				copy(words, slices.Repeat([]uint64{1<<64 - 1}, len(words)))
			}
		})
	}
	if report, _ := v.run(1, "merge", dir, "--no-plots"); !strings.Contains(report, "final check failed") {
		t.Errorf("the lie was not what failed:\n%s", report)
	}
}
