package table

import (
	"slices"
	"strings"
)

// layout says how to read a row.
type layout struct {
	variables []string
	// columns holds the column of each variable, among width in all.
	columns   []int
	width     int
	separator byte
	// headerLine is zero where there is no header.
	headerLine int
	// fields holds the row last read.
	fields []string
}

// findSeparator takes the declared separator, or else the first under which
// the row reads, starting with the likely one.
func (l *layout) findSeparator(first line, declared, likely byte) error {
	candidates := append([]byte{likely}, separators...)
	if declared != 0 {
		candidates = []byte{declared}
	} else if l.headerLine == 0 && l.width == 1 {
		// 1,5 may be two columns, so only a header makes it one number.
		candidates = []byte{likely}
	}
	var firstErr error
	for _, l.separator = range candidates {
		// Where no field may be empty, tabs can be read as alignment.
		if l.separator == '\t' && l.width == len(l.columns) {
			l.separator = ' '
		}
		_, err := l.appendRow(nil, first)
		if err == nil {
			return nil
		}
		if firstErr == nil {
			firstErr = err
		}
	}
	return firstErr
}

// appendRow appends the coordinates in row to points.
func (l *layout) appendRow(points []float64, row line) ([]float64, error) {
	longer, err := l.appendFields(points, row)
	if err != nil {
		if text := withoutRemark(row.text); text != row.text {
			return l.appendFields(points, line{row.number, text})
		}
	}
	return longer, err
}

func (l *layout) appendFields(points []float64, row line) ([]float64, error) {
	var ok bool
	l.fields, ok = split(l.fields, row.text, l.separator)
	if !ok {
		return nil, errorAt(row.number, "column %d has an unmatched quotation mark; close it, and double each one inside a quoted value", len(l.fields))
	}
	if count := len(filled(l.fields)); count > l.width || len(l.fields) < l.width {
		return nil, l.errWidth(row, count)
	}
	for i, column := range l.columns {
		value, err := parseNumber(l.fields[column])
		if err != nil {
			return nil, errorAt(row.number, "column %d (%s): %v", column+1, l.variables[i], err)
		}
		points = append(points, value)
	}
	return points, nil
}

func (l *layout) errWidth(row line, count int) error {
	fix := "give every row the same columns and separator"
	switch {
	case count > l.width && l.separator == ',' && !strings.Contains(row.text, "."):
		fix = "if the commas are decimal, write points in their place, and otherwise name every column in a header"
	case count > l.width:
		fix = "name every column in a header, or remove the extra ones"
	}
	if l.headerLine == 0 {
		return errorAt(row.number, "%.60q has %d column(s), not the %d of %s; %s", row.text, count, l.width, strings.Join(l.variables, ","), fix)
	}
	return errorAt(row.number, "%.60q has %d column(s), not the %d of the header on line %d; %s", row.text, count, l.width, l.headerLine, fix)
}

// mayBeLabelled reports whether a comment could as well be a row whose first
// column is a label such as #7.
func (l *layout) mayBeLabelled(row line, body string) bool {
	if slices.Contains(l.columns, 0) || strings.HasPrefix(body, " ") {
		return false
	}
	_, err := l.appendRow(nil, row)
	return err == nil
}
