package rounds_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"example.com/contragen/runtime/internal/check/theorem"
	"example.com/contragen/runtime/internal/fixture"
	"example.com/contragen/runtime/internal/output/cli"
	"example.com/contragen/runtime/internal/search/pipeline"
	"example.com/contragen/runtime/system"
)

// wells has two stable equilibria, at (±1, 0), and a kink that rules out a grid.
const wells = `
name = "wells"
variables = ["x", "y"]
f = ["y", "x - x^3 - damping*y - y*abs(y)/10"]
[parameters]
damping = 1
[domain]
box = [[-2, 2], [-2, 2]]
`

// escape has one, and the other solutions blow up, so that a false box is soon given up. Its trap is on a grid.
const escape = `
name = "escape"
variables = ["x", "y"]
f = ["x^3 - x + y/2", "-damping*y"]
[parameters]
damping = 1
[domain]
box = [[-2, 2], [-2, 2]]
vertices = [100, 100]
[collocation]
spacing = 0.3
`

// job is a seed that is grown in three parts.
type job struct {
	*testing.T
	definition *system.Definition
	seed, dir  string
}

const partCount = 3

func newJob(t *testing.T, spec string) job {
	j := job{t, fixture.Define(t, spec), filepath.Join(t.TempDir(), "certificate.npz"), filepath.Join(t.TempDir(), "job")}
	j.definition.Settings.GrowthSteps = 20_000
	j.run(0, "prove", "--all", "--no-plots", "--out", filepath.Dir(j.seed))
	return j
}

func (j job) try(arguments ...string) (status int, output string) {
	var out strings.Builder
	status = cli.Run(j.Context(), j.definition, arguments, &out, &out)
	return status, out.String()
}

func (j job) run(status int, arguments ...string) string {
	j.Helper()
	got, output := j.try(arguments...)
	if got != status {
		j.Fatalf("%q: status %d, want %d\n%s", arguments, got, status, output)
	}
	return output
}

func (j job) says(status int, arguments []string, phrases ...string) {
	j.Helper()
	output := j.run(status, arguments...)
	for _, phrase := range phrases {
		if !strings.Contains(output, phrase) {
			j.Errorf("%q printed %q, want %q", arguments, output, phrase)
		}
	}
}

func (j job) must(err error) {
	j.Helper()
	if err != nil {
		j.Fatal(err)
	}
}

func (j job) read(path string) []byte {
	j.Helper()
	data, err := os.ReadFile(path)
	j.must(err)
	return data
}

func (j job) growth(command string, more ...string) []string {
	return append([]string{command, j.seed, j.dir, fmt.Sprint("--parts=", partCount), "--work=6ms"}, more...)
}

func (j job) result() string { return filepath.Join(j.dir, "certificate.npz") }

// grow runs rounds and joins them.
func (j job) grow(rounds int, flags ...string) {
	j.Helper()
	for k := range rounds * partCount {
		j.run(0, append(j.growth("grow", strconv.Itoa(1+k/partCount), strconv.Itoa(k%partCount)), flags...)...)
	}
	j.run(0, j.growth("join", fmt.Sprint("--rounds=", rounds))...)
}

func (j job) inParts(command, certificate string, count int, more ...string) []string {
	return append([]string{command, certificate, j.dir, fmt.Sprint("--parts=", count)}, more...)
}

func (j job) replay(certificate string, count int) {
	j.Helper()
	for part := range count {
		j.run(0, j.inParts("replay", certificate, count, strconv.Itoa(part))...)
	}
}

type outcome struct {
	Receipts   int
	Basin      struct{ Volume, Share float64 }
	Attractors []struct{ Basin struct{ Volume float64 } }
}

func (j job) outcome(arguments ...string) (o outcome) {
	j.Helper()
	j.must(json.Unmarshal([]byte(j.run(0, append(arguments, "--json")...)), &o))
	return o
}

func (j job) agreesWithSimulation() {
	search, err := pipeline.NewJob(j.definition, nil, false, 1)
	j.must(err)
	proved, err := theorem.CheckFile(j.Context(), search.Setting(), j.result())
	j.must(err)
	random, claimed := rand.New(rand.NewPCG(1, 2)), 0
	for range 400 {
		start := []float64{4*random.Float64() - 2, 4*random.Float64() - 2}
		attractor := proved.AttractorOf(start)
		if attractor == theorem.None {
			continue
		}
		claimed++
		const step = 1e-3
		x, y := start[0], start[1]
		for range int(30 / step) {
			x, y = x+step*y, y+step*(x-x*x*x-y-y*math.Abs(y)/10)
		}
		if math.Abs(x-proved.Weakest(attractor).Enclosure[0].Mid()) > 0.01 {
			j.Errorf("%v is claimed for attractor %d, and ends at x = %v", start, attractor, x)
		}
	}
	if claimed < 200 {
		j.Errorf("only %d states are claimed", claimed)
	}
}

