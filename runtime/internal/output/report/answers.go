package report

import (
	"bufio"
	"cmp"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"example.com/contragen/runtime/internal/check/theorem"
	"example.com/contragen/runtime/table"
)

// Rows calls visit for each row of a table, until that returns an error.
type Rows func(visit func(table.Row) error) error

// answer is what a theorem says of one point.
type answer struct {
	Point          []float64   `json:"point"`
	InBasin        bool        `json:"in_basin"`
	InInvariantSet bool        `json:"in_invariant_set"`
	Attractor      int         `json:"attractor,omitempty"`
	P              [][]float64 `json:"P,omitempty"`
}

func namesAttractors(t *theorem.Theorem) bool { return t.Certificate.All || t.Attractors() > 1 }

func ask(t *theorem.Theorem, x []float64) answer {
	attractor := t.AttractorOf(x)
	a := answer{Point: x, InBasin: attractor != theorem.None}
	if a.InBasin && t.InInvariantSet(x) {
		a.InInvariantSet, a.P = true, t.Metric(x)
	}
	if namesAttractors(t) {
		a.Attractor = attractor + 1
	}
	return a
}

// columns returns the header. A column of ours that a variable's name could be taken for gets underscores.
func columns(t *theorem.Theorem) []string {
	variables, ours := t.Certificate.System.Variables, []string{"in_basin", "in_invariant_set"}
	if namesAttractors(t) {
		ours = append(ours, "attractor")
	}
	between := ""
	if len(variables) > 9 {
		between = "_"
	}
	for i := range variables {
		for j := i; j < len(variables); j++ {
			ours = append(ours, fmt.Sprintf("P%d%s%d", i+1, between, j+1))
		}
	}
	header := slices.Clone(variables)
	for _, name := range ours {
		for slices.ContainsFunc(header, func(taken string) bool { return strings.EqualFold(taken, name) }) {
			name += "_"
		}
		header = append(header, name)
	}
	return header
}

// WriteAnswers writes a CSV row for each point, with the upper triangle of P inside K.
func WriteAnswers(w io.Writer, t *theorem.Theorem, points Rows) error {
	out, header := csv.NewWriter(w), columns(t)
	if err := out.Write(header); err != nil {
		return err
	}
	row := make([]string, 0, len(header))
	err := points(func(point table.Row) error {
		a := ask(t, point.Point)
		clear(row[:len(header)])
		row = row[:0]
		for _, coordinate := range a.Point {
			row = append(row, theorem.Exact(coordinate))
		}
		row = append(row, strconv.FormatBool(a.InBasin), strconv.FormatBool(a.InInvariantSet))
		if a.Attractor > 0 {
			row = append(row, strconv.Itoa(a.Attractor))
		}
		for i := range a.P {
			for _, entry := range a.P[i][i:] {
				row = append(row, theorem.Exact(entry))
			}
		}
		return out.Write(row[:len(header)])
	})
	out.Flush()
	return cmp.Or(err, out.Error())
}

// WriteAnswersJSON writes the same as one object, a point at a time.
func WriteAnswersJSON(w io.Writer, t *theorem.Theorem, points Rows) error {
	// A bufio.Writer keeps its first error, and Flush returns it.
	out, separator := bufio.NewWriter(w), ""
	_, _ = out.WriteString(`{"points":[`)
	err := points(func(point table.Row) error {
		encoded, err := json.Marshal(ask(t, point.Point))
		if err != nil {
			return err
		}
		_, _ = out.WriteString(separator)
		_, err = out.Write(encoded)
		separator = ","
		return err
	})
	if err != nil {
		return err
	}
	_, _ = out.WriteString("]}\n")
	return out.Flush()
}
