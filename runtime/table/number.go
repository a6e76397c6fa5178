package table

import (
	"errors"
	"fmt"
	"math"
	"math/big"
	"regexp"
	"strconv"
	"strings"

	"example.com/contragen/runtime/interval"
)

var (
	// respell turns a typeset minus and Fortran's exponent into Go's.
	respell      = strings.NewReplacer("−", "-", "–", "-", "D", "e", "d", "e")
	decimalComma = regexp.MustCompile(`^[+-]?\d+,\d+([eE][+-]?\d+)?$`)
	zero         = regexp.MustCompile(`^[+-]?[0.]+([eE].*)?$`)
	// grouped could as well be a whole number with a thousands separator.
	grouped = regexp.MustCompile(`^[+−–-]?[1-9]\d{0,2},\d{3}$`)
)

// literal returns a number as Go writes it.
func literal(field string) string {
	if strings.ContainsAny(field, "xX") {
		// In hexadecimal, d is a digit.
		return field
	}
	text := respell.Replace(field)
	if decimalComma.MatchString(text) {
		return strings.Replace(text, ",", ".", 1)
	}
	return text
}

// enclose returns an interval around the exact value of a field that parseNumber reads as nearest.
func enclose(field string, nearest float64) interval.Interval {
	text := literal(field)
	if zero.MatchString(text) {
		return interval.Point(0)
	}
	// Only a number that underflows can have an exponent much larger than its length.
	if nearest != 0 {
		if exact, ok := new(big.Rat).SetString(text); ok {
			return interval.FromRat(exact)
		}
	}
	return interval.Interval{Lo: math.Nextafter(nearest, math.Inf(-1)), Hi: math.Nextafter(nearest, math.Inf(1))}
}

// parseNumber reads a finite number with a decimal point or a decimal comma.
func parseNumber(field string) (float64, error) {
	value, err := strconv.ParseFloat(field, 64)
	if err != nil {
		value, err = strconv.ParseFloat(literal(field), 64)
	}
	switch {
	case math.IsNaN(value) || math.IsInf(value, 0):
		return 0, fmt.Errorf("%.40q is not finite; correct or remove the row", field)
	case err == nil:
		return value, nil
	case field == "":
		return 0, errors.New("the value is missing; fill it in or remove the row")
	case hasLegacyBytes(field):
		return 0, fmt.Errorf("%.40q has bytes of a legacy code page; save the file as UTF-8", field)
	}
	return 0, fmt.Errorf("%.40q is not a number; write it like -1234.5, or start the line with # to skip it", field)
}

// looksNumeric is true of numbers, and of what programs write in place of one.
func looksNumeric(word string) bool {
	word = strings.ToLower(strings.TrimLeft(word, "+-−."))
	switch word {
	case "nan", "inf", "infinity", "na", "null", "none":
		return true
	}
	return word != "" && '0' <= word[0] && word[0] <= '9'
}

// sighting is a field and its line, which is zero until one is seen.
type sighting struct {
	line  int
	field string
}

// marks gathers the evidence on what points and commas mean in one file.
type marks struct {
	point, comma sighting
	// commaIsDecimal is set once some comma cannot be a thousands separator.
	commaIsDecimal bool
}

func (m *marks) note(line int, field string) {
	if m.point.line == 0 && strings.IndexByte(field, '.') >= 0 {
		m.point = sighting{line, field}
	}
	if !m.commaIsDecimal && strings.IndexByte(field, ',') >= 0 {
		if m.comma.line == 0 {
			m.comma = sighting{line, field}
		}
		m.commaIsDecimal = !grouped.MatchString(field)
	}
}

// check refuses commas that might group thousands. Between semicolons they are
// decimal, which is the reason for semicolons.
func (m *marks) check(separator byte) error {
	switch {
	case m.comma.line == 0:
		return nil
	case m.point.line != 0:
		return errorAt(m.comma.line, "%.40q has a comma but %.40q on line %d has a point; use one decimal mark and no thousands separators",
			m.comma.field, m.point.field, m.point.line)
	case !m.commaIsDecimal && separator != ';':
		return errorAt(m.comma.line, "the comma in %q may mark decimals or thousands; use a decimal point and no thousands separators", m.comma.field)
	}
	return nil
}
