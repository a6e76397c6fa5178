package interval

import (
	"errors"
	"io/fs"
	"math"
	"os"
	"regexp"
	"strconv"
	"strings"
	"testing"
)

var (
	vectorLine    = regexp.MustCompile(`(?m)^\s*(\w+) (\[.*?)=(.*?);`)
	vectorLiteral = regexp.MustCompile(`\[(.*?)\]|\s(-?\d+)\s`)
)

// parseLiterals reads intervals and bare integers, and drops decorations. The
// empty set and "not an interval" become Undefined. Decimals stand for the nearest float.
func parseLiterals(t *testing.T, text string) []Interval {
	t.Helper()
	var xs []Interval
	for _, m := range vectorLiteral.FindAllStringSubmatch(text, -1) {
		body := strings.TrimSpace(m[1] + m[2])
		switch body {
		case "empty", "nai":
			body = "nan"
		case "entire":
			body = "-inf,inf"
		}
		var ends []float64
		for field := range strings.SplitSeq(body, ",") {
			v, err := strconv.ParseFloat(strings.TrimSpace(field), 64)
			if err != nil {
				t.Fatalf("%s: %v", text, err)
			}
			ends = append(ends, v)
		}
		xs = append(xs, Interval{ends[0], ends[len(ends)-1]})
	}
	return xs
}

// evaluateVector applies an IEEE 1788 operation, and says whether x and y lie in its domain.
func evaluateVector(name string, x, y Interval) (got Interval, inDomain, offered bool) {
	defined := x.defined() && y.defined()
	switch name {
	case "recip":
		return Point(1).Div(x), defined && nonzero(x), true
	case "pown":
		return x.PowInt(int(y.Lo)), defined && (y.Lo >= 0 || nonzero(x)), true
	case "pow":
		integer := y.Lo == y.Hi && y.Lo == math.Floor(y.Lo)
		return x.Pow(y), defined && (positive(x) || integer && (y.Lo >= 0 || nonzero(x))), true
	}
	for _, op := range binaries {
		if op.name == name {
			return op.interval(x, y), defined && (name != "div" || nonzero(y)), true
		}
	}
	for _, f := range unaries {
		if f.name == name {
			return f.interval(x), defined && f.domain(x), true
		}
	}
	return Undefined(), false, false
}

func TestIEEE1788Vectors(t *testing.T) {
	text, err := os.ReadFile("../../../shared/interval-vectors/libieeep1788_elem.itl")
	if errors.Is(err, fs.ErrNotExist) {
		t.Skip("the ITF1788 vectors are not in ../shared/interval-vectors beside the checkout")
	}
	if err != nil {
		t.Fatal(err)
	}
	var enclosed, refused int
	for _, m := range vectorLine.FindAllStringSubmatch(string(text), -1) {
		line, name := strings.TrimSpace(m[0]), m[1]
		if _, _, offered := evaluateVector(name, Point(1), Point(1)); !offered {
			continue
		}
		args, want := parseLiterals(t, m[2]), parseLiterals(t, m[3])[0]
		got, inDomain, _ := evaluateVector(name, args[0], args[len(args)-1])
		if got.defined() != inDomain {
			t.Errorf("%s: %x breaks the domain rule", line, got)
		}
		if !inDomain {
			refused++
			continue
		}
		enclosed++
		// The standard's pow ignores bases ≤ 0, so its result may be empty or smaller.
		if name == "pow" && !want.defined() {
			continue
		}
		if !got.Contains(want.Lo) || !got.Contains(want.Hi) {
			t.Errorf("%s: got %x", line, got)
		}
		if (name == "add" || name == "sub" || name == "mul" || name == "div") && got != want {
			t.Errorf("%s: %x is not tightest", line, got)
		}
	}
	t.Logf("%d cases enclosed, %d outside the domain and undefined", enclosed, refused)
	if enclosed != 1105 || refused != 1398 {
		t.Errorf("read %d and %d cases", enclosed, refused)
	}
}
