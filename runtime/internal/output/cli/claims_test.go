package cli_test

import (
	"bytes"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"example.com/contragen/runtime/internal/check/certificate"
	"example.com/contragen/runtime/internal/check/model"
	"example.com/contragen/runtime/internal/fixture"
)

// rewritten returns the path of a changed copy of a certificate.
func rewritten(t *testing.T, path string, change func(*certificate.Certificate)) string {
	t.Helper()
	c, err := certificate.Read(path)
	if err != nil {
		t.Fatal(err)
	}
	change(c)
	var file bytes.Buffer
	if err := c.Write(&file); err != nil {
		t.Fatal(err)
	}
	return writeFile(t, "changed.npz", file.String())
}

// k and -k have one enclosure, and make different systems.
func TestACertificateSaysWhichParametersWereChecked(t *testing.T) {
	d := fixture.Define(t, "variables = ['x']\nf = ['-(0.5 + k + d)*x']\nparameters = {k = [-0.1, 0.1], d = '-k'}\ndomain.box = [[-1, 1]]")
	dir := t.TempDir()
	runJSON(t, 0, d, "--no-grow", "--no-plots", "--out", dir)
	path := filepath.Join(dir, "certificate.npz")
	k, negated := model.Named{Name: "k", Formula: "[-0.10, 1/10]"}, model.Named{Name: "d", Formula: "- k"}
	with := func(parameters ...model.Named) string {
		return rewritten(t, path, func(c *certificate.Certificate) { c.System.Parameters = parameters })
	}
	runJSON(t, 0, d, "check", with(k, negated))
	for _, parameters := range [][]model.Named{
		{k, {Name: "d", Formula: "k"}}, {k}, {k, {Name: "d", Formula: "k"}, negated}, {k, k}, {negated, k},
	} {
		wantText(t, runJSON(t, 1, d, "check", with(parameters...)).Failure.Reason, "other parameters")
	}
}

func TestMetricNamesTheBoxThatItVerified(t *testing.T) {
	offCentre := minimal(linear, [2]float64{-1, 3}, [2]float64{-1, 3})
	part := runText(t, offCentre, "metric")
	wantText(t, part.stdout, "That is all of [", "only a part of the spec's box")
	if strings.Contains(part.stdout, "all of the box") {
		t.Error(part.stdout)
	}
	wantText(t, runText(t, offCentre, "metric", "--whole-box").stdout, "all of the box [-1, 3] × [-1, 3]")
}

func TestAVariableMayBeNamedLikeAColumnOfQuery(t *testing.T) {
	d := fixture.Define(t, "variables = ['P11', 'in_basin']\nf = ['-P11', '-in_basin']\ndomain.box = [[-1, 1], [-1, 1]]")
	dir := t.TempDir()
	runJSON(t, 0, d, "--no-grow", "--no-plots", "--out", dir)
	query := func(points string) string {
		return runText(t, d, "query", filepath.Join(dir, "certificate.npz"), writeFile(t, "points.csv", points)).stdout
	}
	answers := query("0.5,0.25\n")
	wantText(t, answers, "P11,in_basin,in_basin_,in_invariant_set,P11_,P12,P22\n0.5,0.25,true,true,")
	if again := query(answers); again != answers {
		t.Errorf("the answers read back as:\n%s", again)
	}
}

// x' = -x + x³ attracts |x| < 1, y' = y - y³ rests at ±1, and the last two states follow.
const wells = `
variables = ["x", "y", "z", "w"]
f = ["-x + x^3", "y - y^3", "-z + x", "-100*w + z*y"]
equilibrium_near = [0, 1, 0, 0]
domain.box = [[-0.5, 0.5], [0.5, 1.5], [-1, 1], [-1, 1]]
require.states = [[0.9, 0.1, 3, -3]]
`

func TestRequiredStatesAreProvedStoredAndAnswered(t *testing.T) {
	d, dir := fixture.Define(t, wells), t.TempDir()
	states := writeFile(t, "states.csv", "x,y,z,w\n-0.95,2.1,0,0\n1.1,1,0,0\n0,-0.1,0,0\n")
	o := runJSON(t, 1, d, "--no-grow", "--no-plots", "--require", states, "--out", dir)
	var seen []string
	for _, item := range o.Required.Items {
		seen = append(seen, item.Simulation)
	}
	if o.Status != "not_proved" || o.Required.Count != 4 || o.Required.Proved != 2 || !slices.Equal(seen, []string{"", "", "escapes", "another_equilibrium"}) {
		t.Fatal(o.stdout)
	}
	for r, side := range o.Displacements {
		if limit := [][2]float64{{-1, 1}, {0, 9}, {-9, 9}, {-9, 9}}[r]; side[0] <= limit[0] || side[1] >= limit[1] || side[1]-side[0] < 0.5 {
			t.Errorf("variable %d may be displaced in %v", r, side)
		}
	}
	path := filepath.Join(dir, "certificate.npz")
	checked := runJSON(t, 0, d, "check", path)
	if checked.Required.Proved != 2 || len(o.Displacements) != 4 || !slices.Equal(checked.Displacements, o.Displacements) {
		t.Error(checked.stdout)
	}
	wantText(t, runText(t, d, "query", path, states).stdout, "-0.95,2.1,0,0,true,false", "1.1,1,0,0,false", "0,-0.1,0,0,false")
	forged := rewritten(t, path, func(c *certificate.Certificate) { c.Pieces[0].Attractors[0].Required[0].Box[0].Hi = 1.01 })
	wantText(t, runJSON(t, 1, d, "check", forged).Failure.Reason, "required box 1")
}

