package cli_test

import (
	"path/filepath"
	"testing"

	"example.com/contragen/runtime/internal/check/certificate"
	"example.com/contragen/runtime/internal/check/shell"
	"example.com/contragen/runtime/internal/fixture"
	"example.com/contragen/runtime/system"
)

// Solutions slide along a thin, curved zone in which the control switches, and boxes are lost there. The whole domain converges.
const sliding = `
variables = ["x", "y", "z"]
f = ["y - x", "z - y", "-5*tanh(1000*(z + tanh(x + y)))"]
require.states = [[0.5, 0.2, -0.5]]
basin.steps = 1_500_000
domain.box = [[-1, 1], [-1, 1], [-1, 1]]
`

func TestAShellTakesOverWhereGrowthStalls(t *testing.T) {
	d, dir := fixture.Define(t, sliding), t.TempDir()
	path := filepath.Join(dir, "certificate.npz")
	proved := runJSON(t, 0, d, "--out", dir)
	if proved.Trap != shell.Kind || proved.Basin.Volume < 1 || proved.Basin.Volume > 8 || proved.Required.Proved != 1 {
		t.Fatal(proved.stdout)
	}
	if pictures, _ := filepath.Glob(filepath.Join(dir, "*.png")); len(pictures) == 0 {
		t.Error("there is no picture")
	}
	if checked := runJSON(t, 0, d, "check", path); checked.Basin.Volume != proved.Basin.Volume || checked.Required.Proved != 1 {
		t.Error(checked.stdout)
	}
	wantText(t, runText(t, d, "query", path, writeFile(t, "points.csv", "0.3,0.2,0.1\n90,0,0\n")).stdout, "0.3,0.2,0.1,true,false", "90,0,0,false,false")
	brief := changed(d, func(s *system.Settings) { s.GrowthSteps = 1000 })
	if resumed := runJSON(t, 0, brief, "--resume", path); resumed.Trap != shell.Kind || resumed.Basin.Volume < proved.Basin.Volume {
		t.Error(resumed.stdout)
	}
	if plain := runJSON(t, 0, d, "--no-grow"); plain.Trap == shell.Kind {
		t.Error("--no-grow has looked for a shell")
	}

	for cause, change := range map[string]func(*shell.Evidence){
		"layer 1 of":   func(e *shell.Evidence) { e.Layers[0].Frame = e.Layers[0].Frame.Scaled(-1) },
		"malformed":    func(e *shell.Evidence) { e.Layers[0].Features.Terms[0] = 1000 },
		"from 0 to 12": func(e *shell.Evidence) { e.Layers[0].Degree = 1 << 40 },
		"1 to 64":      func(e *shell.Evidence) { e.Layers = nil },
	} {
		forged := rewritten(t, path, func(c *certificate.Certificate) { change(c.Pieces[0].Attractors[0].Trap.(*shell.Evidence)) })
		wantText(t, runJSON(t, 1, d, "check", forged).Failure.Reason, cause)
	}
}