func TestRoundsGrowWhatCheckProves(t *testing.T) {
	j := newJob(t, wells)
	before := j.outcome("check", j.seed)
	for rounds := 1; rounds <= 2; rounds++ {
		j.grow(rounds)
		after := j.outcome("check", j.result())
		if len(after.Attractors) != 2 || after.Receipts != 0 {
			t.Fatalf("check gave %+v", after)
		}
		// By symmetry each basin is half of the box.
		for k, a := range after.Attractors {
			if a.Basin.Volume <= before.Attractors[k].Basin.Volume || a.Basin.Volume > 8 {
				t.Errorf("round %d took basin %d from %v to %v", rounds, k, before.Attractors[k].Basin, a.Basin)
			}
		}
		before = after
	}

	j.agreesWithSimulation()

	j.replay(j.result(), 2)
	got := j.outcome(j.inParts("conclude", j.result(), 2)...)
	if got.Receipts != 2 || got.Basin != before.Basin || !slices.Equal(got.Attractors, before.Attractors) {
		t.Errorf("the parts conclude %+v, and check %+v", got, before)
	}
}

func TestAnyNumberOfPartsOrThreadsGivesOneResult(t *testing.T) {
	j := newJob(t, escape)
	j.grow(2, "--threads=2")
	for _, certificate := range []string{j.seed, j.result()} {
		want := j.outcome("check", certificate)
		for _, count := range []int{1, 5} {
			j.replay(certificate, count)
			got := j.outcome(j.inParts("conclude", certificate, count)...)
			if got.Receipts != count || got.Basin != want.Basin {
				t.Errorf("%d parts conclude %+v, and check %+v", count, got, want)
			}
		}
	}
	j.says(0, j.inParts("conclude", j.result(), 5), "proved", "rests on the receipts")

	first := j.read(j.result())
	j.dir = t.TempDir()
	j.grow(2, "--threads=1")
	if !bytes.Equal(j.read(j.result()), first) {
		t.Error("the result depends on the threads")
	}
}

func TestOnlyTheRightFilesAreJoined(t *testing.T) {
	j := newJob(t, escape)
	j.grow(2)
	path := func(round, part int) string {
		return filepath.Join(j.dir, fmt.Sprintf("round-%03d-part-%05d.npz", round, part))
	}
	good, join := j.read(path(1, 1)), j.growth("join", "--rounds=2")
	for _, command := range [][]string{join, j.growth("grow", "1", "1"), j.growth("slurm-basin", "--rounds=2", "--dry-run")} {
		j.says(2, append(command, "--work=7ms"), "foreign", "another folder")
	}
	for phrase, content := range map[string][]byte{
		"repeats part 2 of round 1": j.read(path(1, 2)), "truncated": good[:len(good)/2], "missing": nil,
	} {
		j.must(os.WriteFile(path(1, 1), content, 0o666))
		if content == nil {
			j.must(os.Remove(path(1, 1)))
		}
		j.says(2, join, path(1, 1), phrase, "run part 1 of round 1")
		j.says(2, j.growth("grow", "2", "0"), path(1, 1), phrase)
		j.says(0, j.growth("grow", "1", "1", "--json"), `"grown"`)
	}
	j.says(0, j.growth("grow", "2", "1", "--json"), `"already_grown"`)

	// A memory limit can make a task that is run again end elsewhere.
	j.edit(path(1, 1), path(1, 1), func(a arrays) { put(a, "content", make([]uint8, 32), 32) })
	j.says(2, join, path(2, 0), "stale")

	j.says(2, j.growth("grow", "0", "0"), "no round 0")
	j.says(2, j.growth("grow", "1", "3"), "no part 3")
	j.says(2, j.growth("grow", "1", "0", "--parts=0"), "from 1 to")
	j.says(2, j.growth("grow", "1", "0", "--set=damping=2"), "damping")
	j.dir = filepath.Dir(j.seed)
	j.says(2, j.growth("join", "--rounds=1"), "would replace it")
	j.run(0, "prove", "--all", "--no-grow", "--no-plots", "--out", j.dir)
	j.dir = t.TempDir()
	j.says(2, j.growth("grow", "1", "0"), "prove --resume")
}
