package rounds_test

import (
	"archive/zip"
	"bytes"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"example.com/contragen/runtime/internal/check/parts"
	"example.com/contragen/runtime/internal/support/npz"
)

// arrays reads a file, and collects entries that are to replace some of its own.
type arrays struct {
	from *npz.Reader
	to   *npz.Writer
}

func put[T npz.Element](a arrays, name string, values []T, shape ...int) {
	npz.Put(a.to, name, values, shape...)
}

func (j job) edit(from, to string, change func(arrays)) {
	j.Helper()
	var changed, merged bytes.Buffer
	source, err := npz.Open(from)
	j.must(err)
	a := arrays{source, npz.NewWriter(&changed)}
	change(a)
	j.must(a.from.Close())
	j.must(a.to.Close())
	out, taken := zip.NewWriter(&merged), map[string]bool{}
	for _, data := range [][]byte{changed.Bytes(), j.read(from)} {
		archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
		j.must(err)
		for _, entry := range archive.File {
			if !taken[entry.Name] {
				j.must(out.Copy(entry))
			}
			taken[entry.Name] = true
		}
	}
	j.must(out.Close())
	j.must(os.WriteFile(to, merged.Bytes(), 0o666))
}

func TestOnlyTheRightReceiptsConclude(t *testing.T) {
	j := newJob(t, escape)
	j.grow(1)
	path := func(index, count int) string { return parts.ReceiptPath(j.dir, parts.Part{Index: index, Count: count}) }
	receipt := func(certificate string, index, count int) []byte {
		j.run(0, j.inParts("replay", certificate, count, strconv.Itoa(index))...)
		return j.read(path(index, count))
	}
	stale := receipt(j.result(), 1, 2)
	j.grow(2)
	bad := map[string][]byte{
		"stale": stale, "foreign": receipt(j.seed, 1, 2), "repeats part 0 of 2": receipt(j.result(), 0, 2),
		"repeats part 1 of 3": receipt(j.result(), 1, 3), "truncated": stale[:100], "missing": nil,
	}
	conclude := j.inParts("conclude", j.result(), 2)
	for phrase, content := range bad {
		j.must(os.WriteFile(path(1, 2), content, 0o666))
		if content == nil {
			j.must(os.Remove(path(1, 2)))
		}
		j.says(2, conclude, path(1, 2), phrase, "replay part 1")
		j.says(0, j.inParts("replay", j.result(), 2, "1", "--json"), `"replayed"`)
		j.run(0, conclude...)
	}
	j.says(0, j.inParts("replay", j.result(), 2, "1", "--json"), `"already_replayed"`)
	j.says(1, append(conclude, "--set=damping=2"), "rejected", "damping")
	j.says(1, j.inParts("replay", j.result(), 2, "1", "--set=damping=2"), "rejected", "damping")
	j.says(2, j.inParts("replay", j.result(), 2, "2"), "no part 2")
	j.edit(path(1, 2), path(1, 2), func(a arrays) { put(a, "receipt_version", []int64{2}) })
	j.says(2, conclude, "version 2")
	j.definition.Generator = "99.0.0"
	j.says(2, conclude, path(0, 2), "foreign")
}

// evidence is that of a joined certificate with one attractor.
type evidence struct {
	cuts, boxes    []uint64
	sections, runs []int64
	volume         float64
}

func (e *evidence) insert(run int, box uint64) {
	e.boxes = slices.Insert(e.boxes, int(e.runs[run]), box)
	for k := run; k < len(e.runs); k++ {
		e.runs[k]++
	}
}

func (j job) forge(change func(*evidence)) (path string) {
	const prefix = "piece0_reach_"
	path = j.result() + ".forged"
	j.edit(j.result(), path, func(a arrays) {
		e := evidence{
			npz.Get[uint64](a.from, prefix+"cuts", npz.Any), npz.Get[uint64](a.from, prefix+"boxes", npz.Any),
			npz.Get[int64](a.from, prefix+parts.SectionsEntry, npz.Any), npz.Get[int64](a.from, prefix+parts.RunsEntry, npz.Any),
			npz.Scalar[float64](a.from, "basin_volume"),
		}
		change(&e)
		put(a, prefix+"cuts", e.cuts, len(e.cuts))
		put(a, prefix+"boxes", e.boxes, len(e.boxes))
		put(a, prefix+parts.SectionsEntry, e.sections, len(e.sections))
		put(a, prefix+parts.RunsEntry, e.runs, len(e.runs))
		put(a, "basin_volume", []float64{e.volume})
		put(a, "piece0_basin_volume", []float64{e.volume})
	})
	return path
}

// verdict replays all parts and concludes. It returns the first rejection, or "".
func (j job) verdict(certificate string, count int) string {
	var commands [][]string
	for part := range count {
		commands = append(commands, j.inParts("replay", certificate, count, strconv.Itoa(part)))
	}
	conclude := j.inParts("conclude", certificate, count)
	for _, command := range append(commands, conclude) {
		if status, output := j.try(command...); status != 0 {
			if status, _ := j.try(conclude...); status == 0 {
				j.Errorf("it is concluded, although %q printed %s", command, output)
			}
			return output
		}
	}
	return ""
}

func TestForgedCertificatesFailInParts(t *testing.T) {
	// The domain, node 0, holds states that escape.
	const domain, notShown = 0, "not shown to flow"
	j := newJob(t, escape)
	j.grow(2)
	if verdict := j.verdict(j.forge(func(*evidence) {}), 2); verdict != "" {
		t.Fatal(verdict)
	}
	type forgery struct {
		change func(*evidence)
		phrase string
	}
	forgeries := map[string]forgery{
		"a claim that is too large":                                {func(e *evidence) { e.volume *= 1.001 }, "volume of the basin"},
		"a box beyond the last run":                                {func(e *evidence) { e.boxes = append(e.boxes, domain) }, "malformed"},
		"a run beyond the last box":                                {func(e *evidence) { e.runs[len(e.runs)-1]++ }, "division ends"},
		"runs out of order":                                        {func(e *evidence) { e.runs[1], e.runs[2] = e.runs[2], e.runs[1] }, "in order"},
		"a box in another section's run, which its own would skip": {func(e *evidence) { e.insert(1, 2*uint64(e.sections[2])) }, "another section"},
		"a section's box in the core's run":                        {func(e *evidence) { e.insert(0, 2*uint64(e.sections[2])) }, "another section"},
		"a section that is counted twice": {func(e *evidence) {
			shared, end := 2*uint64(e.sections[0]), e.sections[len(e.sections)-1]
			for _, cut := range slices.Clone(e.cuts[e.sections[0]:e.sections[1]]) {
				if cut>>8 > shared {
					cut += (2*uint64(end) - shared) << 8
				}
				e.cuts = append(e.cuts, cut)
			}
			e.sections, e.runs = append(e.sections, int64(len(e.cuts))), e.runs[:1+partCount]
			e.boxes, e.volume = e.boxes[:e.runs[partCount]], 0
		}, "cut twice"},
	}
	// Its copy is covered, and needs no flight.
	for run := range 1 + 2*partCount {
		forgeries["a false box, twice, in run "+strconv.Itoa(run)] = forgery{func(e *evidence) { e.insert(run, domain); e.insert(run, domain) }, notShown}
	}
	for name, f := range forgeries {
		if verdict := j.verdict(j.forge(f.change), 2); !strings.Contains(verdict, "rejected") || !strings.Contains(verdict, f.phrase) {
			t.Errorf("%s: the verdict is %q, want %q", name, verdict, f.phrase)
		}
	}
}
