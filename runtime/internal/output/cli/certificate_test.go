package cli_test

import (
	"bytes"
	"encoding/csv"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"example.com/contragen/generated/vanderpol"
	"example.com/contragen/runtime/internal/check/certificate"
	"example.com/contragen/runtime/internal/check/gridtrap"
	"example.com/contragen/runtime/internal/check/reach"
	"example.com/contragen/runtime/internal/fixture"
	"example.com/contragen/runtime/system"
)

// sample is a certificate of format version 1, from
//
//	oscillator prove --set cubic=0.8 --vertices 21
//
// with collocation.spacing = 0.3 and basin.steps = 3000. It must check for ever.
const sample = "testdata/version1.npz"

func TestAStoredCertificateStillChecks(t *testing.T) {
	for _, kernels := range []string{"specialized", "generic"} {
		o := runJSON(t, 0, linear, "check", sample, "--set", "cubic=4/5", "--kernels", kernels)
		if o.Status != "proved" || o.Basin.Volume < 2*o.InvariantSet.Volume || !(o.InvariantSet.Volume > 0) {
			t.Error(o.stdout)
		}
	}
	runJSON(t, 0, linear, "--no-grow", "--set", "cubic=0.7", "--metric-from", sample, "--lyapunov-from", sample)
}

// Each spec says how its certificate was made. They too must check for ever.
func TestStoredCertificatesOfVersion2StillCheck(t *testing.T) {
	for name, want := range map[string]struct {
		basin    float64
		required int
	}{"grid": {3.51562, 0}, "network": {0.148975, 2}, "orbit": {11.9999, 1}, "range": {5.90623, 0}, "shell": {7.64948, 1}} {
		folder := filepath.Join("testdata", "version2", name)
		o := runJSON(t, 0, fixture.Load(t, filepath.Join(folder, "system.toml")), "check", filepath.Join(folder, "certificate.npz"))
		if o.Basin.Volume != want.basin || o.Required.Proved != want.required {
			t.Errorf("%s: %s", name, o.stdout)
		}
	}
}

func TestCheckRepeatsTheClaimOfProve(t *testing.T) {
	dir := t.TempDir()
	proved := runJSON(t, 0, linear, "--set", "cubic=2", "--out", dir)
	checked := runJSON(t, 0, linear, "--set", "cubic=2", "check", filepath.Join(dir, "certificate.npz"))
	if checked.InvariantSet != proved.InvariantSet || checked.Basin.Volume != proved.Basin.Volume || checked.Contraction.Rate != proved.Contraction.Rate {
		t.Errorf("prove:\n%s\ncheck:\n%s", proved.stdout, checked.stdout)
	}
	if stored, err := os.ReadFile(filepath.Join(dir, "report.json")); err != nil || string(stored) != proved.stdout {
		t.Errorf("report.json is not what was printed: %v", err)
	}

	before, _ := os.ReadFile(filepath.Join(dir, "certificate.npz"))
	wantText(t, runJSON(t, 1, linear, "--set", "damping=0", "--no-plots", "--out", dir).stderr, "earlier run")
	if after, _ := os.ReadFile(filepath.Join(dir, "certificate.npz")); !bytes.Equal(before, after) {
		t.Error("a failed run changed the certificate")
	}
}

func TestCheckRejectsAlteredCertificates(t *testing.T) {
	middle := func(f gridtrap.Field) int {
		size := f.Grid.Size
		return size[0]/2*size[1] + size[1]/2
	}
	type parts struct {
		*certificate.Certificate
		*certificate.Attractor
		*gridtrap.Evidence
	}
	for cause, alter := range map[string]func(parts){
		"not positive definite": func(p parts) { p.Metric.Values.Data[middle(p.Metric)] = -1 },
		"does not contract":     func(p parts) { p.Metric.Values.Data[middle(p.Metric)+2] *= 9 },
		"V does not decrease": func(p parts) {
			for i, v := range p.Lyapunov.Values.Data {
				if v > p.OuterLevel {
					p.Lyapunov.Values.Data[i] += 1000 * float64(i%2)
				}
			}
		},
		"boundary of its grid":     func(p parts) { p.Level += 10 },
		"for the rate":             func(p parts) { p.Claim.Rate *= 1.02 },
		"for the margin":           func(p parts) { p.Claim.Margin = math.NaN() },
		"for the volume of K":      func(p parts) { p.Shared[0].Invariant *= 1.0001 },
		"volume of the basin":      func(p parts) { p.Shared[0].Basin *= 1.0001 },
		"the equilibrium is in":    func(p parts) { p.Claim.Enclosure[0].Lo = 1e-17 },
		"but the evidence proves":  func(p parts) { p.Reach = reach.Evidence{} },
		"it is for other equation": func(p parts) { p.System.Equations[0] = "-y" },
	} {
		c, err := certificate.Read(sample)
		if err != nil {
			t.Fatal(err)
		}
		first := &c.Pieces[0].Attractors[0]
		alter(parts{c, first, first.Trap.(*gridtrap.Evidence)})
		var file bytes.Buffer
		if err := c.Write(&file); err != nil {
			t.Fatal(err)
		}
		wantRejected(t, linear, writeFile(t, "altered.npz", file.String()), cause)
	}
	whole, err := os.ReadFile(sample)
	if err != nil {
		t.Fatal(err)
	}
	wantRejected(t, linear, writeFile(t, "cut.npz", string(whole[:len(whole)/2])), "truncated")
	wantText(t, runJSON(t, 1, linear, "check", sample).Failure.Reason, "other parameters", "--set 'cubic=0.8'")
	wantText(t, runJSON(t, 1, vanderpol.Verifier.Definition(), "check", sample).Failure.Reason, "other equations")
}

func wantRejected(t *testing.T, d *system.Definition, path, cause string) {
	t.Helper()
	o := runJSON(t, 1, d, "check", path, "--set", "cubic=0.8")
	wantText(t, o.Failure.Reason, cause, path)
	if answer := runText(t, d, "query", path, writeFile(t, "points.csv", "0,0\n"), "--set", "cubic=0.8"); answer.exit != 1 || answer.stdout != "" {
		t.Errorf("%s: query exits with %d and prints %q", cause, answer.exit, answer.stdout)
	}
}

// The metric of the linear system is the solution of its Lyapunov equation.
func TestQueryAnswersForEachPoint(t *testing.T) {
	dir := t.TempDir()
	runJSON(t, 0, linear, "--no-plots", "--out", dir)
	o := runText(t, linear, "query", filepath.Join(dir, "certificate.npz"), writeFile(t, "points.csv", "Y;X\n0,2;0,1\n0,99;0,98\n0;7\n"))
	rows, err := csv.NewReader(strings.NewReader(o.stdout)).ReadAll()
	if err != nil || o.exit != 0 || len(rows) != 4 {
		t.Fatalf("exit %d, %v\n%s%s", o.exit, err, o.stdout, o.stderr)
	}
	wantText(t, o.stdout, "x,y,in_basin,in_invariant_set,P11,P12,P22\n0.1,0.2,true,true,", "0.98,0.99,true,false,,,\n7,0,false,false,,,\n")
	for i, want := range []float64{1.5, 0.5, 1} {
		if got, err := strconv.ParseFloat(rows[1][4+i], 64); err != nil || !near(got, want, 1e-3) {
			t.Errorf("%s is %v, want %v", rows[0][4+i], rows[1][4+i], want)
		}
	}
}
