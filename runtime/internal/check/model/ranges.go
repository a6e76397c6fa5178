package model

import (
	"fmt"
	"math"
	"math/big"
	"slices"
	"strconv"
	"strings"

	"example.com/contragen/runtime/interval"
)

// Halve cuts a box of parameter values near the middle of one range. Both
// halves hold the short decimal at which they meet, so both print with it.
func Halve(values []interval.Interval, axis int) (lower, upper []interval.Interval) {
	x := values[axis]
	cut, _ := strconv.ParseFloat(strconv.FormatFloat(x.Mid(), 'g', 12, 64), 64)
	if !x.Contains(cut) {
		cut = x.Mid()
	}
	lower, upper = slices.Clone(values), slices.Clone(values)
	lower[axis].Hi, upper[axis].Lo = math.Nextafter(cut, x.Hi), math.Nextafter(cut, x.Lo)
	return lower, upper
}

// DescribeRanges prints values of the ranged parameters, rounded inwards.
func (m *Model) DescribeRanges(values []interval.Interval) string {
	var parts []string
	for _, p := range m.Parameters {
		if p.Ranged {
			x := values[len(parts)]
			parts = append(parts, fmt.Sprintf("%s in [%s, %s]", p.Name, directed(x.Lo, 1), directed(x.Hi, -1)))
		}
	}
	return strings.Join(parts, " and ")
}

// directed prints a decimal of 12 digits that is not below x (side 1) or not above it (side -1).
func directed(x float64, side int) string {
	text := strconv.FormatFloat(x, 'g', 12, 64)
	if decimal, ok := new(big.Rat).SetString(text); ok && decimal.Cmp(new(big.Rat).SetFloat64(x)) == -side {
		return strconv.FormatFloat(x+float64(side)*1e-11*math.Abs(x), 'g', 12, 64)
	}
	return text
}
