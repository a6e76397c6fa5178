package report_test

import (
	"os"
	"path/filepath"
	"reflect"
	"testing"

	"example.com/contragen/runtime/internal/fixture"
	"example.com/contragen/runtime/internal/output/report"
)

const everyKey = `
name = "every key"
variables = ["x", "y"]
f = ["-z*x", "ω - a*y"]
equilibrium_near = [0, 0.5]
eliminated = ["total"]
parameters = {z = [1, 2], a = "2*z"}
definitions = {"ω" = "clip(x, -1, 1)", total = "1 - x"}
derivatives = {"d(f1,x)" = "-z"}
require = {states = [[0.1, "a"]], box = [[-1, "z"], [0, 0.3]]}
domain = {box = [[-1, 1], [-2, 2]], vertices = [5, 6], scale = [1, 2]}
collocation = {spacing = 0.1, inside = ["x < 1"]}
metric = {wendland = [6, 4], c = 0.5, rhs = [[2, 1], [1, 2]], box = [[0, 1], [0, 1]], vertices = 9, rate = 0.25, grow = true}
lyapunov = {wendland = [7, 4], c = 2, delta = 0.1, box = [[0, 1], [0, 2]], vertices = 8}
basin = {steps = 1000}
`

func TestAWrittenSpecReadsBack(t *testing.T) {
	for _, m := range []struct{ path, text string }{
		{text: everyKey},
		{path: "../../../../examples/neural-pendulum/system.toml"},
		{path: "../../../../examples/speed-control-left/system.toml"},
	} {
		folder := t.TempDir()
		write := func(name, content string) string {
			path := filepath.Join(folder, name)
			if err := os.WriteFile(path, []byte(content), 0o666); err != nil {
				t.Fatal(err)
			}
			return path
		}
		if m.path == "" {
			m.path = write("system.toml", m.text)
		}
		want := fixture.Load(t, m.path)
		bound := fixture.Bind(t, want)
		for name, content := range report.SpecFiles(bound, want.Settings) {
			write(name, content)
		}
		text := report.Spec(bound, want.Settings)
		if got := fixture.Load(t, write("chosen.toml", text)); !reflect.DeepEqual(got, want) {
			t.Errorf("%s reads back otherwise from\n%s", want.Name, text)
		}
	}
}
