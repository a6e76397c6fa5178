package report

import (
	"fmt"
	"slices"
	"strings"

	"github.com/pelletier/go-toml/v2"

	"example.com/contragen/runtime/internal/check/model"
	"example.com/contragen/runtime/schema"
	"example.com/contragen/runtime/system"
)

// PointsFile is the name under which a spec from Spec expects the collocation points, if it has a file of them.
const PointsFile = "chosen-points.csv"

func networkFile(number int) string { return fmt.Sprintf("chosen-network-%d.onnx", number+1) }

// SpecFiles returns the content of each file that a spec from Spec expects beside it, by name.
func SpecFiles(m *model.Model, s system.Settings) map[string]string {
	files := map[string]string{}
	if s.Points != "" {
		files[PointsFile] = s.Points
	}
	for i, network := range m.Definition.Networks {
		files[networkFile(i)] = network.ONNX
	}
	return files
}

// Spec returns a spec that repeats a run. It leaves out the settings that are zero.
func Spec(m *model.Model, s system.Settings) string {
	d := m.Definition
	file := schema.File{Name: d.Name, Variables: d.Variables, F: d.Equations, Near: s.Near, Eliminated: d.Eliminated}
	file.Require.States, file.Require.Box = s.Require.States, s.Require.Box
	file.Domain.Box, file.Domain.Vertices, file.Domain.Scale = s.Box, s.Vertices, s.Scale
	file.Collocation.Spacing, file.Collocation.Inside, file.Collocation.Trend = s.Spacing, s.Inside, s.Trend
	if s.Points != "" {
		file.Collocation.File = PointsFile
	}
	file.Metric.Fit, file.Lyapunov.Fit = specFit(s.Metric), specFit(s.Lyapunov)
	file.Metric.RHS, file.Metric.Rate, file.Metric.Grow = slices.Collect(slices.Chunk(s.RHS, m.Dim)), s.Rate, s.GrowMetric
	if !s.Trend {
		file.Lyapunov.Delta = s.Delta
	}
	file.Basin.Steps = s.GrowthSteps

	text := "# The settings of a run, which this spec repeats.\n" + encode(file) +
		section("parameters", m.Bindings()) + section("definitions", d.Definitions) + section("derivatives", d.Derivatives)
	for i, n := range d.Networks {
		key, _, _ := strings.Cut(encode(map[string]int{n.Name: 0}), " = ")
		text += "\n[networks." + key + "]\n" + encode(schema.Network{File: networkFile(i), Inputs: n.Inputs, Outputs: n.Outputs})
	}
	return text
}

func specFit(fit system.Fit) schema.Fit {
	written := schema.Fit{C: fit.C, Grid: schema.Grid{Box: fit.Box, Vertices: fit.Vertices}}
	if fit.Wendland != [2]int{} {
		written.Wendland = fit.Wendland[:]
	}
	return written
}

// section writes bindings one by one, because their order is part of the system and a map would lose it.
func section(name string, bindings []system.Binding) string {
	if len(bindings) == 0 {
		return ""
	}
	text, written := "\n["+name+"]\n", map[string]bool{}
	for _, b := range bindings {
		if !written[b.Name] {
			text, written[b.Name] = text+encode(map[string]string{b.Name: b.Formula}), true
		}
	}
	return text
}

func encode[T any](table T) string {
	text, _ := toml.Marshal(table) // Strings and numbers always encode.
	return string(text)
}
