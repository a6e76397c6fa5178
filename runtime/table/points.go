package table

import (
	"errors"
	"fmt"
	"strings"
)

const (
	maxRows      = 10_000_000
	maxLineBytes = 1 << 16
)

// Points returns the points of a table, one after another, each with its
// coordinates in the order of variables. A header may name the columns in any
// order, and others beside them. There is at least one point, and all are
// finite. Errors start with file and the line.
func Points(file string, data []byte, variables []string) ([]float64, error) {
	text, err := Decode(data)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", file, err)
	}
	points, err := read(text, variables)
	if err != nil {
		return nil, fmt.Errorf("%s:%w", file, err)
	}
	return points, nil
}

func read(text string, variables []string) ([]float64, error) {
	if len(variables) == 0 {
		return nil, errors.New("1: there are no variables to read")
	}
	c := cursor{rest: text}
	above, err := readPreamble(&c, variables)
	if err != nil {
		return nil, err
	}
	first, rows := survey(c)
	if rows == 0 {
		return nil, errNoPoints(above, variables)
	}
	if rows > maxRows {
		return nil, errorAt(first.number, "the table has %d rows and the limit is %d; split it", rows, maxRows)
	}
	l, err := above.layout(first, variables)
	if err != nil {
		return nil, err
	}
	points := make([]float64, 0, min(rows*len(variables), len(text)))
	var m marks
	for row, ok := c.next(); ok; row, ok = c.next() {
		if body, ok := row.comment(); ok {
			if l.mayBeLabelled(row, body) {
				return nil, errorAt(row.number, "%.60q may be a comment or a labelled row; change the label, or put a space after the comment's marker", row.text)
			}
			continue
		}
		if points, err = l.appendRow(points, row); err != nil {
			return nil, err
		}
		for _, column := range l.columns {
			m.note(row.number, l.fields[column])
		}
	}
	return points, m.check(l.separator)
}

// survey finds the first row, and a bound on the number of rows that is exact
// when it is zero or past the limit.
func survey(c cursor) (first line, rows int) {
	bound := strings.Count(c.rest, "\n") + 1
	for l, ok := c.next(); ok; l, ok = c.next() {
		if _, ok := l.comment(); ok {
			continue
		}
		if rows++; rows == 1 {
			first = l
		}
		if bound <= maxRows {
			return first, bound
		}
	}
	return first, rows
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

func errLongLine(l line) error {
	return errorAt(l.number, "the line has %d bytes and the limit is %d; give each point its own line", len(l.text), maxLineBytes)
}

// errorAt makes an error that lacks only the file's name.
func errorAt(line int, format string, args ...any) error {
	return fmt.Errorf("%d: %s", line, fmt.Sprintf(format, args...))
}
