package table

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"strings"

	"example.com/contragen/runtime/interval"
)

const maxRows = 10_000_000

// Points returns the points of a table, one after another, each with its
// coordinates in the order of variables. A header may name the columns in any
// order, and others beside them. There is at least one point, and all are
// finite. Errors start with file and the line.
func Points(file string, data []byte, variables []string) ([]float64, error) {
	if len(data) > maxBytes {
		return nil, inFile(file, errTooLarge)
	}
	var points []float64
	err := scan(bytes.NewReader(data), variables, func(row Row) bool {
		points = append(points, row.Point...)
		return true
	})
	if err != nil {
		return nil, inFile(file, err)
	}
	return points, nil
}

// Row is one point of a table. It is valid until the next is read.
type Row struct {
	Line int
	// Point holds the float nearest to each coordinate, in the order of the variables.
	Point []float64

	text   string
	layout *layout
}

// Enclose returns a box that holds the point exactly as it is written.
func (r Row) Enclose() []interval.Interval {
	box := make([]interval.Interval, len(r.Point))
	for i, column := range r.layout.columns {
		box[i] = enclose(r.layout.fields[column], r.Point[i])
	}
	return box
}

// scan gives each row to visit, until that returns false. An error may come after rows that it makes doubtful.
func scan(source io.Reader, variables []string, visit func(Row) bool) error {
	if len(variables) == 0 {
		return errorAt(1, "there are no variables to read")
	}
	c := newCursor(source)
	above := readPreamble(c, variables)
	first, found := firstRow(c)
	if c.err != nil || !found {
		return cmp.Or(c.err, errNoPoints(above, variables))
	}
	l, err := above.layout(first, variables)
	if err != nil {
		return err
	}
	return scanRows(c, &l, visit)
}

func scanRows(c *cursor, l *layout, visit func(Row) bool) (err error) {
	var m marks
	var point []float64
	count, separator := 0, string(l.separator)
	for row, ok := c.next(separator); ok; row, ok = c.next(separator) {
		if body, ok := row.comment(); ok {
			if l.mayBeLabelled(row, body) {
				return errorAt(row.number, "%.60q may be a comment or a labelled row; change the label, or put a space after the comment's marker", row.text)
			}
			continue
		}
		if count++; count > maxRows {
			return errorAt(row.number, "the table has more than the limit of %d rows; split it", maxRows)
		}
		point, err = l.appendRow(point[:0], row)
		if err != nil {
			return cmp.Or(c.err, err)
		}
		for _, column := range l.columns {
			m.note(row.number, l.fields[column])
		}
		if !visit(Row{row.number, point, row.text, l}) {
			return nil
		}
	}
	return cmp.Or(c.err, m.check(l.separator))
}

func errNoPoints(above preamble, variables []string) error {
	if above.header == nil {
		for _, title := range above.titles {
			if err := checkTitle(title, likelySeparator(title.text), variables); err != nil {
				return err
			}
		}
	}
	return errorAt(1, "the file holds no points; give one row of %s for each", strings.Join(variables, ","))
}

// lineError lacks only the file's name.
type lineError struct {
	line    int
	message string
}

func (e *lineError) Error() string { return fmt.Sprintf("%d: %s", e.line, e.message) }

func errorAt(line int, format string, args ...any) error {
	return &lineError{line, fmt.Sprintf(format, args...)}
}

func inFile(file string, err error) error {
	if e, ok := errors.AsType[*lineError](err); ok {
		return fmt.Errorf("%s:%w", file, e)
	}
	return fmt.Errorf("%s: %w", file, err)
}
