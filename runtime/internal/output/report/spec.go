package report

import (
	"slices"
	"strings"

	"github.com/pelletier/go-toml/v2"

	"example.com/contragen/runtime/internal/check/model"
	"example.com/contragen/runtime/system"
)

// PointsFile is the name under which a spec from Spec expects the collocation points, if it has a file of them.
const PointsFile = "chosen-points.csv"

type specFile struct {
	Name        string            `toml:"name"`
	Variables   []string          `toml:"variables"`
	F           []string          `toml:"f"`
	Near        []float64         `toml:"equilibrium_near,omitempty"`
	Parameters  map[string]string `toml:"parameters,omitempty"`
	Derivatives map[string]string `toml:"derivatives,omitempty"`
	Domain      struct {
		Box   [][2]float64 `toml:"box"`
		Scale []float64    `toml:"scale"`
	} `toml:"domain"`
	Collocation struct {
		File    string   `toml:"file,omitempty"`
		Spacing float64  `toml:"spacing,omitempty"`
		Inside  []string `toml:"inside,omitempty"`
		Trend   bool     `toml:"trend,omitempty"`
	} `toml:"collocation"`
	Metric   specFit `toml:"metric"`
	Lyapunov specFit `toml:"lyapunov"`
	Basin    struct {
		Steps int `toml:"steps,omitempty"`
	} `toml:"basin,omitempty"`
}

type specFit struct {
	Box      [][2]float64 `toml:"box"`
	Vertices []int        `toml:"vertices"`
	Wendland [2]int       `toml:"wendland"`
	C        float64      `toml:"c"`
	RHS      [][]float64  `toml:"rhs,omitempty"`
	Delta    float64      `toml:"delta,omitempty"`
}

// Spec returns a spec that repeats a run with complete settings.
func Spec(m *model.Model, s system.Settings) string {
	d := m.Definition
	file := specFile{
		Name: d.Name, Variables: d.Variables, F: d.Equations, Near: s.Near,
		Parameters: table(m.Bindings()), Derivatives: table(d.Derivatives),
		Metric: newSpecFit(s.Metric), Lyapunov: newSpecFit(s.Lyapunov),
	}
	file.Domain.Box, file.Domain.Scale = s.Box, s.Scale
	file.Collocation.Spacing, file.Collocation.Inside, file.Collocation.Trend = s.Spacing, s.Inside, s.Trend
	if s.Points != "" {
		file.Collocation.File = PointsFile
	}
	file.Metric.RHS = slices.Collect(slices.Chunk(s.RHS, m.Dim))
	if !s.Trend {
		file.Lyapunov.Delta = s.Delta
	}
	file.Basin.Steps = s.GrowthSteps

	var text strings.Builder
	text.WriteString("# The settings of a run, which this spec repeats.\n")
	_ = toml.NewEncoder(&text).Encode(file) // Strings and numbers always encode.
	return text.String()
}

func newSpecFit(fit system.Fit) specFit {
	return specFit{Box: fit.Box, Vertices: fit.Vertices, Wendland: fit.Wendland, C: fit.C}
}

func table(bindings []system.Binding) map[string]string {
	entries := map[string]string{}
	for _, b := range bindings {
		entries[b.Name] = b.Formula
	}
	return entries
}