// The origin and the circle of radius 2, whose period is 2π, attract either side of the unit circle.
const rings = `
variables = ["x", "y"]
f = ["-y - x*g", "x - y*g"]
definitions.g = "(x^2 + y^2 - 1)*(x^2 + y^2 - 4)/4"
domain.box = [[-2.5, 2.5], [-2.5, 2.5]]
`

func TestAllProvesAnEquilibriumAndAnOrbit(t *testing.T) {
	d, dir := fixture.Define(t, rings), t.TempDir()
	o := runJSON(t, 0, d, "--all", "--out", dir, "--require", writeFile(t, "far.csv", "3,3\n"))
	if len(o.Attractors) != 2 || o.Attractors[0].Kind != "equilibrium" || o.Attractors[1].Kind != "orbit" || o.Basin.Share < 0.95 || o.Required.Items[0].Attractor != 2 {
		t.Fatal(o.stdout)
	}
	const pi = 3.141592653589793
	inner, outer := o.Attractors[0], o.Attractors[1]
	if !(outer.Period[0] < 2*pi && 2*pi < outer.Period[1] && outer.Period[1]-outer.Period[0] < 1e-6) || inner.Basin.Volume > pi || outer.Basin.Volume > 25-pi {
		t.Error(o.stdout)
	}
	path := filepath.Join(dir, "certificate.npz")
	wantText(t, runText(t, d, "query", path, writeFile(t, "points.csv", "0.5,0.5\n1,1\n1,0\n")).stdout,
		"in_invariant_set,attractor,", ",1,", "1,1,true,false,2,", "1,0,false,false,,")
	twice := rewritten(t, path, func(c *certificate.Certificate) { c.Pieces[0].Attractors[0] = c.Pieces[0].Attractors[1] })
	wantText(t, runJSON(t, 1, d, "check", twice).Failure.Reason, "not shown to differ")
}

func TestPlainProvePointsToAll(t *testing.T) {
	wantText(t, runText(t, fixture.Define(t, rings)).stdout, ": proved", "period of about 6.283", "--all")
	cycle := fixture.Define(t, "variables = ['x', 'y']\nf = ['y', '(1 - x^2)*y - x']\ndomain.box = [[-3, 3], [-3, 3]]")
	wantText(t, runText(t, cycle).stdout, "not proved", "period of about 6.663", "--all")
}

func TestResumeGoesOnGrowing(t *testing.T) {
	const spec = "variables = ['x', 'y']\nf = ['-y', 'x - (1 - x^2)*y']\ndomain.box = [[-3, 3], [-3, 3]]\n"
	d, dir := fixture.Define(t, spec+"require.states = [[1.9, 0]]"), t.TempDir()
	first := runJSON(t, 0, d, "--no-grow", "--no-plots", "--out", dir)
	path := filepath.Join(dir, "certificate.npz")
	grown := runJSON(t, 0, d, "--resume", path, "--no-plots", "--out", dir)
	kept := runJSON(t, 0, d, "--resume", path, "--no-grow")
	if grown.Basin.Volume < max(13, 1.2*first.Basin.Volume) || grown.Basin.Volume > 13.722 || grown.Required.Proved != 1 || kept.Basin.Volume != grown.Basin.Volume {
		t.Errorf("the basin goes from %v to %v and %v", first.Basin.Volume, grown.Basin.Volume, kept.Basin.Volume)
	}
	if other := runText(t, linear, "--resume", path); other.exit != 2 || !strings.Contains(other.stderr, "other equations") {
		t.Errorf("exit %d: %s", other.exit, other.stderr)
	}
}

func TestARateAboveTheLinearisationsIsRefused(t *testing.T) {
	if o := runText(t, linear, "--rate", "0.6"); o.exit != 2 || !strings.Contains(o.stderr, "below 0.5") {
		t.Errorf("exit %d: %s", o.exit, o.stderr)
	}
}

func TestCommandsThatNeedAGridSayWhatWorks(t *testing.T) {
	d := fixture.Define(t, "variables = ['a', 'b', 'c', 'd', 'e', 'f', 'g']\nf = ['-a', 'a - b', 'b - c', 'c - d', 'd - e', 'e - f', 'f - g']\n"+
		"domain.box = ["+strings.Repeat("[-1, 1], ", 7)+"]")
	for _, line := range []string{"metric", "metric --whole-box", "--vertices 5", "--bound paper", "solve --shards 2 " + t.TempDir()} {
		if o := runText(t, d, strings.Fields(line)...); o.exit != 2 || !strings.Contains(o.stderr, "prove works without a grid") {
			t.Errorf("%s: exit %d: %s", line, o.exit, o.stderr)
		}
	}
	if o := runJSON(t, 0, d); o.Trap != "ellipsoid" || !near(o.Basin.Volume, 128, 1e-4) {
		t.Error(o.stdout)
	}
}

func TestGrowthIsLeftOutWhereItsStepWouldNotFit(t *testing.T) {
	const variables, terms = 16, 400
	var names, equations, waves []string
	for i := range variables {
		names, equations = append(names, fmt.Sprintf("'x%d'", i)), append(equations, fmt.Sprintf("'waves - x%d'", i))
	}
	for k := range terms {
		waves = append(waves, fmt.Sprintf("sin(%d*x%d)", k+1, k%variables))
	}
	d := fixture.Define(t, fmt.Sprintf("variables = [%s]\nf = [%s]\ndefinitions.waves = '1e-9*(%s)'\ndomain.box = [%s]",
		strings.Join(names, ","), strings.Join(equations, ","), strings.Join(waves, "+"), strings.Repeat("[-1, 1],", variables)))
	wantText(t, runText(t, d, "--memory-limit", roomFor(40<<20)).stdout, ": proved", "not grown: the program of a flow step")
}
