package report

import (
	"encoding/csv"
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"strconv"

	"example.com/contragen/runtime/internal/check/theorem"
)

// answer is what a theorem says of one point.
type answer struct {
	Point          []float64   `json:"point"`
	InBasin        bool        `json:"in_basin"`
	InInvariantSet bool        `json:"in_invariant_set"`
	P              [][]float64 `json:"P,omitempty"`
}

func ask(t *theorem.Theorem, x []float64) answer {
	p := t.Metric(x)
	return answer{Point: x, InBasin: t.InBasin(x), InInvariantSet: p != nil, P: p}
}

// WriteAnswers writes a CSV row for each point, with the upper triangle of P inside K.
func WriteAnswers(w io.Writer, t *theorem.Theorem, points []float64) error {
	out, variables := csv.NewWriter(w), t.Certificate.System.Variables
	header := append(slices.Clone(variables), "in_basin", "in_invariant_set")
	for i := range variables {
		for j := i; j < len(variables); j++ {
			header = append(header, fmt.Sprintf("P%d%d", i+1, j+1))
		}
	}
	if err := out.Write(header); err != nil {
		return err
	}
	for x := range slices.Chunk(points, len(variables)) {
		a, row := ask(t, x), make([]string, 0, len(header))
		for _, coordinate := range x {
			row = append(row, exact(coordinate))
		}
		row = append(row, strconv.FormatBool(a.InBasin), strconv.FormatBool(a.InInvariantSet))
		for i := range a.P {
			for _, entry := range a.P[i][i:] {
				row = append(row, exact(entry))
			}
		}
		if err := out.Write(row[:len(header)]); err != nil {
			return err
		}
	}
	out.Flush()
	return out.Error()
}

// WriteAnswersJSON writes the same as one object.
func WriteAnswersJSON(w io.Writer, t *theorem.Theorem, points []float64) error {
	var all struct {
		Points []answer `json:"points"`
	}
	for x := range slices.Chunk(points, len(t.Certificate.System.Variables)) {
		all.Points = append(all.Points, ask(t, x))
	}
	return json.NewEncoder(w).Encode(all)
}
