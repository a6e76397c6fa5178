package spec

import (
	"bytes"
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/pelletier/go-toml/v2/unstable"

	"example.com/contragen/runtime/formula"
	"example.com/contragen/runtime/system"
	"example.com/contragen/runtime/table"
)

const maxPoints = 1_000_000

func (r *reader) readCollocation() error {
	section, s := r.root.get("collocation"), &r.spec.Settings
	file, spacing, inside := section.get("file"), section.get("spacing"), section.get("inside")
	if n := len(r.spec.Variables); n > system.MaxGridDimension && cmp.Or(file, spacing) != nil {
		return r.errorAt(section.keyOffset, "collocation is for a grid, which may have %d variables and not %d; remove this section", system.MaxGridDimension, n)
	}
	if file != nil && spacing != nil {
		return r.errorAt(max(file.keyOffset, spacing.keyOffset), "collocation has both file and spacing; keep one")
	}
	if inside != nil && spacing == nil {
		return r.errorAt(inside.keyOffset, "collocation.inside cuts a lattice, and there is none; add spacing or remove inside")
	}
	return cmp.Or(
		optional(&s.Trend, section.get("trend"), r.boolean),
		optional(&s.Spacing, spacing, r.positive),
		optional(&s.Inside, inside, r.inequalities),
		optional(&s.Points, file, r.points),
	)
}

// inequalities reads one string or an array of them.
func (r *reader) inequalities(v *value) ([]string, error) {
	items := v.items
	if v.kind != unstable.Array {
		items = []*value{v}
	}
	var texts []string
	for _, item := range items {
		text, err := r.string(item)
		if err != nil {
			return nil, err
		}
		if _, err := formula.ParseInequality(text, r.names[:len(r.spec.Variables)+len(r.parameters)]); err != nil {
			return nil, r.errInFormula(item, err)
		}
		texts = append(texts, text)
	}
	return texts, nil
}

// points reads the file that v names, and returns it as canonical CSV.
func (r *reader) points(v *value) (string, error) {
	path, err := r.filePath(v)
	if err != nil {
		return "", err
	}
	data, err := r.readFile(path)
	if err != nil {
		return "", r.errorAt(v.offset, "cannot read %q (%v); give the path of the points file, relative to the spec", path, withoutPath(err))
	}
	if len(data) > maxPointsBytes {
		return "", r.errorAt(v.offset, "%q is larger than the limit of %d bytes; use fewer points", path, maxPointsBytes)
	}
	// Counting lines refuses a far too long file without parsing it.
	if lines := numericLines(data); lines > maxPoints+maxPoints/100 {
		return "", r.errorAt(v.offset, "%q has %d lines of numbers and the limit is %d points; use fewer", path, lines, maxPoints)
	}
	points, err := table.Points(path, data, r.spec.Variables)
	if err != nil {
		return "", err
	}
	if count := len(points) / len(r.spec.Variables); count > maxPoints {
		return "", r.errorAt(v.offset, "%q has %d points and the limit is %d; use fewer", path, count, maxPoints)
	}
	return canonicalCSV(r.spec.Variables, points), nil
}

// numericLines counts the lines that start like a number, in UTF-8 or UTF-16.
func numericLines(data []byte) (count int) {
	for line := range bytes.Lines(data) {
		if rest := bytes.TrimLeft(line, "\x00 \t\"+-."); len(rest) > 0 && '0' <= rest[0] && rest[0] <= '9' {
			count++
		}
	}
	return count
}

// canonicalCSV keeps the first of equal points, since a repeated one makes the
// collocation matrix singular.
func canonicalCSV(variables []string, points []float64) string {
	text := []byte(strings.Join(variables, ",") + "\n")
	seen := map[[system.MaxGridDimension]float64]bool{}
	for point := range slices.Chunk(points, len(variables)) {
		var key [system.MaxGridDimension]float64
		copy(key[:], point)
		if seen[key] {
			continue
		}
		seen[key] = true
		for _, x := range point {
			// Adding zero turns -0 into 0.
			text = append(strconv.AppendFloat(text, x+0, 'g', -1, 64), ',')
		}
		text[len(text)-1] = '\n'
	}
	return string(text)
}
