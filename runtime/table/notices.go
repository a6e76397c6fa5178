package table

import (
	"fmt"
	"slices"
	"strings"
)

const maxNotices = 5

// summaries holds what spreadsheets and their users call a row that is computed from the others.
var summaries = []string{
	"total", "totals", "subtotal", "sum", "mean", "average", "avg", "median",
	"summe", "gesamt", "ergebnis", "gesamtergebnis", "mittelwert", "somme", "moyenne", "totale", "totaal", "suma", "итого", "合計", "合计",
}

// doubt says why a row may not be what the user meant, or nothing.
func (r Row) doubt() string {
	for column, field := range r.layout.fields {
		if !slices.Contains(r.layout.columns, column) && labelsSummary(field) {
			return fmt.Sprintf("the row labelled %.40q is read as a point; if it sums up other rows, remove it", field)
		}
	}
	if strings.IndexByte(r.text, '\n') >= 0 && r.linesLikeRows() > 1 {
		return "a quoted cell joins lines that each look like a point, and they are read as one; if that is wrong, remove the quotation marks"
	}
	return ""
}

// linesLikeRows counts the row's lines that would be rows without their quotation marks.
func (r Row) linesLikeRows() (count int) {
	// The copy leaves this row's fields alone.
	l := *r.layout
	l.fields = nil
	for text := range strings.SplitSeq(strings.ReplaceAll(r.text, `"`, ""), "\n") {
		if _, err := l.appendRow(nil, line{r.Line, text}); err == nil {
			count++
		}
	}
	return count
}

// labelsSummary is true of a few words, one of which is among summaries.
func labelsSummary(field string) bool {
	if len(field) > 40 || startsNumber(field) {
		return false
	}
	all := words(strings.ToLower(field))
	return len(all) <= 3 && slices.ContainsFunc(all, func(word string) bool { return slices.Contains(summaries, word) })
}
