package bench

import (
	"bytes"
	"fmt"
	"io"
	"strings"
	"text/tabwriter"

	"example.com/contragen/runtime/internal/check/cpa"
	"example.com/contragen/runtime/internal/output/report"
)

// Report is the JSON object of the bench command. Its keys are public.
type Report struct {
	System  string    `json:"system"`
	ISA     string    `json:"isa"`
	Threads int       `json:"threads"`
	Bound   cpa.Bound `json:"bound"`
	Agree   bool      `json:"agree"`
	Phases  []Row     `json:"phases"`
}

// Row is the comparison of one phase.
type Row struct {
	Name string `json:"name"`
	// Size describes the part of the problem that was timed, which has Units units.
	Size  string `json:"size"`
	Unit  string `json:"unit"`
	Units int    `json:"units"`
	// Specialized and Generic are wall times for one unit, and Ratio is the second over the first.
	Specialized float64 `json:"specialized_ns"`
	Generic     float64 `json:"generic_ns"`
	Ratio       float64 `json:"ratio"`
	Agree       bool    `json:"agree"`
	Difference  string  `json:"difference"`
}

// WriteJSON writes the report as one object.
func (r *Report) WriteJSON(w io.Writer) error { return report.Encode(w, r) }

// WriteText writes the report as a table.
func (r *Report) WriteText(w io.Writer) error {
	var text bytes.Buffer
	var disagreeing []string
	fmt.Fprintf(&text, "%s (instruction set: %s, threads: %d, bound: %s)\n\n", r.System, r.ISA, r.Threads, r.Bound)
	text.WriteString("phase\tspecialized\tgeneric\tper\tratio\ttimed on\tagree\n")
	for _, row := range r.Phases {
		verdict := "yes"
		if !row.Agree {
			verdict, disagreeing = "NO", append(disagreeing, row.Name)
		}
		fmt.Fprintf(&text, "%s\t%s\t%s\t%s\t%.1f\t%s\t%s: %s\n", row.Name,
			duration(row.Specialized), duration(row.Generic), row.Unit, row.Ratio, row.Size, verdict, row.Difference)
	}
	if r.Agree {
		text.WriteString("\nThe specialized and the generic kernels agree.\n")
	} else {
		fmt.Fprintf(&text, "\nThe kernels DISAGREE in: %s. Generate the verifier again, and if they still do, report it as a bug.\n", strings.Join(disagreeing, ", "))
	}
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	if _, err := text.WriteTo(table); err != nil {
		return err
	}
	return table.Flush()
}

func duration(nanoseconds float64) string {
	units := []string{"ns", "µs", "ms", "s"}
	for nanoseconds >= 999.5 && len(units) > 1 {
		nanoseconds, units = nanoseconds/1000, units[1:]
	}
	return fmt.Sprintf("%.3g %s", nanoseconds, units[0])
}
